"""A layer as CSV (RFC 4180) that is safe to open in a spreadsheet."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..feedback import Feedback, listed
from .delivery import Delivery
from .layers import StoredLayer

_FORMULA = re.compile(r"[\t\r]|\s*[-+=@－＋＝＠]")
_NUMBER = re.compile(r"\s*[-+]((\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?)?\s*")  # or a sign alone
_GDAL_TYPES = {bool: "Integer(Boolean)", int: "Integer64", float: "Real", str: "String"}
_COORDINATES = {"east": "CoordX", "north": "CoordY"}


def add_csv(delivery: Delivery, layer: StoredLayer, path: Path, semicolon: bool) -> None:
    """The .csvt file tells a GIS that 007 is text, and where the points lie."""
    delivery.spare(path, [codecs.BOM_UTF8.decode(), *layer.own_fields])
    placed = layer.declared.geometry == "Point" and all(layer.types.get(name) is float for name in _COORDINATES)
    types = [(placed and _COORDINATES.get(name)) or _GDAL_TYPES[kind] for name, kind in layer.types.items()]
    delivery.add(path, _content(layer, semicolon, delivery.feedback))
    if path.stem == delivery.output.stem or layer.geometry is not None:
        delivery.add_sidecar(path, ".csvt", ",".join(f'"{name}"' for name in types) + "\n", may_replace=True)
    if placed:
        is_own = path.with_suffix(".csvt").exists() and not path.with_suffix(".shp").exists()
        delivery.add_sidecar(path, ".prj", layer.prj, may_replace=is_own)
    elif layer.geometry is not None:
        delivery.feedback.note("CSV holds no lines or polygons, only their attributes.")
    delivery.listed.append((path.name, layer.name, len(layer)))


def _content(layer: StoredLayer, semicolon: bool, feedback: Feedback) -> Iterator[bytes]:
    guarded: dict[str, None] = {}

    def as_text(cell: str | None) -> str | None:
        if not cell or not _FORMULA.match(cell) or _NUMBER.fullmatch(cell):
            return cell
        guarded[cell[:30]] = None
        return f"'{cell}"

    def as_number(cell: Any) -> str | None:
        return None if cell is None else repr(cell + 0).replace(".", "," if semicolon else ".")

    def encoded(rows: Any) -> bytes:
        text = io.StringIO()
        csv.writer(text, delimiter=";" if semicolon else ",").writerows(rows)
        return text.getvalue().encode()

    yield codecs.BOM_UTF8 + encoded([map(as_text, layer.columns)])  # without the mark, Excel misreads accents
    for rows in layer.batches():
        columns = [
            map(as_text if kind is str else as_number, layer.cells(name, rows)) for name, kind in layer.types.items()
        ]
        yield encoded(zip(*columns))
    if guarded:
        feedback.warn(
            f"In the layer '{layer.name}', an apostrophe is put before text that a spreadsheet would run as a "
            f"formula: {listed(map(repr, guarded))}."
        )
