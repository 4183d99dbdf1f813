"""Importing in a real QGIS, and how what is stored reaches the adjustment."""

import pytest
from netadjust.core.reading.package import Package
from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback, QgsRenderContext, QgsVectorLayer

LEVELS = """<gama-local><network><parameters sigma-act="apriori"/><points-observations>
<point id="A" z="0" fix="z"/><point id="B" adj="z"/><height-differences>
<dh from="A" to="B" val="1.000"/><dh from="A" to="B" val="1.000"/><dh from="A" to="B" val="1.007"/>
<cov-mat dim="3" band="1">4 2 4 0 4</cov-mat></height-differences></points-observations></network></gama-local>"""


@pytest.fixture
def job(processing, tmp_path):
    (tmp_path / "job.gkf").write_text(LEVELS)
    outputs = {f"OUTPUT_{name}": "TEMPORARY_OUTPUT" for name in ("POINTS", "OBSERVATIONS", "CORRELATIONS")}
    given = {"INPUT": str(tmp_path / "job.gkf"), "OUTPUT_PACKAGE": str(tmp_path / "job.gpkg")}
    return processing.run("netadjust:import", {**given, **outputs})


@pytest.fixture
def adjusted(processing, tmp_path):
    def run(points, observations, **others):
        feedback, path = QgsProcessingFeedback(), tmp_path / "result.gpkg"
        given = {**others, "POINTS": points, "OBSERVATIONS": [observations], "OUTPUT_PACKAGE": str(path)}
        processing.run("netadjust:adjust", given, feedback=feedback)
        package = Package.of(path)
        return package.summary["precision"], package.table("points"), feedback.textLog()

    return run


def test_a_script_means_what_it_passes_and_a_dialog_only_what_was_changed(job, adjusted, project):
    path = job["OUTPUT_PACKAGE"]
    definitions = QgsApplication.processingRegistry().algorithmById("netadjust:adjust").parameterDefinitions()
    dialog = {one.name(): one.defaultValue() for one in definitions if not one.isDestination()}
    layers = [
        project.addMapLayer(QgsVectorLayer(f"{path}|layername={name}")).id() for name in ("points", "observations")
    ]
    for inputs, given, expected in (
        ((path, path), {}, "apriori"),
        ((f"{path}|layername=points", path), {"PRECISION": "aposteriori"}, "aposteriori"),
        (layers, dialog, "apriori"),
        (layers, {**dialog, "PREFER_STORED": False}, "aposteriori"),
    ):
        precision, points, _ = adjusted(*inputs, **given)
        assert (precision, points["height"][1]) == (expected, pytest.approx(1.003))


def test_temporary_layers_keep_the_options_and_ask_for_their_correlations(job, adjusted):
    layers = job["OUTPUT_POINTS"], job["OUTPUT_OBSERVATIONS"]
    precision, _, said = adjusted(*layers)
    assert (precision, "no correlations are given" in said) == ("apriori", True)
    assert adjusted(*layers, CORRELATIONS=job["OUTPUT_CORRELATIONS"])[1]["height"][1] == pytest.approx(1.003)


@pytest.mark.parametrize("suffix", ["shp", "gpkg", None])
def test_feet_survive_in_layers_of_their_own(suffix, processing, adjusted, root, tmp_path):
    names = ("POINTS", "OBSERVATIONS")
    sinks = {f"OUTPUT_{name}": str(tmp_path / f"{name}.{suffix}") if suffix else "TEMPORARY_OUTPUT" for name in names}
    outputs = processing.run("netadjust:import", {"INPUT": str(root / "examples" / "jobs" / "boundary.dat"), **sinks})
    points = adjusted(*(outputs[key] for key in sinks))[1]
    assert points["east"][1] == pytest.approx(5412.6, abs=0.03)  # what the example was simulated from


def test_points_in_a_file_of_their_own_say_what_remains_to_be_set(processing, root, tmp_path):
    feedback = QgsProcessingFeedback()
    given = {"INPUT": str(root / "examples" / "jobs" / "chifley-dam.gkf"), "OUTPUT_POINTS": str(tmp_path / "p.shp")}
    processing.run("netadjust:import", given, feedback=feedback)
    assert "set them when you adjust that: precision apriori" in feedback.textLog()


def test_every_feature_is_drawn(processing, root, tmp_path):
    path = str(tmp_path / "job.gpkg")
    processing.run(
        "netadjust:import", {"INPUT": str(root / "examples" / "jobs" / "boundary.dat"), "OUTPUT_PACKAGE": path}
    )
    for name, count in (("points", 2), ("observations", 2)):
        layer, context = QgsVectorLayer(f"{path}|layername={name}"), QgsRenderContext()
        renderer, rules = layer.renderer(), []
        renderer.startRender(context, layer.fields())
        for feature in layer.getFeatures():
            context.expressionContext().setFeature(feature)
            rules.append(frozenset(renderer.legendKeysForFeature(feature, context)))
            assert renderer.willRenderFeature(feature, context)
        renderer.stopRender(context)
        assert len(set(rules)) == count


def test_a_failing_sink_leaves_no_package(processing, root, tmp_path):
    given = {"INPUT": str(root / "examples" / "jobs" / "boundary.dat"), "OUTPUT_PACKAGE": str(tmp_path / "job.gpkg")}
    for sink in (f"{tmp_path}/absent/p.shp", f"ogr:dbname='{tmp_path}/absent/p.gpkg' table=\"p\" (geom)"):
        with pytest.raises(QgsProcessingException):
            processing.run("netadjust:import", {**given, "OUTPUT_POINTS": sink})
        assert list(tmp_path.iterdir()) == []
