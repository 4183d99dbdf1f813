"""The declaration of ``transform``."""

from dataclasses import replace

from ..options import Option
from .adjust import ADJUST, CHOSEN
from .verb import Input, Verb

TRANSFORM = Verb(
    "transform",
    "Change datum",
    "Datum change",
    "Moves a finished free or minimally constrained adjustment, with its precision, to other datum points (the "
    "S-transformation). Also gives joins between any points, and their covariance matrix.",
    (Input("result", "Adjustment", "The GeoPackage that an adjustment or a design wrote.", sort="result"),),
    (
        Option(
            "datum-points",
            "Datum points",
            "Names, with commas between. These move as little as possible from their given coordinates. Default: all.",
            "ids",
            common=True,
        ),
        *(replace(option, common=True) for option in CHOSEN),
        *(option for option in ADJUST.options if option.name == "ellipse-scale"),
    ),
    ADJUST.layers,
)
