"""The blocks and words of Leica's Geo Serial Interface.

A word is an index and further marks in six places, a sign, and 8 or 16 characters. The fifth place says how the value
came about, and the sixth gives its unit.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from ..units import METRES, RADIANS
from .job import RecordError, excerpt

WORD = r"\d\d[\d.]{4}[+-]"
NAME, CODE = 11, 41
_START, _GAP = re.compile(WORD, re.ASCII), re.compile(rf"\s(?={WORD})", re.ASCII)
_LENGTH_UNITS = {"0": (False, 3), "1": (True, 3), "6": (False, 4), "7": (True, 4), "8": (False, 5)}  # feet; decimals
_ANGLE_STEPS = {"2": RADIANS["gon"] / 1e5, "3": RADIANS["deg"] / 1e5, "5": math.tau / 6400 / 1e4}
_GON, _SEXAGESIMAL = "2", "4"
_KEYED, _RESULT = "15", "4"


@dataclass
class SeenUnits:
    """The first unit of length and of angle in a file. ``foot`` is what its feet are taken as."""

    foot: str
    length: str | None = None
    angle: str | None = None
    has_feet: bool = False


class Block:
    """One line. It remembers which words have been asked for."""

    def __init__(self, text: str, line: int, units: SeenUnits) -> None:
        self.line, self._units = line, units
        self._words: dict[int, str] = {}
        self._read: set[int] = set()
        words = [word.rstrip() for word in _GAP.split(text.lstrip("*"))]
        self._width = 16 if text.startswith("*") or len(words[0]) > 15 else 8
        for word in words:
            if not _START.match(word) or len(word) > 7 + self._width:
                raise RecordError(f"{excerpt(word)} is no word of GSI-{self._width}. Correct or remove the line.")
            index = int(word[:2]) if int(word[:2]) in (NAME, CODE) or word[2] == "." else int(word[:3])
            if self._words.setdefault(index, word) != word:
                raise RecordError(f"the word {index} comes twice. Put each block on a line of its own.")

    def __contains__(self, index: int) -> bool:
        return index in self._words

    def has_any(self, *indices: int) -> bool:
        return any(index in self._words for index in indices)

    @property
    def unread(self) -> list[int]:
        return [index for index in self._words if index not in self._read]

    def is_keyed(self, index: int) -> bool:
        return index in self and self._words[index][4] in _KEYED

    def is_result(self, index: int) -> bool:
        """Of one of the instrument's programs, such as a free station."""
        return index in self and self._words[index][4] == _RESULT

    def text(self, index: int) -> str | None:
        """Without the zeros that fill the word."""
        self._read.add(index)
        data = self._words.get(index, "")[7:].strip()
        return re.sub(r"^0+(?=[^.])", "", data).strip() or None

    def length(self, index: int) -> float | None:
        count = self._count(index)
        if count is None:
            return None
        code = self._words[index][5]
        if code not in _LENGTH_UNITS:
            raise RecordError(f"the word {index} is a length, and its unit {code!r} is none of 0, 1, 6, 7 and 8.")
        in_feet, decimals = _LENGTH_UNITS[code]
        unit = self._units.foot if in_feet else "m"
        self._units.length, self._units.has_feet = self._units.length or unit, self._units.has_feet or in_feet
        return count / 10**decimals * METRES[unit]

    def is_number(self, index: int) -> bool:
        return bool(re.fullmatch(r"\d+\.?\d*|\.\d+", self.text(index) or "", re.ASCII))

    def coded_length(self, index: int) -> float | None:
        """In a code block, where a word seldom has a unit. Without a decimal point it is then in thousandths."""
        if (text := self.text(index)) is None or not text.strip("-"):
            return None
        if not self.is_number(index):
            raise RecordError(f"the height in the code block of line {self.line} is {excerpt(text)}. Make it a number.")
        word = self._words[index]
        if "." not in text and word[5] in _LENGTH_UNITS:
            return self.length(index)
        return float(word[6] + text) / (1 if "." in text else 1000) * METRES[self._units.length or "m"]

    def angle(self, index: int) -> float | None:
        count = self._count(index)
        if count is None:
            return None
        code = self._words[index][5]
        if code == _SEXAGESIMAL:
            degrees, minutes, tenths = abs(count) // 100_000, abs(count) // 1000 % 100, abs(count) % 1000
            if minutes > 59 or tenths > 600:
                raise RecordError(f"the word {index} is in degrees, minutes and seconds, and has more than 60 of one.")
            angle = math.copysign(math.radians(degrees + minutes / 60 + tenths / 36_000), count)
        elif code in _ANGLE_STEPS:
            angle = count * _ANGLE_STEPS[code]
        else:
            raise RecordError(f"the word {index} is an angle, and its unit {code!r} is none of 2, 3, 4 and 5.")
        if abs(angle) > math.tau + 1e-9:
            raise RecordError(f"the word {index} is an angle of more than a full circle.")
        self._units.angle = self._units.angle or ("gon" if code == _GON else "deg")
        return angle % math.tau

    def _count(self, index: int) -> int | None:
        """None for a word that is absent, or filled with dashes because nothing was measured."""
        self._read.add(index)
        word = self._words.get(index)
        if word is None or re.fullmatch(r"[0 ]*-+", word[7:]):
            return None
        if len(word) != 7 + self._width or not re.fullmatch(r" *\d+", word[7:], re.ASCII):
            raise RecordError(f"the word {excerpt(word)} does not end in {self._width} digits. Is the line cut short?")
        return int(word[6] + word[7:].strip())
