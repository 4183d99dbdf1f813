"""Code blocks that stand for stations. GSI gives codes no meaning, so each office has its own."""

from __future__ import annotations

from collections.abc import Container
from typing import NamedTuple

from .gsi_words import CODE, Block
from .job import Job

_FIRST, _SECOND, _EAST, _INSTRUMENT_HEIGHT = 42, 43, 84, 88
_NUMBERS, _TARGET_HEIGHT = ("2", "21"), "3"
_WORDS = ("ST", "STA", "STN", "STAT", "STATION", "SETUP", "OCC")
_LAYOUT = "its name in the word 42 and its height in 43 or 88"
_HIGHEST_INSTRUMENT = 3.0  # metres


class CodedStation(NamedTuple):
    name: str
    hi: float | None
    block: Block


class Codes:
    """Code blocks wait for the next sight, which shows what they are. ``is_alone``: no other block gives a station."""

    def __init__(self, job: Job, is_alone: bool) -> None:
        self._job, self._is_alone = job, is_alone
        self._waiting: list[Block] = []
        self._learnt: str | None = None
        self._is_usual = False

    def take(self, block: Block) -> float | None:
        """The height of the target, if the block gives it."""
        code = block.text(CODE)
        self._is_usual = self._is_usual or (self._is_alone and code in _NUMBERS)
        if code == _TARGET_HEIGHT and self._is_usual and not self._learnt and block.text(_FIRST):
            self._job.feedback.note(f"The code {code} is read as the height of the target, in the word 42.")
            return block.coded_length(_FIRST)
        self._waiting.append(block)
        return None

    def station(self, target: str, known: Container[str], is_needed: bool) -> CodedStation | None:
        """Of a sight to ``target``. A block that names the target itself is a backsight, or describes the point."""
        named = [block for block in self._waiting if block.text(_FIRST) not in (None, target)]
        found = [block for block in named if self._is_station(block, known)]
        if is_needed and not found:
            found = [block for block in named if _may_be_station(block, known)][-1:]
            self._learn(found)
        self._waiting = [block for block in self._waiting if block not in found[-1:]]
        self.pass_over()
        if not found:
            return None
        block = found[-1]
        if not self._learnt:
            self._job.feedback.note(f"The code {block.text(CODE)} is read as a station, with {_LAYOUT}.")
        has_word = _INSTRUMENT_HEIGHT in block
        hi = block.length(_INSTRUMENT_HEIGHT) if has_word else block.coded_length(_SECOND)
        return CodedStation(block.text(_FIRST) or "", hi, block)

    def pass_over(self, station: str | None = None) -> None:
        """Nothing is lost with a block that only announces the ``station`` which follows in a block of its own."""
        for block in self._waiting:
            if station is None or block.text(_FIRST) != station:
                self._job.unsupported("code blocks", block.line)
        self._waiting = []

    def _is_station(self, block: Block, known: Container[str]) -> bool:
        code = block.text(CODE) or ""
        if self._learnt:
            return code == self._learnt
        if code.upper() in _WORDS or block.has_any(_EAST, _INSTRUMENT_HEIGHT):
            return True
        return code in _NUMBERS and (self._is_alone or (block.text(_FIRST) in known and _has_height(block)))

    def _learn(self, found: list[Block]) -> None:
        for block in found:
            self._learnt = block.text(CODE)
            self._job.feedback.warn(
                f"{self._job.name}, line {block.line}: nothing else gives the first station, so the code "
                f"{self._learnt} is read as one, with {_LAYOUT}. Check the stations."
            )


def _may_be_station(block: Block, known: Container[str]) -> bool:
    """Some instruments fill the unused words with zeros."""
    return block.text(_FIRST) in known or (block.text(_FIRST) != "0" and _has_height(block))


def _has_height(block: Block) -> bool:
    return block.is_number(_SECOND) and 0 <= (block.coded_length(_SECOND) or 0) <= _HIGHEST_INSTRUMENT
