"""The precision of the two epochs: whether it agrees, and what the tests of the comparison rest on."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..feedback import Feedback
from ..quality.statistics import confidence_multiplier
from .epoch import Epoch

_ERROR_FREE_BELOW = 0.01  # a variance factor that only the rounding of computed observations would give


@dataclass(frozen=True)
class Noise:
    variances: tuple[float, float]  # what the cofactors of each epoch are multiplied by
    dof: int | None  # of those, if they are estimates
    agreement: str  # passed, failed or none
    confidence: float

    def critical(self, dimensions: int, share: float = 1.0) -> float:
        """What a weighted square of so many dimensions may reach, in a test with a ``share`` of the false alarms."""
        tail = share * (1 - self.confidence)
        return confidence_multiplier(dimensions, 1 - tail, self.dof) ** 2 if dimensions > 0 else math.inf


def common_noise(epochs: tuple[Epoch, Epoch], a_posteriori: bool, confidence: float, feedback: Feedback) -> Noise:
    squares = np.array([epoch.solution.vtpv for epoch in epochs])
    dofs = np.array([max(epoch.solution.dof, 0) for epoch in epochs])
    factors, agreement = squares / np.maximum(dofs, 1), "none"
    if dofs.all() and factors.max() >= _ERROR_FREE_BELOW:
        below = special.fdtr(*dofs, factors[0] / max(factors[1], 1e-30))
        agreement = "passed" if min(below, 1 - below) >= (1 - confidence) / 2 else "failed"
    if not a_posteriori:
        return Noise((1.0, 1.0), None, agreement, confidence)
    if agreement == "failed" and factors.min() >= _ERROR_FREE_BELOW:
        return Noise(
            (float(factors[0]), float(factors[1])), round(4 / (1 / dofs).sum()), agreement, confidence
        )  # Satterthwaite's
    telling = (dofs > 0) & ((factors >= _ERROR_FREE_BELOW) | (agreement == "passed"))
    if not telling.any():
        feedback.note("The residuals say nothing of the precision, so the sd of the observations are taken as stated.")
        return Noise((1.0, 1.0), None, agreement, confidence)
    pooled = float(squares[telling].sum() / dofs[telling].sum())
    return Noise((pooled, pooled), int(dofs[telling].sum()), agreement, confidence)
