"""Which CRS the computation is in, and the points' coordinates in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..earth import proj
from ..earth.proj import Crs
from ..errors import InputError
from ..feedback import Feedback, named
from ..table import Table
from ..units import METRES, Unit
from . import angles
from .geometry import point_coordinates
from .sheet import Sheet

METRE = Unit.of("m")
_WGS84 = "EPSG:4326"


@dataclass(frozen=True)
class Positions:
    """In metres, in the CRS of the computation."""

    crs: Crs | None
    given: np.ndarray
    drawn: np.ndarray
    ellipsoidal: np.ndarray  # by row: the height has yet to lose the geoid's


def layer_crs(table: Table, drawn: np.ndarray, feedback: Feedback) -> Crs | None:
    """A layer's CRS, unless it claims degrees for what cannot be, as GeoJSON does by default."""
    crs = proj.describe(table.crs) if table.crs else None
    if crs and crs.name.lower().startswith("undefined"):  # how a GeoPackage says that it has none
        return None
    if crs and crs.kind == "geographic" and _beyond_degrees(drawn):
        feedback.warn(
            f"{table.name} claims to be in {crs.label}, but its coordinates are no longitudes and latitudes. "
            "They are taken as they stand, in the CRS of the computation."
        )
        return None
    return crs


def reprojected(xyz: np.ndarray, source: Crs | None, target: Crs | None, what: str, feedback: Feedback) -> np.ndarray:
    """From the units of ``source``, or of ``target`` when there is none, to metres in ``target``."""
    known = np.isfinite(xyz[:, :2]).all(axis=1)
    home = source or target
    result = xyz * [home.unit.factor, home.unit.factor, home.height_unit.factor] if home else xyz.copy()
    if not (source and target and known.any()) or source.wkt == target.wkt or "local" in (source.kind, target.kind):
        return result
    moved = proj.transform(np.column_stack([xyz[known, :2], result[known, 2]]), source, target)
    if not np.isfinite(moved.coordinates[:, :2]).all():
        raise InputError(
            f"{what}: some coordinates cannot be transformed from {source.label} to {target.label}. Check both CRSs, "
            "and that east and north are not swapped."
        )
    result[~known, :2] = np.nan
    result[known] = moved.coordinates * [target.unit.factor, target.unit.factor, 1]
    text = f"{what}: projected from {source.label} to {target.label}."
    if moved.accuracy == 0:
        feedback.note(text)
    else:
        accuracy = f"is good to {moved.accuracy:g} m" if moved.accuracy > 0 else "has no known accuracy"
        feedback.warn(
            f"{text} That changes the geodetic datum, by an operation that {accuracy}. {moved.operation}".strip()
        )
    return result


def read_positions(sheet: Sheet, wanted: str | None, stated: str | None, elsewhere: list[Table]) -> Positions:
    """``wanted`` is the CRS of the computation and ``stated`` that of the table, where the user gives them."""
    feedback = sheet.feedback
    shapes = _geometry(sheet)
    source = proj.describe(stated) if stated else layer_crs(sheet.table, shapes, feedback)
    target = _projected(wanted) if wanted else source if source and source.kind in ("projected", "local") else None
    if not (source or target) and (target := _projected_elsewhere(elsewhere)):
        feedback.note(f"{sheet.name} has no CRS and is taken to be in that of the observations, {target.label}.")
    for role, partner in (("east", "north"), ("north", "east")):
        if partner in sheet and role not in sheet:
            sheet.missing(f"'{role}', to go with '{sheet.columns[partner]}'")
    columns, columns_crs = _columns(sheet, source, target, shapes)
    others = _on_the_globe(sheet, source or target)
    target = target or _fitting_zone([(columns, columns_crs), (shapes, source), *others], feedback)

    drawn = reprojected(shapes, source, target, sheet.name, feedback)
    given = drawn.copy()
    if "east" in sheet or "north" in sheet:
        given = _from_columns(sheet, columns, columns_crs, target, drawn)
        given[:, 2] = np.where(np.isnan(given[:, 2]), drawn[:, 2], given[:, 2])
    home = source or target
    height_unit = home.height_unit if home else METRE
    if "height" in sheet and not (home and home.kind == "geocentric"):
        given[:, 2] = sheet.lengths("height", height_unit)
    ellipsoidal = np.isfinite(given[:, 2]) & bool(home and home.ellipsoidal)
    for xyz, crs in others:
        take = np.isnan(given[:, :2]).all(axis=1) & np.isfinite(xyz[:, 0])
        moved = reprojected(np.where(take[:, None], xyz, np.nan), crs, target, sheet.name, feedback)
        given[take, :2] = moved[take, :2]
        ellipsoidal |= _fill_heights(given, moved[:, 2])
    ellipsoidal |= _fill_heights(given, sheet.lengths("ell_height", height_unit))
    return Positions(target, given, drawn, ellipsoidal)


