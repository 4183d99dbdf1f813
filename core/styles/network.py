"""How the layers of an adjustment look."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..results.layer import ResultTable
from ..results.shapes import round_down
from .look import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, SKY, WHITE, enlargement
from .observations import STATUSES, observations, shades  # noqa: F401
from .qml import Look, Rule, area, arrow, at_vertex, enlarged, generated, line, marker, rgb, variable

# label, shape, colour, size in millimetres
ROLES = {
    "unused": ("Not observed", "circle", GREY, 1.6),
    "free": ("Adjusted", "circle", WHITE, 2.4),
    "datum": ("Datum point", "square", GREEN, 2.8),
    "weighted": ("Weighted control", "triangle", SKY, 4.0),
    "fixed": ("Fixed", "triangle", INK, 4.0),
    "undetermined": ("Undetermined", "diamond", RED, 3.6),
}
_FEW, _CROWDED = 60, 16  # of more points, those with more lines across the map are drawn smaller and without names
_SHIFT_SHARE = 0.3  # of a typical line, which all but the largest tenth of the shifts keep within


@dataclass(frozen=True)
class Drawing:
    """How an adjustment's precision is drawn."""

    exaggeration: float = 1.0
    sd_unit: float = 0.001  # in the unit of the map
    typical_length: float = 100.0  # of a line, in the same
    confidence: float = 0.95
    bar_multiplier: float = 1.96  # from the sd of a height to that confidence


def look_of_layer(drawing: Drawing, table: ResultTable) -> Look:
    if table.name == "points":
        return _points(drawing, table)
    if table.name in ("ellipses", "relative_ellipses"):
        return _ellipses(drawing, table)
    return {"observations": observations, "joins": _joins, "diagnostics": _diagnostics}.get(table.name, _plain)(table)


def _plain(_: ResultTable) -> Look:
    return Look()


def _points(drawing: Drawing, table: ResultTable) -> Look:
    shifts = np.hypot(table["d_east"], table["d_north"]) * drawing.sd_unit
    shifts = shifts[shifts > 1e-6]
    fitting = round_down(_SHIFT_SHARE * drawing.typical_length / np.quantile(shifts, 0.9)) if len(shifts) else np.inf
    variables = {
        "exaggeration": drawing.exaggeration,
        "shift_share": min(max(fitting, 1) / drawing.exaggeration, 1),  # start values may be metres off
        "sd_unit": drawing.sd_unit,
        "bar_multiplier": drawing.bar_multiplier,
        "typical_length": drawing.typical_length,
    }
    scale, share, unit, multiplier, typical = (variable(name, value) for name, value in variables.items())
    given = f'translate($geometry, -"d_east" * {scale} * {share} * {unit}, -"d_north" * {scale} * {share} * {unit})'
    reach = f'"sd_height" * {multiplier} * {scale} * {unit}'
    bar = f"make_line(translate($geometry, 0, -{reach}), translate($geometry, 0, {reach}))"
    cap = marker("line", rgb(GREEN), rgb(GREEN), 2)
    vectors = [
        Rule(
            f"Height, {100 * drawing.confidence:g} %, {enlargement(drawing.exaggeration)}",
            '"sd_height" > 0',
            generated("marker", bar, line(rgb(GREEN), 0.4) + at_vertex("first", cap) + at_vertex("last", cap)),
            key="height_bars",
            beneath=True,
            shown=bool((table["sd_height"] > 0).any()),
        ),
        Rule(
            f"Shift, {enlargement(drawing.exaggeration * variables['shift_share'])}",
            f'(abs("d_east") + abs("d_north")) * {unit} > 1e-5',
            generated("marker", f"make_line({given}, $geometry)", arrow(rgb(RED), 0.35)),
            key="shifts",
            beneath=True,
            shown=False,
        ),
    ]
    room = f"coalesce({_CROWDED} * {typical} / @map_extent_width, 1)" if len(table) > _FEW else "1"
    rules = [_role_rule(role, room) for role in ROLES]
    label = f"if({room} >= 1 OR \"role\" IN ('fixed', 'weighted', 'undetermined'), \"id\", NULL)"
    tip = "id role east north height sd_east sd_north sd_height d_east d_north d_height"
    return Look(rules + vectors, label, tip.split(), variables)


def _role_rule(role: str, room: str) -> Rule:
    label, shape, colour, size = ROLES[role]
    shrinks = role in ("free", "unused", "datum") and room != "1"
    outer, inner = ({"size": f"{full} * clamp(0.3, {room}, 1)"} if shrinks else {} for full in (size, 0.7))
    symbol = marker(shape, rgb(colour), rgb(WHITE if colour == INK else INK), size, **outer)
    if role != "unused":
        symbol += marker("circle", rgb(WHITE if colour == INK else INK), rgb(INK, 0), 0.7, **inner)
    return Rule(label, f"\"role\" = '{role}'", symbol)


def _ellipses(drawing: Drawing, table: ResultTable) -> Look:
    colour, names = (PINK, ["id"]) if table.name == "ellipses" else (GREEN, ["from_id", "to_id"])
    shape = enlarged(variable("exaggeration", '"scale"') + ' / "scale"')
    label = f"{100 * drawing.confidence:g} %, {enlargement(drawing.exaggeration)}"
    rule = Rule(label, "", generated("fill", shape, area(rgb(colour, 70), rgb(colour))), key="ellipse")
    return Look([rule], None, [*names, "a", "b", "azimuth", "confidence"], {"exaggeration": drawing.exaggeration})


def _joins(_: ResultTable) -> Look:
    return Look(
        [
            Rule("Join", '"tolerance" IS NULL', line(rgb(GREY), 0.3)),
            Rule("Within tolerance", "\"tolerance\" = 'pass'", line(rgb(GREEN), 0.4)),
            Rule("Beyond tolerance", "\"tolerance\" = 'fail'", line(rgb(RED), 0.9)),
        ],
        tip=("from_id", "to_id", "distance", "sd_dist", "azimuth", "sd_az", "dh", "sd_dh", "ppm", "tolerance"),
    )


def _diagnostics(_: ResultTable) -> Look:
    return Look(
        [
            Rule("Observation to add", "\"shows\" = 'observation to add'", line(rgb(GREEN), 0.6, "dash")),
            Rule("Mirror solutions", "\"problem\" = 'mirror'", line(rgb(PINK), 0.6, "dash")),
            Rule("Weak in this direction", "\"problem\" = 'weak'", line(rgb(ORANGE), 0.6)),
            Rule("Can move like this", "\"shows\" LIKE 'motion%' AND \"problem\" <> 'weak'", line(rgb(RED), 0.6)),
        ],
        tip=("id", "message", "advice"),
    )


def loops(_: ResultTable) -> Look:
    return Look(
        [
            Rule("Closes", "\"status\" = 'ok'", line(rgb(BLUE), 0.3)),
            Rule("Beyond tolerance", "\"status\" = 'exceeded'", line(rgb(RED), 1.0)),
        ],
        tip=("kind", "points", "misclosure", "tolerance", "unit", "status"),
    )
