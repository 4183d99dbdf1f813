"""What observations say about the shape of a network, in the few terms that start values are computed from."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

# The columns of each sort of clue. Angles are clockwise on the map.
SORTS = {
    "distance": ("station", "target", "length"),
    "slope": ("station", "target", "length", "lift"),  # lift: the height of the target above that of the instrument
    "zenith": ("station", "target", "angle", "lift"),
    "direction": ("station", "target", "angle", "orientation"),
    "bearing": ("station", "target", "angle"),
    "angle": ("station", "target", "back", "angle"),
    "difference": ("station", "target", "axis", "length"),
    "baseline": ("station", "target", "axis", "length"),  # along a geocentric axis
    "coordinate": ("station", "axis", "value"),
    "chainage": ("station", "target", "point", "length"),
    "offset": ("station", "target", "point", "length"),  # to the right on the map
    "between": ("station", "target", "point"),
}


class Clues:
    def __init__(self) -> None:
        self._rows: dict[str, list[tuple]] = defaultdict(list)

    def add(self, sort: str, *columns: np.ndarray | int) -> None:
        if len(columns) != len(SORTS[sort]):
            raise ValueError(f"a {sort} clue has the columns {SORTS[sort]}")
        self._rows[sort].extend(zip(*(column.tolist() for column in np.broadcast_arrays(*columns))))

    def shuffle(self, seed: int) -> None:
        random = np.random.default_rng(seed)
        for rows in self._rows.values():
            rows[:] = [rows[i] for i in random.permutation(len(rows))]

    def __getitem__(self, sort: str) -> list[tuple]:
        return self._rows[sort]
