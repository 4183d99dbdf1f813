"""The declaration of ``adjust``."""

from ..options import Option, choice
from ..results import schema
from ..results.schema import Field, Layer
from . import options
from .verb import Input, Verb

NETWORK = (
    Input("points", "Points", "Names (id), coordinates where known, and which are held (fix)."),
    Input(
        "observations",
        "Observations",
        "Rows of type, from_id, to_id, value and sd, or a field book's wide rows.",
        several=True,
    ),
    Input("correlations", "Correlations", "Rows of obs_a, obs_b and rho.", optional=True),
)

EXTEND = choice(
    "extend",
    "Extended free net",
    "none scale strain",
    "Estimate and test a common scale, or a uniform strain, of the observations against the given coordinates of the "
    "datum points, and keep it out of the adjusted coordinates. Control is then not held, but compared with.",
)

CHOSEN = (
    Option(
        "join-points",
        "Further joins between",
        "Names, with commas between. Every two of them get a join with its precision, observed or not.",
        "ids",
    ),
    Option(
        "covariance-points",
        "Covariance matrix of",
        "Names, with commas between. The layer 'covariance' gets their full matrix.",
        "ids",
    ),
)

DISTORTION = Layer(
    "distortion",
    "Distortion ellipse",
    "Polygon",
    (
        Field("shape", "Shape", "text"),
        Field("strain", "Strain, in ppm", decimals=2),
        Field("sd_strain", "SD strain, in ppm", decimals=2),
        Field("azimuth", "Azimuth", "angle", decimals=1),
        Field("scale", "Exaggeration"),
    ),
)
FULL_POINTS = Layer(
    "full_points",
    "Points with the scale or strain",
    "Point",
    tuple(
        field
        for field in schema.POINTS.fields
        if field.name in {"id", *(prefix + axis for axis in schema.AXES for prefix in ("", "d_", "sd_"))}
    ),
    visible=False,
)
COVARIANCE = Layer(
    "covariance",
    "Covariance matrix",
    None,
    (
        Field("id_a", "Point of the row", "text"),
        Field("axis_a", "Axis of the row", "text"),
        Field("id_b", "Point of the column", "text"),
        Field("axis_b", "Axis of the column", "text"),
        Field("cov", "Covariance", "length_sd_squared", decimals=4),
        Field("rho", "Correlation"),
    ),
)

ADJUST = Verb(
    "adjust",
    "Adjust network",
    "Adjustment",
    "Adjusts a survey network by least squares, in one, two or three dimensions. Gives the coordinates with their "
    "error ellipses, and tests every observation.",
    NETWORK,
    (*options.DATUM, EXTEND, *options.READING, *options.TESTING, *CHOSEN, *options.INSTRUMENT),
    (
        schema.POINTS,
        FULL_POINTS,
        schema.DIAGNOSTICS,
        schema.ELLIPSES,
        schema.RELATIVE_ELLIPSES,
        schema.OBSERVATIONS,
        schema.JOINS,
        DISTORTION,
        schema.SUMMARY,
        COVARIANCE,
        schema.ORIENTATIONS,
        schema.PLANS,
        schema.GROUPS,
        schema.MESSAGES,
    ),
)
