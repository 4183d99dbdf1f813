"""Keeps a result layer from replacing the user's data, which QGIS would do without asking."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsDataSourceUri, QgsProcessingContext, QgsProcessingUtils, QgsProviderRegistry, QgsVectorLayer

from ..core.errors import InputError
from ..core.feedback import named
from ..core.output.files import check_writable
from ..core.reading.package import contents, is_geopackage


class Address(NamedTuple):
    path: str
    layer: str | None  # None: the whole file

    def overlaps(self, other: Address) -> bool:
        layers, paths = {layer.lower() for layer in (self.layer, other.layer) if layer}, (self.path, other.path)
        return len(layers) < 2 and all(map(os.path.isfile, paths)) and os.path.samefile(*paths)


def refuse_losses(inputs: Iterable[Any], sinks: Iterable[Any], context: QgsProcessingContext) -> None:
    """Both are values of parameters, in any of the forms that Processing allows."""
    sources = [source for value in inputs for source in _sources(value, context)]
    for target in (_target(value, context) for value in sinks):
        if any(target.overlaps(source) for source in sources):
            layer = f" (layer {target.layer})" * bool(target.layer)
            raise InputError(f"{target.path}{layer} would be replaced by this run's own output. Choose another output.")
        if target.layer is None and len(layers := _layers_in(target.path)) > 1:
            raise InputError(
                f"{target.path} has the {named('layer', map(repr, layers))}, which would be lost. To add to it, choose "
                "'Save to GeoPackage', or give it as the GeoPackage with all layers."
            )


def check_files(sinks: Iterable[Any], package: Path | None, context: QgsProcessingContext) -> None:
    """QGIS writes a layer to a bare path by replacing the whole file."""
    taken = {package.resolve()} if package else set()
    for name, layer in (_target(value, context) for value in sinks):
        if layer is None and Path(name).suffix[1:].isalnum() and not name.startswith(("memory:", "postgres")):
            if Path(name).resolve() in taken:
                raise InputError(
                    f"Two outputs go to {name}, and one would replace the other. For all layers in one file, give it "
                    "only as the GeoPackage with all layers."
                )
            check_writable(Path(name))
            taken.add(Path(name).resolve())


def _evaluated(value: Any, context: QgsProcessingContext) -> Any:
    return value.value(context.expressionContext())[0] if hasattr(value, "staticValue") else value


def _sources(value: Any, context: QgsProcessingContext) -> list[Address]:
    value = _evaluated(value.source if hasattr(value, "selectedFeaturesOnly") else value, context)
    layer = (
        value
        if isinstance(value, QgsVectorLayer)
        else QgsProcessingUtils.mapLayerFromString(str(value), context, False)
    )
    provider, source = (layer.providerType(), layer.source()) if layer else ("ogr", str(value))
    parts = QgsProviderRegistry.instance().decodeUri(provider, source)
    path, name = str(parts.get("path") or ""), parts.get("layerName")
    return [Address(path, layer) for layer in ([str(name)] if name else _layers_in(path))] or [Address(path, None)]


def _layers_in(path: str) -> list[str]:
    is_filled = is_geopackage(path) and os.path.isfile(path) and os.path.getsize(path)
    return [name for name in contents(Path(path)) if name != "layer_styles"] if is_filled else []


def _target(value: Any, context: QgsProcessingContext) -> Address:
    text = str(_evaluated(getattr(value, "sink", value), context))
    if not text.startswith("ogr:"):
        return Address(text, None)
    uri = QgsDataSourceUri(text[len("ogr:") :])
    return Address(uri.database(), uri.table() or None)
