"""Printed results, and cases with a closed form."""

import math

import pytest
from netadjust.core import NetworkError, adjust
from networks import Net, braced_square, by_id, log, pairs
from scipy import stats


def example(root, name, **options):
    return adjust(root / "examples" / name / "points.csv", root / "examples" / name / "observations.csv", **options)


def test_harvey_2013_free_triangle(root):
    result = example(root, "chifley-dam", datum="inner", precision="apriori")
    point, join = by_id(result)["1"], next(result.layers["joins"].rows())
    assert (point["east"], point["north"]) == pytest.approx((9279.3366, 5154.3255), abs=1e-4)
    assert (point["sd_east"], point["sd_north"]) == pytest.approx((0.93, 1.01), abs=0.01)
    assert (join["distance"], join["sd_dist"]) == (pytest.approx(552.9677, abs=1e-4), pytest.approx(0.85, abs=0.01))
    assert result.summary["variance_factor"] == pytest.approx(3.24, abs=0.006)
    assert "'fix' and the control weights of points 1 and 7 are ignored" in log(result)


def test_carvajal_2020_salto_caxias(root):
    result = example(root, "salto-caxias")
    assert (by_id(result)["P4"]["east"], by_id(result)["P4"]["north"]) == pytest.approx(
        (1640.6799, 1197.1894), abs=6e-4
    )
    assert (result.summary["dof"], result.summary["global_test"], result.verdict.level) == (13, "passed", "good")


def test_a_complete_levelling_net_has_a_closed_form():
    net = Net({name: (0, 0, 10 * i) for i, name in enumerate("ABCDEFG")}).observe("dh", *pairs("ABCDEFG"), sd=10)
    result = net.run(precision="apriori")
    assert result.layers["points"]["sd_height"] == pytest.approx([10 * math.sqrt(6) / 7] * 7)
    assert result.layers["observations"]["redundancy"] == pytest.approx([5 / 7] * 21)


@pytest.mark.parametrize("precision", ["apriori", "aposteriori"])
def test_confidence_ellipses_and_the_global_test(precision):
    result = braced_square(seed=5).fix("A", "B").run(precision=precision, confidence=0.99, ellipse_scale=500)
    square = stats.chi2.ppf(0.99, 2) if precision == "apriori" else 2 * stats.f.ppf(0.99, 2, 2)
    ellipse = by_id(result, "ellipses")["C"]
    assert ellipse["a"] == pytest.approx(by_id(result)["C"]["ell_a"] * math.sqrt(square))
    from shapely import wkb

    assert wkb.loads(result.layers["ellipses"].geometry[0]).area == pytest.approx(
        math.pi * ellipse["a"] * ellipse["b"] / 4, rel=0.005
    )
    assert list(by_id(result, "ellipses")) == ["C", "D"]


@pytest.mark.parametrize(("noise", "verdict"), [(0, "too small"), (1, "passed"), (9, "too large")])
def test_global_test_is_two_sided(noise, verdict):
    result = braced_square(noise=noise).observe("direction", *pairs("ABCD")).fix("A", "B").run()
    assert result.summary["global_test"] == verdict
    assert noise or set(result.layers["observations"]["status"]) <= {"ok", "uncontrolled"}


def test_a_side_shot_has_a_priori_precision_and_no_test():
    net = (
        Net({"A": (0, 0), "B": (0, 100), "P": (50, 0)})
        .fix("A", "B")
        .observe("angle", "APB", sd=10)
        .observe("distance", "AP", sd=3)
    )
    result = net.run()
    assert (by_id(result)["P"]["sd_east"], by_id(result)["P"]["sd_north"]) == pytest.approx(
        (3, 50_000 * 10 / 206_265), abs=1e-3
    )
    assert (result.summary["global_test"], result.summary["variance_factor"], result.verdict.level) == (
        "none",
        None,
        "check",
    )


def test_only_fixed_points_check_the_observations():
    net = braced_square(noise=0).fix(*"ABCD")
    net.rows[0]["value"] += 0.004
    assert by_id(net.run(), "observations")["1"]["w"] == pytest.approx(-2)


def test_an_unused_row_keeps_its_misclosure_and_an_unobserved_point_passes_through():
    net = braced_square({"X": (5, 6)}, noise=0, roughness=0).fix("A", "B").observe("distance", "AC", use=False)
    net.rows[-1]["value"] += 0.25
    result = net.run()
    row = by_id(result, "observations")["7"]
    assert (row["status"], row["residual"], row["w"], result.summary["dof"]) == ("unused", pytest.approx(-250), None, 2)
    assert [by_id(result)["X"][field] for field in ("east", "role", "sd_east")] == [5, "unused", None]


def test_repeated_holds_count_once_and_contradictory_ones_are_refused():
    net = braced_square().fix("A", "B").observe("distance", "CD", "DC", "AB", hold=True)
    assert net.run().summary["dof"] == 3
    net.rows[-2]["value"] += 0.01
    with pytest.raises(NetworkError, match=r"held observation [78] \(distance .-.\) cannot be met"):
        net.run()


def test_the_instrument_model():
    net = Net({"A": (0, 0, 0), "B": (400, 0, 1), "C": (0, 300, 2)}).fix(*"ABC")
    net.observe("distance", "AB").observe("direction", "AB").observe("angle", "ABC").observe("dh", "AB", "BC")
    for row in net.rows:
        row["sd"] = None
    net.rows[-1]["length_km"] = 4
    result = net.run(sd_distance=3, sd_ppm=5, sd_angle=2, sd_centring=1, sd_levelling=1.5)
    by_400, by_300 = 206.265 / 400, 206.265 / 300
    expected = [
        math.sqrt(25 + 2),
        math.sqrt(4 + 2 * by_400**2),
        math.sqrt(8 + 2 * by_400**2 + 2 * by_300**2),
        1.5 * math.sqrt(0.4),
        3,
    ]
    assert result.layers["observations"]["sd"] == pytest.approx(expected, rel=1e-4)
    assert "These are defaults" in log(net.run())
    assert "These are defaults" not in log(result)
