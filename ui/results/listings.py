"""What the panel's tables show. Cells are formatted only as they come into view."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...core.report.tables import largest_first, text_table
from ...core.results.layer import ResultTable
from ..widgets import tr
from ..work.outcome import Outcome

_FIRST = {
    "observations": "obs_id type from_id to_id w residual status error cause back_id observed adjusted sd redundancy",
    "points": "id role ell_a sd_height east north height d_east d_north d_height",
}
_BY_SIZE = ("w", "tau", "residual", "error", "misclosure")  # sorted without their signs
_NAMES = ("id", "obs_id", "from_id", "to_id", "back_id")
_SUSPECTS_LISTED = 200


class Listing:
    """The fields of one result layer that have anything in them."""

    wraps = False

    def __init__(self, table: ResultTable, in_sexagesimal: bool = False) -> None:
        self.table, self.title, self._written = table, tr(table.layer.title), in_sexagesimal
        fields = {field.name: field for field in table.layer.fields}
        ordered = dict.fromkeys([*_FIRST.get(table.name, "").split(), *fields])
        self.names = [name for name in ordered if name in fields and _has_any(table[name])]
        self.numeric = [fields[name].unit != "text" for name in self.names]
        self.tips = [f"{table.aliases[name]}: {name}" for name in self.names]
        self.headings = [self._heading(name) for name in self.names]
        self.row = lru_cache(512)(self._row)

    def __len__(self) -> int:
        return len(self.table)

    def _heading(self, name: str) -> str:
        filled = text_table(self.table, [name], np.flatnonzero(_filled(self.table[name]))[:1])
        return "\n".join(filter(None, [*map(tr, filled.labels), *filled.units])) or name

    def _row(self, row: int) -> tuple[list[str], bool]:
        """The cells, and whether the row is alarming."""
        texts = [text_table(self.table, [name], np.array([row]), self._written) for name in self.names]
        return [text.rows[0][0] if text.rows else "" for text in texts], texts[0].alarming[0]

    @property
    def first_sorted_by(self) -> int:
        """The column whose largest values come first, or -1."""
        return next((self.names.index(name) for name in ("w", "test") if name in self.names), -1)

    def order(self, column: int, descending: bool) -> np.ndarray:
        """Empty cells come last either way."""
        name = self.names[column]
        values = self.table[name]
        if self.numeric[column]:
            sizes = np.abs(values.astype(float)) if name in _BY_SIZE else values.astype(float)
            return np.argsort(-sizes if descending else sizes, kind="stable")
        words = sorted(set(values.tolist()) - {None}, key=(lambda word: (len(word), word)) if name in _NAMES else None)
        ranks = {word: rank for rank, word in enumerate(reversed(words) if descending else words)}
        return np.argsort([ranks.get(word, len(words)) for word in values.tolist()], kind="stable")

    def matching(self, text: str) -> np.ndarray:
        """Which rows have each of the words: as a whole name, or else as part of any text."""
        columns = [self.table[name].tolist() for name, numeric in zip(self.names, self.numeric) if not numeric]
        present = set().union(*columns) - {None}
        matches = np.ones(len(self), bool)
        for word in text.casefold().split():
            wanted = {one for one in present if one.casefold() == word} or {o for o in present if word in o.casefold()}
            matches &= np.any(
                [np.fromiter(map(wanted.__contains__, cells), bool, len(self)) for cells in columns], axis=0
            )
        return matches

    def target(self, row: int) -> tuple[str, int] | None:
        """The result layer and its row."""
        return self.table.name, row

    def rows_of(self, layer: str, rows: Sequence[int]) -> Sequence[int]:
        return rows if layer == self.table.name else ()


def _filled(column: np.ndarray) -> np.ndarray:
    return np.isfinite(column) if column.dtype.kind == "f" else np.not_equal(column, None) & (column != "")  # type: ignore[call-overload]


def _has_any(column: np.ndarray) -> bool:
    return column.dtype.kind in "iub" or bool(_filled(column).any())


class Problems(Listing):
    """Suspect observations, places where the network does not hold, warnings, and last the notes."""

    wraps = True

    def __init__(self, outcome: Outcome) -> None:
        found: list[tuple[str, str, tuple[str, int] | None]] = [*_suspects(outcome), *_diagnostics(outcome)]
        said = " ".join(text for _, text, _ in found[:400])
        found += [
            (tr("Warning"), m.text, None) for m in outcome.messages if m.level == "warning" and m.text not in said
        ]
        self.count = len(found)
        self._rows = found + [(tr("Note"), m.text, None) for m in outcome.messages if m.level == "note"]
        self.title = tr("Problems ({:,})").format(self.count) if self.count else tr("Notes")
        self.names, self.numeric = ["kind", "text"], [False, False]
        self.headings = self.tips = [tr("Kind"), tr("What was found")]
        self.table = {name: np.array([row[i] for row in self._rows], object) for i, name in enumerate(self.names)}  # type: ignore[assignment]
        self.row = lambda row: (list(self._rows[row][:2]), row < self.count and self._rows[row][2] is not None)  # type: ignore[assignment]

    def __len__(self) -> int:
        return len(self._rows)

    def target(self, row: int) -> tuple[str, int] | None:
        return self._rows[row][2]

    def rows_of(self, layer: str, rows: Sequence[int]) -> Sequence[int]:
        wanted = {(layer, row) for row in rows}
        return [number for number, row in enumerate(self._rows) if row[2] in wanted]


def _suspects(outcome: Outcome) -> list[tuple[str, str, tuple[str, int]]]:
    table = outcome.tables.get("observations")
    if table is None or "w" not in table.columns:
        return []
    suspect = (table["status"] == "outlier") | (table["status"] == "rejected")
    found = []
    for row in largest_first(np.where(suspect, table["w"], 0), min(int(suspect.sum()), _SUSPECTS_LISTED)).tolist():
        route = "-".join(filter(None, (table[end][row] for end in ("back_id", "from_id", "to_id"))))
        text = f"{table['obs_id'][row]} ({table['type'][row]} {route}), w = {table['w'][row]:.1f}"
        kind = tr("Outlier") if table["status"][row] == "outlier" else tr("Rejected")
        found.append((kind, ": ".join(filter(None, [text, table["cause"][row]])), ("observations", row)))
    return found


def _diagnostics(outcome: Outcome) -> list[tuple[str, str, tuple[str, int]]]:
    first: dict[tuple[str, str], int] = {}
    for number, row in enumerate(outcome.tables["diagnostics"].rows() if "diagnostics" in outcome.tables else ()):
        first.setdefault((row["problem"].capitalize(), f"{row['message']} {row['advice']}"), number)
    return [(kind, text, ("diagnostics", number)) for (kind, text), number in first.items()]


def listings_of(outcome: Outcome) -> list[Listing]:
    """At most two layers, and the problems."""
    survey, tables = outcome.survey, outcome.tables
    written = survey is not None and (
        survey.units.angle_in.name == "dms" or any(sheet.has_sexagesimal for sheet in survey.observations)
    )
    names = [name for name in _FIRST if name in tables] or [outcome.verb.layers[0].name]
    names = ["ties"] if "ties" in tables else names
    listings = [Listing(tables[name], written) for name in names if name in tables and len(tables[name])]
    for listing in listings:
        listing.title = {"points": tr("Points"), "observations": tr("Observations")}.get(
            listing.table.name, listing.title
        )
    return [*listings, Problems(outcome)]
