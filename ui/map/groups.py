"""How a result arrives in the layer tree: in the place of the verb's last one, or in a group of its own."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from qgis.core import QgsDataProvider, QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from ...core.catalogue import PREPARING
from ...core.catalogue.verb import Verb
from ..layers import attachments
from ..layers.examples import YIELDS
from ..widgets import tr
from ..work.outcome import Outcome
from . import looks
from .shown import INPUT, LAYER, LIVE, NOTE, OWNER, REPORT, VERB, Shown, all_shown, free_title

_ONE_OFF = (*PREPARING, "apply")  # whose results the user may edit, and which never replace each other
_TABLES = ("correlations", "covariance")  # the other layers without geometry are in the report


def show(outcome: Outcome) -> Outcome:
    """Returns it with its files where they now are."""
    if outcome.package.stat().st_size <= attachments.MOST_BYTES:
        package, report = map(attachments.attached, (outcome.package, outcome.report))
        outcome = replace(outcome, package=package, report=report)
    earlier = next((shown for shown in all_shown() if shown.verb is outcome.verb and shown.is_live), None)
    if earlier and not is_of(earlier, outcome.layer_ids):
        earlier.keep(earlier.stated(NOTE), visible=False)
        earlier = None
    shown = Shown(outcome.verb, outcome.package, earlier.layers if earlier else {})
    group = shown.group or _new_group(outcome.verb)
    _fill(shown, group, outcome)
    shown.mark(is_stale=False)
    _bring_forward(shown, group, is_new=not earlier)
    attachments.remove_unused([outcome.package, outcome.report, *(other.report for other in all_shown())])
    if earlier:
        attachments.discard_if_temporary(earlier.package)
    return outcome


def is_of(shown: Shown, layer_ids: Mapping[str, Sequence[str]]) -> bool:
    """Whether it is a result of this network: the same points, and at least one of the same layers of observations."""
    own = json.loads(shown.stated(INPUT))
    return all(
        not set(own[name]).isdisjoint(layer_ids.get(name, ())) for name in ("points", "observations") if name in own
    )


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
        LIVE: "no" if outcome.verb.name in _ONE_OFF else "yes",
        REPORT: outcome.report.name,
        INPUT: json.dumps(outcome.layer_ids),
        NOTE: outcome.survey.observations[0].name if outcome.survey else "",
    }
    for layer in shown.layers.values():
        for key, value in {**stated, OWNER: layer.id()}.items():
            layer.setCustomProperty(key, value)


def _add(outcome: Outcome, name: str, group: QgsLayerTreeGroup) -> QgsVectorLayer:
    names = [declared.name for declared in outcome.verb.layers]
    declared = outcome.verb.layers[names.index(name)]
    layer = attachments.open_layer(outcome.package, name, tr(declared.title))
    layer.setReadOnly(outcome.verb.name not in _ONE_OFF)
    layer.setCustomProperty(LAYER, name)
    QgsProject.instance().addMapLayer(layer, False)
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
    groups = QgsProject.instance().layerTreeRoot().findGroups()
    hidden = [other for other in groups if other.customProperty(YIELDS) and shown.verb.name not in PREPARING]
    if shown.exaggeration:
        hidden += [other.group for other in all_shown() if other.verb is not shown.verb and other.exaggeration]
    for other in filter(None, hidden):
        other.setItemVisibilityChecked(False)
        other.setExpanded(False)
    group.setItemVisibilityCheckedParentRecursive(True)
    if is_new:
        group.setExpanded(False)  # for the view to take notice
        group.setExpanded(True)
