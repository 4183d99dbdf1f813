"""The tables in which a GeoPackage describes its layers, and the one in which QGIS keeps their styles."""

from __future__ import annotations

import math
import sqlite3

import numpy as np

from ..earth.proj import Crs
from ..results.shapes import Shapes, StoredShapes

UNDEFINED_PLANE = -1
STYLE_NAME = "netadjust"
_OWN_STYLE = "Written by netadjust"
_NOW = "(strftime('%Y-%m-%dT%H:%M:%fZ','now'))"
_TABLES = (
    """gpkg_spatial_ref_sys (srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
       organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT)""",
    f"""gpkg_contents (table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
       description TEXT DEFAULT '', last_change DATETIME NOT NULL DEFAULT {_NOW},
       min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER,
       FOREIGN KEY (srs_id) REFERENCES gpkg_spatial_ref_sys(srs_id))""",
    """gpkg_geometry_columns (table_name TEXT NOT NULL, column_name TEXT NOT NULL, geometry_type_name TEXT NOT NULL,
       srs_id INTEGER NOT NULL, z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name),
       UNIQUE (table_name), FOREIGN KEY (table_name) REFERENCES gpkg_contents(table_name),
       FOREIGN KEY (srs_id) REFERENCES gpkg_spatial_ref_sys (srs_id))""",
    """gpkg_extensions (table_name TEXT, column_name TEXT, extension_name TEXT NOT NULL, definition TEXT NOT NULL,
       scope TEXT NOT NULL, UNIQUE (table_name, column_name, extension_name))""",
    f"""layer_styles (id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
       f_table_catalog TEXT(256), f_table_schema TEXT(256),
       f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
       useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30), update_time DATETIME DEFAULT {_NOW})""",
)
_WGS84 = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433],AXIS["Latitude",NORTH],AXIS["Longitude",EAST],AUTHORITY["EPSG","4326"]]'
)
_REQUIRED_SYSTEMS = (
    ("Undefined Cartesian SRS", UNDEFINED_PLANE, "NONE", -1, "undefined"),
    ("Undefined geographic SRS", 0, "NONE", 0, "undefined"),
    ("WGS 84 geodetic", 4326, "EPSG", 4326, _WGS84),
)
_CURVED_TYPES = {"CIRCULARSTRING", "COMPOUNDCURVE", "CURVEPOLYGON", "MULTICURVE", "MULTISURFACE"}
_ADD_SYSTEM = """INSERT OR IGNORE INTO gpkg_spatial_ref_sys
                 (srs_name, srs_id, organization, organization_coordsys_id, definition) VALUES (?, ?, ?, ?, ?)"""
_MENTIONS = (
    "gpkg_extensions",
    "gpkg_geometry_columns",
    "gpkg_ogr_contents",
    "gpkg_data_columns",
    "gpkg_metadata_reference",
    "gpkg_contents",
)


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""').replace("\0", "") + '"'


def create_tables(database: sqlite3.Connection) -> None:
    for table in _TABLES:
        database.execute(f"CREATE TABLE IF NOT EXISTS {table}")
    database.executemany(_ADD_SYSTEM, _REQUIRED_SYSTEMS)
    database.execute(
        "INSERT OR IGNORE INTO gpkg_contents (table_name, data_type, identifier) VALUES ('layer_styles', "
        "'attributes', 'layer_styles')"
    )


def srs_id(database: sqlite3.Connection, crs: Crs | None) -> int:
    if crs is None:
        return UNDEFINED_PLANE
    definition = crs.legacy_wkt or crs.wkt
    organisation, code = crs.authority if crs.authority and crs.authority[1].isdigit() else ("NONE", "")
    systems = database.execute(
        "SELECT srs_id, organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys"
    ).fetchall()
    for number, other_organisation, other_code, other_definition in systems:
        if (other_organisation.upper(), str(other_code)) == (organisation, code) or other_definition == definition:
            return int(number)
    taken = {system[0] for system in systems}
    number = int(code) if code and int(code) not in taken else max(99_999, *taken) + 1
    database.execute(_ADD_SYSTEM, (crs.name, number, organisation, int(code or number), definition))
    return number


def register_layer(
    database: sqlite3.Connection, name: str, description: str, srs: int | None, bounds: np.ndarray | None
) -> None:
    """Without an identifier, which must be unique and would stay behind on a layer that the user renames."""
    extent = [math.nan] * 4
    if bounds is not None and len(bounds):
        extent = [*np.fmin.reduce(bounds[:, [0, 2]]).tolist(), *np.fmax.reduce(bounds[:, [1, 3]]).tolist()]
    database.execute(
        """INSERT INTO gpkg_contents
           (table_name, data_type, identifier, description, min_x, min_y, max_x, max_y, srs_id)
           VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)""",
        (name, "attributes" if srs is None else "features", None, description, *extent, srs),
    )


def register_geometry(
    database: sqlite3.Connection, name: str, geometry_type: str, srs: int, shapes: Shapes | StoredShapes | None
) -> None:
    """Z and M are 0 where no feature has them, 1 where all have, and 2 where some may."""
    extras, types = [2 * (shapes is None)] * 2, set()
    if isinstance(shapes, StoredShapes):
        extras = [len(present) * any(present) for present in (shapes.has_z, shapes.has_m)]
        types = {type_name.upper() for type_name in shapes.type_names}
    database.execute(
        "INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?, ?, ?, ?)", (name, geometry_type, srs, *extras)
    )
    for curved in sorted(types & _CURVED_TYPES):
        database.execute(
            "INSERT INTO gpkg_extensions VALUES (?, 'geom', ?, ?, 'read-write')",
            (name, f"gpkg_geom_{curved}", "http://www.geopackage.org/spec120/#extension_geometry_types"),
        )


def drop_layer(database: sqlite3.Connection, name: str) -> None:
    """Styles that the user saved for the layer stay."""
    present = {table for (table,) in database.execute("SELECT name FROM sqlite_master")}
    database.execute(f"DROP TABLE IF EXISTS {quoted(name)}")
    database.execute(f"DROP TABLE IF EXISTS {quoted(f'rtree_{name}_geom')}")
    for table in _MENTIONS:
        if table in present:
            database.execute(f"DELETE FROM {table} WHERE table_name = ?", (name,))  # noqa: S608  # nosec B608
    database.execute(
        "DELETE FROM layer_styles WHERE f_table_name = ? AND (styleName = ? OR description = ?)",
        (name, STYLE_NAME, _OWN_STYLE),
    )


def save_style(database: sqlite3.Connection, name: str, geometry_column: str, qml: str, variant: str) -> None:
    """The one that is no ``variant`` is the default, unless the user has made one of their own that."""
    style = f"{STYLE_NAME} {variant}".strip()
    database.execute(
        """INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName,
                                     styleQML, styleSLD, useAsDefault, description, owner)
           VALUES ('', '', :name, :column, :style, :qml, '',
                   NOT EXISTS (SELECT 1 FROM layer_styles WHERE f_table_name = :name AND useAsDefault), :own, '')""",
        {"name": name, "column": geometry_column, "style": style, "qml": qml, "own": _OWN_STYLE},
    )
