"""Prints the tables of docs/performance.md. Name sections to run only those; ``million`` runs only when named."""

from __future__ import annotations

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from peers import PEERS
from shapes import SHAPES, Builder, area

HERE = Path(__file__).resolve().parent
QGIS_PYTHON = "/usr/bin/python3"
STAGES = ("Reading the input", "Ordering the unknowns", "Iteration", "Precision and tests", "Result tables")
Rows = Iterator[list[str]]


def measure(command: list, folder: Path | None = None, checked: bool = True) -> dict:
    """Of a whole process: wall and CPU seconds, peak memory, and any JSON that it prints last."""
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), cwd=folder, stdout=output, stderr=subprocess.STDOUT)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
        output.seek(0)
        text = output.read().decode(errors="replace")
    if status and checked:
        raise RuntimeError(f"{command} failed:\n{text[-2000:]}")
    printed = next((json.loads(line) for line in text.splitlines()[::-1] if line.startswith("{")), {})
    return {"wall": wall, "cpu": usage.ru_utime + usage.ru_stime, "gigabytes": usage.ru_maxrss / 1e6, **printed}


def job(name: str, shape: str, count: int, *options: str) -> dict:
    return measure([sys.executable, HERE / "job.py", name, shape, count, *options])


def write_csv(network: Builder, folder: Path) -> None:
    for name, columns in (("points", network.points), ("observations", network.observations)):
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(
                [columns, *zip(*(column.tolist() for column in columns.values()))]
            )


def shell(network: Builder, folder: Path) -> dict:
    """The command, from CSV files to a GeoPackage with all layers."""
    write_csv(network, folder)
    (folder / "netadjust").symlink_to(HERE.parent)
    files = ["--points", "points.csv", "--observations", "observations.csv", "--output", "result.gpkg"]
    return measure([sys.executable, "-m", "netadjust", "adjust", *files], folder)


def peer_seconds(command: list[str], folder: Path) -> str:
    """Judged by its listing, since SNAP's exit status is 1 even when all went well."""
    seconds = measure(command, folder, checked=False)["cpu"]
    listing = folder / f"{command[0]}.lst"
    finished = listing.exists() and "Degrees of freedom" in listing.read_text(errors="replace")
    return f"{seconds:.1f}" if finished else "failed"


def core_row(count: int, figures: dict) -> list[str]:
    stages = (f"{figures['stages'][stage]:.1f}" for stage in STAGES)
    return [
        f"{count:,}",
        f"{figures['observations']:,}",
        *stages,
        f"{figures['seconds']:.1f}",
        f"{figures['gigabytes']:.1f}",
        f"{figures['wait']:.1f}",
    ]


CORE_HEAD = [
    "Points",
    "Observations",
    "Read",
    "Order",
    "Iterate",
    "Statistics",
    "Tables",
    "Total s",
    "GB",
    "Longest wait s",
]


def core() -> Rows:
    yield [*CORE_HEAD, "SuperLU s"]
    for count in (10_000, 100_000):
        yield [*core_row(count, job("core", "area", count)), f"{job('superlu', 'area', count)['seconds']:.1f}"]


def million() -> Rows:
    yield CORE_HEAD
    yield core_row(1_000_000, job("core", "area", 1_000_000))


def command() -> Rows:
    peers = {program: peer for program, peer in PEERS.items() if shutil.which(program)}
    yield ["Points", "Wall s", "CPU s", "GB", *(f"{name}, CPU s" for name, _, _ in peers.values())]
    for count in (16, 1000, 3000, 10_000, 100_000):
        with tempfile.TemporaryDirectory() as name:
            network, folder = area(count), Path(name)
            own = shell(network, folder)
            others = [
                peer_seconds(write(network, folder), folder) if count <= most else ""
                for _, write, most in peers.values()
            ]
        yield [f"{count:,}", *(f"{own[key]:.1f}" for key in ("wall", "cpu", "gigabytes")), *others]


