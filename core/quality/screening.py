"""Finds errors so gross that least squares might not converge with them in: a reversed bearing, a swapped name."""

from __future__ import annotations

import numpy as np

from ..errors import NetworkError
from ..model.misclosure import sight_lengths
from ..model.network import Observations
from ..solving.solution import Solver

_GROSS = 0.1  # radians, or part of the sight's length or of the area


def whole_vectors(observations: Observations, mask: np.ndarray) -> np.ndarray:
    """The mask, with all three components of each vector that it touches."""
    first = np.arange(len(observations)) - np.maximum(observations.attribute("component"), 0)
    return np.bincount(first[mask], minlength=len(observations))[first] > 0


def gross_errors(solver: Solver) -> np.ndarray:
    """Rows that the start values contradict, and that still stand far off when the others alone are adjusted."""
    observations = solver.network.observations
    state = solver.initial_state()
    lengths = np.nan_to_num(sight_lengths(observations, state.coordinates)[:, 0], nan=np.inf)
    sizes = np.choose(observations.attribute("power"), [1, lengths, observations.value])
    limit = np.maximum(_GROSS * sizes, 100 * np.nan_to_num(observations.sd))
    doubted = observations.use & ~observations.hold & (np.abs(state.misclosure) > limit)
    # Weighted control is its own start value, and may itself be the error: least squares must decide there.
    doubted &= ~observations.touching(np.isfinite(solver.network.points.sd).any(axis=1))
    if not doubted.any() or doubted.sum() > observations.use.sum() / 3:
        return np.zeros(len(observations), bool)
    doubted = whole_vectors(observations, doubted)
    faint = np.clip(30 * np.abs(state.misclosure), 1e3 * observations.sd, 1e5 * observations.sd)
    try:
        trial = solver.solve(np.where(doubted, faint, observations.sd))
    except NetworkError:  # the others alone do not hold the network
        return np.zeros(len(observations), bool)
    dispensable = ~whole_vectors(observations, doubted & (trial.redundancy.number < 0.999))
    return whole_vectors(observations, doubted & dispensable & (np.abs(trial.residuals) > limit / 2))
