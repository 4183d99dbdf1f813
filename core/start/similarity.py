"""The fit of a local frame onto other places of its points."""

from __future__ import annotations

import cmath
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .frame import Frame


@dataclass(frozen=True)
class Similarity:
    turn: complex
    shift: complex
    mirror: bool = False

    def __call__(self, place: complex) -> complex:
        return self.turn * (place.conjugate() if self.mirror else place) + self.shift


def similarities(frame: Frame, onto: Mapping[int, complex], scale: float | None) -> list[Similarity]:
    """The similarity that carries a frame onto other places of its points; two when its mirror image does as well."""
    common = [point for point in frame.places if point in onto]
    source, target = np.array([frame.places[p] for p in common]), np.array([onto[p] for p in common])
    if len(common) < 2 or not (np.ptp(source.real) + np.ptp(source.imag)) * (np.ptp(target.real) + np.ptp(target.imag)):
        return []
    mirrors = (False,) if frame.handed or len(frame.places) < 3 else (False, True)
    fits = sorted((_fit(source, target, scale, mirror) for mirror in mirrors), key=lambda fit: fit[0])
    return [fit for misfit, fit in fits if misfit <= 3 * fits[0][0] + 1e-4 * np.abs(target - target.mean()).max()]


def _fit(source: np.ndarray, target: np.ndarray, scale: float | None, mirror: bool) -> tuple[float, Similarity]:
    """Reweighted least squares, so that one wrong point does not pull the frame askew."""
    source = source.conjugate() if mirror else source
    weights = np.ones(len(source))
    for _ in range(8):
        from_centre, to_centre = np.average(source, weights=weights), np.average(target, weights=weights)
        arms = source - from_centre
        turn = complex((weights * arms.conjugate()) @ (target - to_centre) / (weights @ np.abs(arms) ** 2))
        turn = cmath.rect(scale, cmath.phase(turn)) if scale else turn
        misfits = np.abs(turn * arms + to_centre - target)
        weights = 1 / (misfits + np.median(misfits) + 1e-3) ** 2
    return float(misfits.mean()), Similarity(turn, complex(to_centre - turn * from_centre), mirror)
