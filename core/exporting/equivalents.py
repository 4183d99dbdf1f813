"""Observations of the types that GNU Gama has, in a plain plane, that say what those of an adjustment say.

Where a row must change, its substitute has the same misclosure and covariance, carried over by the ratio of the two
gradients at the adjusted coordinates. The normal equations, and so all results, then stay the same. This one rule
covers the reduction from the ground, mirrored axes, geocentric baselines and every change of type.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..model.further import Further
from ..model.kinds import KINDS, code_of
from ..model.misclosure import computed_values
from ..model.network import AXIS_NAMES, EAST, HEIGHT, NORTH, Observations
from ..model.space import Space, View
from ..solving.solution import Solution
from ..units import METRES, RADIANS, wrap

_SUBSTITUTES = {
    **{name: name for name in ("direction", "angle", "azimuth", "zenith", "distance", "slope", "dh", "height")},
    "vertical": "zenith",
    "on_line": "angle",
    "right_angle": "angle",
}
_HELD_SHARE = 1e-3  # of the least standard deviation
_HELPER_DISTANCE = 1000.0  # metres


@dataclass(frozen=True)
class Equivalents:
    """``observations`` may end at helper points, which are fixed and follow the network's own in ``coordinates``."""

    observations: Observations
    covariance: sparse.csr_matrix
    bundle: np.ndarray  # the same number for the components of a vector or a position, which go north first
    coordinates: np.ndarray
    helped: np.ndarray  # for each helper, the point that it holds in one axis
    original_kind: np.ndarray
    lost: np.ndarray  # the rows of the adjustment that have no substitute


def equivalents(solution: Solution, wanted: np.ndarray) -> Equivalents:
    """Of the ``wanted`` rows, and of the coordinates that are fixed without their partner."""
    rows, misclosure, covariance = _with_lone_fixes(solution, np.flatnonzero(wanted))
    view = solution.state.view
    kind, blocks, lone = _choose_kinds(rows)
    helped, ends = rows.ends[lone, 0], rows.ends.copy()
    ends[lone, 1] = len(view.coordinates) + np.arange(len(lone))
    along_other_axis = np.eye(3)[1 - rows.attribute("lone_axis")[lone]]
    helpers = view.coordinates[helped] + _HELPER_DISTANCE * along_other_axis
    plain = View(Space(), np.vstack([view.coordinates, helpers]), view.origin)

    kept = kind >= 0
    substitutes = replace(rows, kind=np.where(kept, kind, rows.kind), ends=ends)
    ratio = _ratios(_gradients(rows, view, kept), _gradients(substitutes, plain, kept), blocks)
    value = computed_values(substitutes, plain) + ratio @ misclosure
    value = _less_orientations(rows, value, np.sign(ratio.diagonal()))
    bundle, rank = np.arange(len(rows)), np.zeros(len(rows), int)
    for block in blocks:
        bundle[block], rank[block] = block.min(axis=1, keepdims=True), np.arange(block.shape[1])
    order = np.flatnonzero(kept)[np.lexsort((rank[kept], bundle[kept]))]
    return Equivalents(
        replace(substitutes, value=value).take(order),
        (ratio @ covariance @ ratio.T).tocsr()[order][:, order],
        bundle[order],
        plain.coordinates + plain.origin,
        helped,
        rows.kind[order],
        np.flatnonzero(wanted)[~kept[: wanted.sum()]],
    )


def _with_lone_fixes(solution: Solution, chosen: np.ndarray) -> tuple[Observations, np.ndarray, sparse.csr_matrix]:
    """The chosen rows with their misclosures and covariance, and a held row for each east or north fixed alone."""
    network, every = solution.network, solution.network.observations
    fixed = (network.points.fixed & network.needed & ~solution.undetermined.any(axis=1, keepdims=True))[:, :2]
    point, axis = np.nonzero(fixed & ~fixed[:, ::-1])
    blank = every.take(np.zeros(len(point), int))
    ends = np.full_like(blank.ends, -1)
    ends[:, 0] = point
    names = np.array(AXIS_NAMES, object)[axis]
    held = replace(
        blank,
        ids=network.points.ids[point] + "." + names,
        kind=np.array([code_of(name) for name in names], every.kind.dtype),
        ends=ends,
        more=Further.none(len(point)),
        orientation=np.full(len(point), -1),
        hold=np.ones(len(point), bool),
    )
    rows, none = Observations.joined([every.take(chosen), held]), np.zeros(len(point))
    sd = np.r_[solution.sd[chosen], none]
    for angular, usual in ((False, METRES["mm"]), (True, RADIANS["arcsec"])):
        alike = rows.angular == angular
        sd[alike & rows.hold] = _HELD_SHARE * sd[alike & ~rows.hold].min(initial=usual)

    place = np.full(len(every), -1)
    place[chosen] = np.arange(len(chosen))
    pairs = network.correlations.among((place >= 0) & ~every.hold)
    first, second = place[pairs.first], place[pairs.second]
    half = sparse.csr_matrix((pairs.rho * sd[first] * sd[second], (first, second)), shape=(len(rows),) * 2)
    return rows, np.r_[solution.state.misclosure[chosen], none], half + half.T + sparse.diags(sd**2)


