"""From a caller's arguments to a run."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Union

from ..catalogue.verb import Input, Verb
from ..errors import InputError
from ..feedback import Feedback, Progress
from ..options import settle
from ..reading.source import TextFile, is_text_file
from ..results.result import Result
from ..table import Table

PathLike = Union[str, "os.PathLike[str]"]
TableLike = Union[Table, Mapping[str, Any], str, "os.PathLike[str]"]
ResultLike = Union[Result, str, "os.PathLike[str]"]


def run(verb: Verb, progress: Progress | None, options: Mapping[str, Any], **given: Any) -> Result:
    sources = {entry.name: _sources(entry, given[entry.name]) for entry in verb.inputs}
    feedback = Feedback(progress)
    with feedback.explaining():
        return verb.run(sources, settle(verb.options, options), feedback)


def _sources(entry: Input, given: Any) -> Any:
    if given is None and entry.optional:
        return None
    if entry.is_path:
        return _path_or_result(entry, given)
    if not entry.several:
        return _table(given, entry.name)
    several = given if isinstance(given, (list, tuple)) else [given]
    return [_table(one, entry.name + f" {number}" * (len(several) > 1)) for number, one in enumerate(several, 1)]


def _path_or_result(entry: Input, given: Any) -> Path | Result:
    if isinstance(given, (str, os.PathLike)):
        return Path(given)
    if entry.sort == "result" and isinstance(given, Result):
        return given
    wanted = "a Result or the path of its GeoPackage" if entry.sort == "result" else "a path"
    raise InputError(f"{entry.name}: give {wanted}, not a {type(given).__name__}.")


def _table(given: Any, name: str) -> Table | TextFile:
    if isinstance(given, Table):
        return given
    if isinstance(given, (str, os.PathLike)):
        if not is_text_file(Path(given)):
            raise InputError(f"{given} is no text file. Read it with netadjust.cli.read_table, and pass the table.")
        return TextFile(Path(given))
    if not hasattr(given, "items"):
        raise InputError(
            f"{name}: give a Table, columns by name, or the path of a text file, not a {type(given).__name__}."
        )
    return Table(given, name=name)
