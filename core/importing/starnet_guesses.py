"""What a data file of STAR*NET leaves to its project, and how that is settled where there is none."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ..feedback import listed
from .job import Job, is_number
from .starnet_fields import Fields, is_sexagesimal, split_lines
from .starnet_settings import FORMS, Settings, option_named

# By code: how many names a record has, and how many values come before its vertical one.
_SHAPES = {"M": (3, 2), "SS": (3, 2), "BM": (2, 2), "DM": (1, 2), "T": (1, 2), "DV": (2, 1), "V": (2, 0), "D": (2, 1)}
_STEEPEST = 30  # degrees or gon from the zenith; what is mostly smaller is a height difference


class Guesses:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._assumed: dict[str, None] = {}

    def fill_in(self, code: str, fields: Fields, likely: Settings) -> None:
        """Completes the settings of a record, and notes what it rests on."""
        stated, job = fields.settings, self._job
        if stated.form is None or stated.delta is None:
            delta = likely.delta if stated.delta is None else stated.delta
            fields.settings = replace(stated, form=stated.form or likely.form, delta=delta)
        is_ambiguous = code == "C" and len(fields.words) == 5 and is_number(fields.words[3])
        has_no_unit = not stated.length and job.options["length-unit"] == "auto" and not code.startswith("G")
        has_differences = fields.settings.delta and stated.delta is None and fields.settings.form != "2D"
        assumed = {
            f"lengths in {job.unstated_unit} (.UNITS, or the option 'length-unit')": has_no_unit,
            "north before east (.ORDER NE or EN)": code in ("C", "CH") and stated.north_first is None,
            "angles as at-from-to (.ORDER)": code in ("A", "M", "SS") and stated.station_first is None,
            f"data in {likely.form} (.2D or .3D)": (code in _SHAPES or is_ambiguous) and not stated.form,
            "horizontal distances and height differences (.DELTA ON or OFF)": code in _SHAPES and has_differences,
        }
        self._assumed.update({text: None for text, applies in assumed.items() if applies})

    def tell(self) -> None:
        if self._assumed:
            self._job.feedback.warn(
                f"No project or inline option states these, so they are assumed: {listed(self._assumed)}."
            )


def likely_settings(text: str, settings: Settings) -> Settings:
    """The form, and the kind of vertical values, that the records show before an inline option states them."""
    if settings.form and settings.delta is not None:
        return settings
    found = list(_verticals(text, settings))
    is_spatial = any(not now.form for now, _ in found)
    words = [word for now, word in found if now.delta is None and (is_number(word) or is_sexagesimal(word))]
    small = sum(is_number(word) and float(word) < _STEEPEST for word in words)
    return replace(settings, form="3D" if is_spatial else "2D", delta=2 * small > len(words))


def _verticals(text: str, now: Settings) -> Iterator[tuple[Settings, str]]:
    """For each record that is plainly 3D: what is stated at its line, and its vertical value if it has one."""
    for _, (code, *words), _ in split_lines(text):
        option, first = option_named(code[1:]) if code.startswith(".") else "", "".join(words[:1])
        if option in FORMS:
            now = replace(now, form=option)
        elif option == "DELTA":
            now = replace(now, delta=first.upper() != "OFF")
        elif option == "SEPARATOR":
            now = replace(now, separator=first[:1] or "-")
        elif option == "DATA":
            now = replace(now, data=first.upper() != "OFF")
        elif code.upper() in _SHAPES and now.data and now.form != "2D":
            names, place = _SHAPES[code.upper()]
            values = words[1 if now.separator in first else names :]
            has_heights = "/" in "".join(values[-1:])
            vertical = "" if code.upper() == "D" else "".join(values[place : place + 1])
            if now.form or has_heights or "V" in code.upper() or _is_vertical(vertical, len(values), now):
                yield now, vertical


def _is_vertical(word: str, count: int, now: Settings) -> bool:
    """In 2D it would be the standard error of an angle, which is round, and has that of a distance after it."""
    if not is_number(word):
        return is_sexagesimal(word) or count == 6
    decimals, is_large = len(word.partition(".")[2]), float(word) >= _STEEPEST
    if count == 3:
        return decimals >= 2 or is_large or float(word) <= 0 or bool(now.delta)
    return count == 6 or (decimals >= 4 and is_large)
