"""How the layers of a comparison look."""

from __future__ import annotations

from ..results.layer import ResultTable
from .look import BLUE, GREEN, GREY, INK, ORANGE, RED, SKY, WHITE, enlargement
from .network import Drawing, look_of_layer
from .qml import Look, Rule, arrow, at_vertex, generated, line, marker, rgb, variable

# label, shape, colour, size in millimetres
STATUSES = {
    "stable": ("Stable", "square", GREEN, 2.6),
    "held": ("Fixed, not tested", "triangle", INK, 3.6),
    "unmoved": ("Not moved", "circle", WHITE, 2.2),
    "doubtful": ("Doubtful", "circle", ORANGE, 2.4),
    "moved": ("Moved", "circle", RED, 2.4),
}


def displacements(exaggeration: float, sd_unit: float, confidence: float, table: ResultTable) -> Look:
    """``sd_unit`` is the unit of the moves in that of the map."""
    times, words = f"{variable('exaggeration', exaggeration)} * {sd_unit}", enlargement(exaggeration)
    move = f'make_line($geometry, translate($geometry, "d_east" * {times}, "d_north" * {times}))'
    lift = f'make_line($geometry, translate($geometry, 0, "d_height" * {times}))'
    ends = (f'translate($geometry, 0, {sign}"ci_height" * {times})' for sign in ("-", ""))
    cap = marker("line", rgb(SKY), rgb(SKY), 3)
    limits = line(rgb(SKY), 0.3) + at_vertex("first", cap) + at_vertex("last", cap)
    rules = []
    if (table["ci_height"] >= 0).any():
        bar = generated("marker", f"make_line({', '.join(ends)})", limits)
        rules += [
            Rule(f"Height, {100 * confidence:g} %, {words}", '"ci_height" > 0', bar),
            Rule(f"Rise or fall, {words}", '"d_height" <> 0', generated("marker", lift, line(rgb(BLUE, 200), 1.2))),
        ]
    if (table["distance"] >= 0).any():
        for label, moved, colour, width in (("Within the noise", 0, GREY, 0.3), ("Move", 1, RED, 0.6)):
            symbol = generated("marker", move, arrow(rgb(colour), width))
            rules.append(Rule(f"{label}, {words}", f'"moved" = {moved} AND "distance" > 0', symbol))
    rules += [
        Rule(label, f"\"status\" = '{status}'", marker(shape, rgb(colour), rgb(INK), size))
        for status, (label, shape, colour, size) in STATUSES.items()
        if status in table["status"]
    ]
    tip = "id status d_east d_north d_height distance direction test detectable"
    return Look(rules, "id", tip.split(), {"exaggeration": exaggeration})


def ellipses(exaggeration: float, confidence: float, table: ResultTable) -> Look:
    return look_of_layer(Drawing(exaggeration, confidence=confidence), table)
