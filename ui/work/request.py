"""A run as the panel asks for it: taken hold of on the main thread, so that the layers may then change or go."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QSignalBlocker

from ...core.catalogue.verb import Input, Verb
from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.reading.defaults import complete
from ...plugin.files import file_of
from ...plugin.geoid import readable_grid
from ...plugin.inputs import Reader, take_hold
from ..layers.attachments import temporary_folder
from ..layers.sources import Source, key_of
from ..map.shown import Shown
from ..widgets import tr
from .leaving import Signature

_HELD_IN_MEMORY = (".xlsx", ".xls", ".ods")  # by GDAL, which does not notice when they are saved again


class Request:
    """Every option is meant as it stands, for the panel shows them all."""

    def __init__(
        self,
        verb: Verb,
        inputs: Mapping[str, Sequence[Source]],
        options: Mapping[str, Any],
        left_out: Sequence[Signature] = (),
    ) -> None:
        if lacking := [entry.label for entry in verb.inputs if not (entry.optional or inputs.get(entry.name))]:
            raise InputError(tr("Choose first: {}.").format(", ".join(lacking)))
        paths = [key_of(one) for entry in verb.inputs if entry.is_path for one in inputs.get(entry.name, ())]
        if len(set(paths)) < len(paths):
            raise InputError(tr("The same result is chosen twice. Adjust each epoch, and choose one for each."))
        self.verb, self.left_out = verb, list(left_out)
        self.layer_ids = {name: [key for one in some for key in _layer_ids(one)] for name, some in inputs.items()}
        self.titles = [one.plain_title for some in inputs.values() for one in some if isinstance(one, Shown)]
        self._options = {option.name: options.get(option.name, option.default) for option in verb.options}
        self._context = QgsProcessingContext()  # owns the untyped twins of delimited text
        self._context.setProject(QgsProject.instance())
        for layer in (one for some in inputs.values() for one in some if isinstance(one, QgsVectorLayer)):
            if file_of(layer).suffix.lower() in _HELD_IN_MEMORY and not layer.isEditable():
                with QSignalBlocker(layer):  # this is no change that would outdate a result
                    layer.reload()
        self._readers = {
            entry.name: [self._hold(one, entry) for one in inputs.get(entry.name, ())] for entry in verb.inputs
        }

    def _hold(self, source: Source, entry: Input) -> Reader:
        if isinstance(source, Shown):
            return partial(_under_its_title, source.package, source.plain_title)
        return take_hold(source, self.verb, entry, self._context, False)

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


def _layer_ids(source: Source) -> list[str]:
    return [] if isinstance(source, Path) else source.layer_ids if isinstance(source, Shown) else [source.id()]


def _under_its_title(package: Path, title: str, _: Callable[[], None]) -> Path:
    """Messages and the report name a result by its file, and an attachment's name says nothing."""
    named = temporary_folder() / (re.sub(r"[^\w ,()-]", "_", title)[:80] + ".gpkg")
    try:
        os.link(package, named)
    except OSError:
        return Path(shutil.copyfile(package, named)) if package.exists() else package
    return named
