"""One made-up network without errors, written in each way that STAR*NET allows, gives its true coordinates."""

import math

import numpy as np
import pytest
from netadjust.core import adjust, import_file
from networks import by_id
from pytest import approx

UNITS = {"Meters": 1, "FeetUS": 1200 / 3937, "FeetInt": 0.3048}


class Writer:
    """``truth`` is east, north and height, in the unit of the job, which is the first that the file names."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        self.truth = np.c_[random.uniform(1000, 1400, (9, 2)), random.uniform(90, 130, 9)]
        self.job_unit, self.is_spatial = random.choice(list(UNITS)), seed % 3 > 0
        self.lines = [f"# seed {seed}", ".3D" if self.is_spatial else ".2D"]
        self.restyle(self.job_unit)

    def restyle(self, unit=None):
        pick = self.random.choice
        self.unit, self.angles, self.separator = unit or pick(list(UNITS)), pick(["DMS", "GONS"]), pick(list("-:;"))
        self.order, self.corner = pick(["NE", "EN"]), pick(["AtFromTo", "FromAtTo"])
        self.delta, self.scale = pick(["ON", "OFF"]), pick([1, 0.9996])
        self.lines += [
            f".UNITS {self.unit} {self.angles}",
            f".ord {self.order} {self.corner}",
            f".SEP {self.separator}",
        ]
        self.lines += [f".DELTA {self.delta}", f".SCALE {self.scale}"]

    def add(self, code, points, *words):
        if len(points) == 3 and self.corner == "FromAtTo":
            points = points[1], points[0], points[2]
        self.lines.append(" ".join([code, self.separator.join(f"P{point}" for point in points), *words]))

    def length(self, value):
        return f"{value * UNITS[self.job_unit] / UNITS[self.unit]:.7f}"

    def angle(self, radians):
        if self.angles == "GONS":
            return f"{radians % math.tau * 200 / math.pi:.8f}"
        minutes, seconds = divmod(round(math.degrees(radians % math.tau) * 3600, 4), 60)
        return f"{minutes // 60:.0f}-{minutes % 60:02.0f}-{seconds:07.4f}"

    def azimuth(self, station, target):
        return math.atan2(*(self.truth[target] - self.truth[station])[:2])

    def turn(self, station, back, target):
        return self.angle(self.azimuth(station, target) - self.azimuth(station, back))

    def sight(self, station, target):
        east, north, up = self.truth[target] - self.truth[station]
        level, (hi, ht) = math.hypot(east, north) / self.scale, self.random.uniform(0, 2, 2)
        rise, heights = up + ht - hi, f"{self.length(hi)}/{self.length(ht)}"
        if not self.is_spatial:
            return self.length(level)
        if self.delta == "ON":
            return f"{self.length(level)} {self.length(rise)} \\\n {heights}"
        return f"{self.length(math.hypot(level, rise))} {self.angle(math.atan2(level, rise))} {heights}"

    def job(self):
        for point in (0, 1):
            place = self.truth[point][[1, 0, 2] if self.order == "NE" else [0, 1, 2]][: 2 + self.is_spatial]
            self.add("C", [point], *map(self.length, place), *"!" * len(place), "'Pillar # held")
            self.restyle()
        self.lines.append(f"TB {self.angle(1)}")
        self.add("T", [0], self.angle(self.azimuth(0, 2) - 1), self.sight(0, 2))
        self.add("T", [2], self.turn(2, 0, 3), self.sight(2, 3))
        self.add("M", [2, 0, 4], self.turn(2, 0, 4), self.sight(2, 4))
        self.restyle()
        self.add("T", [3], self.turn(3, 2, 1), self.sight(3, 1))
        self.add("TE", [1], self.turn(1, 3, 0), "P0")
        self.add("BM", [1, 5], self.angle(self.azimuth(1, 5)), self.sight(1, 5))
        self.restyle()
        self.add("DB", [4])
        self.add("DN", [0], self.angle(self.azimuth(4, 0) - 2))
        self.add("DM", [6], self.angle(self.azimuth(4, 6) - 2), self.sight(4, 6))
        self.lines.append("DE")
        self.add("A", [5, 1, 6], self.turn(5, 1, 6), "2")
        self.add("B", [3, 7], self.angle(self.azimuth(3, 7)), "!")
        self.add("DV" if self.is_spatial else "D", [3, 7], self.sight(3, 7))
        self.add("SS", [6, 4, 8], self.turn(6, 4, 8), self.sight(6, 8))
        if self.is_spatial:
            self.add("L", [5, 6], self.length(self.truth[6, 2] - self.truth[5, 2]), "300")
        return "\r\n".join(self.lines)


@pytest.mark.parametrize("seed", range(9))
def test_the_truth_comes_back(seed, tmp_path):
    writer = Writer(seed)
    (tmp_path / "job.dat").write_bytes(writer.job().encode())
    layers = import_file(tmp_path / "job.dat").layers
    result = adjust(layers["points"], layers["observations"])
    axes, rows = ("east", "north", "height")[: 2 + writer.is_spatial], by_id(result)
    found = [[rows[f"P{point}"][axis] for axis in axes] for point in range(9)]
    assert np.array(found) == approx(writer.truth[:, : len(axes)], abs=1e-5)
    assert result.summary["vtpv"] < 1e-4
