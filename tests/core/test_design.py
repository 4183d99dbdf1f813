"""A design, against the dense solution and the a priori precision of the adjustment."""

import struct

import dense
import numpy as np
import pytest
from netadjust.core import NetworkError, Table, adjust, design
from networks import Net, both_ways, braced_square, by_id, columns, log, mesh, pairs


def without_values(net):
    rows = [{key: value for key, value in row.items() if key not in ("value", "dx", "dy", "dz")} for row in net.rows]
    return columns(list(net.points.values())), columns(rows)


def mixed(**others):
    net, edges = mesh(9, 4, 3, roughness=0, **others)
    net.observe("direction", *both_ways(edges)).observe("slope", *edges, hi=1.5, ht=1.3).observe("zenith", *edges[::2])
    net.observe("angle", ("P0", "P1", "P2")).observe("dh", *edges[:3]).observe("azimuth", edges[0]).vector(*edges[3:5])
    net.points["P5"].update(sd_east=5, sd_north=5)
    return net.observe("distance", edges[1], hold=True).fix("P0", "P1")


@pytest.mark.parametrize(
    "options",
    [{}, {"datum": "inner"}, {"crs": "EPSG:28992", "distances": "ground"}, {"datum": "inner", "extend": "strain"}],
    ids=str,
)
def test_it_equals_the_a_priori_precision_of_the_adjustment(options):
    net = mixed(noise=0.2)
    plan, result = design(*without_values(net), **options), net.run(precision="apriori", **options)
    compared = {
        "points": "sd_east sd_north sd_height ell_a ell_b ext_shift",
        "observations": "sd sd_adj redundancy mdb",
        "joins": "sd_dist sd_az sd_dh ell_a",
        "ellipses": "a b",
    }
    for layer, fields in compared.items():
        for field in fields.split():
            assert plan.layers[layer][field] == pytest.approx(
                result.layers[layer][field], rel=2e-3, abs=1e-4, nan_ok=True
            )
    assert (plan.summary["dof"], plan.summary["vtpv"], plan.summary["global_test"]) == (
        result.summary["dof"],
        None,
        "none",
    )
    assert set(plan.layers) == set(result.layers)
    assert np.isnan([plan.layers["observations"][field] for field in ("observed", "residual", "w", "tau")]).all()


def test_against_the_dense_solution_whatever_the_values():
    net = mixed(noise=0)
    expected = dense.solve(net)
    for row in net.rows:
        row["value"] = 0
    plan = net.run(design, outliers="snoop")
    assert plan.layers["observations"]["redundancy"] == pytest.approx(expected.redundancy, abs=1e-6)
    selector = expected.selector("P7")
    assert by_id(plan)["P7"]["sd_height"] ** 2 == pytest.approx((selector @ expected.cofactors @ selector.T)[2, 2])
    assert "Without effect, for nothing is measured yet: the option 'outliers'" in log(plan)


def test_lines_drawn_on_the_map_need_only_a_type():
    places = {"A": (0, 0), "B": (0, 100), "P": (50, 0)}
    points = Table(
        {"id": list(places), "fix": ["EN", "EN", ""]},
        geometry=[struct.pack("<BIdd", 1, 1, *xy) for xy in places.values()],
    )
    lines = [
        struct.pack(f"<BII{2 * len(route)}d", 1, 2, len(route), *np.ravel([places[name] for name in route]))
        for route in ("BAP", "AP")
    ]
    plan = design(points, Table({"type": ["angle", "distance"]}, geometry=lines), sd_angle=5, sd_distance=3, sd_ppm=0)
    assert (by_id(plan)["P"]["sd_east"], by_id(plan)["P"]["sd_north"]) == pytest.approx(
        (3, 50_000 * 50**0.5 / 206_265), abs=1e-4
    )
    assert plan.layers["observations"]["adjusted"] == pytest.approx([90, 50])
    assert plan.verdict.headline == "The plan determines the points, but nothing will check them."


def test_a_wide_table_plans_what_has_an_sd():
    points = columns(list(braced_square().points.values()))
    starts, ends = zip(*both_ways(pairs("ABCD")))
    plan = design(points, {"from": starts, "to": ends, "sd_direction": [2] * 12, "sd_distance": [3, None] * 6})
    assert (plan.summary["observations"], plan.summary["dof"], plan.verdict.level) == (18, 9, "good")


def test_levelling_needs_no_heights_and_makes_none_up():
    starts, ends = zip(*pairs("ABCDEFG"))
    rows = {"type": ["dh"] * 21, "from_id": starts, "to_id": ends, "sd": [10] * 21}
    plan = design({"id": list("ABCDEFG")}, rows)
    assert plan.layers["points"]["sd_height"] == pytest.approx([10 * 6**0.5 / 7] * 7)  # Harvey's question 1
    assert np.isnan(
        [*plan.layers["points"]["height"], *plan.layers["joins"]["dh"], *plan.layers["observations"]["adjusted"]]
    ).all()


