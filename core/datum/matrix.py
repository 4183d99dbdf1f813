"""The S-transformation of coordinates and a dense covariance matrix that come from anywhere."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import InputError, NetworkError
from .placement import SIMILARITY, TILTS, UnplacedError, dual_of, place


def transformed(
    coordinates: Any, covariance: Any, datum_points: Any, reference: Any, weights: Any, free: Sequence[bool]
) -> tuple[np.ndarray, np.ndarray]:
    """``free`` says which of ``SIMILARITY`` belong to the defect."""
    given = _numbers(coordinates, "coordinates")
    if given.ndim not in (1, 2) or not given.size or given.size > 3 * len(given) or not np.isfinite(given).all():
        raise InputError("coordinates: give a row of one, two or three numbers for each point, with none missing.")
    count, axes = len(given), given.size // len(given)
    matrix, weight = _covariance(covariance, given.size), _weights(datum_points, weights, count, axes)
    aim = given if reference is None else _numbers(reference, "reference")
    if aim.shape != given.shape or not np.isfinite(aim.reshape(count, axes)[weight > 0]).all():
        raise InputError(f"reference: give the shape of the coordinates, {given.shape}, with all datum points filled.")
    if free[TILTS[0]] and axes < 3:
        raise InputError("tilt: only points with east, north and height can tilt.")
    motions = SIMILARITY[np.array(free, bool) & (axes > 1)]
    _refuse_if_constrained(matrix, axes + len(motions))

    points, aim, weight = (np.pad(one.reshape(count, axes), ((0, 0), (0, 3 - axes))) for one in (given, aim, weight))
    try:
        placement = place(points, aim, weight, motions, motions[:0])
        if len(placement.axes) < axes:
            raise UnplacedError
        basis = placement.jacobian(points)[:, :axes].reshape(given.size, -1)
        dual = dual_of(basis, weight[:, :axes].ravel())
    except (UnplacedError, np.linalg.LinAlgError):
        raise NetworkError(
            "The datum points are too few: rotation and scale need two that lie apart, and a tilt three that are not "
            "in line; and each axis needs a weight."
        ) from None
    for _ in range(2):  # from the left, then from the right
        matrix = (placement.linear[:axes, :axes] @ matrix.reshape(count, axes, -1)).reshape(matrix.shape)
        matrix = (matrix - basis @ (dual.T @ matrix)).T
    return placement.placed(points)[:, :axes].reshape(given.shape), (matrix + matrix.T) / 2


def _numbers(values: Any, name: str) -> np.ndarray:
    try:
        return np.array(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: give numbers, in rows of the same length.") from None


def _covariance(covariance: Any, size: int) -> np.ndarray:
    matrix = _numbers(covariance, "covariance")
    if matrix.shape != (size, size) or not np.isfinite(matrix).all():
        raise InputError(
            f"covariance: give {size} by {size} numbers, one row for each coordinate, not the shape {matrix.shape}. "
            "Leave out orientations, and give a fixed coordinate a row and a column of zeros."
        )
    noise = 1e-6 * np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > noise or matrix.diagonal().min() < -noise:
        raise InputError(
            "covariance: the matrix must be symmetric, with both triangles filled and no negative variance."
        )
    return matrix


def _weights(datum_points: Any, weights: Any, count: int, axes: int) -> np.ndarray:
    weight = np.ones(count) if weights is None else _numbers(weights, "weights")
    if weight.shape not in ((count,), (count, axes)) or not (np.isfinite(weight) & (weight >= 0)).all():
        raise InputError("weights: give a number of 0 or more for each point, or for each coordinate.")
    chosen = np.zeros(count, bool)
    rows = np.arange(count) if datum_points is None else np.asarray(datum_points)
    try:
        chosen[rows] = True
    except IndexError:
        raise InputError(f"datum_points: give row numbers from 0 to {count - 1}, or {count} booleans.") from None
    if rows.dtype != bool and len(np.unique(rows)) < rows.size:
        raise InputError("datum_points: a row number stands twice. If they are flags, give them as booleans.")
    return weight.reshape(count, -1) * chosen[:, None] * np.ones(axes)


def _refuse_if_constrained(matrix: np.ndarray, defect: int) -> None:
    fixed = int((matrix.diagonal() == 0).sum())
    if fixed > defect:
        raise NetworkError(
            f"The solution is over-constrained: {fixed} coordinates have a variance of 0, and a datum needs only "
            f"{defect}. Transform a free or minimally constrained one; if it has no distances, pass scale=True."
        )
