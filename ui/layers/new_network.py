"""Empty layers in which a network can be drawn, with forms, value lists and snapping."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsFieldConstraints,
    QgsProject,
    QgsSnappingConfig,
    QgsTolerance,
    QgsVectorLayer,
)

from ...core.errors import InputError
from ...core.output.files import check_writable
from ...core.reading.vocabulary import SCALAR_KINDS
from ..widgets import tr
from .making import add_group, dress, scratch_layer, stored

_SNAP_PIXELS = 12


def _point_fields() -> dict[str, str]:
    """The position is the geometry alone: columns beside it could come to disagree with it."""
    return {
        "id:string": tr("Name"),
        "fix:string": tr("Held fixed"),
        "height:double": tr("Height"),
        "datum:string": tr("Datum point"),
    }


def _observation_fields() -> dict[str, str]:
    return {
        "type:string": tr("Type"),
        "value:string": tr("Value"),
        "sd:double": tr("SD (mm or sec)"),
        "set:string": tr("Direction set"),
        "hi:double": tr("Instrument height"),
        "ht:double": tr("Target height"),
        "use:boolean": tr("Use"),
    }


def new_network(package: Path, crs: QgsCoordinateReferenceSystem) -> dict[str, list[QgsVectorLayer]]:
    """A line runs from the station to the target, and an angle from the backsight over the station to the target."""
    check_writable(package)
    if package.exists():
        raise InputError(tr("{} exists already. Choose a new name, so that nothing is lost.").format(package))
    layers = {}
    for name, title, shape, fields in (
        ("points", tr("Points"), "Point", _point_fields()),
        ("observations", tr("Observations"), "LineString", _observation_fields()),
    ):
        layers[name] = layer = stored(scratch_layer(shape, list(fields), crs), package, name, title)
        dress(layer)
        layer.setEditorWidgetSetup(layer.fields().indexOf("fid"), QgsEditorWidgetSetup("Hidden", {}))
        for field, alias in fields.items():
            layer.setFieldAlias(layer.fields().indexOf(field.partition(":")[0]), alias)
    _point_form(layers["points"])
    _observation_form(layers["observations"])
    for layer in layers.values():
        layer.saveStyleToDatabase("netadjust input", "", True, "")
    add_group(package.stem, list(layers.values()))
    _snap_to(layers["points"])
    return {name: [layer] for name, layer in layers.items()}


def _value_list(layer: QgsVectorLayer, name: str, choices: dict[str, str]) -> None:
    setup = QgsEditorWidgetSetup("ValueMap", {"map": [{text: value} for value, text in choices.items()]})
    layer.setEditorWidgetSetup(layer.fields().indexOf(name), setup)


def _point_form(layer: QgsVectorLayer) -> None:
    place, limits = layer.fields().indexOf, QgsFieldConstraints.Constraint
    axes = {"false": tr("No"), "EN": tr("Position"), "H": tr("Height"), "ENH": tr("Position and height")}
    for name in ("fix", "datum"):
        _value_list(layer, name, axes)
        layer.setDefaultValueDefinition(place(name), QgsDefaultValue("'false'"))
    layer.setDefaultValueDefinition(place("id"), QgsDefaultValue("'P' || (coalesce(count(1), 0) + 1)"))
    layer.setFieldConstraint(place("id"), limits.ConstraintNotNull)
    layer.setFieldConstraint(place("id"), limits.ConstraintUnique)


def _observation_form(layer: QgsVectorLayer) -> None:
    place = layer.fields().indexOf
    drawable = [kind for kind in SCALAR_KINDS.values() if kind.ends == 2 or kind.name == "angle"]
    _value_list(layer, "type", {kind.name: kind.name for kind in drawable})
    layer.setDefaultValueDefinition(
        place("type"), QgsDefaultValue("if(num_points($geometry) = 3, 'angle', 'distance')")
    )
    layer.setDefaultValueDefinition(place("use"), QgsDefaultValue("true"))
    layer.setFieldConstraint(place("type"), QgsFieldConstraints.Constraint.ConstraintNotNull)
    layer.setConstraintExpression(
        place("sd"), '"sd" IS NULL OR "sd" > 0', tr("Greater than 0; or empty, for that of the instrument")
    )


def _snap_to(points: QgsVectorLayer) -> None:
    """Snapping that the user has set up stays as it is, with these points added."""
    project = QgsProject.instance()
    config = project.snappingConfig()
    if not config.enabled():
        config.setEnabled(True)
        config.setMode(QgsSnappingConfig.SnappingMode.AdvancedConfiguration)
    own = config.individualLayerSettings(points)
    own.setEnabled(True)
    own.setTolerance(_SNAP_PIXELS)
    own.setUnits(QgsTolerance.UnitType.Pixels)
    config.setIndividualLayerSettings(points, own)
    project.setSnappingConfig(config)
