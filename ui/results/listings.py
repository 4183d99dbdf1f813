"""The tables of a result's layers. Cells are formatted only as they come into view."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ...core.report.tables import text_table
from ...core.results.layer import ResultTable
from ..widgets import tr
from ..work.outcome import Outcome
from .listing import Listing
from .problems import Problems

_FIRST = {
    "observations": "obs_id type from_id to_id w residual status error cause back_id observed adjusted sd redundancy",
    "points": "id role ell_a sd_height east north height d_east d_north d_height",
}


class LayerListing(Listing):
    """The fields that have anything in them, the most telling first."""

    def __init__(self, table: ResultTable, in_sexagesimal: bool) -> None:
        self._layer, self._written = table, in_sexagesimal
        fields = {field.name: field for field in table.layer.fields}
        ordered = dict.fromkeys([*_FIRST.get(table.name, "").split(), *fields])
        first_filled = {name: np.flatnonzero(_filled(table[name]))[:1] for name in ordered if name in fields}
        names = [name for name, rows in first_filled.items() if len(rows)]
        short = {"points": tr("Points"), "observations": tr("Observations")}
        super().__init__(short.get(table.name) or tr(table.layer.title), table, names)
        self.numeric = [fields[name].unit != "text" for name in names]
        self.tips = [f"{table.aliases[name]}: {name}" for name in names]
        samples = (text_table(table, [name], first_filled[name]) for name in names)
        self.headings = ["\n".join(filter(None, [*map(tr, sample.labels), *sample.units])) for sample in samples]
        self._formatted = lru_cache(512)(self._format)

    def row(self, row: int) -> tuple[list[str], bool]:
        return self._formatted(row)

    def _format(self, row: int) -> tuple[list[str], bool]:
        texts = [text_table(self._layer, [name], np.array([row]), self._written) for name in self.names]
        return [text.rows[0][0] if text.rows else "" for text in texts], texts[0].alarming[0]


def _filled(column: np.ndarray) -> np.ndarray:
    return np.isfinite(column) if column.dtype != object else column.astype(bool) | (column == 0)


def listings_of(outcome: Outcome) -> list[Listing]:
    """At most two layers, and the problems."""
    survey, tables = outcome.survey, outcome.tables
    written = survey is not None and (
        survey.units.angle_in.name == "dms" or any(sheet.has_sexagesimal for sheet in survey.observations)
    )
    names = [name for name in _FIRST if name in tables] or [outcome.verb.layers[0].name]
    names = ["ties"] if "ties" in tables else names
    listings = [LayerListing(tables[name], written) for name in names if name in tables and len(tables[name])]
    return [*listings, Problems(outcome)]
