"""What the report says of an extended free net, and of a change of datum."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ..datum.extension import COMPONENTS
from ..datum.words import Figures, in_ppm, motion_rows, principal_in_words
from ..results.layer import ResultTable
from ..styles.look import GREEN, GREY, INK, ORANGE, RED
from ..units import Units
from . import drawing
from .markup import element, facts, grid, picture
from .page import listing
from .tables import TextTable


def motion_section(summary: Figures, units: Units) -> Iterator[str]:
    if rows := motion_rows(summary, units):
        legend = (
            "The mean motion of the new datum points from their given coordinates, in each way that the observations "
            "leave free. The datum is right when nothing is left. Of several unconnected parts, the largest is shown."
        )
        table = TextTable(
            ["Motion", "Before", "Now", "Unit"], [""] * 4, [False, True, True, False], rows, [False] * len(rows)
        )
        yield from (element("h2", "Net motion of the datum points"), element("p", legend, "aside"), grid(table))


def extension_section(summary: Figures, layers: Mapping[str, ResultTable], units: Units) -> Iterator[str]:
    if summary["extend"] == "none":
        return
    rows = [(key.replace("scale", "Scale"), in_ppm(summary, key)) for key in ("scale", *COMPONENTS) if key in summary]
    rows += [
        (f"Principal strain {n}", principal_in_words(summary, n, units)) for n in (1, 2, 3) if f"strain_{n}" in summary
    ]
    test = f"{summary['extend_value']:,.2f} against a limit of {summary['extend_limit']:,.2f}"
    rows.append(("Test", f"{summary['extend_test']}: {test} at {100 * summary['confidence']:g} %"))
    legend = (
        "Positive where the observed figure is larger than the given one. The standard deviations and the test take "
        "the given coordinates as free of error."
    )
    yield from (element("h2", "Extended free net"), element("p", legend, "aside"), facts(rows))
    yield picture(_distortion_plot(layers["distortion"]), "The distortion ellipse")
    full = layers["full_points"]
    yield from listing(
        f"Coordinates with the {summary['extend']}",
        full,
        " ".join(field.name for field in full.layer.fields),
        np.hypot(full["d_east"], full["d_north"]),
        "shifted most",
        "Those of the ordinary free net, which fit the adjusted observations. All other tables are without it.",
    )


def _distortion_plot(table: ResultTable) -> str:
    rings = np.zeros((0, 1, 2)) if table.shapes is None else table.shapes.vertices
    rings = rings - rings[0, 1:].mean(axis=0)
    pixels = rings * 100 / np.abs(rings).max() * [1, -1] + [140, 115]
    enlarged = f"As observed, with the strain enlarged {table['scale'][0]:,.10g} times"
    parts, labels = [], {"circle": "A circle in the given coordinates", "ellipse": enlarged}
    for number, (ring, shape, strain) in enumerate(zip(pixels, table["shape"], table["strain"])):
        colour = {"circle": GREY, "ellipse": ORANGE}.get(shape, RED if strain >= 0 else GREEN)
        label = labels.get(shape, f"The horizontal {shape}: {strain:+,.2f} ppm")
        key = np.array([[290, 80 + 22 * number], [310, 80 + 22 * number]])
        parts += [drawing.path(line[None], drawing.stroke(colour, 0.5)) for line in (ring, key)]
        parts.append(drawing.text(318, 84 + 22 * number, label, f'fill="{INK}"'))
    return drawing.svg(230, parts)
