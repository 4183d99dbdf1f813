"""How the result layers look. The colours are from Okabe and Ito's palette for colour-blind readers."""

from __future__ import annotations

import numpy as np

from .layer import ResultTable
from .qml import Rule, area, line, marker, rgb, style

INK, GREY, WHITE, BROWN = "#1a1a1a", "#999999", "#ffffff", "#7a2500"
BLUE, SKY, GREEN, ORANGE, RED, PINK = "#0072b2", "#56b4e9", "#009e73", "#e69f00", "#d55e00", "#cc79a7"

# label, shape, colour, size in millimetres
ROLES = {
    "unused": ("Not observed", "circle", GREY, 1.6),
    "free": ("Adjusted", "circle", WHITE, 2.4),
    "datum": ("Datum point", "square", GREEN, 2.8),
    "weighted": ("Weighted control", "triangle", SKY, 4.0),
    "fixed": ("Fixed", "triangle", INK, 4.0),
    "undetermined": ("Undetermined", "diamond", RED, 3.6),
}
# label, colour, width in millimetres, dashes; "large" and "worst" are shades of "ok" and "outlier"
STATUSES = {
    "unused": ("Not used", GREY, 0.25, "dot"),
    "uncontrolled": ("Unchecked", GREY, 0.35, "solid"),
    "held": ("Held", INK, 0.5, "solid"),
    "ok": ("Fits: |w| up to 2", BLUE, 0.3, "solid"),
    "large": ("Fits: |w| above 2", ORANGE, 0.6, "solid"),
    "rejected": ("Rejected", RED, 0.8, "dash"),
    "outlier": ("Outlier", RED, 0.8, "solid"),
    "worst": ("The worst outlier", BROWN, 1.6, "solid"),
}
_LARGE = 2


def shades(observations: ResultTable) -> np.ndarray:
    """The key of STATUSES for each row."""
    status, size = observations["status"], np.abs(np.nan_to_num(observations["w"]))
    worst = (status == "outlier") & (size >= _worst_from(observations))
    return np.where(worst, "worst", np.where((status == "ok") & (size > _LARGE), "large", status))


def _worst_from(observations: ResultTable) -> float:
    """One blunder makes outliers of its neighbours too, so the map must show where to look first."""
    return 0.999 * float(np.abs(np.nan_to_num(observations["w"][observations["status"] == "outlier"])).max(initial=1))


def style_of(table: ResultTable) -> str:
    rules = _RULES[table.name](table) if table.name in _RULES else []
    return style(rules, table.aliases, "id" if table.name == "points" else None)


def _points(_: ResultTable) -> list[Rule]:
    return [
        Rule(label, f"\"role\" = '{role}'", marker(shape, rgb(colour), rgb(INK), size))
        for role, (label, shape, colour, size) in ROLES.items()
    ]


def _observations(table: ResultTable) -> list[Rule]:
    size, worst = 'coalesce(abs("w"), 0)', _worst_from(table)
    conditions = {
        "ok": f"\"status\" = 'ok' AND {size} <= {_LARGE}",
        "large": f"\"status\" = 'ok' AND {size} > {_LARGE}",
        "outlier": f"\"status\" = 'outlier' AND {size} < {worst}",
        "worst": f"\"status\" = 'outlier' AND {size} >= {worst}",
    }
    return [
        Rule(label, conditions.get(status, f"\"status\" = '{status}'"), line(rgb(colour), width, dashes))
        for status, (label, colour, width, dashes) in STATUSES.items()
    ]


def _ellipses(table: ResultTable) -> list[Rule]:
    colour = PINK if table.name == "ellipses" else GREEN
    label = f"{100 * table['confidence'][0]:g} %, enlarged {table['scale'][0]:,.10g}×" if len(table) else ""
    return [Rule(label, "", area(rgb(colour, 70), rgb(colour)))]


def _joins(_: ResultTable) -> list[Rule]:
    return [
        Rule("Join", '"tolerance" IS NULL', line(rgb(GREY), 0.3)),
        Rule("Within tolerance", "\"tolerance\" = 'pass'", line(rgb(GREEN), 0.4)),
        Rule("Beyond tolerance", "\"tolerance\" = 'fail'", line(rgb(RED), 0.9)),
    ]


def _diagnostics(_: ResultTable) -> list[Rule]:
    return [
        Rule("Observation to add", "\"shows\" = 'observation to add'", line(rgb(GREEN), 0.6, "dash")),
        Rule("Mirror solutions", "\"problem\" = 'mirror'", line(rgb(PINK), 0.6, "dash")),
        Rule("Weak in this direction", "\"problem\" = 'weak'", line(rgb(ORANGE), 0.6)),
        Rule("Can move like this", "\"shows\" LIKE 'motion%' AND \"problem\" <> 'weak'", line(rgb(RED), 0.6)),
    ]


def _loops(_: ResultTable) -> list[Rule]:
    return [
        Rule("Closes", "\"status\" = 'ok'", line(rgb(BLUE), 0.3)),
        Rule("Beyond tolerance", "\"status\" = 'exceeded'", line(rgb(RED), 1.0)),
    ]


_RULES = {
    "points": _points,
    "observations": _observations,
    "ellipses": _ellipses,
    "relative_ellipses": _ellipses,
    "joins": _joins,
    "diagnostics": _diagnostics,
    "loops": _loops,
}
