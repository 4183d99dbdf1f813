"""Changes to the style of a result layer that leave the rest of it as the user has made it."""

from __future__ import annotations

import re

from qgis.core import (
    QgsExpressionContextUtils,
    QgsMapLayer,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from ...core.results.layer import ResultTable
from ...core.styles.look import enlargement, look_of, style_of
from ...core.styles.qml import VARIABLE_PREFIX
from ...plugin.loading import document_of

_EXAGGERATION = f"{VARIABLE_PREFIX}exaggeration"
_ENLARGED = re.compile(r"enlarged ([\d,.e+-]+)×")
_OTHER_STYLE, _IS_OTHER, _TIP = "netadjust/other_style", "netadjust/is_other", "netadjust/tip"
_DRAWING = QgsMapLayer.StyleCategory.Symbology | QgsMapLayer.StyleCategory.Labeling


def adopt(layer: QgsVectorLayer, table: ResultTable) -> None:
    """For a new layer, which has its style from the GeoPackage."""
    look = look_of(table)
    for alternative in look.alternatives.values():
        layer.setCustomProperty(_OTHER_STYLE, style_of(table, alternative))
    layer.setCustomProperty(_TIP, layer.mapTipTemplate())
    if look.tip:
        layer.setDisplayExpression(f'"{look.tip[0]}"')
    refresh(layer, table)


def refresh(layer: QgsVectorLayer, table: ResultTable) -> None:
    """Bring up to date whatever in a style states a figure or a unit."""
    look = look_of(table)
    for name, value in look.variables.items():
        QgsExpressionContextUtils.setLayerVariable(layer, VARIABLE_PREFIX + name, float(value))
    for name, alias in table.aliases.items():
        layer.setFieldAlias(layer.fields().indexOf(name), alias)
    labels = [rule.label for rule in look.rules if _ENLARGED.search(rule.label)]
    stating = [rule for rule in _rules(layer) if _ENLARGED.search(rule.label())]
    keyed = {rule.key: rule.label for rule in look.rules if rule.key}
    before = [rule.label() for rule in stating]
    for rule, in_order in zip(stating, labels if len(labels) == len(stating) else [""] * len(stating)):
        rule.setLabel(keyed.get(rule.ruleKey()) or in_order or _ENLARGED.sub("enlarged", rule.label()))
    if layer.mapTipTemplate() == layer.customProperty(_TIP):
        layer.setMapTipTemplate(document_of(style_of(table)).elementsByTagName("mapTip").item(0).toElement().text())
        layer.setCustomProperty(_TIP, layer.mapTipTemplate())
    if before != [rule.label() for rule in stating]:
        _redraw(layer)


def exaggeration_of(layer: QgsVectorLayer) -> float | None:
    value = QgsExpressionContextUtils.layerScope(layer).variable(_EXAGGERATION)
    return float(value) if value else None


def exaggerate(layer: QgsVectorLayer, value: float) -> None:
    before = exaggeration_of(layer)
    if before and before != value:
        QgsExpressionContextUtils.setLayerVariable(layer, _EXAGGERATION, value)

        def scaled(found: re.Match[str]) -> str:
            return enlargement(float(f"{float(found[1].replace(',', '')) * value / before:.6g}"))

        for rule in _rules(layer):
            rule.setLabel(_ENLARGED.sub(scaled, rule.label()))
        _redraw(layer)


def is_rule_shown(layer: QgsVectorLayer, key: str) -> bool | None:
    """None if the user's style has no such rule."""
    return next((bool(rule.active()) for rule in _rules(layer) if rule.ruleKey() == key), None)


def show_rule(layer: QgsVectorLayer, key: str, shown: bool) -> None:
    layer.renderer().checkLegendSymbolItem(key, shown)
    _redraw(layer)


def has_other_style(layer: QgsVectorLayer) -> bool:
    return layer.customProperty(_IS_OTHER) == "yes"


def use_other_style(layer: QgsVectorLayer, wanted: bool) -> None:
    """Swaps the style with its alternative, so that the user's changes to either are kept."""
    if wanted != has_other_style(layer) and (other := layer.customProperty(_OTHER_STYLE)):
        current = QDomDocument()
        layer.exportNamedStyle(current, categories=_DRAWING)
        layer.importNamedStyle(document_of(other), _DRAWING)
        layer.setCustomProperty(_OTHER_STYLE, current.toString())
        layer.setCustomProperty(_IS_OTHER, "yes" if wanted else "no")
        _redraw(layer)


def fade(ellipses: QgsVectorLayer) -> None:
    for rule in _rules(ellipses):
        inner = rule.symbol() and rule.symbol().symbolLayer(0).subSymbol()
        if rule.ruleKey() == "ellipse" and inner and inner.symbolLayer(0).layerType() == "SimpleFill":
            fill = inner.symbolLayer(0)
            fill.setBrushStyle(Qt.BrushStyle.NoBrush)
            fill.setStrokeColor(QColor("#555555"))
            fill.setStrokeStyle(Qt.PenStyle.DashLine)
    _redraw(ellipses)


def _rules(layer: QgsVectorLayer) -> list[QgsRuleBasedRenderer.Rule]:
    renderer = layer.renderer()
    return list(renderer.rootRule().descendants()) if isinstance(renderer, QgsRuleBasedRenderer) else []


def _redraw(layer: QgsVectorLayer) -> None:
    if layer.legend():
        layer.legend().itemsChanged.emit()
    layer.triggerRepaint()
