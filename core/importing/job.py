"""What the reader of a format fills in: points, observations and settings, in metres and radians."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..feedback import Feedback, named
from ..options import Options
from ..reading.faults import Faults

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_LARGEST_NUMBER = 1e15
_MOST_FAULTS = 20
_LINES_NAMED = 50
_RECORDS_A_TICK = 2000


class RecordError(Exception):
    """A record cannot be read. The message follows its line number, and gives the cure."""


class Job:
    """``length_unit``, ``angle_unit`` (deg or gon) and ``angle_sd_unit`` are those of the file, which the layers keep.

    ``length_unit`` starts as what the user's options say. ``defaults`` are options of ``adjust``, and ``crs`` is one
    that the file names.
    """

    def __init__(self, path: Path, length_unit: str, options: Options, feedback: Feedback) -> None:
        self.path, self.options, self.feedback = path, options, feedback
        self.name = path.name  # of the file that is being read
        self.length_unit, self.angle_unit, self.angle_sd_unit = length_unit, "deg", ""
        self.defaults: dict[str, Any] = {}
        self.crs: str | None = None
        self.points: dict[str, dict[str, Any]] = {}
        self.cells: dict[str, dict[int, Any]] = defaultdict(dict)  # of the observations, by field and row
        self.pairs: list[tuple[int, str, int, str, float]] = []
        self._left_out: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._faults, self._fault_count, self._records, self._sets = Faults(), 0, 0, 0

    def __len__(self) -> int:
        return len(self.cells["type"])

    def point(self, name: str, line: int, **cells: Any) -> None:
        """Add a point, or replace some of its ``cells``, which are fields of the layer ``points``."""
        self.points.setdefault(name, {"line": line}).update(cells)

    def observe(self, kind: str, line: int, station: str, target: str | None, value: float, **cells: Any) -> int:
        """Add a row and give its number. ``cells`` are further fields of the layer ``observations``; None is empty."""
        row, ends = len(self), [name for name in (station, target, cells.get("back_id")) if name is not None]
        if len(set(ends)) < len(ends):
            raise RecordError(f"the {kind} names the point {max(ends, key=ends.count)} twice. Correct the names.")
        for name in ends:
            if name not in self.points:
                self.point(name, line)
        for field, cell in dict(cells, type=kind, line=line, from_id=station, to_id=target, value=value).items():
            if cell is not None:
                self.cells[field][row] = cell
        return row

    def correlate(self, first: int, second: int, rho: float, suffixes: tuple[str, str] = ("", "")) -> None:
        """Between two rows. The ``suffixes`` choose components of vectors, such as ``.x``."""
        self.pairs.append((first, suffixes[0], second, suffixes[1], rho))

    def new_set(self) -> str:
        """With the file's name in it, so that the sets of two imports stay apart when they are adjusted together."""
        self._sets += 1
        return f"{self.path.stem}/{self._sets}"

    def unsupported(self, what: str, line: int) -> None:
        """For a record or setting that is left out. ``what`` names its kind, and may say what follows from that."""
        self._left_out[self.name, what].append(line)

    @contextmanager
    def record(self, line: int) -> Iterator[None]:
        """Note a ``RecordError`` of the block, and go on after it, so that the faults are reported together."""
        self._records += 1
        if self._records % _RECORDS_A_TICK == 0:
            self.feedback.tick()
        try:
            yield
        except RecordError as error:
            self._fault_count += 1
            self._faults.add(f"{self.name}, line {line}: {error}")
            if self._fault_count == _MOST_FAULTS:
                self._faults.add("Reading stopped there.")
                self._faults.raise_any()

    def finish(self) -> int:
        """Raise the faults, or warn of what was left out and count it."""
        self._faults.raise_any()
        for (name, what), lines in self._left_out.items():
            self.feedback.warn(f"{name}, {named('line', dict.fromkeys(lines), _LINES_NAMED)}: not imported: {what}.")
        if not (len(self) or self.points):
            raise InputError(f"{self.path.name} holds no points and no observations that can be imported.")
        return sum(map(len, self._left_out.values()))


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Counted as an editor does. A DOS end-of-file mark is dropped."""
    return enumerate(re.split(r"\r*\n|\r", text.rstrip("\x1a\r\n")), 1)


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def number(text: str, what: str) -> float:
    """Stricter than ``float``, which takes nan, inf and 1_0."""
    value = float(text) if is_number(text.strip()) else math.nan
    if not abs(value) < _LARGEST_NUMBER:
        problem = "no number" if math.isnan(value) else "too large"
        raise RecordError(f"{what} is {excerpt(text)}, which is {problem}.")
    return value


def positive(text: str, what: str) -> float:
    value = number(text, what)
    if value <= 0:
        raise RecordError(f"{what} is {excerpt(text)}; it must be greater than 0.")
    return value


def excerpt(text: str) -> str:
    return repr(text[:40])
