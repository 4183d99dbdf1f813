"""A layer as GeoJSON (RFC 7946), which is in longitude and latitude of WGS 84."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..earth import proj
from ..errors import InputError
from ..feedback import Feedback
from .delivery import Delivery
from .figures import AREA, POINT, Figure, Part, figures, turned
from .layers import StoredLayer

_SIGN = '"generator":"netadjust"'
_DECIMALS = 10  # of a degree: a hundredth of a millimetre
_LOCAL_PLANE = 'LOCAL_CS["Local plane",UNIT["metre",1]]'
_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def add_geojson(delivery: Delivery, layer: StoredLayer, path: Path) -> None:
    delivery.spare(path, [_SIGN])
    delivery.add(path, _content(layer, delivery.feedback))
    delivery.listed.append((path.name, layer.name, len(layer)))


def _content(layer: StoredLayer, feedback: Feedback) -> Iterator[bytes]:
    crs = layer.crs if layer.crs and layer.crs.kind != "local" else None
    members = ['"type":"FeatureCollection"', _SIGN]
    if crs is None and any(layer.geometry or ()):
        feedback.warn(
            "The result has no CRS, so the GeoJSON holds its plane coordinates, where the standard asks for longitude "
            "and latitude. QGIS reads it rightly; a web map will not. Give the option 'crs' when you adjust."
        )
        plane = {"type": "name", "properties": {"name": layer.crs.wkt if layer.crs else _LOCAL_PLANE}}
        members.append(f'"crs":{_encode(plane)}')  # as GeoJSON had it before the RFC
    yield f'{{{",".join(members)},"features":['.encode()
    for rows in layer.batches():
        shapes = figures(layer, rows, feedback)
        shapes = _on_the_globe(shapes, crs, feedback) if crs else shapes
        features = (
            {"type": "Feature", "properties": dict(zip(layer.columns, cells)), "geometry": _geometry(shape)}
            for shape, *cells in zip(shapes, *(layer.cells(name, rows) for name in layer.columns))
        )
        yield ("," * (rows.start > 0) + "\n" + ",\n".join(map(_encode, features))).encode()
    yield b"\n]}\n"


def _on_the_globe(shapes: list[Figure], crs: proj.Crs, feedback: Feedback) -> list[Figure]:
    paths = [path for shape in shapes for part in shape.parts for path in part.paths]
    if not paths:
        return shapes
    plane = np.concatenate([path[:, :2] for path in paths])
    moved = proj.transform(np.pad(plane, ((0, 0), (0, 1))), crs, proj.describe("EPSG:4326"))
    if (lost := ~np.isfinite(moved.coordinates).all(axis=1)).any():
        east, north = plane[lost.argmax()]
        raise InputError(
            f"The position {east:.0f}, {north:.0f} is no place on Earth in {crs.label}, and GeoJSON needs its "
            "longitude and latitude. Adjust in the right CRS, or choose another format."
        )
    _tell_of_datum(moved, crs, feedback)
    places, first = moved.coordinates[:, :2].round(_DECIMALS), 0

    def placed(path: np.ndarray) -> np.ndarray:
        nonlocal first
        first += len(path)
        angles = places[first - len(path) : first]
        return angles if path.shape[1] == 2 else np.column_stack([angles, path[:, 2]])

    return [
        Figure([Part(kind, list(map(placed, paths))) for kind, paths in parts], is_multiple)
        for parts, is_multiple in shapes
    ]


def _tell_of_datum(moved: proj.Transformed, crs: proj.Crs, feedback: Feedback) -> None:
    said = f"The geometry is in longitude and latitude of WGS 84; coordinates among the attributes stay in {crs.label}."
    if moved.accuracy < 0:
        feedback.warn(f"{said} PROJ does not know how well the two datums agree, so the geometry may be far off.")
    else:
        feedback.note(said + f" The change of datum is good to {moved.accuracy:g} m." * (moved.accuracy > 0))


def _geometry(shape: Figure) -> dict[str, Any] | None:
    if not shape.parts:
        return None
    if not shape.is_multiple:
        return {"type": shape.parts[0].kind, "coordinates": _coordinates(shape.parts[0])}
    if len({part.kind for part in shape.parts}) > 1:
        return {"type": "GeometryCollection", "geometries": [_geometry(Figure([part], False)) for part in shape.parts]}
    return {"type": f"Multi{shape.parts[0].kind}", "coordinates": list(map(_coordinates, shape.parts))}


def _coordinates(part: Part) -> Any:
    paths = [path if path.shape[1] == 2 or np.isfinite(path).all() else path[:, :2] for path in part.paths]
    if part.kind == AREA:
        return [ring.tolist() for ring in turned(paths, clockwise=False)]
    return (paths[0][0] if part.kind == POINT else paths[0]).tolist()
