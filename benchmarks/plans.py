"""Adjusts a made-up parcel fabric with plans and conditions, and prints its figures as JSON.

    python benchmarks/plans.py 100000 25 outliers=snoop

The arguments are the number of lots, the lots in a plan (0 for one plan over all), and options of ``adjust``.
"""

from __future__ import annotations

import importlib
import json
import resource
import sys
import time
from pathlib import Path

import numpy as np
from shapes import Builder, Columns

sys.path.append(str(Path(__file__).resolve().parents[1] / "tools"))
importlib.import_module("checkout").import_package()

BLUNDERS = 50


def fabric(lots: int, lots_a_plan: int) -> tuple[Columns, list[Columns]]:
    """Each side has a bearing and a distance. Every tenth lot has an area, a square corner and a corner on line."""
    side = round(lots**0.5) + 1
    number = np.arange(side * side).reshape(side, side)
    i, j = np.divmod(number.ravel(), side)
    network = Builder(np.column_stack([20.0 * i, 30.0 * j, 0 * i]), (i % 40 == 0) & (j % 40 == 0))
    sides = np.vstack([np.column_stack([grid[:-1].ravel(), grid[1:].ravel()]) for grid in (number, number.T)])
    bearings, distances = network.observe("azimuth", sides).observe("distance", sides).tables
    reach, random = round(lots_a_plan**0.5) or side, network.random
    plan = (i // reach * side + j // reach)[sides[:, 0]]
    bearings["value"] = (bearings["value"] + random.normal(0, 0.1, side * side)[plan]) % 360
    distances["value"] *= random.normal(1, 3e-4, side * side)[plan]
    distances["value"][random.choice(len(sides), BLUNDERS, replace=False)] += 1
    bearings["plan"] = distances["plan"] = plan.astype(str).astype(object)

    corners = number[:-2, :-1].ravel()[::10]

    def conditions(kind: str, steps: list[int], value: float, sd: float) -> Columns:
        routes = [";".join(names) for names in network.ids[corners[:, None] + steps]]
        cells = {"type": kind, "value": float(value), "sd": sd}
        return {"more_ids": np.array(routes, object), **{k: np.broadcast_to(v, len(routes)) for k, v in cells.items()}}

    figures = [
        conditions("area", [0, side, side + 1, 1], 600, 0.5),
        conditions("right_angle", [0, side, 1], 90, 20),
        conditions("on_line", [0, 2 * side, side], 0, 5),
    ]
    return network.points, [bearings, distances, *figures]


def main(lots: str, lots_a_plan: str, *options: str) -> None:
    from netadjust.core import adjust

    points, observations = fabric(int(lots), int(lots_a_plan))
    started = time.process_time()
    result = adjust(points, observations, **{"plans": "both", **dict(option.split("=") for option in options)})
    figures = {name: len(result.layers[name]) for name in ("points", "observations", "plans")}
    figures.update({name: result.summary[name] for name in ("variance_factor", "rejected_count", "defect")})
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(json.dumps({**figures, "seconds": time.process_time() - started, "gigabytes": gigabytes}))


if __name__ == "__main__":
    main(*sys.argv[1:])
