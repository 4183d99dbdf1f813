"""The declaration of ``apply``."""

from ..options import Option
from ..results.schema import MESSAGES, SUMMARY, Field, Layer
from .verb import Input, Verb

_AREAS = (
    Field("area_old", "Old area", "coordinate_squared", 2),
    Field("area_new", "New area", "coordinate_squared", 2),
    Field("sd_area", "SD of the new area", "coordinate_squared", 2),
)

MOVED = Layer("moved", "Moved layer", "Geometry", _AREAS)
CHANGES = Layer(
    "changes",
    "Changes",
    "Point",
    (
        Field("row", "Row", decimals=0),
        Field("name", "Name", "text"),
        Field("shift", "Largest shift", "coordinate", 3),
        *_AREAS,
        Field("d_area", "Change of area", "coordinate_squared", 2),
        Field("status", "Status", "text"),
        Field("problem", "Problem", "text"),
    ),
)

LAYER_CRS = Option("layer-crs", "CRS of the layer", "Where the layer has none, or a wrong one.", "crs")

APPLY = Verb(
    "apply",
    "Move a layer with the adjustment",
    "Moved layer",
    "Writes a copy of a point, line or polygon layer that has moved with the adjusted points. Vertices that are "
    "points of the network go to their adjusted place, and all others follow. Shared boundaries stay shared.",
    (
        Input("result", "Adjustment", "The GeoPackage that the adjustment wrote.", sort="result"),
        Input("layer", "Layer to move", "Parcels, buildings, fences, pipes. It stays as it is.", sort="layer"),
    ),
    (
        Option(
            "corner-tolerance",
            "Corner tolerance (m)",
            "A vertex this near to a point's old position is that point. Default: 0.05 m, or as far apart as the "
            "vertices were that became one corner.",
            at_least=0,
            below=100,
            common=True,
        ),
        Option(
            "area-precision",
            "Standard deviations of the areas",
            "They take about as long as the adjustment did.",
            "flag",
            True,
        ),
        LAYER_CRS,
    ),
    (CHANGES, MOVED, SUMMARY, MESSAGES),
)
