"""A table with its columns recognised, which gives them out as text, flags and quantities, and names what is wrong."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

import numpy as np

from ..feedback import Feedback, counted, listed
from ..model.areas import SQUARE_METRES
from ..table import Table
from ..units import METRES, RADIANS, Unit
from . import angles, cells
from .faults import Faults
from .headings import unit_named
from .source import FileTable
from .vocabulary import Vocabulary

AngleReader = Callable[[str, str], float]

YES = {"true", "1", "-1", "yes", "y", "t", "on", "x", "ja", "oui", "si", "wahr", "vrai"}
NO = {"false", "0", "no", "n", "f", "off", "nein", "non", "falsch", "faux"}
_ROWS_NAMED = 10
_WORKBOOK = re.compile(r"\.(xlsx?|ods)\b", re.IGNORECASE)


class Sheet:
    def __init__(
        self, table: Table, vocabulary: Vocabulary, suggested: Mapping[str, str], faults: Faults, feedback: Feedback
    ) -> None:
        self.table, self.vocabulary, self.faults, self.feedback = table, vocabulary, faults, feedback
        self.name = table.name
        self.columns: dict[str, str] = {}  # the column's name, by role
        self._numbers: dict[str, cells.Numbers] = {}
        self.has_sexagesimal = False  # so that the report can write angles as the user does
        self.excused = np.zeros(len(table), bool)  # rows that are switched off, whose faults do not stop the run
        self.spoilt = np.zeros(len(table), bool)  # those of them that have one
        self.planned = False  # its observations are yet to be made, and need no values
        self.hinted = dict(suggested)
        self._recognise(suggested)

    def __len__(self) -> int:
        return len(self.table)

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def _recognise(self, suggested: Mapping[str, str]) -> None:
        vocabulary = self.vocabulary
        ranked: list[tuple[int, str, str]] = []
        for name in self.table.columns:
            chosen = vocabulary.role_chosen_for(name)
            hinted = next((role for role, column in suggested.items() if column == name), None)
            role, rank = vocabulary.meanings.get(vocabulary.heading(name).key, ("", 0))
            if chosen:
                ranked.append((-2, chosen, name))
            elif hinted and hinted not in vocabulary.chosen:
                ranked.append((-1, hinted, name))
            elif role and vocabulary.chosen.get(role) != "":
                ranked.append((rank, role, name))
        ranks: dict[str, int] = {}
        for rank, role, name in sorted(ranked, key=lambda entry: (self._yields(*entry), entry)):
            if role not in self.columns:
                self.columns[role], ranks[role] = name, rank
            elif ranks[role] >= 0 and (cells.texts(self.table[name]) != self.text(role)).any():
                doubt = f"{self.name}: both '{self.columns[role]}' and '{name}' could be the column '{role}'"
                if rank == ranks[role]:
                    self.faults.add(f"{doubt}. Rename one of them.")
                elif ranks[role] > 0 or role != "id":
                    self.feedback.warn(f"{doubt}; the first is used. Choose with the option '{vocabulary.option}'.")

    def _yields(self, rank: int, role: str, name: str) -> bool:
        """QGIS gives a new shapefile a column 'id', which often stays empty beside the real names."""
        return role == "id" and rank >= 0 and not (cells.texts(self.table[name]) != "").any()

    def forget(self, *roles: str) -> None:
        for role in roles:
            self.columns.pop(role, None)

    def state_mapping(self) -> None:
        roles = {name: role for role, name in self.columns.items()}
        used = [
            name if roles[name] == name else f"{roles[name]} = '{name}'" for name in self.table.columns if name in roles
        ]
        others = [f"'{name}'" for name in self.table.columns if name not in roles]
        rest = f"; not used, only carried over: {listed(others, 20)}" if others else ""
        known = f", with the columns {', '.join(used)}" if used else ""
        self.feedback.note(f"{self.name}: {counted(len(self), 'row')}{known}{rest}.")

    def missing(self, what: str) -> None:
        found = listed((f"'{name}'" for name in self.table.columns), 20) or "none"
        self.faults.add(
            f"{self.name} has no column for {what}. Its columns are {found}. Rename one, or choose it with the option "
            f"'{self.vocabulary.option}'."
        )

    def place(self, row: int) -> str:
        line = f" (line {self.table.lines[row]})" if isinstance(self.table, FileTable) else ""
        return f"row {row + 1}{line}"

    def fault(self, rows: np.ndarray, role: str | None, complaint: str | Callable[[int], str]) -> None:
        """Complain of some rows, given by number or as a mask. Rows with the same complaint share a line."""
        rows = np.flatnonzero(rows) if rows.dtype == bool else np.unique(rows)
        self.spoilt[rows[self.excused[rows]]] = True
        rows = rows[~self.excused[rows]]
        column = f", column '{self.columns[role]}'" if role in self.columns else ""
        by_text: dict[str, list[int]] = {}
        for row in rows[:1000].tolist():
            text = complaint if isinstance(complaint, str) else complaint(row)
            if text in by_text or len(by_text) < _ROWS_NAMED:
                by_text.setdefault(text, []).append(row)
        for text, group in by_text.items():
            self.faults.add(f"{self.name}, {listed(map(self.place, group), _ROWS_NAMED)}{column}: {text}")
        if rest := len(rows) - sum(map(len, by_text.values())):
            self.faults.add(f"{self.name}{column}: {counted(rest, 'more row')} like that.")

    def cell(self, role: str, row: int) -> str:
        """A cell, quoted for a message."""
        return repr(str(cells.texts(self.table[self.columns[role]][row : row + 1])[0])[:40])

    def text(self, role: str) -> np.ndarray:
        return cells.texts(self.table[self.columns[role]]) if role in self else np.full(len(self), "", object)

    def coded(self, role: str) -> tuple[list[str], np.ndarray]:
        """The different texts of a column, the first of them empty, and each row's place among them."""
        return cells.distinct(self.text(role), [""]) if role in self else ([""], np.zeros(len(self), int))

    def filled(self, role: str) -> np.ndarray:
        """Which cells of a column of numbers hold anything."""
        if role not in self:
            return np.zeros(len(self), bool)
        found = self._read(role)
        mask = ~np.isnan(found.values)
        mask[list(found.unread)] = True
        return mask

    def names(self, role: str) -> np.ndarray:
        """A column of point names."""
        if role in self and cells.is_numeric(self.table[self.columns[role]]):
            self.feedback.warn(
                f"{self.name}: the column '{self.columns[role]}' holds numbers, not text. If the point names were like "
                "007 and 7, or 1.10 and 1.1, they have been merged; store them as text."
            )
        return self.text(role)

    def flags(self, role: str, default: bool) -> np.ndarray:
        words, codes = self.coded(role)
        words = [word.lower() for word in words]
        unknown = np.array([bool(word) and word not in YES | NO for word in words], bool)[codes]
        self.fault(unknown, role, lambda row: f"{self.cell(role, row)} is neither yes nor no. Write true or false.")
        return np.array([word in YES or (default and word not in NO) for word in words], bool)[codes]

    def stated_unit(self, role: str, among: Mapping[str, float]) -> str | None:
        """The unit in a column's heading, of those that fit the quantity."""
        units = self.vocabulary.heading(self.columns[role]).units if role in self else ()
        if among is SQUARE_METRES:  # a heading gives its units without their squares
            units = tuple(unit if unit in among else f"{unit}²" for unit in units)
        return next((unit for unit in units if unit in among), None)

    def _read(self, role: str) -> cells.Numbers:
        if role not in self._numbers:
            self.feedback.tick()
            self._numbers[role] = cells.numbers(self.table[self.columns[role]])
        return self._numbers[role]

    def _row_units(self, role: str, rows: np.ndarray, default: Unit, known: Mapping[str, float]) -> dict[int, str]:
        """Those in the column 'unit' or 'sd_unit' that differ from the default. They must fit the row's 'value' or
        'sd', and apply to its other readings where they fit.
        """
        column = "sd_unit" if role.startswith("sd") else "unit"
        if column not in self or not known or role == "length_km":
            return {}
        words, codes = self.coded(column)
        units = [(unit_named(word) or "unknown") if word else default.name for word in words]
        applies = [u != default.name and (role in ("value", "sd") or u in known or u == "unknown") for u in units]
        chosen = np.flatnonzero(rows & np.array(applies)[codes] & np.isfinite(self._read(role).values))
        return {row: units[code] for row, code in zip(chosen.tolist(), codes[chosen].tolist())}

    def numbers(self, role: str) -> np.ndarray:
        return self._quantities(role, np.ones(len(self), bool), Unit("", 1.0), {}, None, 1)

    def lengths(self, role: str, unit: Unit, rows: np.ndarray | None = None, power: int = 1) -> np.ndarray:
        """In metres; NaN where empty and outside ``rows``. A unit in the heading or the cell overrules ``unit``."""
        return self._quantities(role, np.ones(len(self), bool) if rows is None else rows, unit, METRES, None, power)

    def areas(self, role: str, unit: Unit, rows: np.ndarray) -> np.ndarray:
        """In square metres."""
        return self._quantities(role, rows, unit, SQUARE_METRES, None, 1)

    def angles(self, role: str, unit: Unit, rows: np.ndarray, reader: AngleReader | None = None) -> np.ndarray:
        """In radians. ``reader`` gets the text that is no number and the unit's name, and gives degrees."""
        return self._quantities(role, rows, unit, RADIANS, reader, 1)

    def _quantities(
        self,
        role: str,
        rows: np.ndarray,
        unit: Unit,
        known: Mapping[str, float],
        reader: AngleReader | None,
        power: int,
    ) -> np.ndarray:
        if role not in self or not rows.any():
            return np.full(len(self), np.nan)
        found = self._read(role)
        unit = self._unit_of(role, unit, known)
        plain = np.where(rows, found.values, np.nan)
        own = self._row_units(role, rows, unit, known)
        own.update({row: name for row, name in found.units.items() if rows[row]})
        complaints = {row: _AMBIGUOUS for row in found.ambiguous if rows[row]}
        self.has_sexagesimal |= unit.name == "dms" or bool(reader and found.unread)
        if unit.name == "dms":
            plain = angles.unpack(plain)
            impossible = np.flatnonzero(rows & np.isnan(plain) & ~np.isnan(found.values)).tolist()
            complaints.update({row: _IMPOSSIBLE_PACKED for row in impossible if row not in own})
        values = plain * unit.factor**power
        for row, name in own.items():
            number = angles.unpack(found.values[row]) if name == "dms" else found.values[row]
            if name not in known:
                complaints[row] = "has a unit that does not fit here"
            elif np.isnan(number):
                complaints[row] = _IMPOSSIBLE_PACKED
            else:
                values[row] = number * _same_foot(name, unit).factor ** power
        for row, text in found.unread.items():
            if rows[row] and reader and ":" in text and _WORKBOOK.search(self.name):
                complaints[row] = (
                    "may be a time to the spreadsheet, which then loses whole days. Write it like 38-22-30"
                )
            elif rows[row] and reader:
                try:
                    values[row] = np.radians(reader(text, unit.name))
                except angles.AngleError as error:
                    complaints[row] = str(error)
            elif rows[row]:
                complaints[row] = "is no number"
        values[list(complaints)] = np.nan
        self.fault(np.array(list(complaints), int), role, lambda row: f"{self.cell(role, row)} {complaints[row]}.")
        return values

    def _unit_of(self, role: str, default: Unit, known: Mapping[str, float]) -> Unit:
        name = self.columns[role]
        heading = self.vocabulary.heading(name)
        if stated := self.stated_unit(role, known):
            return default if (stated, default.name) == ("deg", "dms") else _same_foot(stated, default)
        if known and heading.remark and not self.vocabulary.role_chosen_for(name):
            self.faults.add(
                f"{self.name}: '{heading.remark}' in the heading '{name}' is no unit that is known. Use "
                f"{listed(known, 20, 'or')}; or, if it is no unit at all, give '{role}={name}' in "
                f"'{self.vocabulary.option}'."
            )
        elif known and heading.units:
            quantity = "lengths" if known is METRES else "angles" if known is RADIANS else "areas"
            self.feedback.warn(
                f"{self.name}: the unit of '{name}' does not fit its {quantity}; they are read as {default.name}."
            )
        return default


_AMBIGUOUS = "could have a decimal mark or a thousands separator. Use one decimal mark in the whole column"
_IMPOSSIBLE_PACKED = (
    "has 60 or more minutes or seconds as ddd.mmss. If these are decimal degrees, set 'angle-unit' to deg"
)


def _same_foot(name: str, default: Unit) -> Unit:
    """Where US survey feet are in force, a bare 'ft' means those."""
    if default.name.startswith("us-") and name in ("ft", "ft²", "acre"):
        name = f"us-{name}"
    return Unit(name, SQUARE_METRES[name]) if name in SQUARE_METRES else Unit.of(name)
