"""The rows of one observation type, as its equation receives them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Rows:
    index: np.ndarray  # into all observations
    ends: np.ndarray  # by row and end: all its points, of which each row has equally many
    value: np.ndarray
    hi: np.ndarray
    ht: np.ndarray
    orientation: np.ndarray

    @property
    def station(self) -> np.ndarray:
        return self.ends[:, 0]

    @property
    def target(self) -> np.ndarray:
        return self.ends[:, 1]

    @property
    def back(self) -> np.ndarray:
        return self.ends[:, 2]
