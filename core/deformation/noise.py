"""The precision of the two epochs: whether it agrees, and what the tests of the comparison rest on."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..feedback import Feedback, counted
from ..quality.statistics import GlobalTest, confidence_multiplier
from .epoch import Epoch

POWER = 0.8  # with which a move of the detectable size is found
_ENOUGH_DOF = 10  # below this, an estimated variance is so uncertain that the tests miss moves of many sd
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

    def reach(self, critical: np.ndarray) -> np.ndarray:
        """The move, in its own sd, that a test finds with ``POWER``: the noncentral t, taken as normal."""
        inverse = 1 / self.dof if self.dof else 0.0
        return np.sqrt(critical) * (1 - inverse / 4) + special.ndtri(POWER) * np.sqrt(1 + critical * inverse / 2)


def common_noise(epochs: tuple[Epoch, Epoch], a_posteriori: bool, confidence: float, feedback: Feedback) -> Noise:
    squares = np.array([epoch.solution.vtpv for epoch in epochs])
    dofs = np.array([max(epoch.solution.dof, 0) for epoch in epochs])
    factors, agreement = squares / np.maximum(dofs, 1), "none"
    if dofs.all() and factors.max() >= _ERROR_FREE_BELOW:
        below = special.fdtr(*dofs, factors[0] / max(factors[1], 1e-30))
        agreement = "passed" if min(below, 1 - below) >= (1 - confidence) / 2 else "failed"
    stated = Noise((1.0, 1.0), None, agreement, confidence)
    if not a_posteriori:
        return stated
    telling = (dofs > 0) & ((factors >= _ERROR_FREE_BELOW) | (agreement == "passed"))
    if not telling.any():
        feedback.note("The residuals say nothing of the precision, so the sd of the observations are taken as stated.")
        return stated
    square, dof = float(squares[telling].sum()), int(dofs[telling].sum())
    if dof < _ENOUGH_DOF and GlobalTest.of(square, dof, confidence).verdict == "passed":
        feedback.note(
            f"With {counted(dof, 'degree')} of freedom the residuals say little of the precision. They agree with the "
            "sd of the observations, so those are taken as stated. The tests are only as good as they are."
        )
        return stated
    if agreement == "failed" and telling.all():
        satterthwaite = round(4 / (1 / dofs).sum())
        return replace(stated, variances=tuple(factors.tolist()), dof=satterthwaite)
    return replace(stated, variances=(square / dof, square / dof), dof=dof)
