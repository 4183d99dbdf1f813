"""A rotation and a scale for each plan."""

import dense
import numpy as np
import pytest
from netadjust.core import loops
from networks import Net, braced_square, by_id, fabric, log, lot, pairs, true_value
from test_against_dense import assert_equals_dense


def with_datum_points(net):
    for name in ("0/0", "2/1", "0/2"):
        net.points[name]["datum"] = "EN"
    return net


@pytest.mark.parametrize("datum", ["fixed", "inner", "partial", "pseudoinverse"])
@pytest.mark.parametrize(("plans", "defect"), [("rotation", 3), ("scale", 3), ("both", 4)])
def test_against_the_dense_solution(plans, defect, datum):
    net = with_datum_points(fabric(2, 1, seed=1))
    for row in net.rows:  # what is not estimated is recorded truly
        rotation, scale = net.plans[row["plan"]]
        if row["type"] == "azimuth" and plans == "scale":
            row["value"] += rotation
        if row["type"] == "distance" and plans == "rotation":
            row["value"] *= scale
    if plans != "rotation":
        net.observe("area", lot(0, 0), sd=0.1, plan="DP0-0").observe("offset", lot(1, 1)[:3], plan="DP1-1")
    net.options["plans"] = plans
    assert_equals_dense(net, datum)
    result, expected = net.run(datum=datum, precision="apriori"), dense.solve(net, datum)
    assert result.summary["defect"] == defect * (datum != "fixed")
    found = by_id(result, "plans")
    for (plan, what), (value, sd) in expected.plans.items():
        row = found[plan]
        pair = (3600 * row["rotation"], row["sd_rot"]) if what == "rotation" else (row["ppm"] / 10, row["sd_ppm"] / 10)
        assert pair == pytest.approx((value, sd), rel=1e-4, abs=1e-3)


def test_the_estimates_scatter_as_their_sd_say():
    net = fabric(16, 2, seed=2)
    for row in net.rows:  # the first plan is a true one
        if row["plan"] == "DP0-0":
            row["value"] = true_value(row, net.truth)
    net.plans["DP0-0"] = (0, 1)
    plans = by_id(net.run(plans="both"), "plans")
    errors = [
        (
            3600 * (row["rotation"] - net.plans[name][0]) / row["sd_rot"],
            1e6 * (row["scale"] - net.plans[name][1]) / row["sd_ppm"],
        )
        for name, row in plans.items()
    ]
    assert np.sqrt(np.mean(np.square(errors), axis=0)) == pytest.approx([1, 1], abs=0.3)
    assert (plans["DP0-0"]["rot_test"], plans["DP0-0"]["scale_test"]) == ("insignificant",) * 2
    assert sum(row["rot_test"] == "significant" for row in plans.values()) > 55


@pytest.mark.parametrize("approximate", [True, False])
def test_plans_with_an_assumed_north(approximate):
    net = fabric(4, 2, seed=3)
    turns = dict(zip(net.plans, (179.9, -90, 33, 0)))
    for row in net.rows:
        if row["type"] == "azimuth":
            row["value"] = (row["value"] + net.plans[row["plan"]][0] - turns[row["plan"]]) % 360
    result = (net if approximate else net.forget_approximations()).run(plans="both")
    assert {name: row["rotation"] for name, row in by_id(result, "plans").items()} == pytest.approx(turns, abs=0.02)
    assert net.worst_error(result) < 0.03


def test_a_free_network_with_points_on_line_keeps_its_size():
    net = fabric(3, 3, seed=4)
    net.rows += [{"type": "on_line", "more_ids": f"{i}/0 {i}/3 {i}/{j}", "sd": 5} for i in range(4) for j in (1, 2)]
    result = net.run(plans="both", datum="inner")
    assert (result.summary["defect"], result.summary["converged"]) == (4, True)
    assert net.worst_error(result) < 0.1


