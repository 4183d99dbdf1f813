"""Each verb, declared once. The subcommands, the Processing algorithms and the Python functions are made from these."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..feedback import Feedback
from ..options import Option
from ..results import schema
from . import options

if TYPE_CHECKING:
    from ..results.result import Result


@dataclass(frozen=True)
class Input:
    name: str
    label: str
    help: str
    several: bool = False
    optional: bool = False


@dataclass(frozen=True)
class Verb:
    """``layers`` are in the order of a legend, the topmost first."""

    name: str
    title: str
    result_title: str
    help: str
    inputs: tuple[Input, ...]
    options: tuple[Option, ...]
    layers: tuple[schema.Layer, ...]

    def run(self, sources: Mapping[str, Any], settled: Mapping[str, Any], feedback: Feedback) -> Result:
        """``sources`` holds, by input, a table or text file, or a list of them."""
        module = importlib.import_module(f".{self.name}", __package__)
        result: Result = module.run(**sources, options=settled, feedback=feedback)
        return result


_NETWORK = (
    Input("points", "Points", "Names (id), coordinates where known, and which are held (fix)."),
    Input(
        "observations",
        "Observations",
        "Rows of type, from_id, to_id, value and sd, or a field book's wide rows.",
        several=True,
    ),
    Input("correlations", "Correlations", "Rows of obs_a, obs_b and rho.", optional=True),
)

ADJUST = Verb(
    "adjust",
    "Adjust network",
    "Adjustment",
    "Adjusts a survey network by least squares, in one, two or three dimensions. Gives the coordinates with their "
    "error ellipses, and tests every observation.",
    _NETWORK,
    (*options.DATUM, *options.READING, *options.TESTING, *options.INSTRUMENT),
    (
        schema.POINTS,
        schema.DIAGNOSTICS,
        schema.ELLIPSES,
        schema.RELATIVE_ELLIPSES,
        schema.OBSERVATIONS,
        schema.JOINS,
        schema.SUMMARY,
        schema.ORIENTATIONS,
        schema.GROUPS,
        schema.MESSAGES,
    ),
)

LOOPS = Verb(
    "loops",
    "Check loops",
    "Loop check",
    "Checks the observations before any adjustment: the misclosures of levelling and vector loops, triangles and "
    "traverses, each against its tolerance.",
    _NETWORK,
    (*options.DATUM, *options.READING, options.ALPHA, *options.INSTRUMENT),
    (schema.LOOPS, schema.SUMMARY, schema.MESSAGES),
)

VERBS = (ADJUST, LOOPS)
