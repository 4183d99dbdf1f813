"""How the layers of a fit look."""

from __future__ import annotations

from ..results.layer import ResultTable
from .look import BLUE, BROWN, GREEN, GREY, INK, ORANGE, RED, enlargement
from .qml import Look, Rule, arrow, generated, line, marker, rgb, variable

# label, shape and colour
STATUSES = {
    "unused": ("Not used", "circle", GREY),
    "held": ("Met exactly", "triangle", INK),
    "uncontrolled": ("Unchecked", "circle", ORANGE),
    "ok": ("Fits", "circle", BLUE),
    "rejected": ("Rejected", "diamond", BROWN),
    "outlier": ("Outlier", "circle", RED),
}
WITH_ARROWS = ("ok", "outlier")  # the others have none, or may lie so far off that it would cross the map


def residuals(exaggeration: float, sd_unit: float, table: ResultTable) -> Look:
    """An arrow shows where a point lies from the figure. ``sd_unit`` is that of the residuals, in map units."""
    times = f"{variable('exaggeration', exaggeration)} * {sd_unit}"
    offset = f'make_line($geometry, translate($geometry, -"v_east" * {times}, -"v_north" * {times}))'
    rules = []
    for status, (label, shape, colour) in STATUSES.items():
        symbol = marker(shape, rgb(colour), rgb(INK), 3.2 if shape != "circle" else 2)
        if status in WITH_ARROWS:
            label = f"{label}; offset {enlargement(exaggeration)}"
            symbol = generated("marker", offset, arrow(rgb(colour), 0.35)) + symbol
        rules += [Rule(label, f"\"status\" = '{status}'", symbol)] * (status in table["status"])
    return Look(rules, "id", ("id", "status", "offset", "sd", "w", "tau"), {"exaggeration": exaggeration})


def figure(table: ResultTable) -> Look:
    if table["shape"][0] == "similarity":
        return Look([Rule("Reach of the common points", "", line(rgb(GREEN), 0.4, "dash"))])
    return Look([Rule(f"Fitted {table['shape'][0]}", "", line(rgb(GREEN), 0.5))], tip=("shape", "east", "north"))


def transformed(_: ResultTable) -> Look:
    rule = Rule("Transformed", "", marker("cross", rgb(INK), rgb(INK), 3))
    return Look([rule], tip=("id", "east", "north", "sd_east", "sd_north"))
