"""Puts points without coordinates on the map. Reading the layers as ``adjust`` will also shows what it would refuse."""

from __future__ import annotations

import numpy as np

from ..catalogue.adjust import ADJUST
from ..errors import InputError, NetworkError
from ..feedback import Feedback, counted, named
from ..model.network import AXIS_NAMES
from ..options import Options, settle
from ..start.values import Start
from ..verbs.network import read_and_prepare
from .job import Job
from .layers import Layers

_LETTERS = "ENH"


def place_points(layers: Layers, defaults: Options, feedback: Feedback) -> str | None:
    """Only the geometry gets the computed positions. Gives the reason why the layers cannot be adjusted, if any."""
    job = layers.job
    datums = {name: point["datum"] for name, point in job.points.items() if "datum" in point}
    waiting = {
        name: letters for name, letters in datums.items() if _with_coordinates(job.points[name], letters) != letters
    }
    for name, letters in waiting.items():
        job.points[name]["datum"] = _with_coordinates(job.points[name], letters)
    try:
        options = settle(ADJUST.options, defaults)
        tables = layers.points(), [layers.observations()], layers.correlations()
        start = read_and_prepare(*tables, options, feedback.muted())[1].start
    except (InputError, NetworkError) as refusal:
        if waiting:
            feedback.warn(f"For lack of coordinates, the datum leaves out {named('point', waiting)}.")
        job.when_placed({name: [point.get(axis, np.nan) for axis in AXIS_NAMES] for name, point in job.points.items()})
        cells = job.cells
        if planned := sum(np.isnan(value) and row not in cells["dx"] for row, value in cells["value"].items()):
            return f"They are a plan for 'design', with no value in {counted(planned, 'observation')}."
        return str(refusal)
    job.when_placed(dict(zip(job.points, np.where(start.marks[:, None], np.nan, start.coordinates).tolist())))
    _draw(layers, start, feedback)
    _give_datum(job, waiting, start.coordinates, feedback)
    return None


def _with_coordinates(point: dict, letters: str) -> str:
    return "".join(letter for letter, axis in zip(_LETTERS, AXIS_NAMES) if letter in letters and axis in point)


def _draw(layers: Layers, start: Start, feedback: Feedback) -> None:
    """Where a point is drawn decides between two solutions, so those that have two are not drawn."""
    doubtful = start.marks | start.guessed | np.isin(np.arange(len(start.marks)), list(start.mirrors))
    computed = np.isnan(layers.places[:, 0]) & np.isfinite(start.coordinates[:, :2]).all(axis=1)
    layers.places[computed & ~doubtful] = start.coordinates[computed & ~doubtful, :2]
    if drawn := int((computed & ~doubtful).sum()):
        feedback.note(f"Drawn where the observations put them, with empty coordinates: {counted(drawn, 'point')}.")
    if (computed & doubtful).any():
        names = np.array(list(layers.job.points), object)[computed & doubtful]
        feedback.note(f"Not drawn, because the observations give no single position: {named('point', names)}.")


def _give_datum(job: Job, waiting: dict[str, str], coordinates: np.ndarray, feedback: Feedback) -> None:
    for (name, point), computed in zip(job.points.items(), coordinates.tolist()):
        if name in waiting:
            for letter, axis, value in zip(_LETTERS, AXIS_NAMES, computed):
                if letter in waiting[name] and np.isfinite(value):
                    point.setdefault(axis, round(value, 4))
            point["datum"] = _with_coordinates(point, waiting[name])
    if waiting:
        feedback.warn(
            f"The file has no coordinates for the datum {named('point', waiting)}, so computed ones are filled in. A "
            "free network rests on them, and may lie a little apart from that of another program."
        )
