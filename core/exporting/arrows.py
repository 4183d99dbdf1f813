"""The enlarged arrows that only a style draws on the map: the moves of ``compare`` and the residuals of ``fit``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..styles.fit import WITH_ARROWS
from ..units import METRES
from .layers import StoredLayer


class Arrows(NamedTuple):
    """``steps`` lead from each point of the main layer to the tip, as x + iy in map units; NaN where there is none."""

    name: str
    legend: str
    steps: np.ndarray


def arrows_of(layer: StoredLayer, summary: Mapping[str, Any]) -> list[Arrows]:
    def numbers(name: str) -> np.ndarray:
        return np.array(layer.cells(name), float)

    if layer.name == "displacements":
        kinds = [
            ("arrows", "Horizontal moves", numbers("d_east") + 1j * numbers("d_north")),
            ("rises", "Rises (up the sheet) and falls", 1j * numbers("d_height")),
        ]
    elif layer.name == "residuals":
        offsets = np.where(np.isin(layer.cells("status"), WITH_ARROWS), numbers("v_east"), np.nan)
        kinds = [("arrows", "Offsets from the fit", -offsets - 1j * numbers("v_north"))]
    else:
        return []
    scale = float(summary["ellipse-scale"])
    times = scale * METRES[summary["length-sd-unit"]] / (layer.crs.unit.factor if layer.crs else 1)
    return [
        Arrows(name, f"{title}, enlarged {scale:.10g} times", times * steps)
        for name, title, steps in kinds
        if (np.abs(steps) > 0).any()
    ]
