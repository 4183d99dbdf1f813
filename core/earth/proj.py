"""Every call into pyproj, each on a thread of its own.

From pyproj 3.7, a PROJ context dies with the Python state of its thread, while the Qt worker threads that QGIS
reuses keep a pointer to it, so the second background run crashes. Here pyproj lives and dies in a thread that Python
made, and only numbers, text and arrays come back.
"""

from __future__ import annotations

import functools
import math
import os
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np

from ..errors import InputError, NetworkError
from ..units import METRES, Unit

Function = TypeVar("Function", bound=Callable[..., Any])


def _on_own_thread(function: Function) -> Function:
    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with ThreadPoolExecutor(1) as executor:
            return executor.submit(function, *arguments).result()

    return cast(Function, call)


@dataclass(frozen=True)
class Crs:
    """What the adjustment needs to know of a CRS. Its x and y are in the order of a GIS geometry."""

    wkt: str
    legacy_wkt: str  # WKT 1, which a GeoPackage stores; empty where the CRS has none
    name: str
    authority: tuple[str, str] | None
    kind: str  # projected, geographic, geocentric or local
    unit: Unit
    height_unit: Unit
    ellipsoidal: bool  # its third coordinate is a height above the ellipsoid, or gives one
    mirrored: bool  # x and y turn the other way than east and north
    method: str
    area: tuple[float, float, float, float] | None  # of use: west, south, east and north in degrees
    semi_major: float
    semi_minor: float
    geodetic_wkt: str
    meridian: float  # the prime meridian's longitude from Greenwich, in radians

    @property
    def code(self) -> str:
        return ":".join(self.authority) if self.authority else self.wkt

    @property
    def label(self) -> str:
        return f"{self.code} ({self.name})" if self.authority else f"the custom CRS {self.name!r}"


@functools.lru_cache(maxsize=32)
@_on_own_thread
def describe(definition: str) -> Crs:
    import pyproj

    try:
        whole = pyproj.CRS.from_user_input(definition)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{definition[:80]!r} is no CRS that PROJ knows. Give a code such as EPSG:25832.") from None
    crs = _horizontal(whole)
    axes = crs.axis_info
    if len(axes) < 2:
        raise InputError(f"{whole.name} has no horizontal coordinates. Choose a projected CRS.")
    kinds = {"projected": crs.is_projected, "geographic": crs.is_geographic, "geocentric": crs.is_geocentric}
    kind = next((name for name, holds in kinds.items() if holds), "local")
    unit = _unit(axes[0])
    height_unit = _unit(whole.axis_info[2]) if len(whole.axis_info) > 2 else unit
    ellipsoid, meridian, area = crs.ellipsoid, crs.prime_meridian, crs.area_of_use
    return Crs(
        wkt=whole.to_wkt(),
        legacy_wkt=_legacy_wkt(whole),
        name=whole.name,
        authority=whole.to_authority(min_confidence=100),
        kind=kind,
        unit=unit,
        height_unit=Unit.of("m") if kind == "geographic" and len(whole.axis_info) < 3 else height_unit,
        ellipsoidal=len(axes) == 3 and kind != "local",
        mirrored=(axes[0].direction, axes[1].direction) in _MIRRORED_AXES,
        method=crs.coordinate_operation.method_name if crs.coordinate_operation else "",
        area=area.bounds if area else None,
        semi_major=ellipsoid.semi_major_metre if ellipsoid else math.nan,
        semi_minor=ellipsoid.semi_minor_metre if ellipsoid else math.nan,
        geodetic_wkt=crs.geodetic_crs.to_wkt() if crs.geodetic_crs else "",
        meridian=meridian.longitude * meridian.unit_conversion_factor if meridian else 0.0,
    )


# PROJ turns north-east into east-north for a GIS, and leaves these as they are.
_MIRRORED_AXES = {("south", "west"), ("west", "north"), ("east", "south")}


def _horizontal(crs: Any) -> Any:
    while crs.is_bound or crs.sub_crs_list:
        crs = crs.source_crs if crs.is_bound else crs.sub_crs_list[0]
    return crs


def _unit(axis: Any) -> Unit:
    factor = axis.unit_conversion_factor
    name = next((name for name, metres in METRES.items() if math.isclose(metres, factor, rel_tol=1e-9)), None)
    return Unit(name or axis.unit_name, factor)


def _legacy_wkt(crs: Any) -> str:
    import pyproj

    try:
        return crs.to_wkt("WKT1_GDAL") or ""
    except pyproj.exceptions.CRSError:
        return ""


