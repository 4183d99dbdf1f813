"""How the layers of ``parcels`` and ``apply`` look."""

from __future__ import annotations

from ..results.layer import ResultTable
from ..results.shapes import StoredShapes
from .look import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, SKY, WHITE
from .network import ROLES
from .qml import Look, Rule, area, arrow, at_vertex, line, marker, rgb

# label, colour, width in millimetres, dashes
ORIGINS = {
    "link": ("Link between separate parts", GREY, 0.25, "dot"),
    "drawn": ("Drawn dimension", SKY, 0.3, "solid"),
    "record": ("Recorded dimension", BLUE, 0.3, "solid"),
    "condition": ("Condition", PINK, 0.6, "dash"),
}
TIES = {"tied": ("Tied", GREEN), "doubtful": ("Doubtful tie", ORANGE), "untied": ("Not tied", RED)}


def corners(_: ResultTable) -> Look:
    rules = [Rule("Corner", '"fix" IS NULL AND "sd_east" IS NULL', marker("circle", rgb(WHITE), rgb(INK), 1.4))]
    for role, condition in (("weighted", '"sd_east" IS NOT NULL'), ("fixed", '"fix" IS NOT NULL')):
        label, shape, colour, size = ROLES[role]
        rules.append(Rule(label, condition, marker(shape, rgb(colour), rgb(INK), size)))
    return Look(rules, 'if("fix" IS NULL AND "sd_east" IS NULL, NULL, "id")', ("id", "drawn_e", "drawn_n"))


def dimensions(_: ResultTable) -> Look:
    rules = [
        Rule(label, f"\"origin\" = '{origin}'", line(rgb(colour), width, dashes))
        for origin, (label, colour, width, dashes) in ORIGINS.items()
    ]
    return Look(rules, tip=("obs_id", "type", "value", "sd", "plan"))


def ties(_: ResultTable) -> Look:
    rules = []
    for status, (label, colour) in TIES.items():
        ring = at_vertex("last", marker("circle", rgb(colour, 60), rgb(colour), 7))
        rules.append(Rule(label, f"\"status\" = '{status}'", arrow(rgb(colour), 0.5) + ring))
    return Look(rules, tip=("id", "distance", "status", "problem"))


def moved(table: ResultTable) -> Look:
    kind = table.geometry.geometry if isinstance(table.geometry, StoredShapes) else "Geometry"
    if kind == "Geometry":
        return Look()
    if "Point" in kind:
        return Look([Rule("Moved", "", marker("circle", rgb(GREEN), rgb(INK), 2))])
    is_area = "Polygon" in kind or "Surface" in kind
    return Look([Rule("Moved", "", area(rgb(GREEN, 40), rgb(GREEN)) if is_area else line(rgb(GREEN), 0.4))])


def changes(_: ResultTable) -> Look:
    rules = [
        Rule("Moved", "\"status\" = 'ok'", marker("circle", rgb(GREY), rgb(GREY), 1), shown=False),
        Rule("Outside the network", "\"status\" = 'outside'", marker("circle", rgb(ORANGE), rgb(INK), 2.4)),
        Rule("Became invalid", "\"status\" = 'invalid'", marker("diamond", rgb(RED), rgb(INK), 4)),
    ]
    return Look(rules, tip=("name", "shift", "d_area", "sd_area", "problem"))
