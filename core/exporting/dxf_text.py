"""Text in a DXF of release 12, which has one code page of Windows in place of Unicode."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from ..feedback import Feedback, listed

_PAGES = (1250, 1251, 1253, 1254, 1257, 1255, 1256, 874, 1258, 1252, 932, 936, 949, 950)
_WESTERN = 1252
_LONGEST = 255


class Lettering:
    """Takes the code page that holds all the ``names``, for GDAL does not read the escapes of other letters."""

    def __init__(self, names: Iterable[Any], feedback: Feedback) -> None:
        letters = "".join(sorted(filter(str.isprintable, set("".join(map(str, names))))))
        fitting = (page for page in _PAGES if _holds(f"cp{page}", letters))
        self.page = _WESTERN if _holds("latin-1", letters) else next(fitting, _WESTERN)
        self._feedback = feedback
        self._foreign = {letter for letter in letters if not _holds(f"cp{self.page}", letter)}
        if self._foreign:
            feedback.warn(
                f"No code page of DXF has all letters of the names, so {listed(sorted(self._foreign))} are written as "
                "escapes, which CAD programs read and QGIS does not."
            )

    def literal(self, name: str) -> str:
        """With all escaped that CAD would take as a control code."""
        text = re.sub(r"\\(?=[UuMm]\+)", r"\\U+005C", name).replace("^", "^ ")
        text = re.sub(r"%%+(?=\w)|%%%+", lambda signs: "%%%" * len(signs[0]), text)
        text = "".join(map(self._escaped, text))
        if len(text) > _LONGEST or text.count("?") > name.count("?"):
            self._feedback.warn(f"DXF cannot hold the whole name {name[:40]!r}; its label differs from it.")
        return text[:_LONGEST]

    def encoded(self, text: str) -> bytes:
        return text.replace("\n", "\r\n").encode(f"cp{self.page}")

    def _escaped(self, letter: str) -> str:
        if not letter.isprintable() or ord(letter) > 0xFFFF:
            return "?"
        return f"\\U+{ord(letter):04X}" if letter in self._foreign else letter


def _holds(encoding: str, letters: str) -> bool:
    return letters.encode(encoding, "replace").decode(encoding) == letters
