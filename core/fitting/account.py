"""A fit in figures and in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..feedback import counted, named
from ..results.verdict import Verdict
from ..units import Units
from .fitted import Fitted
from .outcome import Outcome, Parameter

_SHORT_ARC = math.pi / 2
_LOOSE_FROM = 0.1  # of the figure's extent


def figures(fitted: Fitted, outcome: Outcome, offsets: np.ndarray, units: Units) -> dict[str, Any]:
    solution, status = fitted.solution, fitted.status
    found: dict[str, Any] = {"shape": fitted.problem.shape}
    for parameter in outcome.parameters:
        found[parameter.name], found[f"sd_{parameter.name}"] = parameter.in_units(units)
    if outcome.arc is not None:
        found["arc"] = outcome.arc / units.angle.factor
    return {
        **found,
        "points": int(solution.active.sum()),
        "rms": _rms(offsets, solution.active) / units.length_sd.factor,
        "dof": solution.dof,
        "vtpv": solution.vtpv,
        "variance_factor": fitted.variance_factor,
        "global_test": fitted.global_test.verdict,
        "outlier_count": int((status == "outlier").sum()),
        "rejected_count": int((status == "rejected").sum()),
        "iterations": solution.iterations,
        "converged": solution.converged,
        "precision": "aposteriori" if fitted.a_posteriori else "apriori",
    }


def _rms(offsets: np.ndarray, active: np.ndarray) -> float:
    return float(np.sqrt((offsets[active] ** 2).mean()))


def _written(parameter: Parameter, units: Units) -> str:
    """With its sd, where there is one, and with so many digits that rounding moves no point by 0.1 mm."""
    value, sd = parameter.in_units(units)
    more = max(math.ceil(math.log10(parameter.lever + 1)) - 4, 0)
    if parameter.sort == "number":
        return f"{value:.{8 + more}f}" + f" ± {1e6 * sd:,.1f} ppm" * (sd > 0)
    if parameter.sort == "angle":
        return f"{value:.{6 + more}f} {units.angle.name}" + f" ± {sd:,.2f} {units.angle_sd.name}" * (sd > 0)
    return f"{value:.4f} {units.coordinate.name}" + f" ± {_small(parameter.sd, units)}" * (sd > 0)


def _small(metres: float, units: Units) -> str:
    unit = units.length_sd
    return f"{metres / unit.factor:,.{round(math.log10(unit.factor / 1e-4))}f} {unit.name}"


def warnings(fitted: Fitted, outcome: Outcome, offsets: np.ndarray, units: Units) -> Iterator[str]:
    shape, active = fitted.problem.shape, fitted.solution.active
    if not fitted.solution.converged:
        yield f"The fit has not converged, so its figures mean little. Do the points follow a {shape}?"
    if fitted.hidden.any():
        yield (
            f"Most points follow another {shape}, far from {named('point', fitted.problem.ids[fitted.hidden])}. Check "
            "those coordinates first, or set 'outliers' to snoop."
        )
    elif _rms(offsets, active) > _LOOSE_FROM * np.ptp(outcome.outline, axis=0).max():
        yield f"The offsets are large beside the {shape} itself, so the points hardly follow one."
    if outcome.arc is not None and outcome.arc < _SHORT_ARC:
        weak = "the centre is" if fitted.options["radius"] else "the centre and the radius are"
        yield (
            f"The points cover a short arc, only {outcome.arc / units.angle.factor:.3g} {units.angle.name} of the "
            f"circle, so {weak} weak, and a small error changes much. Measure farther round"
            + (", or give the radius." if fitted.options["radius"] is None else ".")
        )
    if fitted.twin is not None:
        east, north = (fitted.twin[:2] + fitted.problem.origin) / units.coordinate.factor
        yield f"A circle on the other side, about {east:.3f}, {north:.3f}, fits as well. Add a point farther round."
    if _is_mirrored(fitted):
        yield "The target is a mirror image, which no similarity gives. Are east and north swapped in one table?"


def _is_mirrored(fitted: Fitted) -> bool:
    if fitted.problem.shape != "similarity":
        return False
    observations = fitted.problem.observations[fitted.problem.use]
    source, target = (observations[:, axis] + 1j * observations[:, axis + 1] for axis in (0, 2))
    direct, mirrored = (
        np.linalg.norm(target - one * np.vdot(one, target) / np.vdot(one, one)) for one in (source, source.conj())
    )
    return bool(direct > 20 * mirrored + 1e-3 * np.linalg.norm(target))


def verdict(fitted: Fitted, outcome: Outcome, offsets: np.ndarray, units: Units, doubts: list[str]) -> Verdict:
    solution, status, shape, ids = fitted.solution, fitted.status, fitted.problem.shape, fitted.problem.ids
    findings = [f"{parameter.label}: {_written(parameter, units)}." for parameter in outcome.parameters]
    count, test = int(solution.active.sum()), fitted.global_test.verdict
    rms = _small(_rms(offsets, solution.active), units)
    level, headline = "good", f"The {shape} fits {counted(count, 'point')} to {rms} (root mean square)."
    if (outliers := int((status == "outlier").sum())) > 0:
        worst, by_chance = int((fitted.excess * (status == "outlier")).argmax()), fitted.options["alpha"] * count
        level = "check" if outliers > by_chance + 3 * math.sqrt(by_chance) or count < 1000 else level
        advice = " Check it, or set 'outliers' to snoop." if fitted.options["outliers"] == "flag" else ""
        blame = f"The worst is point {ids[worst]}, {_small(abs(offsets[worst]), units)} off.{advice}"
        if solution.dof <= solution.misfits.shape[1]:
            blame = "The points are too few to tell which of them is wrong."
        findings.append(
            f"{counted(outliers, 'outlier')}, where chance gives {round(by_chance, 3 if by_chance < 1 else None):,}. "
            + blame
        )
    if (status == "rejected").any():
        findings.append(f"Rejected: {named('point', ids[status == 'rejected'])}.")
    if test in ("too large", "too small") and solution.vtpv > 1e-9:
        level = "check" if test == "too large" else level
        cause = f" The points may not follow one {shape}, or their sd are too small." * (test == "too large")
        findings.append(
            f"The residuals are {math.sqrt(fitted.variance_factor):,.2f} times what the sd allow for.{cause}"
        )
    if not solution.dof:
        level, headline = "check", f"The points are just enough for a {shape}, so nothing checks them."
    if not solution.converged or _is_mirrored(fitted):
        return Verdict("bad", f"No {shape} was found.", tuple(doubts))
    return Verdict("check" if doubts else level, headline, (*findings, *doubts))
