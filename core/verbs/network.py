"""The first half of every verb that starts from points and observations."""

from __future__ import annotations

from collections.abc import Sequence

from ..catalogue.options import INSTRUMENT
from ..diagnosis.account import tell_of_settings, tell_of_start
from ..diagnosis.projection import check_crs
from ..feedback import Feedback
from ..options import Options
from ..preparation import Prepared, instrument_of, prepare
from ..reading.opening import Source
from ..reading.survey import Survey, read_survey
from ..trials.starts import with_best_start


def read_and_prepare(
    points: Source, observations: Sequence[Source], correlations: Source | None, options: Options, feedback: Feedback
) -> tuple[Survey, Prepared]:
    survey = read_survey(points, observations, correlations, options, feedback)
    instrument = instrument_of(options, survey.units)
    tell_of_settings(survey, instrument, all(options[option.name] == option.default for option in INSTRUMENT), feedback)
    check_crs(survey.network, feedback)
    prepared = with_best_start(prepare(survey.network, survey.geoid, options["datum"], instrument, feedback), feedback)
    tell_of_start(survey, prepared, feedback)
    return survey, prepared