def _choose_kinds(rows: Observations) -> tuple[np.ndarray, list[np.ndarray], np.ndarray]:
    """The type of each substitute, or -1; the rows that change together, by twos and threes; and lone coordinates."""
    codes = np.array([code_of(_SUBSTITUTES[kind.name]) if kind.name in _SUBSTITUTES else -1 for kind in KINDS])
    kind, twos, threes, lone = codes[rows.kind], [], [], []
    for is_position, east, north, height in _components(rows):
        both = min(len(east), len(north))
        spatial = 0 if is_position else min(both, len(height))
        threes += list(zip(north[:spatial], east[:spatial], height[:spatial]))
        twos += list(zip(north[spatial:both], east[spatial:both]))
        kind[height] = code_of("height" if is_position else "dh")
        if is_position:
            kind[north[:both]], kind[east[:both]] = code_of("north"), code_of("east")
            lone += east[both:] + north[both:]
        else:
            kind[north[:both]], kind[east[:both]] = code_of("distance"), code_of("azimuth")
    blocks = [np.array(twos, int).reshape(-1, 2), np.array(threes, int).reshape(-1, 3)]
    kind[blocks[1]] = code_of("vector") + np.array([NORTH, EAST, HEIGHT])
    kind[lone] = code_of("azimuth")
    return kind, blocks, np.array(lone, int)


def _components(rows: Observations) -> list[tuple[bool, list[int], list[int], list[int]]]:
    """For each point, pair of points or vector that has an east or north component: its rows along the three axes."""
    component = rows.attribute("component")
    axis = np.where(component >= 0, component, rows.attribute("lone_axis"))
    vector = np.where(component >= 0, rows.source_row, -1)
    found: dict[tuple, tuple[list[int], ...]] = defaultdict(lambda: ([], [], []))
    for row in np.flatnonzero(axis >= 0).tolist():
        found[rows.ends[row, 0], rows.ends[row, 1], vector[row]][axis[row]].append(row)
    return [(key[1] < 0, east, north, height) for key, (east, north, height) in found.items() if east or north]


def _gradients(rows: Observations, view: View, chosen: np.ndarray) -> np.ndarray:
    """By row, then by up to three ends and their axes."""
    gradients = np.zeros((len(rows), 3, 3))
    for kind, some in rows.by_kind(chosen):
        gradient = kind.evaluate(some, view)[1]
        gradients[some.index, : gradient.shape[1]] = gradient * np.isin(range(3), kind.axes)
    return gradients.reshape(len(rows), 9)


def _ratios(old: np.ndarray, new: np.ndarray, blocks: list[np.ndarray]) -> sparse.csr_matrix:
    """The matrix T that best gives new = T old."""
    alone = np.ones(len(old), bool)
    for block in blocks:
        alone[block] = False
    single = np.flatnonzero(alone)
    size = (old[single] ** 2).sum(axis=1)
    entries = [((new[single] * old[single]).sum(axis=1) / np.where(size > 0, size, np.inf), single, single)]
    for block in filter(len, blocks):
        ratio, width = new[block] @ np.linalg.pinv(old[block]), block.shape[1]
        entries.append((ratio.ravel(), np.repeat(block, width), np.tile(block, width).ravel()))
    values, first, second = map(np.concatenate, zip(*entries))
    values = np.where(np.abs(values - np.rint(values)) < 1e-12, np.rint(values), values)
    return sparse.csr_matrix((values, (first, second)), shape=(len(old),) * 2)


def _less_orientations(rows: Observations, value: np.ndarray, sense: np.ndarray) -> np.ndarray:
    """Turn each set of directions so that its first reading is the one in the field book."""
    oriented = np.flatnonzero(rows.attribute("oriented"))
    _, first, member = np.unique(rows.orientation[oriented], return_index=True, return_inverse=True)
    turn = (value - sense * rows.value)[oriented[first]]
    turned = value.copy()
    turned[oriented] -= wrap(turn)[member]
    return turned
