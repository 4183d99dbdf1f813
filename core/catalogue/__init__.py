"""Each verb, declared once and without numpy. Subcommands, algorithms and the panel's forms are made from these."""

import importlib
import importlib.util

from .verb import Verb

_NAMES = ("adjust", "loops", "design", "transform", "compare", "fit", "parcels", "apply", "import_", "export")
VERBS: tuple[Verb, ...] = tuple(
    getattr(importlib.import_module(f".{name}", __name__), name.strip("_").upper())
    for name in _NAMES
    if importlib.util.find_spec(f".{name}", __name__)
)
