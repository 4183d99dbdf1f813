"""Conditions: their numbers, their input, and how they come out."""

import subprocess
import sys

import numpy as np
import pyproj
import pytest
from netadjust.core import InputError, adjust, loops
from networks import CONDITIONS, Net, both_ways, braced_square, by_id, columns, fabric, log, lot, pairs, sd_units
from shapely import wkb
from test_against_dense import assert_equals_dense

# A block with a square corner at A, a peg E on its front, and an arc from C through F and G to D.
BLOCK = {
    "A": (0, 0),
    "B": (80, 0),
    "C": (80, 60),
    "D": (0, 60),
    "E": (30, 0),
    "F": (70, 70),
    "G": (26, 78),
    "H": (20, 25),
}


def block(*kinds, seed=0, **others):
    net = Net({name: np.add(place, (5000, 2000)) for name, place in BLOCK.items()}, seed)
    for kind in kinds or ("distance",):
        net.observe(kind, *(both_ways(pairs("ABCDEFG")) if kind == "direction" else pairs("ABCDEFG")))
    stated = len(net.rows)
    net.observe("on_line", "ABE", **others).observe("right_angle", "ABD", "CDB", sd=8, **others)
    net.observe("parallel", "ABCD", sd=8, **others).observe("on_circle", "CDFG", **others)
    net.observe("perpendicular", "AEBC", sd=8)
    for row in net.rows[stated:]:
        row["value"] = 90 if row["type"] in ("right_angle", "perpendicular") else 0
    if "direction" in kinds:
        return net.observe("direction", "AH", "BH")
    net.observe("offset", "ABH", "DCH").observe("chainage", "ABH", "ECA")
    return net.observe("area", "ABCFGD", "HBA", sd=0.2, **others)


@pytest.mark.parametrize("hold", [False, True])
@pytest.mark.parametrize("datum", ["fixed", "inner", "partial", "pseudoinverse"])
def test_all_conditions_against_the_dense_solution(datum, hold):
    net = block(hold=hold).fix("A", "B")
    for name in "ACG":
        net.points[name]["datum"] = "EN"
    assert {row["type"] for row in net.rows} >= CONDITIONS
    assert_equals_dense(net, datum)


def test_conditions_give_no_scale_to_a_network_of_angles():
    net = block("direction")
    result = net.run()
    assert (result.summary["defect"], result.summary["converged"]) == (4, True)
    assert net.worst_error(result) < 0.1


@pytest.mark.parametrize("outliers", ["snoop", "robust"])
@pytest.mark.parametrize("kind", sorted(CONDITIONS))
def test_a_false_condition_is_found(kind, outliers):
    net = block().fix("A", "B").observe("distance", "AH", "CH", "DH")
    number, row = next((i, row) for i, row in enumerate(net.rows, 1) if row["type"] == kind)
    error = 0.05 * (400 if kind == "area" else 1)
    row["value"] += error
    result = net.run(outliers=outliers)
    suspects = [row for row in result.layers["observations"].rows() if row["status"] in ("rejected", "outlier")]
    assert [row["obs_id"] for row in suspects] == [str(number)]
    assert suspects[0]["error"] == pytest.approx(error * sd_units(kind), rel=0.25)
    assert net.worst_error(result) < 0.01


def test_conditions_make_no_joins_and_no_loops():
    net = block().fix("A", "B")
    assert "H" not in {name for row in net.run().layers["joins"].rows() for name in (row["from_id"], row["to_id"])}
    assert list(net.run(loops).layers["loops"]["points"]) == ["A, B"]


def test_each_condition_is_drawn_along_what_it_says():
    net = block().fix("A", "B")
    table = net.run().layers["observations"]
    lines = {}
    for kind, line in zip(table["type"], table.geometry):
        lines.setdefault(kind, (np.array(wkb.loads(line).coords) - (5000, 2000)).round(1).tolist())
    expected = {"on_line": "AEB", "right_angle": "DAB", "area": "ABCFGDA"}
    assert {kind: lines[kind] for kind in expected} == {k: [list(BLOCK[p]) for p in way] for k, way in expected.items()}
    assert lines["on_circle"] in [[list(BLOCK[name]) for name in way] for way in ("CFGD", "DGFC")]
    assert (lines["offset"], lines["chainage"]) == ([[20, 0], [20, 25]], [[0, 0], [20, 0]])
    assert lines["parallel"] == [[0, 0], [80, 0], [40, 0], [40, 60], [80, 60], [0, 60]]


