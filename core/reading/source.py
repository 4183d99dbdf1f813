"""What a door hands over: a table, or a text file for the core's own reader."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..table import Table

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".asc", ".xyz", ".prn")


@dataclass(frozen=True)
class TextFile:
    """``roles`` holds what the door knows of the columns, such as the X and Y fields of a delimited text layer."""

    path: Path
    name: str = ""
    crs: str | None = None
    encoding: str | None = None
    roles: Mapping[str, str] = field(default_factory=dict)


class FileTable(Table):
    """A table that knows which line of its file each row came from."""

    def __init__(self, columns: Mapping[str, Any], lines: np.ndarray, **others: Any) -> None:
        super().__init__(columns, **others)
        self.lines = lines


def is_text_file(path: str | Path) -> bool:
    return str(path).lower().endswith(TEXT_SUFFIXES)


def unique_names(names: Sequence[str]) -> list[str]:
    """Names for blank and repeated headings. A repeated one keeps its meaning, so that the clash is noticed."""
    seen: set[str] = set()
    result = []
    for number, name in enumerate(names, 1):
        name = name.strip() or f"column_{number}"
        while name in seen:
            name += "_"
        seen.add(name)
        result.append(name)
    return result
