"""The extended free net, ``design`` and ``transform`` through Processing."""

import pytest
from qgis.core import NULL, QgsProcessingException, QgsRenderContext, QgsVectorLayer
from scratch import layer_of


def inputs(root, name):
    folder = root / "examples" / name
    return {"POINTS": str(folder / "points.csv"), "OBSERVATIONS": [str(folder / "observations.csv")]}


def all_have_a_symbol(layer):
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        found.append(renderer.willRenderFeature(feature, context))
    renderer.stopRender(context)
    return renderer.type() == "RuleRenderer" and found and all(found)


def test_the_strain_comes_with_its_ellipse(processing, root, tmp_path):
    package = tmp_path / "strain.gpkg"
    parameters = {"DATUM": "inner", "EXTEND": "strain", "OUTPUT_PACKAGE": str(package), "OUTPUT_DISTORTION": "memory:"}
    outputs = processing.run("netadjust:adjust", {**inputs(root, "salto-caxias"), **parameters})
    shapes = {feature["shape"]: feature.geometry() for feature in outputs["OUTPUT_DISTORTION"].getFeatures()}
    assert list(shapes) == ["circle", "ellipse", "major axis", "minor axis"]
    assert all(shape.isGeosValid() for shape in shapes.values())
    for name in ("distortion", "full_points"):
        assert all_have_a_symbol(QgsVectorLayer(f"{package}|layername={name}"))


def test_a_plan_drawn_on_the_map(processing, project, tmp_path):
    at = {"A": "500000 5500000", "B": "500100 5500000", "P": "500000 5500100", "Q": "500100 5500100"}
    corners = [(f"POINT({place})", name, "EN" if name in "AB" else None) for name, place in at.items()]
    lines = [(f"LINESTRING({at[a]}, {at[b]})", "distance") for a, b in ("AP", "BQ", "AQ", "PQ")]
    parameters = {
        "POINTS": layer_of(project, "Point?crs=EPSG:25832&field=id:string&field=fix:string", corners),
        "OBSERVATIONS": [layer_of(project, "LineString?crs=EPSG:25832&field=type:string", lines)],
        "SD_DISTANCE": 3,
        "SD_PPM": 0,
        "OUTPUT_POINTS": "memory:",
        "OUTPUT_PACKAGE": str(tmp_path / "plan.gpkg"),
        "OUTPUT_REPORT": str(tmp_path / "plan.html"),
    }
    outputs = processing.run("netadjust:design", parameters)
    point = next(feature for feature in outputs["OUTPUT_POINTS"].getFeatures() if feature["id"] == "Q")
    assert (point["sd_east"], point["sd_north"], point["d_east"]) == (pytest.approx(27**0.5), pytest.approx(3), NULL)
    assert outputs["VERDICT"] == "check"
    assert all_have_a_symbol(QgsVectorLayer(f"{tmp_path / 'plan.gpkg'}|layername=observations"))


def test_a_result_changes_its_datum(processing, root, tmp_path):
    """Harvey (2013), section 5.1."""
    held, dam = str(tmp_path / "held.gpkg"), inputs(root, "chifley-dam")
    processing.run("netadjust:adjust", {**dam, "PRECISION": "apriori", "OUTPUT_PACKAGE": held})
    parameters = {
        "RESULT": held,
        "COVARIANCE_POINTS": "1,5",
        "OUTPUT_POINTS": "memory:",
        "OUTPUT_COVARIANCE": "memory:",
    }
    outputs = processing.run("netadjust:transform", {**parameters, "OUTPUT_REPORT": str(tmp_path / "moved.html")})
    point, entry = (next(outputs[key].getFeatures()) for key in ("OUTPUT_POINTS", "OUTPUT_COVARIANCE"))
    assert (point["east"], point["north"]) == pytest.approx((9279.3366, 5154.3255), abs=1e-4)
    assert (point["sd_east"], entry["cov"] ** 0.5) == pytest.approx((0.93, 0.93), abs=0.01)
    assert "Net motion of the datum points" in (tmp_path / "moved.html").read_text(encoding="utf-8")

    processing.run("netadjust:adjust", {**dam, "FIXED_POINTS": "1,7", "OUTPUT_PACKAGE": held})
    with pytest.raises(QgsProcessingException, match="over-constrained"):
        processing.run("netadjust:transform", parameters)


def test_a_plan_changes_its_datum(processing, root, tmp_path):
    plan, traverse = str(tmp_path / "plan.gpkg"), inputs(root, "straight-traverse")
    processing.run("netadjust:design", {**traverse, "DATUM": "inner", "OUTPUT_PACKAGE": plan})
    wanted = {"DATUM_POINTS": "1,15", "OUTPUT_POINTS": "memory:"}
    moved = processing.run("netadjust:transform", {"RESULT": plan, **wanted})
    direct = processing.run("netadjust:adjust", {**traverse, "DATUM": "partial", "PRECISION": "apriori", **wanted})
    found, expected = ([point["ell_a"] for point in run["OUTPUT_POINTS"].getFeatures()] for run in (moved, direct))
    assert found == pytest.approx(expected, rel=1e-3)
