"""The text of a file that is to be imported."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from ..errors import InputError
from ..feedback import Feedback
from ..reading.decoding import read_text

LARGEST_FILE = 100 * 10**6
_HEAD_BYTES = 2**16
_DECLARED = re.compile(r"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", re.ASCII)


def head_of(path: Path) -> str:
    """Enough to tell the format by. Only its ASCII letters are right, but those are in any encoding."""
    try:
        if not path.is_file():
            raise InputError(f"{path} cannot be read: there is no such file.")
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES).replace(b"\0", b"").decode("ascii", "ignore")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def text_of(path: Path, encoding: str | None, feedback: Feedback) -> str:
    head = head_of(path)
    if path.stat().st_size > LARGEST_FILE:
        raise InputError(
            f"{path.name} is larger than {LARGEST_FILE // 10**6} MB, the limit for an import. Split it into several."
        )
    return read_text(path, encoding or _declared_encoding(head), feedback)


def entries_of(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []


def _declared_encoding(head: str) -> str | None:
    """That of an XML declaration. Unicode needs none, and is often claimed wrongly."""
    found = _DECLARED.match(head)
    try:
        name = codecs.lookup(found[1].lower().replace("cp-", "cp")).name if found else None
    except LookupError:
        return None
    return None if name and name.startswith(("utf", "ascii")) else name
