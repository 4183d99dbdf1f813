"""Options, declared once: the shell's flags, the Processing parameters and the Python keywords are made from these."""

from __future__ import annotations

import csv
import difflib
import io
import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .errors import InputError
from .feedback import listed

Options = Mapping[str, Any]  # settled values by option name

_TRUTH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


@dataclass(frozen=True)
class Option:
    """``sort`` is one of choice, number, count, flag, text, ids (of points, with commas between), crs and file."""

    name: str
    label: str
    help: str
    sort: str = "number"
    default: Any = None
    choices: tuple[str, ...] = ()
    above: float = -math.inf
    at_least: float = -math.inf
    below: float = math.inf
    common: bool = False  # shown without unfolding the advanced options

    @property
    def keyword(self) -> str:
        return self.name.replace("-", "_")

    def parse(self, value: Any) -> Any:
        if self.sort == "choice":
            return self._one_of({choice: choice for choice in self.choices}, value)
        if self.sort == "flag":
            return self._one_of(_TRUTH, value)
        if self.sort in ("number", "count"):
            return self._number(value)
        if self.sort == "ids" and isinstance(value, (list, tuple, set)):
            return written_ids(value)
        return os.fspath(value) if isinstance(value, os.PathLike) else str(value)

    def _one_of(self, meanings: Mapping[str, Any], value: Any) -> Any:
        word = str(value).strip().lower()
        if word not in meanings:
            raise InputError(f"The option '{self.name}' is {value!r}; it must be {listed(meanings, last='or')}.")
        return meanings[word]

    def _number(self, value: Any) -> float:
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        whole = self.sort == "count"
        if not (self.above < number < self.below and number >= self.at_least) or (whole and number % 1):
            bounds = zip(("above", "at least", "below"), (self.above, self.at_least, self.below))
            limits = " and ".join(f"{word} {bound:g}" for word, bound in bounds if math.isfinite(bound))
            wanted = f"a {'whole ' * whole}number {limits}".strip()
            raise InputError(f"The option '{self.name}' is {value!r}; it must be {wanted}.")
        return int(number) if whole else number


def written_ids(ids: Iterable[Any]) -> str:
    """As a line of CSV, so that a name may hold a comma."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(ids)
    return line.getvalue()


def read_ids(text: str | None) -> list[str]:
    return [
        name.strip()
        for row in csv.reader((text or "").splitlines(), skipinitialspace=True)
        for name in row
        if name.strip()
    ]


def brief(value: str) -> str:
    """A CRS in WKT goes by its name."""
    return found[1] if (found := re.match(r'\w+\[("[^"]*")', value)) else value


def choice(name: str, label: str, choices: str, help: str, common: bool = False) -> Option:
    """An option whose first choice is its default."""
    words = tuple(choices.split())
    return Option(name, label, help, "choice", words[0], words, common=common)


def settle(options: Iterable[Option], given: Mapping[str, Any]) -> dict[str, Any]:
    """Check the given values and add the defaults, by option name. ``None`` and empty text mean the default."""
    by_name = {option.name: option for option in options}
    settled = {name: option.default for name, option in by_name.items()}
    faults = []
    for keyword, value in given.items():
        name = keyword.replace("_", "-")
        if name not in by_name:
            close = difflib.get_close_matches(name, by_name, 1)
            faults.append(f"There is no option '{keyword}'." + "".join(f" Did you mean '{word}'?" for word in close))
        elif value is not None and value != "":
            try:
                settled[name] = by_name[name].parse(value)
            except InputError as fault:
                faults.append(str(fault))
    if faults:
        raise InputError("\n".join(faults))
    return settled
