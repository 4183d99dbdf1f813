"""What the reader of a format fills in: points, observations and settings, in metres and radians."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..feedback import Feedback, listed
from ..options import Options
from ..reading.faults import Faults

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_LARGEST_NUMBER, _SMALLEST_POSITIVE = 1e15, 1e-20
_MOST_FAULTS = 20
_KINDS_NAMED, _RUNS_NAMED = 40, 200
_RECORDS_A_TICK = 2000


class RecordError(Exception):
    """A record cannot be read. The message follows its line number, and gives the cure."""


class Job:
    """``length_unit``, ``angle_unit`` (deg or gon) and ``angle_sd_unit`` are those of the file, which the layers keep.

    ``length_unit`` starts as ``unstated_unit``, which the user's options give. ``defaults`` are options of ``adjust``,
    and ``crs`` is one that the file names. ``when_placed`` is called last, with the rough coordinates of each point.
    """

    def __init__(self, path: Path, unstated_unit: str, options: Options, feedback: Feedback) -> None:
        self.path, self.options, self.feedback = path, options, feedback
        self.name = path.name  # of the file that is being read
        self.length_unit, self.angle_unit, self.angle_sd_unit = unstated_unit, "deg", ""
        self.unstated_unit = unstated_unit
        self.when_placed: Callable[[Mapping[str, Sequence[float]]], None] = lambda _: None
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
        self.points.setdefault(name, {"file": self.name, "line": line}).update(cells)

    def observe(self, kind: str, line: int, station: str, target: str | None, value: float, **cells: Any) -> int:
        """Add a row and give its number. ``cells`` are further fields of the layer ``observations``; None is empty."""
        row, ends = len(self), [name for name in (station, target, cells.get("back_id")) if name is not None]
        if len(set(ends)) < len(ends):
            raise RecordError(f"the {kind} names the point {max(ends, key=ends.count)} twice. Correct the names.")
        for name in ends:
            if name not in self.points:
                self.point(name, line)
        cells.update(type=kind, from_id=station, to_id=target, value=value, file=self.name, line=line)
        for field, cell in cells.items():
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
    def reading(self, name: str) -> Iterator[None]:
        """For a further file of the job."""
        outer, self.name = self.name, name
        yield
        self.name = outer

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
        shown: dict[tuple[str, str], list[int]] = defaultdict(list)
        for place, ((name, what), lines) in enumerate(self._left_out.items()):
            shown[name, what if place < _KINDS_NAMED else "records of further kinds"] += lines
        for (name, what), lines in shown.items():
            self.feedback.warn(f"{name}, {lines_in_words(lines)}: not imported: {what}.")
        if not (len(self) or self.points):
            raise InputError(f"{self.path.name} holds no points and no observations that can be imported.")
        return sum(map(len, self._left_out.values()))


def lines_in_words(lines: Iterable[int]) -> str:
    """``lines 3, 4 and 7 to 12``."""
    numbers, words = sorted(set(lines)), []
    for _, pairs in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [str(line) for _, line in pairs]
        words += run if len(run) < 5 else [f"{run[0]} to {run[-1]}"]
    return f"line{'s' * (len(numbers) > 1)} {listed(words, _RUNS_NAMED)}"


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
    if value < _SMALLEST_POSITIVE:
        raise RecordError(f"{what} is {excerpt(text)}; it must be greater than 0.")
    return value


def excerpt(text: str) -> str:
    return repr(text[:40])
