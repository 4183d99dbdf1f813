"""The files of one export, which are gathered first and then written together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import InputError
from ..feedback import Feedback
from ..output.files import write_together
from .layers import StoredLayer

_HEAD_BYTES = 16_384


class Delivery:
    def __init__(self, output: Path, feedback: Feedback) -> None:
        self.output, self.feedback = output, feedback
        self.listed: list[tuple[str, str, int]] = []  # file, layer and rows
        self._contents: dict[Path, Iterable[bytes] | None] = {}

    def beside(self, layer: StoredLayer, suffix: str) -> Path:
        return self.output.with_name(f"{self.output.stem}_{layer.name}{suffix}")

    def add(self, path: Path, content: Iterable[bytes] | None) -> None:
        """Without content, a file of an earlier export is removed."""
        if content is not None or path.exists():
            self._contents[path] = None if content is None else self._ticking(content)

    def add_sidecar(self, path: Path, suffix: str, text: str | None, may_replace: bool) -> None:
        """One that differs may serve another file: site.prj of the user's site.shp, or a project of STAR*NET."""
        sidecar, content = path.with_suffix(suffix), None if text is None else text.encode()
        if sidecar.exists() and not may_replace and _head(sidecar) != (content and content[:_HEAD_BYTES]):
            raise _in_the_way(sidecar)
        self.add(sidecar, None if content is None else [content])

    def spare(self, path: Path, signs: Iterable[str]) -> None:
        """Refuse to replace a file that the user did not name, unless ``signs`` near its start show an earlier export.

        An export to site.csv must not destroy a field book called site_observations.csv.
        """
        is_named = path.stem == self.output.stem and self.output.exists()
        if path.exists() and not is_named and not all(sign.encode() in _head(path) for sign in signs):
            raise _in_the_way(path)

    def write(self) -> None:
        write_together(self._contents)

    def _ticking(self, content: Iterable[bytes]) -> Iterator[bytes]:
        for piece in content:
            self.feedback.tick()
            yield piece


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError:
        return b""


def _in_the_way(path: Path) -> InputError:
    return InputError(
        f"{path} would be replaced by this export, and does not belong to an earlier one. Choose another name for the "
        "output, or move that file."
    )
