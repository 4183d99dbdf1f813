"""Closed formulas on an ellipsoid of revolution. Angles in radians, lengths in metres."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Ellipsoid:
    semi_major: float
    semi_minor: float

    @property
    def _eccentricity_squared(self) -> float:
        return 1 - (self.semi_minor / self.semi_major) ** 2

    def surface(self, geographic: np.ndarray) -> np.ndarray:
        """Geocentric coordinates of rows of longitude and latitude, at height zero."""
        longitude, latitude = geographic.T
        normal = self.semi_major / np.sqrt(1 - self._eccentricity_squared * np.sin(latitude) ** 2)
        ring = normal * np.cos(latitude)
        polar = normal * (1 - self._eccentricity_squared) * np.sin(latitude)
        return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), polar])

    def radius(self, latitude: np.ndarray) -> np.ndarray:
        """The Gaussian mean radius of curvature."""
        return self.semi_minor / (1 - self._eccentricity_squared * np.sin(latitude) ** 2)


def horizons(geographic: np.ndarray) -> np.ndarray:
    """For each place, the matrix whose rows are the geocentric directions of east, north and up."""
    (sin_lon, sin_lat), (cos_lon, cos_lat) = np.sin(geographic).T, np.cos(geographic).T
    east = np.column_stack([-sin_lon, cos_lon, np.zeros(len(geographic))])
    north = np.column_stack([-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat])
    up = np.column_stack([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat])
    return np.stack([east, north, up], axis=1)
