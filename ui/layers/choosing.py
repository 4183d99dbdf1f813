"""What follows from choosing input layers, and the points that are selected on the map."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsProcessingContext, QgsVectorLayer

from ...core.catalogue.adjust import ADJUST
from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.reading import vocabulary
from ...core.reading.faults import Faults
from ...core.reading.headings import fold
from ...core.reading.opening import open_sheet
from ...plugin.defaults import defaults_of
from ...plugin.inputs import take_hold
from ..map.shown import Shown, all_shown
from ..settings import Settings
from ..widgets import tr

_OF_POINTS = ("points", "displacements", "residuals")
_OF_THESE_POINTS = ("fixed-points", "datum-points", "point-columns", "points-crs", "ellipse-scale")


def choose(settings: Settings, name: str, layers: Sequence[QgsVectorLayer]) -> None:
    """Other points bring what was set for them before, or what is stored with them; else most options stay."""
    earlier = settings.layers_of(name)
    if list(layers) == earlier or (name == "points" and layers and settings.go_back(layers[0])):
        return
    if name == "points" and layers:
        inputs = {entry.name: settings.layers_of(entry.name) for entry in ADJUST.inputs}
        kept = {key: value for key, value in settings.options_of().items() if key not in _OF_THESE_POINTS}
        stored = _stored_options(layers[0])
        settings.start_over({**inputs, name: layers}, kept if stored is None else stored)
        return
    settings.set_layers(name, layers)
    if name == "observations" and layers and (chosen := settings.options_of().get("observation-columns")):
        present = {fold(column) for layer in layers for column in layer.fields().names()}
        pairs = vocabulary.OBSERVATIONS.with_choice(chosen).chosen.items()
        still = [f"{role}={column}" for role, column in pairs if not column or fold(column) in present]
        settings.set_option("observation-columns", ",".join(still) or None)


def take_prepared(settings: Settings, new: Shown) -> None:
    """The layers that ``import`` or ``parcels`` made become the input. Built again, they keep what the user had set."""
    layers = new.layers
    options = (_stored_options(layers["points"]) if "points" in layers else None) or {}
    left_out, in_use = [], set(settings.layer_ids.get("points", ()))
    former = next((shown for shown in all_shown() if in_use & set(shown.layer_ids)), None)
    if former and any(new.inputs.values()) and former.verb is new.verb and former.is_of(new.inputs):
        given, own = _stored_options(former.layers["points"]) or {}, settings.options_of()
        changed = {name: own.get(name) for name in {*given, *own} if own.get(name) != given.get(name)}
        options = {name: value for name, value in {**options, **changed}.items() if value is not None}
        left_out = [[*signature[:-1], layers["observations"].id()] for signature in settings.left_out]
    settings.start_over({entry.name: [layers[entry.name]] for entry in ADJUST.inputs if entry.name in layers}, options)
    settings.set_left_out(left_out, quietly=True)


def _stored_options(points: QgsVectorLayer) -> dict[str, object] | None:
    if (defaults := defaults_of(points)) is None:
        return None
    values = {
        option: option.parse(defaults.options[option.name])
        for option in ADJUST.options
        if option.name in defaults.options
    }
    return {option.name: value for option, value in values.items() if value != option.default}


def selected_points(settings: Settings) -> list[str]:
    """In a layer of points of any result, the latest first, or else in the input."""
    for shown in sorted(all_shown(), key=lambda shown: -shown.serial):
        for layer in (shown.layers[name] for name in _OF_POINTS if name in shown.layers):
            if layer.selectedFeatureCount():
                return [feature["id"] for feature in layer.getSelectedFeatures()]
    given = next((layer for layer in settings.layers_of("points") if layer.selectedFeatureCount()), None)
    if given is None:
        raise InputError(tr("Select points first: on the map, in the points layer or in the tab Points."))
    context = QgsProcessingContext()
    table = take_hold(given, ADJUST, ADJUST.inputs[0], context, True)(lambda: None)
    words = vocabulary.POINTS.with_choice(settings.options_of().get("point-columns"))
    sheet = open_sheet(table, words, None, Faults(), Feedback())
    if "id" not in sheet:
        raise InputError(tr("{} has no column of point names. Choose one under Columns.").format(given.name()))
    return [name for name in sheet.text("id").tolist() if name]
