"""The declaration of ``compare``."""

from dataclasses import replace

from ..options import Option, choice
from ..results import schema
from ..results.schema import Field, Layer
from .verb import Input, Verb

DISPLACEMENTS = Layer(
    "displacements",
    "Displacements",
    "Point",
    (
        Field("id", "Point", "text"),
        Field("status", "Status", "text"),
        Field("moved", "Moved", decimals=0),
        *(Field(f"d_{axis}", f"Move {axis}", "length_sd") for axis in schema.AXES),
        Field("distance", "Horizontal move", "length_sd"),
        Field("direction", "Direction of the move", "angle", 1),
        Field("test", "Test (moved above 1)", decimals=2),
        *(Field(f"rel_{axis}", f"Move {axis} against the others", "length_sd") for axis in schema.AXES),
        Field("detectable", "Detectable move", "length_sd"),
        *(Field(f"sd_{axis}", f"SD {axis}", "length_sd") for axis in schema.AXES),
        Field("a", "Confidence ellipse a", "length_sd"),
        Field("b", "Confidence ellipse b", "length_sd"),
        Field("azimuth", "Azimuth of a", "angle", 0),
        Field("ci_height", "Confidence limit of height", "length_sd"),
        Field("east", "East", "coordinate"),
        Field("north", "North", "coordinate"),
        Field("height", "Height", "height"),
    ),
)
ELLIPSES = replace(schema.ELLIPSES, title="Ellipses of the displacements")

COMPARE = Verb(
    "compare",
    "Compare two epochs",
    "Deformation",
    "Finds which points of a network have moved between two adjusted surveys, and by how much. The surveys may differ "
    "in their datum, start values, units and points.",
    (
        Input("before", "Earlier result", "The GeoPackage that 'adjust' wrote for the first epoch.", sort="result"),
        Input("after", "Later result", "The same for the second epoch. Points are matched by name.", sort="result"),
    ),
    (
        Option(
            "stable-points",
            "Points that should be stable",
            "They are tested, and the moves are measured from those that pass. Default: the largest group of points "
            "that has kept its shape.",
            "ids",
            common=True,
        ),
        Option(
            "confidence",
            "Confidence",
            "Of the ellipses and the tests: how often a network in which nothing moved passes with no point called "
            "moved.",
            default=0.95,
            above=0,
            below=1,
            common=True,
        ),
        choice(
            "precision",
            "Precision",
            "aposteriori apriori",
            "aposteriori: as the residuals of both epochs show it, unless they are too few to tell and agree with the "
            "sd. apriori: as the sd of the observations state it.",
        ),
        Option(
            "free-scale",
            "Ignore a change of scale",
            "For epochs whose distance meters may disagree.",
            "flag",
            False,
        ),
        Option(
            "trust-control",
            "Trust the control",
            "Keep fixed and weighted points as they are. Otherwise they are freed, and tested like any point.",
            "flag",
            False,
        ),
        choice("length-sd-unit", "Unit of the moves", "mm cm m ft", "Also of their sd and ellipses."),
        Option("ellipse-scale", "Exaggeration of moves and ellipses", "Default: what suits the network.", above=0),
    ),
    (DISPLACEMENTS, ELLIPSES, schema.SUMMARY, schema.MESSAGES),
)
