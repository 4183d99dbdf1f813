"""A likely cause for a suspect observation, where one fits its estimated error."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..adjustment import Adjustment
from ..model.misclosure import computed_values, misclosures
from ..reading.angles import unpack
from ..results.formats import packed, sexagesimal
from ..units import wrap

_EXAMINED = 200
_NEAREST = 40


def likely_causes(adjustment: Adjustment) -> np.ndarray:
    """Text by observation, or None."""
    residuals = adjustment.residuals
    causes = np.full(len(residuals.w), None, object)
    for row in residuals.worst(residuals.suspect, _EXAMINED).tolist():
        # The estimate of an error that is still in the adjustment suffers from its own linearisation.
        slack = 3.5 * residuals.error_sd[row] + 0.01 * abs(residuals.error[row]) * adjustment.solution.active[row]
        if abs(residuals.error[row]) > 3 * slack:
            tests = (_reversal, _other_point, _slipped_digits)
            causes[row] = next((cause for test in tests if (cause := test(adjustment, row, slack))), None)
    return causes


def _reversal(adjustment: Adjustment, row: int, slack: float) -> str | None:
    observations, error = adjustment.network.observations, adjustment.residuals.error[row]
    value = observations.value[row]
    if adjustment.network.kind_of(row).condition:
        return "the sign is wrong" if abs(2 * value - error) < slack else None
    if not observations.angular[row]:
        return "the sign is wrong: from and to may be swapped" if abs(2 * value - error) < slack else None
    if abs(wrap(error - math.pi)) < slack:
        return "half a circle: a reversed bearing, or a reading of the second face"
    if observations.ends[row, 2] >= 0 and abs(wrap(2 * value - error)) < slack:
        return "turned the other way: backsight and target may be swapped"
    return None


def _other_point(adjustment: Adjustment, row: int, slack: float) -> str | None:
    """Try the station's nearest points in place of each end."""
    network, state = adjustment.network, adjustment.solution.state
    ends, kind = network.observations.ends[row], network.kind_of(row)
    if ends[1] < 0 or kind.condition or not adjustment.solution.outcome.converged:
        return None
    offsets = np.nan_to_num(state.coordinates - state.coordinates[ends[0]])
    gaps = np.einsum("ij,ij->i", offsets, offsets)
    near = np.argpartition(gaps, _NEAREST)[:_NEAREST] if len(gaps) > _NEAREST else np.arange(len(gaps))
    near = near[~np.isin(near, ends)]
    slack = 3.5 * adjustment.residuals.error_sd[row] if adjustment.solution.active[row] else 2 * slack
    for end, word in ((1, "target"), (2, "backsight"), (0, "station")):
        if ends[end] < 0 or not len(near) or (end == 0 and kind.oriented):
            continue
        trials = network.observations.take(np.full(len(near), row))
        trials = replace(trials, ends=np.where(np.arange(3) == end, near[:, None], ends))
        misfits = np.abs(misclosures(trials, computed_values(trials, state.view), state.orientations, state.scales))
        if (misfits < slack).sum() == 1:
            return f"wrong {word}: the value fits {network.points.ids[near[misfits < slack][0]]}"
    return None


def _slipped_digits(adjustment: Adjustment, row: int, slack: float) -> str | None:
    """Two neighbouring digits swapped, or one wrong, in a place far above the noise."""
    observations, units = adjustment.network.observations, adjustment.units
    value, error = observations.value[row], adjustment.residuals.error[row]
    kind = adjustment.network.kind_of(row)
    if value == kind.implied:
        return None
    unit = kind.units(units)[0]
    sexagesimal_forms = (False, True) if observations.angular[row] and unit.name == "deg" else (False,)
    for as_sexagesimal in sexagesimal_forms:
        digits = f"{abs(packed(value / unit.factor) if as_sexagesimal else value / unit.factor):.6f}"
        for what, changed, clarity in _slips(digits):
            number = float(unpack(np.array(float(changed)))) if as_sexagesimal else float(changed)
            is_clear = clarity * unit.factor * (0.36 if as_sexagesimal else 1) > slack
            if is_clear and abs(value - error - math.copysign(number * unit.factor, value)) < slack:
                meant = math.copysign(number, value)
                return f"{what}: {sexagesimal(meant) if as_sexagesimal else format(meant, '.10g')} would fit"
    return None


def _slips(digits: str) -> Iterator[tuple[str, str, float]]:
    """Each slip of the pen, and the greatest uncertainty at which its fit would seldom be chance."""
    point = digits.index(".")
    bare = digits.replace(".", "")

    def number(text: str) -> str:
        return f"{text[:point]}.{text[point:]}"

    for i in range(len(bare) - 1):
        yield "swapped digits", number(bare[:i] + bare[i + 1] + bare[i] + bare[i + 2 :]), 2 * 10.0 ** (point - i - 2)
    for i in range(len(bare)):
        for digit in "0123456789":
            yield "one wrong digit", number(bare[:i] + digit + bare[i + 1 :]), 10.0 ** (point - i - 1) / 30
