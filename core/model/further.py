"""The points that rows have beyond their first three. Rows that have none cost nothing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Further:
    """One entry for each such point, sorted by row."""

    count: int  # of all rows
    row: np.ndarray
    point: np.ndarray

    @staticmethod
    def none(count: int) -> Further:
        return Further(count, np.zeros(0, int), np.zeros(0, int))

    @staticmethod
    def joined(parts: Sequence[Further]) -> Further:
        firsts = np.cumsum([0, *(part.count for part in parts)])
        rows = np.concatenate([part.row + first for part, first in zip(parts, firsts)])
        return Further(int(firsts[-1]), rows, np.concatenate([part.point for part in parts]))

    @property
    def widths(self) -> np.ndarray:
        return np.bincount(self.row, minlength=self.count)

    def __getitem__(self, rows: np.ndarray) -> Further:
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        if not len(self.row):
            return Further.none(len(rows))
        starts = np.searchsorted(self.row, rows)
        widths = np.searchsorted(self.row, rows, "right") - starts
        entries = np.arange(widths.sum()) + np.repeat(starts - (np.cumsum(widths) - widths), widths)
        return Further(len(rows), np.repeat(np.arange(len(rows)), widths), self.point[entries])

    def renumbered(self, number: np.ndarray) -> Further:
        return replace(self, point=number[self.point])
