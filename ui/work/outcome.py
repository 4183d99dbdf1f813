"""A whole run, up to the files that the map shows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...core.catalogue.verb import Verb
from ...core.errors import InputError
from ...core.feedback import Feedback, Message, listed
from ...core.options import read_ids, written_ids
from ...core.output.targets import write_targets
from ...core.reading.package import Package
from ...core.reading.sheet import Sheet
from ...core.reading.survey import Survey, read_survey
from ...core.results.layer import ResultTable
from ...core.results.verdict import Verdict
from ..layers.attachments import temporary_folder
from ..widgets import tr
from .leaving import Signature, rows_of, signature_of
from .request import Request


@dataclass(frozen=True)
class Outcome:
    """Without the solver's factor, which is large. One that was saved with a project has no ``tables``."""

    verb: Verb
    verdict: Verdict
    summary: Mapping[str, Any]
    messages: list[Message]
    package: Path
    report: Path
    tables: Mapping[str, ResultTable] = field(default_factory=dict)
    survey: Survey | None = None
    layer_ids: Mapping[str, list[str]] = field(default_factory=dict)  # of its input
    left_out: list[int] = field(default_factory=list)  # rows of the observations
    made_from: list[str] = field(default_factory=list)  # the titles of other results

    def source_of(self, name: str, row: int) -> tuple[str, Sheet, int]:
        """For a row counted on through all layers of the points or the observations: its layer's id, sheet and row."""
        sheets = () if not self.survey else [self.survey.points] if name == "points" else self.survey.observations
        for sheet, layer_id in zip(sheets, self.layer_ids[name]):
            if row < len(sheet):
                return layer_id, sheet, row
            row -= len(sheet)
        raise InputError(tr("The layer has no such row."))

    def signature(self, row: int) -> Signature:
        network = self.survey.network  # type: ignore[union-attr]
        return signature_of(network, row, self.source_of("observations", int(network.observations.source_row[row]))[0])

    @staticmethod
    def saved(verb: Verb, package: Path, report: Path) -> Outcome:
        stored = Package.of(package)
        said = [Message(row["level"], row["text"]) for row in stored.table("messages").rows()]
        headline, *findings = (message.text for message in said if message.level == "verdict")
        verdict = Verdict(str(stored.summary["verdict"]), headline, tuple(findings))
        return Outcome(verb, verdict, stored.summary, said[1 + len(findings) :], package, report)


def perform(request: Request, feedback: Feedback) -> Outcome:
    folder = temporary_folder()
    package, report = folder / "result.gpkg", folder / "report.html"
    sources, options = request.read(feedback)
    left_out = _leave_out(request, sources, options, feedback) if request.left_out else []
    result = request.verb.run(sources, options, feedback)
    write_targets(result, package, report)
    survey = result._run.survey
    if request.verb.name == "design":  # whose own has the values to expect, and not those of the layers
        survey = read_input(request.verb, sources, options, feedback.muted())
    return Outcome(
        request.verb,
        result.verdict,
        result.summary,
        result.messages,
        package,
        report,
        dict(result.layers),
        survey,
        request.layer_ids,
        left_out,
        request.titles,
    )


def _leave_out(request: Request, sources: dict[str, Any], options: dict[str, Any], feedback: Feedback) -> list[int]:
    """Adds the unticked observations to the option ``leave-out``, by the names that they have now."""
    network = read_input(request.verb, sources, options, feedback.muted()).network
    rows, lost = rows_of(network, request.left_out)
    if lost:
        text = tr("No longer left out, because the input does not have them as they were when unticked: {}.")
        feedback.warn(text.format(listed(f"{name} {words}" for name, words, *_ in lost)))
    names = dict.fromkeys([*read_ids(options["leave-out"]), *network.observations.ids[rows]])
    options["leave-out"] = written_ids(names) or None
    return rows


def read_input(verb: Verb, sources: Mapping[str, Any], options: Mapping[str, Any], feedback: Feedback) -> Survey:
    points, observations, correlations = (sources[name] for name in ("points", "observations", "correlations"))
    return read_survey(points, observations, correlations, options, feedback, planned=verb.name == "design")
