"""The normal equations at one linearisation, bordered by the held observations, and their factor."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..sparse.factor import Factor
from .design import State, scale_rows

_HOLD_STIFFNESS = 100.0


class Normals:
    """A held row is a Lagrange constraint, and so exact. It also enters as a stiff observation, which changes
    nothing once it is met, and keeps the block of the unknowns positive definite.
    """

    def __init__(self, state: State, weights: sparse.csr_matrix) -> None:
        self.state = state
        self._weights = weights
        unknowns, design = state.equations.unknowns, state.design
        held = unknowns.held_rows
        self._root = np.zeros(design.shape[0])  # of the stiff weights
        if len(held):
            stiffness = weights.diagonal() * state.reach**2
            typical = np.median(stiffness[stiffness > 0]) if stiffness.any() else 1e6
            self._root[held] = np.sqrt(_HOLD_STIFFNESS * typical) / state.reach[held]
            self._weights = weights + sparse.diags(self._root**2)
        self.matrix = design.T.tocsr() @ (self._weights @ design)
        if len(held):
            spots = (unknowns.multiplier, np.arange(len(held)))
            border = sparse.csr_matrix((np.ones(len(held)), spots), shape=(unknowns.size, len(held)))
            border = border @ scale_rows(design[held], self._root[held])
            self.matrix = self.matrix + border + border.T

    def right_at(self, state: State) -> np.ndarray:
        """The right-hand side at this linearisation, or at one close to it."""
        unknowns = state.equations.unknowns
        right = state.design.T @ (self._weights @ state.misclosure)
        right[unknowns.multiplier] = (self._root * state.misclosure)[unknowns.held_rows]
        return right

    def factorise(self, pins: np.ndarray, tick: Callable[[], None], damping: float = 0.0) -> Factor:
        unknowns = self.state.equations.unknowns
        matrix = self.matrix + sparse.diags(damping * unknowns.is_coordinate) if damping else self.matrix
        return Factor(unknowns.tree, matrix, pins, tick)

    def weakest_pivot(self, factor: Factor) -> float:
        """The smallest pivot against what its point is observed with, on a scale where below 1 is suspicious."""
        unknowns = self.state.equations.unknowns
        diagonal = self.matrix.diagonal()
        traces = unknowns.spread(diagonal).sum(axis=1)
        rounding = 1e-10 * traces.max(initial=0)
        limit = np.where(unknowns.is_coordinate, np.maximum(1e-6 * traces[unknowns.point], rounding), 1e-6 * diagonal)
        judged = ~factor.skipped & (limit > 0)
        return float((factor.pivots[judged] / limit[judged]).min(initial=np.inf))

    def cost(self, state: State, solution: np.ndarray) -> float:
        """The weighted squares at a state, with an exact penalty from the multipliers for breaking a held row."""
        unknowns = state.equations.unknowns
        broken = np.abs(self._root * state.misclosure)[unknowns.held_rows]
        squares = state.misclosure @ (self._weights @ state.misclosure)
        return float(squares + 4 * np.abs(solution[unknowns.multiplier]) @ broken)

    def curvature(self, step: np.ndarray) -> float:
        change = self.state.design @ step
        return float(change @ (self._weights @ change))
