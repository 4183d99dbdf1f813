"""The verb that fits figures to points."""

from __future__ import annotations

from typing import Any

from ..catalogue.fit import FIT
from ..feedback import Progress
from ..results.result import Result
from .running import TableLike, run


def fit(
    points: TableLike, target: TableLike | None = None, *, progress: Progress | None = None, **options: Any
) -> Result:
    """Fit a line, a circle, or the similarity from ``points`` to ``target``. The parameters are in ``summary``.

    Parameters
    ----------
    points, target
        Each a ``Table``, such as the layer ``points`` of a result, columns by name, or the path of a text file.
    progress
        As for ``adjust``.
    **options
        Those of the shell command, with underscores: ``shape="circle"``, ``radius=12.5``, ``only=["A", "B", "C"]``.

    Examples
    --------
    >>> round(fit({"east": [0, 8, 0], "north": [0, 0, 6]}, shape="circle").summary["radius"], 6)
    5.0
    """
    if isinstance(options.get("through"), (list, tuple)):
        options["through"] = ",".join(map(str, options["through"]))
    return run(FIT, progress, options, points=points, target=target)
