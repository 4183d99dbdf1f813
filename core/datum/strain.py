"""What the parameters of an extended free net come to: components, principal strains, and their test."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..adjustment import Adjustment
from ..units import positive
from .extension import COMPONENTS, Extension


@dataclass(frozen=True)
class Principal:
    strain: float
    sd: float
    azimuth: float  # in the first half circle
    elevation: float  # of the end that the azimuth points to


def principal_strains(adjustment: Adjustment, extension: Extension, dimensions: int) -> list[Principal]:
    """The greatest extension first. With 2 ``dimensions``, those of the horizontal part of the tensor."""
    strains, axes = np.linalg.eigh(extension.tensor[:dimensions, :dimensions])
    found = []
    for strain, axis in zip(strains[::-1].tolist(), (np.eye(3)[:, :dimensions] @ axes).T[::-1]):
        east, north = axis[1::-1] if adjustment.network.space.mirrored else axis[:2]
        bearing = math.atan2(east, north)
        azimuth = float(positive(np.array(bearing), math.pi))
        elevation = math.atan2(axis[2], math.hypot(east, north)) * round(math.cos(bearing - azimuth))
        found.append(Principal(strain, extension.sd_of(axis, axis, adjustment.variance_used), azimuth, elevation))
    return found


def extension_figures(adjustment: Adjustment) -> dict[str, Any]:
    """For the summary. Strains are parts of 1; the test value is F, or chi-square over its degrees of freedom."""
    extension, variance = adjustment.extension, adjustment.variance_used
    if extension is None:
        return {}
    figures: dict[str, Any] = {}
    for name, (row, column) in {"scale": (0, 0)}.items() if extension.kind == "scale" else COMPONENTS.items():
        if column < extension.dimensions:
            figures[name] = float(extension.tensor[row, column])
            figures[f"sd_{name}"] = extension.sd_of(np.eye(3)[row], np.eye(3)[column], variance)
    if extension.kind == "strain":
        unit = adjustment.units.angle.factor
        for number, principal in enumerate(principal_strains(adjustment, extension, extension.dimensions), 1):
            figures[f"strain_{number}"], figures[f"sd_strain_{number}"] = principal.strain, principal.sd
            figures[f"azimuth_{number}"] = principal.azimuth / unit
            if extension.dimensions == 3:
                figures[f"elevation_{number}"] = principal.elevation / unit
    count = len(extension.amounts)
    limit = adjustment.multiplier(count) ** 2 / count
    # The floor is rounding: held observations or a perfect fit leave a variance of 0.
    covariance = variance * extension.cofactors + 1e-22 * np.eye(count)
    value = abs(float(extension.amounts @ np.linalg.solve(covariance, extension.amounts))) / count
    verdict = "significant" if value > limit else "not significant"
    return {**figures, "extend_test": verdict, "extend_value": value, "extend_limit": limit}
