"""The registered areas of parcels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.areas import SQUARE_METRES, square
from ..reading import cells
from ..reading.sheet import Sheet
from ..units import Unit
from .records import SAME_SCALE, check_column, typical_ratio

_COARSE = 0.001  # of an area; the adjustment's own sd allows for finer rounding
_STEPS = 10.0 ** -np.arange(7)


@dataclass(frozen=True)
class Register:
    """By row, in square metres. ``sd`` is that of the rounding, and NaN where that does not matter."""

    area: np.ndarray
    sd: np.ndarray


def read_register(sheet: Sheet, drawn: np.ndarray, length: Unit) -> Register:
    """Registers keep all sorts of units, which lie so far apart that the drawing tells which."""
    written = cells.numbers(sheet.table[sheet.columns["reg_area"]] if "reg_area" in sheet else np.zeros(len(sheet)))
    check_column(sheet, "reg_area", np.isin(np.arange(len(sheet)), [*written.unread]), "an area is a number")
    units = [square(length), *(Unit(name, SQUARE_METRES[name]) for name in ("m²", "ft²", "ha", "acre"))]
    for unit in units:
        area = sheet.areas("reg_area", unit, written.values > 0)
        if 1 / SAME_SCALE**2 < typical_ratio(area, drawn) < SAME_SCALE**2:
            if len(written.units) < (area > 0).sum() and not sheet.stated_unit("reg_area", SQUARE_METRES):
                sheet.feedback.note(
                    f"{sheet.name}: the registered areas fit the drawing in {unit.name}, and are read so."
                )
            return Register(area, _rounding(sheet, written.values, area))
    check_column(
        sheet, "reg_area", sheet.text("reg_area") != "", "it fits the drawing in none of m², ft², ha and acres"
    )
    return Register(*np.full((2, len(sheet)), np.nan))


def _rounding(sheet: Sheet, written: np.ndarray, area: np.ndarray) -> np.ndarray:
    """0.15 acres is anything within 20 m² of that. The areas of one unit share their last decimal place."""
    factor, sd = np.round(area / np.where(written > 0, written, 1), 6), np.full(len(area), np.nan)
    for one in np.unique(factor[factor > 0]):
        rows = factor == one
        steps = written[rows, None] / _STEPS
        sd[rows] = one * _STEPS[(np.abs(steps - np.round(steps)) < 1e-4).all(axis=0)].max(initial=0) / np.sqrt(12)
    if (coarse := sd > _COARSE * area).any():
        sheet.feedback.note(f"{sheet.name}: registered areas that take their sd from their rounding: {coarse.sum():,}.")
    return np.where(coarse, sd, np.nan)
