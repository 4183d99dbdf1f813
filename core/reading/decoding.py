"""From the bytes of a text file to its text."""

from __future__ import annotations

import codecs
from pathlib import Path

from ..errors import InputError
from ..feedback import Feedback

LARGEST_FILE = 2**31

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, encoding: str | None, feedback: Feedback) -> str:
    """A byte-order mark is believed first, then valid UTF-8, then ``encoding``; the last resort is Windows-1252."""
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"{path.name} is larger than 2 GB, the limit for a text file. Split it into several.")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    for name in [marked] if marked else ["utf-8", encoding or "cp1252"]:
        try:
            text = data.decode(name)
        except UnicodeError:
            continue
        except LookupError:
            raise InputError(f"The option 'encoding' is {name!r}, which is unknown. Try a name like cp1250.") from None
        if "\0" in text:
            break
        if name == "cp1252" and not encoding:
            example = next(word for word in text.replace(";", " ").replace(",", " ").split() if not word.isascii())
            feedback.note(
                f"{path.name} is not UTF-8 and was read as Windows-1252. If {example[:30]!r} looks wrong, "
                "set the option 'encoding'."
            )
        return text
    raise InputError(
        f"{path.name} is not text in a known encoding. Save it as plain text in UTF-8, or set the option 'encoding'."
    )


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
