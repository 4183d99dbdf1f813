"""What the user has set in the panel. It is kept in the QGIS project, as JSON with a version."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from .widgets import tr

VERSION = 1
LAYERS, LEFT_OUT, EVERYTHING = "layers", "left out", "everything"
_ENTRY = ("netadjust", "settings")


@dataclass
class _Stored:
    layers: dict[str, list[str]] = field(default_factory=dict)  # their ids, by input of ``adjust``
    options: dict[str, dict[str, Any]] = field(default_factory=dict)  # by verb, where they are not the default
    left_out: list[list[Any]] = field(default_factory=list)  # signatures, each with the id of its layer last
    earlier: dict[str, dict[str, Any]] = field(default_factory=dict)  # layers and options, by the id of other points
    tools: dict[str, list[str]] = field(default_factory=dict)  # layer ids or paths, by "verb input"
    tool: str = ""  # the one that is open
    current: str = ""  # the file name of the result that the panel shows


class Settings(QObject):
    changed = pyqtSignal(str, str)  # an option or one of the constants, and the verb

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._stored = _Stored()
        self._is_newer = False

    def load(self) -> str:
        """Returns what is wrong with the project's settings, if anything."""
        self._stored, self._is_newer, complaint = _Stored(), False, ""
        try:
            found = json.loads(QgsProject.instance().readEntry(*_ENTRY)[0] or f'{{"version": {VERSION}}}')
            self._is_newer = found.pop("version") > VERSION
            self._stored = _Stored() if self._is_newer else _Stored(**found)
        except (ValueError, TypeError, KeyError, AttributeError):
            complaint = tr("The settings in this project are damaged. Set the network up again.")
        if self._is_newer:
            complaint = tr(
                "The settings in this project are from a newer netadjust. Update the plugin to use them. Until then "
                "they stay as they are, and what you set here is not saved."
            )
        self.changed.emit(EVERYTHING, "")
        return complaint

    @property
    def layer_ids(self) -> Mapping[str, list[str]]:
        return self._stored.layers

    def layers_of(self, name: str) -> list[QgsVectorLayer]:
        found = map(QgsProject.instance().mapLayer, self.layer_ids.get(name, ()))
        return [layer for layer in found if layer is not None]

    def options_of(self, verb: str = "adjust") -> dict[str, Any]:
        return dict(self._stored.options.get(verb, {}))

    def start_over(self, layers: Mapping[str, Sequence[QgsVectorLayer]], options: Mapping[str, Any]) -> None:
        """With other points. What was set for the present ones is there for ``go_back``."""
        self._switch({name: [layer.id() for layer in several] for name, several in layers.items()}, dict(options))

    def go_back(self, points: QgsVectorLayer) -> bool:
        if earlier := self._stored.earlier.pop(points.id(), None):
            self._switch(earlier["layers"], earlier["options"])
        return earlier is not None

    def _switch(self, layer_ids: dict[str, list[str]], options: dict[str, Any]) -> None:
        for points in self.layers_of("points"):
            self._stored.earlier[points.id()] = {"layers": self.layer_ids, "options": self.options_of()}
        self._stored.layers, self._stored.options["adjust"] = layer_ids, options
        self._save(EVERYTHING)

    def set_layers(self, name: str, layers: Sequence[QgsVectorLayer]) -> None:
        self._stored.layers[name] = [layer.id() for layer in layers]
        self._save(LAYERS)

    def set_option(self, name: str, value: Any, verb: str = "adjust") -> None:
        """``None`` is the default."""
        options = self._stored.options.setdefault(verb, {})
        if options.get(name) != value:
            options[name] = value
            if value is None:
                del options[name]
            self._save(name, verb)

    @property
    def left_out(self) -> list[list[Any]]:
        """Of the chosen layers; those of other layers wait for their return."""
        return [one for one in self._stored.left_out if one[-1] in self.layer_ids.get("observations", ())]

    def set_left_out(self, signatures: list[list[Any]], quietly: bool = False) -> None:
        if signatures != (active := self.left_out):
            self._stored.left_out = [
                one for one in self._stored.left_out if one not in (*active, *signatures)
            ] + signatures
            self._save("" if quietly else LEFT_OUT)

    def leave_out(self, signature: list[Any], wanted: bool) -> None:
        self._stored.left_out = [one for one in self._stored.left_out if one != signature] + [signature] * wanted
        self._save(LEFT_OUT)

    def keys_of(self, verb: str, name: str) -> list[str]:
        return list(self._stored.tools.get(f"{verb} {name}", ()))

    def set_keys(self, verb: str, name: str, keys: list[str], quietly: bool = False) -> None:
        if keys != self.keys_of(verb, name):
            self._stored.tools[f"{verb} {name}"] = keys
            self._save("" if quietly else LAYERS, verb)

    @property
    def tool(self) -> str:
        return self._stored.tool

    def set_tool(self, name: str) -> None:
        self._stored.tool = name
        self._save("")

    @property
    def current(self) -> str:
        return self._stored.current

    def set_current(self, name: str) -> None:
        self._stored.current = name
        self._save("")

    def _save(self, what: str, verb: str = "adjust") -> None:
        if not self._is_newer:
            QgsProject.instance().writeEntry(*_ENTRY, json.dumps({"version": VERSION, **asdict(self._stored)}))
        if what:
            self.changed.emit(what, verb)
