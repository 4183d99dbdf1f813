"""The declaration of ``import``."""

from ..options import Option, choice
from ..results import schema
from ..results.schema import AXES, Field, Layer
from .verb import Input, Verb

_ORIGIN = (Field("file", "File", "text"), Field("line", "Line", decimals=0), Field("note", "Note", "text"))
_SD_UNIT = Field("sd_unit", "Unit of the sd", "text")

POINTS = Layer(
    "points",
    "Imported points",
    "Point",
    (
        Field("id", "Point", "text"),
        Field("east", "East", "coordinate"),
        Field("north", "North", "coordinate"),
        Field("height", "Height", "height"),
        Field("fix", "Fixed", "text"),
        Field("datum", "Datum", "text"),
        *(Field(f"sd_{axis}", f"SD {axis}", "length_sd") for axis in AXES),
        _SD_UNIT,
        *_ORIGIN,
    ),
)

OBSERVATIONS = Layer(
    "observations",
    "Imported observations",
    "LineString",
    (
        Field("obs_id", "Observation", "text"),
        Field("type", "Type", "text"),
        Field("from_id", "From", "text"),
        Field("to_id", "To", "text"),
        Field("back_id", "Backsight", "text"),
        Field("value", "Value", "value"),
        Field("unit", "Unit", "text"),
        Field("sd", "SD", "sd", 2),
        _SD_UNIT,
        Field("set", "Set", "text"),
        Field("hi", "Instrument height", "length"),
        Field("ht", "Target height", "length"),
        Field("length_km", "Length of the run in km"),
        *(Field(f"d{axis}", f"Vector {axis}", "length") for axis in "xyz"),
        *(Field(f"c{axes}", f"Covariance {axes}") for axes in ("xx", "xy", "xz", "yy", "yz", "zz")),
        Field("use", "Use"),
        Field("hold", "Hold"),
        Field("correlated", "Correlated"),
        *_ORIGIN,
    ),
)

CORRELATIONS = Layer(
    "correlations",
    "Imported correlations",
    None,
    (Field("obs_a", "Observation", "text"), Field("obs_b", "Other observation", "text"), Field("rho", "Coefficient")),
)

_FORMATS = (
    "Survey jobs (*.gkf *.xml *.dat *.snproj *.gsi *.GKF *.XML *.DAT *.GSI)",
    "GNU Gama XML (*.gkf *.xml)",
    "STAR*NET (*.dat *.snproj)",
    "Leica GSI (*.gsi)",
    "All files (*.*)",
)

IMPORT = Verb(
    "import",
    "Import job",
    "Import",
    "Turns a file of GNU Gama, STAR*NET or a Leica instrument into layers of points and observations, ready for "
    "adjusting. The file's own settings go with them.",
    (
        Input(
            "input",
            "File",
            "GNU Gama XML, a STAR*NET data or project file, or Leica GSI.",
            sort="file",
            formats=";;".join(_FORMATS),
        ),
    ),
    (
        Option(
            "crs",
            "CRS of the coordinates",
            "The projected CRS that the file's coordinates are in. Default: a local plane.",
            "crs",
            common=True,
        ),
        choice(
            "length-unit",
            "Unit of lengths, if the file states none",
            "auto m ft us-ft",
            "auto: the unit of the CRS, or else metres.",
            common=True,
        ),
        choice("format", "Format", "auto gama starnet gsi", "auto: recognised by the file's content."),
        Option("encoding", "Encoding", "For files that are not Unicode, such as cp1250. Default: cp1252.", "text"),
    ),
    (POINTS, OBSERVATIONS, CORRELATIONS, schema.SUMMARY, schema.MESSAGES),
)
