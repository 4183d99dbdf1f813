"""Observations made on the ellipsoid with geodesics and geocentric coordinates, and adjusted in many projections."""

import struct

import numpy as np
import pyproj
import pytest
from netadjust.core import InputError, adjust
from networks import both_ways, by_id, columns, log, pairs

SYSTEMS = {
    "UTM at the edge of its zone": ("EPSG:25832", 11.9, 47),
    "north first": ("EPSG:31467", 10, 50),
    "west and south": ("EPSG:2053", 29.8, -27),
    "mirrored": ("EPSG:5513", 16, 49.5),
    "US survey feet": ("EPSG:2232", -104.9, 39.7),
    "equal area": ("EPSG:3035", -8, 39),
    "Cassini in links": ("EPSG:30200", -61.2, 10.5),
    "grads from Paris": ("EPSG:27572", 1, 45),
    "polar": ("EPSG:3031", 100, -75),
    "heights in another unit": ("EPSG:26913+6360", -105.5, 40),
    "custom": ("+proj=tmerc +lon_0=17 +k=1.0002 +x_0=100000 +ellps=bessel +towgs84=577,90,464 +units=m", 18, 46),
}
OFFSETS = {"A": (0, 0, 900), "B": (80, 2400, 1250), "C": (40, 2900, 1600), "D": (350, 1700, 1100)}


class Survey:
    def __init__(self, name, geoid=lambda longitude, latitude: 0.0):
        self.code, longitude, latitude = SYSTEMS[name]
        crs = pyproj.CRS(self.code)
        plane = crs.source_crs if crs.is_bound else (crs.sub_crs_list or [crs])[0]
        self.unit, self.height_unit = (axis.unit_conversion_factor for axis in (plane.axis_info[0], crs.axis_info[-1]))
        self.geod, degree = plane.get_geod(), np.radians(1) / plane.geodetic_crs.axis_info[0].unit_conversion_factor
        meridian = np.degrees(plane.prime_meridian.longitude * plane.prime_meridian.unit_conversion_factor)
        project = pyproj.Transformer.from_crs(plane.geodetic_crs, plane, always_xy=True).transform
        self.cartesian = pyproj.Transformer.from_pipeline(f"+proj=cart +a={self.geod.a} +b={self.geod.b}").transform
        self.places, self.truth, self.geoid = {}, {}, {}
        for point, (azimuth, distance, height) in OFFSETS.items():
            east, north, _ = self.geod.fwd(longitude, latitude, azimuth, distance)
            self.geoid[point] = geoid(east, north)
            self.places[point] = np.array([east, north, height + self.geoid[point]])
            self.truth[point] = [*project((east - meridian) * degree, north * degree), height / self.height_unit]

    def xyz(self, point, lift=0.0):
        return np.array(self.cartesian(*(self.places[point] + [0, 0, lift])))

    def rows(self, *kinds):
        for start, end in both_ways(pairs(OFFSETS)):
            azimuth, _, geodesic = self.geod.inv(*self.places[start][:2], *self.places[end][:2])
            chord, up = self.xyz(end, 1.8) - self.xyz(start, 1.5), self.xyz(start, 1) - self.xyz(start)
            slope = np.linalg.norm(chord)
            zenith = np.arccos(chord @ up / slope)
            flat = 1 - self.geod.es * np.sin(np.radians(self.places[start][1])) ** 2
            along_meridian = np.cos(np.radians(azimuth)) ** 2  # Euler's radius of the normal section
            radius = self.geod.a / np.sqrt(flat) / (1 - along_meridian + along_meridian * flat / (1 - self.geod.es))
            values = {
                "direction": (azimuth - 33) % 360,
                "azimuth": azimuth % 360,
                "distance": geodesic * (1 + (self.places[start][2] + self.places[end][2]) / 2 / radius),
                "slope": slope,
                "zenith": np.degrees(zenith - 0.13 * slope * np.sin(zenith) / (2 * 6_378_000)),
                "dh": OFFSETS[end][2] - OFFSETS[start][2],
            }
            for kind in kinds:
                baseline = dict(zip(("dx", "dy", "dz"), self.xyz(end) - self.xyz(start)))
                observed = baseline if kind == "gnss" else {"value": values[kind]}
                yield {"type": kind, "from": start, "to": end, "sd": 2, "hi": 1.5, "ht": 1.8, **observed}

    def points(self, fixed, approximate=True):
        rough = {name: np.add(place, 0 if name in fixed else [0.4, -0.3, 0]) for name, place in self.truth.items()}
        for name, place in rough.items():
            given = dict(zip(("east", "north", "height"), place if approximate or name in fixed else [None] * 3))
            yield {"id": name, **given, "fix": name in fixed}

    def run(self, points, kinds, **options):
        options = {"crs": self.code, "distances": "ground", "length_unit": "m", **options}
        return adjust(columns(list(points)), columns(list(self.rows(*kinds.split()))), **options)

    def error(self, result):
        found = np.array(
            [[row[axis] for axis in ("east", "north", "height")] for row in result.layers["points"].rows()]
        )
        return np.abs((found - list(self.truth.values())) * [self.unit, self.unit, self.height_unit]).max()


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize(
    ("kinds", "fixed", "approximate"),
    [
        ("direction distance", "AB", True),
        ("azimuth slope zenith", "A", False),
        ("direction slope zenith", "AB", False),
        ("gnss", "A", False),
    ],
)
def test_under_a_millimetre(name, kinds, fixed, approximate):
    survey = Survey(name)
    result = survey.run(survey.points(fixed, approximate), kinds, azimuths="true")
    assert survey.error(result) < 1e-3
    assert result.summary["iterations"] <= 5
    assert not [message for message in result.messages if message.level == "warning"]


