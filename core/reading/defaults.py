"""The options and correlations that a package keeps for its points and observations, and how a run takes them up."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..catalogue import PREPARING
from ..catalogue.verb import Verb
from ..feedback import Feedback, counted, listed
from ..options import Option, brief, settle
from ..results.schema import STORED
from ..results.summary import as_text
from ..table import Table
from . import cells
from .package import Finished, Package, writer_of

_STORED_INPUT = re.compile(rf"{STORED}(points|observations(_\d+)?)")


@dataclass(frozen=True)
class Defaults:
    """``name`` is what messages call their home. ``correlations`` is the layer of ``package`` that holds any."""

    name: str
    options: Mapping[str, str]
    correlations: str | None = None
    package: Package | None = None


def stored_defaults(finished: Finished, layer: str) -> Defaults | None:
    """What goes with a layer of points or observations; None if no verb stored it as input for a run."""
    verb = writer_of(finished, layer) if isinstance(finished, Path) else finished._run.verb.name
    is_prepared = verb in PREPARING and layer in ("points", "observations")
    if not (is_prepared or (verb and _STORED_INPUT.fullmatch(layer))):
        return None
    package = Package.of(finished)
    correlations = "correlations" if is_prepared else f"{STORED}correlations"
    options = {key: value for key, value in package.options.items() if value}
    return Defaults(package.name, options, correlations if package.count(correlations) else None, package)


def stored_sd_unit(path: Path, layer: str) -> str | None:
    """That of the points of a result."""
    return Package.of(path).summary.get("length-sd-unit") if layer == "points" and writer_of(path, layer) else None


def with_defaults(table: Table, finished: Finished, layer: str) -> Table:
    """The table of a layer, with what its package knows of it."""
    table._defaults = stored_defaults(finished, layer)
    table._sd_unit = stored_sd_unit(finished, layer) if isinstance(finished, Path) else None
    return table


def complete(
    verb: Verb, sources: Mapping[str, Any], given: Mapping[str, Any], feedback: Feedback
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The sources and the settled options of a run, with what its layers have stored in place of what is not given."""
    given = {key: value for key, value in given.items() if value is not None and value != ""}
    if not verb.reads_network:
        return dict(sources), settle(verb.options, given)
    points, observations = sources["points"], sources["observations"]
    defaults = _defaults_of(points)
    options = _options(verb.options, defaults, given, feedback) if defaults else settle(verb.options, given)
    for home in filter(None, map(_defaults_of, [] if defaults else observations)):
        if lacking := departures(verb.options, {**home.options, "crs": ""}, options):
            feedback.warn(
                f"The points are not those of {home.name}, so the options stored there are not used: {lacking}."
            )
    correlations = sources["correlations"]
    if correlations is None:
        correlations = _correlations(defaults, observations, feedback)
    return {**sources, "correlations": correlations}, options


def departures(declared: Sequence[Option], stored: Mapping[str, str], settled: Mapping[str, Any]) -> str:
    """The stored options that differ from the settled ones, in words."""
    differing = [
        option
        for option in declared
        if stored.get(option.name) and option.parse(stored[option.name]) != settled[option.name]
    ]
    return listed((f"{option.name} {brief(stored[option.name])}" for option in differing), 99)


def _defaults_of(source: Any) -> Defaults | None:
    return source._defaults if isinstance(source, Table) else None


def _options(
    declared: Sequence[Option], defaults: Defaults, given: Mapping[str, Any], feedback: Feedback
) -> dict[str, Any]:
    own = {key.replace("_", "-") for key in given}
    stored = {option.name: defaults.options[option.name] for option in declared if option.name in defaults.options}
    taken = {name: value for name, value in stored.items() if name not in own}
    options, usual = settle(declared, {**taken, **given}), settle(declared, {})
    if words := departures(declared, taken, usual):
        feedback.note(f"Options taken from {defaults.name}: {words}.")
    unusual = {name: value for name, value in stored.items() if value != as_text(usual[name])}
    if words := departures(declared, unusual, options):
        feedback.note(f"The options that were given overrule these of {defaults.name}: {words}.")
    return options


def _correlations(of_points: Defaults | None, observations: Sequence[Any], feedback: Feedback) -> Table | None:
    homes = [home for home in (*map(_defaults_of, observations), of_points) if home and home.correlations]
    found, used = None, None
    if homes and homes[0].package:
        found = _fitting(homes[0].package, str(homes[0].correlations), observations)
    if found is not None:
        used = homes[0].package
        feedback.note(f"Taken from {homes[0].name}: {counted(len(found), 'correlation')} between these observations.")
    for home in homes:
        if home.package != used:
            feedback.warn(
                f"The layer '{home.correlations}' of {home.name} is not used, because the observations are not the "
                "ones that it names. If it applies, give it as the correlations."
            )
    for table in observations:
        if isinstance(table, Table) and not homes and _says_correlated(table):
            feedback.warn(
                f"{table.name} has rows that are 'correlated', and no correlations are given, so they count as "
                "independent. Give the layer 'correlations' that was made with it."
            )
    return found


def _says_correlated(table: Table) -> bool:
    return "correlated" in table.columns and not {"1", "true", "True"}.isdisjoint(cells.texts(table["correlated"]))


def _fitting(package: Package, layer: str, observations: Sequence[Any]) -> Table | None:
    """The stored pairs whose observations are both there. Rows without an obs_id go by number, so all must be."""
    own = [table for table in observations if (home := _defaults_of(table)) and home.package == package]
    if not own:
        return None
    pairs = package.table(layer)
    if not ({"obs_a", "obs_b"} <= set(pairs.columns) and all("obs_id" in table.columns for table in own)):
        lengths = [len(table) for table in package.stored("observations")]
        return pairs if [len(table) for table in own] == lengths and own == observations[: len(own)] else None
    present = {name for table in own for name in cells.texts(table["obs_id"])}
    first, second = (
        np.array([name in present or name.rpartition(".")[0] in present for name in cells.texts(pairs[end])], bool)
        for end in ("obs_a", "obs_b")
    )
    return Table({name: column[first & second] for name, column in pairs.columns.items()}, name=pairs.name)
