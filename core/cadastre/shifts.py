"""Where the points of a result were, and where they are now."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..earth.proj import Crs
from ..errors import InputError
from ..feedback import Feedback, named
from ..reading import cells
from ..reading.faults import Faults
from ..reading.opening import open_sheet
from ..reading.package import Package
from ..reading.positions import Positions, layer_crs, read_positions
from ..reading.sheet import Sheet
from ..reading.vocabulary import POINTS
from ..results.schema import STORED
from ..table import Table
from ..units import METRIC, Units
from .arcs import as_complex
from .frame import Frame
from .rows import LINK
from .topology import distinct_pairs

_LEAST_TOLERANCE = 0.05  # metres


@dataclass(frozen=True)
class Shifts:
    """In metres."""

    ids: np.ndarray
    old: np.ndarray
    new: np.ndarray
    boundaries: np.ndarray  # pairs of points, where ``parcels`` made the network
    sights: np.ndarray  # the observed pairs of any other network
    crs: Crs | None
    units: Units
    tolerance: float  # that takes in all vertices which became one corner


def read_shifts(package: Package, feedback: Feedback) -> Shifts:
    table, options = package.table("points"), package.options
    words = POINTS.with_choice(options.get(POINTS.option))
    sheet = open_sheet(package.table(f"{STORED}points"), words, None, Faults(), feedback.muted())
    positions = read_positions(sheet, package.summary.get("crs"), options.get("points-crs"), [])
    crs = positions.crs
    units = replace(METRIC, coordinate=crs.unit) if crs else METRIC
    names = sheet.text("id") if "id" in sheet else map(str, range(1, len(sheet) + 1))
    row_of = {name: row for row, name in enumerate(names)}
    old = np.append(_old_places(sheet, positions), np.nan)[[row_of.get(name, -1) for name in table["id"]]]
    east, north, sd, shift = (table[name].astype(float) for name in ("east", "north", "sd_east", "d_east"))
    new = (east + 1j * north) * units.coordinate.factor
    is_placeholder = (old == 0) & np.isnan(shift)
    rows = np.flatnonzero(np.isfinite(old) & np.isfinite(new) & np.isfinite(sd) & ~is_placeholder)
    if not len(rows):
        raise InputError(
            f"{package.name} has no adjusted point that had a position before, so it does not say how anything moves. "
            "Give the points their drawn coordinates, and adjust again."
        )
    if (loose := (table["role"] == "undetermined") & np.isfinite(old) & ~np.isfinite(new)).any():
        feedback.warn(f"Undetermined, and so only moved with the others: {named('point', table['id'][loose])}.")
    rows = _one_to_a_place(rows, old, new, table["id"], feedback)
    ids, merged = table["id"][rows], cells.numbers(sheet.table.columns.get("merged", np.zeros(1))).values
    recorded = list(filter(_is_of_parcels, package.stored("observations"))) if "drawn_e" in sheet.table.columns else []
    boundaries = _pairs(ids, [(table, _is_boundary(table)) for table in recorded])
    sights = _pairs(ids, [] if recorded or "joins" not in package else [(package.table("joins"), slice(None))])
    tolerance = max(np.nan_to_num(merged).max() * units.coordinate.factor, _LEAST_TOLERANCE)
    return Shifts(ids, old[rows], new[rows], boundaries, sights, crs, units, float(tolerance))


def _old_places(sheet: Sheet, positions: Positions) -> np.ndarray:
    """The drawn position where there is one, else the given one. ``parcels`` notes it, for control has another."""
    drawn, given, table = as_complex(positions.drawn), as_complex(positions.given), sheet.table
    old = np.where(np.isfinite(drawn) & (drawn != 0), drawn, given)
    if not {"drawn_e", "drawn_n"} <= set(table.columns):
        return old
    xy = np.column_stack([cells.numbers(table[name]).values for name in ("drawn_e", "drawn_n")])
    frame = Frame(sheet.name, layer_crs(table, xy, sheet.feedback), positions.crs)
    noted = frame.to_metres(as_complex(xy), sheet.feedback)
    return np.where(np.isfinite(noted), noted, old)


def _one_to_a_place(
    rows: np.ndarray, old: np.ndarray, new: np.ndarray, ids: np.ndarray, feedback: Feedback
) -> np.ndarray:
    _, first, place = np.unique(old[rows], return_index=True, return_inverse=True)
    if (parted := np.abs(new[rows] - new[rows[first[place]]]) > 1e-3).any():
        points = named("point", ids[rows[parted]])
        feedback.warn(f"Drawn at the same place as an earlier point, whose shift is used there: {points}.")
    return rows[np.sort(first)]


def _is_of_parcels(observations: Table) -> bool:
    """Those that the user has added may run anywhere."""
    return {"type", "from_id", "to_id", "origin"} <= set(observations.columns)


def _is_boundary(observations: Table) -> np.ndarray:
    return np.asarray(np.isin(observations["type"], ("distance", "azimuth")) & (observations["origin"] != LINK))


def _pairs(ids: np.ndarray, chosen: list[tuple[Table, np.ndarray | slice]]) -> np.ndarray:
    """Those that some rows of some tables join, by their numbers among the ``ids``."""
    number, found = {name: point for point, name in enumerate(ids)}, [np.zeros((0, 2), int)]
    for table, rows in chosen:
        ends = [[number.get(name, -1) for name in cells.texts(table[end][rows])] for end in ("from_id", "to_id")]
        found.append(np.array(ends, int).T)
    pairs = np.vstack(found)
    return distinct_pairs(pairs[(pairs >= 0).all(axis=1)], len(ids))
