"""The verbs that start from points and observations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..catalogue.adjust import ADJUST
from ..catalogue.design import DESIGN
from ..catalogue.loops import LOOPS
from ..feedback import Progress
from ..results.result import Result
from .running import TableLike, run


def adjust(
    points: TableLike,
    observations: TableLike | Sequence[TableLike],
    correlations: TableLike | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Adjust a network by least squares.

    Parameters
    ----------
    points, observations, correlations
        Each a ``Table``, columns by name (a dictionary or a data frame), or the path of a text file.
        ``observations`` may be a list of them.
    progress
        Called with the fraction done and the name of the stage. It may raise ``Cancelled``.
    **options
        Those of the shell command, with underscores: ``datum="inner"``, ``angle_unit="gon"``.

    Raises
    ------
    InputError, NetworkError
        With a message that names the place and the cure.

    Examples
    --------
    >>> points = {"id": ["A", "B"], "height": [10.0, None], "fix": ["H", ""]}
    >>> levels = {"from_id": ["A", "B"], "to_id": ["B", "A"], "dh": [1.002, -1.004], "sd": [2, 2]}
    >>> print(round(adjust(points, levels).layers["points"]["height"][1], 4))
    11.003
    """
    return run(ADJUST, progress, options, points=points, observations=observations, correlations=correlations)


def loops(
    points: TableLike,
    observations: TableLike | Sequence[TableLike],
    correlations: TableLike | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """The misclosures of loops, triangles and traverses, in the layer ``loops``. Takes what ``adjust`` takes."""
    return run(LOOPS, progress, options, points=points, observations=observations, correlations=correlations)


def design(
    points: TableLike,
    observations: TableLike | Sequence[TableLike],
    correlations: TableLike | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """The precision and reliability of a planned network. Takes what ``adjust`` takes, but needs no values.

    Examples
    --------
    >>> points = {"id": ["A", "B"], "height": [10.0, None], "fix": ["H", ""]}
    >>> levels = {"type": ["dh"] * 4, "from_id": ["A"] * 4, "to_id": ["B"] * 4, "sd": [2] * 4}
    >>> print(round(design(points, levels).layers["points"]["sd_height"][1], 4))
    1.0
    """
    return run(DESIGN, progress, options, points=points, observations=observations, correlations=correlations)
