"""Nothing is lost when an output is open in QGIS, is also the input, or holds the user's layers."""

import shutil

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingException, QgsVectorFileWriter, QgsVectorLayer


@pytest.fixture
def folder(root, tmp_path):
    return shutil.copytree(root / "examples" / "chifley-dam", tmp_path / "Relevé n° 3 [Žďár]")


@pytest.fixture
def adjust(processing, folder, project):
    inputs = {"POINTS": str(folder / "points.csv"), "OBSERVATIONS": [str(folder / "observations.csv")]}
    return lambda **given: processing.run("netadjust:adjust", {**inputs, **given})


def opened(project, path, name=None):
    layer = project.addMapLayer(QgsVectorLayer(str(path) + f"|layername={name}" * bool(name)))
    assert layer.isValid()
    return layer


def column(layer, name):
    return [feature[name] for feature in layer.getFeatures()]


def save(layer, path, name, project):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.layerName, options.driverName = name, QgsVectorFileWriter.driverForExtension(path.suffix)
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), project.transformContext(), options)[0]


def test_an_open_geopackage_gets_the_new_result_and_keeps_the_users_edits(adjust, folder, project):
    path = folder / "síť 1.gpkg"
    adjust(OUTPUT_PACKAGE=str(path))
    save(QgsVectorLayer("Point?field=name:string", "", "memory"), path, "fences", project)
    points, fences = opened(project, path, "points"), opened(project, path, "fences")
    assert column(points, "role") == ["fixed", "free", "fixed"]
    assert fences.startEditing()
    post = QgsFeature(fences.fields())
    post["name"] = "post"
    post.setGeometry(QgsGeometry.fromWkt("POINT (1 2)"))
    fences.addFeature(post)
    half_read = points.getFeatures()
    next(half_read)

    adjust(OUTPUT_PACKAGE=str(path), DATUM="inner")
    half_read.close()
    assert fences.commitChanges()
    points.reload()
    assert column(points, "role") == ["free"] * 3
    project.clear()
    assert column(opened(project, path, "fences"), "name") == ["post"]
    assert column(opened(project, path, "points"), "role") == ["free"] * 3


def test_an_open_shapefile_gets_the_new_export(adjust, processing, folder, project):
    given = {"RESULT": str(folder / "r.gpkg"), "OUTPUT": str(folder / "síť 1.shp")}
    adjust(OUTPUT_PACKAGE=given["RESULT"])
    processing.run("netadjust:export", given)
    points = opened(project, given["OUTPUT"])
    assert column(points, "role") == ["fixed", "free", "fixed"]
    adjust(OUTPUT_PACKAGE=given["RESULT"], DATUM="inner")
    processing.run("netadjust:export", given)
    points.reload()
    assert column(points, "role") == ["free"] * 3


@pytest.mark.parametrize("as_layer", [False, True])
@pytest.mark.parametrize("name", ["points.csv", "marks.gpkg"])
def test_a_result_layer_does_not_replace_the_input(adjust, folder, project, name, as_layer):
    if name != "points.csv":
        save(QgsVectorLayer(str(folder / "points.csv")), folder / name, "marks", project)
    before = (folder / name).read_bytes()
    with pytest.raises(QgsProcessingException, match="would be replaced"):
        adjust(
            POINTS=opened(project, folder / name) if as_layer else str(folder / name), OUTPUT_POINTS=str(folder / name)
        )
    assert (folder / name).read_bytes() == before


def test_a_result_layer_does_not_replace_the_input_inside_a_geopackage(adjust, folder, project):
    save(QgsVectorLayer(str(folder / "points.csv")), path := folder / "site.gpkg", "marks", project)
    given = {"POINTS": f"{path}|layername=marks"}
    with pytest.raises(QgsProcessingException, match="would be replaced"):
        adjust(**given, OUTPUT_POINTS=f"ogr:dbname='{path}' table=\"marks\" (geom)")
    adjust(**given, OUTPUT_POINTS=f"ogr:dbname='{path}' table=\"adjusted\" (geom)", OUTPUT_PACKAGE=str(path))
    assert column(opened(project, path, "marks"), "east") == ["9279.000", "8794.000", "10064.072"]


def test_a_result_layer_does_not_replace_a_geopackage_with_other_layers(adjust, folder, project):
    for name in ("fences", "walls"):
        save(QgsVectorLayer("Point?field=name:string", "", "memory"), path := folder / "site.gpkg", name, project)
    with pytest.raises(QgsProcessingException, match="would be lost"):
        adjust(OUTPUT_POINTS=str(path))
    opened(project, path, "fences")


def test_the_stored_input_is_not_replaced_by_its_own_run(adjust, processing, folder):
    path = adjust(OUTPUT_PACKAGE=str(folder / "r.gpkg"))["OUTPUT_PACKAGE"]
    before = (folder / "r.gpkg").read_bytes()
    with pytest.raises(QgsProcessingException, match="would be"):
        processing.run("netadjust:transform", {"RESULT": path, "OUTPUT_PACKAGE": path})
    with pytest.raises(QgsProcessingException, match="would be"):
        processing.run("netadjust:transform", {"RESULT": path, "OUTPUT_POINTS": path})
    assert (folder / "r.gpkg").read_bytes() == before
