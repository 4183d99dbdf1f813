"""The declaration of ``parcels``."""

from dataclasses import replace

from ..options import Option, choice
from ..results.schema import MESSAGES, SUMMARY, Field, Layer
from . import options
from .apply import LAYER_CRS
from .verb import Input, Verb


def _texts(**labels: str) -> tuple[Field, ...]:
    return tuple(Field(name, label, "text") for name, label in labels.items())


CORNERS = Layer(
    "points",
    "Corners",
    "Point",
    (
        *_texts(id="Point"),
        Field("east", "East", "coordinate"),
        Field("north", "North", "coordinate"),
        *_texts(fix="Held"),
        Field("sd_east", "SD east", "length_sd"),
        Field("sd_north", "SD north", "length_sd"),
        Field("drawn_e", "Drawn east", "coordinate"),
        Field("drawn_n", "Drawn north", "coordinate"),
        Field("merged", "Farthest vertex merged", "coordinate"),
    ),
)

DIMENSIONS = Layer(
    "observations",
    "Dimensions",
    "LineString",
    (
        *_texts(obs_id="Observation", type="Type", from_id="From", to_id="To", back_id="Third point"),
        *_texts(more_ids="Corners of an area"),
        Field("value", "Value", "value", 4),
        *_texts(unit="Unit"),
        Field("sd", "SD", "sd", 1),
        *_texts(plan="Plan", group="Group", origin="Origin", remark="Remark"),
    ),
)

TIES = Layer(
    "ties",
    "Control ties",
    "LineString",
    (
        *_texts(id="Control point"),
        Field("distance", "To the nearest corner", "coordinate", 2),
        Field("next", "To the next corner", "coordinate", 2),
        *_texts(status="Status", problem="Problem"),
    ),
)

_READING = {option.name: option for option in options.READING}

PARCELS = Verb(
    "parcels",
    "Build network from parcels",
    "Parcel network",
    "Turns boundary lines with recorded bearings and distances, or parcel polygons, into points and observations that "
    "are ready to be adjusted. Shared corners become one point, and control is tied to the nearest corner.",
    (
        Input(
            "layer",
            "Boundaries or parcels",
            "Lines with the recorded azimuth and distance, or polygons, whose drawn dimensions serve.",
            sort="layer",
        ),
        Input(
            "control",
            "Control",
            "True positions of some corners. They are held, unless they have sd_east and sd_north.",
            optional=True,
        ),
    ),
    (
        Option(
            "search",
            "Search distance (m)",
            "How far a control point may lie from its drawn corner.",
            default=5.0,
            at_least=0,
            common=True,
        ),
        Option(
            "corner-tolerance",
            "Corner tolerance (m)",
            "Vertices this near to each other are one corner, and a corner this near to an edge lies on it.",
            default=0.1,
            at_least=0,
            below=100,
            common=True,
        ),
        _READING["angle-unit"],
        replace(
            _READING["length-unit"],
            label="Unit of recorded lengths",
            help="auto: the unit of the CRS, unless the drawing shows that they are metres or feet.",
            common=True,
        ),
        choice(
            "plans",
            "Each plan has its own",
            "auto none rotation scale both",
            "An unknown rotation (basis of bearings), scale, or both. auto: a rotation, where there are plans or the "
            "control is well spread; for a drawing without records, both.",
            common=True,
        ),
        Option("straight", "Keep frontages straight", "Where they are drawn straight.", "flag", False, common=True),
        Option("right-angles", "Keep right angles", "Where they are drawn square.", "flag", False, common=True),
        Option(
            "shape-tolerance",
            "Tolerance of straight and square (degrees)",
            "How far an angle may be from 180 or 90 degrees to be kept so.",
            default=0.5,
            above=0,
            below=30,
        ),
        Option(
            "sd-distance",
            "Default sd of a recorded distance",
            "Its constant part, in the unit of sd of lengths. Default: 30 mm.",
            above=0,
        ),
        Option("sd-ppm", "Default sd of a distance, in ppm", "Added to the constant part.", default=50.0, at_least=0),
        Option(
            "sd-angle", "Default sd of a recorded bearing", "In the unit of sd of angles. Default: 60 arcsec.", above=0
        ),
        Option(
            "sd-drawn",
            "SD of a drawn dimension",
            "Of a line of 25 m, in the unit of sd of lengths; it grows with the root of the length. Default: 500 mm, "
            "or more where the records show that the drawing is worse.",
            above=0,
        ),
        _READING["length-sd-unit"],
        _READING["angle-sd-unit"],
        replace(_READING["crs"], help="A projected CRS. Default: the layer's, else the control's.", common=False),
        LAYER_CRS,
        Option("control-crs", "CRS of the control", "Where it has none, and is not in that of the computation.", "crs"),
        Option("layer-columns", "Columns of the layer", "Choose columns yourself, such as azimuth=Brg.", "text"),
        replace(_READING["point-columns"], label="Columns of the control"),
        _READING["encoding"],
    ),
    (CORNERS, TIES, DIMENSIONS, SUMMARY, MESSAGES),
)
