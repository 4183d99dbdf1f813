"""Every figure of the result against the dense solution."""

import dense
import numpy as np
import pytest
from networks import AXES, Net, both_ways, braced_square, by_id, mesh, pairs
from scipy import stats


def levelling():
    net, edges = mesh(40, 1, 3)
    for point in net.points.values():
        del point["east"], point["north"]
    return net.observe("dh", *edges)


def plane():
    net, edges = mesh(45, 2)
    net.observe("direction", *both_ways(edges[::2])).observe("direction", *edges[:9], set="second", sd=4)
    return net.observe("distance", *edges, sd=3).observe(
        "angle", *((a, b, d) for (a, b), (c, d) in zip(edges, edges[1:]) if a == c)
    )


def angles_only():
    net, edges = mesh(12, 3)
    return net.observe("direction", *both_ways(edges))


def spatial():
    net, edges = mesh(14, 4, 3)
    net.observe("slope", *edges, hi=1.5, ht=1.8).observe("zenith", *edges[::2], hi=1.6, ht=0.2)
    return net.observe("vertical", *edges[1::2], ht=2.0).observe("direction", *both_ways(edges))


def slopes_only():
    net, _ = mesh(7, 5, 3)
    return net.observe("slope", *pairs(net.points))


def correlated():
    net, edges = mesh(10, 6, 3)
    net.observe("distance", *edges[:6]).observe("azimuth", edges[0]).vector(*edges)
    net.observe("d_east", edges[2]).observe("d_north", edges[3]).observe("dh", edges[4], use=False)
    net.correlations = [
        {"obs_a": a, "obs_b": b, "rho": rho} for a, b, rho in (("1", "2", 0.6), ("2", "5", -0.3), ("8.x", "20.z", 0.4))
    ]
    return net


def all_correlated():
    net, edges = mesh(20, 9)
    net.observe("distance", *edges).observe("direction", *edges)
    net.correlations = [{"obs_a": str(i), "obs_b": str(i + 1), "rho": 0.4} for i in range(1, len(edges))]
    return net


def held():
    net, edges = mesh(40, 7)
    net.observe("direction", *both_ways(edges)).observe("distance", *edges)
    return net.observe("distance", *edges[20::15], hold=True).observe("azimuth", edges[33], hold=True)


def mixed():
    net, edges = mesh(12, 8, 3)
    return net.observe("distance", *edges).observe("direction", *edges).observe("dh", *edges)


NETWORKS = [levelling, plane, angles_only, spatial, slopes_only, correlated, all_correlated, held, mixed]


def assert_equals_dense(net, datum):
    result, expected = net.run(datum=datum, precision="apriori"), dense.solve(net, datum)
    assert (result.summary["defect"], result.summary["dof"]) == (expected.defect, expected.dof)
    assert result.summary["vtpv"] == pytest.approx(expected.vtpv, rel=1e-6)
    points = by_id(result)
    for name, row in points.items():
        covariance = expected.selector(name) @ expected.cofactors @ expected.selector(name).T
        for i, axis in enumerate(AXES):
            if row[f"sd_{axis}"] is not None:
                assert row[axis] == pytest.approx(expected.places[name][i], abs=2e-6)
                assert row[f"sd_{axis}"] ** 2 == pytest.approx(covariance[i, i], rel=1e-4, abs=1e-6)
        if row["ell_a"]:
            assert_ellipse(row, covariance)
            assert row["cov_en"] == pytest.approx(covariance[0, 1], rel=1e-4, abs=1e-5)

    observations = by_id(result, "observations")
    rows = [observations[name] for name in expected.ids]
    mdb = expected.error_sd * (stats.norm.isf(0.0005) + stats.norm.ppf(0.8))
    shifts = np.array([np.linalg.norm(expected.selector(name) @ expected.influence, axis=0) for name in points]) * mdb
    figures = {
        "residual": expected.residual,
        "sd_adj": expected.sd_adj,
        "redundancy": expected.redundancy,
        "w": expected.w,
    }
    figures.update(mdb=mdb, tau=expected.w / np.sqrt(expected.vtpv / expected.dof), ext_shift=shifts.max(axis=0))
    for field, values in figures.items():
        assert np.array([row[field] for row in rows], float) == pytest.approx(
            values, rel=1e-3, abs=1e-3, nan_ok=True
        ), field

    for row in result.layers["joins"].rows():
        between = expected.selector(row["to_id"]) - expected.selector(row["from_id"])
        covariance = between @ expected.cofactors @ between.T
        if row["sd_dist"]:
            east, north, _ = expected.places[row["to_id"]] - expected.places[row["from_id"]]
            along, across = np.array([[east, north, 0], [north, -east, 0]]) / row["distance"]
            assert row["azimuth"] == pytest.approx(np.degrees(np.arctan2(east, north)) % 360, abs=1e-5)
            assert row["sd_dist"] == pytest.approx(np.sqrt(abs(along @ covariance @ along)), abs=2e-3)
            assert row["sd_az"] == pytest.approx(
                np.sqrt(abs(across @ covariance @ across)) / row["distance"] * 206.265, abs=5e-3
            )
            assert_ellipse(row, covariance)
        if row["sd_dh"]:
            assert row["sd_dh"] == pytest.approx(np.sqrt(covariance[2, 2]), rel=1e-4, abs=1e-3)


