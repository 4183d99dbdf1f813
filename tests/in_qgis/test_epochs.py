"""``compare`` and ``fit`` in a real QGIS."""

import pytest
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import QSize


def adjusted(processing, root, epoch, **parameters):
    folder = root / "examples" / "dam-epochs"
    inputs = {"POINTS": str(folder / "points.csv"), "OBSERVATIONS": [str(folder / f"{epoch}.csv")]}
    return processing.run("netadjust:adjust", {**inputs, **parameters})


def colours(path, name):
    """That the layer's stored style puts on a map."""
    layer, settings = QgsVectorLayer(f"{path}|layername={name}"), QgsMapSettings()
    settings.setLayers([layer])
    settings.setOutputSize(QSize(400, 400))
    settings.setExtent(layer.extent().buffered(layer.extent().width() / 5))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return [image.pixelColor(x, y).name() for x in range(400) for y in range(400)]


def summary_of(outputs):
    return {feature["key"]: feature["value"] for feature in outputs["OUTPUT_SUMMARY"].getFeatures()}


def test_compare(processing, project, root, tmp_path):
    paths = {epoch.upper(): str(tmp_path / f"{epoch}.gpkg") for epoch in ("before", "after")}
    for epoch, path in paths.items():
        adjusted(processing, root, epoch.lower(), OUTPUT_PACKAGE=path)
    outputs = {"OUTPUT_DISPLACEMENTS": "memory:", "OUTPUT_REPORT": str(tmp_path / "r.html")}
    red = []
    for scale in (1, 10_000):
        package = tmp_path / f"moves-{scale}.gpkg"
        found = processing.run(
            "netadjust:compare", {**paths, **outputs, "ELLIPSE_SCALE": scale, "OUTPUT_PACKAGE": str(package)}
        )
        red.append(colours(package, "displacements").count("#d55e00"))
    moved = [feature["id"] for feature in found["OUTPUT_DISPLACEMENTS"].getFeatures() if feature["moved"] == 1]
    assert moved == ["R5", "C3", "C4", "C5"]
    assert red[1] > red[0] + 100  # the arrows
    assert "Changes of height" in (tmp_path / "r.html").read_text(encoding="utf-8")
    with pytest.raises(QgsProcessingException, match="names point Q"):
        processing.run("netadjust:compare", {**paths, **outputs, "STABLE_POINTS": "R1,Q"})


def test_fit_takes_the_adjusted_points_of_a_result_in_their_unit(processing, project, root, tmp_path):
    package, crest = str(tmp_path / "dam.gpkg"), ",".join(f"C{number}" for number in range(1, 8))
    outputs = adjusted(processing, root, "before", LENGTH_SD_UNIT="cm", OUTPUT_PACKAGE=package)
    points = {row["id"]: row for row in QgsVectorLayer(f"{outputs['OUTPUT_PACKAGE']}|layername=points").getFeatures()}
    parameters = {"SHAPE": "circle", "ONLY": crest, "OUTPUT_SUMMARY": "memory:", "OUTPUT_RESIDUALS": "memory:"}
    outputs = processing.run("netadjust:fit", {"POINTS": package, **parameters})
    assert float(summary_of(outputs)["radius"]) == pytest.approx(170, abs=0.02)
    northmost = next(row for row in outputs["OUTPUT_RESIDUALS"].getFeatures() if row["id"] == "C4")
    assert northmost["sd"] == pytest.approx(10 * points["C4"]["sd_north"], rel=1e-3)


def test_fit_a_similarity(processing, project, root, tmp_path):
    folder, package = root / "examples" / "tank", tmp_path / "fit.gpkg"
    inputs = {"POINTS": str(folder / "wall.csv"), "TARGET": str(folder / "grid.csv"), "SHAPE": "similarity"}
    outputs = processing.run("netadjust:fit", {**inputs, "OUTPUT_SUMMARY": "memory:", "OUTPUT_PACKAGE": str(package)})
    assert float(summary_of(outputs)["rotation"]) == pytest.approx(30, abs=0.02)
    assert "#0072b2" in colours(package, "residuals")
    assert QgsVectorLayer(f"{package}|layername=transformed").featureCount() == 14
