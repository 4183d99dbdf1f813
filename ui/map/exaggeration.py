"""One exaggeration for a result, for those kept beside it, and for the scale bars that tell of it."""

from __future__ import annotations

from contextlib import suppress

from qgis.core import QgsUnitTypes, QgsVectorLayer
from qgis.gui import QgsMapCanvas

from ...core.units import METRES
from ..settings import Settings
from ..widgets import tr
from ..work.outcome import Outcome
from . import layout, looks
from .canvas import EllipseScaleBar, repaint_once_more
from .shown import all_shown, shown_of

OPTION = "ellipse-scale"


class Exaggeration:
    """What the user chooses becomes the verb's option, so that the next run and its exports have it too."""

    def __init__(self, canvas: QgsMapCanvas, settings: Settings) -> None:
        self._canvas, self._settings = canvas, settings
        self._outcome: Outcome | None = None
        self.bar = EllipseScaleBar(canvas)

    @property
    def value(self) -> float | None:
        shown = shown_of(self._outcome.package) if self._outcome else None
        return shown.exaggeration if shown else None

    @property
    def _owner(self) -> str:
        verb = self._outcome.verb if self._outcome else None
        return verb.name if verb and not verb.reads_network else "adjust"

    def follow(self, outcome: Outcome | None) -> None:
        self._outcome = outcome
        self._apply(self.value)

    def choose(self, value: float | None) -> None:
        """``None`` leaves it to the next run."""
        self._settings.set_option(OPTION, value, self._owner)

    def take_option(self) -> None:
        with suppress(ValueError):
            value = float(self._settings.options_of(self._owner).get(OPTION, ""))
            if 0 < value < 1e15 and self.value not in (None, value):
                self._apply(value)

    def _apply(self, value: float | None) -> None:
        outcome = self._outcome
        own = shown_of(outcome.package) if outcome else None
        if not (outcome and own):
            self.bar.follow([], "", 1, "")
            return
        alike = [shown for shown in all_shown() if shown.verb is own.verb and shown.is_of(own.inputs)]
        layers = [layer for shown in alike for layer in shown.layers.values() if looks.exaggeration_of(layer)]
        if value:
            for layer in layers:
                looks.exaggerate(layer, value)
        repaint_once_more(self._canvas, [layer for shown in alike for layer in shown.layers.values()])
        unit = str(outcome.summary.get("length-sd-unit") or "mm")
        unit_on_map = METRES[unit] / _metres_in_unit(next(iter(own.layers.values())))
        caption = tr("Ellipses") if "ellipses" in own.layers else tr("Enlarged")
        self.bar.follow(layers if value else [], unit, unit_on_map, caption)
        for shown in alike:
            layout.follow(shown, outcome if shown.package == own.package else None, unit, unit_on_map)

    def remove(self) -> None:
        self.bar.hide()
        self.bar.deleteLater()


def _metres_in_unit(layer: QgsVectorLayer) -> float:
    """A local plane is in metres."""
    units, metres = layer.crs().mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters
    return float(QgsUnitTypes.fromUnitToUnitFactor(units, metres)) if not layer.crs().isGeographic() else 1.0
