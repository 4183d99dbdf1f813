"""One explanation, adjusted in full, and the measure by which explanations are compared."""

from __future__ import annotations

import numpy as np

from ..errors import NetworkError
from ..feedback import Feedback
from ..options import Options
from ..preparation import Prepared
from ..quality.estimation import Estimate, estimate
from ..quality.statistics import OutlierTest


class Trials:
    def __init__(self, options: Options, feedback: Feedback) -> None:
        self._options, self.feedback, self.muted = options, feedback, feedback.muted()
        self.test = OutlierTest(options["alpha"], options["power"], options["outlier-test"] == "tau")
        self.outliers = options["outliers"]
        self.rejecting = self.outliers.replace("flag", "snoop")

    def run(self, prepared: Prepared, outliers: str, feedback: Feedback) -> Estimate:
        solver = prepared.solver(self._options["max-iterations"], feedback)
        return estimate(solver, outliers, self._options["variance-components"], self.test)

    def attempt(self, prepared: Prepared, outliers: str) -> Estimate | None:
        try:
            return self.run(prepared, outliers, self.muted)
        except NetworkError:
            return None

    def cost(self, found: Estimate | None, sd: np.ndarray) -> float:
        """In units of one rejected observation, with the residuals measured by the given standard deviations."""
        if found is None or not found.solution.outcome.converged:
            return np.inf
        kept = found.solution.active & ~found.set_aside
        squares = np.nansum((found.solution.residuals / sd)[kept] ** 2)
        return float(found.set_aside.sum() + squares / self.test.critical_w**2)
