"""XML a piece at a time, with line numbers, and without entities, by which a small file can fill all memory."""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from ..errors import InputError

_LETTERS_AT_ONCE = 2**20
_DEEPEST = 50


@dataclass
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list[Element] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.texts)


def elements(text: str, containers: Container[str], name: str) -> Iterator[Element]:
    """The ``containers`` come as they open, and empty. Any other element in them comes whole."""
    body = text.lstrip()
    builder = _Builder(containers, name, text[: len(text) - len(body)].count("\n"))
    for first in range(0, len(body) + 1, _LETTERS_AT_ONCE):
        try:
            builder.parser.Parse(body[first : first + _LETTERS_AT_ONCE], first + _LETTERS_AT_ONCE > len(body))
        except expat.ExpatError as error:
            raise builder.refusal(f"this is not well-formed XML: {expat.ErrorString(error.code)}.") from None
        yield from builder.ready
        builder.ready.clear()


class _Builder:
    def __init__(self, containers: Container[str], name: str, blank_lines: int) -> None:
        self._containers, self._name, self._blank_lines = containers, name, blank_lines
        self._open: list[Element] = []
        self.ready: list[Element] = []
        self.parser = parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._entity

    @property
    def _line(self) -> int:
        return self.parser.CurrentLineNumber + self._blank_lines

    def refusal(self, text: str) -> InputError:
        return InputError(f"{self._name}, line {self._line}: {text}")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, self._line)
        if len(self._open) > _DEEPEST:
            raise self.refusal(f"the elements are nested more than {_DEEPEST} deep. Close those before this one.")
        if self._open:
            self._open[-1].children.append(element)
        if self._open or element.tag not in self._containers:
            self._open.append(element)
        else:
            self.ready.append(element)

    def _end(self, _: str) -> None:
        if len(self._open) == 1:
            self.ready.append(self._open[0])
        del self._open[-1:]

    def _text(self, text: str) -> None:
        if self._open:
            self._open[-1].texts.append(text)
        elif text.strip():
            self.ready.append(Element("", {}, self._line, texts=[text]))

    def _entity(self, *_: Any) -> None:
        raise self.refusal("XML with entity declarations is refused, for safety. Write the entities out.")
