"""What a user should know before believing a comparison."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import special

from ..feedback import listed, named
from .comparison import LENIENT, Analysis, Comparison
from .epoch import Epoch

_EARTH_RADIUS = 6.371e6  # metres


def doubts_of(comparison: Comparison) -> Iterator[str]:
    status, noise = comparison.status, comparison.noise
    if (status == "doubtful").any():
        doubtful = named("point", comparison.ids[status == "doubtful"])
        yield f"Neither clearly stable nor clearly moved: {doubtful}."
    for analysis in comparison.analyses:
        yield from _doubts_of_datum(analysis, comparison.epochs[0].ids[analysis.piece.points[0]])
    yield from _misplaced(comparison)
    yield from _doubts_of_shape(comparison)
    if noise.dof is not None and comparison.global_test.square < 1e-6 * comparison.global_test.dof:
        yield "The epochs agree far better than their errors allow. Are they the same observations?"
    if noise.agreement == "failed":
        factors = listed(f"{epoch.solution.variance_factor:.3g}" for epoch in comparison.epochs)
        own = " Each epoch is weighted by its own." * (noise.variances[0] != noise.variances[1])
        yield f"The precisions of the epochs do not agree: their variance factors are {factors}.{own}"
    for epoch in comparison.epochs:
        yield from _blunder(epoch, comparison.noise.confidence)


def _doubts_of_datum(analysis: Analysis, ids: np.ndarray) -> Iterator[str]:
    stable, are_named = analysis.found.stable, not analysis.eligible.all()
    if are_named and (failing := analysis.eligible & analysis.moved).any():
        yield f"Named as stable, but moved: {named('point', ids[failing])}."
    if analysis.has_rival:
        advice = (
            "Either they moved as one block, or the points that are taken as stable did."
            if are_named
            else "If you know that they stand on firm ground, name them in 'stable-points': the others will then be "
            "the ones that moved."
        )
        yield f"The moved {named('point', ids[analysis.moved], 5)} have kept their shape too. {advice}"
    elif not are_named and 2 * stable.sum() <= len(stable):
        yield (
            f"Only {stable.sum():,} of {len(stable):,} points kept their shape, which may be chance. Name the points "
            "on firm ground in 'stable-points'."
        )


def _doubts_of_shape(comparison: Comparison) -> Iterator[str]:
    strain, whole = comparison.strain, comparison.main.whole
    if strain and comparison.test(whole.square, whole.dof).verdict == "failed" and whole.dof > 2 * strain.dof:
        rest, critical = whole.square - strain.square, comparison.noise.critical
        if rest < min(critical(whole.dof - strain.dof, LENIENT), strain.square - critical(strain.dof, LENIENT)):
            largest, smallest, _ = strain.principal
            cause = " That is a change of scale: check the distances, or set 'free-scale'." * (
                largest - smallest < abs(largest) / 4
            )
            yield f"One strain explains all the change, from {1e6 * smallest:+.1f} to {1e6 * largest:+.1f} ppm.{cause}"
    if any((one.moved & one.found.stable).any() for one in comparison.analyses):
        yield "The shape has changed, but too few points are left to tell which of them moved, and by how much."
    elif comparison.stable_test.verdict == "failed":
        yield (
            "Taken together, the stable points fail the congruence test, though none stands out. Many may have moved "
            f"a little; by chance it happens {100 * (1 - comparison.noise.confidence):.2g} times in 100."
        )


def _blunder(epoch: Epoch, confidence: float) -> Iterator[str]:
    """Only an outlier that chance would not bring among so many observations."""
    adjustment = epoch.adjustment
    size = np.where(adjustment.residuals.status == "outlier", np.abs(adjustment.residuals.w), 0)
    if size.max() > -special.ndtri((1 - confidence) / 10 / len(size)):
        yield (
            f"{epoch.name} holds an outlier, observation {adjustment.network.describe(int(size.argmax()))}, which can "
            "fake a move or hide one. Adjust that epoch again without it."
        )


def _misplaced(comparison: Comparison) -> Iterator[str]:
    """On the Earth a shift is not free: it tilts the vertical against GNSS baselines, and changes reduced lengths."""
    piece, spaces = comparison.main.piece, [epoch.adjustment.network.space for epoch in comparison.epochs]
    felt = np.array([*[any(space.geocentric for space in spaces)] * 2, any(space.ground for space in spaces)])
    shift = np.linalg.norm(piece.offset * felt * piece.compared.any(axis=0))
    if shift / _EARTH_RADIUS * 2 * piece.size > np.fmin.reduce(comparison.main.detectable) / 4:
        yield (
            f"The epochs lie {shift:,.0f} m apart, which on the curved Earth bends one against the other and can fake "
            "moves. Adjust both with the same coordinates for one point."
        )
