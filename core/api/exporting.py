"""The verb that writes a result for other programs."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ..catalogue.export import EXPORT
from ..feedback import Progress
from ..results.result import Result
from .running import PathLike, ResultLike, run


def export(result: ResultLike, output: PathLike, *, progress: Progress | None = None, **options: Any) -> Result:
    """Write a result as shapefiles, CSV, GeoJSON, DXF or GNU Gama XML: all of the files, or none.

    Parameters
    ----------
    result
        A ``Result``, or the path of its GeoPackage.
    output
        Its suffix chooses the format: ``.shp``, ``.csv``, ``.geojson``, ``.dxf``, or ``.gkf`` or ``.xml``. Where a
        file holds one layer, this one gets the points, and the others go beside it, as ``name_observations.shp``.

    Returns
    -------
    Result
        Its layer ``files`` lists what was written, and its ``messages`` say what the format could not carry.
    """
    return run(EXPORT, progress, options, result=result, output=Path(output))
