"""How observations look: coloured by their test or by their redundancy, and each type in a place of its own.

A length is the line itself. A direction is a short arrow to the right of it, a zenith angle one to the left, and an
angle is an arc at its station.
"""

from __future__ import annotations

import numpy as np

from ..model.kinds import KINDS
from ..results.layer import ResultTable
from .look import BLUE, BROWN, GREY, INK, ORANGE, RED, SKY
from .qml import Look, Rule, Symbol, at_vertex, generated, line, marker, rgb, variable

# label, colour, width in millimetres, dashes; "large" and "worst" are shades of "ok" and "outlier"
STATUSES = {
    "unused": ("Not used", GREY, 0.35, "dot"),
    "uncontrolled": ("Unchecked", GREY, 0.35, "solid"),
    "held": ("Held", INK, 0.5, "solid"),
    "ok": ("Fits: |w| up to 2", BLUE, 0.3, "solid"),
    "large": ("Fits: |w| above 2", ORANGE, 0.5, "solid"),
    "rejected": ("Rejected", RED, 0.7, "dash"),
    "outlier": ("Outlier", RED, 0.7, "solid"),
    "worst": ("The worst outlier", BROWN, 1.4, "solid"),
}
BY_REDUNDANCY = "redundancy"
# label, least and greatest redundancy, colour, width
CHECKED = (
    ("Well checked: r from 0.3", 0.3, 2, BLUE, 0.3),
    ("Fairly checked: r from 0.1", 0.1, 0.3, SKY, 0.45),
    ("Poorly checked: r from 0.01", 0.01, 0.1, ORANGE, 0.6),
    ("Unchecked", -1, 0.01, RED, 0.8),
)
_LARGE = 2
_MOST_IN_DETAIL = 20_000  # beyond that, computing a shape for each row would make the map slow
_ARROWS = "'direction', 'azimuth', 'zenith', 'vertical'"
_CONDITIONS = ", ".join(f"'{kind.name}'" for kind in KINDS if kind.condition)
_IS_SHORT = "length($geometry) < @map_extent_width / 16"  # on the screen, where it has no room for detail
_IS_DETAIL = "num_points($geometry) > 3"  # of the generated shape: an arrow or an arc, and not the plain line
_BESIDE = f"""CASE WHEN "type" = 'dh' THEN -0.6 WHEN NOT {_IS_DETAIL} THEN 0
  WHEN "type" = 'direction' THEN 1.1 WHEN "type" = 'azimuth' THEN 2.2
  WHEN "type" IN ('zenith', 'vertical') THEN -1.1 ELSE 0 END"""
_NAME = """if(strpos("obs_id", "type"), '', "type" || ' ') || "obs_id" """
_ARC = """with_variable('at', point_n($geometry, 2),
  with_variable('first', azimuth(@at, start_point($geometry)),
  with_variable('sweep', (azimuth(@at, end_point($geometry)) - @first + 2 * pi()) % (2 * pi()),
  with_variable('radius', (0.3 - 0.085 * sqrt(@sweep))
      * min(distance(@at, start_point($geometry)), distance(@at, end_point($geometry))),
  make_line(array_foreach(generate_series(0, 24), project(@at, @radius, @first + @sweep * @element / 24)))))))"""
_IS_ANGLE = "\"type\" = 'angle' AND num_points($geometry) = 3"
_SHAPE = f"""CASE WHEN {_IS_SHORT} THEN $geometry WHEN {_IS_ANGLE} THEN {_ARC}
  WHEN "type" IN ({_ARROWS})
    THEN make_line(array_foreach(array(0.1, 0.2, 0.3, 0.35),
      line_interpolate_point($geometry, @element * length($geometry))))
  ELSE $geometry END"""


def shades(table: ResultTable) -> np.ndarray:
    """The key of STATUSES for each row."""
    status, size = table["status"], np.abs(np.nan_to_num(table["w"]))
    worst = (status == "outlier") & (size >= _worst_from(table))
    return np.where(worst, "worst", np.where((status == "ok") & (size > _LARGE), "large", status))


def _worst_from(table: ResultTable) -> float:
    """One blunder makes outliers of its neighbours too, so the map must show where to look first."""
    return 0.999 * float(np.abs(np.nan_to_num(table["w"][table["status"] == "outlier"])).max(initial=1))


def observations(table: ResultTable) -> Look:
    variables, in_detail = {"worst_w": _worst_from(table)}, len(table) <= _MOST_IN_DETAIL
    size, worst = 'coalesce(abs("w"), 0)', variable("worst_w", variables["worst_w"])
    conditions = {
        **{status: f"\"status\" = '{status}'" for status in STATUSES},
        "ok": f"\"status\" = 'ok' AND {size} <= {_LARGE}",
        "large": f"\"status\" = 'ok' AND {size} > {_LARGE}",
        "outlier": f"\"status\" = 'outlier' AND {size} < {worst}",
        "worst": f"\"status\" = 'outlier' AND {size} >= {worst}",
    }
    sights = [Rule("Line of sight", f"\"type\" IN ('angle', {_ARROWS})", line(rgb(GREY, 150), 0.12))] * in_detail
    by_test = [
        Rule(label, conditions[status], _symbol(colour, width, dashes, in_detail))
        for status, (label, colour, width, dashes) in STATUSES.items()
    ]
    counted = "\"status\" IN ('ok', 'outlier', 'uncontrolled')"
    by_redundancy = [Rule("Not adjusted", f"NOT {counted}", _symbol(GREY, 0.35, "dot", in_detail))] + [
        Rule(
            label,
            f'{counted} AND "redundancy" >= {low} AND "redundancy" < {high}',
            _symbol(colour, width, "solid", in_detail),
        )
        for label, low, high, colour, width in CHECKED
    ]
    suspect = f"{conditions['worst']} OR {conditions['rejected']}"
    label = f"if({suspect}, {_NAME}, NULL)" if in_detail else None
    tip = "obs_id type back_id from_id to_id observed residual sd redundancy w status cause".split()  # noqa: SIM905
    return Look(sights + by_test, label, tip, variables, {BY_REDUNDANCY: Look(sights + by_redundancy, None, tip)})


def _symbol(colour: str, width: float, dashes: str, in_detail: bool) -> Symbol:
    if not in_detail:
        return line(rgb(colour), width, dashes)
    pattern = f"if(\"type\" IN ({_CONDITIONS}), 'dash dot', 'solid')" if dashes == "solid" else f"'{dashes}'"
    stroke = line(rgb(colour), width, dashes, offset=_BESIDE, outlineStyle=pattern)
    has_head = f"\"type\" IN ('angle', {_ARROWS}) AND {_IS_DETAIL}"
    head = marker("filled_arrowhead", rgb(colour), rgb(colour, 0), 0, size=f"if({has_head}, {2.4 + 2 * width:g}, 0)")
    return generated("line", _SHAPE, stroke + at_vertex("last", head, offset=_BESIDE))
