"""Takes some points of a piece as stable, and tests them and all others against that."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .epoch import Epoch
from .joint import Joint
from .noise import Noise
from .pieces import Motion, Piece
from .strain import strain_columns

_TIGHT, _LOOSE = 1e-6, 1e8  # the slack of a link, over the variance of its point
_DATUM_SHARE = 0.1  # of the false alarms, that the test of the displacement in the datum may raise
_WEAK_FROM = 25.0  # times the usual variance: from here on, a point has less say in the datum


@dataclass(frozen=True)
class Congruence:
    """From the joint adjustment. Each point is compared with where the other stable points put it."""

    motion: Motion
    gaps: np.ndarray
    strengths: np.ndarray  # the eigenvalues of their weight matrices; 0 in a direction that nothing checks
    squares: np.ndarray  # their weighted squares
    gram: np.ndarray  # of the differences and the columns of a strain at the stable points, in their weights
    dof: int

    @property
    def square(self) -> float:
        """By how much ``vtpv`` grows when the stable points must be the same in both epochs."""
        return max(float(self.gram[0, 0]), 0.0)

    @property
    def dimensions(self) -> np.ndarray:
        return (self.strengths > 0).sum(axis=1)


@dataclass(frozen=True)
class Assessment:
    stable: np.ndarray
    congruence: Congruence
    displacements: np.ndarray  # in the datum of the stable points
    covariances: np.ndarray
    ratio: np.ndarray  # of each point's test to its critical value

    def scaled(self, factor: float) -> Assessment:
        """With its lengths in another scale."""
        own = self.congruence
        own = replace(own, gaps=own.gaps * factor, strengths=own.strengths / factor**2)
        return Assessment(self.stable, own, self.displacements * factor, self.covariances * factor**2, self.ratio)


class Assessor:
    """``tests`` is the number of points in all pieces, which share the false alarms (Bonferroni).

    Critical values are by the number of dimensions. The plain ones are those of a test that stands alone.
    """

    def __init__(
        self, epochs: tuple[Epoch, Epoch], noise: Noise, piece: Piece, tests: int, tick: Callable[[], None]
    ) -> None:
        self.piece, self.noise, self._epochs = piece, noise, epochs
        self.joint = Joint(epochs, noise.variances, piece, tick)
        self.critical, self._datum_critical, self.plain_critical = (
            np.array([noise.critical(dimensions, share) for dimensions in range(4)])
            for share in ((1 - _DATUM_SHARE) / tests, _DATUM_SHARE / tests, 1)
        )
        self.held = (self.joint.held == piece.compared).all(axis=1)  # fixed in both epochs
        self._blocks = [
            variance * epoch.cofactor_blocks(points)
            for epoch, variance, points in zip(epochs, noise.variances, piece.points)
        ]
        variances = np.einsum("nii,ni->n", self._blocks[0] + self._blocks[1], piece.compared)
        self._variances = np.maximum(variances, max(np.median(variances), self.joint.unit**2))
        self._known: dict[bytes, Congruence] = {}

    @cached_property
    def whole(self) -> Assessment:
        return self.assess(np.ones(len(self.piece), bool))

    def assess(self, stable: np.ndarray) -> Assessment:
        congruence = self.congruence(stable)
        displacements, covariances = self._in_datum(stable, congruence.motion)
        squares, strengths = _inverse_squares(covariances, displacements, 1e-4 * self.joint.unit**2)
        ratio = np.maximum(
            congruence.squares / self.critical[congruence.dimensions],
            squares / self._datum_critical[(strengths > 0).sum(axis=1)],
        )
        return Assessment(stable, congruence, displacements, covariances, ratio)

    def congruence(self, stable: np.ndarray) -> Congruence:
        key = stable.tobytes()
        if key not in self._known:
            self._known[key] = self._adjust_jointly(stable)
        return self._known[key]

    def _adjust_jointly(self, stable: np.ndarray) -> Congruence:
        piece, motion = self.piece, self.piece.align(stable)
        motions = piece.basis.shape[2]
        columns = np.concatenate([piece.basis, piece.differences(motion)[:, :, None], strain_columns(piece)], axis=2)
        slack = np.where(stable, _TIGHT * self.joint.unit**2, _LOOSE * self._variances)
        weighted = self.joint.weigh(motion.matrix @ piece.frame, slack, columns)

        along, rest = weighted.product[:, :, :motions], weighted.product[:, :, motions:]
        inverse = np.linalg.pinv(np.einsum("nak,nal->kl", piece.basis, along), hermitian=True)
        taken = inverse @ np.einsum("nak,nal->kl", piece.basis, rest)
        rest = rest - along @ taken
        weights = weighted.blocks - along @ inverse @ along.transpose(0, 2, 1)
        gram = np.einsum("nak,nal->kl", (columns[:, :, motions:] - piece.basis @ taken)[stable], rest[stable])

        values, vectors = np.linalg.eigh(weights)
        checked = values > np.where(stable, 1e-5 / self._variances, 1e-3 / slack)[:, None]
        inverted = 1 / np.where(checked, values, np.inf)
        gaps = np.einsum("nak,na->nk", vectors, rest[:, :, 0]) * inverted
        strengths = checked / np.maximum(inverted - slack[:, None], _TIGHT * self.joint.unit**2)
        held = self.joint.held & stable[:, None]
        dof = int(piece.compared[stable].sum() - held.sum()) - piece.rank(stable[:, None]) + piece.rank(held)
        squares = (gaps**2 * strengths).sum(axis=1)
        return Congruence(motion, np.einsum("nak,nk->na", vectors, gaps), strengths, squares, gram, dof)

    @cached_property
    def _datum_weights(self) -> np.ndarray:
        """Equal, except that a very weak point must not pass its errors on to all others."""
        strengths = self.congruence(np.ones(len(self.piece), bool)).strengths
        weakest = np.where(strengths > 0, strengths, np.inf).min(axis=1)
        usual = np.median(weakest[np.isfinite(weakest)])
        return np.minimum(_WEAK_FROM * weakest / usual, 1)

    def _in_datum(self, stable: np.ndarray, motion: Motion) -> tuple[np.ndarray, np.ndarray]:
        """The S-transformation I - G Bᵀ of the differences, and of the blocks of their covariance matrix."""
        piece, basis = self.piece, self.piece.basis
        weighted = basis * (stable * self._datum_weights)[:, None, None]
        dual = weighted @ np.linalg.pinv(np.einsum("nak,nal->kl", basis, weighted), hermitian=True)
        blocks, product = np.zeros(piece.pairs.shape), np.zeros(dual.shape)
        turns = (np.eye(3), motion.matrix @ piece.frame)
        for epoch, variance, points, own, turn in zip(
            self._epochs, self.noise.variances, piece.points, self._blocks, turns
        ):
            blocks += turn @ own @ turn.T
            product += variance * (turn @ epoch.cofactors_times(points, turn.T @ dual))
        product -= basis @ np.einsum("nak,nal->kl", dual, product) / 2
        shared = basis @ product.transpose(0, 2, 1)
        differences = piece.differences(motion)
        displacements = differences - basis @ np.einsum("nak,na->k", dual, differences)
        return displacements, (blocks - shared - shared.transpose(0, 2, 1)) * piece.pairs


def _inverse_squares(covariances: np.ndarray, vectors: np.ndarray, least: float) -> tuple[np.ndarray, np.ndarray]:
    """Weighted squares, and the weights along the axes, without those in which the datum leaves no variance."""
    values, axes = np.linalg.eigh(covariances)
    strengths = 1 / np.where(values > least, values, np.inf)
    return (np.einsum("nak,na->nk", axes, vectors) ** 2 * strengths).sum(axis=1), strengths
