"""From a row of a result back to the user's feature; and the only changes to their layers, all in the edit buffer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest, QgsProject, QgsVectorDataProvider, QgsVectorLayer

from ...core.errors import InputError
from ...core.options import read_ids
from ...core.reading.sheet import Sheet
from ...core.reading.survey import Survey
from ...plugin.sinks import field_of
from ..settings import Settings
from ..widgets import tr
from ..work.leaving import rows_of
from ..work.outcome import Outcome

SOURCED = ("points", "observations")
_FLAGS = ("use", "fix", "datum")  # which the panel writes, and which therefore tell no feature from another
_MARKING = {"fixed-points": "fix", "datum-points": "datum"}


def open_source(iface: Any, outcome: Outcome, name: str, row: int) -> None:
    network = _survey(outcome).network
    rows = (network.points if name == "points" else network.observations).source_row
    if row >= len(rows) or rows[row] < 0:
        raise InputError(tr("This row is not from a feature of that layer: a new point, or weighted control."))
    layer, sheet, place = _source_of(outcome, name, int(rows[row]))
    feature = layer.getFeature(features_of(layer, sheet, [place])[0])
    if _can_change(layer):
        layer.startEditing()
    iface.openFeatureForm(layer, feature, False, False)


def write_choices(settings: Settings, outcome: Outcome) -> str:
    """Make the unticked observations and the chosen points part of the layers. Returns what was done."""
    network = _survey(outcome).network
    changes: dict[tuple[QgsVectorLayer, str], dict[int, bool]] = {}
    rows, lost = rows_of(network, settings.left_out)
    source_row, in_use = network.observations.source_row, network.observations.use.copy()
    in_use[rows] = False
    whole = [row for row in rows if not in_use[source_row == source_row[row]].any()]
    for row in whole:
        layer, sheet, place = _source_of(outcome, "observations", int(source_row[row]))
        changes.setdefault((layer, sheet.columns.get("use", "use")), {})[features_of(layer, sheet, [place])[0]] = False
    marking = {option: role for option, role in _MARKING.items() if settings.options_of().get(option)}
    for option, role in marking.items():
        layer, sheet, _ = _source_of(outcome, "points", 0)
        chosen = np.isin(sheet.text("id"), read_ids(settings.options_of()[option]))
        places = np.flatnonzero(chosen | (sheet.text(role) != "")).tolist()
        values = zip(features_of(layer, sheet, places), chosen[places].tolist())
        changes[layer, sheet.columns.get(role, role)] = dict(values)
    if not (changes or rows):
        raise InputError(tr("The layers have changed since this result. Adjust again first."))
    for layer, _ in changes:
        if not _can_change(layer):
            text = tr("{} cannot be edited. The choices stay in the panel, and are saved with the project.")
            raise InputError(text.format(layer.name()))
    for (layer, column), flags in changes.items():
        _write(layer, column, flags)
    found = [signature for signature in settings.left_out if signature not in lost]
    settings.set_left_out([signature for signature, row in zip(found, rows) if row not in whole] + lost)
    for option in marking:
        settings.set_option(option, None)
    done = tr("Changed {} features. Save the layer edits to keep that, or undo it.").format(
        sum(map(len, changes.values()))
    )
    rest = tr("Unticked observations that stay in the panel, because their rows hold others in use: {}.")
    return " ".join([done] * bool(changes) + [rest.format(len(rows) - len(whole))] * (len(whole) < len(rows)))


def _survey(outcome: Outcome) -> Survey:
    if not (outcome.survey and outcome.verb.reads_network):
        raise InputError(tr("Adjust first, so that the rows of the layers are known."))
    return outcome.survey


def _source_of(outcome: Outcome, name: str, row: int) -> tuple[QgsVectorLayer, Sheet, int]:
    layer_id, sheet, place = outcome.source_of(name, row)
    if (layer := QgsProject.instance().mapLayer(layer_id)) is None:
        raise InputError(tr("{} is no longer in the project.").format(sheet.name))
    return layer, sheet, place


def features_of(layer: QgsVectorLayer, sheet: Sheet, rows: Sequence[int]) -> list[int]:
    """The feature in each row's place if it still says the same, or else the only one that does."""
    names = [name for role, name in sheet.columns.items() if role not in _FLAGS and layer.fields().indexOf(name) >= 0]
    request = (
        QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setSubsetOfAttributes(names, layer.fields())
    )

    def key_of(feature: QgsFeature) -> tuple:
        return tuple(_comparable(feature[name]) for name in names)

    wanted = {row: tuple(_comparable(sheet.table[name][row]) for name in names) for row in rows}
    found = {}
    if layer.featureCount() == len(sheet):
        first = enumerate(islice(layer.getFeatures(request), max(rows, default=0) + 1))
        found = {row: feature.id() for row, feature in first if row in wanted and key_of(feature) == wanted[row]}
    alike: dict[tuple, list[int]] = {key: [] for row, key in wanted.items() if row not in found}
    for feature in layer.getFeatures(request) if alike else ():
        alike.get(key_of(feature), []).append(feature.id())
    if any(len(some) != 1 for some in alike.values()):
        raise InputError(tr("{} has changed since this result. Adjust again first.").format(layer.name()))
    return [found[row] if row in found else alike[wanted[row]][0] for row in rows]


def _comparable(cell: Any) -> Any:
    """The layer may have typed what the run read as text."""
    if cell is None or cell != cell or (hasattr(cell, "isNull") and cell.isNull()):
        return ""
    text = str(cell).strip().lower()
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text


def _can_change(layer: QgsVectorLayer) -> bool:
    able = layer.dataProvider().capabilities() & QgsVectorDataProvider.Capability.ChangeAttributeValues
    return bool(able) and not layer.readOnly()


def _write(layer: QgsVectorLayer, column: str, flags: Mapping[int, bool]) -> None:
    layer.startEditing()
    layer.beginEditCommand(tr("Set '{}' from the network adjustment").format(column))
    if layer.fields().indexOf(column) < 0:
        layer.addAttribute(field_of(column, "TEXT"))
    place = layer.fields().indexOf(column)
    if place < 0 or not all(
        layer.changeAttributeValue(fid, place, _flag(layer, place, on)) for fid, on in flags.items()
    ):
        layer.destroyEditCommand()
        raise InputError(tr("The column '{}' of {} cannot be changed.").format(column, layer.name()))
    layer.endEditCommand()


def _flag(layer: QgsVectorLayer, place: int, on: bool) -> Any:
    field = layer.fields()[place]
    if field.isNumeric():
        return int(on)
    if field.type() == field_of("", "BOOLEAN").type():
        return on
    return str(int(on)) if 0 < field.length() < 5 else str(on).lower()
