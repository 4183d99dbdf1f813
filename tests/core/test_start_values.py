"""Networks without approximate coordinates, or with wrong ones. The observations are exact unless a test says not."""

import numpy as np
import pytest
from networks import AXES, Net, both_ways, braced_square, by_id, log, mesh, pairs, surveyed_mesh

FIELD = {"A": (0, 0), "B": (300, 20), "C": (160, 280), "P": (120, 90), "Q": (210, 130), "R": (260, 210)}
FIGURES = {
    "polar": ("AB", [("direction", "AB AP"), ("distance", "AP")]),
    "azimuth and distance": ("A", [("azimuth", "PA"), ("distance", "AP")]),
    "intersection": ("AB", [("angle", "APB BPA")]),
    "side intersection": ("AB", [("angle", "APB PAB")]),
    "resection": ("ABC", [("direction", "PA PB PC")]),
    "resection by angles": ("ABC", [("angle", "PBA PCB")]),
    "free station": ("AB", [("direction", "PA PB"), ("distance", "PA PB")]),
    "arc section": ("ABC", [("distance", "AP BP CP")]),
    "arc section settled by a later point": ("ABC", [("distance", "AP BP PQ BQ CQ")]),
    "Hansen's problem": ("AB", [("direction", "PA PB PQ QA QB QP")]),
    "traverse without orientation": ("AC", [("angle", "PQA QRP RCQ"), ("distance", "AP PQ QR RC")]),
    "traverse from one point and an azimuth far on": (
        "A",
        [("angle", "PQA QRP"), ("distance", "AP PQ QR"), ("azimuth", "QR")],
    ),
    "differences": ("A", [("d_east", "AP"), ("d_north", "PA")]),
}


@pytest.mark.parametrize("name", FIGURES)
def test_classic_figures(name):
    fixed, observed = FIGURES[name]
    used = set(fixed).union(*(routes for _, routes in observed))
    net = (
        Net({point: place for point, place in FIELD.items() if point in used}, noise=0)
        .fix(*fixed)
        .forget_approximations()
    )
    for kind, routes in observed:
        net.observe(kind, *routes.split())
    result = net.run()
    assert net.worst_error(result) < 1e-6
    assert result.summary["iterations"] == 1
    assert not len(result.layers["diagnostics"])


def test_a_mirror_solution_is_reported_or_settled_by_a_rough_position():
    net = Net({name: FIELD[name] for name in "ABP"}, noise=0).fix("A", "B").observe("distance", "AP", "BP")
    net.points["P"].update(east=60, north=170)
    assert net.worst_error(net.run()) < 1e-6
    result = net.forget_approximations().run()
    assert "P has two mirror solutions" in log(result)
    assert "120.00, 90.00" in log(result)
    assert result.verdict.level == "check"


@pytest.mark.parametrize("kinds", ["direction distance", "direction", "distance"])
@pytest.mark.parametrize("seed", range(3))
def test_meshes_with_scattered_control(kinds, seed):
    net, edges = mesh(150, seed)
    for kind in kinds.split():
        net.observe(kind, *(both_ways(edges) if kind == "direction" else edges))
    expected = net.fix("P0", "P1", "P2", "P3").run()
    result = net.forget_approximations().run()
    sure = [name not in set(result.layers["diagnostics"]["id"]) for name in net.points]
    assert sum(sure) > 140
    assert result.layers["points"]["east"][sure] == pytest.approx(expected.layers["points"]["east"][sure], abs=1e-5)


def test_a_large_network_does_not_drift():
    net = surveyed_mesh(3000).forget_approximations()
    result = net.run()
    assert result.summary["iterations"] <= 4
    assert net.worst_error(result) < 0.05


def test_no_control_at_all():
    net = surveyed_mesh(40, noise=0)
    net.points = {name: {"id": name} for name in net.points}
    result = net.run()
    assert (result.summary["defect"], result.summary["vtpv"]) == (3, pytest.approx(0, abs=1e-9))
    assert "local system" in log(result)


