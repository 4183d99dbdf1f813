"""The attributes of a shapefile: a dBASE III table, in UTF-8."""

from __future__ import annotations

import itertools
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..feedback import Feedback, listed, named
from .layers import StoredLayer

LARGEST_FILE = 2**31 - 1
_NAME_BYTES, _TEXT_BYTES, _MOST_FIELDS, _REAL_WIDTH = 10, 254, 255, 24
_DATE = (100, 1, 1)  # of the last change; always the same, so that one result gives one file


@dataclass(frozen=True)
class _Field:
    source: str
    name: str
    kind: type
    width: int

    @property
    def descriptor(self) -> bytes:
        letter = b"C" if self.kind is str else b"N"
        return struct.pack("<11sc4xBB14x", self.name.encode(), letter, self.width, 15 * (self.kind is float))

    def encoded(self, cells: list[Any]) -> list[bytes]:
        blank, width = b" " * self.width, self.width
        if self.kind is str:
            return [_cut(cell, width).ljust(width) if cell else blank for cell in cells]
        written = _real if self.kind is float else "{:d}".format
        return [blank if cell is None else written(cell).encode().rjust(width) for cell in cells]


def dbase_table(layer: StoredLayer, feedback: Feedback) -> Iterator[bytes]:
    fields = [
        _Field(source, name, layer.types[source], _width(layer, source, feedback))
        for source, name in _names(layer, feedback).items()
    ]
    head, record = 33 + 32 * len(fields), 1 + sum(field.width for field in fields)
    if len(fields) > _MOST_FIELDS or head + record * len(layer) >= LARGEST_FILE:
        raise too_large(layer)
    yield struct.pack("<4BIHH20x", 3, *_DATE, len(layer), head, record)
    yield b"".join(field.descriptor for field in fields) + b"\r"
    for rows in layer.batches():
        columns = [field.encoded(layer.cells(field.source, rows)) for field in fields]
        yield b"".join(map(b"".join, zip([b" "] * (rows.stop - rows.start), *columns)))
    yield b"\x1a"


def too_large(layer: StoredLayer) -> InputError:
    return InputError(
        f"The layer '{layer.name}' is too large for a shapefile, which holds {_MOST_FIELDS} fields and 2 GB. "
        "Export it as GeoJSON or CSV, or pass on the GeoPackage."
    )


def _names(layer: StoredLayer, feedback: Feedback) -> dict[str, str]:
    """Names that fit stay as they are; the others are cut, and numbered where they would clash."""
    names = {name: name for name in layer.columns}
    taken = {name.lower() for name in names}
    for name in names:
        if len(name.encode()) > _NAME_BYTES:
            endings = itertools.chain([""], (f"_{number}" for number in itertools.count(2)))
            shorter = (_cut(name, _NAME_BYTES - len(ending)).decode().rstrip() + ending for ending in endings)
            names[name] = next(short for short in shorter if short.lower() not in taken)
            taken.add(names[name].lower())
    if changes := [f"'{name}' is '{short}'" for name, short in names.items() if name != short]:
        feedback.warn(f"A shapefile's field names are short, so in the layer '{layer.name}' {listed(changes, 30)}.")
    return names


def _width(layer: StoredLayer, name: str, feedback: Feedback) -> int:
    kind = layer.types[name]
    if kind in (float, bool):
        return _REAL_WIDTH if kind is float else 1
    sizes = [0 if cell is None else len(str(cell).encode()) for cell in layer.columns[name].tolist()]
    if cut := [row for row, size in enumerate(sizes, 1) if size > _TEXT_BYTES]:
        feedback.warn(
            f"A shapefile holds {_TEXT_BYTES} bytes of text, so '{name}' is cut short in {named('row', cut)} of the "
            f"layer '{layer.name}'."
        )
    return min(max([1 if kind is str else 9, *sizes]), _TEXT_BYTES)


def _cut(text: str, size: int) -> bytes:
    """Between two letters."""
    encoded = text.encode()
    return encoded if len(encoded) <= size else encoded[:size].decode(errors="ignore").encode()


def _real(number: float) -> str:
    """All digits, and where it can be helped no exponent, which dBASE does not provide for."""
    text = repr(number)
    return f"{number:.21f}" if "e-" in text else text
