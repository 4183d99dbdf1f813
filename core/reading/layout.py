"""Which cells of an observations table are observations: long rows (type and value), wide rows, and vectors."""

from __future__ import annotations

import difflib
import re
from dataclasses import dataclass

import numpy as np

from ..feedback import listed, named
from ..model.kind import Kind
from ..model.kinds import KINDS, code_of
from ..units import METRES
from . import angles, cells
from .headings import fold
from .sheet import Sheet
from .vocabulary import COMPONENTS, SCALAR_KINDS

_TYPES = {fold(word): code_of(kind.name) for kind in KINDS for word in (kind.name, *kind.synonyms)}
_EMPTY, _UNKNOWN = -1, -2
_CLOCK_OR_DATE = re.compile(r"[012]?\d:\d\d:[\d.]+|[0-3]?\d[-.][0-3]?\d[-.]\d\d(\d\d)?")


@dataclass(frozen=True)
class Entry:
    """The observations of one type that stand in one column."""

    code: int
    rows: np.ndarray  # a mask
    value: str  # the role of the column
    sd: str
    suffix: str  # of the obs_id

    @property
    def kind(self) -> Kind:
        return KINDS[self.code]


def find_entries(sheet: Sheet, heights_only: bool) -> list[Entry]:
    """``heights_only`` says that the points have no positions."""
    sheet.excused = ~sheet.flags("use", True)
    _settle_route(sheet, heights_only)
    _settle_circle_readings(sheet)
    keys = {sheet.vocabulary.heading(name).key for name in sheet.table.columns}
    if keys & {"min", "mins", "minutes"} and keys & {"sec", "secs", "seconds"}:
        sheet.faults.add(
            f"{sheet.name} has minutes and seconds in columns of their own. Join each angle in one cell, like 40-47-30."
        )
    wide = [name for name in SCALAR_KINDS if name in sheet or (sheet.planned and f"sd_{name}" in sheet)]
    has_vectors = any(role in sheet for role in COMPONENTS)
    if "type" not in sheet and (has_vectors or not wide or "value" in sheet):
        which = ", which says whether dx, dy and dz are a 'vector' or a 'gnss' baseline" if has_vectors else ""
        sheet.missing(f"the observation type ('type'){which}")
        return []
    is_long = "value" in sheet or (sheet.planned and (not wide or _names_types(sheet)))
    is_long = is_long or (not wide and _implies_values(sheet))
    if not (wide or has_vectors or is_long):
        sheet.missing("the observed values ('value')")
        return []
    if not (is_long or has_vectors):
        sheet.forget("type")  # in a wide table it says something else, such as the kind of boundary

    codes = _type_codes(sheet)
    entries = []
    for code in np.unique(codes[codes >= 0]).tolist():
        if KINDS[code].component >= 0:
            for axis, role in enumerate(COMPONENTS):
                entries.append(Entry(code + axis, codes == code, role, _sd_role(sheet, role), f".{role[1]}"))
        elif is_long:
            entries.append(Entry(code, codes == code, "value", _sd_role(sheet, KINDS[code].name), ""))
    taken = np.any([np.zeros(len(sheet), bool), codes == _UNKNOWN, *(entry.rows for entry in entries)], axis=0)
    wide_entries = _wide_entries(sheet, wide, ~taken)
    for entry in wide_entries:
        taken = taken | entry.rows
    untyped = ~taken & np.any([sheet.filled(role) for role in ("value", *COMPONENTS)], axis=0)
    sheet.fault(untyped, "type", "the type is empty. Say what was observed, such as distance or direction.")
    if (~taken & ~untyped).any():
        sheet.feedback.warn(
            f"{sheet.name}: no observation stands in {named('row', np.flatnonzero(~taken & ~untyped) + 1)}."
        )
    return entries + wide_entries


def _names_types(sheet: Sheet) -> bool:
    return any(fold(word) in _TYPES for word in sheet.coded("type")[0])


def _implies_values(sheet: Sheet) -> bool:
    kinds = [KINDS[_TYPES[word]] for word in map(fold, sheet.coded("type")[0]) if word in _TYPES]
    return any(np.isfinite(kind.implied) for kind in kinds)


def _sd_role(sheet: Sheet, name: str) -> str:
    return f"sd_{name}" if f"sd_{name}" in sheet else "sd"


def _settle_route(sheet: Sheet, heights_only: bool) -> None:
    """Beside height differences, a 'length', a distance in kilometres, or one among points without a position is
    that of the levelling run.
    """
    name = sheet.columns.get("distance")
    if not name or "length_km" in sheet or sheet.vocabulary.role_chosen_for(name):
        return
    is_length, in_km = sheet.vocabulary.heading(name).key == "length", sheet.stated_unit("distance", METRES) == "km"
    levelled = "dh" in sheet or ("value" in sheet and "type" in sheet)
    only_levels = heights_only and {role for role in sheet.columns if role in SCALAR_KINDS} == {"dh", "distance"}
    if only_levels or (levelled and (in_km or is_length)):
        sheet.columns["length_km"] = sheet.columns.pop("distance")


def _settle_circle_readings(sheet: Sheet) -> None:
    """Field books call them horizontal angles. With no backsight, they can be nothing else."""
    name, vocabulary = sheet.columns.get("angle"), sheet.vocabulary
    if not name or "back_id" in sheet or "direction" in sheet or sheet.table.geometry is not None:
        return
    if vocabulary.heading(name).key.startswith("h") and not vocabulary.role_chosen_for(name):
        sheet.columns["direction"] = sheet.columns.pop("angle")
        if "sd_angle" in sheet:
            sheet.columns.setdefault("sd_direction", sheet.columns.pop("sd_angle"))
        sheet.feedback.note(f"{sheet.name}: there is no column of backsights, so '{name}' is read as circle readings.")


