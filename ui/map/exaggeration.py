"""One exaggeration for a result, for those kept beside it, and for the scale bars that tell of it."""

from __future__ import annotations

from qgis.core import QgsUnitTypes, QgsVectorLayer
from qgis.gui import QgsMapCanvas

from ...core.units import METRES
from ..widgets import tr
from ..work.outcome import Outcome
from . import layout, looks
from .canvas import EllipseScaleBar, repaint_once_more
from .shown import all_shown, shown_of


class Exaggeration:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self.bar = EllipseScaleBar(canvas)

    def apply(self, outcome: Outcome | None, value: float | None) -> None:
        alike = [shown for shown in all_shown() if outcome and shown.verb is outcome.verb]
        layers = [layer for shown in alike for layer in shown.layers.values() if looks.exaggeration_of(layer)]
        if value:
            for layer in layers:
                looks.exaggerate(layer, value)
        repaint_once_more(self._canvas, [layer for shown in alike for layer in shown.layers.values()])
        unit = str((outcome and outcome.summary.get("length-sd-unit")) or "mm")
        own = shown_of(outcome.package) if outcome else None
        unit_on_map = METRES[unit] / _metres_in_unit(next(iter(own.layers.values()))) if own else 1.0
        caption = tr("Ellipses") if own and "ellipses" in own.layers else tr("Enlarged")
        self.bar.follow(layers if own and value else [], unit, unit_on_map, caption)
        for shown in alike:
            layout.follow(shown, outcome if own and shown.package == own.package else None, unit, unit_on_map)

    def remove(self) -> None:
        self.bar.hide()
        self.bar.deleteLater()


def _metres_in_unit(layer: QgsVectorLayer) -> float:
    """A local plane is in metres."""
    units, metres = layer.crs().mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters
    return float(QgsUnitTypes.fromUnitToUnitFactor(units, metres)) if not layer.crs().isGeographic() else 1.0
