"""The report of a planned network."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..quality.statistics import OutlierTest
from ..reading.survey import Survey
from ..results.layer import ResultTable
from ..styles.observations import CHECKED, STATUSES
from . import drawing
from .adjustment import degrees_of_freedom, joins_listing, overview, precision_listing
from .markup import element, facts, grid
from .page import listing
from .tables import TextTable, worst_rows

if TYPE_CHECKING:
    from ..results.result import Result

_NAMES = "obs_id type back_id from_id to_id more_ids sd redundancy mdb ext_shift ext_point status"
_LINES = {
    **{status: STATUSES[status] for status in ("unused", "held")},
    **{label: (label.partition(":")[0], colour, width, "solid") for label, _, _, colour, width in CHECKED},
}


def _weakness(observations: ResultTable) -> np.ndarray:
    return np.where(observations["status"] == "held", np.nan, 2 - observations["redundancy"])


def least_checked(result: Result, limit: int) -> TextTable:
    return worst_rows(result.layers["observations"], _NAMES, _weakness(result.layers["observations"]), limit)


def _classes(observations: ResultTable) -> np.ndarray:
    """The key of _LINES for each row."""
    classes = observations["status"].copy()
    redundancy = np.where(classes == "held", np.nan, observations["redundancy"])
    for label, low, high, _, _ in CHECKED:
        classes[(redundancy >= low) & (redundancy < high)] = label
    return classes


def sections(survey: Survey, result: Result) -> Iterator[str]:
    layers, summary = result.layers, result.summary
    observations, test = layers["observations"], OutlierTest(summary["alpha"], summary["power"])
    yield from overview(drawing.network_plot(layers, survey.units, _LINES, _classes), summary, survey)
    checks = [
        degrees_of_freedom(summary),
        ("Mean redundancy", f"{summary['dof'] / max(summary['observations'], 1):.2f}"),
        (
            "Detectable errors",
            f"those that Baarda's test at alpha {test.alpha:g} finds in {100 * test.power:g} % of the cases",
        ),
    ]
    yield from (element("h2", "Checks"), facts(checks))
    yield from (element("h2", "The least checked observations"), grid(least_checked(result, 15)))
    yield from precision_listing(layers["points"])
    yield from joins_listing(layers["joins"], False)
    legend = (
        "r is the redundancy, the share of an error that shows in the residual. MDB is the minimal detectable bias, "
        "and the undetected shift what an error of that size would do to a point."
    )
    yield from listing("Planned observations", observations, _NAMES, _weakness(observations), "least checked", legend)
