"""Computed start values can be built on a blunder, or on the wrong one of two mirror solutions.

They then contradict several good observations where the error closes. Other orders of computing them are tried, and the
one that contradicts fewest is kept.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..feedback import Feedback
from ..preparation import Prepared
from ..quality.screening import whole_vectors
from ..start.loci import AGREE
from ..start.trust import relative_misfits
from ..start.values import start_values

BUDGET = 30_000  # observations, summed over all attempts
SHUFFLES = 3


def with_best_start(prepared: Prepared, feedback: Feedback) -> Prepared:
    network = prepared.network
    shuffles = min(BUDGET // len(network.observations), SHUFFLES) if prepared.start.computed else 0
    for shuffle in range(1, shuffles + 1):
        against = contradicted(prepared).sum()
        if against <= (0 if prepared.start.mirrors else 1):
            break
        trial = replace(prepared, start=start_values(network, feedback.muted(), shuffle=shuffle))
        if contradicted(trial).sum() < against and trial.start.guessed.sum() <= prepared.start.guessed.sum():
            prepared = trial
    return prepared


def contradicted(prepared: Prepared) -> np.ndarray:
    """By the start values. A vector counts once."""
    observations = prepared.network.observations
    misfits = np.nan_to_num(relative_misfits(prepared.network, prepared.start.coordinates))
    return whole_vectors(observations, observations.use & (misfits > AGREE)) & (
        observations.attribute("component") <= 0
    )
