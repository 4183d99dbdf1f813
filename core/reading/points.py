"""The points table."""

from __future__ import annotations

import re

import numpy as np

from ..feedback import listed, named
from ..model.network import AXIS_NAMES, Points
from ..units import Units
from . import cells
from .sheet import NO, YES, Sheet

_ALL = (YES - {"x", "y", "t"}) | {"fixed", "fix", "all", "held", "known", "control", "3d"}
_NONE = (NO - {"n", "f"}) | {"", "free", "new", "none", "-"}


def read_points(sheet: Sheet, given: np.ndarray, drawn: np.ndarray, units: Units) -> Points:
    """All rows of the table, repeated ones too."""
    ids = _ids(sheet)
    fixed = _axes(sheet, "fix", given)
    sd = np.column_stack([sheet.lengths(f"sd_{axis}", units.length_sd) for axis in AXIS_NAMES])
    for axis, name in enumerate(AXIS_NAMES):
        sheet.fault(
            (sd[:, axis] <= 0) & ~fixed[:, axis],
            f"sd_{name}",
            "a standard deviation must be greater than 0. Leave it empty for a new point, or use the column 'fix'.",
        )
        lacking = (sd[:, axis] > 0) & np.isnan(given[:, axis]) & (axis < 2 or not sheet.planned)
        sheet.fault(lacking, f"sd_{name}", f"there is a standard deviation, but no {name}. Give both or neither.")
    both = (fixed & (sd > 0)).any(axis=1)
    if both.any():
        sheet.feedback.note(f"{sheet.name}: 'fix' overrules the standard deviations of {named('point', ids[both])}.")
    weight = sheet.numbers("datum_wt")
    datum = _axes(sheet, "datum", given)
    sheet.fault((weight < 0) & datum.any(axis=1), "datum_wt", "a weight cannot be negative.")
    idle = (weight > 0) & ~datum.any(axis=1)
    if idle.any():
        sheet.feedback.note(
            f"{sheet.name}: {named('point', ids[idle])} with a 'datum_wt' but no 'datum' carry no datum."
        )
    weights = datum * np.where(np.isnan(weight), 1, weight)[:, None]
    return Points(ids, given, fixed, np.where(fixed, np.nan, sd), weights, drawn, np.arange(len(sheet)))


def without_repeats(points: Points, sheet: Sheet) -> Points:
    """A name that stands twice is a fault, unless both rows say the same. Rows that say nothing at all go too."""
    numbers = np.column_stack([points.given, points.fixed, points.sd, points.datum_weight])
    nameless = points.ids == ""
    sheet.fault(nameless & (np.nan_to_num(numbers) != 0).any(axis=1), "id", "the point has no name. Give it one.")
    codes = cells.distinct(points.ids)[1]
    first = np.unique(codes, return_index=True)[1][codes]
    repeated = (first != np.arange(len(points))) & ~nameless
    same = np.isclose(numbers, numbers[first], rtol=0, atol=1e-9, equal_nan=True).all(axis=1)
    sheet.fault(
        repeated & ~same,
        "id",
        lambda row: (
            f"duplicate name {points.ids[row]}: {sheet.place(first[row])} has it too, with other values. "
            "Rename or remove one of them."
        ),
    )
    if (repeated & same).any():
        names = listed(dict.fromkeys(points.ids[repeated & same]))
        sheet.feedback.warn(f"{sheet.name}: duplicate rows that say the same of {names} count once.")
    return points.take(np.flatnonzero(~repeated & ~nameless))


def _ids(sheet: Sheet) -> np.ndarray:
    if "id" in sheet:
        return sheet.names("id")
    if sheet.table.geometry is None:
        sheet.missing("the point names ('id')")
    else:
        sheet.feedback.warn(f"{sheet.name} has no column of point names ('id'), so they are numbered from 1.")
    return np.array([str(row + 1) for row in range(len(sheet))], object)


def _axes(sheet: Sheet, role: str, given: np.ndarray) -> np.ndarray:
    """A column written like ``fix``. 'All' means all coordinates that the point has."""
    words, codes = cells.distinct(sheet.text(role))
    words = [word.lower() for word in words]
    present = set(words) - {""}
    boolean = any(present & yes and present <= yes | no for yes, no in (({"y", "yes"}, {"n", "no"}), ({"t"}, {"f"})))
    meanings = ["*" * (word in YES) if boolean else _letters(word) for word in words]
    if "n" in present and not boolean and (present & YES or (words == ["n"] and len(sheet) > 1)):
        sheet.fault(
            np.array([word == "n" for word in words], bool)[codes],
            role,
            "N could mean 'no' or 'north'. Leave the cells empty for 'no'.",
        )
    sheet.fault(
        np.array([meaning is None for meaning in meanings], bool)[codes],
        role,
        lambda row: f"{sheet.cell(role, row)} is not understood. Write letters of E, N and H, or true for all.",
    )
    known = np.isfinite(given)
    named_axes = np.array([[letter in (meaning or "") for letter in "enh"] for meaning in meanings], bool)
    named_axes = named_axes.reshape(-1, 3)[codes]
    everything = np.array([meaning == "*" for meaning in meanings], bool)[codes]
    if sheet.planned:  # a design makes up the heights that it lacks
        known[:, 2] |= named_axes[:, 2] | (not known[:, 2].any())
    unreadable = np.column_stack([sheet.filled(name) for name in AXIS_NAMES]) & ~known
    lacking = (named_axes & ~known & ~unreadable) | (everything & ~(known | unreadable).any(axis=1))[:, None]
    sheet.fault(
        lacking.any(axis=1),
        role,
        lambda row: (
            f"the point has no {listed(np.array(AXIS_NAMES)[lacking[row]], last='or')}. Give it, or empty this cell."
        ),
    )
    return (named_axes | everything[:, None]) & known


def _letters(word: str) -> str | None:
    if word in _NONE:
        return ""
    if word in _ALL:
        return "*"
    letters = re.sub(r"[\s,;+/]", "", word)
    for written, meant in (
        ("east", "e"),
        ("north", "n"),
        ("height", "h"),
        ("xy", "en"),
        ("yx", "en"),
        ("2d", "en"),
        ("z", "h"),
    ):
        letters = letters.replace(written, meant)
    return letters if set(letters) <= set("enh") and len(set(letters)) == len(letters) else None
