"""What the reports of all verbs share: the verdict, the messages and how to repeat the run."""

from __future__ import annotations

import datetime
import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..feedback import listed
from ..options import brief
from ..results.layer import ResultTable
from ..results.run import Run
from ..results.summary import as_text
from .markup import bullets, document, element, grid, verdict_box
from .tables import largest_first, text_table

if TYPE_CHECKING:
    from ..results.result import Result

MOST_ROWS, WORST_ROWS = 1000, 200  # a table with more than the first gives only so many as the second


def render(result: Result, run: Run, sections: Iterable[str]) -> str:
    title, names = f"{run.verb.result_title} report", [name for several in run.names.values() for name in several]
    parts = [
        element("h1", title),
        element("p", f"{listed(names)} · {datetime.datetime.now():%Y-%m-%d %H:%M}", "aside"),
        verdict_box(result.verdict.level, result.verdict.headline, result.verdict.findings),
        *_messages(result, "warning", "Warnings"),
        *sections,
        *_messages(result, "note", "How the input was understood"),
        *_settings(result, run),
    ]
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    return document(f"{title}: {names[0]}", style, parts)


def listing(
    title: str, table: ResultTable, names: str, size: np.ndarray, worst: str, legend: str = "", written: bool = False
) -> Iterator[str]:
    """The fields ``names`` of a layer; of a long one, the rows of the largest ``size``, which are the ``worst``."""
    if not len(table):
        return
    rows = np.arange(len(table))
    if len(table) > MOST_ROWS:
        rows = largest_first(size, WORST_ROWS)
        legend = f"The {WORST_ROWS} {worst} of {len(table):,}; the layer '{table.name}' has all. {legend}"
    yield element("h2", title)
    yield element("p", legend, "aside") * bool(legend)
    yield grid(text_table(table, names.split(), rows, written))


def _messages(result: Result, level: str, title: str) -> list[str]:
    texts = [
        message.text
        for message in result.messages
        if message.level == level and message.text not in result.verdict.findings
    ]
    return [element("h2", title), bullets(texts)] if texts else []


def _settings(result: Result, run: Run) -> Iterator[str]:
    words = ["netadjust", run.verb.name]
    for name, several in run.names.items():
        words += [f"--{name}", *several] if several else []
    for option in run.verb.options:
        if run.options[option.name] != option.default:
            words += [f"--{option.name}", str(as_text(run.options[option.name]))]
    kept = " The result GeoPackage holds the input, in the layers that begin with 'input_'." * bool(run.kept)
    yield element("h2", "To repeat this run")
    yield element("p", f"netadjust {result.summary['version']}.{kept}", "aside")
    yield element("pre", shlex.join(words))
    names = (option.name for option in run.verb.options)
    asked = (name for name in names if run.options[name] is not None or f"sd_{name}" not in result.summary)
    settled = {name: result.summary.get(name) for name in asked}  # a radius that was fitted is no option
    if used := [f"{name} {brief(str(as_text(value)))}" for name, value in settled.items() if value is not None]:
        yield element("p", f"All options: {', '.join(used)}.", "caption")
