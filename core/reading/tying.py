"""The names of an observation's points: from its columns, or from the points that its line ends on."""

from __future__ import annotations

import numpy as np

from ..earth.proj import Crs
from ..feedback import counted
from ..model.further import Further
from ..model.network import Points
from .cells import distinct
from .geometry import vertices
from .layout import Entry
from .lists import listed_points
from .positions import layer_crs, reprojected
from .sheet import Sheet

END_ROLES = ("from_id", "to_id", "back_id")
_END_WORDS = ("station", "target", "backsight")


class EndNames:
    """By row, the station, target and backsight as places in ``words``, whose first is empty."""

    def __init__(self, sheet: Sheet) -> None:
        self.words, self.codes = [""], np.zeros((len(sheet), 3), int)
        self.more = Further.none(len(sheet))
        for end, role in enumerate(END_ROLES):
            if role in sheet:
                sheet.feedback.tick()
                self.put(slice(None), end, sheet.names(role))

    def put(self, rows: np.ndarray | slice, ends: np.ndarray | int, names: np.ndarray) -> None:
        self.words, self.codes[rows, ends] = distinct(names, self.words)


def end_names(sheet: Sheet, entries: list[Entry], points: Points | None, crs: Crs | None, snap: float) -> EndNames:
    """Without ``points``, which could not be read, lines are not tied and not complained of."""
    names = EndNames(sheet)
    conditions = [entry for entry in entries if entry.kind.condition]
    if conditions:
        names.words, names.more = listed_points(sheet, conditions, names.words, names.codes)
    else:
        sheet.forget("more_ids")
    ends = np.zeros(len(sheet), np.int8)
    for entry in entries:
        if not entry.kind.condition:
            ends = np.maximum(ends, entry.rows * np.int8(entry.kind.ends))
    lacking = (names.codes == 0) & (np.arange(3) < ends[:, None])
    if sheet.table.geometry is not None and lacking.any():
        if points is None:
            return names
        lacking = _tie(sheet, names, lacking, ends, points, crs, snap)
    for end, role in enumerate(END_ROLES):
        hint = " (readings of the horizontal circle are the type 'direction')" if role == "back_id" else ""
        if role in sheet or sheet.table.geometry is not None:
            sheet.fault(lacking[:, end], role, f"the {_END_WORDS[end]} is missing{hint}. Give its name in '{role}'.")
        elif lacking[:, end].any():
            sheet.missing(f"the {_END_WORDS[end]} ('{role}'){hint}")
    for pair in ((0, 1), (0, 2), (1, 2)):
        _refuse_same_point(sheet, names, ends, *pair)
    return names


def _refuse_same_point(sheet: Sheet, names: EndNames, ends: np.ndarray, first: int, second: int) -> None:
    one, other = names.codes[:, first], names.codes[:, second]
    words = f"is both the {_END_WORDS[first]} and the {_END_WORDS[second]}; a point cannot sight itself. Correct one."
    sheet.fault(
        (one == other) & (one > 0) & (ends > second), END_ROLES[second], lambda row: f"{names.words[one[row]]} {words}"
    )


def _tie(
    sheet: Sheet, names: EndNames, lacking: np.ndarray, ends: np.ndarray, points: Points, crs: Crs | None, snap: float
) -> np.ndarray:
    """Fill in ``names``. Returns what is lacking for want of a geometry."""
    from scipy.spatial import cKDTree

    corners, misshapen = _corners(sheet, np.flatnonzero(lacking.any(axis=1)), ends)
    corners = corners.reshape(-1, 3)
    corners = reprojected(corners, layer_crs(sheet.table, corners, sheet.feedback), crs, sheet.name, sheet.feedback)
    corners = corners.reshape(-1, 3, 3)[:, :, :2]
    rows, slots = np.nonzero(lacking & np.isfinite(corners[:, :, 0]))
    places = np.where(np.isfinite(points.drawn[:, :1]), points.drawn[:, :2], points.given[:, :2])
    placed = np.flatnonzero(np.isfinite(places).all(axis=1))
    if not (len(rows) and len(placed)):
        return lacking & ~misshapen[:, None]
    gaps, nearest = cKDTree(places[placed]).query(corners[rows, slots], 2)
    found = np.append(points.ids[placed], "")[nearest]
    far = gaps[:, 0] > snap
    doubtful = ~far & (gaps[:, 1] <= 2 * gaps[:, 0] + 1e-6)
    complaints = {
        rows[
            i
        ]: f"the line ends {gaps[i, 0]:.3g} m from the nearest point, {found[i, 0]}. Snap it to its point, name the "
        "point in the row, or raise the option 'snap'."
        for i in np.flatnonzero(far)
    }
    for i in np.flatnonzero(doubtful):
        complaints[rows[i]] = f"the line could end on {found[i, 0]} or on {found[i, 1]}. Name the point in the row."
    sheet.fault(np.array(list(complaints), int), None, complaints.__getitem__)
    good = ~far & ~doubtful
    names.put(rows[good], slots[good], found[good, 0])
    if good.any():
        sheet.feedback.note(
            f"{sheet.name}: {counted(len(set(rows[good])), 'line')} tied to the points at their ends, the first vertex "
            f"being the station (the backsight of an angle); the widest gap is {gaps[good, 0].max():.3f} m."
        )
    return lacking & np.isnan(corners[:, :, 0]) & ~misshapen[:, None]


def _corners(sheet: Sheet, rows: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    corners = np.full((len(sheet), 3, 3), np.nan)
    misshapen = np.zeros(len(sheet), bool)
    geometry = sheet.table.geometry or ()
    for row in rows.tolist():
        line = vertices(geometry[row])
        if line is None or 0 < len(line) < ends[row] or (ends[row] == 3 and len(line) > 3):
            misshapen[row] = True
        elif len(line):
            corners[row, : ends[row]] = line[[1, 2, 0]] if ends[row] == 3 else line[[0, -1][: ends[row]]]
    shape = {3: "one line of three vertices: backsight, station, target"}
    sheet.fault(
        misshapen,
        None,
        lambda row: (
            f"the geometry does not show the points. Draw {shape.get(ends[row], 'one line from station to target')}, "
            "or name the points in the row."
        ),
    )
    return corners, misshapen