def _fill_heights(given: np.ndarray, heights: np.ndarray) -> np.ndarray:
    take = np.isnan(given[:, 2]) & np.isfinite(heights)
    given[take, 2] = heights[take]
    return take


def _beyond_degrees(xyz: np.ndarray) -> bool:
    return bool((np.abs(np.nan_to_num(xyz[:, :2])) > [400, 100]).any())


def _geometry(sheet: Sheet) -> np.ndarray:
    if sheet.table.geometry is None:
        return np.full((len(sheet), 3), np.nan)
    shapes, wrong = point_coordinates(sheet.table.geometry)
    sheet.fault(
        wrong, None, "the geometry is not a single point. Give the layer of the points, one point to a feature."
    )
    if np.isfinite(shapes[:, 2]).any() and not np.nan_to_num(shapes[:, 2]).any():
        if "height" not in sheet:
            sheet.feedback.note(f"{sheet.name}: every Z of the geometry is 0, which is taken as no height.")
        shapes[:, 2] = np.nan
    return shapes


def _projected(definition: str) -> Crs:
    crs = proj.describe(definition)
    if crs.kind not in ("projected", "local"):
        raise InputError(
            f"The option 'crs' is {crs.label}, which is {crs.kind}; the computation needs a projected CRS, such as a "
            "UTM zone. To say which CRS the points are in, use the option 'points-crs'."
        )
    return crs


def _projected_elsewhere(tables: list[Table]) -> Crs | None:
    found = (proj.describe(table.crs) for table in tables if table.crs)
    return next((crs for crs in found if crs.kind == "projected"), None)


def _columns(sheet: Sheet, source: Crs | None, target: Crs | None, shapes: np.ndarray) -> tuple[np.ndarray, Crs | None]:
    """The columns east and north, in the units of the CRS that they are in, and that CRS."""
    xyz = np.full((len(sheet), 3), np.nan)
    if source and source.kind == "geographic":
        lengths = np.column_stack([sheet.lengths(role, METRE) for role in ("east", "north")]) if _plain(sheet) else xyz
        if not _beyond_degrees(lengths):
            xyz[:, :2] = _angles(sheet, "east", "north", Unit("deg", source.unit.factor)) / source.unit.factor
            return xyz, source
        if not target and np.isfinite(shapes).any():
            raise InputError(
                f"{sheet.name} is in {source.label}, but its columns east and north are in some projected "
                "CRS. Name that "
                "in the option 'crs', or ignore the columns with 'east=, north=' in the option 'point-columns'."
            )
        source = target
    home = source or target
    unit = home.unit if home else METRE
    if not home and (stated := sheet.stated_unit("east", METRES)) not in (None, "m"):
        sheet.feedback.warn(
            f"{sheet.name}: with no CRS the results are in metres, so its coordinates are converted from {stated}. "
            "Observed lengths are metres too, unless their heading or 'length-unit' says otherwise."
        )
    roles = ("east", "north", "height") if home and home.kind == "geocentric" else ("east", "north")
    for axis, role in enumerate(roles):
        xyz[:, axis] = sheet.lengths(role, unit) / unit.factor
    return xyz, source


def _plain(sheet: Sheet) -> bool:
    return not any("°" in text or " " in text for role in ("east", "north") for text in sheet.text(role))


