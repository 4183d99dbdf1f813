"""What steers the reading of STAR*NET data: the settings of its project, and the inline options that change them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..feedback import listed
from .job import Job, RecordError, excerpt, number, positive

LENGTH_UNITS = {
    **dict.fromkeys(("METERS", "METER", "METRES", "M"), "m"),
    **dict.fromkeys(("FEETUS", "USFEET"), "us-ft"),
    **dict.fromkeys(("FEETINT", "INTFEET"), "ft"),
    "CENTIMETERS": "cm",
    "MILLIMETERS": "mm",
    "KILOMETERS": "km",
}
_ANGLE_UNITS = {"DMS": "dms", "DD": "deg", "DEGREES": "deg", **dict.fromkeys(("GONS", "GON", "GRADS"), "gon")}
_GON_ERRORS = {"MILLIGONS": "mgon", "SECONDS": "cc", "CC": "cc"}
_ORDERS = {
    "NE": ("north_first", True),
    "EN": ("north_first", False),
    "ATFROMTO": ("station_first", True),
    "FROMATTO": ("station_first", False),
}
_SWITCHES = {"DELTA": "delta", "DATA": "data", "CURVE": "curve", "ADDCENTERING": "add_centring"}
_VALUES = {"SCALE": "scale", "MULTIPLIER": "multiplier", "REFRACTION": "refraction"}
FORMS = ("2D", "3D", "3REDUCE")
OF_THE_LISTING = ("COPYINPUT", "ELLIPSE", "RELATIVE", "PTOLERANCE", "LOSTSTATIONS")
_OPTIONS = (
    *("UNITS", "ORDER", "SEPARATOR", "INSTRUMENT", "EDM", "MAPMODE", "NORMALIZE", "INCLUDE", "END"),
    *FORMS,
    *_SWITCHES,
    *_VALUES,
    *OF_THE_LISTING,
    *("ALIAS", "ELEVATION", "GPS", "GRID", "LWEIGHT", "MEASURED", "PRISM"),  # so that no abbreviation is mistaken
)


@dataclass(frozen=True)
class Settings:
    """None stands for what neither the project nor the file has stated."""

    length: str | None = None
    angle: str = "dms"
    gon_error: str = "mgon"  # the unit of the standard errors of angles in gon
    north_first: bool | None = None
    station_first: bool | None = None
    form: str | None = None  # 2D, 3D or 3REDUCE
    delta: bool | None = None  # horizontal distances and height differences, for slope distances and zenith angles
    separator: str = "-"
    data: bool = True
    map_mode: str = ""  # where T lines hold bearings: whether those are observed as "bearings", or as "angles"
    scale: float = 1.0
    multiplier: float = 1.0
    curve: bool | None = None
    refraction: float = 0.07  # half of what is elsewhere called the coefficient
    radius: float = 6_372_000.0
    instrument: Mapping[str, float] | None = None  # by the keys of a project file, in metres and arc seconds
    library: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    by_turns: bool = False
    covariances: bool | None = None  # whether vectors come with them, or else with standard errors and correlations
    vector_factors: tuple[float, float] = (1, 1)
    add_centring: bool = False
    additive: bool = True  # whether the constant and the ppm of a distance are added, or else their squares


def option_named(word: str) -> str:
    """In full, for an abbreviation that fits only one."""
    fitting = [name for name in _OPTIONS if name.startswith(word.upper())]
    return fitting[0] if len(fitting) == 1 else word.upper()


def after_option(name: str, words: list[str], now: Settings, project: Settings, job: Job, line: int) -> Settings:
    """An option without a value goes back to the project's."""
    first = words[0].upper() if words else ""
    changes: dict[str, Any] = {}
    if name in FORMS:
        changes["form"] = "3REDUCE" if (name, project.form) == ("3D", "2D") else name
    elif name == "UNITS":
        changes = units_named(words, job) or {key: getattr(project, key) for key in ("length", "angle", "gon_error")}
    elif name == "ORDER":
        changes = orders_named(words) or {"north_first": project.north_first, "station_first": project.station_first}
    elif name == "SEPARATOR":
        changes["separator"] = words[0][0] if words else "-"
    elif name == "MAPMODE":
        switches = [word for word in words if not "ANGLECALC".startswith(word.upper())]
        changes["map_mode"] = "" if not _is_on(name, switches) else "bearings" if switches == words else "angles"
    elif name in _SWITCHES:
        changes[_SWITCHES[name]] = _is_on(name, words)
    elif name in _VALUES:
        read = number if name == "REFRACTION" else positive
        changes[_VALUES[name]] = read(first, f".{name}") if words else getattr(project, _VALUES[name])
        changes["curve"] = now.curve is not False if name == "REFRACTION" else now.curve
    elif name == "GPS" and first[:1] in ("W", "F") and len(words) > 1:
        changes = _of_vectors(first, [word.upper() for word in words[1:]])
    elif name == "EDM":
        changes["additive"] = not first.startswith("P")
    elif name == "INSTRUMENT":
        changes["instrument"] = project.library.get(first) if words else project.instrument
        if words and changes["instrument"] is None:
            job.unsupported(f"the standard errors of the instrument {excerpt(words[0])}, which no project gives", line)
    elif (name, first) not in (("NORMALIZE", "ON"), ("NORMALIZE", "")):
        job.unsupported(f"the inline option .{name[:20]}", line)
    return replace(now, **changes)


