import dense
import numpy as np
import pytest
from networks import ANGULAR, Net, braced_square, by_id, log, mesh, surveyed_mesh
from scipy import stats

METHODS = ["snoop", "robust"]


def spoil(net, count, least=10, most=50):
    rows = net.random.choice(len(net.rows), count, replace=False)
    for row in (net.rows[i] for i in rows):
        row["value"] += net.random.uniform(least, most) * row["sd"] / (3600 if row["type"] in ANGULAR else 1000)
    return {str(i + 1) for i in rows}


def named(result):
    return {row["obs_id"] for row in result.layers["observations"].rows() if row["status"] in ("outlier", "rejected")}


@pytest.mark.parametrize("method", METHODS)
def test_thirty_blunders(method):
    net = surveyed_mesh(1000, 1)
    blunders = spoil(net, 30)
    found = named(net.run(outliers=method))
    assert len(found & blunders) >= 29
    assert len(found - blunders) < 0.0035 * len(net.rows)


@pytest.mark.parametrize("test", ["w", "tau"])
@pytest.mark.parametrize("seed", range(3))
def test_snooping_equals_rejecting_one_at_a_time(seed, test):
    net = surveyed_mesh(12, seed)
    spoil(net, 4, 6, 20)
    result, rejected = net.run(outliers="snoop", outlier_test=test), set()
    while True:
        step = dense.solve(net)
        t = stats.t.isf(0.0005, step.dof - 1)
        limit = stats.norm.isf(0.0005) if test == "w" else t * np.sqrt(step.vtpv / (step.dof - 1 + t * t))
        if np.nanmax(np.abs(step.w)) <= limit:
            break
        worst = step.ids[np.nanargmax(np.abs(step.w))]
        rejected.add(worst)
        net.rows[int(worst) - 1]["use"] = False
    assert named(result) == rejected
    assert result.summary["vtpv"] == pytest.approx(step.vtpv)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("approximate", [True, False])
def test_gross_errors_and_their_causes(method, approximate):
    net = surveyed_mesh(60, 2)
    reversed_, renamed, transposed = net.rows[20], net.rows[-7], net.rows[-40]
    reversed_["value"] = (reversed_["value"] + 180) % 360
    meant = renamed["to_id"]
    renamed["to_id"] = next(name for name in net.points if name not in (meant, renamed["from_id"]))
    digits = f"{transposed['value']:07.3f}"
    assert digits[2] != digits[4]
    transposed["value"] = float(digits[:2] + digits[4] + "." + digits[2] + digits[5:])
    result = (net if approximate else net.forget_approximations()).run(outliers=method)
    rows = list(result.layers["observations"].rows())
    assert net.worst_error(result) < 0.015
    assert rows[20]["cause"].startswith("half a circle")
    assert rows[-7]["cause"] == f"wrong target: the value fits {meant}"
    assert rows[-40]["cause"] == f"swapped digits: {float(digits):.10g} would fit"
    assert rows[-40]["error"] == pytest.approx(1000 * (transposed["value"] - float(digits)), abs=8)
    assert rows[-40]["weight"] == (0 if method == "robust" else None)


@pytest.mark.parametrize("method", METHODS)
def test_a_vector_goes_as_a_whole(method):
    net, edges = mesh(16, 1, 3)
    net.fix("P0").vector(*edges).rows[5]["dy"] += 0.08
    assert named(net.run(outliers=method)) == {"6.x", "6.y", "6.z"}


@pytest.mark.parametrize("method", ["flag", *METHODS])
def test_observations_that_cannot_be_told_apart(method):
    net = surveyed_mesh(20)
    net.truth["X"] = net.truth["P5"] + [30, 40, 0]
    net.observe("azimuth", ("P5", "X")).observe("distance", ("P5", "X"), ("X", "P5")).rows[-1]["value"] += 0.1
    result, last = net.run(outliers=method), len(net.rows)
    assert by_id(result)["X"]["role"] == "free"
    assert named(result) & {str(last), str(last - 1)}
    assert "cannot be told apart" in log(result)
    if method == "snoop":
        assert result.summary["rejected_count"] == 1


@pytest.mark.parametrize("method", ["flag", *METHODS])
def test_misdeclared_standard_deviations_are_recovered(method):
    net = surveyed_mesh(700, 3)
    for row in net.rows:
        row["sd"] *= 0.4 if row["type"] == "distance" else 3
    blunders = spoil(net, 10, 30, 50) if method != "flag" else set()
    result = net.run(variance_components=True, outliers=method)
    assert [result.summary[f"sd_factor.{group}"] for group in ("distance", "direction")] == pytest.approx(
        [2.5, 1 / 3], rel=0.05
    )
    assert blunders <= named(result)


