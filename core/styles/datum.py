"""How the layers of the extended free net look, and the observations of a plan."""

from __future__ import annotations

from dataclasses import replace

from ..results.layer import ResultTable
from .look import GREEN, GREY, ORANGE, RED, enlargement
from .observations import BY_REDUNDANCY, observations
from .qml import Look, Rule, area, marker, rgb


def full_points(_: ResultTable) -> Look:
    rule = Rule("With the scale or strain", "", marker("cross", rgb(ORANGE), rgb(ORANGE), 3))
    return Look([rule], tip=("id", "east", "north", "height", "d_east", "d_north", "d_height"))


def distortion(table: ResultTable) -> Look:
    is_axis = "\"shape\" LIKE '%axis'"
    rules = [
        Rule("Given figure", "\"shape\" = 'circle'", area(rgb(GREY, 0), rgb(GREY))),
        Rule(
            f"Observed figure, strain {enlargement(table['scale'][0])}",
            "\"shape\" = 'ellipse'",
            area(rgb(ORANGE, 50), rgb(ORANGE)),
        ),
        Rule("Extension", f'{is_axis} AND "strain" >= 0', area(rgb(RED), rgb(RED))),
        Rule("Contraction", f'{is_axis} AND "strain" < 0', area(rgb(GREEN), rgb(GREEN))),
    ]
    return Look(rules, tip=("shape", "strain", "sd_strain", "azimuth"))


def planned_observations(table: ResultTable) -> Look:
    tip = ("obs_id", "type", "back_id", "from_id", "to_id", "sd", "redundancy", "mdb", "ext_shift", "ext_point")
    return replace(observations(table).alternatives[BY_REDUNDANCY], tip=tip)
