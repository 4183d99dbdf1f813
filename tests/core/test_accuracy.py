"""Hard numerical cases against closed forms, and the limit of memory."""

import numpy as np
import pytest
from netadjust.core import NetworkError
from networks import Net, by_id, surveyed_mesh


def test_standard_deviations_a_million_times_apart():
    """In a levelling loop, each line takes of the misclosure, and has as its redundancy, its share of the variance."""
    count, sds = 300, np.resize([1e-3, 1.0, 1e3], 300)
    net = Net({f"B{i}": (0, 0, i % 7) for i in range(count)}).fix("B0")
    for i, sd in enumerate(sds):
        net.observe("dh", (f"B{i}", f"B{(i + 1) % count}"), sd=sd)
    result, share = net.run(precision="apriori"), sds**2 / np.sum(sds**2)
    observations, before = result.layers["observations"], np.cumsum(sds**2) - sds**2
    assert observations["residual"] == pytest.approx(-1000 * sum(row["value"] for row in net.rows) * share, abs=1e-4)
    assert observations["redundancy"] == pytest.approx(share, abs=1e-6)
    assert result.layers["points"]["sd_height"] == pytest.approx(
        np.sqrt(before * (1 - before / np.sum(sds**2))), rel=1e-5
    )


def test_very_precise_lines_in_a_plane_network_act_like_held_ones():
    net = surveyed_mesh(200)
    for row in net.rows[-400::40]:
        row["sd"] = 2e-6
    stiff = net.run(precision="apriori")
    for row in net.rows[-400::40]:
        row["hold"] = True
    held = net.run(precision="apriori")
    assert stiff.summary["converged"]
    for layer, field in (("points", "d_east"), ("points", "ell_a"), ("observations", "redundancy")):
        assert stiff.layers[layer][field] == pytest.approx(held.layers[layer][field], abs=1e-5)
    assert set(stiff.layers["observations"]["status"][-400::40]) == {"uncontrolled"}


def test_a_traverse_of_5000_legs_near_ten_million():
    """Straight, and fixed at both ends with a backsight: it bends like a beam that is clamped at both ends."""
    legs = 5000
    net = Net({f"T{i}": (9.4e6 + 100 * i, 9.9e6) for i in range(-1, legs + 2)}, noise=0, roughness=0)
    net.fix("T-1", "T0", f"T{legs}", f"T{legs + 1}").observe("distance", *((f"T{i}", f"T{i + 1}") for i in range(legs)))
    result = net.observe("angle", *((f"T{i}", f"T{i + 1}", f"T{i - 1}") for i in range(legs + 1))).run(
        precision="apriori"
    )
    station = np.arange(legs + 1.0)
    lever, conditions = np.maximum(legs / 2 - station, 0), np.column_stack([np.ones(legs + 1), station])
    unexplained = lever - conditions @ np.linalg.lstsq(conditions, lever, rcond=None)[0]
    middle = by_id(result)[f"T{legs // 2}"]
    assert middle["sd_north"] == pytest.approx(100_000 * np.radians(2 / 3600) * np.linalg.norm(unexplained), rel=2e-3)
    assert middle["sd_east"] == pytest.approx(2 * np.sqrt(legs / 4), rel=1e-6)
    assert (result.summary["dof"], result.summary["undetermined_count"]) == (3, 0)
    assert result.layers["observations"]["redundancy"].sum() == pytest.approx(3, abs=0.01)


def test_what_will_not_fit_is_refused_with_the_figure(monkeypatch):
    monkeypatch.setattr("netadjust.core.solving.memory.available_bytes", lambda: 100_000)
    with pytest.raises(NetworkError, match=r"needs about [\d.]+ GB of memory"):
        surveyed_mesh(100).run()
