"""The verb that starts from two results."""

from __future__ import annotations

from typing import Any

from ..catalogue.compare import COMPARE
from ..feedback import Progress
from ..results.result import Result
from .running import ResultLike, run


def compare(before: ResultLike, after: ResultLike, *, progress: Progress | None = None, **options: Any) -> Result:
    """Find which points have moved between two epochs, in the layer ``displacements``.

    Parameters
    ----------
    before, after
        Each a ``Result`` of ``adjust`` or ``transform``, or the path of its GeoPackage.
    progress
        As for ``adjust``.
    **options
        Those of the shell command, with underscores: ``stable_points=["A", "B", "C"]``, ``confidence=0.99``.
    """
    return run(COMPARE, progress, options, before=before, after=after)
