"""The options that the verbs which read a network share."""

from __future__ import annotations

from ..options import Option, choice

DATUM = (
    choice(
        "datum",
        "Datum",
        "auto fixed inner partial pseudoinverse",
        "What holds the network in place. fixed: the points marked in 'fix', and weighted control. inner: no point is "
        "held, and all move as little as possible. partial: the same, over the points marked in 'datum'. "
        "pseudoinverse: like inner, and keeps undetermined points. auto: the first of fixed, partial and inner that "
        "the points allow.",
        common=True,
    ),
    Option(
        "fixed-points",
        "Fixed points",
        "Names, with commas between. All their given coordinates are held, in place of those in the column 'fix'.",
        "ids",
    ),
    Option(
        "datum-points", "Datum points", "Names, with commas between, in place of those in the column 'datum'.", "ids"
    ),
)

READING = (
    choice(
        "angle-unit",
        "Unit of angles",
        "deg gon dms rad",
        "Of plain numbers; dms is packed, ddd.mmss. Text such as 40-47-30 is always sexagesimal.",
        common=True,
    ),
    choice(
        "distances",
        "Distances are",
        "grid ground",
        "grid: already in the flat map plane. ground: as measured on the Earth; they and the angles are reduced.",
        common=True,
    ),
    Option(
        "crs",
        "CRS of the computation",
        "A projected CRS. Default: that of the points, or the UTM zone that fits them.",
        "crs",
        common=True,
    ),
    choice(
        "length-unit",
        "Unit of observed lengths",
        "auto m ft us-ft",
        "auto: the unit of the CRS. Coordinates are never converted by it.",
    ),
    choice("length-sd-unit", "Unit of sd of lengths", "mm cm m ft", "Also of residuals, shifts and ellipse axes."),
    choice(
        "angle-sd-unit",
        "Unit of sd of angles",
        "auto arcsec mgon cc",
        "auto: mgon when angles are in gon, else arcsec.",
    ),
    choice(
        "plans",
        "Each plan has its own",
        "none rotation scale both",
        "Estimate a rotation of the azimuths (a basis of bearings), a scale of the lengths, or both, for each "
        "name in the observations' column 'plan'.",
    ),
    choice("azimuths", "Azimuths refer to", "grid true", "Grid north or true north."),
    Option(
        "mean-height",
        "Height of points that have none",
        "For ground distances, in the unit of the heights.",
        default=0.0,
        above=-1e5,
        below=1e6,
    ),
    Option(
        "geoid-height",
        "Geoid height",
        "Added to all heights to make them ellipsoidal, in their unit.",
        default=0.0,
        above=-1e3,
        below=1e3,
    ),
    Option(
        "geoid-grid",
        "Geoid grid",
        "A GeoTIFF or GTX file of geoid heights in metres, in place of the constant.",
        "file",
    ),
    Option(
        "refraction",
        "Coefficient of refraction",
        "For zenith angles measured on the ground.",
        default=0.13,
        above=-20,
        below=20,
    ),
    Option(
        "points-crs",
        "CRS of the points table",
        "Where the table has none or a wrong one, and it is not that of the computation.",
        "crs",
    ),
    Option(
        "point-columns", "Columns of the points", "Choose columns yourself, such as id=Name,east=Y,north=X.", "text"
    ),
    Option(
        "observation-columns",
        "Columns of the observations",
        "Choose columns yourself, such as from_id=St,slope=SD.",
        "text",
    ),
    Option(
        "encoding", "Encoding of text files", "For files that are not Unicode, such as cp1250. Default: cp1252.", "text"
    ),
    Option(
        "snap",
        "Snapping distance (m)",
        "How far from its point a line that names no points may end.",
        default=0.5,
        at_least=0,
    ),
    Option(
        "leave-out",
        "Observations to leave out",
        "Their obs_id, with commas between. They are treated like rows whose 'use' is false.",
        "ids",
    ),
)

INSTRUMENT = (
    Option(
        "sd-distance",
        "Default sd of a distance",
        "Its constant part, in the unit of sd of lengths. Default: 2 mm.",
        at_least=0,
    ),
    Option("sd-ppm", "Default sd of a distance, in ppm", "Added to the constant part.", default=2.0, at_least=0),
    Option(
        "sd-angle",
        "Default sd of a direction",
        "Also of an azimuth; an angle is two directions. In the unit of sd of angles. Default: 3 arcsec.",
        at_least=0,
    ),
    Option("sd-zenith", "Default sd of a zenith angle", "Default: that of a direction.", above=0),
    Option(
        "sd-centring", "Default sd of centring", "Of the instrument and of the target, each. Default: 0.", at_least=0
    ),
    Option(
        "sd-levelling",
        "Default sd of 1 km of levelling",
        "It grows with the root of the length. Default: 2 mm.",
        above=0,
    ),
    Option(
        "sd-gnss",
        "Default sd of a vector",
        "The constant part for each component of a vector or baseline. Default: 5 mm.",
        at_least=0,
    ),
    Option("sd-gnss-ppm", "Default sd of a vector, in ppm", "Added to the constant part.", default=1.0, at_least=0),
    Option("sd-coordinate", "Default sd of an observed coordinate", "Default: 10 mm.", above=0),
    Option(
        "sd-condition",
        "Default sd of a condition",
        "Of a point on a line or a circle, an offset or a chainage; and at the end of each line "
        "of a right angle or of parallels. Default: 10 mm.",
        above=0,
    ),
    Option(
        "sd-area",
        "Default sd of an area, in percent",
        "0.3 square metres are added for rounding.",
        default=0.1,
        at_least=0,
    ),
)

ALPHA = Option(
    "alpha",
    "Significance of the outlier test",
    "How often a good observation is called an outlier.",
    default=0.001,
    at_least=1e-12,
    below=1,
)

TESTING = (
    choice(
        "outliers",
        "Outliers",
        "flag snoop robust",
        "flag: only mark them. snoop: reject the worst, one after another. robust: take their weight away.",
        common=True,
    ),
    choice(
        "precision",
        "Precision",
        "aposteriori apriori",
        "aposteriori: sd and ellipses are scaled by the variance factor. apriori: they are not.",
    ),
    Option("confidence", "Confidence", "Of the ellipses and the global test.", default=0.95, above=0, below=1),
    choice(
        "outlier-test",
        "Outlier test",
        "w tau",
        "w: Baarda's, which trusts the sd. tau: Pope's, which estimates their scale.",
    ),
    ALPHA,
    Option(
        "power",
        "Power of the outlier test",
        "How often an error of the minimal detectable size is found.",
        default=0.8,
        at_least=0.5,
        below=1,
    ),
    Option(
        "variance-components", "Estimate variance components", "Find a factor on the sd of each group.", "flag", False
    ),
    choice("tolerance", "Tolerance of the joins", "none alta", "alta: the ALTA/NSPS 2 cm + 50 ppm at 95 percent."),
    Option(
        "tolerance-constant",
        "Own tolerance, constant",
        "Of the relative confidence ellipse, in the unit of sd of lengths.",
        at_least=0,
    ),
    Option("tolerance-ppm", "Own tolerance, in ppm", "Added to the constant.", at_least=0),
    Option("ellipse-scale", "Exaggeration of the ellipses", "Default: what suits the network.", above=0),
    Option(
        "max-iterations",
        "Most iterations",
        "1 gives the single linearised step that papers print.",
        "count",
        25,
        at_least=1,
    ),
)
