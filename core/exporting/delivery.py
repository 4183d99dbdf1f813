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

    def add_sidecar(self, path: Path, suffix: str, text: str | None) -> None:
        self.add(path.with_suffix(suffix), None if text is None else [text.encode()])

    def spare(self, path: Path, signs: Iterable[str]) -> None:
        """Refuse to replace a file that the user did not name, unless ``signs`` near its start show an earlier export.

        An export to site.csv must not destroy a field book called site_observations.csv.
        """
        if path.stem == self.output.stem or not path.exists():
            return
        try:
            with path.open("rb") as file:
                head = file.read(_HEAD_BYTES)
        except OSError:
            head = b""
        if not head or not all(sign.encode() in head for sign in signs):
            raise InputError(
                f"{path} would be replaced by a layer of this export, and no earlier export wrote it. Choose another "
                "name for the output, or move that file."
            )

    def write(self) -> None:
        write_together(self._contents)

    def _ticking(self, content: Iterable[bytes]) -> Iterator[bytes]:
        for piece in content:
            self.feedback.tick()
            yield piece