@pytest.mark.parametrize("approximate", [True, False])
@pytest.mark.parametrize("datum", ["fixed", "inner"])
def test_a_plan_that_hangs_on_one_point_is_held_and_named(datum, approximate):
    net = braced_square({"E": (1200, 1100), "F": (1180, 1190)}).fix("A", "B")
    net.observe("azimuth", *pairs("CEF"), plan="spur").observe("distance", *pairs("CEF"), plan="spur")
    net.observe("azimuth", "AB", "BC", plan="sound")
    result = (net if approximate else net.forget_approximations()).run(plans="both", datum=datum)
    spur = by_id(result, "plans")["spur"]
    assert [spur[name] for name in ("rotation", "rot_test", "scale", "scale_test")] == [0, "held", 1, "held"]
    assert "do not determine the rotation of plan" in log(result)
    assert "do not determine the scale of plan spur." in log(result)
    assert "undetermined" not in result.layers["points"]["role"]
    assert result.summary["global_test"] == "passed"
    if datum == "fixed":
        assert by_id(result, "plans")["sound"]["rot_test"] == "insignificant"
        assert net.worst_error(result) < 0.01


def test_with_one_control_point_the_largest_plan_is_held():
    net = fabric(3, 2, seed=5)
    del net.points["3/0"]["fix"], net.points["3/3"]["fix"]
    plans = by_id(net.run(plans="both"), "plans")
    assert [name for name, row in plans.items() if "held" in (row["rot_test"], row["scale_test"])] == ["DP0-0"]
    assert plans["DP1-1"]["rotation"] == pytest.approx(net.plans["DP1-1"][0] - net.plans["DP0-0"][0], abs=0.03)


def test_one_plan_over_two_free_parts():
    corners = {"A": (0, 0), "B": (90, 0), "C": (40, 70), "P": (500, 0), "Q": (590, 10), "R": (530, 80)}
    routes = pairs("ABC") + pairs("PQR")
    net = Net(corners).observe("azimuth", *routes, plan="1").observe("distance", *routes, plan="1")
    result = net.run(plans="both")
    assert (result.summary["defect"], result.summary["dof"], len(result.layers["plans"])) == (8, 4, 2)
    assert "Each unconnected part of plan 1" in log(result)


@pytest.mark.parametrize("outliers", ["snoop", "robust"])
def test_blunders_among_plans(outliers):
    net = fabric(5, 2, seed=6)
    net.rows[44]["value"] += 1
    net.rows[97]["value"] += 180
    table = net.run(plans="both", outliers=outliers, alpha=1e-4).layers["observations"]
    assert list(table["obs_id"][np.isin(table["status"], ["rejected", "outlier"])]) == ["45", "98"]
    assert list(table["plan"]) == [row["plan"] for row in net.rows]


def test_an_unused_row_is_compared_in_its_plan():
    net = fabric(2, 2, seed=7, noise=0)
    net.observe("distance", ("0/0", "2/2"), plan="DP0-0", use=False).observe(
        "azimuth", ("0/0", "2/2"), plan="DP0-0", use=False
    )
    assert net.run(plans="both").layers["observations"]["residual"][-2:] == pytest.approx([0, 0], abs=1e-3)


def test_loops_allow_for_the_plans():
    net = fabric(2, 1, seed=8)
    assert net.run(loops).summary["exceeded"] > 0
    assert net.run(loops, plans="both").summary["exceeded"] == 0


def test_the_log_says_when_column_and_option_do_not_meet():
    assert "set the option 'plans'" in log(fabric(1, 1).run())
    assert "no observation names its plan" in log(braced_square().run(plans="scale"))


def test_a_plan_in_links_is_adjusted_and_pointed_out():
    net = fabric(4, 2, seed=9)
    for row in net.rows:
        if (row["type"], row["plan"]) == ("distance", "DP1-0"):
            row.update(value=row["value"] * net.plans["DP1-0"][1] / 0.201168, sd=25)
    result = net.run(plans="both")
    assert "the scale of plan DP1-0 (0.2012)" in log(result)
    assert net.worst_error(result) < 0.03


def test_two_spellings_of_a_plan_are_pointed_out():
    net = fabric(2, 2)
    net.rows[9]["plan"] = "dp 0-0"
    assert "'dp 0-0' (did you mean 'DP0-0'?)" in log(net.run(plans="both"))
