"""A GeoPackage's R-tree, packed in bulk (sort-tile-recursive), which is many times quicker than inserting rows."""

from __future__ import annotations

import sqlite3

import numpy as np

from . import bulk
from .metadata import quoted

_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
_ROOT = 1


def add_spatial_index(database: sqlite3.Connection, layer: str, key: str, ids: np.ndarray, bounds: np.ndarray) -> None:
    """``bounds`` holds the least and greatest x and y of the features, whose ``ids`` stand in the column ``key``."""
    if not database.execute("SELECT sqlite_compileoption_used('ENABLE_RTREE')").fetchone()[0]:
        return  # the index is optional
    tree = f"rtree_{layer}_geom"
    database.execute(f"CREATE VIRTUAL TABLE {quoted(tree)} USING rtree(id, minx, maxx, miny, maxy)")
    present = np.flatnonzero(np.isfinite(bounds[:, 0]))
    if len(present):
        boxes = np.nextafter(bounds[present].astype(np.float32), np.array([-np.inf, np.inf] * 2, np.float32))
        _fill(database, tree, ids[present], boxes)
    database.execute(
        "INSERT INTO gpkg_extensions VALUES (?, 'geom', 'gpkg_rtree_index', ?, 'write-only')",
        (layer, "http://www.geopackage.org/spec120/#extension_rtree"),
    )
    for name, trigger in _triggers(quoted(layer), quoted(tree), quoted(key)).items():
        database.execute(f"CREATE TRIGGER {quoted(f'{tree}_{name}')} {trigger}")


def _fill(database: sqlite3.Connection, tree: str, ids: np.ndarray, boxes: np.ndarray) -> None:
    """A node is its depth (the root's only), its count of cells, and the cells, as in SQLite's R-tree module."""
    nodes, rowids, parents = (quoted(f"{tree}_{part}") for part in ("node", "rowid", "parent"))
    size = database.execute(f"SELECT length(data) FROM {nodes} WHERE nodeno = {_ROOT}").fetchone()[0]  # noqa: S608  # nosec B608
    capacity, next_number = (size - 4) // _CELL.itemsize, _ROOT + 1
    for depth in range(64):
        count = -(-len(ids) // capacity)
        by_x, strip = np.argsort(boxes[:, 0]), capacity * int(np.ceil(np.sqrt(count)))
        order = np.concatenate(
            [part[np.argsort(boxes[part, 2])] for part in np.split(by_x, range(strip, len(ids), strip))]
        )
        ids, boxes, starts = ids[order], boxes[order], np.arange(count) * capacity
        numbers = np.array([_ROOT]) if count == 1 else next_number + np.arange(count)
        cells = np.zeros(count * capacity, _CELL)
        cells["id"][: len(ids)], cells["box"][: len(ids)] = ids, boxes
        heads = np.column_stack([np.full(count, depth * (count == 1)), np.diff(np.append(starts, len(ids)))])
        data = np.zeros((count, size), np.uint8)
        data[:, :4] = heads.astype(">u2").view(np.uint8)
        data[:, 4 : 4 + capacity * _CELL.itemsize] = cells.view(np.uint8).reshape(count, -1)
        bulk.insert(database, nodes, [numbers.tolist(), list(map(bytearray, data))])
        by_id = np.argsort(ids)
        bulk.insert(database, parents if depth else rowids, [ids[by_id].tolist(), numbers[by_id // capacity].tolist()])
        if count == 1:
            return
        picks = (np.minimum, np.maximum) * 2
        boxes = np.column_stack([pick.reduceat(side, starts) for pick, side in zip(picks, boxes.T)])
        ids, next_number = numbers, next_number + count


def _triggers(layer: str, tree: str, key: str) -> dict[str, str]:
    """Those that the standard requires, so that the index follows later edits."""
    box = "ST_MinX(NEW.geom), ST_MaxX(NEW.geom), ST_MinY(NEW.geom), ST_MaxY(NEW.geom)"
    add = f"INSERT OR REPLACE INTO {tree} VALUES (NEW.{key}, {box});"  # noqa: S608  # nosec B608
    remove = f"DELETE FROM {tree} WHERE id = OLD.{key};"  # noqa: S608  # nosec B608
    filled, empty = "(NEW.geom NOTNULL AND NOT ST_IsEmpty(NEW.geom))", "(NEW.geom ISNULL OR ST_IsEmpty(NEW.geom))"
    return {
        "insert": f"AFTER INSERT ON {layer} WHEN {filled} BEGIN {add} END",
        "update1": f"AFTER UPDATE OF geom ON {layer} WHEN OLD.{key} = NEW.{key} AND {filled} BEGIN {add} END",
        "update2": f"AFTER UPDATE OF geom ON {layer} WHEN OLD.{key} = NEW.{key} AND {empty} BEGIN {remove} END",
        "update3": f"AFTER UPDATE ON {layer} WHEN OLD.{key} != NEW.{key} AND {filled} BEGIN {remove} {add} END",
        "update4": f"AFTER UPDATE ON {layer} WHEN OLD.{key} != NEW.{key} AND {empty} BEGIN "  # noqa: S608  # nosec B608
        f"DELETE FROM {tree} WHERE id IN (OLD.{key}, NEW.{key}); END",
        "delete": f"AFTER DELETE ON {layer} WHEN OLD.geom NOTNULL BEGIN {remove} END",
    }