def _angles(sheet: Sheet, longitude: str, latitude: str, unit: Unit) -> np.ndarray:
    rows = np.ones(len(sheet), bool)
    both = [sheet.angles(role, unit, rows, angles.geographic) for role in (longitude, latitude)]
    impossible = np.abs(both[1]) > np.pi / 2
    sheet.fault(impossible, latitude, "a latitude lies within 90 degrees. Are latitude and longitude swapped?")
    return np.where(impossible[:, None], np.nan, np.column_stack(both))


def _on_the_globe(sheet: Sheet, home: Crs | None) -> list[tuple[np.ndarray, Crs | None]]:
    """Degrees from Greenwich and geocentric coordinates, on the datum of ``home`` or else on WGS 84."""
    has_angles, has_geocentric = "latitude" in sheet and "longitude" in sheet, "ecef_x" in sheet
    if not (has_angles or has_geocentric):
        return []
    if not (home and home.geodetic_wkt) and "east" in sheet:
        sheet.forget("latitude", "longitude", "ecef_x", "ecef_y", "ecef_z")  # nothing relates them to east and north
        return []
    geodetic = proj.describe(home.geodetic_wkt if home and home.geodetic_wkt else _WGS84)
    found = []
    if has_geocentric:
        xyz = np.column_stack([sheet.lengths(f"ecef_{axis}", METRE) for axis in "xyz"])
        whole = np.isfinite(xyz).all(axis=1)
        sheet.fault(~whole & np.isfinite(xyz).any(axis=1), None, "X, Y and Z are not all given.")
        found.append(np.where(whole[:, None], proj.from_geocentric(np.nan_to_num(xyz), geodetic), np.nan))
    if has_angles:
        radians = _angles(sheet, "longitude", "latitude", Unit.of("deg"))
        found.append(np.column_stack([radians, np.full(len(sheet), np.nan)]))
    units = np.array([geodetic.unit.factor, geodetic.unit.factor, geodetic.height_unit.factor])
    return [((places - np.array([geodetic.meridian, 0, 0])) / units, geodetic) for places in found]


def _fitting_zone(candidates: list[tuple[np.ndarray, Crs | None]], feedback: Feedback) -> Crs | None:
    for xyz, crs in candidates:
        known = xyz[np.isfinite(xyz[:, :2]).all(axis=1)]
        if crs and len(known):
            degrees = proj.transform(known, crs, proj.describe(_WGS84)).coordinates
            longitude = np.degrees(np.angle(np.exp(1j * np.radians(degrees[:, 0])).mean()))
            latitude = np.median(degrees[:, 1])
            zone = int((longitude + 180) // 6) % 60 + 1 if -80 <= latitude <= 84 else 61
            target = proj.describe(f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}")
            feedback.note(f"No projected CRS was given, so the computation is in the zone that fits: {target.label}.")
            return target
    return None


def _from_columns(sheet: Sheet, xyz: np.ndarray, crs: Crs | None, target: Crs | None, drawn: np.ndarray) -> np.ndarray:
    """The columns in the CRS of the computation. The geometry shows if they were in it all along."""
    as_they_stand = reprojected(xyz, None, target, sheet.name, sheet.feedback)
    comparable = np.isfinite(xyz[:, 0]) & np.isfinite(drawn[:, 0])
    if comparable.any() and np.median(np.hypot(*(as_they_stand - drawn)[comparable, :2].T)) < 0.05:
        given = as_they_stand
    else:
        given = reprojected(xyz, crs, target, sheet.name, sheet.feedback)
    apart = np.hypot(*(given - drawn)[:, :2].T) > 1
    if apart.any():
        swapped = np.nanmedian(np.hypot(*(given[:, 1::-1] - drawn[:, :2]).T)) < 1
        cure = "they seem swapped: write 'east=y, north=x'" if swapped else "to use the geometry, write 'east=, north='"
        sheet.feedback.warn(
            f"{sheet.name}: the coordinate columns of {named('row', np.flatnonzero(apart) + 1)} are more than a metre "
            f"from the geometry. The columns are used; {cure} in the option 'point-columns'."
        )
    return given
