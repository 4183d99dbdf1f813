"""Processing parameters from a verb's declaration, and their values back as options."""

from __future__ import annotations

import html
import math
from collections.abc import Iterator, Mapping
from typing import Any

from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProperty,
)

from ..core.catalogue.verb import GEOPACKAGE, Input, Verb
from ..core.options import Option, settle
from ..core.results.schema import Layer

SELECTED_ONLY, PREFER_STORED = "SELECTED_ONLY", "PREFER_STORED"
OUTPUT, OUTPUT_PACKAGE, OUTPUT_REPORT = "OUTPUT", "OUTPUT_PACKAGE", "OUTPUT_REPORT"
_TYPES = QgsProcessing.SourceType
_SINK_TYPES = {
    None: _TYPES.TypeVector,
    "Point": _TYPES.TypeVectorPoint,
    "Polygon": _TYPES.TypeVectorPolygon,
    "Geometry": _TYPES.TypeVectorAnyGeometry,
}


def key_of(declared: Input | Option | Layer) -> str:
    name = declared.name.upper().replace("-", "_")
    return f"OUTPUT_{name}" if isinstance(declared, Layer) else name


def definitions(verb: Verb) -> Iterator[QgsProcessingParameterDefinition]:
    for entry in verb.inputs:
        if entry.is_path:
            file = QgsProcessingParameterFile(
                key_of(entry), entry.label, optional=entry.optional, fileFilter=entry.formats
            )
            yield _explained(file, entry.help)
        elif entry.several:
            yield _explained(
                QgsProcessingParameterMultipleLayers(key_of(entry), entry.label, _TYPES.TypeVector), entry.help
            )
            selected = QgsProcessingParameterBoolean(SELECTED_ONLY, f"Only the selected {entry.label.lower()}", False)
            yield _explained(selected, "In each layer that has a selection.", advanced=True)
        else:
            kind = _TYPES.TypeVectorAnyGeometry if entry.sort == "layer" else _TYPES.TypeVector
            source = QgsProcessingParameterFeatureSource(key_of(entry), entry.label, [kind], None, entry.optional)
            yield _explained(source, entry.help, advanced=entry.name == "correlations")
    for option in verb.options:
        words = f" One of: {', '.join(option.choices)}." if option.choices else ""
        yield _explained(_parameter(option), option.help + words, advanced=not option.common)
    if verb.reads_network:
        stored = QgsProcessingParameterBoolean(PREFER_STORED, "Options stored with the points replace defaults", True)
        yield _explained(stored, "Imported points bring options along. They replace those left at their default.", True)
    yield from _destinations(verb)


def _destinations(verb: Verb) -> Iterator[QgsProcessingParameterDefinition]:
    if verb.formats == GEOPACKAGE:
        label = "GeoPackage with all layers"
        yield QgsProcessingParameterFileDestination(OUTPUT_PACKAGE, label, GEOPACKAGE, None, True, False)
    else:
        yield QgsProcessingParameterFileDestination(OUTPUT, "File (its suffix chooses the format)", verb.formats)
    yield QgsProcessingParameterFileDestination(OUTPUT_REPORT, "Report", "HTML files (*.html)", None, True, True)
    for layer in verb.layers:
        kind = _SINK_TYPES.get(layer.geometry, _TYPES.TypeVectorLine)
        yield QgsProcessingParameterFeatureSink(key_of(layer), layer.title, kind, None, True, layer.loaded)


def _explained(
    parameter: QgsProcessingParameterDefinition, text: str, advanced: bool = False
) -> QgsProcessingParameterDefinition:
    parameter.setHelp(html.escape(text, quote=False))
    if advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def _parameter(option: Option) -> QgsProcessingParameterDefinition:
    key, label = key_of(option), option.label
    if option.sort == "choice":
        return QgsProcessingParameterEnum(key, label, list(option.choices), False, option.default, False, True)
    if option.sort == "flag":
        return QgsProcessingParameterBoolean(key, label, option.default)
    if option.sort in ("number", "count"):
        kind = (
            QgsProcessingParameterNumber.Type.Integer
            if option.sort == "count"
            else QgsProcessingParameterNumber.Type.Double
        )
        number = QgsProcessingParameterNumber(key, label, kind, option.default, option.default is None)
        if math.isfinite(least := max(option.above, option.at_least)):
            number.setMinimum(min(least, 0) if option.sort == "number" else least)
        return number
    others = {
        "crs": QgsProcessingParameterCrs,
        "file": QgsProcessingParameterFile,
        "text": QgsProcessingParameterString,
        "ids": QgsProcessingParameterString,
    }
    return others[option.sort](key, label, optional=True)


def given_options(
    algorithm: QgsProcessingAlgorithm, verb: Verb, parameters: Mapping[str, Any], context: QgsProcessingContext
) -> dict[str, Any]:
    """As they were given: QGIS would turn a value that it cannot read into the default without a word."""
    given = {}
    for option in verb.options:
        value = parameters.get(key_of(option))
        if isinstance(value, QgsProperty):
            value = value.value(context.expressionContext())[0]
        if value is None or value == NULL:
            continue
        if option.sort == "crs":
            known = crs_definition(algorithm.parameterAsCrs(parameters, key_of(option), context))
            value = known or (value if isinstance(value, str) else None)
        elif option.choices and str(value).isdigit() and int(value) < len(option.choices):
            value = option.choices[int(value)]  # as qgis_process's help says
        given[option.name] = value
    return _meant(verb, given) if _prefers_stored(algorithm, parameters, context) else given


def _prefers_stored(
    algorithm: QgsProcessingAlgorithm, parameters: Mapping[str, Any], context: QgsProcessingContext
) -> bool:
    """The dialog and the modeler pass every parameter, this one too. A script passes only what it means."""
    return PREFER_STORED in parameters and bool(algorithm.parameterAsBoolean(parameters, PREFER_STORED, context))


def _meant(verb: Verb, given: Mapping[str, Any]) -> dict[str, Any]:
    settled, usual = settle(verb.options, given), settle(verb.options, {})
    return {name: value for name, value in given.items() if settled[name] != usual[name]}


def crs_definition(crs: QgsCoordinateReferenceSystem) -> str | None:
    if not crs.isValid():
        return None
    registered = crs.authid() and not crs.authid().upper().startswith("USER")
    return str(crs.authid() if registered else crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))
