"""How the network of a fabric is best adjusted."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..catalogue.options import ALPHA
from ..feedback import named
from ..reading import cells
from ..reading.sheet import Sheet
from ..units import Units
from .arcs import as_pairs
from .fabric import Fabric
from .rows import DRAWN, RECORD, Rows
from .ties import Ties

_WELL_SPREAD = 0.25  # of the fabric's extent
_FEWEST_BEARINGS = 3  # of a plan that gets a rotation unasked
_FALSE_ALARMS = 0.05  # good records rejected in a whole fabric
_MUCH_DRAWN = 0.2  # of the rows


def choose_plans(sheet: Sheet, fabric: Fabric, ties: Ties, rows: Rows, asked: str) -> tuple[str, np.ndarray]:
    """What each plan has of its own, and each row's plan. Records that name none are one plan; so is the drawing."""
    is_azimuth, is_distance = rows.kind == "azimuth", rows.kind == "distance"
    is_record, plan = (is_azimuth | is_distance) & (rows.origin == RECORD), np.full(len(rows), None, object)
    if asked not in ("auto", "none") or _is_well_tied(fabric, ties):
        plan[is_record] = "(records)"
        for of_kind in (is_azimuth, is_distance):
            plan[of_kind & ~(is_record & of_kind).any()] = "(drawing)"
    stated = np.append(sheet.text("plan")[fabric.row], "")[rows.boundary]
    is_named = is_record & (stated != "")
    if asked == "auto":
        codes = cells.distinct(stated)[1]
        bearings = np.bincount(codes, is_record & is_azimuth)[codes]
        is_small = is_named & (bearings > 0) & (bearings < _FEWEST_BEARINGS)
        if is_small.any():
            plans = named("plan", dict.fromkeys(stated[is_small]))
            sheet.feedback.note(f"Too small for a rotation of its own, and so taken as no plan: {plans}.")
        is_named &= ~is_small
    plan[is_named] = stated[is_named]
    if asked == "auto":
        asked = "none" if not any(plan[is_azimuth]) else "rotation" if (is_record & is_distance).any() else "both"
    return asked, plan


def _is_well_tied(fabric: Fabric, ties: Ties) -> bool:
    def extent(places: np.ndarray) -> float:
        return float(np.hypot(*np.ptp(as_pairs(places), axis=0))) if len(places) else 0.0

    return extent(ties.control.places[ties.made]) > _WELL_SPREAD * extent(fabric.corners)


def defaults_for(rows: Rows, plans: str, units: Units) -> dict[str, Any]:
    """Only a record can be wrong: a drawing that disagrees with the control is meant to give way.

    And a drawing agrees with itself however bad it is, so its residuals say nothing of the precision.
    """
    records = int((rows.origin == RECORD).sum())
    alpha = float(f"{min(ALPHA.default, _FALSE_ALARMS / max(records, 1)):.1g}")
    return {
        **({"outliers": "snoop", "alpha": alpha} if records else {}),
        **({"precision": "apriori"} if (rows.origin == DRAWN).mean() > _MUCH_DRAWN else {}),
        "plans": plans,
        "angle-unit": units.angle.name,
        "length-unit": units.length.name,
        "length-sd-unit": units.length_sd.name,
        "angle-sd-unit": units.angle_sd.name,
    }
