"""The motions that a free network's datum takes up, and how much of each is left between two sets of coordinates."""

from __future__ import annotations

import numpy as np

from ..solving.motions import ROTATION, SCALE
from ..solving.solution import Solution
from .mapping import MappedSolution
from .placement import GROWTH, SIMILARITY, TILTS, TURN

NET_MOTIONS = ("east", "north", "height", "rotation", "tilt", "scale")


def free_spans(solution: Solution) -> np.ndarray:
    """By part, the projector on the combinations of ``SIMILARITY`` that no observation resists."""
    motions = solution.freedom.motions
    recipe = (motions.recipe * motions.anchored[:, None])[:, ROTATION.start : SCALE.stop]
    strength, combinations = np.linalg.eigh(recipe @ recipe.transpose(0, 2, 1))
    combinations = combinations * (strength > 1e-10 * np.maximum(strength[:, -1:], 1))[:, None]
    return combinations @ combinations.transpose(0, 2, 1)


def datum_weights(solution: Solution) -> np.ndarray:
    """By point and axis: the weights of the coordinates that carry the datum."""
    datum = solution.solver.datum
    carries = (solution.solver.unknowns.coordinate >= 0) & (solution.keeps_loose_points | ~solution.undetermined)
    carries[datum.marks, :2] = False
    return datum.weight * carries


def net_motion(solution: Solution, coordinates: np.ndarray) -> dict[str, float]:
    """From the reference to ``coordinates``, over the datum points: Vacaflor's conditions, each as a mean motion.

    Only motions that are free appear, each with its largest value in any part. Metres, radians, and parts of 1.
    """
    unknowns, parts = solution.solver.unknowns, solution.freedom.parts
    weights = unknowns.gather(solution.weight if isinstance(solution, MappedSolution) else datum_weights(solution))
    shifts = _shifts(solution, coordinates)
    on_axis = unknowns.axis[:, None] == np.arange(3)

    def mean(values: np.ndarray, pattern: np.ndarray) -> np.ndarray:
        total = parts.total(weights * pattern**2)
        return parts.total(weights * pattern * values) / np.where(total > 1e-12, total, np.nan)

    places = unknowns.gather(np.nan_to_num(coordinates))
    centres = np.column_stack([mean(places, 1.0 * pattern) for pattern in on_axis.T])
    arms = np.nan_to_num(coordinates[unknowns.point] - centres[parts.label])
    is_free = free_spans(solution).diagonal(axis1=1, axis2=2) > 1 - 1e-6
    turns = np.column_stack([mean(shifts, (arms @ motion.T * on_axis).sum(axis=1)) for motion in SIMILARITY])
    turns = np.where(is_free, turns, np.nan)
    clockwise = -1 if solution.network.space.mirrored else 1
    found = [mean(shifts, 1.0 * pattern) for pattern in on_axis.T]
    found += [clockwise * turns[:, TURN], turns[:, TILTS].ravel(), turns[:, GROWTH]]
    return {
        name: float(values[np.nanargmax(np.abs(values))])
        for name, values in zip(NET_MOTIONS, found)
        if np.isfinite(values).any()
    }


def _shifts(solution: Solution, coordinates: np.ndarray) -> np.ndarray:
    """On the Earth, and after a single step, the free motions are not quite those of the map: only they count."""
    shifts = solution.solver.unknowns.gather(np.nan_to_num(coordinates - solution.solver.datum.reference))
    transformation = solution.outcome.step.transformation
    is_inexact = (solution.network.space.curved or solution.single_step) and not isinstance(solution, MappedSolution)
    return transformation.removed(shifts) if transformation and is_inexact else shifts
