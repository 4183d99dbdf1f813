import numpy as np
import pytest
from netadjust.core.earth.proj import describe
from netadjust.core.model.kinds import KINDS
from netadjust.core.model.rows import Rows
from netadjust.core.model.space import Space, View

# The derivatives on the Earth leave out terms of the sight's length over its radius: 400 m in 6,400 km.
SPACES = {
    "plane": (None, (0, 0), 1e-7),
    "mirrored plane": ("EPSG:5513", (1_100_000, 700_000), 1e-7),
    "transverse Mercator": ("EPSG:25832", (720_000, 5_200_000), 2e-4),
    "equal area": ("EPSG:3035", (2_700_000, 1_900_000), 2e-4),
    "mirrored Krovak": ("EPSG:5513", (1_100_000, 700_000), 2e-4),
}


@pytest.mark.parametrize("name", SPACES)
@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_every_type_against_central_differences(kind, name):
    crs, origin, tolerance = SPACES[name]
    curved = "plane" not in name
    space = Space(describe(crs) if crs else None, curved, curved, curved)
    count = kind.ends + 4 * kind.open_ended
    coordinates = np.random.default_rng(3).uniform(0, [300, 300, 60], (count, 3)) + np.array([*origin, 500])
    one = np.ones(1)
    rows = Rows(np.zeros(1, int), np.arange(count)[None], one, 1.5 * one, 2.1 * one, np.full(1, -1))
    gradient = kind.evaluate(rows, View(space, coordinates))[1][0]
    numerical = np.zeros((count, 3))
    for end in range(count):
        for axis in range(3):
            step = np.zeros((count, 3))
            step[end, axis] = 0.02
            up, down = (kind.evaluate(rows, View(space, coordinates + sign * step))[0][0] for sign in (1, -1))
            numerical[end, axis] = (up - down) / 0.04
    gradient[:, [axis for axis in range(3) if axis not in kind.axes]] = 0
    assert np.abs(gradient - numerical).max() < tolerance * np.abs(numerical).max()
