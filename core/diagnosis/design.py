"""The verdict on a planned network, and its weakest spots."""

from __future__ import annotations

import numpy as np

from ..adjustment import Adjustment
from ..datum.strain import extension_figures
from ..feedback import counted, listed, named
from ..model.network import HEIGHT
from ..results.verdict import Verdict
from .problems import Problem
from .verdict import geometry_findings

POORLY_CHECKED_BELOW = 0.1  # redundancy


def judge_design(adjustment: Adjustment, problems: list[Problem]) -> Verdict:
    solution, residuals = adjustment.solution, adjustment.residuals
    spots = (_weakest_points, _weakest_join, _lone_directions, _weakest_check, _worst_slip, _extension)
    findings = [*geometry_findings(adjustment, problems), *(text for spot in spots for text in spot(adjustment))]
    poor = (residuals.status == "ok") & (residuals.redundancy < POORLY_CHECKED_BELOW)
    cases = (
        (solution.undetermined.any(), "bad", "The plan leaves some points undetermined."),
        (np.greater(*adjustment.tolerance_check).any(), "bad", "The plan will not meet the tolerance."),
        (not solution.dof, "check", "The plan determines the points, but nothing will check them."),
        (bool(problems), "check", "The plan works, but some points need a look."),
        ((residuals.status == "uncontrolled").any(), "check", "The plan works, but some observations go unchecked."),
        (poor.any(), "check", "The plan works, but some observations are poorly checked."),
        (True, "good", "The plan works, and every observation is checked."),
    )
    level, headline = next((level, headline) for applies, level, headline in cases if applies)
    return Verdict(level, headline, tuple(findings))


def _length(adjustment: Adjustment, metres: float) -> str:
    unit = adjustment.units.length_sd
    return f"{metres / unit.factor:,.{1 + round(np.log10(unit.factor / 1e-3))}f} {unit.name}"


def _largest(sizes: np.ndarray) -> list[int]:
    """Its place, if there is one."""
    return [int(np.nanargmax(sizes))] if (sizes > 0).any() else []


def _weakest_points(adjustment: Adjustment) -> list[str]:
    covariances, ids = adjustment.covariances, adjustment.network.points.ids
    sizes = {
        "position": covariances.ellipses()[0] * adjustment.multiplier(2),
        "height": covariances.sd[:, HEIGHT] * adjustment.multiplier(1),
    }
    return [
        f"The least precise {what} is that of point {ids[point]}: within {_length(adjustment, size[point])} at "
        f"{100 * adjustment.options['confidence']:g} %."
        for what, size in sizes.items()
        for point in _largest(size)
    ]


def _weakest_join(adjustment: Adjustment) -> list[str]:
    joins, ids = adjustment.joins, adjustment.network.points.ids
    reached, allowed = adjustment.tolerance_check
    if adjustment.tolerance:
        return [
            f"The join that fares worst is {'-'.join(ids[joins.pairs[row]])}: it reaches "
            f"{_length(adjustment, reached[row])}, where {_length(adjustment, allowed[row])} is allowed."
            for row in _largest(reached / np.maximum(allowed, 1e-12))
        ]
    size = joins.covariances.ellipses()[0] * adjustment.multiplier(2)
    size = np.fmax(size, joins.covariances.sd[:, HEIGHT] * adjustment.multiplier(1))
    return [
        f"The least precise join is {'-'.join(ids[joins.pairs[row]])}: within {_length(adjustment, size[row])}."
        for row in _largest(size)
    ]


def _lone_directions(adjustment: Adjustment) -> list[str]:
    observations = adjustment.network.observations
    rows = np.flatnonzero(observations.use & observations.attribute("oriented"))
    sights = np.unique(np.column_stack([observations.orientation[rows], observations.ends[rows, :2]]), axis=0)
    stations = adjustment.network.points.ids[sights[np.bincount(sights[:, 0])[sights[:, 0]] == 1, 1]]
    text = f"A direction to a single target tells nothing: plan a second one from {named('station', stations)}."
    return [text] * bool(len(stations))


def _detectable(adjustment: Adjustment, row: int) -> str:
    unit, size = adjustment.network.kind_of(row).units(adjustment.units)[1], adjustment.residuals.mdb[row]
    return _length(adjustment, size) if unit == adjustment.units.length_sd else f"{size / unit.factor:,.1f} {unit.name}"


def _weakest_check(adjustment: Adjustment) -> list[str]:
    redundancy = np.where(adjustment.residuals.status == "ok", adjustment.residuals.redundancy, np.nan)
    unchecked = np.flatnonzero(adjustment.residuals.status == "uncontrolled")
    if len(unchecked) and adjustment.solution.dof:
        rows = listed(map(adjustment.network.describe, unchecked[:4].tolist()))
        return [
            f"Nothing will check {counted(len(unchecked), 'observation')}{', such as' if len(unchecked) > 4 else ':'} "
            f"{rows}. Reach those points a second way, or repeat the observations."
        ]
    poor = int((redundancy < POORLY_CHECKED_BELOW).sum())
    advice = f" It is below {POORLY_CHECKED_BELOW:g} in {counted(poor, 'observation')}: add cross ties, or repeats."
    return [
        f"The least checked observation is {adjustment.network.describe(row)}, where an error shows from "
        f"{_detectable(adjustment, row)} on; its redundancy is {redundancy[row]:.2g}.{advice if poor else ''}"
        for row in _largest(2 - redundancy)
    ]


def _worst_slip(adjustment: Adjustment) -> list[str]:
    network, reliability = adjustment.network, adjustment.reliability
    return [
        f"An error of {_detectable(adjustment, row)} in observation {network.describe(row)} could slip through, and "
        f"would shift point {network.points.ids[reliability.point[row]]} by "
        f"{_length(adjustment, reliability.shift[row])}."
        for row in _largest(np.where(adjustment.residuals.status == "ok", reliability.shift, 0))
    ]


def _extension(adjustment: Adjustment) -> list[str]:
    sd = [value for key, value in extension_figures(adjustment).items() if key.startswith("sd_")]
    kind = adjustment.options["extend"]
    return [f"A {kind} will be found with a standard deviation of {1e6 * max(sd):,.2f} ppm or less."] if sd else []
