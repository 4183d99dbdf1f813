"""The normal equations at one linearisation, bordered by the held and the stiff rows, and their factor."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..sparse.factor import Factor
from ..sparse.fronts import lower_triangle
from ..sparse.products import normal_product
from .design import State, scale_rows

_HOLD_STIFFNESS = 100.0


class Normals:
    """A held row is a Lagrange constraint, and so exact. It also enters as a precise observation, which changes
    nothing once it is met, and keeps the block of the unknowns positive definite.
    """

    def __init__(self, state: State, weights: sparse.csr_matrix) -> None:
        self.state = state
        self._full_weights = self._weights = weights
        unknowns, design = state.equations.unknowns, state.design
        rows = unknowns.bordered_rows
        self._root, self.slack = np.zeros((2, len(rows)))
        self._border: sparse.spmatrix | None = None
        if len(rows):
            self._split_weights(weights.diagonal())
            place = sparse.csr_matrix(
                (np.ones(len(rows)), (unknowns.multiplier, np.arange(len(rows)))), (unknowns.size, len(rows))
            )
            border = place @ scale_rows(design[rows], self._root)
            self._border = border + border.T - place @ sparse.diags(self.slack) @ place.T

    @property
    def matrix(self) -> sparse.csr_matrix:
        """Formed anew each time, for it is seldom needed twice and would take memory for as long as the factor."""
        matrix = normal_product(self.state.design, self._weights)
        return matrix if self._border is None else matrix + self._border

    def times(self, columns: np.ndarray) -> np.ndarray:
        product = self.state.design.T @ (self._weights @ (self.state.design @ columns))
        return product if self._border is None else product + self._border @ columns

    def _split_weights(self, weight: np.ndarray) -> None:
        """``slack`` is the weight that a row enters with over the rest of its weight: 0 when it is held."""
        unknowns, reach = self.state.equations.unknowns, self.state.reach
        rows, is_held = unknowns.bordered_rows, unknowns.is_held
        per_metre = (weight * reach**2)[weight > 0]
        for_holds = unknowns.stiffness.moderate or _HOLD_STIFFNESS * (np.median(per_metre) if len(per_metre) else 1e6)
        entering = np.where(is_held, for_holds, unknowns.stiffness.moderate) / reach[rows] ** 2
        entering = np.where(is_held, entering, np.minimum(entering, weight[rows] / 2))
        self._root = np.sqrt(entering)
        self.slack = np.divide(entering, weight[rows] - entering, out=1.0 * ~is_held, where=weight[rows] > 0)
        added, others = np.zeros(len(weight)), np.ones(len(weight))
        added[rows], others[rows] = entering, 0
        self._weights = scale_rows(self._full_weights, others) + sparse.diags(added)
        self._full_weights = self._full_weights + sparse.diags(added * (weight == 0))

    def right_at(self, state: State) -> np.ndarray:
        """The right-hand side at this linearisation, or at one close to it."""
        unknowns = state.equations.unknowns
        right = state.design.T @ (self._weights @ state.misclosure)
        right[unknowns.multiplier] = self._root * state.misclosure[unknowns.bordered_rows]
        return right

    def factorise(self, pins: np.ndarray, tick: Callable[[], None], damping: float = 0.0) -> Factor:
        unknowns = self.state.equations.unknowns
        lower = lower_triangle(self.matrix)
        if damping:
            lower = lower + sparse.diags(damping * unknowns.is_coordinate)
        return Factor(unknowns.tree, lower, pins, tick)

    def weakest_pivot(self, factor: Factor) -> float:
        """The smallest pivot against what its point is observed with, on a scale where below 1 is suspicious."""
        unknowns, diagonal = self.state.equations.unknowns, factor.diagonal
        traces = unknowns.spread(diagonal).sum(axis=1)
        rounding = 1e-10 * traces.max(initial=0)
        limit = np.where(unknowns.is_coordinate, np.maximum(1e-6 * traces[unknowns.point], rounding), 1e-6 * diagonal)
        judged = ~factor.skipped & (limit > 0)
        return float((factor.pivots[judged] / limit[judged]).min(initial=np.inf))

    def cost(self, state: State, solution: np.ndarray) -> float:
        """The weighted squares at a state, with an exact penalty from the multipliers for breaking a held row."""
        unknowns = state.equations.unknowns
        broken = np.abs(self._root * state.misclosure[unknowns.bordered_rows]) * unknowns.is_held
        squares = state.misclosure @ (self._full_weights @ state.misclosure)
        return float(squares + 4 * np.abs(solution[unknowns.multiplier]) @ broken)

    def curvature(self, step: np.ndarray) -> float:
        change = self.state.design @ step
        return float(change @ (self._full_weights @ change))
