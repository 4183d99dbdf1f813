"""The same plane network as input for LINZ SNAP and GNU Gama. Each function writes it and returns the command."""

from __future__ import annotations

from itertools import groupby
from pathlib import Path

from shapes import ORIGIN, SD, Builder


def _sets(network: Builder) -> tuple[list[tuple[str, list[tuple[str, float]]]], list[tuple[str, str, float]]]:
    directions, distances = (
        list(zip(table["from_id"], table["to_id"], table["value"].tolist())) for table in network.tables
    )
    return [
        (station, [row[1:] for row in rows]) for station, rows in groupby(directions, lambda row: row[0])
    ], distances


def _points(network: Builder) -> list[tuple]:
    return list(zip(*(network.points[name].tolist() for name in ("id", "east", "north", "fix"))))


def snap(network: Builder, folder: Path) -> list[str]:
    """SNAP computes on the ellipsoid, so the network is laid at the origin of a grid whose scale is 1 there."""
    sets, distances = _sets(network)
    stations = [
        f"{name} {east - ORIGIN[0] + 300_000:.5f} {north - ORIGIN[1] + 700_000:.5f} 0"
        for name, east, north, _ in _points(network)
    ]
    (folder / "net.crd").write_text(
        "\n".join(["Benchmark", "WELLTM1949", "options no_geoid ellipsoidal_heights", *stations, ""])
    )
    lines = ["Benchmark", "#deg_angles", "#data HA error no_heights"]
    for station, readings in sets:
        lines += ["", station, *(f"{target} {value:.7f} {SD / 3600:.9f}" for target, value in readings)]
    lines += [
        "",
        "#data HD error no_heights",
        *(f"{start} {end} {value} {SD / 1000}" for start, end, value in distances),
        "",
    ]
    (folder / "net.dat").write_text("\n".join(lines))
    commands = [
        "title Benchmark",
        "coordinate_file net.crd",
        "data_file net.dat",
        "mode 2d adjustment",
        "reorder_stations on",
    ]
    (folder / "snap.snp").write_text(
        "\n".join([*commands, *(f"fix {name}" for name, _, _, fix in _points(network) if fix), ""])
    )
    return ["snap", "snap.snp"]


def gama(network: Builder, folder: Path) -> list[str]:
    sets, distances = _sets(network)
    lines = [
        '<?xml version="1.0"?><gama-local xmlns="http://www.gnu.org/software/gama/gama-local">',
        '<network axes-xy="ne" angles="left-handed"><parameters sigma-apr="1" tol-abs="10000"/>',
        f'<points-observations distance-stdev="{SD}" direction-stdev="{SD / 0.324}">',
        *(
            f'<point id="{name}" x="{north}" y="{east}" {"fix" if fix else "adj"}="xy"/>'
            for name, east, north, fix in _points(network)
        ),
    ]
    for station, readings in sets:
        lines += [
            f'<obs from="{station}">',
            *(f'<direction to="{target}" val="{value / 0.9:.7f}"/>' for target, value in readings),
            "</obs>",
        ]
    lines += [
        "<obs>",
        *(f'<distance from="{start}" to="{end}" val="{value}"/>' for start, end, value in distances),
        "</obs>",
    ]
    (folder / "net.gkf").write_text("\n".join([*lines, "</points-observations></network></gama-local>"]))
    return ["gama-local", "net.gkf", "--algorithm", "envelope", "--text", "gama-local.lst"]


PEERS = {"snap": ("LINZ SNAP", snap, 10_000), "gama-local": ("GNU Gama", gama, 3_000)}  # and the most points to try
