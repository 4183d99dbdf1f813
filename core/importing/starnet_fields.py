"""The fields of a line of STAR*NET data: names, numbers, angles and standard errors."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..reading import angles
from ..units import RADIANS
from .job import RecordError, excerpt, is_number, number, numbered_lines, positive
from .starnet_settings import Settings

FIXED, FREE, DEFAULT, MISSING = "!", "*", "&", "?"
SYMBOLS = (FIXED, FREE, DEFAULT)
_QUADRANT = re.compile(r"[NS]\d[\d.-]*[EW]", re.IGNORECASE | re.ASCII)
_SEXAGESIMAL = re.compile(r"[+-]?\d+-\d+(-\d*)?(\.\d*)?", re.ASCII)
_COMMA = re.compile(r"[\d+-]*\d,\d+")
_GLUED = re.compile(r"[!*&]|[^!*&]+")
_DESCRIPTION = re.compile("['\"\u2018\u2019\u201c]")
_FULL_MINUTE = re.compile(r"(?<=\d)(-\d+)-60(\.0*)?(?=[EWew]?$)")  # as converters round 59.996 seconds


def split_lines(text: str) -> Iterator[tuple[int, list[str], str]]:
    """The number, the words and the description of each line that has words. One that ends in a backslash goes on."""
    begun: list[str] = []
    for line, written in numbered_lines(text):
        data, *description = _DESCRIPTION.split(written.partition("#")[0].rstrip(), maxsplit=1)
        begun += _words(data.removesuffix("\\"))
        if begun and not data.endswith("\\"):
            yield line, begun, "".join(description).strip(" \t'\"")
            begun = []
    if begun:
        yield line, begun, ""


def _words(data: str) -> list[str]:
    """What may be a decimal comma parts none."""
    words = data.split()
    if "," in data:
        words = [part for word in words for part in ([word] if _COMMA.fullmatch(word) else word.split(",")) if part]
    return words


def is_bearing(word: str) -> bool:
    return bool(_QUADRANT.fullmatch(word))


def is_sexagesimal(word: str) -> bool:
    return bool(_SEXAGESIMAL.fullmatch(word))


@dataclass
class Fields:
    """The words after a record's code, which are used up from the left. ``metres`` is in one unit of length."""

    line: int
    words: list[str]
    description: str
    settings: Settings
    metres: float

    def names(self, count: int) -> list[str]:
        """Joined by the separator, or else as words of their own."""
        separator = self.settings.separator
        joined = count > 1 and bool(self.words) and separator in self.words[0]
        names, used = (self.words[0].split(separator), 1) if joined else (self.words[:count], count)
        if len(names) != count or not all(names):
            cure = f" Join them with '{separator}'; if a name holds that, choose another with .SEPARATOR." * (count > 1)
            raise RecordError(f"{count} name{'s are' if count > 1 else ' is'} needed, not {len(names)}.{cure}")
        self.words = self.words[used:]
        return names

    def corner(self) -> tuple[str, str, str]:
        """The station, the backsight and the target."""
        first, second, target = self.names(3)
        return (second, first, target) if self.settings.station_first is False else (first, second, target)

    def nothing_more(self) -> None:
        if self.words:
            raise RecordError(
                f"{excerpt(self.words[0])} is one word too many. A description begins with an apostrophe."
            )

    def values(self) -> list[str]:
        """The rest, in which symbols may be written without spaces."""
        return [part for word in self.words for part in _GLUED.findall(word)]

    def heights(self) -> tuple[float, float]:
        """Takes out the HI/HT at the end."""
        if not (self.words and "/" in self.words[-1]):
            return 0.0, 0.0
        instrument, _, target = self.words.pop().partition("/")
        return self.length(instrument, "the instrument height"), self.length(target, "the target height")

    def length(self, word: str, what: str) -> float:
        return number(word, what) * self.metres * self.settings.multiplier

    def angle(self, word: str, what: str) -> float:
        """A plain number is packed as ddd.mmss, unless the unit is another."""
        unit, text = self.settings.angle, _FULL_MINUTE.sub(r"\1-59.99999999999", word)
        try:
            if is_bearing(word):
                return math.radians(angles.bearing(text, unit))
            if not is_number(word):
                return math.radians(angles.sexagesimal(text))
        except angles.AngleError as error:
            raise RecordError(f"{what} {excerpt(word)} {error}.") from None
        value = number(word, what)
        if unit == "dms" and math.isnan(value := float(angles.unpack(np.array(value)))):
            raise RecordError(
                f"{what} {excerpt(word)} has 60 or more minutes or seconds as ddd.mmss. If it is in gon, write "
                ".UNITS GONS above it."
            )
        return value * RADIANS[unit]

    def standard_error(self, word: str, is_angular: bool) -> float | None:
        if word in SYMBOLS:
            return None
        if is_sexagesimal(word):
            raise RecordError(
                f"the angle {excerpt(word)} stands where a standard error belongs. If the data are three-dimensional, "
                "write .3D above them, or .3REDUCE to reduce them to the horizontal."
            )
        angular = RADIANS[self.settings.gon_error if self.settings.angle == "gon" else "arcsec"]
        return positive(word, "the standard error") * (
            angular if is_angular else self.metres * self.settings.multiplier
        )
