"""Results in the layer tree. Each verb has one live group, which a new run updates; a kept one stays as it is."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

from qgis.core import (
    QgsDataProvider,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsProject,
    QgsVectorLayer,
)

from ...core.catalogue import VERBS
from ...core.catalogue.verb import Verb
from ..layers import attachments
from ..layers.examples import YIELDS
from ..widgets import tr
from ..work.outcome import Outcome
from . import looks

PREPARING = ("import", "parcels")  # whose layers are input, which the user may edit
_ONE_OFF = (*PREPARING, "apply")  # whose results never replace each other
_TABLES = ("correlations", "covariance")  # the other layers without geometry are in the report
_VERB, _LAYER, _LIVE, _REPORT, _INPUT = (f"netadjust/{key}" for key in ("verb", "layer", "live", "report", "input"))


@dataclass
class Shown:
    """The layers of one result that are in the project now."""

    verb: Verb
    package: Path
    layers: dict[str, QgsVectorLayer] = field(default_factory=dict)

    def _property(self, key: str) -> str:
        return str(next(iter(self.layers.values())).customProperty(key, ""))

    @property
    def is_live(self) -> bool:
        return self._property(_LIVE) == "yes"

    @property
    def report(self) -> Path:
        return self.package.with_name(self._property(_REPORT) or "report.html")

    @property
    def group(self) -> QgsLayerTreeGroup | None:
        parents = (node.parent() for node in map(node_of, self.layers.values()) if node)
        return next((parent for parent in parents if parent.customProperty(_VERB) == self.verb.name), None)

    @property
    def title(self) -> str:
        return str(self.group.name()) if self.group else self.verb.result_title


def node_of(layer: QgsVectorLayer) -> QgsLayerTreeLayer | None:
    return QgsProject.instance().layerTreeRoot().findLayer(layer.id())


def all_shown() -> list[Shown]:
    """From the top of the layer tree down."""
    verbs, found = {verb.name: verb for verb in VERBS}, dict[Path, Shown]()
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        layer = node.layer()
        if layer is not None and layer.customProperty(_VERB) in verbs:
            package = attachments.file_of(layer)
            shown = found.setdefault(package, Shown(verbs[layer.customProperty(_VERB)], package))
            shown.layers.setdefault(layer.customProperty(_LAYER), layer)
    return list(found.values())


def shown_of(package: Path) -> Shown | None:
    return next((shown for shown in all_shown() if shown.package.name == package.name), None)


def show(outcome: Outcome) -> Outcome:
    """Returns it with its files where they now are."""
    verb, network = outcome.verb, " ".join(outcome.layer_ids.get("points", ()))
    if outcome.package.stat().st_size <= attachments.MOST_BYTES:
        outcome = replace(
            outcome, package=attachments.attached(outcome.package), report=attachments.attached(outcome.report)
        )
    earlier = next((shown for shown in all_shown() if shown.verb is verb and shown.is_live), None)
    if earlier and earlier._property(_INPUT) != network:
        keep(earlier, visible=False)
        earlier = None
    shown = Shown(verb, outcome.package, earlier.layers if earlier else {})
    group = shown.group or _new_group(verb)
    for declared in verb.layers:
        table, layer = outcome.tables.get(declared.name), shown.layers.get(declared.name)
        if table is None:
            continue
        if layer is not None:
            _point_at(layer, outcome.package, declared.name)
            looks.refresh(layer, table)
        elif len(table) and (table.geometry is not None or declared.name in _TABLES):
            layer = shown.layers[declared.name] = _add(outcome, declared.name, group)
            looks.adopt(layer, table)
    for name, layer in shown.layers.items():
        live = "no" if verb.name in _ONE_OFF else "yes"
        for key, value in {
            _VERB: verb.name,
            _LAYER: name,
            _LIVE: live,
            _REPORT: outcome.report.name,
            _INPUT: network,
        }.items():
            layer.setCustomProperty(key, value)
    _bring_forward(shown, group, is_new=not earlier)
    attachments.remove_unused([outcome.package, outcome.report, *(other.report for other in all_shown())])
    if earlier and not any(
        attachments.file_of(layer) == earlier.package for layer in QgsProject.instance().mapLayers().values()
    ):
        attachments.discard_if_temporary(earlier.package)
    return outcome


def _new_group(verb: Verb) -> QgsLayerTreeGroup:
    group = QgsProject.instance().layerTreeRoot().insertGroup(0, _free_title(tr(verb.result_title)))
    group.setCustomProperty(_VERB, verb.name)
    group.setCustomProperty(YIELDS, "yes" * (verb.name in PREPARING))
    return group


def _free_title(title: str) -> str:
    root = QgsProject.instance().layerTreeRoot()
    titles = (f"{title} {number}" if number > 1 else title for number in range(1, 10**6))
    return next(title for title in titles if root.findGroup(title) is None)


def _add(outcome: Outcome, name: str, group: QgsLayerTreeGroup) -> QgsVectorLayer:
    names = [declared.name for declared in outcome.verb.layers]
    declared = outcome.verb.layers[names.index(name)]
    layer = attachments.open_layer(outcome.package, name, tr(declared.title))
    layer.setReadOnly(outcome.verb.name not in _ONE_OFF)
    layer.setCustomProperty(_LAYER, name)
    QgsProject.instance().addMapLayer(layer, False)
    above = names[: names.index(name)]
    place = sum(bool(node.layer()) and node.layer().customProperty(_LAYER) in above for node in group.findLayers())
    node = group.insertLayer(min(place, len(group.children())), layer)
    node.setItemVisibilityChecked(declared.visible)
    node.setExpanded(declared.visible)
    return layer


def _point_at(layer: QgsVectorLayer, package: Path, name: str) -> None:
    subset = layer.subsetString()
    layer.removeSelection()
    layer.setDataSource(f"{package}|layername={name}", layer.name(), "ogr", QgsDataProvider.ProviderOptions(), False)
    if subset:
        layer.setSubsetString(subset)
    layer.setReadOnly(True)
    layer.triggerRepaint()


def _bring_forward(shown: Shown, group: QgsLayerTreeGroup, is_new: bool) -> None:
    """Two results at different exaggerations must not be seen together, under one scale bar."""
    if not group.children():
        group.parent().removeChildNode(group)
        return
    if shown.verb.name not in PREPARING:
        for other in QgsProject.instance().layerTreeRoot().findGroups():
            if other.customProperty(YIELDS):
                other.setItemVisibilityChecked(False)
                other.setExpanded(False)
    if any(map(looks.exaggeration_of, shown.layers.values())):
        for result in all_shown():
            if (
                result.verb is not shown.verb
                and result.group
                and any(map(looks.exaggeration_of, result.layers.values()))
            ):
                result.group.setItemVisibilityChecked(False)
                result.group.setExpanded(False)
    group.setItemVisibilityCheckedParentRecursive(True)
    if is_new:
        group.setExpanded(False)  # for the view to take notice
        group.setExpanded(True)


def keep(shown: Shown, note: str = "", visible: bool = True) -> None:
    """Leaves its ellipses on the map as grey outlines, to compare the next result with."""
    for name, layer in shown.layers.items():
        layer.setCustomProperty(_LIVE, "no")
        if visible and "ellipses" in shown.layers and (node := node_of(layer)):
            node.setItemVisibilityChecked(name == "ellipses")
    if visible and "ellipses" in shown.layers:
        looks.fade(shown.layers["ellipses"])
    if group := shown.group:
        group.setName(_free_title(tr("{} (kept)").format(f"{group.name()}, {note}" if note else group.name())))
        group.setExpanded(False)
        group.setItemVisibilityChecked(visible)
