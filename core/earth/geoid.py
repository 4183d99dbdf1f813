"""What to add to each point's height to make it ellipsoidal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..feedback import named
from . import proj


@dataclass(frozen=True)
class Geoid:
    """A point's own value comes first, then the grid, then the constant; without either, the nearest point's value."""

    constant: float
    grid: str | None
    stated: np.ndarray  # by row of the points table, NaN where empty

    def heights(self, ids: np.ndarray, coordinates: np.ndarray, crs: proj.Crs | None) -> np.ndarray:
        heights = np.r_[self.stated, np.full(len(ids) - len(self.stated), np.nan)]
        placed = np.isfinite(coordinates[:, :2]).all(axis=1)
        wanted, lenders = np.isnan(heights) & placed, np.isfinite(heights) & placed
        if self.grid and crs and wanted.any():
            geographic = proj.to_geographic(coordinates[wanted, :2] / crs.unit.factor, crs)
            heights[wanted] = proj.sample_geoid(self.grid, geographic)
            outside = wanted & ~np.isfinite(heights)
            if outside.any():
                raise InputError(
                    f"The geoid grid {self.grid} does not cover {named('point', ids[outside])}. Use a grid of this "
                    "area in longitude and latitude, or give their geoid heights in a column 'geoid'."
                )
        elif not self.constant and wanted.any() and lenders.any():
            from scipy.spatial import cKDTree

            heights[wanted] = heights[lenders][cKDTree(coordinates[lenders, :2]).query(coordinates[wanted, :2])[1]]
        return np.where(np.isnan(heights), self.constant, heights)
