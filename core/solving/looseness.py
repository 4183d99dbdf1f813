"""Configuration defects: the ways in which points can move although the datum is pinned."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..sparse.factor import Factor
from .design import State
from .motions import similarity_candidates
from .parts import Parts
from .unknowns import Unknowns

# A motion is free when it changes the observations by less than this part of its own size. For one point, that is
# an intersection of two seconds of arc. A long traverse bends more easily, so the limit falls as more points move.
_FREE_BELOW = 1e-5
_BODY_TRIALS = 24


@dataclass(frozen=True)
class Looseness:
    vectors: sparse.csc_matrix  # a column for each free motion; the largest move of a coordinate is 1
    pins: np.ndarray  # unknowns that stop them all

    @staticmethod
    def none(size: int) -> Looseness:
        return Looseness(sparse.csc_matrix((size, 0)), np.zeros(size, bool))

    @property
    def count(self) -> int:
        return int(self.vectors.shape[1])


def find_looseness(state: State, rows: np.ndarray, pins: np.ndarray, tick: Callable[[], None]) -> Looseness:
    unknowns = state.equations.unknowns
    geometry, column_scale = state.geometry(rows)
    by_columns = geometry.tocsc()
    only_coordinates = sparse.diags(unknowns.is_coordinate.astype(float))

    def measure(vectors: sparse.csc_matrix) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        largest = np.maximum(abs(only_coordinates @ vectors).max(axis=0).toarray().ravel(), 1e-9)
        return largest, _norms(by_columns @ vectors) / largest, (_norms(vectors) / largest) ** 2

    def is_null(vectors: sparse.csc_matrix) -> np.ndarray:
        _, resistance, movers = measure(vectors)
        return resistance < _FREE_BELOW / np.clip(movers / 4, 1, 1000)

    skipped = pins.copy()
    skipped[unknowns.multiplier] = True
    factor = Factor(unknowns.tree, by_columns.T @ geometry, skipped, tick, is_null)
    if not factor.null_vectors:
        return Looseness.none(unknowns.size)
    vectors = sparse.hstack(factor.null_vectors, format="csc")
    largest, resistance, _ = measure(vectors)
    lengths = np.diff(vectors.indptr)
    vectors.data /= np.repeat(largest, lengths)
    vectors.data[np.abs(vectors.data) < np.repeat(np.clip(100 * resistance, 1e-7, 1e-3), lengths)] = 0  # mere noise
    vectors.data *= column_scale[vectors.indices]
    vectors.eliminate_zeros()
    return Looseness(vectors, factor.skipped & ~skipped)


def _norms(columns: sparse.spmatrix) -> np.ndarray:
    return np.sqrt(np.asarray(columns.multiply(columns).sum(axis=0)).ravel())


def main_bodies(state: State, looseness: Looseness, parts: Parts, free: np.ndarray, worth: np.ndarray) -> np.ndarray:
    """The unknown coordinates that belong to the largest rigid body of their part.

    In a ``free`` part, a datum pin on a loose point makes all the others seem loose. So take one motion that mixes all
    the free ones, and look for the points that follow a single similarity under it.
    """
    unknowns = state.equations.unknowns
    random = np.random.default_rng(0)
    motion = looseness.vectors @ random.uniform(0.5, 1.5, looseness.count)
    body = still_coordinates(unknowns, looseness.vectors)
    doubtful = np.flatnonzero(free & (2 * parts.total(worth * body) <= parts.total(worth)))
    if not len(doubtful):
        return body
    candidates = similarity_candidates(state, parts)
    by_columns = state.design.tocsc()
    for part in doubtful:
        members = np.flatnonzero((parts.label == part) & unknowns.is_coordinate)
        for seed in random.permutation(members)[:_BODY_TRIALS]:
            rows = random.permutation(by_columns.indices[by_columns.indptr[seed] : by_columns.indptr[seed + 1]])
            for reach in (1, 2, 4):
                touched = state.design[rows[:reach]].indices
                near = members[
                    np.isin(unknowns.point[members], unknowns.point[touched[unknowns.is_coordinate[touched]]])
                ]
                similarity = np.linalg.lstsq(candidates[near], motion[near], rcond=None)[0]
                follows = np.ones(unknowns.size, bool)
                follows[members] = np.abs(candidates[members] @ similarity - motion[members]) < 1e-6
                follows = _whole_points(unknowns, follows)[members]
                if worth[members] @ follows > worth[members] @ body[members]:
                    body[members] = follows
    return body


def still_coordinates(unknowns: Unknowns, vectors: sparse.csc_matrix) -> np.ndarray:
    """The unknown coordinates that none of the vectors moves."""
    return _whole_points(unknowns, np.bincount(vectors.indices, minlength=unknowns.size) == 0)


def _whole_points(unknowns: Unknowns, holds: np.ndarray) -> np.ndarray:
    """East and north of a point stand or fall together; its height stands alone."""
    fails = unknowns.spread(~holds)
    fails[:, :2] = fails[:, :2].any(axis=1, keepdims=True)
    return unknowns.is_coordinate & ~fails[unknowns.point, unknowns.axis]
