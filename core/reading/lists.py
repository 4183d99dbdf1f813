"""The points of conditions: those in the columns of the ends, and after them those that one cell lists."""

from __future__ import annotations

import re

import numpy as np

from ..feedback import counted
from ..model.further import Further
from .cells import distinct
from .layout import Entry
from .sheet import Sheet

MOST_POINTS = 2000
_SEPARATOR = re.compile(r"\s*[;,]\s*")


def listed_points(sheet: Sheet, entries: list[Entry], words: list[str], ends: np.ndarray) -> tuple[list[str], Further]:
    """Completes ``ends``, which are places in ``words``. Gives the words with the new ones, and the further points."""
    chosen = np.any([entry.rows for entry in entries], axis=0)
    rings = np.any([entry.rows & entry.kind.open_ended for entry in entries], axis=0)
    named = (ends > 0).sum(axis=1)
    wanted = np.max([entry.rows * entry.kind.ends for entry in entries], axis=0) - named
    cells = sheet.text("more_ids")
    listing = np.flatnonzero(chosen & (cells != ""))
    lists = [_split(cell, alone) for cell, alone in zip(cells[listing], ((wanted == 1) & ~rings)[listing].tolist())]
    words, codes = distinct(np.array([name for names in lists for name in names], object), words)

    own_rows, slots = np.nonzero((ends > 0) & chosen[:, None])
    gapped = own_rows[slots >= named[own_rows]]
    sheet.fault(
        gapped, None, "fill 'from_id', 'to_id' and 'back_id' in this order, and leave none out before the last."
    )
    row = np.r_[own_rows, np.repeat(listing, np.array([len(names) for names in lists], int))]
    order = np.argsort(row, kind="stable")
    row, point = _opened(row[order], np.r_[ends[own_rows, slots], codes][order], rings)
    _check(sheet, entries, row, point, words)
    place = np.arange(len(row)) - np.searchsorted(row, row)
    first = place < 3
    ends[row[first], place[first]] = point[first]
    return words, Further(len(sheet), row[~first], point[~first])


def _split(cell: str, alone: bool) -> list[str]:
    """Spaces part names only where nothing else does, and more than one name may be meant."""
    names = _SEPARATOR.split(cell) if alone or ";" in cell or "," in cell else cell.split()
    return [name for name in names if name]


def _opened(row: np.ndarray, point: np.ndarray, rings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Without the last point of a ring that repeats its first."""
    first, is_last = np.searchsorted(row, row), np.diff(row, append=-1) != 0
    kept = ~(is_last & rings[row] & (point == point[first]) & (first < np.arange(len(row))))
    return row[kept], point[kept]


def _check(sheet: Sheet, entries: list[Entry], row: np.ndarray, point: np.ndarray, words: list[str]) -> None:
    counts = np.bincount(row, minlength=len(sheet))
    for entry in entries:
        kind = entry.kind
        most = MOST_POINTS if kind.open_ended else kind.ends
        needed = f"from {kind.ends} to {most:,}" if kind.open_ended else kind.ends
        for count in np.unique(counts[entry.rows & ((counts < kind.ends) | (counts > most))]).tolist():
            sheet.fault(
                entry.rows & (counts == count),
                None,
                f"the type '{kind.name}' needs {needed} points, and the row names {counted(count, 'point')}. "
                "Give them in 'from_id', 'to_id' and 'back_id', and any further ones in 'more_ids'.",
            )
    keys = np.sort(row * len(words) + point)
    twice = dict(zip(*(part.tolist() for part in np.divmod(keys[1:][keys[1:] == keys[:-1]], len(words)))))
    sheet.fault(
        np.array(list(twice), int),
        None,
        lambda row: (
            f"the point {words[twice[row]]} is named twice, and a condition takes each once. Two lines that meet are "
            "an 'on_line', a 'right_angle' or an 'angle'."
        ),
    )
