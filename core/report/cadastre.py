"""The sections of the reports of ``parcels`` and ``apply``."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..cadastre.arcs import as_pairs
from ..cadastre.drawing import Drawing
from ..cadastre.moving import Moved
from ..results.layer import ResultTable
from ..results.result import Result
from ..results.shapes import Shapes
from ..styles.cadastre import ORIGINS, TIES
from ..styles.look import GREEN, GREY, INK
from ..units import Units
from . import drawing as svg
from .markup import element, picture
from .page import listing
from .tables import TextTable, worst_rows

_SWATCH = np.array([[[-8, 0], [8, 0]]])
_MOST_LINES = 12_000


def _nearest_to_middle(lines: np.ndarray) -> np.ndarray:
    """Every so many lines of a fabric would show nothing, so a large one is shown by its middle."""
    if len(lines) <= _MOST_LINES:
        return np.arange(len(lines))
    return np.argsort(np.abs(lines[:, 0] - np.median(lines[:, 0], axis=0)).max(axis=1))[:_MOST_LINES]


def _figure(
    canvas: svg.Canvas, parts: list[str], legend: list[tuple[str, str]], unit: str, whole: bool
) -> Iterator[str]:
    yield picture(svg.plan(canvas, parts, [svg.Bar("Scale", 1.0, unit, INK)], legend), "A plan of the layer")
    yield element("p", "The plan shows the middle of the layer only.", "caption") * (not whole)


def fabric_sections(result: Result) -> Iterator[str]:
    observations, ties = result.layers["observations"], result.layers["ties"]
    if isinstance(observations.shapes, Shapes) and isinstance(ties.shapes, Shapes):
        rows = _nearest_to_middle(observations.shapes.vertices)
        lines, marks = observations.shapes.vertices[rows], ties.shapes.vertices[:, 1]
        canvas, parts, legend = svg.Canvas(lines.reshape(-1, 2)), [], []
        for origin, (label, colour, width, dashes) in ORIGINS.items():
            if (chosen := observations["origin"][rows] == origin).any():
                parts.append(svg.path(canvas.pixels(lines[chosen]), svg.stroke(colour, width, dashes)))
                legend.append((label.partition(" between")[0], svg.path(_SWATCH, svg.stroke(colour, width, dashes))))
        for status, (label, colour) in TIES.items():
            if (chosen := ties["status"] == status).any():
                parts.append(svg.markers(canvas.pixels(marks[chosen]), "triangle", colour, 7))
                legend.append((label, svg.markers(np.zeros((1, 2)), "triangle", colour, 7)))
        parts += svg.labels(canvas.pixels(marks), ties["id"])
        yield from _figure(canvas, parts, legend, ties.unit_names["distance"], len(rows) == len(observations))
    yield from listing("Control", ties, "id distance next status problem", _doubt(ties), "most doubtful")


def _doubt(ties: ResultTable) -> np.ndarray:
    return np.where(ties["status"] == "tied", ties["distance"] / ties["next"], 2)


def doubtful_ties(result: Result, limit: int) -> TextTable:
    ties = result.layers["ties"]
    return worst_rows(ties, "id distance next status", _doubt(ties), limit)


def _segments(drawing: Drawing, units: Units) -> np.ndarray:
    places, vertex = drawing.traced
    joined = np.isin(vertex[:-1], drawing.edges.start)
    return as_pairs(np.column_stack([places[:-1], places[1:]])[joined]) / units.coordinate.factor


def changes_sections(before: Drawing, moved: Moved, units: Units, result: Result) -> Iterator[str]:
    old, new = _segments(before, units), _segments(moved.drawing, units)
    if len(new):
        shown = [lines[_nearest_to_middle(lines)] for lines in (old, new)]
        canvas, strokes = svg.Canvas(np.vstack(shown).reshape(-1, 2)), (svg.stroke(GREY, 0.25), svg.stroke(GREEN, 0.35))
        parts = [svg.path(canvas.pixels(lines), stroke) for lines, stroke in zip(shown, strokes)]
        legend = [(label, svg.path(_SWATCH, stroke)) for label, stroke in zip(("Before", "After"), strokes)]
        yield from _figure(canvas, parts, legend, units.coordinate.name, len(new) <= _MOST_LINES)
    changes, names = result.layers["changes"], "row name shift area_old area_new d_area sd_area status problem"
    yield from listing("Features", changes, names, _size(changes), "that changed most")


def _size(changes: ResultTable) -> np.ndarray:
    size = np.abs(changes["d_area"] if np.isfinite(changes["d_area"]).any() else changes["shift"])
    return np.where(changes["status"] == "invalid", 1e300, size)


def largest_changes(result: Result, limit: int) -> TextTable:
    changes = result.layers["changes"]
    return worst_rows(changes, "row name shift area_old area_new sd_area status", _size(changes), limit)
