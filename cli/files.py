"""Files as tables: text through the core's own reader, and all else through GDAL."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.errors import InputError

if TYPE_CHECKING:
    from ..core.catalogue.verb import Input, Verb
    from ..core.feedback import Feedback
    from ..core.reading.opening import Source
    from ..core.table import Table

_TYPES = {
    "bool": "BOOLEAN",
    "int16": "SMALLINT",
    "int32": "MEDIUMINT",
    "int64": "INTEGER",
    "float32": "FLOAT",
    "float64": "REAL",
    "datetime64[D]": "DATE",
    "datetime64[ms]": "DATETIME",
}


def open_source(address: str, verb: Verb, entry: Input, output: Path | None, feedback: Feedback) -> Source:
    from ..core.reading.package import is_geopackage, read_layer
    from ..core.reading.source import TextFile, choose_layer, is_text_file, layer_for, split_address
    from ..core.results.schema import STORED

    path, settings = split_address(address)
    _refuse_job(Path(path))
    if is_text_file(path):
        if "subset" in settings:
            raise InputError(f"{address}: a text file cannot be filtered. Switch rows off with a column 'use'.")
        return TextFile(Path(path))
    kinds = _layers(path)
    layer = choose_layer(path, list(kinds), settings, layer_for(verb, entry, list(kinds)))
    is_replaced = layer.startswith(STORED) or (entry.sort == "layer" and layer in (own.name for own in verb.layers))
    if output and is_replaced and Path(path).resolve() == output.resolve():
        raise InputError(f"{path} (layer {layer}) would be replaced by this run's own output. Choose another output.")
    if entry.sort == "layer" and is_geopackage(path) and "subset" not in settings:
        return read_layer(Path(path), layer, for_copy=True)
    if entry.sort == "layer" and kinds[layer]:
        feedback.warn(f"{address} is read without its M values, and with curves as lines. A GeoPackage keeps both.")
    return _read(path, layer, settings.get("subset"), len(kinds) > 1, entry.sort == "layer")


def _refuse_job(path: Path) -> None:
    """A .dat may as well be a table, whose rows can look like records, so it must have an inline option too."""
    if path.suffix.lower() in (".gkf", ".xml", ".snproj", ".gsi", ".dat"):
        from ..core.importing.formats import recognise
        from ..core.importing.text import head_of

        found = recognise(path)
        if found and (path.suffix.lower() != ".dat" or re.search(r"^\s*\.[23]?[A-Za-z]", head_of(path), re.MULTILINE)):
            raise InputError(f"{path} is a file of {found.title}. Turn it into layers with 'netadjust import' first.")


def read_table(source: str | os.PathLike[str], layer: str | None = None) -> Table:
    """Read a layer of a GeoPackage, shapefile, workbook or any other vector file that GDAL knows.

    A layer is named as in QGIS, ``file.gpkg|layername=points``. In a file with several, ``layer`` is the one to take
    when the source names none.
    """
    from ..core.reading.source import choose_layer, split_address

    path, settings = split_address(os.fspath(source))
    names = list(_layers(path))
    return _read(path, choose_layer(path, names, settings, layer), settings.get("subset"), len(names) > 1)


@contextmanager
def _reading(path: str) -> Iterator[list[warnings.WarningMessage]]:
    import pyogrio

    if not Path(path).exists():
        raise InputError(f"{path} cannot be read: there is no such file.")
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield caught
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError, ValueError) as error:
        raise InputError(f"{path} cannot be read as a vector layer or table: {error}") from None


def _layers(path: str) -> dict[str, bool]:
    """Each layer's name, and whether pyogrio simplifies geometry in this file."""
    import pyogrio

    with _reading(path) as caught:
        names = [str(name) for name, _ in pyogrio.list_layers(path)]
    return dict.fromkeys(names, any("geometry types are not supported" in str(said.message) for said in caught))


def _read(path: str, layer: str, subset: str | None, is_one_of_several: bool, for_copy: bool = False) -> Table:
    import pyogrio

    from ..core.reading.defaults import with_defaults
    from ..core.table import Table

    with _reading(path):
        meta, _, geometry, fields = pyogrio.raw.read(path, layer=layer, where=subset, datetime_as_string=True)
    columns = {str(key): _restored(column, kind) for key, column, kind in zip(meta["fields"], fields, meta["dtypes"])}
    label = Path(path).name + f" (layer {layer})" * is_one_of_several
    table = Table(columns, name=label, geometry=None if geometry is None else geometry.tolist(), crs=meta["crs"])
    if for_copy:
        table.types = {name: _TYPES[str(kind)] for name, kind in zip(columns, meta["dtypes"]) if str(kind) in _TYPES}
    return with_defaults(table, Path(path), layer)


def _restored(column: Any, kind: str) -> Any:
    """pyogrio gives whole numbers and booleans with gaps as floats."""
    if column.dtype.kind != "f" or not str(kind).startswith(("int", "bool")):
        return column
    convert = bool if str(kind) == "bool" else int
    return [convert(cell) if cell == cell else None for cell in column.tolist()]
