"""Errors that all observations of a type share: a scale, a missing reduction, or the wrong north."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..adjustment import Adjustment
from ..errors import NetworkError
from ..model.misclosure import computed_values
from ..model.space import View
from ..quality.control import check_control
from ..quality.hypotheses import Hypotheses
from ..quality.residuals import estimated_errors
from ..solving.solution import Solution
from ..units import wrap

_METRES_PER_PPM = 6.38  # of height
_GROUND = "If they were measured on the ground, set 'distances' to ground"


@dataclass(frozen=True)
class Finding:
    """How many times a pattern of errors is in the observations."""

    size: float
    gain: float  # of vtpv


def check_systematic(adjustment: Adjustment) -> str | None:
    """Judged with all rows in too, when so many were set aside that the pattern may have gone with them."""
    found = adjustment.estimate
    text = _explain(adjustment, found.solution)
    if text is None and (50 * found.set_aside.sum() > len(found.set_aside) or found.components):
        with suppress(NetworkError):  # gross errors may keep that from being solved at all
            text = _explain(adjustment, found.solution.solver.solve())
    return text


def _explain(adjustment: Adjustment, solution: Solution) -> str | None:
    observations, space = adjustment.network.observations, adjustment.network.space
    if not solution.outcome.converged or solution.vtpv < 16:
        return None
    lengths = solution.active & observations.attribute("sighted") & ~observations.angular
    lengths &= ~adjustment.network.stretched
    taped = solution.active & observations.attribute("taped") & ~adjustment.network.stretched & lengths.any()
    scale = _test(solution, np.where(taped, observations.value * observations.attribute("power"), 0))
    reduction = north = None
    if space.crs and space.crs.kind == "projected" and solution.vtpv > solution.dof + 3 * np.sqrt(2 * solution.dof):
        reduction = _difference(solution, ground=not space.ground)
        north = _difference(solution, true_azimuths=not space.true_azimuths)
    reduced, turned = _test(solution, reduction), _test(solution, north)
    best = max(scale.gain, reduced.gain, turned.gain)
    if not _stands_out(adjustment, solution, best):
        return None
    if turned.gain > 0.9 * best and abs(turned.size - 1) < 0.2:
        meant, taken = ("grid", "true") if space.true_azimuths else ("true", "grid")
        return f"The azimuths fit {meant} north and not {taken} north. Set 'azimuths' to {meant}."
    expected = None
    if reduction is not None and lengths.any():
        expected = 1e6 * reduction[lengths].sum() / observations.value[lengths].sum()
    if reduced.gain == best and abs(reduced.size - 1) < 0.2 and expected is not None and abs(expected) > 10:
        return _scale_in_words(adjustment, reduced.size * expected, 0.25, expected)
    if reduced.gain == best and abs(reduced.size - 1) < 0.2:
        cure = "If they were reduced already, set 'distances' to grid" if space.ground else _GROUND
        return f"The misfit is just how this CRS distorts the Earth here. {cure}."
    if scale.gain < 0.8 * best:
        return None
    variance = max((solution.vtpv - scale.gain) / max(solution.dof - 1, 1), 1)
    return _scale_in_words(adjustment, 1e6 * scale.size, 4 * np.sqrt(variance / scale.gain) + 0.1, expected)


def _test(solution: Solution, pattern: np.ndarray | None) -> Finding:
    if pattern is None or not pattern.any():
        return Finding(0.0, 0.0)
    scores = Hypotheses(solution, sparse.csc_matrix(pattern[:, None]), np.array([[0, -1, -1]]), 1e-9).scores()
    return Finding(float(scores.error[0, 0]), float(scores.gain[0]))


def _difference(solution: Solution, **other_settings: bool) -> np.ndarray | None:
    """What the observations would be in excess, if the other settings were the true ones."""
    observations, view = solution.network.observations, solution.state.view
    other = View(replace(view.space, **other_settings), view.coordinates, view.origin)  # type: ignore[arg-type]
    try:
        excess = computed_values(observations, other) - computed_values(observations, view)
    except NetworkError:  # the coordinates are no place in this CRS
        return None
    return np.where(solution.active, np.where(observations.angular, wrap(excess), excess), 0)


def _stands_out(adjustment: Adjustment, solution: Solution, gain: float) -> bool:
    """Significant, and no worse an explanation than one bad observation or one bad control point."""
    if gain < 16 * max((solution.vtpv - gain) / max(solution.dof - 1, 1), 1):
        return False
    error, error_sd = estimated_errors(solution, solution.sd)
    w = error / error_sd
    control = check_control(solution, w, adjustment.test.alpha, 0.95, False)
    return bool(
        gain > 0.98 * np.nan_to_num(w[solution.active] ** 2).max()
        and gain > 0.8 * (control.best_gain if control else 0)
    )


def _scale_in_words(adjustment: Adjustment, ppm: float, relative_slack: float, expected: float | None) -> str:
    """``expected`` is the excess if 'distances' were the other of ground and grid."""
    text = f"he distances are {abs(ppm):,.0f} ppm {'longer' if ppm > 0 else 'shorter'} than the grid"
    matches = expected is not None and abs(ppm - expected) < relative_slack * abs(ppm) + 5
    heightless = np.isnan(adjustment.solution.coordinates[:, 2]).all()
    if adjustment.network.space.ground:
        text = f"After their reduction, t{text}"
        if matches:
            return f"{text}, as if they had been reduced already. If so, set 'distances' to grid."
        if heightless and 0 < ppm < 800:
            return (
                f"{text}, as if measured {ppm * _METRES_PER_PPM:,.0f} m higher. Check 'mean-height', or give the "
                "points heights."
            )
    else:
        text = f"T{text}"
        if matches:
            return f"{text}, which matches this CRS here. {_GROUND}."
        if expected is not None and heightless and 0 < ppm - expected < 500:
            height = (ppm - expected) * _METRES_PER_PPM
            return (
                f"{text}, which matches this CRS at a height of about {height:,.0f} m. {_GROUND}, and give the heights."
            )
        if expected is None and abs(ppm) < 2000:
            return f"{text} of the control. Check the control. {_GROUND}, with the 'crs' of that grid."
    return f"{text} of the control. Check the control, the instrument's scale, and the unit of length."
