"""The bundled examples, opened as copies inside the project, which the user may change freely."""

from __future__ import annotations

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer, QgsWkbTypes

from ...plugin import ROOT
from ..widgets import tr
from .attachments import new_attachment
from .making import add_group, dress, scratch_layer, stored

YIELDS = "netadjust/yields"  # of a group of input that is hidden once there is a result to see
_NETWORK = {"adjust": {"points": "points.csv", "observations": "observations.csv"}}


@dataclass(frozen=True)
class Example:
    """``inputs`` are its files by verb and input; ``others`` are opened too. ``hint`` says what to try."""

    folder: str
    title: str
    hint: str
    inputs: Mapping[str, Mapping[str, str]] = field(default_factory=lambda: _NETWORK)
    others: tuple[str, ...] = ()


def examples() -> tuple[Example, ...]:
    return (
        Example(
            "salto-caxias",
            tr("Salto Caxias dam"),
            tr("Four pillars in Brazil, from Carvajal et al. (2020). Press Adjust, then try another datum."),
        ),
        Example(
            "salto-caxias",
            tr("Salto Caxias dam, with a misprint"),
            tr("From Carvajal et al. (2020), with one value as it was misprinted. Press Adjust to find it."),
            {"adjust": {"points": "points.csv", "observations": "observations-as-printed.csv"}},
        ),
        Example(
            "chifley-dam",
            tr("Chifley Dam triangle"),
            tr("A triangle that students observed, from Harvey (2013). Press Adjust."),
        ),
        Example(
            "straight-traverse",
            tr("Straight traverse under four datums"),
            tr("Made up after Harvey (2013). Adjust with the fixed points 1,2 then 7,8 then 1,15, and then free."),
        ),
        Example(
            "dam-epochs",
            tr("Two epochs of a dam"),
            tr(
                "Made up. Press Adjust. Then choose the observations 'After' and adjust again. Then go to Tools, "
                "Compare two epochs."
            ),
            {"adjust": {"points": "points.csv", "observations": "before.csv"}},
            ("after.csv",),
        ),
        Example(
            "tank",
            tr("The wall of a tank"),
            tr("Made up. Choose the shape 'circle' below, and fit it."),
            {"fit": {"points": "wall.csv"}},
        ),
        Example(
            "subdivision",
            tr("A subdivision"),
            tr("Made up: 23 lots, drawn up to 2 m off. Take the three steps below, one after another."),
            {"parcels": {"layer": "boundaries.csv", "control": "control.csv"}, "apply": {"layer": "parcels.csv"}},
            ("buildings.csv",),
        ),
    )


def load_example(example: Example) -> dict[str, QgsVectorLayer]:
    """Add its layers to the project. Returns them by file name."""
    package, layers = new_attachment("gpkg"), {}
    places: dict[str, QgsPointXY] = {}
    names = dict.fromkeys([*(name for files in example.inputs.values() for name in files.values()), *example.others])
    for name in names:
        path = ROOT / "examples" / example.folder / name
        title = path.stem.replace("-", " ").capitalize()
        layers[name] = stored(_drawn(path, places), package, path.stem.replace("-", "_"), title)
        dress(layers[name])
    by_kind = sorted(layers.values(), key=lambda layer: layer.geometryType())
    add_group(example.title, by_kind).setCustomProperty(YIELDS, "yes")
    return layers


def _drawn(path: Path, places: dict[str, QgsPointXY]) -> QgsVectorLayer:
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    shapes = [_shape(row, places) for row in rows]
    kind = QgsWkbTypes.displayString(max(shapes, key=lambda shape: QgsWkbTypes.isCurvedType(shape.wkbType())).wkbType())
    names = [name for name in rows[0] if name != "wkt"]
    layer = scratch_layer(kind, [f"{name}:string" for name in names], QgsCoordinateReferenceSystem())
    for row, shape in zip(rows, shapes):
        feature = QgsFeature(layer.fields())
        feature.setAttributes([row[name] or None for name in names])
        feature.setGeometry(shape)
        layer.dataProvider().addFeature(feature)
    return layer


def _shape(row: dict[str, str], places: dict[str, QgsPointXY]) -> QgsGeometry:
    """As it is written; or a point, which is added to ``places``; or a line between those."""
    if "wkt" in row:
        return QgsGeometry.fromWkt(row["wkt"])
    if "east" in row:
        places[row["id"]] = QgsPointXY(float(row["east"]), float(row["north"]))
        return QgsGeometry.fromPointXY(places[row["id"]])
    return QgsGeometry.fromPolylineXY([places[row[end]] for end in ("back_id", "from_id", "to_id") if row.get(end)])
