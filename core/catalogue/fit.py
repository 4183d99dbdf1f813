"""The declaration of ``fit``."""

from dataclasses import replace

from ..options import Option, choice
from ..results import schema
from ..results.schema import Field, Layer
from . import options
from .verb import Input, Verb

_ID = Field("id", "Point", "text")
_PLACE = (Field("east", "East", "coordinate"), Field("north", "North", "coordinate"))
_SHARED = {option.name: option for option in (*options.READING, *options.TESTING)}

RESIDUALS = Layer(
    "residuals",
    "Residuals",
    "Point",
    (
        _ID,
        Field("status", "Status", "text"),
        *(replace(field, label=f"Adjusted {field.name}") for field in _PLACE),
        Field("offset", "Offset", "length_sd"),
        Field("sd", "SD of the offset", "length_sd"),
        Field("v_east", "Residual east", "length_sd"),
        Field("v_north", "Residual north", "length_sd"),
        Field("v_src_e", "Source residual east", "length_sd"),
        Field("v_src_n", "Source residual north", "length_sd"),
        Field("redundancy", "Redundancy"),
        Field("w", "Normalised residual w"),
        Field("tau", "Studentised residual tau"),
    ),
)
FIGURE = Layer("figure", "Fitted figure", "LineString", (Field("shape", "Shape", "text"), *_PLACE))
TRANSFORMED = Layer(
    "transformed",
    "Transformed points",
    "Point",
    (_ID, *_PLACE, Field("sd_east", "SD east", "length_sd"), Field("sd_north", "SD north", "length_sd")),
)

FIT = Verb(
    "fit",
    "Fit a line, circle or transformation",
    "Fit",
    "Fits a straight line or a circle to points, or a shift, rotation and scale between two sets of points. Allows for "
    "errors in all coordinates, and tests every point.",
    (
        Input("points", "Points", "With sd_east, sd_north and cov_en where known, as in the points of a result."),
        Input("target", "Target points", "For a similarity: the same names, in the other system.", optional=True),
    ),
    (
        Option(
            "shape",
            "Shape",
            "similarity: the shift, rotation and scale that lay the points on the target points. auto: that if there "
            "are target points, a circle if there is a radius, else a line.",
            "choice",
            "auto",
            ("auto", "line", "circle", "similarity"),
            common=True,
        ),
        Option(
            "only",
            "Only these points",
            "The names of those that belong to the figure. Default: all.",
            "ids",
            common=True,
        ),
        Option("radius", "Known radius", "Of a circle, in the unit of the coordinates.", above=0, common=True),
        Option(
            "through",
            "Passes through",
            "A point that the line or circle must meet exactly: its name, or east,north.",
            "text",
            common=True,
        ),
        choice(
            "outliers", "Outliers", "flag snoop", "flag: only mark them. snoop: reject the worst, one after another."
        ),
        Option(
            "sd-coordinate",
            "Default sd of a coordinate",
            "For points that have none. Default: that of the others, or else what the residuals show.",
            above=0,
        ),
        replace(_SHARED["alpha"], help="How often a good point is called an outlier."),
        _SHARED["precision"],
        replace(_SHARED["confidence"], help="Of the global test."),
        Option("ellipse-scale", "Exaggeration of the residuals", "Default: what suits the figure.", above=0),
        choice("angle-unit", "Unit of angles", "deg gon", "Of the azimuth or rotation."),
        replace(
            _SHARED["length-sd-unit"], help="Also of residuals. The points of a result bring their own unit with them."
        ),
        *(_SHARED[name] for name in ("angle-sd-unit", "points-crs", "point-columns", "encoding")),
        replace(_SHARED["crs"], common=False),
    ),
    (RESIDUALS, TRANSFORMED, FIGURE, schema.SUMMARY, schema.MESSAGES),
)
