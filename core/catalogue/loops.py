"""The declaration of ``loops``."""

from ..results import schema
from . import options
from .adjust import NETWORK
from .verb import Verb

LOOPS = Verb(
    "loops",
    "Check loops",
    "Loop check",
    "Checks the observations before any adjustment: the misclosures of levelling and vector loops, triangles and "
    "traverses, each against its tolerance.",
    NETWORK,
    (*options.DATUM, *options.READING, options.ALPHA, *options.INSTRUMENT),
    (schema.LOOPS, schema.SUMMARY, schema.MESSAGES),
)
