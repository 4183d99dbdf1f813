"""The mixed model of Gauss and Helmert, f(parameters, observations) = 0, with conditions of their own for each point.

Every step is linearised at the adjusted observations of the step before, not at the measured ones. Without that, the
iteration settles beside the least-squares solution (Pope 1972; Fotiou 2018, section 7.4).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

_MOST_ITERATIONS = 300
_TOLERANCE = 1e-9  # metres
_WEAKEST = 1e-11  # of the singular values of the scaled design matrix, over the largest


class UndeterminedError(ArithmeticError):
    """The points leave a parameter open."""


class Model(Protocol):
    def conditions(self, parameters: np.ndarray, observations: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Their values in metres by point and condition, and their derivatives by parameter and by observation."""

    def constraints(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values that must be exactly zero, and their derivatives by parameter."""


@dataclass(frozen=True)
class Solution:
    """Arrays are by point. Those that are not ``active`` get their residuals too, but have no say."""

    parameters: np.ndarray
    root: np.ndarray  # times its transpose, the cofactors of the parameters
    residuals: np.ndarray  # adjusted minus observed
    misfits: np.ndarray  # of the conditions at the observations, in units of their sd
    design: np.ndarray  # in the same units
    spread: np.ndarray  # the covariances of the conditions
    active: np.ndarray
    iterations: int
    converged: bool

    @property
    def vtpv(self) -> float:
        return float((self.misfits[self.active] ** 2).sum())

    @property
    def dof(self) -> int:
        return int(self.misfits[self.active].size - self.root.shape[1])

    @cached_property
    def _misfit_cofactors(self) -> tuple[np.ndarray, np.ndarray]:
        """Their eigenvalues and vectors. The figure takes from an active point's error, and adds to another's."""
        reach = self.design @ self.root
        absorbed = np.where(self.active, 1, -1)[:, None, None] * (reach @ reach.transpose(0, 2, 1))
        return np.linalg.eigh(np.eye(self.misfits.shape[1]) - absorbed)

    @property
    def redundancy(self) -> np.ndarray:
        return np.where(self.active, np.maximum(self._misfit_cofactors[0].mean(axis=1), 0), np.nan)

    @cached_property
    def squares(self) -> np.ndarray:
        """By how much leaving a point out would lower ``vtpv``; NaN where no other point checks it."""
        values, vectors = self._misfit_cofactors
        along = np.einsum("nck,nc->nk", vectors, self.misfits)
        return (along**2 / np.where(values > 1e-6, values, np.nan)).sum(axis=1)


def solve(
    model: Model,
    start: np.ndarray,
    observations: np.ndarray,
    covariances: np.ndarray,
    active: np.ndarray,
    tick: Callable[[], None],
) -> Solution:
    parameters, residuals, share, before = start, np.zeros_like(observations), 1.0, np.inf
    for iteration in range(1, _MOST_ITERATIONS + 1):
        tick()
        values, by_parameter, by_observation = model.conditions(parameters, observations + residuals)
        pull = covariances @ by_observation.transpose(0, 2, 1)
        spread = by_observation @ pull
        whitening = _whitening(spread)
        design = whitening @ by_parameter
        misclosures = _times(whitening, values - _times(by_observation, residuals))
        step, root = _step(
            design[active].reshape(-1, len(start)), misclosures[active].ravel(), *model.constraints(parameters)
        )
        misfits = misclosures + design @ step
        change = -_times(pull @ whitening.transpose(0, 2, 1), misfits) - residuals
        size = max(np.abs(by_parameter[active] @ step).max(), np.abs(change[active]).max())
        share = max(share / 2, 1 / 64) if size > before and iteration > 3 else min(1.2 * share, 1)  # it may swing
        parameters, residuals, before = parameters + share * step, residuals + share * change, size
        converged = size < _TOLERANCE + 1e-14 * max(np.abs(parameters).max(), np.abs(observations[active]).max())
        if converged and iteration > 2:
            break
    return Solution(parameters, root, residuals, misfits, design, spread, active, iteration, bool(converged))


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum("nij,nj->ni", matrices, vectors)


def _whitening(spread: np.ndarray) -> np.ndarray:
    return spread**-0.5 if spread.shape[1] == 1 else np.linalg.inv(np.linalg.cholesky(spread))


def _step(
    design: np.ndarray, misclosures: np.ndarray, broken: np.ndarray, gradients: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Least squares within the constraints, and without normal equations, for a flat arc needs all digits."""
    lengths = np.linalg.norm(design, axis=0)
    scale = 1 / np.where(lengths > 1e-12 * lengths.max(), lengths, lengths.max())
    free, forced = np.diag(scale), np.zeros(len(scale))
    if len(broken):
        free = scale[:, None] * np.linalg.svd(gradients * scale)[2][len(broken) :].T
        forced = -scale * np.linalg.lstsq(gradients * scale, broken, rcond=None)[0]
    left, strengths, right = np.linalg.svd(design @ free, full_matrices=False)
    if not strengths[-1] > _WEAKEST * strengths[0]:
        raise UndeterminedError
    root = free @ right.T / strengths
    return forced - root @ (left.T @ (misclosures + design @ forced)), root