@_on_own_thread
def from_geocentric(xyz: np.ndarray, crs: Crs) -> np.ndarray:
    """Longitude from Greenwich and latitude in radians, and the height, on the ellipsoid of a CRS."""
    import pyproj

    steps = f"+step +inv +proj=cart +a={crs.semi_major!r} +b={crs.semi_minor!r}"
    pipeline = pyproj.Transformer.from_pipeline(
        f"+proj=pipeline {steps} +step +proj=unitconvert +xy_in=rad +xy_out=deg"
    )
    return _apply(pipeline, *np.array(xyz.T)) * [math.pi / 180, math.pi / 180, 1]


@dataclass(frozen=True)
class Transformed:
    coordinates: np.ndarray  # infinite where PROJ gave up
    operation: str
    accuracy: float  # in metres; 0 for a mere conversion, negative when unknown


@_on_own_thread
def transform(coordinates: np.ndarray, source: Crs, target: Crs) -> Transformed:
    """Rows of x, y and z from one CRS to another. Geocentric ones give ellipsoidal heights; other z pass through."""
    import pyproj

    x, y, z = np.array(coordinates.T)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            ends = [pyproj.CRS(crs.wkt) for crs in (source, target)]
            ends = [crs.sub_crs_list[0] if crs.sub_crs_list else crs for crs in ends]
            if source.kind == "geocentric":
                ends[1] = ends[1].to_3d()
            transformer = pyproj.Transformer.from_crs(ends[0], ends[1], always_xy=True)
            moved = _apply(transformer, x, y, z if source.kind == "geocentric" else np.zeros(len(z)))
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"PROJ cannot transform {source.label} to {target.label}: {error}") from None
    if source.kind != "geocentric":
        moved[:, 2] = z
    if _horizontal(ends[0]).datum == _horizontal(ends[1]).datum:
        return Transformed(moved, "", 0.0)
    if transformer.accuracy < 0 and hasattr(transformer, "get_last_used_operation") and np.isfinite(moved[:, 0]).any():
        try:
            transformer = transformer.get_last_used_operation()
        except (pyproj.exceptions.ProjError, NotImplementedError):
            return Transformed(moved, "", -1.0)
    return Transformed(moved, transformer.description, transformer.accuracy)


@_on_own_thread
def to_geographic(xy: np.ndarray, crs: Crs) -> np.ndarray:
    """Longitude from Greenwich and latitude, in radians on the CRS's own datum, of map coordinates in its unit."""
    import pyproj

    projected = _horizontal(pyproj.CRS(crs.wkt))
    geodetic = projected.geodetic_crs
    try:
        transformer = pyproj.Transformer.from_crs(projected, geodetic, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise NetworkError(
            f"PROJ has no formulas for {crs.label}, so nothing can be reduced in it. Choose another CRS."
        ) from None
    angles = _apply(transformer, xy[:, 0], xy[:, 1]) * geodetic.axis_info[0].unit_conversion_factor
    return angles + np.array([crs.meridian, 0.0])


@_on_own_thread
def sample_geoid(path: str, geographic: np.ndarray) -> np.ndarray:
    """Geoid heights in metres at longitudes and latitudes in radians; infinite outside the grid."""
    import pyproj

    steps = "+step +proj=unitconvert +xy_in=deg +xy_out=rad +step +proj=vgridshift +multiplier=1"
    if not os.path.isfile(path):
        raise InputError(f"The geoid grid {path} cannot be read: there is no such file.")
    quoted = os.path.abspath(path).replace('"', '""')
    try:
        transformer = pyproj.Transformer.from_pipeline(f'+proj=pipeline {steps} +grids="{quoted}"')
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"The geoid grid {path} cannot be read. It must be a GeoTIFF or GTX file in longitude and latitude."
        ) from None
    longitude, latitude = np.degrees(geographic).T
    return _apply(transformer, longitude, latitude, np.zeros(len(latitude)))[:, 2]


def _apply(transformer: Any, *axes: np.ndarray) -> np.ndarray:
    # pyproj takes an array of one element for a scalar, which numpy deprecates; a list is safe.
    return np.column_stack(transformer.transform(*(axis.tolist() if len(axis) == 1 else axis for axis in axes)))


@functools.lru_cache(maxsize=32)
@_on_own_thread
def sidecar_wkt(crs: Crs) -> str:
    """For a .prj file: Esri's dialect, which every GIS reads, unless that would lose the axes or a datum shift."""
    import pyproj

    whole = pyproj.CRS(crs.wkt)
    if whole.is_bound or crs.mirrored or crs.kind == "local":
        return crs.legacy_wkt or crs.wkt
    try:
        return str(whole.to_wkt("WKT1_ESRI") or crs.wkt)
    except pyproj.exceptions.CRSError:
        return crs.legacy_wkt or crs.wkt
