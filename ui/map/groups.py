"""How a result arrives in the layer tree: in place of the last of its verb and network, or in a new group."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path

from qgis.core import QgsDataProvider, QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from ...core.catalogue import PREPARING
from ...core.catalogue.verb import Verb
from ..layers import attachments
from ..layers.examples import YIELDS
from ..layers.making import add_to_project
from ..widgets import tr
from ..work.outcome import Outcome
from . import looks
from .shown import INPUT, LAYER, LIVE, NOTE, OWNER, REPORT, SERIAL, VERB, Shown, all_shown, free_title

ONE_OFF = (*PREPARING, "apply")  # whose results the user may edit, and which never replace each other
_TABLES = ("correlations", "covariance")  # the other layers without geometry are in the report


def show(outcome: Outcome) -> Outcome:
    """Returns it with its files where they now are."""
    if outcome.package.stat().st_size <= attachments.MOST_BYTES:
        package, report = map(attachments.attached, (outcome.package, outcome.report))
        outcome = replace(outcome, package=package, report=report)
    others = [shown for shown in all_shown() if shown.verb is outcome.verb]
    earlier = next((shown for shown in others if shown.is_live and shown.is_of(outcome.layer_ids)), None)
    shown = Shown(outcome.verb, outcome.package, earlier.layers if earlier else {})
    group = shown.group or _new_group(outcome.verb)
    _fill(shown, group, outcome)
    if not earlier:
        _tell_apart(shown, [other for other in others if not other.is_of(outcome.layer_ids)])
    _bring_forward(shown, group, is_new=not earlier)
    attachments.remove_unused([outcome.package, outcome.report, *(other.report for other in all_shown())])
    if earlier:
        attachments.discard_if_temporary(earlier.package)
    return outcome


def _note(outcome: Outcome) -> str:
    """The name of the layer that tells one network from another."""
    telling = (one for name in ("observations", "layer", "points") for one in outcome.layer_ids.get(name, ()))
    layer = QgsProject.instance().mapLayer(next(telling, ""))
    return "" if layer is None else str(layer.name())


def _tell_apart(new: Shown, of_other_networks: list[Shown]) -> None:
    if new.group and new.stated(NOTE) and of_other_networks:
        new.group.setName(free_title(f"{tr(new.verb.result_title)}, {new.stated(NOTE)}"))
    for other in of_other_networks:
        if other.title.startswith(tr(other.verb.result_title)) and other.is_live and "," not in other.title:
            other.add_to_title(f", {other.stated(NOTE)}")


def _new_group(verb: Verb) -> QgsLayerTreeGroup:
    group = QgsProject.instance().layerTreeRoot().insertGroup(0, free_title(tr(verb.result_title)))
    group.setCustomProperty(VERB, verb.name)
    group.setCustomProperty(YIELDS, "yes" * (verb.name in PREPARING))
    return group


def _fill(shown: Shown, group: QgsLayerTreeGroup, outcome: Outcome) -> None:
    for name in (declared.name for declared in outcome.verb.layers):
        table, layer = outcome.tables[name], shown.layers.get(name)
        if layer is not None:
            _point_at(layer, outcome.package, name)
            looks.refresh(layer, table)
        elif len(table) and (table.geometry is not None or name in _TABLES):
            shown.layers[name] = _add(outcome, name, group)
            looks.adopt(shown.layers[name], table)
    stated = {
        VERB: outcome.verb.name,
        LIVE: "no" if outcome.verb.name in ONE_OFF else "yes",
        REPORT: outcome.report.name,
        INPUT: json.dumps(outcome.layer_ids),
        NOTE: _note(outcome),
        SERIAL: 1 + max([0, *(other.serial for other in all_shown())]),
    }
    for layer in shown.layers.values():
        for key, value in {**stated, OWNER: layer.id()}.items():
            layer.setCustomProperty(key, value)


def _add(outcome: Outcome, name: str, group: QgsLayerTreeGroup) -> QgsVectorLayer:
    names = [declared.name for declared in outcome.verb.layers]
    declared = outcome.verb.layers[names.index(name)]
    layer = attachments.open_layer(outcome.package, name, tr(declared.title))
    layer.setReadOnly(outcome.verb.name not in ONE_OFF)
    layer.setCustomProperty(LAYER, name)
    add_to_project(layer)
    above = names[: names.index(name)]
    place = sum(node.layer() is not None and node.layer().customProperty(LAYER) in above for node in group.findLayers())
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
    for other in QgsProject.instance().layerTreeRoot().findGroups():
        if other.customProperty(YIELDS) and shown.verb.name not in PREPARING:
            other.setItemVisibilityChecked(False)
            other.setExpanded(False)
    for other in (one for one in all_shown() if one.package != shown.package):
        is_alike = other.verb is shown.verb and other.is_of(shown.inputs)
        is_superseded = is_alike and shown.verb.name in ONE_OFF and any(shown.inputs.values())
        if is_superseded or (other.exaggeration and not is_alike):
            other.hide()
    group.setItemVisibilityCheckedParentRecursive(True)
    if is_new:
        group.setExpanded(False)  # for the view to take notice
        group.setExpanded(True)
