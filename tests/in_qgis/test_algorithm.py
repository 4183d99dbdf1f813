"""The Processing algorithms in a real QGIS."""

import json
import os
import shutil
import subprocess

import pytest
from netadjust.core.catalogue.adjust import ADJUST
from osgeo import gdal, osr
from qgis.core import (
    NULL,
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsRenderContext,
    QgsVectorLayer,
)
from scratch import layer_of
from surface import released

CORNERS = {
    "007": (500_000, 5_500_000),
    "7": (500_100, 5_500_000),
    "1.10": (500_100, 5_500_100),
    "1.1": (500_000, 5_500_100),
}
SIDES = [
    ("007", "7", 100),
    ("7", "1.10", 100),
    ("1.10", "1.1", 100),
    ("1.1", "007", 100),
    ("007", "1.10", 141.421),
    ("7", "1.1", 141.422),
]


@pytest.fixture
def square(project):
    rows = [(f"PointM({x} {y} 9)", name, name in ("007", "7"), NULL) for name, (x, y) in CORNERS.items()]
    points = layer_of(
        project, "PointM?crs=EPSG:32632&field=name:string&field=fixed:boolean&field=seen:date", rows, "pegs"
    )
    rows = [("CompoundCurve(({} {}, {} {}))".format(*CORNERS[a], *CORNERS[b]), length, 2, 4) for a, b, length in SIDES]
    lines = layer_of(
        project,
        "CompoundCurve?crs=EPSG:32632&field=distance:double&field=sd:double&field=a_long_crew_name:integer",
        rows,
    )
    return {"POINTS": points, "OBSERVATIONS": [lines]}


def rows_of(layer):
    return {feature[0]: feature for feature in layer.getFeatures()}


def adjusted(processing, parameters, name="POINTS"):
    return processing.run("netadjust:adjust", {**parameters, f"OUTPUT_{name}": "TEMPORARY_OUTPUT"})[f"OUTPUT_{name}"]


@pytest.mark.parametrize("folder", ["papers", "models", "field", "ground", "published", "extended"])
def test_acceptance_cases(folder, acceptance, processing):
    def door(case, options, output):
        points, observations, correlations = acceptance.inputs(case)
        parameters = {name.upper().replace("-", "_"): value for name, value in options.items()}
        parameters.update(POINTS=points, OBSERVATIONS=observations, CORRELATIONS=next(iter(correlations), None))
        try:
            processing.run("netadjust:adjust", {**parameters, "OUTPUT_PACKAGE": str(output)})
        except QgsProcessingException as refusal:
            assert "Traceback" not in str(refusal)
            return str(refusal)
        return None

    assert acceptance.failures(folder, door) == {}


def test_unsaved_edits_count_and_the_layers_stay_as_they_are(processing, square):
    lines = square["OBSERVATIONS"][0]
    lines.startEditing()
    lines.changeAttributeValue(2, 0, 100.004)
    result = adjusted(processing, square, "OBSERVATIONS")
    assert rows_of(result)["2.distance"]["observed"] == 100.004
    assert (result.crs().authid(), lines.undoStack().count()) == ("EPSG:32632", 1)
    lines.rollBack()


def test_selected_features(processing, square):
    square["OBSERVATIONS"][0].selectByIds([1, 2, 5])
    square["POINTS"].selectByIds([1, 2, 3])
    points = QgsProcessingFeatureSourceDefinition(square["POINTS"].id(), True)
    assert list(rows_of(adjusted(processing, {**square, "POINTS": points, "SELECTED_ONLY": True}))) == [
        "007",
        "7",
        "1.10",
    ]


