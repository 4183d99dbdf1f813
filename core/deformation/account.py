"""A comparison in figures and in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..feedback import Feedback, counted, listed, named
from ..model.network import AXIS_NAMES
from ..results.verdict import Verdict
from ..units import Unit, Units
from .comparison import Analysis, Comparison
from .doubts import doubts_of
from .noise import POWER

_STRAINS = ("ee", "nn", "en")
_MILLIMETRE = 1e-3


def figures(comparison: Comparison, units: Units) -> dict[str, Any]:
    noise, status = comparison.noise, comparison.status
    found: dict[str, Any] = {
        "compared_count": len(status),
        "stable_count": int((status == "stable").sum()),
        "moved_count": int((status == "moved").sum()),
        "precision_test": noise.agreement,
        "precision": "apriori" if noise.dof is None else "aposteriori",
    }
    for name, epoch, variance in zip(("before", "after"), comparison.epochs, noise.variances):
        found[f"variance_factor_{name}"], found[f"dof_{name}"] = epoch.solution.variance_factor, epoch.solution.dof
        found[f"variance_used_{name}"] = variance
    for name, test in (("congruence", comparison.global_test), ("stable", comparison.stable_test)):
        per_dof = test.dof if test.dof > 0 else math.nan
        found.update({f"{name}_test": test.verdict, f"{name}_dof": test.dof})
        found.update({f"{name}_statistic": test.square / per_dof, f"{name}_critical": test.critical / per_dof})
    found["strain_test"] = "none"
    if strain := comparison.strain:
        largest, smallest, direction = strain.principal
        if comparison.epochs[0].adjustment.network.space.mirrored:
            direction = (math.pi / 2 - direction) % math.pi
        is_real = comparison.test(strain.square, strain.dof).verdict == "failed"
        found.update({f"strain_{name}": value for name, value in zip(_STRAINS, strain.components.tolist())})
        found.update({f"sd_strain_{name}": value for name, value in zip(_STRAINS, strain.sd.tolist())})
        found.update(strain_max=largest, strain_min=smallest)
        found["strain_azimuth"] = direction / units.angle.factor
        found["strain_share"] = min(strain.square / max(comparison.main.whole.square, 1e-12), 1.0)
        found["strain_test"] = "significant" if is_real else "not significant"
    return found


def tell(comparison: Comparison, units: Units, feedback: Feedback) -> None:
    """What was left out or taken out on the way."""
    before, after = comparison.epochs
    compared = set(comparison.ids)
    for epoch, other in ((before, set(after.ids)), (after, set(before.ids))):
        if alone := [name for name in epoch.ids if name not in other]:
            feedback.note(f"Only {epoch.name} has {named('point', alone)}: not compared.")
    later = set(after.ids)
    observed = before.adjustment.network.needed.any(axis=1)
    if lost := [name for name in before.ids[observed] if name in later and name not in compared]:
        feedback.warn(f"Not compared, because one epoch does not tie them to the others: {named('point', lost)}.")
    for axis, what in ((0, "position"), (2, "height")):
        known = {name for epoch in (before, after) for name in epoch.ids[np.isfinite(epoch.coordinates[:, axis])]}
        if lacking := [name for name in comparison.ids[np.isnan(comparison.displacements[:, axis])] if name in known]:
            feedback.note(f"The {what} of {named('point', lacking)} is not compared: one epoch lacks it.")
    _tell_of_pieces(comparison, feedback)
    if amounts := _common_motion(comparison.main, units, _MILLIMETRE):
        feedback.note(f"As a whole, the stable points differ by {amounts}. That counts as no movement.")


def _tell_of_pieces(comparison: Comparison, feedback: Feedback) -> None:
    pieces = [analysis.piece for analysis in comparison.analyses]
    for what, axis in (("positions", 0), ("heights", 2)):
        if (count := sum(piece.compared[:, axis].any() for piece in pieces)) > 1:
            feedback.warn(
                f"The {what} fall into {count:,} parts that no observation ties together. Each is compared within "
                "itself, so a move of a whole part cannot show."
            )
    if any(piece.scales for piece in pieces):
        feedback.note("The scale is left free, so a change of size counts as no movement.")
    if any(piece.tilts for piece in pieces):
        feedback.note("An epoch has no observed vertical, so a tilt of the whole counts as no movement.")
    if any(piece.mirrored for piece in pieces):
        feedback.warn(
            "One epoch is the mirror image of the other, and is mirrored back. Give both the same start values, and "
            "check that east and north are not swapped in one."
        )


def _common_motion(analysis: Analysis, units: Units, least: float) -> str:
    """What the stable points differ by as a whole, if that is more than ``least`` metres."""
    piece, stable = analysis.piece, analysis.found.stable
    gaps = ((piece.after - piece.before + piece.offset) * piece.compared)[stable]
    shift = gaps.sum(axis=0) / np.maximum(piece.compared[stable].sum(axis=0), 1)
    amounts = [
        f"{shift[axis] / unit.factor:,.3f} {unit.name} in {AXIS_NAMES[axis]}"
        for axis, unit in enumerate((units.coordinate, units.coordinate, units.height))
        if abs(shift[axis]) >= least
    ]
    if (turn := abs(analysis.found.congruence.motion.turn)) * piece.size >= least:
        amounts.append(f"a turn of {turn / units.angle.factor:.5f} {units.angle.name}")
    return "" if piece.mirrored else listed(amounts)


def _real_motion(comparison: Comparison, units: Units) -> Iterator[str]:
    """Between observed coordinates, a motion of the whole need not be one of the datum."""
    rows = [epoch.adjustment.network.observations for epoch in comparison.epochs]
    if all((own.use & (own.ends[:, 1] < 0) & (own.source_row >= 0)).any() for own in rows):
        for analysis in comparison.analyses[:2]:
            least = np.fmin.reduce(analysis.detectable) / math.sqrt(analysis.found.stable.sum())
            if amounts := _common_motion(analysis, units, max(least, _MILLIMETRE)):
                yield f"Both epochs have observed coordinates, so the stable points may all have moved, by {amounts}."


def verdict(comparison: Comparison, units: Units) -> Verdict:
    ids, unit, detectable = comparison.ids, units.length_sd, comparison.detectable
    moved = comparison.status == "moved"
    doubts = list(dict.fromkeys([*_real_motion(comparison, units), *doubts_of(comparison)]))  # pieces repeat them
    if moved.any():
        headline = f"{moved.sum():,} of {counted(len(ids), 'point')} {'has' if moved.sum() == 1 else 'have'} moved."
        return Verdict("check", headline, (*_moves(comparison, unit), *doubts))
    findings = list(doubts)
    if np.isfinite(detectable).any():
        typical, worst = (_rounded(pick(detectable) / unit.factor) for pick in (np.nanmedian, np.nanmax))
        findings.append(
            f"A move of {typical} {unit.name} at a typical point, and of {worst} {unit.name} at the weakest, would "
            f"have been found {100 * POWER:g} times in 100."
        )
    headline = f"None of the {len(ids):,} points has moved."
    if comparison.stable_test.verdict == "failed":
        headline = f"The shape may have changed, but none of the {len(ids):,} points can be shown to have moved."
    return Verdict("check" if doubts else "good", headline, tuple(findings))


def _moves(comparison: Comparison, unit: Unit) -> Iterator[str]:
    """In a long network, the errors that add up along it can dwarf a move that its neighbours show clearly."""
    ids, status = comparison.ids, comparison.status
    rows = np.flatnonzero(status == "moved")
    sd = np.sqrt(np.maximum(np.nansum(np.einsum("nii->ni", comparison.covariances[rows]), axis=1), 0))
    drowned = sd > comparison.detectable[rows]
    moves = np.where(drowned[:, None], comparison.relative_moves[rows], comparison.displacements[rows])
    lengths = np.sqrt(np.nansum(moves**2, axis=1)) / unit.factor
    order = np.argsort(-lengths, kind="stable")
    yield f"Moved: {listed(f'{ids[rows[i]]} by {_rounded(lengths[i])} {unit.name}' for i in order)}."
    if len(stable := ids[(status == "stable") | (status == "held")]):
        yield f"The moves are measured from the stable {named('point', stable)}."
    if drowned.any():
        yield (
            f"Errors add up along the network, so the size above for {named('point', ids[rows[drowned]], 5)} is that "
            "against the stable neighbours (the fields rel_), which is much more certain than the arrow."
        )


def _rounded(number: float) -> str:
    return f"{number:,.1f}" if number >= 1 else f"{number:.2g}"
