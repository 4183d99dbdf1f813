"""What a verb gives back."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..feedback import Feedback, Message
from ..output.files import replacing
from ..output.geopackage import write_geopackage
from ..reading.survey import Survey
from ..table import Table
from . import schema
from .layer import ResultTable
from .summary import as_text

if TYPE_CHECKING:
    from ..diagnosis.verdict import Verdict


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
    """The outcome of a run.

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
        verb: str,
        survey: Survey,
        options: Mapping[str, Any],
        builders: Mapping[str, Callable[[], ResultTable]],
        figures: Mapping[str, Any],
        verdict: Verdict,
        feedback: Feedback,
    ) -> None:
        self.summary: dict[str, Any] = {**figures, "verdict": verdict.level}
        self.messages: list[Message] = feedback.messages
        self.verdict = verdict
        self.layers = Layers({**builders, "summary": self._summary_table, "messages": self._messages_table})
        self._verb, self._survey, self._options, self._feedback = verb, survey, _repeatable(options, survey), feedback

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write all layers with their styles, the input and the options to a GeoPackage, or nothing at all.

        Other layers of an existing GeoPackage are kept; those of an earlier run are replaced.
        """
        self._feedback.stage(0.85, "Writing the GeoPackage")
        tables = [*self.layers.values(), *self._input_tables()]
        write_geopackage(Path(path), tables, self._verb, self._feedback.tick)

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write the report, one self-contained HTML file."""
        from ..report.page import render

        page = render(self, self._verb, self._survey, self._options)
        with replacing(Path(path)) as scratch:
            scratch.write_text(page, encoding="utf-8")

    def _summary_table(self) -> ResultTable:
        values = {"key": list(self.summary), "value": list(map(as_text, self.summary.values()))}
        return ResultTable(schema.SUMMARY, values, self._survey.units)

    def _messages_table(self) -> ResultTable:
        said = [Message("verdict", text) for text in (self.verdict.headline, *self.verdict.findings)] + self.messages
        values = {"level": [message.level for message in said], "text": [message.text for message in said]}
        return ResultTable(schema.MESSAGES, values, self._survey.units)

    def _input_tables(self) -> list[Table]:
        survey = self._survey
        sheets = {"points": survey.points, "correlations": survey.correlations}
        sheets.update(
            {"observations" + f"_{number}" * (number > 1): s for number, s in enumerate(survey.observations, 1)}
        )
        tables = [
            Table(
                sheet.table.columns, name=f"{schema.STORED}{name}", geometry=sheet.table.geometry, crs=sheet.table.crs
            )
            for name, sheet in sheets.items()
            if sheet is not None
        ]
        chosen = {name: as_text(value) for name, value in self._options.items() if value is not None}
        return [*tables, Table({"key": list(chosen), "value": list(chosen.values())}, name=f"{schema.STORED}options")]


def _repeatable(options: Mapping[str, Any], survey: Survey) -> dict[str, Any]:
    """The options, with what came from the points layer itself and would be lost in a table of its columns."""
    points, crs = survey.points, survey.network.space.crs
    layer_crs = points.table.crs if points.table.geometry is None and crs and points.table.crs != crs.code else None
    hints = [f"{role}={name}" for role, name in points.hinted.items()]
    return {
        **options,
        "crs": crs.code if crs else None,
        "points-crs": options["points-crs"] or layer_crs,
        "point-columns": ",".join(filter(None, [*hints, options["point-columns"]])) or None,
    }