@pytest.mark.parametrize("suffix", ["shp", "gpkg"])
def test_every_output_keeps_its_fields(processing, square, suffix, tmp_path):
    files = {f"OUTPUT_{layer.name.upper()}": str(tmp_path / f"{layer.name}.{suffix}") for layer in ADJUST.layers}
    processing.run("netadjust:adjust", {**square, **files})
    for layer, path in zip(ADJUST.layers, files.values()):
        written = QgsVectorLayer(path if os.path.exists(path) else path.replace(".shp", ".dbf"))
        assert {field.name for field in layer.fields} <= set(written.fields().names()), layer.name
    observation = next(QgsVectorLayer(files["OUTPUT_OBSERVATIONS"]).getFeatures())
    assert (observation["observed"], observation.attributes()[-1], observation["back_id"]) == (100, 4, NULL)


def test_the_package_brings_its_styles_and_can_be_written_again_while_open(processing, square, tmp_path):
    path = tmp_path / "r.gpkg"
    processing.run("netadjust:adjust", {**square, "OUTPUT_PACKAGE": str(path)})
    layers = {layer.name: QgsVectorLayer(f"{path}|layername={layer.name}") for layer in ADJUST.layers}
    for name in ("points", "observations", "ellipses", "joins", "relative_ellipses"):
        renderer, context = layers[name].renderer().clone(), QgsRenderContext()
        assert (renderer.type(), layers[name].crs().authid()) == ("RuleRenderer", "EPSG:32632")
        renderer.startRender(context, layers[name].fields())
        for feature in layers[name].getFeatures():
            context.expressionContext().setFeature(feature)
            assert len(renderer.symbolsForFeature(feature, context)) == 1
            assert feature.geometry().isGeosValid()
        renderer.stopRender(context)
    assert layers["points"].fields().field("ell_a").alias() == "Standard ellipse a (mm)"
    processing.run("netadjust:adjust", {**square, "DATUM": "inner", "OUTPUT_PACKAGE": str(path)})
    layers["points"].reload()
    assert rows_of(layers["points"])[1]["role"] == "free"


@pytest.mark.parametrize("way", ["ogr", "delimitedtext", "selection", "own delimiter"])
def test_text_layers_keep_their_names(processing, project, square, way, tmp_path):
    delimiter, path = ":" if way == "own delimiter" else ",", tmp_path / "pegs é.csv"
    rows = [("id", "Rechts", "Hoch", "fix")] + [(name, x, y, int(y < 5_500_050)) for name, (x, y) in CORNERS.items()]
    path.write_text("\n".join(delimiter.join(map(str, row)) for row in rows))
    address = f"{path.as_uri()}?type=csv&delimiter={delimiter}&xField=Rechts&yField=Hoch&crs=EPSG:32632"
    layer = project.addMapLayer(
        QgsVectorLayer(*((str(path), "pegs", "ogr") if way == "ogr" else (address, "pegs", "delimitedtext")))
    )
    parameters = {**square, "POINTS": layer, "POINT_COLUMNS": "east=Rechts,north=Hoch" * (way == "ogr")}
    if way == "selection":
        layer.selectByIds(sorted(layer.allFeatureIds())[:3])
        square["OBSERVATIONS"][0].selectByIds([1, 2, 5])
        parameters.update(POINTS=QgsProcessingFeatureSourceDefinition(layer.id(), True), SELECTED_ONLY=True)
    result = adjusted(processing, parameters)
    assert (list(rows_of(result))[:3], result.crs().authid()) == (["007", "7", "1.10"], "EPSG:32632")


def test_a_local_plane_gets_no_crs(processing, root):
    folder = root / "examples" / "chifley-dam"
    parameters = {"POINTS": str(folder / "points.csv"), "OBSERVATIONS": [str(folder / "observations.csv")]}
    assert not adjusted(processing, parameters).crs().isValid()
    assert (
        processing.run("netadjust:loops", {**parameters, "OUTPUT_LOOPS": "memory:"})["OUTPUT_LOOPS"].featureCount() == 3
    )


