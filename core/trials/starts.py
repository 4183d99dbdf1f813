"""Computed start values can be built on a blunder, or on the wrong one of two mirror solutions.

They then contradict several good observations where the error closes. Other ways to compute them are tried, and the
one that contradicts fewest is kept.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..errors import NetworkError
from ..feedback import Feedback
from ..preparation import Prepared
from ..quality.residuals import estimated_errors
from ..quality.screening import whole_vectors
from ..start.loci import AGREE
from ..start.trust import relative_misfits
from ..start.values import start_values

_BUDGET = 30_000  # observations, summed over all attempts
_SHUFFLES, _SUSPECTS = 12, 40


def with_best_start(prepared: Prepared, feedback: Feedback) -> Prepared:
    network, muted = prepared.network, feedback.muted()
    attempts = min(_BUDGET // len(network.observations), 100)
    if not (prepared.start.computed and attempts):
        return prepared
    use, contradicted = network.observations.use, _contradicted(prepared)
    improved = True
    while improved and contradicted.sum() > (0 if prepared.start.mirrors else 1):
        improved = False
        for trial_use, shuffle in _attempts(prepared, use, contradicted, muted):
            if (attempts := attempts - 1) < 0:
                return prepared
            trial = replace(
                prepared, start=start_values(network.with_observations(use=trial_use), muted, shuffle=shuffle)
            )
            if (
                fewer := _contradicted(trial)
            ).sum() < contradicted.sum() and not trial.start.guessed.sum() > prepared.start.guessed.sum():
                prepared, use, contradicted, improved = trial, trial_use, fewer, True
                break
    return prepared


def _contradicted(prepared: Prepared) -> np.ndarray:
    """A vector counts once."""
    observations = prepared.network.observations
    misfits = np.nan_to_num(relative_misfits(prepared.network, prepared.start.coordinates))
    return whole_vectors(observations, observations.use & (misfits > AGREE)) & (
        observations.attribute("component") <= 0
    )


def _attempts(
    prepared: Prepared, use: np.ndarray, contradicted: np.ndarray, feedback: Feedback
) -> Iterator[tuple[np.ndarray, int]]:
    """Other orders; and leaving out a row that the start values rest on, and that nothing that agrees checks."""
    observations = prepared.network.observations
    shuffles = _SHUFFLES if prepared.start.mirrors else 2
    yield from ((use, shuffle) for shuffle in range(1, shuffles + 1))
    try:
        solver = prepared.solver(1, feedback)
        error, error_sd = estimated_errors(solver.solve(), observations.sd)
        checked = (
            solver.solve(active=observations.use & ~whole_vectors(observations, contradicted)).redundancy.number > 0.01
        )
    except NetworkError:
        return
    suspicion = np.nan_to_num(np.abs(error / error_sd)) * (use & ~contradicted) * np.where(checked, 0.1, 1)
    for row in np.argsort(-suspicion, kind="stable")[: min(_SUSPECTS, int((suspicion > 0).sum()))]:
        yield use & ~whole_vectors(observations, np.arange(len(use)) == row), 0