def _is_on(name: str, words: list[str]) -> bool:
    if (written := " ".join(words)).upper() not in ("", "ON", "OFF"):
        raise RecordError(f".{name} is followed by {excerpt(written)}. Write ON or OFF.")
    return written.upper() != "OFF"


def _of_vectors(subject: str, words: list[str]) -> dict[str, Any]:
    if subject.startswith("W"):
        meanings = {"COVARIANCE": ("covariances", True), "STDERRCORR": ("covariances", False)}
        return _meant(words, meanings, "kind of weight", tuple(meanings))
    factors = [
        1.0 if word == "OFF" else positive(word, "the factor") for word in words if not "VERTICAL".startswith(word)
    ]
    if len(factors) not in (1, 2):
        raise RecordError("write one factor, or two like .GPS FACTOR 2 VERT 3.")
    return {"vector_factors": (factors[0], factors[-1])}


def units_named(words: list[str], job: Job) -> dict[str, Any]:
    """Bare feet are US survey feet, unless the user's options speak of the other kind."""
    feet = dict.fromkeys(("FEET", "FT"), "ft" if job.unstated_unit == "ft" else "us-ft")
    meanings = {
        **{word: ("length", unit) for word, unit in {**LENGTH_UNITS, **feet}.items()},
        **{word: ("angle", unit) for word, unit in _ANGLE_UNITS.items()},
        **{word: ("gon_error", unit) for word, unit in _GON_ERRORS.items()},
    }
    return _meant(words, meanings, "unit", ("Meters", "FeetUS", "FeetInt", "DMS", "GONS"))


def orders_named(words: list[str]) -> dict[str, Any]:
    plain = [word.replace("-", "") for word in words]
    return _meant(plain, _ORDERS, "order", ("NE", "EN", "AtFromTo", "FromAtTo"))


def _meant(words: list[str], meanings: Mapping[str, Any], noun: str, usual: tuple[str, ...]) -> dict[str, Any]:
    found = []
    for word in words:
        fitting = {meaning for name, meaning in meanings.items() if name.startswith(word.upper())}
        if word.upper() not in meanings and len(fitting) != 1:
            raise RecordError(f"{excerpt(word)} is no {noun} that is known here. Write {listed(usual, last='or')}.")
        found.append(meanings.get(word.upper()) or fitting.pop())
    return dict(found)
