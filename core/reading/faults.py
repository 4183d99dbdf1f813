"""Collects what is wrong with an input, so that all of it is reported in one go."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import InputError


class Faults:
    def __init__(self) -> None:
        self._lines: list[str] = []

    def __bool__(self) -> bool:
        return bool(self._lines)

    def add(self, line: str) -> None:
        if line not in self._lines:
            self._lines.append(line)

    @contextmanager
    def collected(self) -> Iterator[None]:
        """Note an ``InputError`` of the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.add(str(error))

    def raise_any(self) -> None:
        if len(self._lines) == 1:
            raise InputError(self._lines[0])
        if self._lines:
            raise InputError("The input has several faults:\n" + "\n".join(f"- {line}" for line in self._lines))
