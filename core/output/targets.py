"""The two files of a run, which are checked before the work and written together after it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from .files import check_writable, replacing
from .geopackage import check_geopackage

if TYPE_CHECKING:
    from ..catalogue.verb import Verb
    from ..results.result import Result


def check_targets(verb: Verb, package: Path | None, report: Path | None) -> None:
    if package:
        check_geopackage(package, [layer.name for layer in verb.layers], verb.name)
    if report:
        check_writable(report)
        if report.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"The report {report.name} is a web page, so its name must end in .html.")


def write_targets(result: Result, package: Path | None, report: Path | None) -> None:
    """The report takes its place only once the GeoPackage has been written."""
    if report:
        with replacing(report) as scratch:
            scratch.write_bytes(result._page())
            write_targets(result, package, None)
    elif package:
        result.write(package)
