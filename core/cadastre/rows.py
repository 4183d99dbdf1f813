"""Observations as they are made, before they have names and units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

RECORD, DRAWN, CONDITION, LINK = "record", "drawn", "condition", "link"


@dataclass(frozen=True)
class Rows:
    kind: np.ndarray
    origin: np.ndarray
    ends: np.ndarray  # from, to, and a third corner or -1
    value: np.ndarray
    sd: np.ndarray
    boundary: np.ndarray  # that the row belongs to, or -1
    remark: np.ndarray
    ring: np.ndarray  # of an area: its corners

    @staticmethod
    def of(kind: str, origin: str, ends: np.ndarray, value: Any, sd: Any, boundary: Any = -1) -> Rows:
        def each(cell: Any, dtype: type) -> np.ndarray:
            return np.full(len(ends), cell, dtype)

        ends = np.column_stack([ends, each(-1, int)])[:, :3]
        numbers = each(value, float), each(sd, float), each(boundary, int)
        return Rows(each(kind, object), each(origin, object), ends, *numbers, each(None, object), each(None, object))

    @staticmethod
    def joined(several: Sequence[Rows]) -> Rows:
        return Rows(*(np.concatenate([getattr(rows, field.name) for rows in several]) for field in fields(Rows)))

    def __len__(self) -> int:
        return len(self.kind)

    def take(self, chosen: np.ndarray) -> Rows:
        return replace(self, **{field.name: getattr(self, field.name)[chosen] for field in fields(self)})
