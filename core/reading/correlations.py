"""The table of correlation coefficients."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..feedback import counted
from ..model.network import Correlations, Observations
from .sheet import Sheet


def read_correlations(sheet: Sheet, observations: Observations, known: Correlations) -> Correlations:
    """Add the table's pairs to those ``known`` from the covariances of vectors."""
    lacking = [role for role in sheet.vocabulary.synonyms if role not in sheet]
    for role in lacking:
        sheet.missing(f"'{role}'")
    if lacking:
        return known
    first, second = (_rows_named(sheet, role, observations.ids.tolist()) for role in ("obs_a", "obs_b"))
    rho = sheet.numbers("rho")
    sheet.fault(~sheet.filled("rho"), "rho", "the coefficient is empty.")
    itself = (first == second) & (first >= 0)
    sheet.fault(itself & (rho != 1), "rho", "an observation's correlation with itself is 1.")
    sheet.fault(
        ~itself & (np.abs(rho) >= 1),
        "rho",
        "a correlation coefficient lies between -1 and 1; a covariance must be divided by both sd.",
    )
    rows = np.flatnonzero((first >= 0) & (second >= 0) & ~itself & (np.abs(rho) < 1))
    held = observations.hold[first[rows]] | observations.hold[second[rows]]
    if held.any():
        sheet.feedback.warn(
            f"{sheet.name}: {counted(int(held.sum()), 'correlation')} with held observations cannot apply."
        )

    pairs = known.plus(Correlations(np.minimum(first, second)[rows], np.maximum(first, second)[rows], rho[rows]))
    _, once, same = np.unique(pairs.first * len(observations) + pairs.second, return_index=True, return_inverse=True)
    clashing = (np.abs(pairs.rho - pairs.rho[once][same]) > 1e-6)[len(known.rho) :]
    sheet.fault(
        rows[clashing], "rho", "this pair already has another correlation, in this table or from its covariances."
    )
    return Correlations(pairs.first[once], pairs.second[once], pairs.rho[once])


def _rows_named(sheet: Sheet, role: str, ids: list[str]) -> np.ndarray:
    counts = Counter(ids)
    places = {name: row for row, name in enumerate(ids) if counts[name] == 1}
    names = sheet.text(role)
    rows = np.array([places.get(name, -1) for name in names], int)

    def complaint(row: int) -> str:
        if counts[names[row]]:
            return f"several observations have the obs_id {names[row]}. Make it unique."
        return (
            f"no observation has the obs_id {sheet.cell(role, row)}. Those of vectors and wide rows end like 7.x "
            "or 7.distance."
        )

    sheet.fault(rows < 0, role, complaint)
    return rows
