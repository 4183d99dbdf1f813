"""Changing the datum: of a result, or of the caller's own coordinates and covariance matrix."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..catalogue.transform import TRANSFORM
from ..datum.matrix import transformed
from ..feedback import Progress
from ..results.result import Result
from .running import ResultLike, run


def transform(
    result: ResultLike,
    datum_points: Sequence[str] | str | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Move a free or minimally constrained adjustment to another datum, with the same layers.

    Parameters
    ----------
    result
        What ``adjust``, ``design`` or ``transform`` gave, or the path of its GeoPackage.
    datum_points
        The names of the points that are to move least from their given coordinates. Default: all.
    **options
        Those of the shell command, with underscores: ``join_points``, ``covariance_points``, ``ellipse_scale``.

    Raises
    ------
    NetworkError
        If the result is over-constrained, or the datum points are too few.
    """
    return run(TRANSFORM, progress, {**options, "datum_points": datum_points}, result=result)


def s_transform(
    coordinates: Any,
    covariance: Any,
    datum_points: Any = None,
    *,
    reference: Any = None,
    weights: Any = None,
    rotation: bool = True,
    tilt: bool = False,
    scale: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """The S-transformation, S = I - G (GᵀRG)⁻¹ GᵀR, of free or minimally constrained coordinates.

    Parameters
    ----------
    coordinates
        A row for each point: a height; east and north; or east, north and height. All in one unit.
    covariance
        Their matrix, point after point, in any unit. A fixed coordinate has a row and a column of zeros.
    datum_points
        The rows that carry the new datum, as numbers from 0 or as booleans. Default: all.
    reference
        The coordinates that the datum points are to keep closest to. Only their rows are used. Default:
        ``coordinates``, so that only the covariance changes.
    weights
        The diagonal of R, for each point or each coordinate. Default: 1.
    rotation, tilt, scale
        What the observations leave free beside the shifts: the rotation about the vertical (not with an azimuth), the
        two other rotations in space (only without zenith angles and height differences), the scale (without distances).

    Returns
    -------
    The coordinates, exact for a turn of any size, and their covariance S C Sᵀ, turned with them.

    Examples
    --------
    Two heights, the first of them fixed:

    >>> heights, covariance = s_transform([10.0, 11.004], [[0, 0], [0, 4]], reference=[10, 11])
    >>> heights.round(4).tolist(), covariance.round(6).tolist()
    ([9.998, 11.002], [[1.0, -1.0], [-1.0, 1.0]])
    """
    return transformed(coordinates, covariance, datum_points, reference, weights, (rotation, tilt, tilt, scale))