def test_measured_rows_place_the_points_that_planned_rows_join():
    net = braced_square().fix("A", "B").observe("angle", "ACB", "ADB").forget_approximations().observe("azimuth", "CD")
    expected = net.run(precision="apriori").layers["points"]["ell_a"]
    net.rows[-1]["value"] = None
    assert net.run(design).layers["points"]["ell_a"] == pytest.approx(expected, rel=1e-3)
    with pytest.raises(NetworkError, match="no coordinates for points C and D"):
        design(*without_values(net))


def test_the_weakest_spots_are_named():
    net = braced_square({"X": (1400, 1050), "Y": (900, 900)}, roughness=0).fix("A", "B").observe("distance", "BX", "CX")
    plan = design(*without_values(net), tolerance_constant=10)
    assert plan.verdict.headline == "The plan will not meet the tolerance."
    for words in (
        "position is that of point X",
        "check 2 observations: 7 (distance B-X) and 8 (distance C-X)",
        "2 of 8 joins fail",
    ):
        assert words in str(plan.verdict)
    loose = design(*without_values(net.observe("distance", "AY").observe("direction", "AY", "BA", "BC")))
    assert "plan a second one from station A." in str(loose.verdict)
    assert (loose.verdict.level, by_id(loose)["Y"]["role"]) == ("bad", "undetermined")


def test_points_at_one_place_and_missing_heights():
    net = Net({"A": (0, 0, 5), "B": (80, 0, 7), "C": (80, 0)}, noise=0, roughness=0).observe("slope", "AB", "AC")
    net.observe("zenith", "AB", "AC").observe("angle", "ABC")
    assert "no height for point C: 6 m is assumed" in log(design(*without_values(net)))
    with pytest.raises(NetworkError, match=r"observation 6 \(distance B-C\) are planned at the same place"):
        design(*without_values(net.observe("distance", "BC")))


def test_harveys_straight_traverse(root):
    """Across an open straight traverse, the angle at each station swings the end by its distance from there."""
    files = [root / "examples" / "straight-traverse" / f"{name}.csv" for name in ("points", "observations")]
    plans = [design(*files, fixed_points=names).layers["points"] for names in ("1,2", "7,8", "1,15", None)]
    arms = plans[0]["east"][-1] - plans[0]["east"][1:-1]
    assert plans[0]["sd_north"][-1] == pytest.approx(1000 * np.radians(5 / 3600) * np.linalg.norm(arms), rel=1e-3)
    traces = [(points["sd_east"] ** 2 + points["sd_north"] ** 2).sum() for points in plans]
    assert np.argsort(traces).tolist() == [3, 2, 1, 0]
    assert adjust(*files, fixed_points="1,15").summary["global_test"] == "passed"


def test_a_plan_tells_how_well_a_strain_will_be_found_and_not_its_size():
    net = braced_square(roughness=0)
    plan, result = design(*without_values(net), extend="strain"), net.run(extend="strain", precision="apriori")
    assert plan.summary["sd_g_en"] == pytest.approx(result.summary["sd_g_en"], rel=1e-3)
    assert [plan.summary[key] for key in ("g_ee", "g_en", "strain_1", "extend_test")] == [None] * 4


def test_the_weakest_join_of_a_levelling_plan_is_named():
    rows = {"type": ["dh"] * 2, "from_id": ["A", "B"], "to_id": ["B", "C"], "sd": [2, 5]}
    assert "The least precise join is B-C: within 9.8 mm." in str(design({"id": list("ABC")}, rows).verdict)


@pytest.mark.parametrize(
    ("control", "options", "first"),
    [
        ({"fix": ["H", "", ""]}, {}, 0),
        ({"fix": ["true", "", ""], "east": [0, 50, 90], "north": [0, 9, 4]}, {}, 0),
        ({"sd_height": [3, None, None]}, {}, 9),
        ({"datum": ["H", "", ""]}, {}, 0),
        ({}, {"fixed_points": "A"}, 0),
    ],
    ids=str,
)
def test_a_planned_benchmark_needs_no_height(control, options, first):
    rows = {"type": ["dh"] * 2, "from_id": ["A", "B"], "to_id": ["B", "C"], "sd": [2, 2]}
    points = design({"id": list("ABC"), **control}, rows, **options).layers["points"]
    assert points["sd_height"] ** 2 == pytest.approx([first, first + 4, first + 8])
    assert np.isnan(points["height"]).all()


def test_a_flat_plan_holds_no_height():
    net = braced_square(roughness=0)
    net.points["A"]["fix"], net.points["B"]["fix"] = "true", "ENH"
    points = design(*without_values(net)).layers["points"]
    assert list(points["role"]) == ["fixed", "fixed", "free", "free"]
    assert np.isnan([points["height"], points["sd_height"]]).all()


def test_a_blank_wide_table_plans_all_its_columns():
    points = columns(list(braced_square().points.values()))
    starts, ends = zip(*both_ways(pairs("ABCD")))
    plan = design(points, {"from": starts, "to": ends, "direction": [None] * 12, "distance": [None] * 12})
    assert (plan.summary["observations"], plan.summary["dof"]) == (24, 15)
