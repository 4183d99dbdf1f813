"""The results that are in the project. Their layers carry all that is known of them, as custom properties."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from qgis.core import QgsLayerTreeGroup, QgsLayerTreeLayer, QgsProject, QgsVectorLayer

from ...core.catalogue import VERBS
from ...core.catalogue.verb import Verb
from ...plugin.files import file_of
from ..widgets import tr
from . import looks

# The properties. OWNER is the layer's own id, which a duplicate that the user makes does not have.
VERB, LAYER, OWNER, LIVE, REPORT, INPUT, NOTE, SERIAL = (
    f"netadjust/{key}" for key in ("verb", "layer", "owner", "live", "report", "input", "note", "serial")
)
_STALE = "netadjust/stale"  # of a group: the words that were added to its name


@dataclass
class Shown:
    """The layers of one result. A live one is updated by the next run on its network; a kept one stays as it is."""

    verb: Verb
    package: Path
    layers: dict[str, QgsVectorLayer] = field(default_factory=dict)

    def stated(self, key: str) -> str:
        return str(next(iter(self.layers.values())).customProperty(key, ""))

    @property
    def is_live(self) -> bool:
        return self.stated(LIVE) == "yes"

    @property
    def layer_ids(self) -> list[str]:
        return [layer.id() for layer in self.layers.values()]

    @property
    def inputs(self) -> dict[str, list[str]]:
        """The ids of the layers that it was made from, which may be those of another result."""
        return dict(json.loads(self.stated(INPUT)))

    @property
    def serial(self) -> int:
        """Greater for a later run."""
        return int(self.stated(SERIAL))

    def is_of(self, layer_ids: Mapping[str, Sequence[str]]) -> bool:
        """Whether it is of this network: the same points or layer, and one of the same layers of observations."""
        own = {name: set(ids) for name, ids in self.inputs.items() if name in ("points", "observations", "layer")}
        return all(not ids.isdisjoint(layer_ids.get(name, ())) for name, ids in own.items())

    @property
    def report(self) -> Path:
        return self.package.with_name(self.stated(REPORT))

    @property
    def group(self) -> QgsLayerTreeGroup | None:
        parents = (node.parent() for node in map(node_of, self.layers.values()) if node)
        return next((parent for parent in parents if parent.customProperty(VERB) == self.verb.name), None)

    @property
    def title(self) -> str:
        return str(self.group.name()) if self.group else self.verb.result_title

    @property
    def plain_title(self) -> str:
        return self.title.removesuffix(self.group.customProperty(_STALE, "") if self.group else "")

    @property
    def exaggeration(self) -> float | None:
        """None also where nothing is drawn, as for levelling without positions."""
        drawn = (layer for layer in self.layers.values() if layer.extent().width() + layer.extent().height() > 0)
        return next(filter(None, map(looks.exaggeration_of, drawn)), None)

    @property
    def is_stale(self) -> bool:
        return bool(self.group and self.group.customProperty(_STALE))

    def mark(self, is_stale: bool) -> None:
        """In the name of its group, where it is also seen when the panel shows another result."""
        if (group := self.group) and is_stale != self.is_stale:
            added = f" {tr('(out of date)')}" * is_stale
            group.setName(self.plain_title + added)
            group.setCustomProperty(_STALE, added)

    def add_to_title(self, words: str) -> None:
        if group := self.group:
            was_stale = self.is_stale
            self.mark(is_stale=False)
            group.setName(free_title(group.name() + words))
            self.mark(was_stale)

    def hide(self) -> None:
        if group := self.group:
            group.setItemVisibilityChecked(False)
            group.setExpanded(False)

    def keep(self, note: str) -> None:
        """Leaves its ellipses on the map as grey outlines, to compare the next result with."""
        for name, layer in self.layers.items():
            layer.setCustomProperty(LIVE, "no")
            if "ellipses" in self.layers and (node := node_of(layer)):
                node.setItemVisibilityChecked(name == "ellipses")
        if "ellipses" in self.layers:
            looks.fade(self.layers["ellipses"])
        self.add_to_title(f"{', ' * bool(note)}{note} {tr('(kept)')}")
        if self.group:
            self.group.setExpanded(False)


def ids_in(layer_ids: Mapping[str, Sequence[str]]) -> list[str]:
    return [one for several in layer_ids.values() for one in several]


def node_of(layer: QgsVectorLayer) -> QgsLayerTreeLayer | None:
    return QgsProject.instance().layerTreeRoot().findLayer(layer.id())


def free_title(title: str) -> str:
    root = QgsProject.instance().layerTreeRoot()
    titles = (f"{title} {number}" if number > 1 else title for number in range(1, 10**6))
    return next(title for title in titles if root.findGroup(title) is None)


def all_shown() -> list[Shown]:
    """From the top of the layer tree down."""
    verbs, found = {verb.name: verb for verb in VERBS}, dict[Path, Shown]()
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        layer = node.layer()
        if layer is not None and layer.customProperty(OWNER) == layer.id() and layer.customProperty(VERB) in verbs:
            package = file_of(layer)
            shown = found.setdefault(package, Shown(verbs[layer.customProperty(VERB)], package))
            shown.layers[layer.customProperty(LAYER)] = layer
    return list(found.values())


def shown_of(package: Path) -> Shown | None:
    return next((shown for shown in all_shown() if shown.package == package), None)
