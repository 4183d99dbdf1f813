"""From a caller's arguments to a run."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Union

from ..catalogue.verb import Input, Verb
from ..errors import InputError
from ..feedback import Feedback, Progress
from ..reading.defaults import complete, with_defaults
from ..reading.package import contents, is_geopackage, read_layer
from ..reading.source import TextFile, choose_layer, is_text_file, layer_for, split_address
from ..results.result import Result
from ..table import Table

PathLike = Union[str, "os.PathLike[str]"]
TableLike = Union[Table, Mapping[str, Any], str, "os.PathLike[str]"]
ResultLike = Union[Result, str, "os.PathLike[str]"]


def run(verb: Verb, progress: Progress | None, options: Mapping[str, Any], **given: Any) -> Result:
    """What is ``given`` beside the verb's inputs is passed on as it is."""
    sources = {**given, **{entry.name: _sources(verb, entry, given[entry.name]) for entry in verb.inputs}}
    options = {key: value.tolist() if hasattr(value, "tolist") else value for key, value in options.items()}
    feedback = Feedback(progress)
    with feedback.explaining():
        result = verb.run(*complete(verb, sources, options, feedback), feedback)
    for name in {"points", "observations"} & set(result.layers) if result._run.defaults is not None else ():
        with_defaults(result.layers[name], result, name)
    return result


def _sources(verb: Verb, entry: Input, given: Any) -> Any:
    if given is None and entry.optional:
        return None
    if entry.is_path:
        return _path_or_result(entry, given)
    if not entry.several:
        return _table(given, verb, entry, entry.name)
    several = given if isinstance(given, (list, tuple)) else [given]
    return [_table(one, verb, entry, entry.name + f" {n}" * (len(several) > 1)) for n, one in enumerate(several, 1)]


def _path_or_result(entry: Input, given: Any) -> Path | Result:
    if isinstance(given, (str, os.PathLike)):
        return Path(given)
    if entry.sort == "result" and isinstance(given, Result):
        return given
    wanted = "a Result or the path of its GeoPackage" if entry.sort == "result" else "a path"
    raise InputError(f"{entry.name}: give {wanted}, not a {type(given).__name__}.")


def _table(given: Any, verb: Verb, entry: Input, name: str) -> Table | TextFile:
    if isinstance(given, Table):
        return given
    if isinstance(given, (str, os.PathLike)):
        if is_geopackage(os.fspath(given).partition("|")[0]):
            return _package_layer(os.fspath(given), verb, entry)
        if not is_text_file(Path(given)):
            raise InputError(
                f"{given} is no text file or GeoPackage. Read it with netadjust.cli.read_table, and pass the table."
            )
        return TextFile(Path(given))
    if not hasattr(given, "items"):
        raise InputError(f"{name}: give a Table, columns by name, or the path of a file, not a {type(given).__name__}.")
    return Table(given, name=name)


def _package_layer(address: str, verb: Verb, entry: Input) -> Table:
    path, settings = split_address(address)
    if "subset" in settings:
        raise InputError(f"{address}: to filter a layer, read it with netadjust.cli.read_table, and pass the table.")
    names = list(contents(Path(path)))
    layer = choose_layer(path, names, settings, layer_for(verb, entry, names))
    return with_defaults(read_layer(Path(path), layer, entry.sort == "layer"), Path(path), layer)