@pytest.mark.parametrize(
    ("kinds", "defect"),
    [("direction distance", 3), ("direction slope zenith", 4), ("gnss", 3), ("gnss dh direction", 3)],
)
def test_a_free_network_on_the_ground(kinds, defect):
    survey = Survey("UTM at the edge of its zone")
    result = survey.run(survey.points("ABCD"), kinds, datum="inner")
    assert (result.summary["defect"], result.summary["converged"]) == (defect, True)
    assert survey.error(result) < 1e-3
    assert result.layers["observations"]["redundancy"].sum() == pytest.approx(result.summary["dof"])


def test_factors_and_reductions():
    survey = Survey("UTM at the edge of its zone")
    result = survey.run(survey.points("AB"), "direction distance")
    factors, point = pyproj.Proj(survey.code).get_factors(*survey.places["A"][:2]), by_id(result)["A"]
    assert point["scale_fac"] == pytest.approx(factors.meridional_scale, abs=1e-8)
    assert point["comb_fac"] == pytest.approx(factors.meridional_scale / (1 + 900 / 6_380_000), abs=1e-7)
    assert point["converg"] == pytest.approx(factors.meridian_convergence, abs=1e-6)
    (x1, y1, _), (x2, y2, _) = survey.truth["A"], survey.truth["B"]
    direction, distance = list(result.layers["observations"].rows())[:2]
    assert distance["observed"] + distance["reduction"] / 1000 == pytest.approx(np.hypot(x2 - x1, y2 - y1), abs=1e-3)
    arc_to_chord = -(y2 - y1) * (2 * x1 + x2 - 1_500_000) / (6 * 6_380_000**2) * 206_265
    assert direction["reduction"] == pytest.approx(arc_to_chord, abs=0.05)  # the rest is the skew of the normals


@pytest.mark.parametrize("form", ["latitude", "geocentric"])
def test_control_on_the_globe(form):
    survey = Survey("UTM at the edge of its zone", lambda *_: 48.0)
    names, values = (
        (("lon", "lat", "ell_height"), survey.places["A"])
        if form == "latitude"
        else (("ecef_x", "ecef_y", "ecef_z"), survey.xyz("A"))
    )
    assert (
        survey.error(survey.run([{"id": "A", "fix": "ENH", **dict(zip(names, values))}], "gnss dh", geoid_height=48))
        < 1e-4
    )


def test_the_geoid_from_a_column_or_a_grid(tmp_path):
    def sloping(longitude, latitude):
        return 48 + 3 * (longitude - 11) - 2 * (latitude - 46)

    survey, grid = Survey("UTM at the edge of its zone", sloping), tmp_path / "my geoid.gtx"
    nodes = [sloping(11 + column, 46 + row) for row in range(3) for column in range(3)]
    grid.write_bytes(struct.pack(">4d2i9f", 46, 11, 1, 1, 3, 3, *nodes))
    assert survey.error(survey.run(survey.points("A", False), "gnss dh", geoid_grid=grid)) < 1e-4
    assert (
        survey.error(survey.run(({**p, "geoid": survey.geoid[p["id"]]} for p in survey.points("A")), "gnss dh")) < 1e-4
    )
    assert survey.error(survey.run(survey.points("A"), "gnss", geoid_height=survey.geoid["A"])) > 0.01
    grid = tmp_path / "elsewhere.gtx"
    grid.write_bytes(struct.pack(">4d2i9f", 10, 11, 1, 1, 3, 3, *nodes))
    with pytest.raises(InputError, match="does not cover points A"):
        survey.run(survey.points("A"), "gnss", geoid_grid=grid)


def test_ground_distances_adjusted_as_grid_and_the_reverse():
    survey = Survey("north first")
    result = survey.run(survey.points("AB"), "direction distance", distances="grid")
    ppm = (1 / result.layers["points"]["comb_fac"].mean() - 1) * 1e6
    said = next(
        finding
        for finding in result.verdict.findings
        if "ppm longer than the grid, which matches this CRS here" in finding
    )
    assert float(said.split()[3]) == pytest.approx(ppm, abs=10)

    rows = list(survey.rows("direction", "distance"))
    for row in rows[1::2]:
        row["value"] = np.hypot(*np.subtract(survey.truth[row["to"]], survey.truth[row["from"]])[:2])
    assert "reduced already" in log(
        adjust(columns(list(survey.points("AB"))), columns(rows), crs=survey.code, distances="ground")
    )


def test_new_points_left_at_height_0_far_below_the_control_are_in_the_verdict():
    points = {"id": ["A", "B"], "east": [5e5, 500_100], "north": [55e5] * 2, "height": [450, 455], "fix": ["EN"] * 2}
    rows = {"from_id": ["A", "A"], "to_id": ["C", "C"], "azimuth": [0, 0], "distance": [100, 100.001]}
    verdicts = [
        adjust(points, rows, crs="EPSG:25832", distances="ground", mean_height=height).verdict for height in (0, 450)
    ]
    assert [verdict.level for verdict in verdicts] == ["check", "good"]
    assert "such as C, are taken to lie at 0, while the others lie at about 450 m" in verdicts[0].findings[0]
