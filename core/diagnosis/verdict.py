"""The verdict on an adjustment in plain words, and what to do next."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..adjustment import Adjustment
from ..datum.strain import extension_figures
from ..datum.words import extension_in_words
from ..feedback import counted, listed
from ..results.verdict import Verdict
from .account import start_doubts
from .problems import Problem

_HARMLESS_HEIGHT = 30.0  # metres, which is 5 ppm


def give_verdict(adjustment: Adjustment, problems: list[Problem], causes: np.ndarray, mistakes: list[str]) -> Verdict:
    """``mistakes`` are findings that explain a bad fit as a whole, and so go before any single observation."""
    solution, test = adjustment.solution, adjustment.global_test.verdict
    outliers, beyond_chance = _outliers(adjustment, causes)
    heights = _doubtful_heights(adjustment)
    findings = [*heights, *mistakes, _global_test(adjustment, bool(mistakes)), *([] if mistakes else outliers)]
    if adjustment.extension:
        findings.append(extension_in_words(extension_figures(adjustment), adjustment.units))
    doubts = start_doubts(adjustment)
    findings += [*doubts, *geometry_findings(adjustment, problems)]
    failing = np.greater(*adjustment.tolerance_check).any()
    uncontrolled = int((adjustment.residuals.status == "uncontrolled").sum())
    if uncontrolled and solution.dof:
        findings.append(
            f"Nothing checks {counted(uncontrolled, 'observation')} (status 'uncontrolled'): an error there "
            "would not show."
        )

    set_aside = bool(adjustment.estimate.set_aside.any())
    inflation = adjustment.estimate.components.factor.max() if adjustment.estimate.components else 1
    cases = (
        (
            not solution.outcome.converged and not solution.single_step,
            "bad",
            "The adjustment did not converge. Do not use these coordinates.",
        ),
        (
            test == "too large",
            "bad",
            "The observations do not fit together as well as their standard deviations claim.",
        ),
        (bool(mistakes), "bad", "The observations and the given coordinates disagree."),
        (not solution.outcome.converged, "check", "This is a single linearised step, not a converged adjustment."),
        (bool(solution.undetermined.any()), "check", "The network is adjusted, but some points are undetermined."),
        (bool(failing), "check", "The network is adjusted, but does not meet the tolerance."),
        (
            inflation > 3,
            "check",
            f"The network fits only with standard deviations up to {inflation:,.1f} times those given.",
        ),
        (bool(heights), "check", "The network fits, but the distances may be reduced from the wrong height."),
        (set_aside, "check", "The network fits, once some observations are set aside."),
        (beyond_chance, "check", "The network fits as a whole, but some observations are suspect."),
        (bool(problems or doubts), "check", "The network is adjusted, but some points need a look."),
        (test == "none", "check", "The coordinates are computed, but nothing checks them."),
        (test == "too small", "good", "The network fits, and better than its standard deviations claim."),
        (True, "good", "The network fits."),
    )
    level, headline = next((level, headline) for applies, level, headline in cases if applies)
    return Verdict(level, headline, tuple(findings))


def _doubtful_heights(adjustment: Adjustment) -> list[str]:
    """Points at 'mean-height' 0 among others far above it strain the network, and good distances get the blame."""
    network, unit = adjustment.network, adjustment.units.height
    heights, needed = network.points.given[:, 2], network.needed
    heightless = needed[:, 0] & ~needed[:, 2] & np.isnan(heights)
    known = heights[needed[:, 0] & np.isfinite(heights)]
    if not (network.space.ground and heightless.any() and len(known)) or network.space.mean_height:
        return []
    if abs(usual := float(np.median(known))) < _HARMLESS_HEIGHT:
        return []
    return [
        f"Points without a height, such as {network.points.ids[heightless][0]}, are taken to lie at 0, while the "
        f"others lie at about {usual / unit.factor:,.0f} {unit.name}. That changes distances by up to "
        f"{abs(usual) / 6.37:.0f} ppm. Set 'mean-height' before you look for a blunder."
    ]


def geometry_findings(adjustment: Adjustment, problems: list[Problem]) -> list[str]:
    """What follows from the figure and the standard deviations, whatever was measured."""
    findings = [problem.sentence for problem in problems[:3]]
    if len(problems) > 3:
        findings.append(f"{counted(len(problems) - 3, 'more such problem')} can be seen in the layer 'diagnostics'.")
    reached, allowed = adjustment.tolerance_check
    failing = int((reached > allowed).sum())
    if np.isfinite(reached).any():
        share = f"{failing:,} of {int(np.isfinite(reached).sum()):,} joins fail" if failing else "All joins meet"
        findings.append(
            f"{share} the tolerance." + " Observe those lines more precisely, or more often." * bool(failing)
        )
    return findings


def _global_test(adjustment: Adjustment, explained: bool) -> str:
    solution, test = adjustment.solution, adjustment.global_test
    if test.verdict == "none":
        return "There is no redundancy, so no error can show. Add observations to get a check."
    figures = f"variance factor {solution.variance_factor:,.3f} with {counted(solution.dof, 'degree')} of freedom"
    figures += f"; {test.low:.3f} to {test.high:.3f} would pass" if test.verdict != "passed" else ""
    if adjustment.estimate.components:
        return (
            f"The standard deviations were estimated from the residuals, so the global test tells nothing ({figures})."
        )
    if test.verdict == "passed":
        return f"The global test is passed ({figures})."
    if test.verdict == "too small":
        shrinks = (
            " A posteriori ellipses shrink with it; set 'precision' to apriori to keep them." * adjustment.a_posteriori
        )
        return f"The residuals are smaller than the standard deviations lead one to expect ({figures}).{shrinks}"
    advice = (
        ""
        if explained or adjustment.residuals.suspect.any()
        else " No single observation stands out: the sd may be too hopeful."
    )
    return f"The global test fails ({figures}).{advice}"


def _outliers(adjustment: Adjustment, causes: np.ndarray) -> tuple[list[str], bool]:
    """The findings, and whether there are more or larger outliers than chance gives in a network of this size."""
    residuals, alpha = adjustment.residuals, adjustment.test.alpha
    count, tested = int(residuals.suspect.sum()), int(np.isfinite(residuals.w).sum())
    if not count:
        return ["No observation is suspect."] * bool(tested), False
    row = int(residuals.worst(residuals.suspect, 1)[0])
    by_chance = alpha * tested
    harmless = special.bdtrc(count - 1, tested, alpha) > 0.05 and abs(residuals.w[row]) < -special.ndtri(0.025 / tested)
    if harmless and adjustment.options["outliers"] == "flag":
        return [
            f"{counted(count, 'observation')} just fail the outlier test, as about {by_chance:.2g} would by chance."
        ], False
    unit = adjustment.network.kind_of(row).units(adjustment.units)[1]
    worst = (
        f"The worst is {adjustment.network.describe(row)}, with w = {residuals.w[row]:.1f}: it seems "
        f"{abs(residuals.error[row]) / unit.factor:,.1f} {unit.name} too "
        f"{'large' if residuals.error[row] > 0 else 'small'}" + (f" ({causes[row]})." if causes[row] else ".")
    )
    done = {
        "flag": (
            "suspect",
            "Check it first, since one blunder makes its neighbours look bad too; or set 'outliers' to snoop.",
        ),
        "snoop": ("rejected or suspect", "Check the rejected rows against the field book."),
        "robust": ("weighted down", "Check those rows against the field book."),
    }
    state, advice = done[adjustment.options["outliers"]]
    state = "rejected" if (residuals.status[residuals.suspect] == "rejected").all() else state
    others = adjustment.network.observations.ids[residuals.worst(residuals.suspect, count)]
    return [
        f"{counted(count, 'observation')} {'is' if count == 1 else 'are'} {state}: {listed(others)}. {worst} {advice}"
    ], True
