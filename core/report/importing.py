"""The sections of an import's report."""

from __future__ import annotations

from collections.abc import Iterator

from ..results.result import Result
from .page import listing


def sections(result: Result) -> Iterator[str]:
    for title, layer, names in (
        ("Points", "points", "line id east north height fix datum sd_east sd_north sd_height note"),
        ("Observations", "observations", "line obs_id type from_id to_id back_id value sd hi ht"),
    ):
        table = result.layers[layer]
        yield from listing(title, table, names, 1 / table["line"], "first")
