"""Column headings: the name in a form that ignores spelling, and the units written beside it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Container
from dataclasses import dataclass
from functools import lru_cache

_SPELLINGS = {
    "m": "m meter meters metre metres",
    "mm": "mm millimeter millimeters millimetre millimetres",
    "cm": "cm",
    "km": "km",
    "ft": "ft feet foot ift intft",
    "us-ft": "usft ftus usfeet usfoot sft ussurveyfeet ussurveyfoot surveyfeet",
    "m²": "m2 m² m^2 sqm qm",
    "km²": "km2 km² km^2 sqkm",
    "ft²": "ft2 ft² ft^2 sqft",
    "us-ft²": "usft2 usft² usft^2 squsft",
    "ha": "ha hectare hectares",
    "acre": "acre acres ac",
    "deg": "deg degree degrees ° dd decimaldegrees",
    "dms": "dms ddmmss dddmmss dmmss °'\"",
    "gon": "gon gons grad grads gradians g",
    "rad": "rad radian radians",
    "arcsec": "arcsec arcseconds sec secs seconds s \" ''",
    "arcmin": "arcmin",
    "mgon": "mgon",
    "cc": "cc",
    "mrad": "mrad",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_MARKS = str.maketrans({"′": "'", "’": "'", "‘": "'", "´": "'", "″": '"', "”": '"', "“": '"', "º": "°", "˚": "°"})
_MINUSES = str.maketrans({"−": "-", "–": "-", "‐": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "})
_LETTERS = str.maketrans({"σ": "sigma", "δ": "d", "∆": "d"})


def plain_marks(text: str) -> str:
    """Typographic quotes, minus signs and spaces as their keyboard forms."""
    return text.translate(_MARKS).translate(_MINUSES)


@lru_cache(maxsize=8192)
def fold(name: str) -> str:
    """Only the letters and digits, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", name.casefold().translate(_LETTERS))
    return "".join(letter for letter in letters if letter.isalnum())


def unit_named(text: str) -> str | None:
    return _UNITS.get(re.sub(r"[\s._-]", "", plain_marks(text).lower()))


@dataclass(frozen=True)
class Heading:
    key: str
    units: tuple[str, ...] = ()
    remark: str = ""  # what stands in brackets and is no unit

    @staticmethod
    def of(name: str, known: Container[str]) -> Heading:
        """``Distance (m)``, ``sd [mm/arcsec]`` and ``cxx_mm2`` give up their units; ``known`` names stay whole."""
        name = name.strip()
        bracket = re.fullmatch(r"([^(\[{]+)[(\[{]\s*(?:in\s+)?([^)\]}]*)[)\]}]", name)
        if bracket:
            units = [unit_named(_unsquared(part)) for part in re.split(r"[/,;|]|\bor\b", bracket[2]) if part.strip()]
            if all(units):
                return Heading(fold(bracket[1]), tuple(unit for unit in units if unit))
            return Heading(fold(name)) if fold(name) in known else Heading(fold(bracket[1]), (), bracket[2])
        suffix = re.fullmatch(r"(.+?)(?:[\s_]in)?[\s_/]+((?:us[\s_-]?)?[^\s_/]+)", name, re.IGNORECASE)
        if suffix and fold(name) not in known and (unit := unit_named(_unsquared(suffix[2]))):
            return Heading(fold(suffix[1]), (unit,))
        return Heading(fold(name))


def _unsquared(text: str) -> str:
    return re.sub(r"\^?[2²]$", "", text.strip())
