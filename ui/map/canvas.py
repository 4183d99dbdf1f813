"""Moving the map to a result, and the scale bar of its ellipses."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsPointXY, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QEvent, QObject, QRectF, Qt, QTimer
from qgis.PyQt.QtGui import QColor, QPainter, QPen
from qgis.PyQt.QtWidgets import QWidget

from ...core.results.shapes import round_down
from . import looks
from .shown import node_of


def extent_of(canvas: QgsMapCanvas, layers: Sequence[QgsVectorLayer]) -> QgsRectangle | None:
    boxes = [
        canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        for layer in layers
        if layer.isSpatial() and layer.extent().isFinite() and layer.extent().width() + layer.extent().height() > 0
    ]
    for box in boxes[1:]:
        boxes[0].combineExtentWith(box)
    return boxes[0] if boxes else None


def reveal(canvas: QgsMapCanvas, layers: Sequence[QgsVectorLayer], always: bool = False) -> None:
    """Zoom to layers that are out of sight, or a mere speck: after QGIS has zoomed to a project's first layer."""
    layer_ids = [layer.id() for layer in layers]
    QTimer.singleShot(0, lambda: _reveal(canvas, layer_ids, always))


def _reveal(canvas: QgsMapCanvas, layer_ids: Sequence[str], always: bool) -> None:
    """A map that shows only these layers takes their CRS."""
    project = QgsProject.instance()
    layers = [layer for layer in map(project.mapLayer, layer_ids) if layer is not None and layer.isSpatial()]
    if layers and all(other in layers for other in canvas.layers()) and project.crs() != layers[0].crs():
        project.setCrs(layers[0].crs())
        always = True
    if (box := extent_of(canvas, layers)) is None:
        return
    view = canvas.extent()
    if always or not view.intersects(box) or view.width() > 50 * max(box.width(), box.height()):
        canvas.setExtent(box.buffered(0.16 * max(box.width(), box.height())))
        canvas.refresh()


def repaint_once_more(canvas: QgsMapCanvas, layers: Sequence[QgsVectorLayer]) -> None:
    """A drawing that was under way when layers changed leaves their old picture in the canvas's cache."""
    layer_ids = [layer.id() for layer in layers]

    def repaint() -> None:
        canvas.mapCanvasRefreshed.disconnect(repaint)
        for layer in map(QgsProject.instance().mapLayer, layer_ids):
            if layer is not None:
                layer.triggerRepaint(True)
        QTimer.singleShot(0, canvas.refresh)

    if canvas.isDrawing():
        canvas.mapCanvasRefreshed.connect(repaint)


def point_out(canvas: QgsMapCanvas, layer: QgsVectorLayer, feature: int) -> None:
    """Zoom to a feature with some of its neighbourhood, and flash it."""
    geometry = layer.getFeature(feature).geometry()
    if geometry.isEmpty():
        return
    box, whole = geometry.boundingBox(), layer.extent()
    spacing = max(whole.width(), whole.height()) / max(layer.featureCount(), 1) ** 0.5
    box.grow(0.4 * max(box.width(), box.height()) + spacing)
    if not box.isEmpty():
        canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(layer, box))
        canvas.refresh()
    canvas.flashFeatureIds(layer, [feature])


class EllipseScaleBar(QWidget):
    """In the lower left corner of the map, for as long as an exaggerated layer is to be seen."""

    _LONGEST = 14  # line heights

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._layer_ids: list[str] = []
        self._caption, self._unit, self._unit_on_map = "", "", 1.0
        self.text, self.pixels = "", 0.0
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        canvas.installEventFilter(self)
        canvas.extentsChanged.connect(self.measure)
        canvas.layersChanged.connect(self.measure)
        self.hide()

    def follow(self, layers: Sequence[QgsVectorLayer], unit: str, unit_on_map: float, caption: str) -> None:
        self._caption = caption
        self._layer_ids, self._unit, self._unit_on_map = [layer.id() for layer in layers], unit, unit_on_map
        self.measure()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.measure()
        return False

    def measure(self) -> None:
        layers = filter(None, map(QgsProject.instance().mapLayer, self._layer_ids))
        layer = next((one for one in layers if (node := node_of(one)) and node.isVisible()), None)
        per_unit = self._pixels_per_unit(layer) if layer is not None else 0
        self.setVisible(0 < per_unit < 1e12)
        if not self.isHidden():
            line = self.fontMetrics().height()
            length = round_down(self._LONGEST * line / per_unit)
            self.text, self.pixels = f"{self._caption}: {length:,.10g} {self._unit}", length * per_unit
            width = max(self.pixels, self.fontMetrics().horizontalAdvance(self.text)) + line
            self.setGeometry(8, self._canvas.height() - 8 - int(2.3 * line), int(width), int(2.3 * line))
            self.update()

    def _pixels_per_unit(self, layer: QgsVectorLayer) -> float:
        settings = self._canvas.mapSettings()
        middle, step = settings.visibleExtent().center(), settings.mapUnitsPerPixel()
        one, other = (settings.mapToLayerCoordinates(layer, QgsPointXY(middle.x() + x, middle.y())) for x in (0, step))
        pixel = one.distance(other)
        return (looks.exaggeration_of(layer) or 0) * self._unit_on_map / pixel if pixel > 0 else 0

    def paintEvent(self, _: Any) -> None:
        line, painter = self.fontMetrics().height(), QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(self.rect(), QColor(255, 255, 255, 215))
        painter.setPen(QColor("#1a1a1a"))
        painter.drawText(QRectF(line / 2, 0.15 * line, self.width(), line), self.text)
        painter.setPen(QPen(QColor("#a8497f"), 1))
        painter.setBrush(QColor("#e8c3d8"))
        painter.drawRect(QRectF(line / 2, 1.4 * line, self.pixels, 0.45 * line))
        painter.end()
