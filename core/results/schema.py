"""The result layers and their fields, declared once. Names fit a shapefile's ten characters."""

from __future__ import annotations

from dataclasses import dataclass

FORMAT_VERSION = 1
AXES = ("east", "north", "height")
STORED = "input_"  # what the layers begin with in which a result GeoPackage keeps its input
# The description of a layer. With the name in it, a layer that the user has renamed is the user's.
SIGNATURE = "Written by netadjust {verb} as {name}"


@dataclass(frozen=True)
class Field:
    """``unit`` names an attribute of ``Units``; ``value`` and ``sd`` follow each row's type, and ``text`` is none."""

    name: str
    label: str
    unit: str = ""
    decimals: int | None = None  # in a report, where the unit does not settle it


@dataclass(frozen=True)
class Layer:
    name: str
    title: str
    geometry: str | None  # Point, LineString, Polygon or MultiLineString
    fields: tuple[Field, ...]
    visible: bool = True  # when it arrives on the map
    loaded: bool = True  # whether it goes there by default


def _text(name: str, label: str) -> Field:
    return Field(name, label, "text")


_ID, _FROM, _TO = _text("id", "Point"), _text("from_id", "From"), _text("to_id", "To")
_STANDARD_ELLIPSE = (
    Field("ell_a", "Standard ellipse a", "length_sd"),
    Field("ell_b", "Standard ellipse b", "length_sd"),
    Field("ell_az", "Ellipse azimuth", "angle"),
)
_CONFIDENCE_ELLIPSE = (
    Field("a", "Semi-major axis", "length_sd"),
    Field("b", "Semi-minor axis", "length_sd"),
    Field("azimuth", "Azimuth", "angle"),
    Field("confidence", "Confidence"),
    Field("scale", "Exaggeration"),
)

POINTS = Layer(
    "points",
    "Adjusted points",
    "Point",
    (
        _ID,
        Field("east", "East", "coordinate"),
        Field("north", "North", "coordinate"),
        Field("height", "Height", "height"),
        _text("role", "Role"),
        *(Field(f"d_{axis}", f"Shift {axis}", "length_sd") for axis in AXES),
        *(Field(f"sd_{axis}", f"SD {axis}", "length_sd") for axis in AXES),
        Field("cov_en", "Covariance east-north", "length_sd_squared"),
        *_STANDARD_ELLIPSE,
        Field("ext_shift", "Largest shift by an undetected error", "length_sd"),
        Field("ctl_test", "Control test (fails above 1)"),
        Field("scale_fac", "Scale factor"),
        Field("comb_fac", "Combined factor"),
        Field("converg", "Convergence", "angle"),
    ),
)

OBSERVATIONS = Layer(
    "observations",
    "Observations",
    "LineString",
    (
        _text("obs_id", "Observation"),
        _text("type", "Type"),
        _FROM,
        _TO,
        _text("back_id", "Backsight"),
        _text("more_ids", "Further points"),
        Field("observed", "Observed", "value"),
        Field("adjusted", "Adjusted", "value"),
        Field("residual", "Residual", "sd"),
        Field("sd", "SD", "sd"),
        Field("sd_adj", "SD adjusted", "sd"),
        Field("redundancy", "Redundancy"),
        Field("w", "Normalised residual w"),
        Field("tau", "Studentised residual tau"),
        Field("mdb", "Minimal detectable bias", "sd"),
        _text("status", "Status"),
        Field("error", "Estimated error", "sd"),
        _text("cause", "Likely cause"),
        Field("weight", "Robust weight"),
        Field("ext_shift", "Shift by an undetected error", "length_sd"),
        _text("ext_point", "Point shifted most"),
        Field("reduction", "Reduction to the grid", "sd"),
    ),
)

ELLIPSES = Layer("ellipses", "Error ellipses", "Polygon", (_ID, *_CONFIDENCE_ELLIPSE))
RELATIVE_ELLIPSES = Layer(
    "relative_ellipses", "Relative ellipses", "Polygon", (_FROM, _TO, *_CONFIDENCE_ELLIPSE), False
)

JOINS = Layer(
    "joins",
    "Joins",
    "LineString",
    (
        _FROM,
        _TO,
        Field("distance", "Distance", "coordinate"),
        Field("sd_dist", "SD distance", "length_sd"),
        Field("azimuth", "Azimuth", "angle"),
        Field("sd_az", "SD azimuth", "angle_sd"),
        Field("dh", "Height difference", "height"),
        Field("sd_dh", "SD height difference", "length_sd"),
        *_STANDARD_ELLIPSE,
        Field("ppm", "Ellipse a over distance, in ppm"),
        Field("reached", "Reached at confidence", "length_sd"),
        Field("allowed", "Allowed", "length_sd"),
        _text("tolerance", "Tolerance check"),
    ),
    visible=False,
)

DIAGNOSTICS = Layer(
    "diagnostics",
    "Diagnostics",
    "MultiLineString",
    (
        _ID,
        _text("problem", "Problem"),
        _text("shows", "The line shows"),
        _text("message", "Message"),
        _text("advice", "Advice"),
    ),
)

ORIENTATIONS = Layer(
    "orientations",
    "Orientations",
    None,
    (
        _text("id", "Station"),
        _text("set", "Set"),
        Field("azimuth", "Azimuth of the zero reading", "angle"),
        Field("sd", "SD", "angle_sd"),
    ),
    loaded=False,
)

PLANS = Layer(
    "plans",
    "Plans",
    None,
    (
        _text("plan", "Plan"),
        Field("count", "Observations"),
        Field("rotation", "Rotation", "angle"),
        Field("sd_rot", "SD rotation", "angle_sd"),
        _text("rot_test", "Rotation is"),
        Field("scale", "Scale", decimals=7),
        Field("ppm", "Scale less 1, in ppm"),
        Field("sd_ppm", "SD scale, in ppm", decimals=1),
        _text("scale_test", "Scale is"),
    ),
    loaded=False,
)

GROUPS = Layer(
    "groups",
    "Groups",
    None,
    (
        _text("group", "Group"),
        Field("count", "Observations"),
        Field("redundancy", "Redundancy"),
        Field("vtpv", "Weighted squares"),
        Field("sd_ratio", "Residuals over sd"),
        Field("sd_factor", "Factor applied to the sd"),
    ),
    loaded=False,
)

SUMMARY = Layer("summary", "Summary", None, (_text("key", "Key"), _text("value", "Value")))
MESSAGES = Layer("messages", "Messages", None, (_text("level", "Level"), _text("text", "Text")), loaded=False)

LOOPS = Layer(
    "loops",
    "Loops",
    "LineString",
    (
        _text("kind", "Kind"),
        _text("points", "Points"),
        _text("obs_ids", "Observations"),
        Field("misclosure", "Misclosure", "sd"),
        Field("sd", "SD", "sd"),
        Field("tolerance", "Tolerance", "sd"),
        _text("unit", "Unit"),
        _text("status", "Status"),
        Field("length", "Length", "length"),
        Field("ratio", "Closes to one part in"),
    ),
)
