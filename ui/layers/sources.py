"""What a verb is run on: the layers, results and files that the settings name."""

from __future__ import annotations

from pathlib import Path
from typing import Union

from qgis.core import QgsProject, QgsVectorLayer

from ...core.catalogue.verb import Input, Verb
from ...core.verbs.reopening import ADJUSTED
from ..map.shown import Shown, all_shown
from ..settings import Settings

Source = Union[QgsVectorLayer, Shown, Path]


def key_of(source: Source) -> str:
    """A result goes by one of its layers, which outlive a new run."""
    return (
        str(source) if isinstance(source, Path) else source.layer_ids[0] if isinstance(source, Shown) else source.id()
    )


def adjustments() -> list[Shown]:
    return [shown for shown in all_shown() if shown.verb.name in ADJUSTED]


def sources_of(verb: Verb, settings: Settings) -> dict[str, list[Source]]:
    if verb.reads_network:
        return {entry.name: list(settings.layers_of(entry.name)) for entry in verb.inputs}
    return {entry.name: _named(entry, settings.keys_of(verb.name, entry.name)) for entry in verb.inputs}


def _named(entry: Input, keys: list[str]) -> list[Source]:
    if not entry.is_path:
        return [layer for layer in map(QgsProject.instance().mapLayer, keys) if layer is not None]
    if entry.sort == "file" or any(Path(key).is_absolute() for key in keys):
        return list(map(Path, keys))
    return [shown for shown in adjustments() if set(keys) & set(shown.layer_ids)] or _usual(entry)


def _usual(entry: Input) -> list[Source]:
    """The result that was run last; of two epochs, those whose groups were made last, in that order."""
    if entry.name in ("before", "after"):
        epochs = [shown for shown in adjustments() if shown.verb.name == "adjust"]
        return list(epochs[:1] if entry.name == "after" else epochs[1:2])
    return list(sorted(adjustments(), key=lambda shown: shown.serial)[-1:])
