"""Files as tables: text through the core's own reader, and all else through GDAL."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.errors import InputError
from ..core.feedback import listed
from ..core.results.schema import STORED

if TYPE_CHECKING:
    from ..core.reading.opening import Source
    from ..core.table import Table


def open_source(text: str, role: str) -> Source:
    from ..core.reading.source import TextFile, is_text_file

    path, _, settings = text.partition("|")
    if not is_text_file(path):
        return _read(text, role, is_input=True)
    if "subset=" in settings:
        raise InputError(f"{text}: a text file cannot be filtered. Switch rows off with a column 'use'.")
    return TextFile(Path(path))


def stored_options(source: str, points: Source) -> dict[str, str]:
    """Those of the earlier run, when the points are its stored input."""
    if not points.name.endswith(f"(layer {STORED}points)"):
        return {}
    table = read_table(source.partition("|")[0], f"{STORED}options")
    return dict(zip(table["key"], table["value"]))


def read_table(source: str | os.PathLike[str], layer: str | None = None) -> Table:
    """Read a layer of a GeoPackage, shapefile, workbook or any other vector file that GDAL knows.

    A layer is named as in QGIS, ``file.gpkg|layername=points``. In a file with several, ``layer`` is the one to take
    when the source names none.
    """
    return _read(source, layer, is_input=False)


def _read(source: str | os.PathLike[str], layer: str | None, is_input: bool) -> Table:
    import pyogrio

    from ..core.table import Table

    path, *parts = os.fspath(source).split("|")
    settings = dict(part.partition("=")[::2] for part in parts)
    if unknown := set(settings) - {"layername", "layerid", "subset"}:
        raise InputError(f"{source}: '{unknown.pop()}' is not understood. Write file|layername=name.")
    if not Path(path).exists():
        raise InputError(f"{path} cannot be read: there is no such file.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of M values and curves, which do not matter here
            names = [str(name) for name, _ in pyogrio.list_layers(path)]
            if is_input and f"{STORED}{layer}" in names:  # a result, whose layer 'points' is no input
                layer = None if f"{STORED}{layer}_2" in names else f"{STORED}{layer}"
            name = _choose_layer(path, names, settings, layer)
            meta, _, geometry, fields = pyogrio.raw.read(
                path, layer=name, where=settings.get("subset"), datetime_as_string=True
            )
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError, ValueError) as error:
        raise InputError(f"{path} cannot be read as a vector layer or table: {error}") from None
    columns = {str(key): _restored(column, kind) for key, column, kind in zip(meta["fields"], fields, meta["dtypes"])}
    label = Path(path).name + f" (layer {name})" * (len(names) > 1)
    return Table(columns, name=label, geometry=None if geometry is None else geometry.tolist(), crs=meta["crs"])


def _choose_layer(path: str, names: list[str], settings: dict[str, str], fallback: str | None) -> str:
    by_number = dict(enumerate(names)).get(int(settings["layerid"])) if "layerid" in settings else None
    wanted = settings.get("layername", by_number)
    if wanted is None and len(names) == 1:
        return names[0]
    found = next((name for name in names if name.lower() == (wanted or fallback or "").lower()), None)
    if found is None:
        problem = f"has no layer '{wanted}'" if wanted else "has several layers"
        raise InputError(f"{path} {problem}. Write '{path}|layername=' and one of {listed(names, 20, 'or')}.")
    return found


def _restored(column: Any, kind: str) -> Any:
    """pyogrio gives whole numbers and booleans with gaps as floats."""
    if column.dtype.kind != "f" or not str(kind).startswith(("int", "bool")):
        return column
    convert = bool if str(kind) == "bool" else int
    return [convert(cell) if cell == cell else None for cell in column.tolist()]