def test_a_projected_raster_as_the_geoid(processing, square, tmp_path):
    raster, system = (
        gdal.GetDriverByName("GTiff").Create(str(tmp_path / "geoid.tif"), 20, 20, 1, gdal.GDT_Float32),
        osr.SpatialReference(),
    )
    system.ImportFromEPSG(32632)
    raster.SetSpatialRef(system)
    raster.SetGeoTransform([490_000, 1000, 0, 5_510_000, 0, -1000])
    raster.GetRasterBand(1).Fill(48)
    del raster
    factors = [
        rows_of(adjusted(processing, {**square, "DISTANCES": "ground", **geoid}))["7"]["comb_fac"]
        for geoid in ({"GEOID_GRID": str(tmp_path / "geoid.tif")}, {"GEOID_HEIGHT": 48})
    ]
    assert factors == pytest.approx([0.9996 / (1 + 48 / 6_382_000)] * 2, abs=1e-8)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"POINTS": "absent.gpkg"}, "absent.gpkg cannot be read"),
        ({"ALPHA": "often"}, "'alpha' is 'often'"),
        ({"CRS": "EPSG:99999"}, "no CRS that PROJ knows"),
        ({"OBSERVATIONS": []}, "Choose a layer"),
        ({"OUTPUT_PACKAGE": "same.gpkg", "OUTPUT_JOINS": "same.gpkg"}, "one would replace the other"),
    ],
)
def test_refusals_reach_the_caller(processing, square, change, said):
    with pytest.raises(QgsProcessingException, match=said):
        adjusted(processing, {**square, **change})


def test_cancelling_writes_nothing(processing, square, tmp_path):
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda done: feedback.cancel() if done > 20 else None)
    outputs = {"OUTPUT_PACKAGE": str(tmp_path / "r.gpkg"), "OUTPUT_REPORT": str(tmp_path / "r.html")}
    processing.run("netadjust:adjust", {**square, **outputs}, feedback=feedback, context=QgsProcessingContext())
    assert (feedback.isCanceled(), list(tmp_path.iterdir())) == (True, [])


def test_a_missing_package_is_named(processing, square, monkeypatch):
    monkeypatch.setattr("netadjust.plugin.packages.NEEDED", ("numpy", "absent_package"))
    with pytest.raises(QgsProcessingException, match="apt install python3-absent_package"):
        adjusted(processing, square)


def test_qgis_process(root, tmp_path):
    plugins = tmp_path / "profiles" / "default" / "python" / "plugins"
    plugins.mkdir(parents=True)
    (plugins / "netadjust").symlink_to(root)
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")  # Debian 12's wrapper is broken
    environment = {
        **os.environ,
        "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path),
        "QT_QPA_PLATFORM": "offscreen",
        "PATH": "/usr/bin:/bin",
    }
    subprocess.run(
        [program, "plugins", "enable", "netadjust"], env=environment, check=True, capture_output=True, timeout=120
    )
    folder = root / "examples" / "salto-caxias"
    words = [
        f"POINTS={folder}/points.csv",
        f"OBSERVATIONS={folder}/observations.csv",
        "DATUM=inner",
        "CONFIDENCE=0.99",
        f"OUTPUT_PACKAGE={tmp_path}/r.gpkg",
    ]
    done = subprocess.run(
        [program, "run", "netadjust:adjust", "--json", "--", *words],
        env=environment,
        check=True,
        capture_output=True,
        timeout=120,
    )
    assert json.loads(done.stdout)["results"]["VERDICT"] == "good"
    assert (tmp_path / "r.gpkg").exists()


@pytest.mark.parametrize("verb", [name for name in released() if name != "python"])
def test_the_released_parameters_are_there(verb, processing):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"netadjust:{verb}")
    wanted = {"OUTPUT" if verb == "export" else "OUTPUT_PACKAGE", "OUTPUT_REPORT"}
    for sort, name, *_ in (entry.replace(":", " ").split() for entry in released()[verb]):
        wanted.add("OUTPUT_" * (sort == "layer") + name.upper().replace("-", "_"))
    wanted |= {"SELECTED_ONLY", "PREFER_STORED"} if "OBSERVATIONS" in wanted else set()
    assert wanted == {parameter.name() for parameter in algorithm.parameterDefinitions()}
    assert algorithm.outputDefinition("VERDICT")