def test_an_orthogonal_survey_needs_no_approximate_coordinates():
    net = Net({"A": (0, 0), "B": (100, 20), "P": (30, 25), "Q": (120, -5), "R": (25, 5), "S": (75, 15)}).fix("A", "B")
    net.observe("chainage", "ABP", "ABQ", "ABS").observe("offset", "ABP", "BAQ").observe("distance", "BR")
    net.rows += [{"type": "on_line", "from_id": "A", "to_id": "B", "back_id": name} for name in "RS"]
    result = net.forget_approximations().run()
    assert net.worst_error(result) < 0.01
    assert "guessed" not in log(result)


def test_a_point_that_is_only_on_a_line_slides_along_it():
    net = braced_square({"E": (1030, 1000)}).fix("A", "B")
    net.rows.append({"type": "on_line", "from_id": "A", "to_id": "B", "back_id": "E"})
    assert "Point E is undetermined: it can slide east-west" in log(net.run())


@pytest.mark.parametrize("code", ["EPSG:25832", "EPSG:2232", "EPSG:5513", "EPSG:3035"])
def test_on_the_ground_against_geodesics(code):
    crs, height = pyproj.CRS(code), 1200.0
    geod, unit, area = crs.get_geod(), crs.axis_info[0].unit_conversion_factor, crs.area_of_use
    places = {"A": (area.west + 0.3, (area.south + area.north) / 2)}
    for name, azimuth, length in (("B", 20, 3000), ("C", 110, 2000), ("E", 20, 1100), ("P", 50, 1000)):
        places[name] = geod.fwd(*places["A"], azimuth, length)[:2]
    lift = 1 + height / (geod.b / (1 - geod.es * np.sin(np.radians(places["A"][1])) ** 2))
    ring = abs(geod.polygon_area_perimeter(*zip(*(places[name] for name in "ABC")))[0])
    project = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform
    points = [dict(zip(("east", "north"), project(*place)), id=name, fix=True) for name, place in places.items()]
    rows = [
        {"type": "on_line", "points": "A B E"},
        {"type": "right_angle", "points": "A B C"},
        {"type": "offset", "points": "A B P", "value": 500 * lift / unit},
        {"type": "chainage", "points": "A B P", "value": 1000 * np.cos(np.pi / 6) * lift / unit},
        {"type": "area", "points": "A B C", "value": ring * lift**2 / unit**2},
    ]
    result = adjust(columns(points), columns(rows), crs=code, distances="ground", mean_height=height / unit)
    assert result.layers["observations"]["residual"] * [1, 1, 1, 1, unit**2] == pytest.approx(np.zeros(5), abs=0.5)
    assert np.abs(adjust(columns(points), columns(rows), crs=code).layers["observations"]["residual"][4]) > 100


CORNERS = {"id": ["A", "B", "C", "BM 1"], "east": [0, 100, 100, 0], "north": [0, 0, 50, 50], "fix": [True] * 4}


@pytest.mark.parametrize(
    ("row", "options", "observed", "sd"),
    [
        ({"more_ids": "A;B;C;BM 1;A", "value": 5000, "sd": 2}, {}, 5000, 2),
        ({"from": "A", "corners": "B, C, BM 1", "value": "0.5 ha", "sd": "2 m2"}, {}, 5000, 2),
        ({"from": "A", "to": "B", "back": "C", "value": 2500}, {"sd_area": 1}, 2500, np.hypot(25, 0.3)),
        ({"ring": "A B C", "value (sq ft)": 2500 / 0.3048**2, "sd": 1}, {}, 2500, 1),
        ({"ring": "A B C", "value": 0.6, "unit": "acres", "sd": 9}, {"length_unit": "us-ft"}, 0.6 * 43_560, 9),
    ],
)
def test_the_spellings_and_units_of_an_area(row, options, observed, sd):
    (found,) = adjust(CORNERS, columns([{"type": "area", **row}]), **options).layers["observations"].rows()
    assert (found["observed"], found["sd"]) == pytest.approx((observed, sd))
    assert found["residual"] == pytest.approx(found["adjusted"] - observed)
    assert found["adjusted"] == pytest.approx(observed, rel=0.03)


def test_implied_values_need_no_column_and_suit_gon():
    rows = {
        "type": ["Right angle", "parallel"],
        "from": ["A"] * 2,
        "to": ["B"] * 2,
        "back": ["BM 1", "C"],
        "more_ids": ["", "BM 1"],
    }
    table = adjust(CORNERS, rows, angle_unit="gon").layers["observations"]
    assert table["observed"] == pytest.approx([100, 0])
    assert table["sd"] == pytest.approx(0.01 * np.hypot(1 / 100, [1 / 50, 1 / 100]) * 200_000 / np.pi)
    assert list(table["more_ids"]) == [None, "BM 1"]


