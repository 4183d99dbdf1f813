"""The verb that starts from the file of another program or of an instrument."""

from __future__ import annotations

from typing import Any

from ..catalogue.import_ import IMPORT
from ..feedback import Progress
from ..results.result import Result
from .running import PathLike, run


def import_file(input: PathLike, *, progress: Progress | None = None, **options: Any) -> Result:
    """Read a file of GNU Gama, STAR*NET or a Leica instrument.

    ``adjust`` takes the layers ``points`` and ``observations`` of the result, and with them the file's options and
    correlations.

    Parameters
    ----------
    input
        The path of the file.
    progress
        Called with the fraction done and the name of the stage. It may raise ``Cancelled``.
    **options
        Those of the shell command, with underscores: ``crs="EPSG:25832"``, ``length_unit="us-ft"``.

    Raises
    ------
    InputError
        With a message that names the lines that cannot be read.
    """
    return run(IMPORT, progress, options, input=input)
