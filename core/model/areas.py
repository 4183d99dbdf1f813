"""Units of area, as factors to square metres."""

from __future__ import annotations

from ..units import METRES, Unit

SQUARE_METRES = {
    **{f"{name}²": METRES[name] ** 2 for name in ("m", "km", "ft", "us-ft")},
    "ha": 1e4,
    "acre": 43_560 * METRES["ft"] ** 2,
    "us-acre": 43_560 * METRES["us-ft"] ** 2,
}


def square(unit: Unit) -> Unit:
    return Unit(f"{unit.name}²", unit.factor**2)
