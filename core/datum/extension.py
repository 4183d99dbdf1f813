"""Papo's extended free net: a scale or a homogeneous strain is withheld from the coordinates.

The coordinates X are the exact minimum of |X - X_given|² for which (I + strain) X has the adjusted shape. Residuals and
tests are those of the ordinary free net, so all follows from its solution.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..errors import NetworkError
from ..feedback import Feedback, named
from ..model.network import HEIGHT
from ..solving.solution import Solution
from .mapping import MappedSolution
from .motion import datum_weights, free_spans
from .placement import GROWTH, SIMILARITY, TILTS, TURN, UnplacedError, place, symmetric

COMPONENTS = {"g_ee": (0, 0), "g_nn": (1, 1), "g_en": (0, 1), "g_hh": (2, 2), "g_eh": (0, 2), "g_nh": (1, 2)}
_FLAT = 1e-4  # the thickness of a figure over its length, below which it has one dimension less


@dataclass(frozen=True)
class Extension:
    kind: str  # scale or strain
    dimensions: int
    solution: MappedSolution

    @property
    def amounts(self) -> np.ndarray:
        return self.solution.placement.amounts

    @property
    def cofactors(self) -> np.ndarray:
        """Of the ``amounts``."""
        return self.solution.cofactors.of_parameters[-len(self.amounts) :, -len(self.amounts) :]

    @property
    def tensor(self) -> np.ndarray:
        return self.solution.placement.strain

    def sd_of(self, left: np.ndarray, right: np.ndarray, variance: float) -> float:
        """Of ``left @ tensor @ right``."""
        gradient = left @ self.solution.placement.strains @ right
        return float(np.sqrt(max(gradient @ self.cofactors @ gradient, 0) * variance))


def extend(solution: Solution, given: np.ndarray, kind: str, feedback: Feedback) -> Extension:
    """Start values say nothing of scale or strain, so only coordinates that were ``given`` count."""
    weight = datum_weights(solution) * ~solution.undetermined
    computed = ((weight > 0) & np.isnan(given)).any(axis=1)
    weight = weight * np.isfinite(given)
    dimensions = _dimensions(solution, given, weight, kind, feedback)
    weight[:, dimensions:] = 0
    if dimensions == 3 and kind == "strain":
        weight[np.isnan(solution.published_coordinates).any(axis=1)] = 0
    if _spread(given[weight[:, :2].any(axis=1), :dimensions]) < (1 if kind == "scale" else 2):
        raise _too_few(kind)
    if computed.any():
        ids = solution.network.points.ids[computed]
        feedback.note(f"The {kind} rests on given coordinates only, which {named('point', ids)} lack in part or whole.")

    moved, part = _moved(solution, weight, kind)
    weight *= moved
    motions, scale_is_free = _motions(free_spans(solution)[part], dimensions)
    strains = _strains(kind, dimensions, scale_is_free, feedback)
    try:
        placement = place(solution.coordinates, given, weight, motions, strains)
    except (UnplacedError, np.linalg.LinAlgError):
        raise _too_few(kind) from None
    if np.abs(np.linalg.eigvalsh(placement.strain)).max() >= 1:
        raise NetworkError(
            f"No {kind} brings the adjusted network near its given coordinates. Adjust without 'extend', and look "
            "at the shifts: a given coordinate may be wrong, or too rough for so thin a figure."
        )
    return Extension(kind, dimensions, MappedSolution.of(solution, placement, moved, weight))


def _too_few(kind: str) -> NetworkError:
    needed = "two datum points" if kind == "scale" else "three datum points that are not in line"
    return NetworkError(
        f"'extend {kind}' compares the observations with the given east and north of at least {needed}. Give more "
        "points coordinates, or take more into the datum."
    )


def _spread(places: np.ndarray) -> int:
    """How many dimensions some points span."""
    if len(places) < 2:
        return 0
    known = np.isfinite(places)
    sizes = linalg.svdvals(np.nan_to_num(places - np.nansum(places, axis=0) / np.maximum(known.sum(axis=0), 1)))
    return int((sizes > max(_FLAT * sizes[0], 1e-6)).sum())


def _dimensions(solution: Solution, given: np.ndarray, weight: np.ndarray, kind: str, feedback: Feedback) -> int:
    """Heights take part where they were observed together with the positions, and not by levelling alone."""
    network = solution.network
    if not network.needed[:, HEIGHT].any() or not weight[:, :2].any():
        return 2
    raised = given[(weight[:, HEIGHT] > 0) & network.needed[:, :2].all(axis=1)]
    if not (solution.active & network.observations.attribute("spatial")).any():
        reason = "no slope distance, zenith angle or vector ties the heights to the positions"
    elif not len(raised):
        reason = "no datum point has a given height"
    elif kind == "strain" and _spread(raised) < 3:
        reason = "the datum points with given heights lie in one plane"
    else:
        return 3
    feedback.note(f"The {kind} is that of east and north alone, because {reason}.")
    return 2


def _moved(solution: Solution, weight: np.ndarray, kind: str) -> tuple[np.ndarray, int]:
    """The coordinates that hang together with the datum points, and the part that their positions are in."""
    unknowns, ids = solution.solver.unknowns, solution.network.points.ids
    part = unknowns.spread(solution.freedom.parts.label + 1) - 1
    moved, positioned = np.zeros(weight.shape, bool), (part[:, :2] >= 0).any(axis=1)
    for axis in np.flatnonzero(weight.any(axis=0)):
        carrying = np.flatnonzero((weight[:, axis] > 0) & positioned)
        labels, first = np.unique(part[carrying, axis], return_index=True)
        if len(labels) > 1:
            raise NetworkError(
                f"'extend {kind}' needs one connected network, and this has {len(labels):,} parts, those of "
                f"{named('point', ids[carrying[first]], 4)}. Adjust each by itself, or tie them by observations."
            )
        moved[:, axis] = np.isin(part[:, axis], labels)
    return moved, int(part[:, :2][moved[:, :2]][0])


def _motions(span: np.ndarray, dimensions: int) -> tuple[np.ndarray, bool]:
    """The generators of what the observations leave free within these dimensions, and whether scale is among them."""
    allowed = [TURN, GROWTH] if dimensions == 2 else [TURN, *TILTS, GROWTH]
    strength, combinations = np.linalg.eigh(span[np.ix_(allowed, allowed)])
    motions = np.tensordot(combinations[:, strength > 1 - 1e-6].T, SIMILARITY[allowed], 1)
    motions[:, dimensions:] = 0
    return motions, bool(span[GROWTH, GROWTH] > 1 - 1e-6)


def _strains(kind: str, dimensions: int, scale_is_free: bool, feedback: Feedback) -> np.ndarray:
    identity = np.diag(1.0 * (np.arange(3) < dimensions))
    if kind == "scale" and scale_is_free:
        raise NetworkError(
            "'extend scale' finds the scale of the observations, and these have none: the free network already takes "
            "its scale from the given coordinates. Observe a distance, or set 'extend' to none."
        )
    if kind == "scale":
        return identity[None]
    strains = np.array([symmetric(*place) for place in COMPONENTS.values() if max(place) < dimensions])
    if not scale_is_free:
        return strains
    feedback.note("The observations have no scale, so the strain is a change of shape alone: its trace is 0.")
    return strains[1:] - np.trace(strains[1:], axis1=1, axis2=2)[:, None, None] * strains[0]
