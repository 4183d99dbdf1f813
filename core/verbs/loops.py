"""The verb ``loops``."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from ..catalogue.loops import LOOPS
from ..closing.closures import Closures, Condition
from ..closing.traverses import traverses
from ..feedback import Feedback, counted, listed
from ..model.network import Network
from ..options import Options
from ..preparation import Prepared
from ..quality.statistics import OutlierTest
from ..reading.opening import Source
from ..report.page import listing
from ..report.tables import TextTable, worst_rows
from ..results import schema
from ..results.layer import ResultTable
from ..results.result import Result
from ..results.run import Run
from ..results.shapes import ragged
from ..results.summary import with_settings
from ..results.verdict import Verdict
from ..styles import network as styles
from ..units import Units
from .network import read_and_prepare


def run(
    points: Source, observations: Sequence[Source], correlations: Source | None, options: Options, feedback: Feedback
) -> Result:
    survey, prepared = read_and_prepare(points, observations, correlations, options, feedback)
    feedback.stage(0.3, "Closing the loops")
    conditions = find_conditions(prepared, feedback)
    table = _table(prepared, conditions, survey.units, OutlierTest(options["alpha"], 0.5).critical_w)
    figures = {"loops": len(table), "exceeded": int((table["status"] == "exceeded").sum()), "datum": prepared.datum}
    return Result(
        Run.of_survey(LOOPS, survey, options, feedback),
        {"loops": lambda: table},
        with_settings(figures, survey),
        _verdict(table, options["alpha"]),
        _sections,
        _excerpt,
    )


def _excess(loops: ResultTable) -> np.ndarray:
    return np.abs(loops["misclosure"]) / np.maximum(loops["tolerance"], 1e-6)


def _sections(result: Result) -> Iterator[str]:
    loops, names = result.layers["loops"], "kind points misclosure sd tolerance unit length ratio status"
    return listing("Loops", loops, names, _excess(loops), "that close worst")


def _excerpt(result: Result, limit: int) -> TextTable:
    loops = result.layers["loops"]
    return worst_rows(loops, "kind points misclosure tolerance unit status", _excess(loops), limit)


def find_conditions(prepared: Prepared, feedback: Feedback) -> list[Condition]:
    closures = Closures(prepared.network, prepared.start.coordinates, feedback.tick)
    return [*closures.differences(), *closures.distances(), *closures.angular(), *traverses(closures)]


def _standard_deviations(network: Network, conditions: list[Condition]) -> np.ndarray:
    count, sd, pairs = len(network.observations), np.nan_to_num(network.observations.sd), network.correlations
    rows = np.array([row for condition in conditions for row in condition.terms], int)
    factors = np.array([factor for condition in conditions for factor in condition.terms.values()])
    pointers = np.cumsum([0, *(len(condition.terms) for condition in conditions)])
    scaled = sparse.csr_matrix((factors * sd[rows], rows, pointers), shape=(len(conditions), count))
    doubled = sparse.identity(count) + sparse.csr_matrix(
        (2 * pairs.rho, (pairs.first, pairs.second)), shape=(count, count)
    )
    return np.sqrt(np.maximum(np.asarray((scaled @ doubled).multiply(scaled).sum(axis=1)).ravel(), 0))


def _table(prepared: Prepared, conditions: list[Condition], units: Units, multiplier: float) -> ResultTable:
    network = prepared.network
    misclosure, length, gap = (
        np.array([getattr(c, name) for c in conditions], float) for name in ("misclosure", "length", "gap")
    )
    angular = np.array([condition.angular for condition in conditions], bool)
    sd = _standard_deviations(network, conditions)
    values = {
        "kind": [condition.kind for condition in conditions],
        "points": [", ".join(network.points.ids[condition.points]) for condition in conditions],
        "obs_ids": [", ".join(network.observations.ids[list(condition.terms)]) for condition in conditions],
        "misclosure": misclosure,
        "sd": sd,
        "tolerance": multiplier * sd,
        "unit": np.where(angular, units.angle_sd.name, units.length_sd.name),
        "status": np.where(np.abs(misclosure) > multiplier * sd + 1e-9, "exceeded", "ok"),
        "length": length,
        "ratio": np.round(length / np.where(gap > 1e-9, gap, np.nan)),
    }
    places = np.where(prepared.start.marks[:, None], np.nan, prepared.start.reference[:, :2])
    lines = [places[condition.points] for condition in conditions]
    vertices = ragged([line[np.isfinite(line).all(axis=1)] for line in lines])
    crs = network.space.crs
    return ResultTable(schema.LOOPS, values, units, crs.code if crs else None, vertices, angular, look=styles.loops)


def _verdict(table: ResultTable, alpha: float) -> Verdict:
    if not len(table):
        return Verdict("check", "The observations form no loop, so nothing can be checked this way.", ())
    failing = np.flatnonzero(table["status"] == "exceeded")
    if not len(failing):
        return Verdict("good", f"All loops close within their tolerance ({len(table):,} checked).", ())
    worst = failing[np.argmax(_excess(table)[failing])]
    unit, route = table["unit"][worst], listed(table["points"][worst].split(", "), 12)
    findings = (
        f"The worst ({table['kind'][worst]}, through {route}) misses by {table['misclosure'][worst]:,.1f} "
        f"{unit}, where "
        f"{table['tolerance'][worst]:,.1f} {unit} is allowed.",
        f"Look for an observation that the failing loops share. By chance, about {alpha * len(table):.2g} would fail.",
    )
    return Verdict("bad", f"Beyond tolerance: {len(failing):,} of {counted(len(table), 'loop')}.", findings)
