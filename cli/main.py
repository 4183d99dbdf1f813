"""The command ``netadjust``, with a subcommand for each verb."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..core.catalogue import VERBS
from ..core.catalogue.verb import GEOPACKAGE, Input, Verb
from ..core.errors import OUT_OF_MEMORY, InputError, NetadjustError
from ..core.feedback import Feedback
from ..core.options import Option, settle
from ..core.version import version
from .files import open_source
from .terminal import Terminal, fail

_METAVARS = {
    "number": "X",
    "count": "N",
    "text": "TEXT",
    "ids": "A,B,C",
    "crs": "CRS",
    "file": "FILE",
    "flag": "true|false",
}


def main(arguments: Sequence[str] | None = None) -> int:
    given = _parser().parse_args(arguments)
    try:
        _run(given.verb, given, Terminal(given.quiet))
    except NetadjustError as error:
        fail(str(error))
        return 2
    except MemoryError:
        fail(OUT_OF_MEMORY)
        return 2
    except KeyboardInterrupt:
        fail("Cancelled.")
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="netadjust", description="Least-squares adjustment of survey networks.")
    parser.add_argument("--version", action="version", version=f"netadjust {version()}")
    commands = parser.add_subparsers(title="verbs", required=True, metavar="VERB")
    for verb in VERBS:
        command = commands.add_parser(verb.name, help=verb.title, description=verb.help, allow_abbrev=False)
        command.set_defaults(verb=verb)
        files = command.add_argument_group("files", "A layer inside a file is written 'file.gpkg|layername=points'.")
        for entry in verb.inputs:
            several: dict[str, Any] = {"nargs": "+", "action": "extend"} if entry.several else {}
            files.add_argument(
                f"--{entry.name}", metavar="FILE", required=not entry.optional, help=entry.help, **several
            )
        files.add_argument("--output", type=Path, **_output(verb))
        files.add_argument("--report", type=Path, metavar="OUT.html", help="The report.")
        command.add_argument("--quiet", action="store_true", help="Print only warnings and errors.")
        common, advanced = command.add_argument_group("main options"), command.add_argument_group("other options")
        for option in verb.options:
            (common if option.common else advanced).add_argument(f"--{option.name}", **_argument(option))
    return parser


def _output(verb: Verb) -> dict[str, Any]:
    if verb.formats == GEOPACKAGE:
        return {"metavar": "OUT.gpkg", "help": "The GeoPackage for all result layers."}
    kinds = verb.formats.replace(";;", ", ").replace("*", "")
    return {"metavar": "FILE", "required": True, "help": f"By its suffix: {kinds}."}


def _argument(option: Option) -> dict[str, Any]:
    default = "" if option.default is None else f" Default: {str(option.default).lower()}."
    bare = {"nargs": "?", "const": "true"} if option.sort == "flag" else {}
    metavar = "|".join(option.choices) or _METAVARS[option.sort]
    return {"metavar": metavar, "help": f"{option.label}. {option.help}{default}".replace("%", "%%"), **bare}


def _run(verb: Verb, given: argparse.Namespace, terminal: Terminal) -> None:
    from ..core.output.targets import check_targets, write_targets
    from ..core.reading.defaults import complete
    from ..core.reading.faults import Faults

    faults, feedback = Faults(), terminal.feedback
    package, sources = (given.output, {}) if verb.formats == GEOPACKAGE else (None, {"output": given.output})
    with faults.collected():
        check_targets(verb, package, given.report)
    for entry in verb.inputs:
        names, opened = getattr(given, entry.name), []
        for name in names if entry.several else [names] * bool(names or not entry.optional):
            with faults.collected():
                opened.append(_open(name, verb, entry, given.output, feedback))
        sources[entry.name] = opened if entry.several else next(iter(opened), None)
    options = {option.name: getattr(given, option.keyword) for option in verb.options}
    with faults.collected():
        settle(verb.options, options)
    faults.raise_any()
    result = verb.run(*complete(verb, sources, options, feedback), feedback)
    write_targets(result, package, given.report)
    terminal.show(result)


def _open(name: str, verb: Verb, entry: Input, output: Path | None, feedback: Feedback) -> Any:
    if not entry.is_path:
        return open_source(name, verb, entry, output, feedback)
    if output and Path(name).resolve() == output.resolve():
        raise InputError(f"{name} would be replaced by this run's own output. Choose another output.")
    return Path(name)
