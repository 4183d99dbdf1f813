"""The full covariance matrix of points that the user names, whether or not an observation ties them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..feedback import listed, named
from ..solving.solution import Solution
from .precision import Covariances, solved_coordinates

MOST_CHOSEN = 300  # points
_CELLS = 20_000_000  # of the columns that are solved at once


def point_numbers(solution: Solution, names: Sequence[str], option: str, lenient: bool = False) -> np.ndarray:
    """In the order named, each once. All must be in the solution; if ``lenient``, some, and only those are given."""
    ids = solution.network.points.ids
    number = {name: row for row, name in enumerate(ids.tolist())} if names else {}
    if unknown := [f"'{name}'" for name in names if name not in number]:
        raise InputError(
            f"The option '{option}' names the {named('point', unknown)}, which the network does not have. Write names "
            f"such as {listed(ids[:3])}, with commas between them."
        )
    chosen = np.array([number[name] for name in dict.fromkeys(names)], int)
    solved = solved_coordinates(solution)[chosen].any(axis=1)
    if not (solved.all() or (lenient and solved.any())):
        raise InputError(
            f"The option '{option}' names the {named('point', ids[chosen[~solved]])}, which the observations do not "
            "determine. Name only points that have a standard deviation."
        )
    return chosen[solved]


def refuse_too_many(names: Sequence[str], option: str) -> None:
    if len(set(names)) > MOST_CHOSEN:
        raise InputError(f"The option '{option}' names {len(set(names)):,} points; the limit is {MOST_CHOSEN}.")


def cofactor_matrix(solution: Solution, points: np.ndarray) -> np.ndarray:
    """By point, axis, point and axis; NaN where a coordinate is not part of the solution."""
    numbers = solution.solver.unknowns.coordinate[points].ravel()
    matrix, unknown = np.zeros((len(numbers), len(numbers))), np.flatnonzero(numbers >= 0)
    width = max(_CELLS // max(solution.solver.unknowns.size, 1), 1)
    for first in range(0, len(unknown), width):
        solution.solver.feedback.tick()
        columns = unknown[first : first + width]
        matrix[np.ix_(unknown, columns)] = solution.cofactors.columns(numbers[columns])[numbers[unknown]]
    solved = solved_coordinates(solution)[points].ravel()
    return np.where(np.outer(solved, solved), (matrix + matrix.T) / 2, np.nan).reshape(len(points), 3, len(points), 3)


def all_pairs(solution: Solution, points: np.ndarray) -> tuple[np.ndarray, Covariances]:
    """Every two of the points, and the cofactors of their coordinate differences."""
    matrix, (one, other) = cofactor_matrix(solution, points), np.triu_indices(len(points), 1)
    blocks = matrix[one, :, one] + matrix[other, :, other] - matrix[one, :, other] - matrix[other, :, one]
    differences = Covariances(blocks[:, 0, 0], blocks[:, 1, 1], blocks[:, 0, 1], blocks[:, 2, 2])
    return np.column_stack([points[one], points[other]]), differences
