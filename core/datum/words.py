"""The figures of an extended free net and of a change of datum, in words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..feedback import listed
from ..units import Unit, Units
from .motion import NET_MOTIONS

Figures = Mapping[str, Any]
_MOTION_NAMES = ("shift east", "shift north", "shift in height", "rotation", "tilt", "change of scale")


def motion_units(units: Units) -> dict[str, Unit]:
    return dict(zip(NET_MOTIONS, (*[units.length_sd] * 3, *[units.angle_sd] * 2, Unit("ppm", 1e-6))))


def motion_rows(figures: Figures, units: Units) -> list[list[str]]:
    """Name, what there was, what is left, and unit; to a micrometre or so."""
    rows = []
    for (key, unit), name in zip(motion_units(units).items(), _MOTION_NAMES):
        decimals = 3 + max(round(np.log10(unit.factor / 1e-3)), 0)
        if f"net_{key}" in figures:
            values = (round(figures[f"{when}_{key}"], decimals) + 0.0 for when in ("old", "net"))
            rows.append([name, *(f"{value:,.{decimals}f}" for value in values), unit.name])
    return rows


def motion_in_words(figures: Figures, units: Units) -> str:
    left = listed(f"{name} {net} {unit}" for name, _, net, unit in motion_rows(figures, units))
    return f"The net motion of the datum points from their given coordinates is now: {left}."


def in_ppm(figures: Figures, key: str) -> str:
    return f"{round(1e6 * figures[key], 2) + 0.0:+,.2f} ± {1e6 * figures[f'sd_{key}']:,.2f} ppm"


def principal_in_words(figures: Figures, number: int, units: Units) -> str:
    text = f"{in_ppm(figures, f'strain_{number}')} at azimuth {figures[f'azimuth_{number}']:.1f}"
    if f"elevation_{number}" in figures:
        text += f" and elevation {figures[f'elevation_{number}']:.1f}"
    return f"{text} {units.angle.name}"


def extension_in_words(figures: Figures, units: Units) -> str:
    if "scale" in figures:
        found = f"The scale of the observations against the given coordinates is {in_ppm(figures, 'scale')}"
    else:
        principals = listed(principal_in_words(figures, n, units) for n in (1, 2, 3) if f"strain_{n}" in figures)
        found = f"The principal strains against the given coordinates are {principals}"
    return f"{found}: {figures['extend_test']}. It is kept out of the adjusted coordinates."
