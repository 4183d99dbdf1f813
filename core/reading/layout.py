"""Which cells of an observations table are observations: long rows (type and value), wide rows, and vectors."""

from __future__ import annotations

import difflib
from dataclasses import dataclass

import numpy as np

from ..feedback import listed, named
from ..model.kinds import KINDS, Kind, code_of
from ..units import METRES
from . import cells
from .headings import fold
from .sheet import Sheet
from .vocabulary import COMPONENTS, SCALAR_KINDS

_TYPES = {fold(word): code_of(kind.name) for kind in KINDS for word in (kind.name, *kind.synonyms)}
_EMPTY, _UNKNOWN = -1, -2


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


def find_entries(sheet: Sheet) -> list[Entry]:
    _settle_route(sheet)
    wide = [name for name in sheet.columns if name in SCALAR_KINDS]
    has_vectors = any(role in sheet for role in COMPONENTS)
    if "type" not in sheet and (has_vectors or not wide or "value" in sheet):
        which = ", which says whether dx, dy and dz are a 'vector' or a 'gnss' baseline" if has_vectors else ""
        sheet.missing(f"the observation type ('type'){which}")
        return []
    if not (wide or has_vectors or "value" in sheet):
        sheet.missing("the observed values ('value')")
        return []
    if "value" not in sheet and not has_vectors:
        sheet.forget("type")  # in a wide table it says something else, such as the kind of boundary

    codes = _type_codes(sheet)
    entries = []
    for code in np.unique(codes[codes >= 0]).tolist():
        if KINDS[code].component >= 0:
            for axis, role in enumerate(COMPONENTS):
                entries.append(Entry(code + axis, codes == code, role, _sd_role(sheet, role), f".{role[1]}"))
        elif "value" in sheet:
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


def _sd_role(sheet: Sheet, name: str) -> str:
    return f"sd_{name}" if f"sd_{name}" in sheet else "sd"


def _settle_route(sheet: Sheet) -> None:
    """Beside height differences, a 'length' or a distance in kilometres is that of the levelling run."""
    name = sheet.columns.get("distance")
    if not name or "length_km" in sheet or sheet.vocabulary.role_chosen_for(name):
        return
    is_length, in_km = sheet.vocabulary.heading(name).key == "length", sheet.stated_unit("distance", METRES) == "km"
    levelled = "dh" in sheet or ("value" in sheet and "type" in sheet)
    if levelled and (in_km or is_length):
        sheet.columns["length_km"] = sheet.columns.pop("distance")


def _type_codes(sheet: Sheet) -> np.ndarray:
    words, places = cells.distinct(sheet.text("type"))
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
    for name in sorted(wide, key=lambda role: list(sheet.table.columns).index(sheet.columns[role])):
        free = rows & ~aimed if SCALAR_KINDS[name].ends == 1 else rows  # beside a target, whose height would it be?
        filled = free & sheet.filled(name) if free.any() else free
        if filled.any():
            entries.append(Entry(code_of(name), filled, name, _sd_role(sheet, name), f".{name}"))
        else:
            sheet.forget(name)
    if "sd" in sheet and entries:
        _check_shared_sd(sheet, entries)
    return entries


def _check_shared_sd(sheet: Sheet, entries: list[Entry]) -> None:
    name, option = sheet.columns["sd"], sheet.vocabulary.option
    kinds = [entry.kind for entry in entries]
    from_field_book = sheet.vocabulary.heading(name).key == "sd" and all(kind.angular for kind in kinds)
    if from_field_book and any(kind.spatial for kind in kinds) and not sheet.vocabulary.role_chosen_for(name):
        sheet.faults.add(
            f"{sheet.name}: beside vertical readings, '{name}' could be a slope distance or a standard deviation. "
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
