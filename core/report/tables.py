"""Rows of the result layers as formatted text, for the report and the terminal."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..results.formats import sexagesimal
from ..results.layer import ResultTable
from ..results.schema import Field
from ..units import METRES, RADIANS

_DECIMALS = {
    "w": 2,
    "tau": 2,
    "redundancy": 2,
    "ppm": 1,
    "count": 0,
    "ratio": 0,
    "scale_fac": 8,
    "comb_fac": 8,
    "ctl_test": 2,
}
_SHORT_LABELS = {
    "obs_id": "Obs.",
    "back_id": "Back",
    "more_ids": "More",
    "tau": "tau",
    "w": "w",
    "redundancy": "r",
    "mdb": "MDB",
    "sd_adj": "SD adj.",
    "error": "Error",
    "ell_a": "a",
    "ell_b": "b",
    "ell_az": "Az. of a",
    "ext_shift": "Undetected shift",
    "ppm": "ppm",
    "sd_dist": "SD",
    "sd_az": "SD",
    "dh": "dh",
    "sd_dh": "SD",
    "reached": "Reached",
    "tolerance": "Tolerance",
    "reduction": "Reduction",
}
_ALARMS = {"outlier", "rejected", "undetermined", "fail", "exceeded", "moved", "doubtful", "invalid"}


@dataclass(frozen=True)
class TextTable:
    labels: list[str]
    units: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    alarming: list[bool]


def text_table(table: ResultTable, names: Sequence[str], rows: np.ndarray, in_sexagesimal: bool = False) -> TextTable:
    """Columns that are empty in these rows are left out."""
    fields = {field.name: field for field in table.layer.fields}
    columns = {}
    for name in names:
        by_row = table.row_units(name, rows)
        written = in_sexagesimal and name != "ell_az"
        cells = [_cell(value, fields[name], unit, written) for value, unit in zip(table[name][rows], by_row)]
        if any(cells):
            columns[name] = cells
    cells_by_row = [list(row) for row in zip(*columns.values())]
    flags = [name for name in ("status", "role", "tolerance") if name in fields and fields[name].unit == "text"]
    return TextTable(
        labels=[_SHORT_LABELS.get(name, fields[name].label) for name in columns],
        units=[table.unit_names[name].replace(" or ", ", ") for name in columns],
        numeric=[fields[name].unit != "text" for name in columns],
        rows=cells_by_row,
        alarming=[any(table[name][row] in _ALARMS for name in flags) for row in rows],
    )


def _cell(value: object, field: Field, unit: str, in_sexagesimal: bool) -> str:
    name, quantity = field.name, field.unit
    if value is None or isinstance(value, str):
        return value or ""
    number = float(value)  # type: ignore[arg-type]
    if math.isnan(number):
        return ""
    if unit == "deg" and in_sexagesimal:
        return sexagesimal(number)
    if field.decimals is not None:
        decimals = field.decimals
    elif name == "ell_az":
        decimals = 0
    elif unit in RADIANS:
        decimals = {"deg": 6, "gon": 5, "cc": 1}.get(unit, 2)
    elif unit.endswith("²") and quantity in ("value", "sd"):
        decimals = 2
    elif unit:
        decimals = round(math.log10(METRES.get(unit, 1) / 1e-4))  # a tenth of a millimetre
        decimals += quantity in ("sd", "length_sd") and name.startswith(("sd", "ell"))
    else:
        decimals = _DECIMALS.get(name, 3)
    return f"{round(number, decimals) + 0.0:.{decimals}f}"


def largest_first(sizes: np.ndarray, limit: int) -> np.ndarray:
    return np.argsort(-np.nan_to_num(np.abs(sizes), nan=-1), kind="stable")[:limit]


def worst_rows(table: ResultTable, names: str, sizes: np.ndarray, limit: int) -> TextTable:
    rows = largest_first(sizes, limit)
    return text_table(table, names.split(), rows[np.isfinite(sizes[rows])])


def plain_table(table: TextTable) -> str:
    lines = [table.labels, table.units, *table.rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width) for cell, width, right in zip(line, widths, table.numeric)
        ).rstrip()
        for line in lines
    )
