"""How the layers of an adjustment look."""

from __future__ import annotations

import numpy as np

from ..results.layer import ResultTable
from .look import BLUE, BROWN, GREEN, GREY, INK, ORANGE, PINK, RED, SKY, WHITE
from .qml import Look, Rule, area, line, marker, rgb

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


def _points(_: ResultTable) -> Look:
    return Look(
        [
            Rule(label, f"\"role\" = '{role}'", marker(shape, rgb(colour), rgb(INK), size))
            for role, (label, shape, colour, size) in ROLES.items()
        ],
        "id",
    )


def _observations(table: ResultTable) -> Look:
    size, worst = 'coalesce(abs("w"), 0)', _worst_from(table)
    conditions = {
        "ok": f"\"status\" = 'ok' AND {size} <= {_LARGE}",
        "large": f"\"status\" = 'ok' AND {size} > {_LARGE}",
        "outlier": f"\"status\" = 'outlier' AND {size} < {worst}",
        "worst": f"\"status\" = 'outlier' AND {size} >= {worst}",
    }
    return Look(
        [
            Rule(label, conditions.get(status, f"\"status\" = '{status}'"), line(rgb(colour), width, dashes))
            for status, (label, colour, width, dashes) in STATUSES.items()
        ]
    )


def _ellipses(table: ResultTable) -> Look:
    colour = PINK if table.name == "ellipses" else GREEN
    label = f"{100 * table['confidence'][0]:g} %, enlarged {table['scale'][0]:,.10g}×" if len(table) else ""
    return Look([Rule(label, "", area(rgb(colour, 70), rgb(colour)))])


def _joins(_: ResultTable) -> Look:
    return Look(
        [
            Rule("Join", '"tolerance" IS NULL', line(rgb(GREY), 0.3)),
            Rule("Within tolerance", "\"tolerance\" = 'pass'", line(rgb(GREEN), 0.4)),
            Rule("Beyond tolerance", "\"tolerance\" = 'fail'", line(rgb(RED), 0.9)),
        ]
    )


def _diagnostics(_: ResultTable) -> Look:
    return Look(
        [
            Rule("Observation to add", "\"shows\" = 'observation to add'", line(rgb(GREEN), 0.6, "dash")),
            Rule("Mirror solutions", "\"problem\" = 'mirror'", line(rgb(PINK), 0.6, "dash")),
            Rule("Weak in this direction", "\"problem\" = 'weak'", line(rgb(ORANGE), 0.6)),
            Rule("Can move like this", "\"shows\" LIKE 'motion%' AND \"problem\" <> 'weak'", line(rgb(RED), 0.6)),
        ]
    )


def loops(_: ResultTable) -> Look:
    return Look(
        [
            Rule("Closes", "\"status\" = 'ok'", line(rgb(BLUE), 0.3)),
            Rule("Beyond tolerance", "\"status\" = 'exceeded'", line(rgb(RED), 1.0)),
        ]
    )


LOOKS = {
    "points": _points,
    "observations": _observations,
    "ellipses": _ellipses,
    "relative_ellipses": _ellipses,
    "joins": _joins,
    "diagnostics": _diagnostics,
}
