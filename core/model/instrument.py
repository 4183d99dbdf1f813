"""Standard deviations for the observations that state none."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Instrument:
    """In metres and radians. ``centring`` counts once at each end of a sight."""

    distance: float
    ppm: float
    direction: float
    zenith: float
    centring: float
    levelling: float  # for one kilometre
    gnss: float
    gnss_ppm: float
    coordinate: float
    condition: float
    area: float  # a part of it

    def of_distance(self, length: np.ndarray) -> np.ndarray:
        return np.hypot(self.distance + self.ppm * 1e-6 * length, np.sqrt(2) * self.centring)

    def of_direction(self, length: np.ndarray) -> np.ndarray:
        return np.hypot(self.direction, np.sqrt(2) * self.centring / length)

    def of_angle(self, fore: np.ndarray, back: np.ndarray, angle: np.ndarray) -> np.ndarray:
        """Two directions, whose error from centring the instrument is shared."""
        targets = 1 / fore**2 + 1 / back**2
        station = targets - 2 * np.cos(angle) / (fore * back)
        return np.sqrt(2 * self.direction**2 + self.centring**2 * (targets + station))

    def of_levelling(self, length: np.ndarray) -> np.ndarray:
        return self.levelling * np.sqrt(length / 1000)

    def of_baseline(self, length: np.ndarray) -> np.ndarray:
        return self.gnss + self.gnss_ppm * 1e-6 * length
