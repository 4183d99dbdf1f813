"""Whether the CRS suits the network."""

from __future__ import annotations

import numpy as np

from ..earth import proj
from ..errors import NetworkError
from ..feedback import Feedback
from ..model.network import Network

_MARGIN = 0.5  # degrees beyond the area of use, where a zone is still commonly used


def check_crs(network: Network, feedback: Feedback) -> None:
    crs, given = network.space.crs, network.points.given
    if crs is None or crs.kind != "projected":
        return
    if "Pseudo Mercator" in crs.method or "Pseudo-Mercator" in crs.name:
        effect = (
            "Its scale is allowed for, but shifts and ellipses are stretched by it."
            if network.space.ground
            else "Distances and angles cannot fit it."
        )
        feedback.warn(
            f"The computation is in Web Mercator, {crs.label}, which is made for web maps and not for measuring. "
            f"{effect} Set 'crs' to the UTM zone or the national grid."
        )
    placed = given[np.isfinite(given[:, :2]).all(axis=1) & given[:, :2].any(axis=1), :2]
    if crs.area and len(placed):
        centre = np.median(placed, axis=0) / crs.unit.factor
        try:
            places = np.degrees(proj.to_geographic(np.array([centre, centre[::-1]]), crs))
        except NetworkError:  # a projection that PROJ cannot invert, which a grid adjustment does not need
            return
        here, swapped = (_inside(place, crs.area) for place in places)
        if not here:
            cure = "With east and north swapped it would lie inside: choose the columns with 'point-columns'."
            feedback.warn(
                f"The network lies outside the area of use of {crs.label}. "
                + (cure if swapped else "Check the CRS and the unit of the coordinates.")
            )


def _inside(place: np.ndarray, area: tuple[float, float, float, float]) -> bool:
    west, south, east, north = area
    if not np.isfinite(place).all():
        return False
    width = (east - west) % 360 or 360
    return bool(
        south - _MARGIN <= place[1] <= north + _MARGIN and (place[0] - west + _MARGIN) % 360 <= width + 2 * _MARGIN
    )
