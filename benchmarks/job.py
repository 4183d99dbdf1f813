"""One measurement, in a process of its own: ``job.py JOB SHAPE POINTS [option=value ...]``. Prints JSON."""

from __future__ import annotations

import json
import resource
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from shapes import SHAPES, Builder

sys.path.append(str(Path(__file__).resolve().parents[1] / "tools"))
from checkout import import_package


class Stopwatch:
    """Seconds by stage, and the longest wait between two chances to cancel."""

    def __init__(self) -> None:
        self.stages: dict[str, float] = defaultdict(float)
        self.longest_wait, self._stage, self._last = 0.0, "Reading the input", time.perf_counter()

    def __call__(self, _fraction: float, stage: str) -> None:
        now = time.perf_counter()
        self.stages[self._stage] += now - self._last
        self.longest_wait = max(self.longest_wait, now - self._last)
        self._stage, self._last = stage.split(":")[0].rstrip(" 0123456789"), now


def core(network: Builder, options: dict[str, str]) -> dict:
    """From columns in memory to the points, observations and joins with all their statistics."""
    from netadjust.core import adjust

    network.points["datum"] = network.points["fix"]
    observations = network.observations
    network.tables.clear()
    if blunders := int(options.pop("blunders", 0)):
        rows = network.random.choice(len(observations["value"]), blunders, replace=False)
        observations["value"][rows] += network.random.uniform(20, 100, blunders) / np.where(
            observations["type"][rows] == "distance", 1000, 3600
        )
    watch = Stopwatch()
    result = adjust(network.points, observations, progress=watch, **options)
    watch(1, "Result tables")
    _, table, _ = (result.layers[name] for name in ("points", "observations", "joins"))
    watch(1, "")
    figures = {
        key: result.summary[key]
        for key in ("observations", "iterations", "variance_factor", "undetermined_count", "rejected_count")
    }
    error = float(np.nansum(table["redundancy"]) - result.summary["dof"])
    return {
        "seconds": sum(watch.stages.values()),
        "stages": watch.stages,
        "wait": watch.longest_wait,
        "redundancy_error": error,
        **figures,
    }


def superlu(network: Builder, _: dict[str, str]) -> dict:
    """One factorisation of the same normal equations, with the unknowns in the order of the points."""
    from netadjust.core.catalogue.adjust import ADJUST
    from netadjust.core.feedback import Feedback
    from netadjust.core.options import settle
    from netadjust.core.solving.normals import Normals
    from netadjust.core.solving.weights import weight_matrix
    from netadjust.core.table import Table
    from netadjust.core.verbs.network import read_and_prepare
    from scipy.sparse.linalg import splu

    prepared = read_and_prepare(
        Table(network.points), [Table(network.observations)], None, settle(ADJUST.options, {}), Feedback()
    )[1]
    solver, rows = prepared.solver(1, Feedback()), prepared.network.observations
    order = np.argsort(solver.unknowns.point, kind="stable")
    matrix = (
        Normals(solver.initial_state(), weight_matrix(prepared.network, rows.sd, rows.use))
        .matrix[order][:, order]
        .tocsc()
    )
    started = time.perf_counter()
    splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return {"seconds": time.perf_counter() - started}


if __name__ == "__main__":
    import_package()
    job, shape, count, *settings = sys.argv[1:]
    measured = {"core": core, "superlu": superlu}[job](
        SHAPES[shape](int(count)), dict(word.split("=", 1) for word in settings)
    )
    print(json.dumps({**measured, "gigabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6}))
