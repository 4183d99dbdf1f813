"""What a verb gives back."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ..feedback import Message
from ..output.files import replacing
from ..output.geopackage import write_geopackage
from ..report.page import render
from ..report.tables import TextTable
from ..units import METRIC
from . import schema
from .layer import ResultTable
from .run import Run
from .summary import as_text, with_versions
from .verdict import Verdict


class Layers(Mapping):
    """Result tables by name, each built when it is first asked for."""

    def __init__(self, builders: Mapping[str, Callable[[], ResultTable]]) -> None:
        self._builders = builders
        self._built: dict[str, ResultTable] = {}

    def __getitem__(self, name: str) -> ResultTable:
        if name not in self._built:
            self._built[name] = self._builders[name]()
        return self._built[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._builders)

    def __len__(self) -> int:
        return len(self._builders)


class Result:
    """The outcome of a run. Only the verbs make one.

    Attributes
    ----------
    layers
        The result tables by name, such as ``layers["points"]["east"]``.
    summary
        The figures of the run and the options used, as numbers, text and booleans.
    messages
        The notes and warnings, each with a ``level`` and a ``text``.
    verdict
        ``level`` (good, check or bad), ``headline`` and ``findings``; printing it gives them all.
    """

    def __init__(
        self,
        run: Run,
        builders: Mapping[str, Callable[[], ResultTable]],
        figures: Mapping[str, Any],
        verdict: Verdict,
        sections: Callable[[Result], Iterable[str]] = lambda _: (),
        excerpt: Callable[[Result, int], TextTable | None] = lambda *_: None,
    ) -> None:
        """``sections`` gives the verb's own part of the report, and ``excerpt`` a few rows for the terminal."""
        self.summary: dict[str, Any] = {**with_versions(figures, run.options), "verdict": verdict.level}
        self.messages: list[Message] = run.feedback.messages
        self.verdict = verdict
        self.layers = Layers({**builders, "summary": self._summary_table, "messages": self._messages_table})
        self._run, self._sections, self._excerpt = run, sections, excerpt

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write all layers with their styles, the input and the options to a GeoPackage, or nothing at all.

        Other layers of an existing GeoPackage are kept; those of an earlier run are replaced.
        """
        run = self._run
        run.feedback.stage(0.85, "Writing the GeoPackage")
        tables = []
        for name in self.layers:
            run.feedback.tick()
            tables.append(self.layers[name])
        write_geopackage(Path(path), [*tables, *run.stored_tables()], run.verb.name, run.feedback.tick)

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write the report, one self-contained HTML file."""
        with replacing(Path(path)) as scratch:
            scratch.write_bytes(self._page())

    def _page(self) -> bytes:
        return render(self, self._run, self._sections(self)).encode("utf-8", "replace")

    def _summary_table(self) -> ResultTable:
        values = {"key": list(self.summary), "value": list(map(as_text, self.summary.values()))}
        return ResultTable(schema.SUMMARY, values, METRIC)

    def _messages_table(self) -> ResultTable:
        said = [Message("verdict", text) for text in (self.verdict.headline, *self.verdict.findings)] + self.messages
        values = {"level": [message.level for message in said], "text": [message.text for message in said]}
        return ResultTable(schema.MESSAGES, values, METRIC)
