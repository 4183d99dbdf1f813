"""Writes tables with their styles to a GeoPackage (OGC 12-128, version 1.2), in one transaction.

It uses SQLite directly: QGIS and the shell reach GDAL by different bindings, and neither writes several layers
all or nothing.
"""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from ..earth import proj
from ..errors import InputError
from ..feedback import named
from ..results.layer import ResultTable, free_name
from ..results.schema import SIGNATURE
from ..results.shapes import Shapes, StoredShapes
from ..styles.look import look_of, style_of
from ..table import Table
from . import bulk, metadata
from .columns import stored
from .files import check_writable, replacing
from .spatial_index import add_spatial_index

_ROWS_AT_ONCE = 10_000
_APPLICATION_ID = 0x47504B47  # "GPKG"


def check_geopackage(path: Path, names: Iterable[str], verb: str) -> None:
    """Refuse a path whose file is no GeoPackage, or holds other layers of the names that are to be written."""
    check_writable(path)
    if path.suffix.lower() != ".gpkg":
        raise InputError(f"The output {path.name} is a GeoPackage, so its name must end in .gpkg.")
    if not path.exists() or not path.stat().st_size:
        return
    try:
        with closing(sqlite3.connect(path)) as database:
            own = set(_own_tables(database, verb))
            present = {name.lower() for (name,) in database.execute("SELECT name FROM sqlite_master")}
    except sqlite3.Error as error:
        raise InputError(
            f"{path} exists and cannot be opened as a GeoPackage ({error}). Choose another output."
        ) from None
    if clashing := [f"'{name}'" for name in names if name in present - own]:
        raise InputError(
            f"{path} already has the {named('layer', clashing)}, which no earlier run of '{verb}' wrote and which "
            "would be lost. Choose another output."
        )


def write_geopackage(path: Path, tables: Sequence[Table], verb: str, tick: Callable[[], None]) -> None:
    check_geopackage(path, [table.name for table in tables], verb)
    try:
        if path.exists() and path.stat().st_size:  # in place, for it may be open in QGIS and hold the user's layers
            _write(path, tables, verb, tick, is_new=False)
        else:
            with replacing(path) as scratch:
                _write(scratch, tables, verb, tick, is_new=True)
                for ending in ("-journal", "-wal", "-shm"):  # of a deleted file; SQLite would play them into this one
                    Path(f"{path.resolve()}{ending}").unlink(missing_ok=True)
    except sqlite3.Error as error:
        raise InputError(f"{path} cannot be written: {error}. What was there is unchanged.") from None


def _write(path: Path, tables: Sequence[Table], verb: str, tick: Callable[[], None], is_new: bool) -> None:
    with closing(sqlite3.connect(path, timeout=10, isolation_level=None)) as database:  # closing rolls back
        if is_new:
            database.execute("PRAGMA page_size = 16384")
            database.execute("PRAGMA journal_mode = OFF")
            database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            database.execute("PRAGMA user_version = 10200")
        database.execute("BEGIN IMMEDIATE")
        metadata.create_tables(database)
        for name in _own_tables(database, verb):
            metadata.drop_layer(database, name)
        for table in tables:
            _write_table(database, table, verb, tick)
        database.execute("COMMIT")


def _own_tables(database: sqlite3.Connection, verb: str) -> list[str]:
    contents = database.execute("SELECT table_name, description FROM gpkg_contents").fetchall()
    return [name for name, description in contents if description == SIGNATURE.format(verb=verb, name=name)]


def _write_table(database: sqlite3.Connection, table: Table, verb: str, tick: Callable[[], None]) -> None:
    shapes = table.geometry if isinstance(table.geometry, (Shapes, StoredShapes)) else None
    columns: dict[str, tuple[str, np.ndarray]] = {}
    for name in table.columns:
        columns[name if isinstance(table, ResultTable) else free_name(name, columns)] = stored(table, name)
    key = next((name for name, (kind, _) in columns.items() if kind == "KEY"), None)
    key = key or ("fid" if "fid" not in map(str.lower, columns) else free_name("new_fid", columns))
    geometry_type = None if table.geometry is None else shapes.geometry.upper() if shapes is not None else "GEOMETRY"
    definitions = [
        f"{metadata.quoted(key)} INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL",
        *[f"geom {geometry_type}"] * bool(geometry_type),
        *(
            f"{metadata.quoted(name)} {kind.replace('KEY', 'INTEGER')}"
            for name, (kind, _) in columns.items()
            if name != key
        ),
    ]
    database.execute(f"CREATE TABLE {metadata.quoted(table.name)} ({', '.join(definitions)})")
    srs = metadata.srs_id(database, proj.describe(table.crs) if table.crs else None)
    _insert(database, table, {name: cells for name, (_, cells) in columns.items() if not _is_empty(cells)}, srs, tick)

    bounds = shapes.bounds if shapes is not None else None
    metadata.register_layer(
        database, table.name, SIGNATURE.format(verb=verb, name=table.name), srs if geometry_type else None, bounds
    )
    if geometry_type:
        metadata.register_geometry(database, table.name, geometry_type, srs, shapes)
    if bounds is not None:
        ids = columns[key][1] if key in columns else np.arange(len(table)) + 1
        add_spatial_index(database, table.name, key, ids, bounds)
    if isinstance(table, ResultTable):
        look, column = look_of(table), "geom" if geometry_type else ""
        for variant, other in {"": look, **look.alternatives}.items():
            metadata.save_style(database, table.name, column, style_of(table, other), variant)


def _insert(
    database: sqlite3.Connection, table: Table, columns: dict[str, np.ndarray], srs: int, tick: Callable[[], None]
) -> None:
    header = b"GP\x00\x01" + struct.pack("<i", srs)  # little-endian, without an envelope
    targets = ["geom"] * (table.geometry is not None) + list(map(metadata.quoted, columns))
    for first in range(0, len(table) if targets else 0, _ROWS_AT_ONCE):
        tick()
        rows = slice(first, first + _ROWS_AT_ONCE)
        values = [bulk.bound(column[rows]) for column in columns.values()]
        if isinstance(table.geometry, (Shapes, StoredShapes)):
            blobs = table.geometry.encoded(rows, header)
            values.insert(0, [blob and bytearray(blob) for blob in blobs])  # quicker to bind
        elif table.geometry is not None:
            values.insert(0, [header + wkb if wkb else None for wkb in table.geometry[rows]])
        bulk.insert(database, f"{metadata.quoted(table.name)} ({', '.join(targets)})", values)


def _is_empty(column: np.ndarray) -> bool:
    """Leaving such a column out of the statement saves much of the time."""
    if column.dtype.kind == "f":
        return bool(np.isnan(column).all())
    return column.dtype == object and all(cell is None for cell in column)
