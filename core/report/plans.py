"""The plans' section of a report."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..results.layer import ResultTable
from .page import listing


def plan_listing(plans: ResultTable, in_sexagesimal: bool) -> Iterator[str]:
    held = (plans["rot_test"] == "held") | (plans["scale_test"] == "held")
    return listing(
        "Plans",
        plans,
        "plan count rotation sd_rot rot_test scale ppm sd_ppm scale_test",
        np.where(held, np.inf, np.fmax(plans["sd_rot"], plans["sd_ppm"])),
        "least well determined",
        "A recorded bearing plus the rotation, and a recorded length times the scale, fit the adjusted points. What "
        "the observations do not determine is held.",
        in_sexagesimal,
    )
