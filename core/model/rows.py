"""The rows of one observation type, as its equation receives them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Rows:
    index: np.ndarray  # into all observations
    station: np.ndarray
    target: np.ndarray
    back: np.ndarray
    value: np.ndarray
    hi: np.ndarray
    ht: np.ndarray
    orientation: np.ndarray

    @property
    def ends(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.station, self.target, self.back
