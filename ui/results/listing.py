"""What one of the panel's tables shows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.table import Table

Target = tuple[str, int]  # a result layer, and a row of it
_BY_SIZE = ("w", "tau", "residual", "error", "misclosure")  # sorted without their signs
_NAMES = ("id", "obs_id", "from_id", "to_id", "back_id")


class Listing:
    """Some columns of a table, which it can sort and search."""

    wraps = False

    def __init__(self, title: str, table: Table, names: list[str]) -> None:
        self.title, self.table, self.names = title, table, names
        self.numeric = [table[name].dtype != object for name in names]
        self.headings = self.tips = names

    def __len__(self) -> int:
        return len(self.table)

    def row(self, row: int) -> tuple[list[str], bool]:
        """The cells, and whether the row is alarming."""
        raise NotImplementedError

    def target(self, row: int) -> Target | None:
        return self.table.name, row

    def rows_of(self, layer: str, rows: Sequence[int]) -> Sequence[int]:
        """Its own rows that stand for some of a result layer."""
        return rows if layer == self.table.name else ()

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
