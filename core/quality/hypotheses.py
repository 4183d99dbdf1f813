"""Tests of "what if these numbers were wrong", many at once and one after another, from a single factorisation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..solving.solution import Solution

MOST_COLUMNS = 1500
_TWINS_ABOVE = 0.98


@dataclass(frozen=True)
class Scores:
    """By group of columns."""

    gain: np.ndarray  # how much vtpv would fall
    rank: np.ndarray  # in how many directions an error can be seen
    error: np.ndarray  # the estimated errors, three columns wide


class Hypotheses:
    """Each column of C is the way in which one error would change the observations.

    With g = CᵀP v and M = CᵀP Qvv P C, the errors are estimated as -M⁻¹g, and allowing for them lowers vtpv by gᵀM⁻¹g.
    ``groups`` lists up to three columns that are tested together, padded with -1.
    """

    def __init__(self, solution: Solution, columns: sparse.spmatrix, groups: np.ndarray, visible_above: float) -> None:
        count = columns.shape[1]
        weighted = (solution.weights @ columns).tocsc()
        pull = (weighted.T @ solution.design).T
        matrix = (columns.T @ weighted).toarray()
        self._scale = np.append(1 / np.sqrt(np.maximum(matrix.diagonal(), 1e-300)) * (matrix.diagonal() > 0), 0)
        matrix -= solution.outcome.step.factor.gram(pull, solution.solver.feedback.tick)
        self._matrix = np.pad(matrix, (0, 1)) * self._scale * self._scale[:, None]  # the last row answers for -1
        self._gradient = np.append(weighted.T @ solution.residuals, 0) * self._scale
        self._groups, self._visible_above = groups, visible_above
        self._blocks = self._matrix[groups[:, :, None], groups[:, None, :]]
        self._settled = np.zeros((count + 3, count + 1))  # rows of the Cholesky factor of what has been allowed for
        self._settled_count = 0

    def scores(self) -> Scores:
        strengths, directions = np.linalg.eigh(self._blocks)
        visible = strengths > self._visible_above
        along = np.einsum("gij,gi->gj", directions, self._gradient[self._groups])
        sizes = along * visible / np.where(visible, strengths, 1)
        error = -np.einsum("gij,gj->gi", directions, sizes) * self._scale[self._groups]
        return Scores((along * sizes).sum(axis=1), visible.sum(axis=1), error)

    def jointly(self) -> tuple[float, int]:
        """The gain of allowing for all errors at once, and its degrees of freedom."""
        strengths, directions = np.linalg.eigh(self._matrix)
        visible = strengths > 1e-9
        return float(((directions.T @ self._gradient)[visible] ** 2 / strengths[visible]).sum()), int(visible.sum())

    def allow_for(self, group: int) -> np.ndarray:
        """Take a group's errors as real, and update all others. Returns the groups that would have done as well."""
        before = self.scores()
        members = self._groups[group]
        strengths, directions = np.linalg.eigh(self._blocks[group])
        visible = strengths > self._visible_above
        whiten = directions[:, visible].T / np.sqrt(strengths[visible])[:, None]
        settled = self._settled[: self._settled_count]
        rows = whiten @ (self._matrix[members] - settled[:, members].T @ settled)
        self._settled[self._settled_count : self._settled_count + len(rows)] = rows
        self._settled_count += len(rows)
        self._gradient = self._gradient - rows.T @ (whiten @ self._gradient[members])
        strength_before = np.trace(self._blocks, axis1=1, axis2=2)
        self._blocks = self._blocks - np.einsum("rgi,rgj->gij", rows[:, self._groups], rows[:, self._groups])
        lost = strength_before - np.trace(self._blocks, axis1=1, axis2=2)
        twins = (before.gain > _TWINS_ABOVE * before.gain[group]) & (
            lost > 0.5 * strength_before / np.maximum(before.rank, 1)
        )
        twins[group] = False
        return np.flatnonzero(twins)


def single_rows(count: int, rows: np.ndarray) -> sparse.csc_matrix:
    """Columns for errors in single observations."""
    return sparse.csc_matrix((np.ones(len(rows)), rows, np.arange(len(rows) + 1)), shape=(count, len(rows)))
