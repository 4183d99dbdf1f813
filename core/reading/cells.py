"""Cells as text and as numbers."""

from __future__ import annotations

import itertools
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .headings import plain_marks, unit_named

_NOTHING = {"", "-", "null", "nan", "na", "n/a", "none"}
_WITH_UNIT = re.compile(r"([-+]?[\d.,' ]*\d[.,]?(?:[eE][-+]?\d+)?)\s*([^\d\s.,][^\d]*2?)?")
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:{}\d{{3}})+"


def texts(column: np.ndarray) -> np.ndarray:
    """Trimmed text; whole numbers without a decimal point, and empty cells as ``""``."""
    cells = column.tolist()
    try:
        joined = "".join(cells)
    except TypeError:
        return texts(np.array([_text(cell) for cell in cells], object))
    if not joined.isascii():
        cells = [unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\ufeff", "") for cell in cells]
    elif not any(space in joined for space in " \t\n\r") and column.dtype == object:
        return column
    return np.array([cell.strip() for cell in cells], object)


def _text(cell: Any) -> str:
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def is_numeric(column: np.ndarray) -> bool:
    first = next((cell for cell in column if cell is not None and cell == cell), "")
    return isinstance(first, (int, float, np.number))


def among(cells: np.ndarray, wanted: Iterable[Any]) -> np.ndarray:
    """By hashing: ``np.isin`` compares objects pair by pair."""
    return np.fromiter(map(set(wanted).__contains__, cells), bool, len(cells))


def distinct(cells: np.ndarray, known: Sequence[Any] = ()) -> tuple[list[Any], np.ndarray]:
    """The different values in the order they appear, after those ``known``, and for each cell its place among them."""
    places: dict[Any, int] = defaultdict(itertools.count(len(known)).__next__, zip(known, itertools.count()))
    codes = np.fromiter(map(places.__getitem__, cells.tolist()), np.int64, len(cells))
    return list(places), codes


@dataclass(frozen=True)
class Numbers:
    """A column read as numbers, as far as that goes."""

    values: np.ndarray  # NaN where empty or not read
    units: dict[int, str]  # by row, where the cell names its own
    unread: dict[int, str]  # the text, by row
    ambiguous: dict[int, str]


def numbers(column: np.ndarray) -> Numbers:
    """Take a point or a comma as the decimal mark, and refuse ``1,234`` in a column whose other cells use a point."""
    if column.dtype.kind in "fiu":
        infinite = np.flatnonzero(np.isinf(column)).tolist()
        return Numbers(np.where(np.isinf(column), np.nan, column), {}, dict.fromkeys(infinite, "infinity"), {})
    cells = texts(column)
    filled = np.flatnonzero(cells != "")
    result = Numbers(np.full(len(cells), np.nan), {}, {}, {})
    words = cells[filled].tolist()
    joined = "\n".join(words)
    if "_" not in joined and not ("," in joined and "." in joined):
        try:
            plain = joined.replace(",", ".").split("\n") if "," in joined else words
            result.values[filled] = np.fromiter(map(float, plain), float)
            if np.isfinite(result.values[filled]).all():
                return result
        except ValueError:
            pass
    _read_one_by_one(filled.tolist(), words, result)
    return result


def _read_one_by_one(rows: list[int], words: list[str], result: Numbers) -> None:
    result.values[:] = np.nan
    marks: set[str] = set()
    unsure: list[tuple[int, str, str]] = []
    for row, word in zip(rows, words):
        if word.lower() in _NOTHING:
            continue
        match = _WITH_UNIT.fullmatch(plain_marks(word))
        unit = unit_named(match[2]) if match and match[2] else ""
        number = _number(match[1]) if match and unit is not None else None
        if number is None:
            result.unread[row] = word
            continue
        result.values[row], mark, could_group = number
        if unit:
            result.units[row] = unit
        if could_group:
            unsure.append((row, word, mark))
        elif mark:
            marks.add(mark)
    if not marks and len({mark for _, _, mark in unsure}) > 1:
        marks = {"."}
    result.ambiguous.update({row: word for row, word, mark in unsure if marks - {mark}})


def _number(text: str) -> tuple[float, str, bool] | None:
    """The value, its decimal mark, and whether that mark could as well separate thousands."""
    last = max(text.rfind("."), text.rfind(","))
    mark = text[last] if last >= 0 else ""
    whole, fraction = (text[:last], text[last + 1 :]) if mark and text.count(mark) == 1 else (text, "")
    separators = set(whole) & set(".,' ")
    if separators:
        separator = separators.pop()
        if not re.fullmatch(_GROUPED.format(re.escape(separator)), whole):
            return None
        whole = whole.replace(separator, "")
        mark = mark if fraction else {".": ",", ",": "."}.get(separator, "")
    try:
        value = float(f"{whole}.{fraction}" if fraction else whole)
    except ValueError:
        return None
    could_group = bool(mark and fraction and re.fullmatch(_GROUPED.format(re.escape(mark)), text))
    return (value, mark, could_group) if math.isfinite(value) else None