def assert_ellipse(row, covariance):
    values = np.linalg.eigvalsh(covariance[:2, :2])
    major = np.array([np.sin(np.radians(row["ell_az"])), np.cos(np.radians(row["ell_az"]))])
    assert [row["ell_b"] ** 2, row["ell_a"] ** 2] == pytest.approx(values, rel=1e-4, abs=1e-5)
    assert major @ covariance[:2, :2] @ major == pytest.approx(values[1], rel=1e-4, abs=1e-5)
    assert 0 <= row["ell_az"] < 180


@pytest.mark.parametrize("datum", ["fixed", "inner", "partial", "pseudoinverse"])
@pytest.mark.parametrize("build", NETWORKS)
def test_all_figures(build, datum):
    net = build()
    if datum == "fixed":
        net.fix("P0", "P1", "P5")
    for name, weight in (("P1", 1.0), ("P2", 9.0), ("P4", 0.5), ("P6", 2.0)):
        net.points[name].update(
            datum="".join(axis[0].upper() for axis in AXES if axis in net.points[name]), datum_wt=weight
        )
    assert_equals_dense(net, datum)


def test_weighted_control_and_observed_coordinates():
    net = spatial().observe("east", ["P3"], sd=8).observe("north", ["P3"], sd=8).observe("height", ["P7"], sd=5)
    net.points["P0"].update(sd_east=30, sd_north=50, sd_height=40)
    assert_equals_dense(net, "fixed")


def test_datum_points_take_up_what_the_control_leaves():
    net = plane().fix("P0")
    net.points["P3"]["datum"] = net.points["P8"]["datum"] = "EN"
    assert_equals_dense(net, "fixed")
    assert net.run().summary["defect"] == 1


def test_each_unconnected_part_has_its_own_datum():
    net = braced_square({"X": (0, 0), "Y": (90, 10), "Z": (40, 70)}).observe("direction", *both_ways(pairs("XYZ")))
    assert_equals_dense(net, "inner")
    assert net.run().summary["defect"] == 3 + 4


def test_many_small_parts():
    net = Net(
        {
            f"{corner}{i}": (300 * i + x, y)
            for i in range(18)
            for corner, x, y in (("A", 0, 0), ("B", 90, 5), ("C", 30, 80))
        }
    )
    for i in range(18):
        net.observe("distance", *both_ways(pairs([f"A{i}", f"B{i}", f"C{i}"])))
    assert_equals_dense(net, "inner")


def test_the_pseudoinverse_keeps_loose_points():
    net = braced_square({"P": (1200, 1150), "Q": (1190, 1040)}).observe("distance", "CP", "CQ", "PQ")
    assert_equals_dense(net, "pseudoinverse")


def test_shifts_of_own_points_in_a_large_network(monkeypatch):
    net = plane()
    expected = dense.solve(net, "inner")
    monkeypatch.setattr("netadjust.core.quality.reliability.EVERY_POINT_UP_TO", 0)
    result = net.run()
    assert result.summary["reliability"] == "own points"
    for column, row in zip(expected.influence.T, result.layers["observations"].rows()):
        ends = filter(None, (row["from_id"], row["to_id"], row["back_id"]))
        if row["mdb"]:
            assert row["ext_shift"] == pytest.approx(
                max(np.linalg.norm(expected.selector(p) @ column) for p in ends) * row["mdb"], rel=1e-3
            )