@pytest.mark.parametrize("seed", range(6))
def test_start_values_survive_blunders(seed):
    net = surveyed_mesh(100, seed).forget_approximations()
    net.rows[17 + 31 * seed]["value"] = (net.rows[17 + 31 * seed]["value"] + 180) % 360
    net.rows[-5 - 20 * seed]["value"] += 40
    assert net.worst_error(net.run(outliers="snoop")) < 0.02


@pytest.mark.parametrize(
    "kinds", ["slope zenith direction", "distance dh direction", "zenith direction", "slope dh direction"]
)
def test_three_dimensions(kinds):
    net, edges = mesh(25, 2, 3, noise=0)
    for kind in kinds.split():
        net.observe(kind, *(both_ways(edges) if kind == "direction" else edges), hi=1.5, ht=1.2)
    assert net.worst_error(net.fix("P0", "P1").forget_approximations().run(), AXES) < 1e-6


def test_spatial_arc_section():
    net = Net(
        {"A": (0, 0, 0), "B": (300, 0, 40), "C": (100, 250, 10), "D": (280, 260, 90), "P": (150, 100, -80)}, noise=0
    )
    net.fix(*"ABCD").forget_approximations().observe("slope", "AP", "BP", "CP", "PD")
    assert net.worst_error(net.run(), AXES) < 1e-6


@pytest.mark.parametrize("datum", ["fixed", "inner"])
@pytest.mark.parametrize(
    ("places", "said"),
    [
        ([(0, 0), (0, 0)], "0, 0 of points P7 and P8"),
        ([(5400, 900), (-300, 2100)], "contradict the given coordinates of points P7 and P8"),
    ],
)
def test_placeholders_and_contradicted_values(places, said, datum):
    net = surveyed_mesh(30, noise=0, roughness=0)
    for name, (east, north) in zip(("P7", "P8"), places):
        net.points[name].update(east=east, north=north)
    result = net.run(datum=datum)
    assert net.worst_error(result) < 1e-5
    assert said in log(result)
    assert by_id(result)["P7"]["d_east"] is None


def test_one_real_point_at_the_origin_stays():
    net = Net({"A": (0, 0), "B": (90, 0), "C": (20, 70)}, roughness=0, noise=0).observe("distance", *pairs("ABC"))
    assert by_id(net.run())["A"]["d_east"] == pytest.approx(0, abs=1e-6)


def test_a_height_of_zero_among_real_heights_is_a_placeholder():
    net = Net({"A": (0, 0, 800), "B": (50, 0, 803), "C": (0, 50, 807)}, noise=0, roughness=0).observe(
        "dh", *pairs("ABC")
    )
    net.points["C"]["height"] = 0
    assert net.worst_error(net.run(), ["height"]) < 1e-6


@pytest.mark.parametrize("datum", ["fixed", "inner", "pseudoinverse"])
def test_an_azimuth_mark_orients_and_gets_no_position(datum):
    net = (
        braced_square({"M": (9000, 4000)}, noise=0, roughness=0)
        .fix("A")
        .observe("azimuth", "AM", sd=3)
        .observe("angle", "ABM", sd=4)
    )
    del net.points["M"]
    result = net.run(datum=datum, precision="apriori")
    assert [by_id(result)["M"][field] for field in ("east", "sd_east", "role")] == [None, None, "unused"]
    assert (result.summary["dof"], result.summary["defect"]) == (1, 0 if datum == "fixed" else 2)
    assert next(result.layers["joins"].rows())["sd_az"] == pytest.approx(np.hypot(3, 4))
    assert not len(result.layers["diagnostics"])


def test_datum_heights_that_are_all_zero_stay_the_reference():
    net = Net({"A": (0, 0, 0), "B": (50, 0, 4), "C": (0, 50, 30)}, noise=0, roughness=0).observe("dh", *pairs("ABC"))
    net.points["B"]["height"] = 0
    net.points["A"]["datum"] = net.points["B"]["datum"] = "H"
    assert list(net.run().layers["points"]["height"]) == pytest.approx([-2, 2, 28])
