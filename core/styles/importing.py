"""How imported layers look: points by what holds them, and observations by their type."""

from __future__ import annotations

from ..results.layer import ResultTable
from .look import BLUE, GREEN, GREY, INK, ORANGE, PINK
from .network import ROLES
from .qml import Look, Rule, line, marker, rgb

_ROLE = (
    "CASE WHEN coalesce(\"fix\", '') <> '' THEN 'fixed' "
    'WHEN coalesce("sd_east", "sd_north", "sd_height") IS NOT NULL THEN \'weighted\' '
    "WHEN coalesce(\"datum\", '') <> '' THEN 'datum' ELSE 'free' END"
)
# label, types, colour, width in millimetres, dashes
_FAMILIES = (
    ("Vector", "vector gnss d_east d_north", PINK, 0.9, "solid"),
    ("Distance", "distance slope", ORANGE, 0.9, "solid"),
    ("Height difference or zenith angle", "dh zenith vertical", GREEN, 0.6, "dash"),
    ("Direction, angle or azimuth", "direction angle azimuth", BLUE, 0.25, "solid"),
)


def points(_: ResultTable) -> Look:
    rules = []
    for role in ("free", "datum", "weighted", "fixed"):
        label, shape, colour, size = ROLES[role]
        symbol = marker(shape, rgb(colour), rgb(INK), size)
        rules.append(Rule("New point" if role == "free" else label, f"{_ROLE} = '{role}'", symbol))
    return Look(rules, "id")


def observations(_: ResultTable) -> Look:
    rules = [
        Rule(label, f'coalesce("use", 1) AND "type" IN {tuple(types.split())}', line(rgb(colour), width, dashes))
        for label, types, colour, width, dashes in _FAMILIES
    ]
    return Look([*rules, Rule("Not used, or another type", "ELSE", line(rgb(GREY), 0.25, "dot"))])
