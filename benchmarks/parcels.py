"""From ``parcels`` through ``adjust`` to ``apply`` in the shell, with files: ``parcels.py [LOTS]``. Prints a table."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path += [str(ROOT / "tools"), str(ROOT / "tests")]
from checkout import import_package  # noqa: E402

_SHELL = "import sys, checkout; checkout.import_package(); from netadjust.cli.main import main; sys.exit(main())"
_WRONG_DISTANCES, _LOTS_BETWEEN_CONTROL = 100, 20


def timed(*arguments: str) -> tuple[float, float, float]:
    """Seconds on the clock and of the processor, and gigabytes."""
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-c", _SHELL, *arguments, "--quiet"], cwd=ROOT / "tools")
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments[0]} failed")
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6


def main(lots: int, folder: Path) -> None:
    from fabrics import Grid
    from netadjust.core.output.geopackage import write_geopackage
    from netadjust.core.reading.package import read_layer

    size = int(np.ceil(np.sqrt(lots)))
    grid = Grid.of(size)
    wrong = np.random.default_rng(1).choice(len(grid.ends), _WRONG_DISTANCES, replace=False)
    grid.distance[wrong] += 1
    marks = np.linspace(0, size, size // _LOTS_BETWEEN_CONTROL + 2).astype(int)
    grid.held = (marks[:, None] * (size + 1) + marks).ravel()
    tables = {"lines": grid.lines(), "lots": grid.polygons(), "control": grid.control()}
    for name, table in tables.items():
        table.name = name
    given, network, result, moved = (folder / f"{name}.gpkg" for name in ("given", "network", "result", "moved"))
    write_geopackage(given, list(tables.values()), "benchmark", lambda: None)
    steps = {
        "parcels": ("--layer", f"{given}|layername=lines", "--control", f"{given}|layername=control", network),
        "adjust": ("--points", network, "--observations", network, result),
        "apply": ("--result", result, "--layer", f"{given}|layername=lots", moved),
    }
    print(f"{len(grid.lots):,} lots, {len(grid.ends):,} lines, {len(grid.held)} control points\n")
    print("| Verb | Seconds | CPU seconds | GB |\n|---|---|---|---|")
    for verb, (*inputs, output) in steps.items():
        clock, processor, gigabytes = timed(verb, *map(str, inputs), "--output", str(output))
        print(f"| `{verb}` | {clock:.1f} | {processor:.1f} | {gigabytes:.1f} |", flush=True)
    observations, polygons = read_layer(result, "observations"), read_layer(moved, "moved")
    rejected = set(observations["obs_id"][observations["status"] == "rejected"])
    found, errors = rejected & {f"{row + 1}.distance" for row in wrong}, polygons["area_new"] - grid.areas
    print(f"\nRejected: {len(found)} of {len(wrong)} wrong distances, and {len(rejected - found)} others.")
    true_error, stated = (np.sqrt(np.mean(column**2)) for column in (errors, polygons["sd_area"]))
    print(f"Root mean square of the areas' true errors: {true_error:.3f} m²; of their sd_area: {stated:.3f} m².")


if __name__ == "__main__":
    import_package()
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if sys.argv[1:] else 100_000, Path(scratch))
