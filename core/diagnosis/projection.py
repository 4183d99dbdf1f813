"""Whether the CRS suits the network, and whether the distances are in the scale that they are said to be in."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..adjustment import Adjustment
from ..earth import proj
from ..errors import NetworkError
from ..feedback import Feedback
from ..model.misclosure import computed_values
from ..model.network import Network
from ..model.space import View
from ..quality.hypotheses import Hypotheses

_MARGIN = 0.5  # degrees beyond the area of use, where a zone is still commonly used


def check_crs(network: Network, feedback: Feedback) -> None:
    crs, given = network.space.crs, network.points.given
    if crs is None or crs.kind != "projected":
        return
    if "Pseudo Mercator" in crs.method or "Pseudo-Mercator" in crs.name:
        effect = (
            "Its scale is allowed for, but shifts and ellipses are stretched by it."
            if network.space.ground
            else "Distances and angles cannot fit it."
        )
        feedback.warn(
            f"The computation is in Web Mercator, {crs.label}, which is made for web maps and not for measuring. "
            f"{effect} Set 'crs' to the UTM zone or the national grid."
        )
    placed = given[np.isfinite(given[:, :2]).all(axis=1) & given[:, :2].any(axis=1), :2]
    if crs.area and len(placed):
        centre = np.median(placed, axis=0) / crs.unit.factor
        here, swapped = (
            _inside(place, crs.area) for place in np.degrees(proj.to_geographic(np.array([centre, centre[::-1]]), crs))
        )
        if not here:
            cure = "With east and north swapped it would lie inside: choose the columns with 'point-columns'."
            feedback.warn(
                f"The network lies outside the area of use of {crs.label}. "
                + (cure if swapped else "Check the CRS and the unit of the coordinates.")
            )


def _inside(place: np.ndarray, area: tuple[float, float, float, float]) -> bool:
    west, south, east, north = area
    if not np.isfinite(place).all():
        return False
    width = (east - west) % 360 or 360
    return bool(
        south - _MARGIN <= place[1] <= north + _MARGIN and (place[0] - west + _MARGIN) % 360 <= width + 2 * _MARGIN
    )


def check_scale(adjustment: Adjustment) -> str | None:
    """Test a common scale error of the measured distances, and compare it with what the projection would cause."""
    solution, observations = adjustment.solution, adjustment.network.observations
    rows = np.flatnonzero(solution.active & observations.attribute("sighted") & ~observations.angular)
    if not len(rows) or not solution.outcome.converged:
        return None
    column = sparse.csc_matrix((observations.value[rows], rows, [0, len(rows)]), shape=(len(observations), 1))
    scores = Hypotheses(solution, column, np.array([[0, -1, -1]]), 1e-9).scores()
    gain, ppm = scores.gain[0], scores.error[0, 0] * 1e6
    variance = max((solution.vtpv - gain) / max(solution.dof - 1, 1), 1)
    rival = np.nan_to_num(adjustment.residuals.w[solution.active] ** 2).max()
    if gain < 16 * variance or gain < 0.98 * rival:
        return None
    text = f"The distances are {abs(ppm):,.0f} ppm {'longer' if ppm > 0 else 'shorter'} than the grid"
    slack = 4 * abs(ppm) * np.sqrt(variance / gain) + 0.1 * abs(ppm) + 5
    expected = _reduction(adjustment, rows)
    heightless = np.isnan(solution.coordinates[:, 2]).all()
    if adjustment.network.space.ground:
        text = f"After their reduction, t{text[1:]}"
        if expected is not None and abs(ppm + expected) < slack:
            return f"{text}, as if they had been reduced already. If so, set 'distances' to grid."
        if heightless and 0 < ppm < 800:
            return f"{text}, as if they were measured {ppm * 6.38:,.0f} m higher. Check 'mean-height', or give the points heights."
    elif expected is not None and abs(ppm - expected) < slack:
        return f"{text}, which matches this CRS here. If they were measured on the ground, set 'distances' to ground."
    elif expected is not None and heightless and 0 < ppm - expected < 500:
        return (
            f"{text}, which matches this CRS at a height of about {(ppm - expected) * 6.38:,.0f} m. If they were "
            "measured on the ground, set 'distances' to ground, and give 'mean-height' or the points' heights."
        )
    elif expected is None and abs(ppm) < 2000:
        return f"{text} of the control. If they were measured on the ground and that is a map grid, set 'crs' and 'distances' to ground."
    return f"{text} of the control. Check the control, the instrument's scale, and the unit of length."


def _reduction(adjustment: Adjustment, rows: np.ndarray) -> float | None:
    """In ppm, how much longer these distances are on the ground than on the grid."""
    network = adjustment.network
    if not (network.space.crs and network.space.crs.kind == "projected"):
        return None
    sample = network.observations.take(rows[:: 1 + len(rows) // 1000])
    try:
        ground, grid = (
            computed_values(sample, View(replace(network.space, ground=flag), adjustment.solution.coordinates)).sum()
            for flag in (True, False)
        )
    except NetworkError:  # the coordinates are no place in this CRS
        return None
    return float(ground / grid - 1) * 1e6
