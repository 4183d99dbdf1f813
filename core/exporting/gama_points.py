"""The points of an adjustment as Gama declares them: fixed, adjusted, or constrained for the datum."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..adjustment import Adjustment
from ..feedback import Feedback, listed, named
from ..model.network import EAST, HEIGHT, NORTH
from .equivalents import Equivalents

_ROUGH = 0.05  # metres
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class DeclaredPoints:
    names: np.ndarray  # of all points, and then of the helpers
    elements: list[dict[str, str]]
    mark_distances: list[tuple[int, int, float]]  # station, azimuth mark and the length between them


def declare_points(adjustment: Adjustment, found: Equivalents, feedback: Feedback) -> DeclaredPoints:
    solution, points, rows = adjustment.solution, adjustment.network.points, found.observations
    names, datum = _names(points.ids, found.helped, feedback), solution.solver.datum
    observed = np.zeros((len(names), 3), bool)
    for kind, some in rows.by_kind():
        observed[some.ends[:, :, None], kind.axes] = True
    weight, is_plain = _datum_weights(adjustment, observed[: len(points)], feedback)
    given = np.isfinite(adjustment.prepared.start.given) & _suits_gama(adjustment, found, feedback)
    given |= (weight > 0) | ~observed[: len(points)]
    own = np.where(given & is_plain & ~datum.marks[:, None], datum.reference, found.coordinates[: len(points)])
    places = np.vstack([own, found.coordinates[len(points) :]])
    fixed = np.vstack([points.fixed, np.ones((len(found.helped), 3), bool)])
    constrained = np.vstack([weight > 0, np.zeros((len(found.helped), 3), bool)])
    listed_points = observed.any(axis=1) | np.r_[~solution.undetermined.any(axis=1), np.ones(len(found.helped), bool)]
    elements = [
        _element(names[point], places[point], observed[point], fixed[point], constrained[point])
        for point in np.flatnonzero(listed_points)
    ]
    return DeclaredPoints(names, elements, _mark_distances(found, datum.marks, names, feedback))


def _element(
    name: str, place: np.ndarray, observed: np.ndarray, fixed: np.ndarray, constrained: np.ndarray
) -> dict[str, str]:
    element, roles = {"id": name}, {"fix": "", "adj": ""}
    for letters, axes in (("xy", [NORTH, EAST]), ("z", [HEIGHT])):
        if np.isfinite(place[axes]).all():
            element.update(zip(letters, map(length, place[axes])))
            if fixed[axes].all():
                roles["fix"] += letters
            elif observed[axes].any():
                roles["adj"] += letters.upper() if constrained[axes].any() else letters
    return {**element, **{role: letters for role, letters in roles.items() if letters}}


def _suits_gama(adjustment: Adjustment, found: Equivalents, feedback: Feedback) -> bool:
    """Gama 2.24 does not converge when it must reduce for the heights of instrument and target from rough places."""
    rows, solution = found.observations, adjustment.solution
    shifts = np.abs(np.nan_to_num(solution.published_coordinates - adjustment.prepared.start.given))
    if (rows.attribute("raised") & (rows.hi != rows.ht)).any() and shifts.max() > _ROUGH:
        feedback.note("The new points start from their adjusted coordinates, as the given ones are too rough for Gama.")
        return False
    return True


def length(metres: float) -> str:
    return f"{round(metres, 9) + 0.0:.15g}"


def _datum_weights(adjustment: Adjustment, observed: np.ndarray, feedback: Feedback) -> tuple[np.ndarray, bool]:
    """Also whether Gama has such a datum: it weighs all constrained points alike, in east and north together."""
    solution = adjustment.solution
    datum = solution.solver.datum
    sought = observed & ~adjustment.network.points.fixed
    sought[datum.marks, :2] = False
    weight = datum.weight * sought * bool(solution.defect)
    used = weight[weight > 0]
    is_plain = not len(used) or (
        used.min() == used.max() and ((weight[:, EAST] == weight[:, NORTH]) | ~sought[:, :2].all(axis=1)).all()
    )
    if not is_plain:
        feedback.warn(
            "Gama has no datum with weights, or with east or north alone. The datum points count alike, and start from "
            "their adjusted coordinates, so Gama gives the same coordinates and other standard deviations."
        )
    return weight, bool(is_plain)


def _names(ids: np.ndarray, helped: np.ndarray, feedback: Feedback) -> np.ndarray:
    taken = set(ids)

    def free(name: str) -> str:
        while name in taken:
            name += "_"
        taken.add(name)
        return name

    tidy = [re.sub("[ \t\r\n]+", " ", NOT_IN_XML.sub("?", name)).strip(" ") for name in ids]
    names = [name if name == clean else free(clean) for name, clean in zip(ids, tidy)]
    if changes := [f"{old!r} is {new!r}" for old, new in zip(ids, names) if old != new]:
        feedback.warn(f"Gama's names have single spaces and no control characters, so {listed(changes)}.")
    helpers = [free(f"{names[point]}.helper") for point in helped]
    if helpers:
        feedback.note(
            f"Gama cannot fix or observe east or north alone, so an azimuth to the fixed {named('point', helpers)} "
            "does it."
        )
    return np.array(names + helpers, object)


def _mark_distances(
    found: Equivalents, marks: np.ndarray, names: np.ndarray, feedback: Feedback
) -> list[tuple[int, int, float]]:
    """One distance places a mark along its ray, and has no part in anything else."""
    ends = found.observations.ends[found.observations.attribute("needs_north")]
    stations = {mark: station for station, mark in ends[np.isin(ends[:, 1], np.flatnonzero(marks)), :2].tolist()}
    if stations:
        feedback.note(
            f"Gama needs a position for every point, so a made-up distance places the azimuth "
            f"{named('mark', names[list(stations)])}."
        )
    places = found.coordinates[:, :2]
    return [(station, mark, float(np.hypot(*(places[mark] - places[station])))) for mark, station in stations.items()]
