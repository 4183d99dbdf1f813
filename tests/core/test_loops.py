import numpy as np
import pytest
from netadjust.core import loops
from networks import Net, both_ways, mesh, pairs, surveyed_mesh


def test_the_method_of_conditions_gives_the_residuals_of_the_adjustment():
    """Fotiou (2018), 3.2: v = -Q Bᵀ (B Q Bᵀ)⁻¹ w, with B built here from the loops' own lists of points and rows."""
    net, edges = mesh(30, 1, 3)
    for number, edge in enumerate(edges):
        net.observe("dh", edge, sd=1 + number % 3)
    found = list(net.fix("P0", "P1", "P2").run(loops).layers["loops"].rows())
    conditions, misclosures = np.zeros((len(found), len(edges))), [row["misclosure"] for row in found]
    for condition, row in zip(conditions, found):
        for start, number in zip(row["points"].split(", "), map(int, row["obs_ids"].split(", "))):
            condition[number - 1] = 1 if edges[number - 1][0] == start else -1
    cofactors = np.diag([row["sd"] ** 2 for row in net.rows])
    residuals = -cofactors @ conditions.T @ np.linalg.solve(conditions @ cofactors @ conditions.T, misclosures)
    adjusted = net.run()
    assert len(found) == adjusted.summary["dof"]
    assert residuals == pytest.approx(adjusted.layers["observations"]["residual"], abs=1e-6)
    assert np.median(np.abs(conditions).sum(axis=1)) == 3


def test_a_triangle():
    net = Net({"A": (0, 0), "B": (100, 0), "C": (30, 80)}, noise=0, roughness=3).observe(
        "direction", *both_ways(pairs("ABC"))
    )
    net.rows[0]["value"] += 30 / 3600  # A to B closes the inner angle at A
    result = net.run(loops)
    (row,) = result.layers["loops"].rows()
    assert (row["kind"], row["misclosure"], row["sd"]) == ("triangle", pytest.approx(30), pytest.approx(2 * np.sqrt(6)))
    assert (row["status"], row["tolerance"], result.verdict.level) == (
        "exceeded",
        pytest.approx(3.2905 * row["sd"], rel=1e-4),
        "bad",
    )


def test_a_traverse_between_control():
    net = Net({"Z": (0, -500), "A": (0, 0), "P": (100, 0), "Q": (200, 0), "B": (300, 0), "Y": (300, 400)}, noise=0).fix(
        *"ZABY"
    )
    net.observe("angle", "APZ", "PQA", "QBP", "BYQ", sd=5).observe(
        "distance", "AP", "PQ", "QB", sd=3
    ).forget_approximations()
    net.rows[-1]["value"] += 0.03
    rows = {row["kind"]: row for row in net.run(loops).layers["loops"].rows()}
    assert set(rows) == {"traverse angles", "traverse east", "traverse north"}
    assert (rows["traverse angles"]["misclosure"], rows["traverse angles"]["sd"]) == pytest.approx((0, 10), abs=1e-6)
    assert (abs(rows["traverse east"]["misclosure"]), rows["traverse east"]["sd"]) == pytest.approx(
        (30, 3 * np.sqrt(3))
    )
    assert rows["traverse east"]["ratio"] == 10_001
    assert rows["traverse north"]["sd"] == pytest.approx(5 / 206.265 * np.sqrt(300**2 + 200**2 + 100**2), rel=1e-3)


def test_misclosures_follow_their_standard_deviations():
    net = surveyed_mesh(400)
    table = net.run(loops).layers["loops"]
    assert len(table) == pytest.approx(net.run().summary["dof"], abs=3)
    for kind in ("triangle", "traverse east", "traverse north"):
        assert np.std((table["misclosure"] / table["sd"])[table["kind"] == kind]) == pytest.approx(1, abs=0.12)


def test_vector_loops():
    net = Net({"A": (0, 0, 0), "B": (100, 0, 5), "C": (30, 80, 9)}, noise=0).vector("AB", "BC", "CA")
    net.rows[1]["dy"] += 0.02
    rows = {row["kind"]: (abs(row["misclosure"]), row["sd"] ** 2) for row in net.run(loops).layers["loops"].rows()}
    assert rows == {
        "vector east": pytest.approx((0, 27), abs=1e-6),
        "vector north": pytest.approx((20, 12)),
        "vector height": pytest.approx((0, 48), abs=1e-6),
    }
