"""A run as the panel asks for it: taken hold of on the main thread, so that the layers may then change or go."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingContext, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QSignalBlocker

from ...core.catalogue.verb import Verb
from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.reading.defaults import complete
from ...plugin.geoid import readable_grid
from ...plugin.inputs import take_hold
from ..layers.attachments import file_of
from ..widgets import tr
from .leaving import Signature

_HELD_IN_MEMORY = (".xlsx", ".xls", ".ods")  # by GDAL, which does not notice when they are saved again


class Request:
    """``inputs`` holds layers or paths. Every option is meant as it stands, for the panel shows them all."""

    def __init__(
        self,
        verb: Verb,
        inputs: Mapping[str, Sequence[Any]],
        options: Mapping[str, Any],
        left_out: Sequence[Signature] = (),
    ) -> None:
        if lacking := [entry.label for entry in verb.inputs if not (entry.optional or inputs.get(entry.name))]:
            raise InputError(tr("Choose first: {}.").format(", ".join(lacking)))
        paths = [one for entry in verb.inputs if entry.is_path for one in inputs.get(entry.name, ())]
        if len(set(paths)) < len(paths):
            raise InputError(tr("The same result is chosen twice. Adjust each epoch, and choose one for each."))
        self.verb, self.left_out = verb, list(left_out)
        self.layer_ids = {
            name: [one.id() for one in some if isinstance(one, QgsVectorLayer)] for name, some in inputs.items()
        }
        self._options = {option.name: options.get(option.name, option.default) for option in verb.options}
        self._context = QgsProcessingContext()  # owns the untyped twins of delimited text
        self._context.setProject(QgsProject.instance())
        for layer in (one for some in inputs.values() for one in some if isinstance(one, QgsVectorLayer)):
            if file_of(layer).suffix.lower() in _HELD_IN_MEMORY and not layer.isEditable():
                with QSignalBlocker(layer):  # this is no change that would outdate a result
                    layer.reload()
        self._readers = {
            entry.name: [take_hold(one, verb, entry, self._context, False) for one in inputs.get(entry.name, ())]
            for entry in verb.inputs
        }

    def read(self, feedback: Feedback) -> tuple[dict[str, Any], dict[str, Any]]:
        """The sources and the settled options."""
        sources: dict[str, Any] = {}
        for entry in self.verb.inputs:
            read = [reader(feedback.tick) for reader in self._readers[entry.name]]
            sources[entry.name] = read if entry.several else next(iter(read), None)
        for table in [sources["points"], *sources["observations"]] if "observations" in sources else ():
            if stored := getattr(table, "_defaults", None):  # whose options went into the form when it was chosen
                table._defaults = replace(stored, options={})
        sources, options = complete(self.verb, sources, self._options, feedback)
        if options.get("geoid-grid"):
            options["geoid-grid"] = readable_grid(options["geoid-grid"])
        return sources, options
