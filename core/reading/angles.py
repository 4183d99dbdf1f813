"""Sexagesimal angles, written out or packed. Results are in degrees."""

from __future__ import annotations

import re

import numpy as np

from .headings import plain_marks

_NUMBER = r"\d+(?:[.,]\d+)?"
_MARKED = re.compile(
    rf"""(?P<d>{_NUMBER}) \s* (?:°|d(?:eg)?|\*)
         (?: \s* (?P<m>{_NUMBER}) \s* (?: ['m] (?: \s* (?P<s>{_NUMBER}) \s* (?:"|''|s)? )? )? )?""",
    re.VERBOSE | re.IGNORECASE,
)
_SEPARATED = re.compile(
    r"(?P<d>\d{1,3})(?:\s*[-:]\s*|\s+)(?P<m>\d{1,2}(?:[.,]\d+)?)(?:(?:\s*[-:]\s*|\s+)(?P<s>\d{1,2}(?:[.,]\d+)?))?"
)
_DOTTED = re.compile(r"(?P<d>\d{1,3})\.(?P<m>\d\d)\.(?P<s>\d\d(?:[.,]\d+)?)")
_QUADRANT = re.compile(r"([NS])\.?[\s-]*(\d.*?)[\s-]*([EW])\.?", re.IGNORECASE)
_HEMISPHERE = re.compile(r"([NSEW])?\s*(\d.*?)\s*([NSEW])?")
_CARDINAL = {"n": 0.0, "north": 0.0, "e": 90.0, "east": 90.0, "s": 180.0, "south": 180.0, "w": 270.0, "west": 270.0}


class AngleError(ValueError):
    """The message says what is wrong with the text, to follow it in a sentence."""


def sexagesimal(text: str) -> float:
    """``40°47'30"``, ``40-47-30``, ``40:47:30`` or ``40 47 30``, with an optional sign."""
    text = plain_marks(text).strip()
    unsigned = text[1:].lstrip() if text[:1] in "+-" else text
    match = _MARKED.fullmatch(unsigned) or _SEPARATED.fullmatch(unsigned) or _DOTTED.fullmatch(unsigned)
    if not match:
        raise AngleError("is no angle; write a number, or degrees, minutes and seconds such as 40-47-30")
    written = [part.replace(",", ".") for part in match.group("d", "m", "s") if part]
    if any("." in part for part in written[:-1]):
        raise AngleError("has decimals before its last part")
    parts = [float(part) for part in written]
    for part, name in zip(parts[1:], ("minutes", "seconds")):
        if part >= 60:
            raise AngleError(f"has {part:g} {name}; there are fewer than 60")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if text[:1] == "-" else degrees


def is_bearing(text: str) -> bool:
    return bool(_QUADRANT.fullmatch(plain_marks(text))) or _cardinal(text) is not None


def bearing(text: str, unit: str) -> float:
    """The azimuth of a bearing such as ``N 45°30' E``. A bare number in it is in ``unit``: dms, gon or else degrees."""
    match = _QUADRANT.fullmatch(plain_marks(text))
    if not match:
        return _cardinal(text) or 0.0
    angle = _number_or_sexagesimal(match[2], unit)
    if angle > 90:
        raise AngleError("is more than 90 degrees from north or south, which a quadrant bearing cannot be")
    quadrant = (match[1] + match[3]).upper()
    return {"NE": angle, "SE": 180 - angle, "SW": 180 + angle, "NW": (360 - angle) % 360}[quadrant]


def geographic(text: str, unit: str) -> float:
    """A latitude or longitude, with a sign or with its hemisphere before or after it."""
    match = _HEMISPHERE.fullmatch(plain_marks(text))
    if not match or bool(match[1]) == bool(match[3]):
        return sexagesimal(text)
    angle = _number_or_sexagesimal(match[2], unit)
    return -angle if (match[1] or match[3]) in "SW" else angle


def unpack(packed: np.ndarray) -> np.ndarray:
    """``ddd.mmss`` as degrees; NaN where the minutes or seconds reach 60."""
    minutes, seconds = np.divmod(np.round(np.abs(packed) * 1e4, 7), 100)
    degrees, minutes = np.divmod(minutes, 100)
    return np.where(
        (minutes >= 60) | (seconds >= 60), np.nan, np.sign(packed) * (degrees + minutes / 60 + seconds / 3600)
    )


def _cardinal(text: str) -> float | None:
    return _CARDINAL.get(text.lower().removeprefix("due").strip())


def _number_or_sexagesimal(text: str, unit: str) -> float:
    if not re.fullmatch(_NUMBER, text):
        return sexagesimal(text)
    number = float(text.replace(",", "."))
    degrees = float(unpack(np.array(number))) if unit == "dms" else 0.9 * number if unit == "gon" else number
    if np.isnan(degrees):
        raise AngleError("has 60 or more minutes or seconds")
    return degrees
