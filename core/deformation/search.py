"""Finds the largest group of points that has kept its shape.

Taking the worst point out of all, one after another, goes astray when many have moved together. So the search also
starts from the groups that agree with a few points (random sample consensus), and the exact tests then settle each.
"""

from __future__ import annotations

import itertools
import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .assessment import Assessment, Assessor

_THOROUGH_UP_TO = 150  # points; a larger piece has one start, and loses its failing points in batches
_STARTS, _POLISHED, _TRIALS, _SAMPLE = 4, 12, 200, 2000
_AGREES_BELOW = 4.0  # the mean weighted square of a point's coordinates
_BLOCK_FROM = 10  # points that fail
_RETURNS = 2  # how often a point may be taken back
_MOST_ROUNDS = {True: 3 * _THOROUGH_UP_TO, False: 12}


def find_stable(assessor: Assessor, eligible: np.ndarray) -> Assessment:
    """Among the ``eligible`` points, which must hold the datum."""
    first = assessor.whole if eligible.all() else assessor.assess(eligible)
    thorough = len(eligible) <= _THOROUGH_UP_TO
    if first.ratio[eligible].max() <= 1:
        return first
    starts = [*_consensus(assessor, eligible)[:_STARTS], eligible]
    if not thorough:
        return _settle(assessor, _mainland(assessor, starts[0]), eligible, thorough)
    settled = [_settle(assessor, start, eligible, thorough) for start in starts]
    # Counting the moved points decides which side is the stable one, and counting their groups where it ends.
    side = min(settled, key=lambda found: _cost(assessor, found, np.arange(len(eligible)))).stable
    settled = [found for found in settled if 2 * (found.stable & side).sum() > side.sum()]
    return min(settled, key=lambda found: _cost(assessor, found, _groups(assessor, found)))


def moving_together(assessor: Assessor, found: Assessment) -> np.ndarray:
    """Points outside the stable group that fail, or move in a group with one that does.

    Deep inside a block that has moved, the stable points may be too far away for the test of one point to tell.
    """
    failing, group = ~found.stable & (found.ratio > 1), _groups(assessor, found)
    # Far from the stable points, errors can cancel a block's move. Its points still agree with their neighbours.
    one, other = assessor.joint.neighbours
    gaps, strengths = found.congruence.gaps, assessor.whole.congruence.strengths
    noise = (1 / np.where(strengths > 0, strengths, np.inf)).sum(axis=1)
    smooth = ((gaps[one] - gaps[other]) ** 2).sum(axis=1) < 2 * (noise[one] + noise[other])
    block = _labels(len(gaps), one, other, smooth & ~found.stable[one] & ~found.stable[other])
    return np.isin(group, group[failing]) | (np.bincount(block, failing)[block] >= _BLOCK_FROM)


def _groups(assessor: Assessor, found: Assessment) -> np.ndarray:
    """A label for each point. Neighbours with much the same move share it; in a small piece all are neighbours."""
    gaps = found.congruence.gaps
    one, other = np.triu_indices(len(gaps), 1) if len(gaps) <= _THOROUGH_UP_TO else assessor.joint.neighbours
    lengths = np.where(found.stable, 0, np.linalg.norm(gaps, axis=1))
    alike = np.linalg.norm(gaps[one] - gaps[other], axis=1) < np.minimum(lengths[one], lengths[other]) / 2
    return _labels(len(gaps), one, other, alike)


def _labels(count: int, one: np.ndarray, other: np.ndarray, linked: np.ndarray) -> np.ndarray:
    links = sparse.csr_matrix((np.ones(linked.sum()), (one[linked], other[linked])), shape=(count, count))
    return csgraph.connected_components(links, directed=False)[1]


def _mainland(assessor: Assessor, start: np.ndarray) -> np.ndarray:
    """Without islands, which may agree by chance in the middle of a block. Those that are stable are taken back."""
    one, other = assessor.joint.neighbours
    label = _labels(len(start), one, other, start[one] & start[other])
    main = label == np.bincount(label, start).argmax()
    return main if 4 * main.sum() > start.sum() and assessor.piece.is_held_by(main) else start


def _cost(assessor: Assessor, found: Assessment, group: np.ndarray) -> float:
    """Calling a point moved must gain as much as its test demands, which is less for all but the first of a group."""
    dimensions, is_first = assessor.piece.compared.sum(axis=1), np.zeros(len(group), bool)
    is_first[np.unique(group, return_index=True)[1]] = True
    demanded = np.where(is_first, assessor.critical[dimensions], assessor.plain_critical[dimensions])
    return found.congruence.square + demanded[~found.stable].sum()


def _settle(assessor: Assessor, start: np.ndarray, eligible: np.ndarray, thorough: bool) -> Assessment:
    """Take out the points that fail, and take back those that pass, until nothing changes."""
    found, returns = assessor.assess(start), np.zeros(len(start), int)
    for _ in range(_MOST_ROUNDS[thorough]):
        stable = _without_worst(assessor, found, thorough)
        if (stable == found.stable).all():
            back = eligible & ~stable & ~moving_together(assessor, found) & (returns < _RETURNS)
            if not back.any():
                break
            stable, returns = stable | back, returns + back
        found = assessor.assess(stable)
    return found


def _without_worst(assessor: Assessor, found: Assessment, thorough: bool) -> np.ndarray:
    ratio, is_held_by = found.ratio * found.stable, assessor.piece.is_held_by
    if not thorough and is_held_by(stable := found.stable & (ratio <= max(1, ratio.max() / 10))):
        return stable
    for worst in np.argsort(-ratio)[: (ratio > 1).sum()]:
        if is_held_by(stable := found.stable & (np.arange(len(ratio)) != worst)):
            return stable
    return found.stable


def _consensus(assessor: Assessor, eligible: np.ndarray) -> list[np.ndarray]:
    """Different groups of points that one motion brings to agree, the best first."""
    piece, random = assessor.piece, np.random.default_rng(0)
    spread = assessor.whole.covariances + assessor.joint.unit**2 * np.eye(3)
    weights = np.linalg.inv(spread) / piece.compared.sum(axis=1)[:, None, None]
    rows = np.sort(random.permutation(np.flatnonzero(eligible))[:_SAMPLE])
    sample, sample_weights = piece.take(rows), weights[rows]

    def misfits(chosen: np.ndarray) -> np.ndarray:
        squares = _squares(sample.differences(sample.align(chosen)), sample_weights)
        return np.minimum(squares, _AGREES_BELOW)

    def polished(chosen: np.ndarray) -> np.ndarray:
        for _ in range(4):
            agreeing = np.flatnonzero(misfits(chosen) < _AGREES_BELOW)
            chosen = agreeing if len(agreeing) >= size else chosen
        return chosen

    size = min((3 if piece.tilts else 2) if piece.placed.any() else 1, len(rows))
    if math.comb(len(rows), size) <= _TRIALS:
        trials = np.array(list(itertools.combinations(range(len(rows)), size)))
    else:
        trials = np.array([random.choice(len(rows), size, replace=False) for _ in range(_TRIALS)])
    best = sorted(trials, key=lambda chosen: misfits(chosen).sum())[:_POLISHED]
    groups = {}
    for chosen in sorted(map(polished, best), key=lambda chosen: misfits(chosen).sum()):
        group = eligible & (_squares(piece.differences(sample.align(chosen)), weights) < _AGREES_BELOW)
        if piece.is_held_by(group):
            groups[group.tobytes()] = group
    return list(groups.values())


def _squares(vectors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.einsum("na,nab,nb->n", vectors, weights, vectors)