@pytest.mark.parametrize("weighted", [False, True])
def test_the_control_point_that_does_not_fit_is_named(weighted):
    net = surveyed_mesh(40, 4).fix("P3", "P4")
    assert net.run().summary["control_test"] == "passed"
    net.points["P3"]["east"] += 0.06
    for point in net.points.values() if weighted else ():
        if point.pop("fix", None):
            point.update(sd_east=3, sd_north=3)
    result, free = net.run(), net.run(datum="inner")
    assert "The control point P3 does not fit" in result.verdict.findings[0]
    assert float(result.verdict.findings[0].split(" by ")[1].split()[0]) == pytest.approx(-60, abs=8)
    assert (result.summary["free_dof"], result.summary["free_vtpv"]) == (
        free.summary["dof"],
        pytest.approx(free.summary["vtpv"], rel=2e-3),
    )


def test_two_benchmarks_cannot_tell_which_is_wrong():
    net = (
        Net({name: (0, 0, i) for i, name in enumerate("ABCD")})
        .fix("A", "D")
        .observe("dh", "AB", "BC", "CD", "AC", "BD")
    )
    net.points["D"]["height"] += 0.05
    assert "A and D do not fit each other" in log(net.run()).replace("D and A", "A and D")


def test_the_tolerance_of_the_joins():
    net = braced_square().fix("A", "B")
    join = list(net.run(tolerance="alta", precision="apriori", confidence=0.5).layers["joins"].rows())[1]
    assert (join["reached"], join["allowed"]) == pytest.approx(
        (2.4477 * join["ell_a"], 20 + 0.05 * join["distance"]), rel=1e-4
    )
    assert join["tolerance"] == "pass"
    result = net.run(tolerance_constant=1, tolerance_ppm=10, precision="apriori")
    assert list(result.layers["joins"]["tolerance"]) == ["pass"] + ["fail"] * 5
    assert "5 of 6 joins fail" in log(result)


@pytest.mark.parametrize("method", ["flag", *METHODS])
@pytest.mark.parametrize("shift", [0.1, 5, 300])
def test_a_wrong_control_point_is_not_blamed_on_its_observations(method, shift):
    net = surveyed_mesh(20, 3).fix("P3", "P4")
    net.points["P1"]["north"] += shift
    result = net.run(outliers=method)
    assert "The control point P1 does not fit" in result.verdict.findings[0]
    assert "does not fit" not in result.verdict.findings[1]
    assert (result.summary["control_test"], result.summary["rejected_count"], result.verdict.level) == (
        "failed",
        0,
        "bad",
    )


def junction_traverses(seed):
    """Four traverses of five legs from fixed points, each with a backsight, to one junction."""
    random = np.random.default_rng(seed)
    places = {
        f"{arm}{i}": 100 * i * np.array(heading) + random.uniform(-25, 25, 2)
        for i in range(1, 7)
        for arm, heading in zip("NESW", [(0, 1), (1, 0), (0, -1), (-1, 0)])
    }
    net = Net({"J": (0, 0), **places}, seed)
    for arm, following in zip("NESW", "ESWN"):
        chain = ["J", *(f"{arm}{i}" for i in range(1, 7))]
        net.fix(*chain[-2:]).observe("distance", *zip(chain, chain[1:-1]))
        net.observe("angle", *zip(chain[1:], chain[2:], chain), ("J", f"{following}1", f"{arm}1"))
    return net


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("row", "spoil"), [(3, lambda value: value * 10), (18, lambda value: value + 10)])
def test_start_values_are_not_built_on_a_blunder_in_a_traverse(method, row, spoil):
    net = junction_traverses(1).forget_approximations()
    net.rows[row]["value"] = spoil(net.rows[row]["value"])
    result = net.run(outliers=method)
    assert named(result) == {str(row + 1)}
    assert net.worst_error(result) < 0.02


@pytest.mark.parametrize("method", METHODS)
def test_variance_components_do_not_swallow_blunders(method):
    net = Net({"A": (0, 0, 0), "B": (900, 0, 1)}, 1).fix("A").observe("dh", *["AB"] * 100)
    for row in net.rows[::10]:
        row["value"] += 0.5
    result = net.run(outliers=method, variance_components=True)
    assert {str(number) for number in range(1, 100, 10)} <= named(result)
    assert result.summary["sd_factor.dh"] == pytest.approx(1, abs=0.25)
    assert net.run(variance_components=True).verdict.level != "good"


def test_weighted_control_that_is_rejected_is_named():
    net = Net({name: (0, 0, i) for i, name in enumerate("ABCD")}, roughness=0).observe(
        "dh", "AB", "BC", "CD", "AC", "BD"
    )
    for point in net.points.values():
        point["sd_height"] = 3
    net.points["C"]["height"] += 0.5
    result = net.run(outliers="snoop")
    assert result.summary["control_test"] == "failed"
    assert "The control point C does not fit" in result.verdict.findings[0]
