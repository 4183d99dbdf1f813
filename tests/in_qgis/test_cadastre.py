"""``parcels`` and ``apply`` in a real QGIS."""

import numpy as np
import pytest
from fabrics import Grid, point
from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsRectangle, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, QTime

TEMPORARY = "TEMPORARY_OUTPUT"


def layer_of(project, kind, fields, rows):
    definition = "&".join([f"{kind}?crs=EPSG:25832", *(f"field={field}" for field in fields.split())])
    layer = QgsVectorLayer(definition, "layer", "memory")
    for shape, *attributes in rows:
        feature, geometry = QgsFeature(layer.fields()), QgsGeometry()
        if isinstance(shape, bytes):
            geometry.fromWkb(shape)
        feature.setGeometry(QgsGeometry.fromWkt(shape) if isinstance(shape, str) else geometry)
        feature.setAttributes(attributes)
        assert layer.dataProvider().addFeature(feature)
    return project.addMapLayer(layer)


def adjust_grid(processing, project, grid, folder, in_package):
    rows = zip(grid.lines().geometry, grid.azimuth.tolist(), grid.distance.tolist())
    lines = layer_of(project, "LineString", "bearing:double distance:double", rows)
    marks = layer_of(project, "Point", "name:string", zip(map(point, grid.true[grid.held]), "ABC"))
    package, result = str(folder / "network.gpkg"), str(folder / "result.gpkg")
    outputs = (
        {"OUTPUT_PACKAGE": package} if in_package else {"OUTPUT_POINTS": TEMPORARY, "OUTPUT_OBSERVATIONS": TEMPORARY}
    )
    made = processing.run("netadjust:parcels", {"LAYER": lines, "CONTROL": marks, **outputs})
    points, observations = (
        f"{package}|layername={name}" if in_package else made[f"OUTPUT_{name.upper()}"]
        for name in ("points", "observations")
    )
    processing.run("netadjust:adjust", {"POINTS": points, "OBSERVATIONS": [observations], "OUTPUT_PACKAGE": result})
    return result


@pytest.mark.parametrize("in_package", [True, False])
def test_the_three_steps_with_default_settings(processing, project, tmp_path, in_package):
    grid = Grid.of(8)
    grid.distance[50] += 1
    result = adjust_grid(processing, project, grid, tmp_path, in_package)
    rows = QgsVectorLayer(f"{result}|layername=observations").getFeatures()
    assert [row["obs_id"] for row in rows if row["status"] == "rejected"] == ["51.distance"]
    lots = layer_of(project, "Polygon", "lot:integer", zip(grid.polygons().geometry, range(64)))
    moved = processing.run("netadjust:apply", {"RESULT": result, "LAYER": lots, "OUTPUT_MOVED": TEMPORARY})[
        "OUTPUT_MOVED"
    ]
    areas = np.array([(lot["area_new"], lot.geometry().area()) for lot in moved.getFeatures()])
    assert areas[:, 0] == pytest.approx(grid.areas, abs=0.5)
    assert areas[:, 0] == pytest.approx(areas[:, 1])


@pytest.mark.parametrize("output", ["temporary", "package", "file"])
def test_curves_measures_and_field_types_survive(processing, project, tmp_path, output):
    grid = Grid.of(2)
    grid.drawn = grid.true - 1
    result = adjust_grid(processing, project, grid, tmp_path, True)
    shape = (
        "MultiSurfaceZM (CurvePolygonZM (CompoundCurveZM (CircularStringZM ({0} 5500020 1 2, {1} 5500024 3 4, "
        "{2} 5500020 5 6),({2} 5500020 5 6, {0} 5500020 1 2))))"
    )
    cells = [
        7,
        2**40,
        "007",
        QDate(2020, 2, 29),
        QDateTime(QDate(2021, 1, 2), QTime(3, 4, 5)),
        True,
        QByteArray(b"\0a"),
    ]
    fields = "n:integer big:long code:string(5) day:date at:datetime ok:boolean scan:binary"
    layer = layer_of(project, "MultiSurfaceZM", fields, [(shape.format(500000, 500005, 500010), *cells), (None,)])
    path = str(tmp_path / "moved.gpkg")
    target = (
        {"OUTPUT_PACKAGE": path} if output == "package" else {"OUTPUT_MOVED": path if output == "file" else TEMPORARY}
    )
    made = processing.run("netadjust:apply", {"RESULT": result, "LAYER": layer, **target})
    moved = made["OUTPUT_MOVED"] if output == "temporary" else QgsVectorLayer(f"{path}|layername=moved")

    assert moved.wkbType() == QgsWkbTypes.Type.MultiSurfaceZM
    assert [moved.fields().field(field.name()).type() for field in layer.fields()] == [f.type() for f in layer.fields()]
    assert moved.fields().field("code").length() == 5
    first, second = moved.getFeatures()
    assert [first[field.name()] for field in layer.fields()] == cells
    assert first.geometry().asWkt(1).replace(" ZM", "ZM") == shape.format(500001, 500006, 500011)
    assert first["area_new"] == pytest.approx(first.geometry().area(), rel=1e-4)
    assert second.geometry().isEmpty()
    beside_the_apex = QgsFeatureRequest(QgsRectangle(500005, 5500023, 500007, 5500025))
    assert len(list(moved.getFeatures(beside_the_apex))) == 1
