"""How the chosen layers are understood, before anything is adjusted."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...core.errors import InputError, NetworkError
from ...core.feedback import Feedback
from ...core.preparation import instrument_of, prepare
from ...core.reading import vocabulary
from ...core.reading.faults import Faults
from ...core.reading.opening import open_sheet
from ...core.reading.sheet import Sheet
from ...core.reading.survey import Survey
from ...core.solving.freedom import Freedom
from ...core.solving.setup import choose_datum
from ...core.solving.weights import weight_matrix
from .outcome import read_input
from .request import Request

MOST_ROWS = 50_000  # larger input is previewed only when the user asks, and without its defect


@dataclass
class Preview:
    """``sheets`` are the points and then the observations. With a ``fault`` there is no ``survey``."""

    sheets: list[Sheet] = field(default_factory=list)
    survey: Survey | None = None
    fault: str = ""
    warnings: list[str] = field(default_factory=list)
    datum: str = ""  # what 'auto' comes to
    defect: int | None = None  # of the observations alone
    motions: list[str] = field(default_factory=list)  # of the part that has most
    parts: int = 1


def preview(request: Request, feedback: Feedback) -> Preview:
    sources, options = request.read(feedback)
    try:
        survey = read_input(request.verb, sources, options, feedback)
    except (InputError, NetworkError) as fault:
        return Preview(_bare_sheets(sources, options, feedback), fault=str(fault))
    found = Preview([survey.points, *survey.observations], survey)
    found.warnings = [message.text for message in feedback.messages if message.level == "warning"]
    found.datum = choose_datum(survey.network, "auto", feedback)
    if len(survey.network.observations) <= MOST_ROWS:
        with suppress(NetworkError):  # the run will tell of it
            _find_defect(found, survey, options, feedback)
    return found


def _bare_sheets(sources: dict[str, Any], options: dict[str, Any], feedback: Feedback) -> list[Sheet]:
    """Their columns can be chosen even when their cells cannot be read."""
    pairs = [
        (sources["points"], vocabulary.POINTS),
        *((one, vocabulary.OBSERVATIONS) for one in sources["observations"]),
    ]
    sheets = []
    for source, words in pairs:
        with suppress(InputError):
            words = words.with_choice(options[words.option])
        with suppress(InputError):
            sheets.append(open_sheet(source, words, options["encoding"], Faults(), feedback))
    return sheets


def _find_defect(found: Preview, survey: Survey, options: dict[str, Any], feedback: Feedback) -> None:
    prepared = prepare(survey.network, survey.geoid, "inner", instrument_of(options, survey.units), feedback)
    solver, rows = prepared.solver(1, feedback), prepared.network.observations
    weights = weight_matrix(prepared.network, rows.sd, rows.use)
    motions = Freedom(solver.initial_state(), weights, rows.use, solver.datum, feedback.tick).motions
    free = motions.anchored | motions.open
    found.defect, found.parts = motions.count, int(free.any(axis=1).sum())
    if found.defect:
        found.motions = replace(motions, open=free).open_in_words(int(np.argmax(free.sum(axis=1))))
