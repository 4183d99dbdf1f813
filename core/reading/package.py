"""A result, read back from its GeoPackage or taken from memory, for the verbs that start from one."""

from __future__ import annotations

import os
import re
import sqlite3
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union
from urllib.parse import quote

import numpy as np

from ..errors import InputError
from ..feedback import listed
from ..output.metadata import quoted
from ..results.schema import FORMAT_VERSION, SIGNATURE, STORED
from ..table import Table

if TYPE_CHECKING:
    from ..results.result import Result

Finished = Union[Path, "Result"]
_SIGNED = re.compile(SIGNATURE.format(verb=r"(\w+)", name="(.+)"))
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


@dataclass(frozen=True)
class Package:
    """``verb`` wrote it. Its layers are in the user's units, as they were written."""

    name: str
    verb: str
    readers: Mapping[str, Callable[[], Table]] = field(compare=False)
    home: Finished

    @staticmethod
    def of(finished: Finished, *verbs: str) -> Package:
        """Refuses what none of the ``verbs`` wrote, if any are named."""
        package = _on_disk(finished) if isinstance(finished, Path) else _in_memory(finished)
        if verbs and package.verb not in verbs:
            wanted = listed((f"'{verb}'" for verb in verbs), last="or")
            raise InputError(f"{package.name} is a result of '{package.verb}'. Give one of {wanted}.")
        if int(package.summary.get("format_version") or 0) > FORMAT_VERSION:
            raise InputError(
                f"{package.name} is of format version {package.summary['format_version']}, from a newer netadjust; "
                f"this one reads up to {FORMAT_VERSION}. Update netadjust."
            )
        return package

    def __contains__(self, layer: str) -> bool:
        return layer in self.readers

    def table(self, layer: str) -> Table:
        if layer not in self:
            raise InputError(f"{self.name} has lost its layer '{layer}'. Run '{self.verb}' again.")
        return self.readers[layer]()

    def count(self, layer: str) -> int:
        """The rows of a layer; 0 if there is no such layer."""
        if layer not in self:
            return 0
        if not isinstance(self.home, Path):
            return len(self.table(layer))
        counting = f"SELECT count(*) FROM {quoted(layer)}"  # noqa: S608  # nosec B608
        return int(_query(self.home, lambda database: database.execute(counting).fetchone()[0]))

    def stored(self, role: str) -> list[Table]:
        """The tables that were given as one input."""
        names = [name for name in self.readers if re.fullmatch(rf"{STORED}{role}(_\d+)?", name)]
        return [self.table(name) for name in sorted(names, key=lambda name: (len(name), name))]

    @cached_property
    def summary(self) -> dict[str, str | None]:
        return self._pairs("summary")

    @cached_property
    def options(self) -> dict[str, str | None]:
        return self._pairs(f"{STORED}options")

    def _pairs(self, layer: str) -> dict[str, str | None]:
        table = self.table(layer)
        return dict(zip(table["key"], table["value"]))


def _in_memory(result: Result) -> Package:
    run = result._run
    tables = {table.name: table for table in run.stored_tables()}
    readers = {name: partial(source.__getitem__, name) for source in (result.layers, tables) for name in source}
    return Package(f"the result of '{run.verb.name}'", run.verb.name, readers, result)


def _on_disk(path: Path) -> Package:
    is_other_file = path.is_file() and not is_geopackage(path)
    signed = {} if is_other_file else {name: verb for name, verb in contents(path).items() if verb}
    if "summary" not in signed:
        raise InputError(f"{path} is no result of netadjust. Give the GeoPackage that a run, such as 'adjust', wrote.")
    verb = signed["summary"]
    readers = {name: partial(read_layer, path, name) for name in signed if signed[name] == verb}
    return Package(path.name, verb, readers, path.resolve())


def is_geopackage(path: str | Path) -> bool:
    return str(path).lower().endswith(".gpkg")