def _type_codes(sheet: Sheet) -> np.ndarray:
    words, places = sheet.coded("type")
    codes = np.array([_TYPES.get(fold(word), _UNKNOWN) if word else _EMPTY for word in words], int)[places]

    def complaint(row: int) -> str:
        close = difflib.get_close_matches(fold(words[places[row]]), _TYPES, 1, 0.7)
        names = listed(dict.fromkeys(kind.name for kind in KINDS), 99, "or")
        cure = f"Did you mean '{KINDS[_TYPES[close[0]]].name}'?" if close else f"Use {names}."
        return f"{sheet.cell('type', row)} is no observation type. {cure}"

    sheet.fault(codes == _UNKNOWN, "type", complaint)
    return codes


def _wide_entries(sheet: Sheet, wide: list[str], rows: np.ndarray) -> list[Entry]:
    entries = []
    aimed = sheet.text("to_id") != "" if wide else rows
    order = list(sheet.table.columns)
    is_blank = sheet.planned and not any(sheet.filled(role).any() for name in wide for role in (name, f"sd_{name}"))
    for name in sorted(wide, key=lambda role: order.index(sheet.columns[role if role in sheet else f"sd_{role}"])):
        free = rows & ~aimed if SCALAR_KINDS[name].ends == 1 else rows  # beside a target, whose height would it be?
        filled = free & sheet.filled(name) if free.any() else free
        if sheet.planned:
            filled = filled | (free & (sheet.filled(f"sd_{name}") | (is_blank and SCALAR_KINDS[name].ends > 1)))
        if filled.any():
            entries.append(Entry(code_of(name), filled, name, _sd_role(sheet, name), f".{name}"))
        else:
            sheet.forget(name)
    if "sd" in sheet and entries:
        _check_shared_sd(sheet, entries)
    if entries:
        _warn_of_doubts(sheet)
    return entries


def _holds_fractions(column: np.ndarray) -> bool:
    return bool((np.nan_to_num(cells.numbers(column).values) % 1 > 0).any())


def _is_written_angle(text: str) -> bool:
    """With a degree sign, with all three parts, or as a quadrant bearing: 12-3 is more likely a name."""
    try:
        angles.sexagesimal(text)
    except angles.AngleError:
        return angles.is_bearing(text) and not text.isalpha()
    return "°" in text or len(re.findall(r"\d+", text)) > 2


def _holds_angles(column: np.ndarray) -> bool:
    texts = [text for text in cells.texts(column) if text]
    return 2 * sum(map(_is_written_angle, texts)) > len(texts) and not all(map(_CLOCK_OR_DATE.fullmatch, texts))


def _warn_of_doubts(sheet: Sheet) -> None:
    strangers = {name: sheet.table[name][:200] for name in sheet.table.columns if name not in sheet.columns.values()}
    for what, holds in (("numbers", _holds_fractions), ("angles", _holds_angles)):
        measured = [f"'{name}'" for name, column in strangers.items() if holds(column)]
        if measured and (what == "angles" or sheet.table.geometry is None):
            sheet.feedback.warn(
                f"{sheet.name}: the {what} in {named('column', measured)} are not used. If they are observations, say "
                f"of what in the option '{sheet.vocabulary.option}'."
            )
    name = sheet.columns.get("distance", "")
    if sheet.vocabulary.heading(name).key in ("dist", "distance") and "zenith" in sheet and "slope" not in sheet:
        sheet.feedback.warn(
            f"{sheet.name}: '{name}' is read as a horizontal distance. If it is a slope distance, name it 'slope'."
        )


def _could_be_slope_distances(sheet: Sheet, entries: list[Entry]) -> bool:
    """Field books call them SD."""
    name = sheet.columns["sd"]
    if sheet.vocabulary.heading(name).key != "sd" or "slope" in sheet or sheet.vocabulary.role_chosen_for(name):
        return False
    values = cells.numbers(sheet.table[name]).values
    if "distance" in sheet:
        level = cells.numbers(sheet.table[sheet.columns["distance"]]).values
        return bool(2 * ((values >= level) & (values < 1.5 * level)).sum() > np.isfinite(values).sum())
    if not all(entry.kind.angular for entry in entries):
        return False
    in_capitals = name.startswith("SD") and any(entry.kind.spatial for entry in entries)
    return bool(
        in_capitals
        or sheet.stated_unit("sd", METRES)
        or 2 * len(set(values[np.nan_to_num(values) % 1 > 0].round(2))) > len(values) + 2
    )


def _check_shared_sd(sheet: Sheet, entries: list[Entry]) -> None:
    name, option = sheet.columns["sd"], sheet.vocabulary.option
    if _could_be_slope_distances(sheet, entries):
        sheet.faults.add(
            f"{sheet.name}: '{name}' could be a slope distance or a standard deviation. "
            f"Write 'slope={name}' or 'sd={name}' in the option '{option}', or rename the column."
        )
    sharing = [entry for entry in entries if entry.sd == "sd"]
    angular, linear = (
        np.any([np.zeros(len(sheet), bool), *(entry.rows for entry in sharing if entry.kind.angular == which)], axis=0)
        for which in (True, False)
    )
    if (angular & linear & sheet.filled("sd")).any():
        columns = listed(f"sd_{entry.kind.name}" for entry in sharing)
        sheet.faults.add(
            f"{sheet.name}: one column '{name}' cannot serve angles and lengths of one row. Use {columns}."
        )
