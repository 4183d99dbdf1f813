"""The layers of ``apply``."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..catalogue.apply import CHANGES, MOVED
from ..reading import cells
from ..results.layer import CopiedTable, ResultTable
from ..results.shapes import StoredShapes
from ..styles import cadastre as styles
from ..table import Table
from . import wkb
from .arcs import as_pairs
from .drawing import Drawing
from .frame import Frame
from .moving import Moved
from .shifts import Shifts
from .validity import Damage

Areas = dict[str, np.ndarray]  # by the name of their field


def moved_table(source: Table, frame: Frame, after: Drawing, areas: Areas, shifts: Shifts) -> ResultTable:
    drawing = after.at(frame.from_metres(after.places))
    shapes = StoredShapes(wkb.assemble(drawing.parsed), drawing.bounds())
    layer = MOVED if (drawing.ring >= 0).any() or not len(drawing.places) else replace(MOVED, fields=())
    crs = frame.own or frame.computation
    return CopiedTable(layer, areas, shifts.units, source, shapes, crs.code if crs else None, styles.moved)


def changes_table(
    source: Table, before: Drawing, moved: Moved, areas: Areas, damage: list[Damage], shifts: Shifts
) -> ResultTable:
    """A point for each feature: in its middle, or where it has become invalid."""
    count, bounds = len(before), moved.drawing.bounds()
    places = np.column_stack([bounds[:, :2].mean(axis=1), bounds[:, 2:].mean(axis=1)])
    shift = np.full(count, np.nan)
    np.fmax.at(shift, before.feature, np.abs(moved.shift))
    status, problem = np.where(np.isnan(shift), "empty", "ok").astype(object), np.full(count, None, object)
    status[before.feature[moved.beyond]] = "outside"
    for one in damage:
        status[one.feature], problem[one.feature] = "invalid", one.problem
        if one.place is not None:
            places[one.feature] = as_pairs(np.array(one.place))
    values = {"row": np.arange(count) + 1, "name": _names(source), "shift": shift, "status": status, "problem": problem}
    values.update(areas, d_area=areas["area_new"] - areas["area_old"])
    crs = shifts.crs.code if shifts.crs else None
    return ResultTable(CHANGES, values, shifts.units, crs, places[:, None], look=styles.changes)


def _names(source: Table) -> np.ndarray:
    """From the first column that tells the features apart, unless it holds measures or is only the layer's key."""
    for name, column in source.columns.items():
        if source.types.get(name) not in ("KEY", "BLOB") and not any(isinstance(cell, float) for cell in column[:100]):
            texts = cells.texts(column)
            if 10 * len(set(texts)) > 9 * len(texts):
                return texts
    return np.full(len(source), None, object)
