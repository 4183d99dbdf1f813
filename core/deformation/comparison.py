"""The comparison of two epochs: each piece analysed, and all gathered by point."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import InputError, NetworkError
from ..feedback import Feedback, listed, named
from .assessment import Assessment, Assessor, Congruence
from .epoch import Epoch
from .noise import Noise
from .pieces import Piece, common_pieces
from .search import find_stable, moving_together
from .strain import Strain, fit_strain

LENIENT = 0.02  # the share of the false alarms for a test that only chooses what to say
_RIVAL_FROM = 0.6  # of the stable points' number


@dataclass(frozen=True)
class Analysis:
    """Of one piece. Arrays are by its points."""

    piece: Piece
    whole: Congruence  # with all points taken as stable
    found: Assessment
    eligible: np.ndarray
    moved: np.ndarray
    held: np.ndarray  # fixed in both epochs, and so not tested
    detectable: np.ndarray
    has_rival: bool  # the moved points are nearly as many as the stable ones, and have kept their shape too


@dataclass(frozen=True)
class Test:
    square: float
    dof: int
    critical: float

    @property
    def verdict(self) -> str:
        return "none" if self.dof <= 0 else "failed" if self.square > self.critical else "passed"


@dataclass(frozen=True)
class Comparison:
    """Arrays are by compared point, in the order of the earlier epoch."""

    epochs: tuple[Epoch, Epoch]
    noise: Noise
    analyses: list[Analysis]  # the largest piece first

    @cached_property
    def points(self) -> np.ndarray:
        return np.unique(np.concatenate([analysis.piece.points[0] for analysis in self.analyses]))

    @property
    def ids(self) -> np.ndarray:
        return self.epochs[0].ids[self.points]

    def gathered(self, values: list[np.ndarray]) -> np.ndarray:
        """From an array for each piece. A point whose position and height lie in two pieces gets the larger value."""
        result = np.full((len(self.points), *values[0].shape[1:]), np.nan)
        for analysis, own in zip(self.analyses, values):
            rows = np.searchsorted(self.points, analysis.piece.points[0])
            result[rows] = np.fmax(result[rows], own)
        return result

    @cached_property
    def displacements(self) -> np.ndarray:
        return self.gathered([np.where(one.piece.compared, one.found.displacements, np.nan) for one in self.analyses])

    @cached_property
    def relative_moves(self) -> np.ndarray:
        """Against where the other stable points put each point; NaN where they cannot."""
        return self.gathered(
            [
                np.where(one.piece.compared & np.isfinite(one.detectable)[:, None], one.found.congruence.gaps, np.nan)
                for one in self.analyses
            ]
        )

    @cached_property
    def detectable(self) -> np.ndarray:
        return self.gathered([analysis.detectable for analysis in self.analyses])

    @cached_property
    def covariances(self) -> np.ndarray:
        return self.gathered([np.where(one.piece.pairs, one.found.covariances, np.nan) for one in self.analyses])

    @cached_property
    def status(self) -> np.ndarray:
        ranks = [
            np.select([one.moved, one.held, one.found.stable, one.eligible], [4, 1, 0, 3], 2) for one in self.analyses
        ]
        return np.array(["stable", "held", "unmoved", "doubtful", "moved"], object)[self.gathered(ranks).astype(int)]

    def test(self, square: float, dof: int) -> Test:
        return Test(square, dof, self.noise.critical(dof))

    def _joint_test(self, pieces: list[Congruence]) -> Test:
        return self.test(sum(piece.square for piece in pieces), sum(piece.dof for piece in pieces))

    @cached_property
    def global_test(self) -> Test:
        return self._joint_test([analysis.whole for analysis in self.analyses])

    @cached_property
    def stable_test(self) -> Test:
        return self._joint_test([analysis.found.congruence for analysis in self.analyses])

    @cached_property
    def main(self) -> Analysis:
        """The largest piece with positions, or else of all."""
        return next((analysis for analysis in self.analyses if analysis.piece.placed.any()), self.analyses[0])

    @cached_property
    def strain(self) -> Strain | None:
        return fit_strain(self.main.piece, self.main.whole.gram)


def compare_epochs(
    epochs: tuple[Epoch, Epoch], noise: Noise, names: list[str], free_scale: bool, feedback: Feedback
) -> Comparison:
    """``names`` are those of the points that should be stable, if the user knows any."""
    pieces = [piece for piece in common_pieces(*epochs, free_scale) if piece.compared.sum() > piece.basis.shape[2]]
    if not pieces:
        raise NetworkError(_nothing_shared(*epochs))
    compared = {name for piece in pieces for name in epochs[0].ids[piece.points[0]]}
    if unknown := [name for name in names if name not in compared]:
        raise InputError(
            f"The option 'stable-points' names {named('point', unknown)}, which the two epochs do not both determine. "
            f"Choose among {listed(name for name in epochs[0].ids if name in compared)}."
        )
    assessors, analyses, tests = [], [], sum(map(len, pieces))
    for number, piece in enumerate(pieces):
        feedback.stage(0.6 + 0.2 * number / len(pieces), "Looking for the stable points")
        assessor = Assessor(epochs, noise, piece, tests, feedback.tick)
        eligible = _eligible(assessor, epochs[0].ids[piece.points[0]], set(names), feedback)
        assessors.append(assessor)
        analyses.append(_analyse(assessor, eligible))
    moved = np.zeros(len(epochs[0].ids), bool)
    for analysis in analyses:
        moved[analysis.piece.points[0][analysis.moved]] = True
    return Comparison(epochs, noise, [_in_observed_scale(_without(moved, *pair)) for pair in zip(assessors, analyses)])


def _in_observed_scale(analysis: Analysis) -> Analysis:
    """The moves come in the scale of the earlier epoch, which means nothing if only the later one has distances."""
    if not analysis.piece.later_scale:
        return analysis
    factor = 1 / np.linalg.norm(analysis.found.congruence.motion.matrix[0])
    return replace(analysis, found=analysis.found.scaled(factor), detectable=analysis.detectable * factor)


def _without(moved: np.ndarray, assessor: Assessor, analysis: Analysis) -> Analysis:
    """A point that has moved in position carries no datum of the heights, nor the other way round. The tests stand."""
    stable = analysis.found.stable & ~moved[analysis.piece.points[0]]
    if (stable == analysis.found.stable).all() or not analysis.piece.is_held_by(stable):
        return analysis
    return replace(analysis, found=replace(assessor.assess(stable), ratio=analysis.found.ratio))


def _nothing_shared(before: Epoch, after: Epoch) -> str:
    later = set(after.ids)
    if shared := [name for name in before.ids if name in later]:
        return (
            f"{before.name} and {after.name} have too little in common to show a change of shape: only "
            f"{named('point', shared)}. Both must determine the heights of two points, or the positions of two (three "
            "where no distance is observed)."
        )
    return (
        f"{before.name} and {after.name} have no point in common. Points are matched by name: the first has "
        f"{listed(before.ids, 4)}, the second {listed(after.ids, 4)}."
    )


def _eligible(assessor: Assessor, ids: np.ndarray, names: set[str], feedback: Feedback) -> np.ndarray:
    """The points that may be stable: those that are named or still fixed, if they are enough, and else all."""
    piece = assessor.piece
    chosen = np.array([name in names for name in ids], bool) | assessor.held
    if names and not piece.is_held_by(chosen):
        what = "positions" if piece.placed.any() else "heights"
        feedback.warn(
            f"Too few of the points in 'stable-points' hold the {what} of {named('point', ids, 5)}, so the stable "
            "ones are sought among all of these. Heights need one stable point, and positions two."
        )
    return chosen if piece.is_held_by(chosen) else np.ones(len(ids), bool)


def _analyse(assessor: Assessor, eligible: np.ndarray) -> Analysis:
    piece, noise, found = assessor.piece, assessor.noise, find_stable(assessor, eligible)
    congruence, dimensions = found.congruence, piece.compared.sum(axis=1)
    alone = assessor.plain_critical[congruence.dimensions]
    moved = (found.ratio > 1) | (moving_together(assessor, found) & (congruence.squares > alone))

    weakest = np.sort(congruence.strengths, axis=1)[np.arange(len(piece)), 3 - dimensions]
    detectable = noise.reach(assessor.critical[dimensions]) / np.sqrt(
        np.where((weakest > 0) & ~assessor.held, weakest, np.nan)
    )

    has_rival = False
    if moved.sum() >= _RIVAL_FROM * found.stable.sum() and piece.is_held_by(moved):
        rival = assessor.congruence(moved)
        has_rival = rival.dof > 0 and rival.square <= noise.critical(rival.dof, LENIENT)
    return Analysis(piece, assessor.whole.congruence, found, eligible, moved, assessor.held, detectable, has_rival)
