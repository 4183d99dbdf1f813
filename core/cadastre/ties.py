"""Ties each control point to the nearest drawn corner, and says where that is in doubt."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..feedback import named
from ..reading.points import read_points, without_repeats
from ..reading.positions import Positions
from ..reading.sheet import Sheet
from ..units import Units
from .arcs import as_complex, as_pairs
from .topology import tree_of

_CLEARLY_NEARER = 2.0
_NEIGHBOURS = 6
_ODD_SHIFT = 4.0  # times the scatter of the neighbours' shifts
_LEAST_ODD = 2.0  # metres


@dataclass(frozen=True)
class Control:
    ids: np.ndarray
    places: np.ndarray
    sd: np.ndarray  # of east and north; NaN where the point is held

    @staticmethod
    def none() -> Control:
        return Control(np.zeros(0, object), np.zeros(0, complex), np.zeros((0, 2)))


@dataclass(frozen=True)
class Ties:
    """By control point. ``corner`` is the nearest, whether it is tied to it or not."""

    control: Control
    corner: np.ndarray
    distances: np.ndarray  # to the nearest corner and the next
    status: np.ndarray
    problem: np.ndarray

    @property
    def made(self) -> np.ndarray:
        return self.status != "untied"


def read_control(sheet: Sheet, positions: Positions, units: Units) -> Control:
    """All points with a position, unless a column 'fix' singles some out."""
    points = without_repeats(read_points(sheet, positions.given, positions.drawn, units), sheet)
    sd = points.sd[:, :2]
    sd = np.where(np.isnan(sd), sd[:, ::-1], sd)
    chosen = np.isfinite(points.given[:, :2]).all(axis=1)
    if (held := points.fixed[:, :2].any(axis=1)).any():
        chosen &= held | np.isfinite(sd[:, 0])
    if not chosen.all():
        sheet.feedback.note(
            f"{sheet.name}: no control, for want of a position or of 'fix': {named('point', points.ids[~chosen])}."
        )
    return Control(points.ids[chosen], as_complex(points.given[chosen]), sd[chosen])


def tie(control: Control, corners: np.ndarray, search: float) -> Ties:
    distances, nearest = tree_of(corners).query(as_pairs(control.places), 2)
    corner, count = nearest[:, 0], len(control.ids)
    status, problem = np.full(count, "tied", object), np.full(count, None, object)
    by_distance = np.argsort(distances[:, 0], kind="stable")
    is_nearest = np.isin(np.arange(count), by_distance[np.unique(corner[by_distance], return_index=True)[1]])
    within = distances[:, 0] <= search
    odd = np.zeros(count, bool)
    odd[within & is_nearest] = _shifts_oddly(control.places[within & is_nearest], corners[corner[within & is_nearest]])
    for rows, verdict, reason in (
        (odd, "doubtful", "It shifts its corner quite unlike the control around it"),
        (distances[:, 1] < _CLEARLY_NEARER * distances[:, 0], "doubtful", "Another corner is almost as near"),
        (~is_nearest, "untied", "Another control point is nearer to this corner"),
        (~within, "untied", "No corner lies within the search distance"),
    ):
        status[rows], problem[rows] = verdict, reason
    return Ties(control, corner, distances, status, problem)


def _shifts_oddly(true: np.ndarray, drawn: np.ndarray) -> np.ndarray:
    if len(true) <= _NEIGHBOURS:
        return np.zeros(len(true), bool)
    shifts = true - drawn
    around = shifts[tree_of(true).query(as_pairs(true), _NEIGHBOURS + 1)[1][:, 1:]]
    usual = as_complex(np.median(as_pairs(around), axis=1))
    scatter = np.median(np.abs(around - usual[:, None]), axis=1)
    return np.asarray(np.abs(shifts - usual) > np.maximum(_ODD_SHIFT * scatter, _LEAST_ODD))
