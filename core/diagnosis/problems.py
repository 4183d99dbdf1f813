"""Places where the network does not hold: loose points, hinges, parts adrift, weak and ambiguous points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..adjustment import Adjustment
from ..feedback import listed, named
from ..model.misclosure import levers
from ..model.network import HEIGHT

_WEAK_ABOVE = 50  # times the precision of a typical observation
_COMPASS = ("north-south", "northeast-southwest", "east-west", "northwest-southeast")
_ADVISED = 500  # groups; the search for a suggestion goes over all points


@dataclass(frozen=True)
class Problem:
    kind: str  # loose, hinge, no control, weak or mirror
    points: np.ndarray
    text: str
    advice: str
    headings: np.ndarray  # for each point, the unit vector that it can move along; NaN for any way, 0 for up and down
    suggestion: np.ndarray | None = None  # the ends of a line to draw: an observation to make, or the other solution

    @property
    def sentence(self) -> str:
        return f"{self.text} {self.advice}"


def find_problems(adjustment: Adjustment) -> list[Problem]:
    return [*_undetermined(adjustment), *_mirrors(adjustment), *_weak(adjustment)]


def _undetermined(adjustment: Adjustment) -> list[Problem]:
    solution = adjustment.solution
    unknowns, vectors = solution.solver.unknowns, solution.loose_vectors.tocoo()
    if not vectors.shape[1]:
        return []
    real = unknowns.is_coordinate[vectors.row] & ~solution.freedom.on_mark[vectors.row]
    point, axis, column = unknowns.point[vectors.row[real]], unknowns.axis[vectors.row[real]], vectors.col[real]
    count = len(adjustment.network.points)
    moves = [
        sparse.csr_matrix(
            (vectors.data[real][axis == i], (point[axis == i], column[axis == i])), (count, vectors.shape[1])
        )
        for i in range(3)
    ]
    links = sparse.csr_matrix((np.ones(len(point)), (point, count + column)), shape=(count + vectors.shape[1],) * 2)
    label = csgraph.connected_components(links, directed=False)[1]
    freedoms = np.bincount(label[count:], minlength=len(label))
    headings = _headings(moves)
    members = np.unique(point)
    members = members[np.argsort(label[members], kind="stable")]
    groups = sorted(np.split(members, np.flatnonzero(np.diff(label[members])) + 1), key=lambda group: -len(group))
    return [
        _describe(
            adjustment, group, headings[group], moves if freedoms[label[group[0]]] == 1 else None, number < _ADVISED
        )
        for number, group in enumerate(groups)
    ]


def _headings(moves: list[sparse.csr_matrix]) -> np.ndarray:
    ee, nn, en = (np.asarray(moves[i].multiply(moves[j]).sum(axis=1)).ravel() for i, j in ((0, 0), (1, 1), (0, 1)))
    azimuth = np.arctan2(2 * en, nn - ee) / 2
    headings = np.column_stack([np.sin(azimuth), np.cos(azimuth)]) * (ee + nn > 0)[:, None]
    headings[ee * nn - en**2 > 1e-8 * (ee + nn) ** 2] = np.nan
    return headings


def _describe(
    adjustment: Adjustment, group: np.ndarray, headings: np.ndarray, moves: list[sparse.csr_matrix] | None, advise: bool
) -> Problem:
    """``moves`` is given when the group has only one way to move."""
    solution, ids = adjustment.solution, adjustment.network.points.ids
    in_plane, in_height = solution.undetermined[group, :2].any(), solution.undetermined[group, HEIGHT].any()
    kind, ways = "loose", []
    if in_plane and len(group) == 1 and np.isfinite(headings).all():
        azimuth = np.degrees(np.arctan2(*headings[0])) % 180
        ways.append(f"slide {_COMPASS[int(azimuth / 45 + 0.5) % 4]} (azimuth {azimuth:.0f}°)")
    elif in_plane and moves and (pivot := _pivot(adjustment, group, moves)) is not None:
        kind = "hinge"
        ways.append(f"turn about {ids[pivot]}")
    elif in_plane:
        ways.append("move in any direction" if len(group) == 1 else "move together")
    ways += ["move up and down"] * bool(in_height)
    adrift = _is_adrift(adjustment, group) if advise and len(group) > 1 else False
    subject = named("Point", ids[group])
    text = (
        f"{subject} {'is' if len(group) == 1 else 'are'} undetermined: {'it' if len(group) == 1 else 'they'} can "
        f"{listed(ways)}"
    )
    text += ", because no observation ties them to the control." if adrift else "."
    mover, partner, along = _best_tie(adjustment, group, headings, bool(in_plane)) if advise else (0, None, 0.0)
    if partner is None:
        return Problem("no control" if adrift else kind, group, text, "Add observations or control.", headings)
    wanted = [
        "a distance and a direction" if np.isnan(headings).any() else "a distance" if along > 0.2 else "an angle"
    ] * bool(in_plane)
    wanted += ["a height difference"] * bool(in_height)
    advice = f"Observe {listed(wanted)} from {ids[partner]} to {ids[mover]}"
    advice += ", or give them control of their own." if adrift else "."
    return Problem(
        "no control" if adrift else kind, group, text, advice, headings, solution.coordinates[[partner, mover], :2]
    )


def _is_adrift(adjustment: Adjustment, group: np.ndarray) -> bool:
    observations = adjustment.network.observations
    inside = np.zeros(len(adjustment.network.points), bool)
    inside[group] = True
    return not (observations.use & observations.touching(inside) & observations.touching(~inside)).any()


def _pivot(adjustment: Adjustment, group: np.ndarray, moves: list[sparse.csr_matrix]) -> int | None:
    """The point that a group turns about, if its motion is one rigid rotation."""
    places = adjustment.solution.coordinates[:, :2] @ [1, 1j]
    motion = np.asarray((moves[0][group] + 1j * moves[1][group]).sum(axis=1)).ravel()
    arms = places[group] - places[group].mean()
    turn = arms.conjugate() @ motion / max((np.abs(arms) ** 2).sum(), 1e-12)
    if abs(turn) < 1e-12 or np.abs(motion - motion.mean() - turn * arms).max() > 1e-3 * np.abs(motion).max():
        return None
    gaps = np.nan_to_num(np.abs(places - (places[group].mean() - motion.mean() / turn)), nan=np.inf)
    return int(gaps.argmin()) if gaps.min() < 0.01 * np.abs(arms).max() else None


def _best_tie(
    adjustment: Adjustment, group: np.ndarray, headings: np.ndarray, in_plane: bool
) -> tuple[int, int | None, float]:
    """A point of the group, a sound point nearby that lies most nearly along its motion, and how nearly."""
    solution = adjustment.solution
    axis = 0 if in_plane else HEIGHT
    network = adjustment.network
    sound = (
        (network.needed | network.points.fixed)[:, axis]
        & ~solution.undetermined[:, axis]
        & ~solution.solver.datum.marks
    )
    sound = np.flatnonzero(sound)
    if not len(sound):
        return 0, None, 0.0
    best = (np.inf, 0, 0, 0.0)
    for member in np.linspace(0, len(group) - 1, min(len(group), 12)).astype(int):
        offsets = solution.coordinates[sound, :2] - solution.coordinates[group[member], :2]
        lengths = np.nan_to_num(np.hypot(*offsets.T), nan=1e9) + 1e-9
        along = (
            np.nan_to_num(np.abs(offsets @ headings[member]) / lengths, nan=1.0) if in_plane else np.ones(len(sound))
        )
        costs = lengths / np.maximum(along, 1e-4) ** 3
        best = min(best, (costs.min(), int(group[member]), int(sound[costs.argmin()]), float(along[costs.argmin()])))
    return best[1:]


def _mirrors(adjustment: Adjustment) -> list[Problem]:
    solution, ids, axes = adjustment.solution, adjustment.network.points.ids, adjustment.units.axes
    problems = []
    for point, other in adjustment.prepared.start.mirrors.items():
        if not solution.undetermined[point].any():
            here, there = (
                ", ".join(f"{value:.2f}" for value in (place / axes)[adjustment.network.needed[point]])
                for place in (solution.coordinates[point], other)
            )
            text = f"Point {ids[point]} has two mirror solutions that fit alike: {here}, which was taken, and {there}."
            advice = "Give it approximate coordinates, or observe it from one more point."
            line = np.array([solution.coordinates[point, :2], other[:2]])
            problems.append(Problem("mirror", np.array([point]), text, advice, np.zeros((1, 2)), line))
    return problems


def _weak(adjustment: Adjustment) -> list[Problem]:
    """Points far less precise than both their own observations and those of the network at large."""
    solution, observations = adjustment.solution, adjustment.network.observations
    linear_sd = adjustment.estimate.sd * levers(observations, solution.coordinates)
    rows = np.flatnonzero(observations.use & np.isfinite(linear_sd))
    measured = rows[~observations.attribute("condition")[rows]]  # a condition's sd is often a mere wish for exactness
    rows = measured if len(measured) else rows
    if not len(rows):
        return []
    major, _, azimuth = adjustment.cofactors.ellipses()
    size = np.fmax(major, adjustment.cofactors.sd[:, HEIGHT])
    weak = (size > _WEAK_ABOVE * np.median(linear_sd[rows])) & ~solution.undetermined.any(axis=1)
    if weak.any():
        own = np.full(len(size) + 1, np.inf)
        np.minimum.at(own, observations.ends[rows].ravel(), np.repeat(linear_sd[rows], 3))
        weak &= size > _WEAK_ABOVE * own[:-1]
    if not weak.any():
        return []
    points = np.flatnonzero(weak)[np.argsort(-size[weak])]
    unit = adjustment.units.length_sd
    text = (
        f"{named('Point', adjustment.network.points.ids[points])} {'is' if len(points) == 1 else 'are'} weakly "
        "determined: "
        f"the a priori standard deviation reaches {size[points[0]] / unit.factor:,.0f} {unit.name}, more than "
        f"{_WEAK_ABOVE} times that of the observations."
    )
    headings = (
        np.nan_to_num(np.column_stack([np.sin(azimuth), np.cos(azimuth)])[points]) * (major >= size)[points, None]
    )
    return [
        Problem(
            "weak", points, text, "Add an observation along the long axis of the ellipse, or control nearby.", headings
        )
    ]
