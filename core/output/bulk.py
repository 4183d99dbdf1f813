"""Inserts many rows into SQLite quickly."""

from __future__ import annotations

import math
import sqlite3
from collections.abc import Sequence
from typing import Any

import numpy as np

_MOST_VARIABLES = 999  # in one statement, in the oldest SQLite


def insert(database: sqlite3.Connection, target: str, columns: Sequence[Sequence[Any]]) -> None:
    """``target`` is a quoted table, with its list of columns if need be. Many rows share a statement."""
    width, count = len(columns), len(columns[0])
    flat: list[Any] = [None] * (width * count)
    for place, column in enumerate(columns):
        flat[place::width] = column
    row, together = f"({','.join('?' * width)})", max(min(_MOST_VARIABLES // width, 400), 1)
    whole = count // together * together * width
    for rows, first, last in ((together, 0, whole), (1, whole, len(flat))):
        if first < last:
            statement = f"INSERT OR REPLACE INTO {target} VALUES {','.join([row] * rows)}"  # noqa: S608
            database.executemany(statement, (flat[i : i + rows * width] for i in range(first, last, rows * width)))


def bound(column: np.ndarray) -> list[Any]:
    """SQLite stores NaN as NULL, and Python binds it several times faster than None."""
    if column.dtype == object:
        return [math.nan if cell is None else cell for cell in column.tolist()]
    return np.where(np.isinf(column), np.nan, column).tolist() if column.dtype.kind == "f" else column.tolist()
