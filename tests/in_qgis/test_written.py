"""What the verbs write, as QGIS and GDAL judge it."""

import re
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import pytest
from netadjust import core
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapSettings,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize


def expressions_in(qml):
    root = ElementTree.fromstring(qml)
    yield from (rule.get("filter") for rule in root.iter("rule") if rule.get("filter") not in ("", "ELSE"))
    yield from (
        one.get("value") for one in root.iter("Option") if one.get("name") in ("geometryModifier", "expression")
    )
    yield from (text.get("fieldName") for text in root.iter("text-style") if text.get("isExpression") == "1")
    yield from (part for tip in root.iter("mapTip") for part in re.findall(r"\[%(.*?)%\]", tip.text, re.DOTALL))


def epoch(examples, name):
    return core.adjust(examples / "dam-epochs/points.csv", examples / f"dam-epochs/{name}.csv")


RUNS = {
    "adjust": lambda at: core.adjust(at / "salto-caxias/points.csv", at / "salto-caxias/observations-as-printed.csv"),
    "extend": lambda at: core.adjust(
        at / "chifley-dam/points.csv", at / "chifley-dam/observations.csv", datum="inner", extend="scale"
    ),
    "loops": lambda at: core.loops(at / "salto-caxias/points.csv", at / "salto-caxias/observations.csv"),
    "design": lambda at: core.design(at / "salto-caxias/points.csv", at / "salto-caxias/observations.csv"),
    "compare": lambda at: core.compare(epoch(at, "before"), epoch(at, "after")),
    "fit": lambda at: core.fit(at / "tank/wall.csv", shape="circle"),
    "import": lambda at: core.import_file(at / "jobs/boundary.dat"),
}


@pytest.mark.parametrize("name", RUNS)
def test_every_expression_in_the_styles_can_be_evaluated(name, root, tmp_path, processing):
    """Where one fails, QGIS draws nothing and says nothing."""
    RUNS[name](root / "examples").write(path := tmp_path / "result.gpkg")
    with closing(sqlite3.connect(path)) as database:
        styles = database.execute("SELECT f_table_name, styleQML FROM layer_styles").fetchall()
    evaluated = 0
    for table, qml in styles:
        layer, settings = QgsVectorLayer(f"{path}|layername={table}"), QgsMapSettings()
        settings.setOutputSize(QSize(800, 600))
        settings.setExtent(QgsRectangle(0, 0, 800, 600))
        context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
        context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
        for text in set(expressions_in(qml)):
            expression = QgsExpression(text)
            assert not expression.hasParserError(), (text, expression.parserErrorString())
            for feature in layer.getFeatures():
                context.setFeature(feature)
                expression.evaluate(context)
                assert not expression.hasEvalError(), (text, expression.evalErrorString())
                evaluated += 1
    assert evaluated


@pytest.mark.parametrize("name", RUNS)
def test_the_geopackage_meets_its_standard(name, root, tmp_path):
    validator = pytest.importorskip("osgeo_utils.samples.validate_gpkg")
    RUNS[name](root / "examples").write(path := tmp_path / "result.gpkg")
    assert validator.check(str(path), abort_at_first_error=False, extra_checks=True) == []
