"""What the user has set in the panel. It is kept in the QGIS project, as JSON with a version."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from .widgets import tr

VERSION = 1
LAYERS, LEFT_OUT, OF_A_TOOL, EVERYTHING = "layers", "left out", "of a tool", "everything"
_ENTRY = ("netadjust", "settings")


class Settings(QObject):
    """``layers`` holds layer ids by input of ``adjust``, and ``options`` by verb what is not the default.

    ``left_out`` holds the signatures of unticked observations. ``changed`` names an option or one of the constants.
    """

    changed = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.layers: dict[str, list[str]] = {}
        self.options: dict[str, dict[str, Any]] = {}
        self.left_out: list[list[Any]] = []
        self.complaint = ""  # why the project's own settings are neither read nor replaced

    def load(self) -> None:
        self.layers, self.options, self.left_out, self.complaint = {}, {}, [], ""
        if text := QgsProject.instance().readEntry(*_ENTRY)[0]:
            try:
                self._take(json.loads(text))
            except (ValueError, TypeError, KeyError):
                self.complaint = tr("The settings in this project are damaged. Set the network up again.")
                QgsProject.instance().removeEntry(*_ENTRY)
        self.changed.emit(EVERYTHING)

    def _take(self, stored: dict[str, Any]) -> None:
        if stored["version"] > VERSION:
            self.complaint = tr(
                "The settings in this project are from a newer netadjust. Update the plugin to use them. Until then "
                "they stay as they are, and what you set here is not saved."
            )
        else:
            self.layers, self.options = dict(stored["layers"]), dict(stored["options"])
            self.left_out = list(stored["left_out"])

    def layers_of(self, name: str) -> list[QgsVectorLayer]:
        found = map(QgsProject.instance().mapLayer, self.layers.get(name, ()))
        return [layer for layer in found if layer is not None]

    def options_of(self, verb: str = "adjust") -> dict[str, Any]:
        return dict(self.options.get(verb, {}))

    def start_over(self, layers: Mapping[str, Sequence[QgsVectorLayer]], options: Mapping[str, Any]) -> None:
        self.layers = {name: [layer.id() for layer in several] for name, several in layers.items()}
        self.options["adjust"], self.left_out = dict(options), []
        self._store(EVERYTHING)

    def set_layers(self, name: str, layers: Sequence[QgsVectorLayer]) -> None:
        self.layers[name] = [layer.id() for layer in layers]
        self._store(LAYERS)

    def set_option(self, name: str, value: Any, verb: str = "adjust") -> None:
        """``None`` is the default."""
        options = self.options.setdefault(verb, {})
        if options.get(name) != value:
            options[name] = value
            if value is None:
                del options[name]
            self._store(name if verb == "adjust" else OF_A_TOOL)

    def set_left_out(self, signatures: list[list[Any]]) -> None:
        if signatures != self.left_out:
            self.left_out = signatures
            self._store(LEFT_OUT)

    def _store(self, what: str) -> None:
        project = QgsProject.instance()
        if not (self.complaint and project.readEntry(*_ENTRY)[0]):
            stored = {"version": VERSION, "layers": self.layers, "options": self.options, "left_out": self.left_out}
            project.writeEntry(*_ENTRY, json.dumps(stored))
        self.changed.emit(what)
