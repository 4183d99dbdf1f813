"""Exporting in a real QGIS, which then opens what was written."""

import pytest
from netadjust.core import export
from networks import SQUARE, Net, pairs
from qgis.core import QgsApplication, QgsCoordinateTransform, QgsProcessingException, QgsVectorLayer

NAMES = ["007", "7", "Žďár 1", "50%% ^"]


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    places = {name: (500_000 + east, 5_400_000 + north) for name, (east, north) in zip(NAMES, SQUARE.values())}
    path = tmp_path_factory.mktemp("result") / "net.gpkg"
    Net(places).fix(*NAMES[:2]).observe("distance", *pairs(NAMES)).run(crs="EPSG:25832").write(path)
    return path


@pytest.fixture
def exported(processing, package, tmp_path):
    def run(name):
        outputs = processing.run("netadjust:export", {"RESULT": str(package), "OUTPUT": str(tmp_path / name)})
        assert (outputs["OUTPUT"], outputs["VERDICT"]) == (str(tmp_path / name), "good")
        return tmp_path / name

    return run


@pytest.mark.parametrize("name", ["net.shp", "net.csv", "net.geojson"])
def test_the_points_open_where_they_belong(exported, package, project, name):
    layer, original = QgsVectorLayer(str(exported(name))), QgsVectorLayer(f"{package}|layername=points")
    assert layer.crs().authid() == ("EPSG:4326" if "json" in name else "EPSG:25832")
    back = QgsCoordinateTransform(layer.crs(), original.crs(), project)
    assert [feature["id"] for feature in layer.getFeatures()] == NAMES
    for feature, expected in zip(layer.getFeatures(), original.getFeatures()):
        assert back.transform(feature.geometry().asPoint()).distance(expected.geometry().asPoint()) < 1e-3
        assert feature["sd_east"] == expected["sd_east"]


def test_shapefiles_open_with_their_styles(exported, project):
    path = exported("net.shp")
    for name, alias in (("net.shp", "SD east (mm)"), ("net_observations.shp", "Residual (mm)")):
        layer = QgsVectorLayer(str(path.with_name(name)))
        assert layer.renderer().type() == "RuleRenderer"
        assert alias in layer.attributeAliases().values()


def test_the_drawing_opens(exported, project):
    labels = QgsVectorLayer(f"{exported('net.dxf')}|geometrytype=Point|subset=Layer = 'LABELS'")
    assert [feature["Text"] for feature in labels.getFeatures()] == NAMES


def test_processing_writes_what_python_writes(exported, package, tmp_path):
    export(package, tmp_path / "python.gkf")
    assert exported("net.gkf").read_bytes() == (tmp_path / "python.gkf").read_bytes()


def test_the_output_is_one_required_file(processing, package):
    assert (
        not QgsApplication.processingRegistry().algorithmById("netadjust:export").parameterDefinition("OUTPUT_PACKAGE")
    )
    with pytest.raises(QgsProcessingException, match="OUTPUT"):
        processing.run("netadjust:export", {"RESULT": str(package)})
    assert processing.run("netadjust:export", {"RESULT": str(package), "OUTPUT": "TEMPORARY_OUTPUT"})[
        "OUTPUT"
    ].endswith(".shp")
