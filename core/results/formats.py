"""Angles as people write them."""

from __future__ import annotations

import numpy as np


def packed(degrees: np.ndarray | float) -> np.ndarray:
    """Decimal degrees as ``ddd.mmss``."""
    minutes, seconds = np.divmod(np.round(np.abs(degrees) * 3600, 6), 60)
    whole, minutes = np.divmod(minutes, 60)
    return np.sign(degrees) * (whole + minutes / 100 + seconds / 10_000)


def sexagesimal(degrees: float, decimals: int = 2) -> str:
    """Rounded before it is split, so that there are never 60 seconds."""
    steps = 10**decimals
    total = round(abs(degrees) * 3600 * steps) % (360 * 3600 * steps)
    minutes, seconds = divmod(total, 60 * steps)
    sign = "-" if degrees < 0 and total else ""
    return f"{sign}{minutes // 60}°{minutes % 60:02d}'{seconds / steps:0{2 + decimals + bool(decimals)}.{decimals}f}\""
