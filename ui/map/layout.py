"""A print layout of a result: map, legend, north arrow, and a scale bar each for the network and the ellipses."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QColor, QFont

from ...core.results.shapes import round_down
from ..widgets import tr
from ..work.outcome import Outcome
from .shown import Shown, all_shown, node_of

_MAP = (10, 22, 212, 162)  # millimetres on a landscape A4
_BAR = 50
ELLIPSE_BAR, FACTS = "netadjust ellipse scale", "netadjust facts"
_SHOWS = "netadjust/layers"  # the ids of the result's layers


def make_layout(shown: Shown) -> QgsPrintLayout:
    project = QgsProject.instance()
    layout, manager = QgsPrintLayout(project), project.layoutManager()
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(297, 210))
    names = (shown.title + f" {number}" * (number > 1) for number in range(1, 10**6))
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))
    layout.setCustomProperty(_SHOWS, " ".join(layer.id() for layer in shown.layers.values()))
    drawn = (layer for one in (shown, *all_shown()) for layer in one.layers.values() if layer.isSpatial())
    visible = [layer for layer in drawn if (node := node_of(layer)) and node.isVisible()]
    view = _map(layout, visible or list(shown.layers.values()))
    view.setLayers([node.layer() for node in project.layerTreeRoot().findLayers() if node.isVisible() and node.layer()])
    view.setKeepLayerSet(True)
    title = f"[% coalesce(nullif(@project_title, ''), '{tr(shown.verb.result_title).replace(chr(39), '’')}') %]"
    _label(layout, title, 16, (10, 9, 270, 11))
    _label(layout, "", 8, (168, 186, 119, 20)).setId(FACTS)
    _legend(layout, view)
    north = _placed(layout, QgsLayoutItemPicture(layout), (208, 26, 10, 14))
    north.setPicturePath(":/images/north_arrows/layout_default_north_arrow.svg")
    north.setLinkedMap(view)
    unit = QgsUnitTypes.toAbbreviatedString(view.crs().mapUnits()) or "m"
    _size_bar(_bar(layout, view, 10, "#1a1a1a"), 1, unit)
    if shown.exaggeration:
        _bar(layout, view, 78, "#cc79a7").setId(ELLIPSE_BAR)
    manager.addLayout(layout)
    return layout


def follow(shown: Shown, outcome: Outcome | None, unit: str, unit_on_map: float) -> None:
    """What a layout says of a result must change with its layers. One that is not the newest has no ``outcome``."""
    exaggeration = shown.exaggeration
    for layout in QgsProject.instance().layoutManager().printLayouts():
        if any(layer.id() in str(layout.customProperty(_SHOWS, "")).split() for layer in shown.layers.values()):
            for item in layout.items():
                if isinstance(item, QgsLayoutItemScaleBar) and item.id() == ELLIPSE_BAR and exaggeration:
                    _size_bar(item, exaggeration * unit_on_map, tr("{}, enlarged").format(unit))
                elif isinstance(item, QgsLayoutItemLabel) and item.id() == FACTS and outcome:
                    item.setText(_facts(outcome).replace("[%", "[ %"))


def _facts(outcome: Outcome) -> str:
    summary = outcome.summary
    figures = [
        text.format(convert(summary[key]))
        for key, text, convert in (
            ("datum", tr("Datum: {}"), str),
            ("dof", tr("degrees of freedom: {}"), str),
            ("variance_factor", tr("variance factor: {:.2f}"), float),
        )
        if summary.get(key) is not None
    ]
    crs = str(summary.get("crs") or tr("Local plane"))
    return "\n".join([outcome.verdict.headline, "; ".join(figures), crs if len(crs) < 40 else ""])


def _placed(layout: QgsPrintLayout, item: QgsLayoutItem, box: tuple[float, ...]) -> Any:
    layout.addLayoutItem(item)
    item.attemptSetSceneRect(QRectF(*box))
    return item


def _map(layout: QgsPrintLayout, layers: list[QgsVectorLayer]) -> QgsLayoutItemMap:
    view = _placed(layout, QgsLayoutItemMap(layout), _MAP)
    view.setFrameEnabled(True)
    view.setCrs(layers[0].crs())
    box = QgsRectangle(layers[0].extent())
    for layer in layers[1:]:
        if layer.featureCount() and layer.extent().width() > 0 and layer.crs() == view.crs():
            box.combineExtentWith(layer.extent())
    view.zoomToExtent(box.buffered(0.08 * max(box.width(), box.height(), 1)))
    return view


def _label(layout: QgsPrintLayout, text: str, size: int, box: tuple[float, ...]) -> QgsLayoutItemLabel:
    item = _placed(layout, QgsLayoutItemLabel(layout), box)
    item.setText(text)
    _set_text_size(item, size)
    return item


def _set_text_size(holder: Any, size: int) -> None:
    if hasattr(holder, "setTextFormat"):  # labels from QGIS 3.24, and the styles of a legend from 3.30
        text_format = holder.textFormat()
        text_format.setSize(size)
        holder.setTextFormat(text_format)
    else:
        holder.setFont(QFont(holder.font().family(), size))


def _legend(layout: QgsPrintLayout, view: QgsLayoutItemMap) -> None:
    legend = _placed(layout, QgsLayoutItemLegend(layout), (226, 22, 61, 162))
    legend.setLinkedMap(view)
    legend.setLegendFilterByMapEnabled(True)
    styles = QgsLegendStyle.Style
    for part, size in ((styles.Group, 10), (styles.Subgroup, 9), (styles.SymbolLabel, 8)):
        style = legend.style(part)
        _set_text_size(style, size)
        legend.setStyle(part, style)


def _bar(layout: QgsPrintLayout, view: QgsLayoutItemMap, left: float, colour: str) -> QgsLayoutItemScaleBar:
    bar = _placed(layout, QgsLayoutItemScaleBar(layout), (left, 187, _BAR, 12))
    bar.setLinkedMap(view)
    bar.setStyle("Single Box")
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceUnknownUnit)  # those of the map, with no ellipsoid
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setHeight(2)
    bar.setLabelBarSpace(1)
    bar.fillSymbol().setColor(QColor(colour))
    _set_text_size(bar, 8)
    return bar


def _size_bar(bar: QgsLayoutItemScaleBar, unit_on_map: float, label: str) -> None:
    if view := bar.linkedMap():
        longest = view.extent().width() / view.rect().width() * _BAR / 2
        bar.setMapUnitsPerScaleBarUnit(unit_on_map)
        bar.setUnitsPerSegment(round_down(longest / unit_on_map) * unit_on_map)
        bar.setUnitLabel(label)
        bar.update()
