"""The report of a fit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..results.layer import ResultTable
from ..styles.fit import STATUSES, WITH_ARROWS
from ..styles.look import BLUE, GREEN, INK
from ..units import Units
from . import drawing
from .markup import element, facts, picture
from .page import listing
from .tables import TextTable, worst_rows

if TYPE_CHECKING:
    from ..results.result import Result

_OFFSETS = {
    "line": "An offset is positive to the right of the line, seen along its azimuth.",
    "circle": "An offset is positive outside the circle.",
    "similarity": "An offset is how far a transformed point misses its target.",
}
_SENSE = (
    "East and north on the right are those of the source, in its own unit. The source is scaled and turned about its "
    "origin, and then shifted. A positive rotation turns the points clockwise: it is added to every azimuth."
)


def worst_points(result: Result, limit: int) -> TextTable:
    table = result.layers["residuals"]
    return worst_rows(table, "id offset w tau redundancy status", table["tau"], limit)


def sections(units: Units, formula: np.ndarray | None, result: Result) -> Iterator[str]:
    residuals, moved, summary = result.layers["residuals"], result.layers["transformed"], result.summary
    if plot := _plan(residuals, result.layers["figure"], summary["ellipse-scale"], units):
        yield from (
            element("h2", f"The {summary['shape']}"),
            picture(plot, "The figure with the offsets of the points"),
        )
        yield element("p", "Each arrow shows where the point was measured, seen from its adjusted place.", "caption")
    if formula is not None:
        yield from (element("h2", "From source to target"), facts(_equations(formula)), element("p", _SENSE, "caption"))
    yield from (element("h2", "Tests"), facts(_tests(summary)))
    names = "id east north offset sd v_east v_north v_src_e v_src_n redundancy w tau status"
    legend = f"{_OFFSETS[summary['shape']]} Residuals are adjusted minus observed; r is the redundancy."
    yield from listing("Points", residuals, names, residuals["tau"], "that fit worst", legend)
    names = "id east north sd_east sd_north"
    yield from listing("Transformed points", moved, names, moved["sd_east"], "least precise")


def _equations(formula: np.ndarray) -> Iterator[tuple[str, str]]:
    for axis, (shift, *factors) in zip(("east", "north"), formula):
        terms = (f"{'-' if one < 0 else '+'} {abs(one):.12f} · {name}" for one, name in zip(factors, ("east", "north")))
        yield f"Target {axis}", f"{shift:.4f} {' '.join(terms)}"


def _tests(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    yield "Points in the fit", f"{summary['points']:,}, with {summary['dof']:,} degrees of freedom"
    if summary["global_test"] == "none":
        yield "Global test", "none: it needs standard deviations, and more points than the figure does"
    else:
        yield "Global test", f"{summary['global_test']}: the variance factor is {summary['variance_factor']:.3g}"
    counts = f"{summary['outlier_count']:,} found and {summary['rejected_count']:,} rejected"
    yield "Outliers", f"{counts}, at a significance of {summary['alpha']:g}"
    scaled = summary["precision"] == "aposteriori"
    yield "Precision", "as the residuals show it" if scaled else "from the standard deviations of the points"
    yield "Iterations", f"{summary['iterations']}, {'converged' if summary['converged'] else 'NOT converged'}"


def _plan(table: ResultTable, figure: ResultTable, scale: float, units: Units) -> str | None:
    if table.shapes is None or figure.shapes is None:
        return None
    size, places = scale * units.length_sd.factor / units.coordinate.factor, table.shapes.vertices[:, 0]
    tips = places - size * np.column_stack([table["v_east"], table["v_north"]])
    canvas = drawing.Canvas.around(
        np.vstack([places, figure.shapes.vertices[0]]), tips[np.isin(table["status"], WITH_ARROWS)]
    )
    dashes, shrink = "dash" if figure["shape"][0] == "similarity" else "solid", drawing.shrinkage(len(table))
    parts, legend = [drawing.path(canvas.pixels(figure.shapes.vertices), drawing.stroke(GREEN, 0.5, dashes))], []
    for status, (label, shape, colour) in STATUSES.items():
        if len(rows := drawing.sample(table["status"] == status)):
            if status in WITH_ARROWS:
                parts.append(
                    drawing.arrows(canvas.pixels(places[rows]), canvas.pixels(tips[rows]), colour, 0.45 * shrink)
                )
            parts.append(drawing.markers(canvas.pixels(places[rows]), shape, colour, 3.5 * shrink))
            legend.append((label, drawing.markers(np.zeros((1, 2)), shape, colour, 3.5)))
    parts += drawing.labels(canvas.pixels(places), table["id"])
    bars = [
        drawing.Bar("Figure", 1.0, units.coordinate.name, INK),
        drawing.Bar("Residuals", size, units.length_sd.name, BLUE),
    ]
    return drawing.plan(canvas, parts, bars, legend)