def contents(path: Path) -> dict[str, str | None]:
    """The vector layers and tables of a GeoPackage, each with the verb that wrote it."""
    asking = "SELECT table_name, description FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
    rows = _query(path, lambda database: database.execute(asking).fetchall())
    matches = {name: _SIGNED.fullmatch(text or "") for name, text in rows}
    return {name: found[1] if found and found[2] == name else None for name, found in matches.items()}


def writer_of(path: Path, layer: str) -> str | None:
    """The verb that wrote a layer of any file, if the rest of its result is still there."""
    verbs = contents(path) if is_geopackage(path) else {}
    return verbs.get(layer) if verbs.get(layer) == verbs.get("summary") == verbs.get(f"{STORED}options") else None


def read_layer(path: Path, layer: str, for_copy: bool = False) -> Table:
    """Any layer of any GeoPackage, with its geometry as it is stored. Only a copy needs its key and its types."""
    table: Table = _query(path, lambda database: _table(database, layer, f"{path.name} (layer {layer})", for_copy))
    return table


def _query(path: Path, ask: Callable[[sqlite3.Connection], Any]) -> Any:
    if not path.is_file():
        raise InputError(f"{path} cannot be read: there is no such file.")
    try:
        with closing(_connect(path)) as database:
            database.execute("PRAGMA query_only = ON")
            return ask(database)
    except sqlite3.Error as error:
        raise InputError(f"{path} cannot be read as a GeoPackage: {error}.") from None


def _connect(path: Path) -> sqlite3.Connection:
    """SQLite cannot open a file that QGIS left in WAL mode in a read-only folder, unless told that it never changes."""
    if os.access(path.absolute().parent, os.W_OK) or Path(f"{path}-wal").exists():
        return sqlite3.connect(path, timeout=10)
    return sqlite3.connect(f"file:{quote(os.fspath(path))}?immutable=1", uri=True)


def _table(database: sqlite3.Connection, layer: str, label: str, for_copy: bool) -> Table:
    declared = database.execute(f"PRAGMA table_info({quoted(layer)})").fetchall()
    shape_column, crs = _geometry_column(database, layer)
    rows = database.execute(f"SELECT * FROM {quoted(layer)}").fetchall()  # noqa: S608  # nosec B608
    columns, types, geometry = {}, {}, None
    for (_, name, kind, _, _, is_key), cells in zip(declared, zip(*rows) if rows else [()] * len(declared)):
        if name == shape_column:
            geometry = [_wkb(blob) for blob in cells]
        elif for_copy or not is_key:
            columns[name], types[name] = _column(cells, kind.upper()), "KEY" if is_key else kind.upper()
    return Table(columns, name=label, geometry=geometry, crs=crs, types=types if for_copy else None)


def _geometry_column(database: sqlite3.Connection, layer: str) -> tuple[str | None, str | None]:
    found = database.execute(
        """SELECT column_name, organization, organization_coordsys_id, definition FROM gpkg_geometry_columns
           LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) WHERE table_name = ?""",
        (layer,),
    ).fetchone()
    if found is None:
        return None, None
    column, organisation, code, definition = found
    if (organisation or "NONE").upper() != "NONE":
        return column, f"{organisation.upper()}:{code}"
    is_defined = definition and not re.match(r'(\w+\[")?undefined', definition, re.IGNORECASE)
    return column, definition if is_defined else None


def _column(cells: tuple, kind: str) -> Any:
    if kind in ("REAL", "DOUBLE", "FLOAT") and set(map(type, cells)) <= {float, int, type(None)}:
        return np.array(cells, float)
    return [None if cell is None else bool(cell) for cell in cells] if kind == "BOOLEAN" else cells


def _wkb(blob: bytes | None) -> bytes | None:
    """Behind a header of eight bytes and an envelope, whose size is in the flags."""
    return blob[8 + _ENVELOPE_BYTES[min(blob[3] >> 1 & 7, 4)] :] if blob else None