def qgis() -> Rows:
    yield ["100,000 points", "Wall s", "GB", "Longest freeze s"]
    with tempfile.TemporaryDirectory() as name:
        own = shell(area(100_000), Path(name))
        yield ["Shell, to a GeoPackage", f"{own['wall']:.1f}", f"{own['gigabytes']:.1f}", ""]
        task = [QGIS_PYTHON, HERE / "in_qgis.py", name]
        for outputs, label in (("package", "Processing, to a GeoPackage"), ("layers", "Processing, to scratch layers")):
            figures = measure([*task, outputs])
            yield [label, f"{figures['wall']:.1f}", f"{figures['gigabytes']:.1f}", f"{figures['freeze']:.1f}"]
        delays = [measure([*task, "package", share * own["wall"]])["cancel"] for share in (0.05, 0.15, 0.3, 0.5)]
        yield ["Processing, the slowest of four cancels", f"{max(delays):.1f}", "", ""]


def panel() -> Rows:
    yield ["Points", "Observations", "To the verdict s", "Longest freeze s", "Then the map s", "Sort s", "Find s"]
    with tempfile.TemporaryDirectory() as name:
        measure([QGIS_PYTHON, HERE.parent / "tools" / "desktop.py", name, "in_panel"])
        for count, got in json.loads(Path(name, "panel.json").read_text()).items():
            seconds = (*got["verdict"], got["map"][0], got["sort"][0], got["find"][0])
            yield [f"{int(count):,}", f"{got['observations']:,}", *(f"{value:.1f}" for value in seconds)]


def options() -> Rows:
    yield ["100,000 points", "Total s", "Times the first"]
    settings = ["datum=fixed", "datum=inner", "datum=partial", "datum=pseudoinverse", "distances=ground"]
    unit_scale = "crs=+proj=tmerc +lon_0=9 +x_0=515800 +ellps=GRS80"  # where the grid lengths are ground lengths too
    first = None
    for words in settings:
        seconds = job("core", "area", 100_000, words, *[unit_scale] * ("ground" in words))["seconds"]
        first = first or seconds
        yield [f"`{words}`", f"{seconds:.1f}", f"{seconds / first:.2f}"]


def blunders() -> Rows:
    yield ["100,000 observations, 300 blunders", "Total s"]
    for method in ("flag", "snoop", "robust"):
        figures = job("core", "area", 11_200, "blunders=300", f"outliers={method}")
        yield [f"`{method}`", f"{figures['seconds']:.1f}"]


def shapes() -> Rows:
    yield ["Shape", "Points", "Total s", "Ten times the points, s", "Ratio", "GB"]
    for shape in SHAPES:
        count = 2000 if shape in ("side_shots", "parts") else 10_000
        small, large = (job("core", shape, size) for size in (count, 10 * count))
        if large["undetermined_count"] or abs(large["redundancy_error"]) > 1e-3:
            raise RuntimeError(f"{shape} came out wrong: {large}")
        yield [
            shape,
            f"{count:,}",
            f"{small['seconds']:.2f}",
            f"{large['seconds']:.1f}",
            f"{large['seconds'] / small['seconds']:.0f}",
            f"{large['gigabytes']:.1f}",
        ]


def plans() -> Rows:
    yield ["Lots, with conditions", "Plans", "Observations", "Rejected", "CPU s", "GB"]
    for lots, lots_a_plan in ((10_000, 25), (100_000, 25), (100_000, 0)):
        got = measure([sys.executable, HERE / "plans.py", lots, lots_a_plan, "outliers=snoop"])
        counts = (f"{got[key]:,}" for key in ("plans", "observations", "rejected_count"))
        yield [f"{lots:,}", *counts, f"{got['seconds']:.1f}", f"{got['gigabytes']:.1f}"]


def printed_by(script: str, *arguments: int) -> Rows:
    """For a script that prints its own figures, and so leaves no rows to print."""
    sys.stdout.flush()
    subprocess.run([sys.executable, HERE / script, *map(str, arguments)], check=True)
    return iter(())


def parcels() -> Rows:
    return printed_by("parcels.py", 100_000)


def deformation() -> Rows:
    yield from printed_by("deformation.py", 12, 500)
    yield from printed_by("deformation.py", 30_000)


if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package does not compile its source at every start
    with tempfile.TemporaryDirectory() as warming:
        shell(area(16), Path(warming))
    everything = (core, command, qgis, panel, options, blunders, shapes, plans, parcels, deformation, million)
    sections = {section.__name__: section for section in everything}
    for title in sys.argv[1:] or list(sections)[:-1]:
        print(f"\n## {title}\n")
        for number, row in enumerate(sections[title]()):
            print(f"| {' | '.join(row)} |" + f"\n{'|---' * len(row)}|" * (number == 0), flush=True)
