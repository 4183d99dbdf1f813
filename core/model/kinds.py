"""The observation types. Each is one class, and one entry of ``KINDS``; no other module asks what type a row is."""

from __future__ import annotations

from .differences import Coordinate, Difference, Gnss, Vector
from .figures import Area, Chainage, Offset, OnCircle, OnLine, Parallel, Perpendicular, RightAngle
from .kind import Kind
from .sightings import Angle, Azimuth, Direction, Distance, Slope, Vertical, Zenith

COORDINATES = (Coordinate("east", 0, "easting"), Coordinate("north", 1, "northing"), Coordinate("height", 2))

KINDS: tuple[Kind, ...] = (
    Direction(),
    Angle(),
    Azimuth(),
    Zenith(),
    Vertical(),
    Distance(),
    Slope(),
    Difference("dh", 2, "d height", "delta h", "height difference", "height diff", "levelling", "leveling", "level"),
    Difference("d_east", 0, "de", "delta east"),
    Difference("d_north", 1, "dn", "delta north"),
    *COORDINATES,
    *(Vector(component) for component in range(3)),
    *(Gnss(component) for component in range(3)),
    OnLine(),
    Offset(),
    Chainage(),
    RightAngle(),
    Parallel(),
    Perpendicular(),
    OnCircle(),
    Area(),
)


def code_of(name: str) -> int:
    """The index in ``KINDS`` of a type, or of its first component."""
    return next(code for code, kind in enumerate(KINDS) if kind.name == name)
