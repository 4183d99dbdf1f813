"""Unticked observations, known by what they say: their row numbers shift when the user deletes a feature."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.model.network import Network

Signature = list[Any]  # the obs_id, the type and points in words, the value in metres or radians, and the layer's id


def signature_of(network: Network, row: int, layer_id: str = "") -> Signature:
    name, value = str(network.observations.ids[row]), float(network.observations.value[row])
    return [name, network.describe(row)[len(name) :].strip(), value if np.isfinite(value) else None, layer_id]


def rows_of(network: Network, signatures: Sequence[Signature]) -> tuple[list[int], list[Signature]]:
    """Where they are now, and those that are nowhere."""
    observations = network.observations
    rows: list[int] = []
    lost = []
    for signature in signatures:
        name, words, value, _ = signature
        alike = np.isnan(observations.value) if value is None else np.abs(observations.value - value) < 1e-11
        found = np.flatnonzero(alike)
        found = found[np.argsort(observations.ids[found] != name, kind="stable")].tolist()
        row = next((row for row in found if row not in rows and signature_of(network, row)[1] == words), None)
        if row is None:
            lost.append(signature)
        else:
            rows.append(row)
    return rows, lost
