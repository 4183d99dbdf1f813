"""The Python door."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Union

from .errors import InputError
from .feedback import Feedback, Progress
from .options import settle
from .reading.opening import Source
from .reading.source import TextFile, is_text_file
from .results.result import Result
from .table import Table
from .verbs import catalogue

TableLike = Union[Table, Mapping[str, Any], str, "os.PathLike[str]"]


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
    return _run(catalogue.ADJUST, points, observations, correlations, progress, options)


def loops(
    points: TableLike,
    observations: TableLike | Sequence[TableLike],
    correlations: TableLike | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """The misclosures of loops, triangles and traverses, in the layer ``loops``. Takes what ``adjust`` takes."""
    return _run(catalogue.LOOPS, points, observations, correlations, progress, options)


def _run(
    verb: catalogue.Verb,
    points: Any,
    observations: Any,
    correlations: Any,
    progress: Progress | None,
    options: Mapping[str, Any],
) -> Result:
    several = observations if isinstance(observations, (list, tuple)) else [observations]
    sources = {
        "points": _source(points, "points"),
        "observations": [
            _source(one, "observations" + f" {n}" * (len(several) > 1)) for n, one in enumerate(several, 1)
        ],
        "correlations": None if correlations is None else _source(correlations, "correlations"),
    }
    feedback = Feedback(progress)
    with feedback.explaining():
        return verb.run(sources, settle(verb.options, options), feedback)


def _source(given: Any, name: str) -> Source:
    if isinstance(given, Table):
        return given
    if isinstance(given, (str, os.PathLike)):
        if not is_text_file(Path(given)):
            raise InputError(f"{given} is no text file. Read it with netadjust.cli.read_table, and pass the table.")
        return TextFile(Path(given))
    if not hasattr(given, "items"):
        raise InputError(
            f"{name}: give a Table, columns by name, or the path of a text file, not a {type(given).__name__}."
        )
    return Table(given, name=name)
