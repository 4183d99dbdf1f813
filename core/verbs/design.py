"""The verb ``design``."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from ..adjustment import Adjustment
from ..catalogue.design import DESIGN, NEED_VALUES
from ..datum.planning import as_planned
from ..diagnosis.account import tell_of_solution
from ..diagnosis.design import judge_design
from ..feedback import Feedback, named
from ..options import Options
from ..reading.opening import Source
from ..reading.survey import read_survey
from ..report import design as report
from ..results.adjusted_layers import adjusted_layers
from ..results.layer import ResultTable
from ..results.result import Result
from ..results.run import Run
from ..results.summary import adjustment_figures, with_settings
from ..styles.datum import planned_observations
from .network import adjust_prepared, prepare_survey

_UNKNOWN_FIGURES = (
    "vtpv variance_factor free_vtpv outlier_count rejected_count extend_test extend_value scale g_ee g_nn g_en g_hh "
    "g_eh g_nh strain_1 strain_2 strain_3 azimuth_1 azimuth_2 azimuth_3 elevation_1 elevation_2 elevation_3"
)
_SHIFTS = "d_east d_north d_height"
_UNKNOWN_FIELDS = {
    "points": f"{_SHIFTS} ctl_test",
    "full_points": _SHIFTS,
    "observations": "observed residual w tau",
    "orientations": "azimuth",
    "plans": "rotation rot_test scale ppm scale_test",
    "groups": "vtpv sd_ratio",
    "distortion": "strain azimuth",
}


def run(
    points: Source, observations: Sequence[Source], correlations: Source | None, options: Options, feedback: Feedback
) -> Result:
    usual = {option.name: option.default for option in DESIGN.options}
    if idle := [f"'{name}'" for name, value in NEED_VALUES.items() if options[name] not in (value, usual[name])]:
        feedback.note(f"Without effect, for nothing is measured yet: the {named('option', idle)}.")
    survey = read_survey(points, observations, correlations, options, feedback, planned=True)
    survey, made_up = as_planned(survey, feedback)
    a_priori = {**options, **NEED_VALUES}
    survey, prepared = prepare_survey(survey, a_priori, feedback)
    adjustment, problems = adjust_prepared(survey, prepared, a_priori, feedback)
    tell_of_solution(adjustment, problems, feedback)

    builders = adjusted_layers(adjustment, problems, np.full(len(adjustment.network.observations), None, object))
    figures = adjustment_figures(adjustment)
    figures.update({key: None for key in _UNKNOWN_FIGURES.split() if key in figures})
    figures.update(global_test="none", control_test="none")
    unknown = _on_made_up_heights(adjustment, made_up)
    return Result(
        Run.of_survey(DESIGN, survey, options, feedback),
        {name: partial(_planned, build, unknown) for name, build in builders.items()},
        with_settings(figures, survey),
        judge_design(adjustment, problems),
        partial(report.sections, survey),
        report.least_checked,
    )


def _on_made_up_heights(adjustment: Adjustment, made_up: np.ndarray) -> dict[str, tuple[str, np.ndarray]]:
    """By layer, the field and the rows."""
    observations = adjustment.network.observations
    touched = observations.touching(made_up) & observations.attribute("vertical")
    return {
        "points": ("height", made_up),
        "joins": ("dh", made_up[adjustment.joins.pairs].any(axis=1)),
        "observations": ("adjusted", touched),
    }


def _planned(build: Callable[[], ResultTable], unknown: Mapping[str, tuple[str, np.ndarray]]) -> ResultTable:
    """Without what only measurements can tell."""
    table = build()
    for name in _UNKNOWN_FIELDS.get(table.name, "").split():
        table.columns[name] = np.full(len(table), None if table[name].dtype == object else np.nan)
    if table.name in unknown:
        name, rows = unknown[table.name]
        table.columns[name] = np.where(rows, np.nan, table[name])
    if table.name == "observations":
        table.look = planned_observations
    return table
