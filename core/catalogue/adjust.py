"""The declaration of ``adjust``."""

from ..results import schema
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

ADJUST = Verb(
    "adjust",
    "Adjust network",
    "Adjustment",
    "Adjusts a survey network by least squares, in one, two or three dimensions. Gives the coordinates with their "
    "error ellipses, and tests every observation.",
    NETWORK,
    (*options.DATUM, *options.READING, *options.TESTING, *options.INSTRUMENT),
    (
        schema.POINTS,
        schema.DIAGNOSTICS,
        schema.ELLIPSES,
        schema.RELATIVE_ELLIPSES,
        schema.OBSERVATIONS,
        schema.JOINS,
        schema.SUMMARY,
        schema.ORIENTATIONS,
        schema.GROUPS,
        schema.MESSAGES,
    ),
)
