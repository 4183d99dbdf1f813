"""What the declaration of a verb consists of."""

from __future__ import annotations

import importlib
import keyword
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..feedback import Feedback
from ..options import Option
from ..results.schema import Layer

if TYPE_CHECKING:
    from ..results.result import Result

GEOPACKAGE = "GeoPackage (*.gpkg)"


@dataclass(frozen=True)
class Input:
    """By its ``sort``, the verb gets:

    - table: a ``Table`` or a ``TextFile``, with curves as lines;
    - layer: a ``Table`` whose geometry is as it is stored, with curves, Z and M;
    - result: the ``Path`` of a GeoPackage that a verb wrote, or a ``Result``; ``Package.of`` takes both;
    - file: a ``Path``, of one of the ``formats``.
    """

    name: str
    label: str
    help: str
    several: bool = False
    optional: bool = False
    sort: str = "table"
    formats: str = GEOPACKAGE  # as the filter of a file dialog

    @property
    def is_path(self) -> bool:
        return self.sort in ("result", "file")


@dataclass(frozen=True)
class Verb:
    """``layers`` are in the order of a legend, the topmost first. ``formats`` are those of its output."""

    name: str
    title: str
    result_title: str
    help: str
    inputs: tuple[Input, ...]
    options: tuple[Option, ...]
    layers: tuple[Layer, ...]
    formats: str = GEOPACKAGE

    @property
    def reads_network(self) -> bool:
        return any(entry.name == "observations" for entry in self.inputs)

    def run(self, sources: Mapping[str, Any], settled: Mapping[str, Any], feedback: Feedback) -> Result:
        """``sources`` holds, by input, one source, a list of them, or None."""
        module = importlib.import_module(f"..verbs.{self.name}{'_' * keyword.iskeyword(self.name)}", __package__)
        result: Result = module.run(**sources, options=settled, feedback=feedback)
        return result
