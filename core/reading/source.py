"""What a door hands over: a table, or a text file for the core's own reader."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..catalogue.verb import Input, Verb
from ..errors import InputError
from ..feedback import listed
from ..results.schema import STORED
from ..table import Table

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".asc", ".xyz", ".prn")
_OF_QGIS = ("layer_styles", "qgis_projects")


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


def split_address(address: str) -> tuple[str, dict[str, str]]:
    """The path and the settings of ``file.gpkg|layername=points``."""
    path, *parts = address.split("|")
    settings = dict(part.partition("=")[::2] for part in parts)
    if unknown := set(settings) - {"layername", "layerid", "subset"}:
        raise InputError(f"{address}: '{unknown.pop()}' is not understood. Write file|layername=name.")
    return path, settings


def layer_for(verb: Verb, entry: Input, names: Sequence[str]) -> str | None:
    """The layer to take if none is named. A result gives a network from its stored input, or else its outcome."""
    stored = f"{STORED}{entry.name}"
    if verb.reads_network:
        return entry.name if stored not in names else None if f"{stored}_2" in names else stored
    usual = "points" if entry.sort == "table" else "moved"
    return usual if entry.name not in names and "summary" in names else entry.name


def choose_layer(path: str, names: Sequence[str], settings: Mapping[str, str], fallback: str | None) -> str:
    wanted = settings.get("layername", {str(n): name for n, name in enumerate(names)}.get(settings.get("layerid", "")))
    names = [name for name in names if name not in _OF_QGIS or name == wanted]
    if wanted is None and len(names) == 1:
        return names[0]
    found = next((name for name in names if name.lower() == (wanted or fallback or "").lower()), None)
    if found is None:
        problem = f"has no layer '{wanted}'" if wanted else "has several layers"
        raise InputError(f"{path} {problem}. Write '{path}|layername=' and one of {listed(names, 20, 'or')}.")
    return found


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
