"""The verbs that go from a parcel map to a network, and back."""

from __future__ import annotations

from typing import Any

from ..catalogue.apply import APPLY
from ..catalogue.parcels import PARCELS
from ..feedback import Progress
from ..results.result import Result
from .running import ResultLike, TableLike, run


def parcels(
    layer: TableLike, control: TableLike | None = None, *, progress: Progress | None = None, **options: Any
) -> Result:
    """Build a network from boundary lines with recorded dimensions, or from parcel polygons.

    ``control`` holds true positions, each of which is tied to the nearest drawn corner. The layers ``points`` and
    ``observations`` of the result are ready for ``adjust``, and bring along the options that suit them.
    """
    return run(PARCELS, progress, options, layer=layer, control=control)


def apply(result: ResultLike, layer: TableLike, *, progress: Progress | None = None, **options: Any) -> Result:
    """A copy of ``layer`` that has moved with the points of an adjustment, in the layer ``moved``.

    ``result`` is what ``adjust`` returned, or the GeoPackage that it wrote.
    """
    return run(APPLY, progress, options, result=result, layer=layer)
