"""The report of a comparison."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..results.layer import ResultTable
from ..styles.compare import STATUSES
from ..styles.look import GREY, INK, PINK, RED
from ..units import Units
from . import drawing
from .markup import element, facts, picture
from .page import listing
from .tables import TextTable, largest_first, worst_rows

if TYPE_CHECKING:
    from ..results.result import Result

_MOST_BARS = 48
_AGREEMENT = {"passed": "they agree", "failed": "they do not agree", "none": "not tested"}


def largest_moves(result: Result, limit: int) -> TextTable:
    table = result.layers["displacements"]
    return worst_rows(table, "id status d_east d_north d_height test", table["test"], limit)


def sections(units: Units, result: Result) -> Iterator[str]:
    table, summary = result.layers["displacements"], result.summary
    level = f"{100 * summary['confidence']:g} %"
    if plot := _plan(table, result.layers["ellipses"], summary["ellipse-scale"], units):
        yield from (element("h2", "Horizontal moves"), picture(plot, "The moves with their confidence ellipses"))
        yield element("p", f"Each ellipse holds {level} of the moves that errors alone would give.", "caption")
    if len(levelled := np.flatnonzero(np.isfinite(table["d_height"]))):
        rows = np.sort(levelled[largest_first(table["d_height"][levelled], _MOST_BARS)])
        names, heights, limits = (table[name][rows] for name in ("id", "d_height", "ci_height"))
        beyond = (table["moved"][rows] == 1) & (np.abs(heights) > limits)
        chart = drawing.bar_chart(names, heights, limits, beyond, units.length_sd.name)
        yield from (element("h2", "Changes of height"), picture(chart, "The change of height of each point"))
        which = f"The {len(rows)} largest of {len(levelled):,}. " * (len(rows) < len(levelled))
        yield element("p", f"{which}Each band holds {level} of the changes that errors alone would give.", "caption")
    yield from (element("h2", "Tests"), facts(_tests(summary)))
    if summary["strain_test"] != "none":
        yield from (element("h2", "Homogeneous strain"), facts(_strain(summary, units)))
    yield from listing(
        "Displacements",
        table,
        "id status d_east d_north d_height distance direction",
        table["test"],
        "with the largest test",
        "Later minus earlier, with both epochs in the datum of the stable points.",
    )
    yield from listing(
        "Moves against the other stable points",
        table,
        "id status rel_east rel_north rel_height test detectable",
        table["test"],
        "with the largest test",
        "Each point is compared with where the others put it, so errors that add up along the network do not count.",
    )
    yield from listing(
        "Precision of the displacements",
        table,
        "id sd_east sd_north sd_height a b azimuth ci_height",
        np.fmax(table["a"], table["ci_height"]),
        "least precise",
        f"Ellipses and limits are at {level}.",
    )


def _tests(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for name, label in (("before", "Earlier epoch"), ("after", "Later epoch")):
        factor, dof = summary[f"variance_factor_{name}"], summary[f"dof_{name}"]
        estimate = "no variance factor" if factor is None else f"variance factor {factor:.3g}"
        yield label, f"{estimate} from {dof:,} degrees of freedom; {summary[f'variance_used_{name}']:.3g} is used"
    yield "Precisions", _AGREEMENT[summary["precision_test"]]
    for name, label in (("congruence", "Congruence of all points"), ("stable", "Congruence of the stable points")):
        if summary[f"{name}_test"] == "none":
            yield label, "not tested: they are just enough to hold the datum"
        else:
            figures = f"{summary[f'{name}_statistic']:,.2f} against {summary[f'{name}_critical']:.2f}"
            yield label, f"{summary[f'{name}_test']}: {figures}, with {summary[f'{name}_dof']:,} degrees of freedom"
    yield (
        "Each point",
        f"tested so that {100 * summary['confidence']:g} % of unmoved networks have no point called moved",
    )


def _strain(summary: Mapping[str, Any], units: Units) -> Iterator[tuple[str, str]]:
    for name, label in (("ee", "Along east"), ("nn", "Along north"), ("en", "Shear")):
        yield label, f"{1e6 * summary[f'strain_{name}']:+.1f} ± {1e6 * summary[f'sd_strain_{name}']:.1f} ppm"
    direction = f"{summary['strain_azimuth']:.0f} {units.angle.name}"
    yield (
        "Principal strains",
        f"{1e6 * summary['strain_max']:+.1f} ppm along {direction}, {1e6 * summary['strain_min']:+.1f} ppm across",
    )
    yield "Test", f"{summary['strain_test']}; it explains {100 * summary['strain_share']:.0f} % of the change of shape"


def _plan(table: ResultTable, ellipses: ResultTable, scale: float, units: Units) -> str | None:
    placed = np.isfinite(table["distance"])
    if table.shapes is None or ellipses.shapes is None or placed.sum() < 2:
        return None
    size, places = scale * units.length_sd.factor / units.coordinate.factor, table.shapes.vertices[:, 0]
    tips = places + size * np.column_stack([table["d_east"], table["d_north"]])
    rings = ellipses.shapes.vertices[drawing.sample(ellipses.shapes.counts > 0), :: 2 if len(ellipses) > 500 else 1]
    canvas = drawing.Canvas.around(places[placed], np.vstack([tips[placed], rings.reshape(-1, 2)]))
    shrink = drawing.shrinkage(int(placed.sum()))
    parts, legend = [drawing.rings(canvas.pixels(rings), shrink)], []
    for moved, colour, width in ((0, GREY, 0.35), (1, RED, 0.6)):
        rows = drawing.sample(placed & (table["moved"] == moved))
        parts.append(drawing.arrows(canvas.pixels(places[rows]), canvas.pixels(tips[rows]), colour, width * shrink))
    for status, (label, shape, colour, radius) in STATUSES.items():
        if len(rows := drawing.sample(placed & (table["status"] == status))):
            parts.append(drawing.markers(canvas.pixels(places[rows]), shape, colour, 1.5 * radius * shrink))
            legend.append((label, drawing.markers(np.zeros((1, 2)), shape, colour, 1.5 * radius)))
    parts += drawing.labels(canvas.pixels(places[placed]), table["id"][placed])
    bars = [
        drawing.Bar("Network", 1.0, units.coordinate.name, INK),
        drawing.Bar("Moves and ellipses", size, units.length_sd.name, PINK),
    ]
    return drawing.plan(canvas, parts, bars, legend)
