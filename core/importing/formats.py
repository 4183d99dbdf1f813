"""The formats that can be imported, and which of them a file is in."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..feedback import listed
from . import gama, gsi, starnet
from .job import Job
from .text import head_of


@dataclass(frozen=True)
class Format:
    """``recognises`` gets the beginning of a file's text, and ``read`` the whole."""

    name: str
    title: str
    suffixes: tuple[str, ...]
    recognises: Callable[[str], bool]
    read: Callable[[str, Job], None]


FORMATS = (
    Format("gama", "GNU Gama XML", (".gkf", ".xml"), gama.recognises, gama.read),
    Format("starnet", "STAR*NET", (".snproj",), starnet.recognises, starnet.read),
    Format("gsi", "Leica GSI", (".gsi",), gsi.recognises, gsi.read),
)


def recognise(path: Path) -> Format | None:
    """By content alone."""
    head = head_of(path)
    return next((candidate for candidate in FORMATS if candidate.recognises(head)), None)


def format_of(path: Path, asked: str) -> Format:
    """Where the content shows none, the suffix chooses the reader, which can then say what is wrong."""
    if asked != "auto":
        return next(known for known in FORMATS if known.name == asked)
    found = recognise(path) or next((known for known in FORMATS if path.suffix.lower() in known.suffixes), None)
    if found is None:
        raise InputError(
            f"{path.name} is not recognised as {listed((known.title for known in FORMATS), last='or')}. If it is one "
            "of them, set the option 'format'. A table of points or observations needs no import: adjust it as it is."
        )
    return found