def test_a_column_named_area_is_no_observation():
    rows = {
        "from": ["A"],
        "to": ["B"],
        "distance": [100],
        "area": [7],
        "offset": [3],
        "type": ["square"],
        "ring": ["outer"],
    }
    (found,) = adjust(CORNERS, rows).layers["observations"].rows()
    assert (found["type"], found["area"], found["ring"]) == ("distance", 7, "outer")


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ({"type": "parallel", "points": "A B C"}, "needs 4 points, and the row names 3"),
        ({"type": "on_line", "points": "A;B;C;BM 1"}, "needs 3 points, and the row names 4"),
        ({"type": "parallel", "points": "A B B C"}, "point B is named twice"),
        ({"type": "on_line", "from": "A", "back": "B", "points": "C"}, "leave none out"),
        ({"type": "right_angle", "points": "A B C", "value": 100}, "if they are gon"),
        ({"type": "area", "points": "A B C", "value": None}, "the value is empty"),
        ({"type": "area", "points": "A B C", "value": "20 m"}, "unit that does not fit"),
        ({"type": "offset", "points": "A B C", "value": "20 m2"}, "unit that does not fit"),
        ({"type": "area", "points": " ".join(map(str, range(2001))), "value": 5}, "from 3 to 2,000 points"),
    ],
)
def test_faults_are_named(row, complaint):
    with pytest.raises(InputError, match=f"row 1.*{complaint}"):
        adjust(CORNERS, columns([row]))


def test_areas_are_reported_in_their_unit(tmp_path):
    net = fabric(2, 2)
    net.observe("area", lot(0, 0), sd=0.5).rows[-1]["value"] += 30
    result = net.run(plans="both")
    assert "(area 0/0-1/0-1/1-0/1), with w = " in log(result)
    assert "m² too large" in log(result)
    assert "m²" in result.layers["observations"].aliases["residual"]


NEW_TYPE = """
import checkout, numpy as np
checkout.import_package()
from netadjust.core.model import figures, kinds

class Equidistant(figures.Condition):
    name, implied = "equidistant", 0.0

    def measure(self, points, observed):
        lengths = np.abs(points[:, 1:])
        return lengths @ [1, -1], points[:, 1:] / lengths * [1, -1]

kinds.KINDS += (Equidistant(),)

import test_jacobians
from netadjust.core import adjust

for space in test_jacobians.SPACES:
    test_jacobians.test_every_type_against_central_differences(kinds.KINDS[-1], space)
points = {"id": list("ABCM"), "east": [5, -3, 0, 1], "north": [0, 4, -5, 1], "fix": ["EN", "EN", "EN", ""]}
result = adjust(points, {"type": ["equidistant"] * 3, "points": ["M A B", "M B C", "M C A"]})
result.write("{}")
centre = list(result.layers["points"].rows())[3]
assert abs(centre["east"]) + abs(centre["north"]) < 1e-6 and result.summary["dof"] == 1
"""


def test_a_new_type_is_one_class(root, tmp_path):
    code = NEW_TYPE.replace("{}", (tmp_path / "result.gpkg").as_posix())
    code = f"import sys; sys.path.append({str(root / 'tests' / 'core')!r})\n{code}"
    run = subprocess.run([sys.executable, "-c", code], cwd=root / "tools", capture_output=True, text=True, check=False)
    assert (run.returncode, run.stderr) == (0, "")


@pytest.mark.parametrize("corners", [40, 150])
def test_a_held_area_of_many_corners_is_shared_out_evenly(corners):
    turns = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    points = {"id": list(map(str, range(corners))), "east": 100 * np.sin(turns), "north": 100 * np.cos(turns)}
    points["sd_east"] = points["sd_north"] = np.full(corners, 10.0)
    area = corners / 2 * 100.01**2 * np.sin(turns[1])
    result = adjust(points, columns([{"type": "area", "ring": " ".join(points["id"]), "value": area, "hold": True}]))
    adjusted, observations = result.layers["points"], result.layers["observations"]
    assert np.hypot(adjusted["east"], adjusted["north"]) == pytest.approx(np.full(corners, 100.01), abs=1e-6)
    assert observations["redundancy"][1::2] == pytest.approx(np.sin(turns) ** 2 / corners, abs=1e-6)
    assert observations["redundancy"][0] == pytest.approx(0, abs=1e-6)


def test_a_large_network_looks_at_the_further_points_too(monkeypatch):
    net = block().fix(*"ABCDEG").observe("distance", "AH", "CH")
    complete = by_id(net.run(), "observations")
    monkeypatch.setattr("netadjust.core.quality.reliability.EVERY_POINT_UP_TO", 0)
    ring = next(row for row in net.run().layers["observations"].rows() if row["more_ids"] == "F;G;D")
    assert (ring["ext_point"], ring["ext_shift"]) == ("F", pytest.approx(complete[ring["obs_id"]]["ext_shift"]))
