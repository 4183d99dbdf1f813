"""From whatever a door hands over to a sheet."""

from __future__ import annotations

from dataclasses import replace
from typing import Union

import numpy as np

from ..feedback import Feedback, named
from ..table import Table
from . import cells
from .decoding import read_text
from .faults import Faults
from .headings import unit_named
from .sheet import Sheet
from .source import FileTable, TextFile, unique_names
from .text import HEADER_WITHIN, header_score, read_text_table
from .vocabulary import Vocabulary

Source = Union[Table, TextFile]


def open_sheet(
    source: Source, vocabulary: Vocabulary, encoding: str | None, faults: Faults, feedback: Feedback
) -> Sheet:
    if isinstance(source, Table):
        return Sheet(_below_title(source, vocabulary, feedback), vocabulary, {}, faults, feedback)
    sidecar = source.path.with_suffix(".prj")
    if source.crs is None and sidecar.is_file():
        source = replace(source, crs=read_text(sidecar, None, feedback).strip())
    hints = {role: column for role, column in source.roles.items() if role not in vocabulary.chosen}
    vocabulary = vocabulary.following(hints)
    searching = replace(vocabulary, chosen={**hints, **vocabulary.chosen})
    table = read_text_table(source, searching, encoding or source.encoding, feedback)
    return Sheet(_with_units_row(table, searching), vocabulary, hints, faults, feedback)


def _with_units_row(table: FileTable, vocabulary: Vocabulary) -> FileTable:
    """A first row of nothing but units belongs to the headings."""
    first = {name: column[0].strip(" ()[]") for name, column in table.columns.items()} if len(table) else {}
    units = [word for word in first.values() if word not in ("", "-")]
    if not units or not all(unit_named(part) for word in units for part in word.split("/")):
        return table
    roles = (vocabulary.role_of(name) for name, word in first.items() if word in units)
    if any(role.endswith("id") for role in roles):  # a point may well be called S or M
        return table
    columns = {
        name + f" ({first[name]})" * (first[name] in units): column[1:] for name, column in table.columns.items()
    }
    return FileTable(
        columns, table.lines[1:], name=table.name, geometry=table.geometry and table.geometry[1:], crs=table.crs
    )


def _below_title(table: Table, vocabulary: Vocabulary, feedback: Feedback) -> Table:
    """A worksheet arrives with its header among the rows when a title stands above it, or when all of it is text."""
    if table.geometry is not None or not len(table) or header_score(list(table.columns), vocabulary) > 1:
        return table
    grid = np.column_stack([cells.texts(column) for column in table.columns.values()])
    scores = [header_score(row.tolist(), vocabulary) for row in grid[:HEADER_WITHIN]]
    top = int(np.argmax(scores))
    if scores[top] < 2:
        return table
    filled = grid != ""
    if above := np.flatnonzero(filled[:top].any(axis=1)).tolist():
        feedback.note(f"{table.name}: skipped above the header: {named('row', (row + 1 for row in above))}.")
    rows = top + 1 + np.flatnonzero((filled & (grid != grid[top]))[top + 1 :].any(axis=1))  # nor repeats of the header
    names = unique_names(grid[top].tolist())
    columns = {name: grid[rows, i] for i, name in enumerate(names) if filled[top:, i].any()}
    return _with_units_row(FileTable(columns, rows + 1, name=table.name, crs=table.crs), vocabulary)
