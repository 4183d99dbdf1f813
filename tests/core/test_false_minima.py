"""Without approximate coordinates, the true solution is found, or else its rival is told of."""

import numpy as np
import pytest
from netadjust.core.start import frame
from networks import AXES, Net, log, pairs, surveyed_mesh


def trilateration(count, dimensions, seed):
    """Each point is tied to its nearest few."""
    places = np.random.default_rng(seed).uniform(0, [500, 500, 200], (count, 3))[:, :dimensions]
    nearest = np.linalg.norm(places[:, None] - places, axis=2).argsort(axis=1)[:, 1 : 2 * dimensions + 1]
    lines = sorted({(f"P{min(p, q)}", f"P{max(p, q)}") for p in range(count) for q in nearest[p]})
    net = Net({f"P{i}": place for i, place in enumerate(places)}, noise=0)
    net.observe("slope" if dimensions == 3 else "distance", *lines)
    return net.fix(*list(net.points)[: dimensions + 1]).forget_approximations()


@pytest.mark.parametrize(("count", "dimensions", "seed"), [(14, 2, 13), (11, 3, 6)])
def test_a_network_of_lengths_is_unfolded(count, dimensions, seed):
    net = trilateration(count, dimensions, seed)
    assert net.worst_error(net.run(), AXES[:dimensions]) < 1e-5


def unoriented_traverse():
    places = {"A": (0, 0), "P": (90, 60), "Q": (200, 70), "R": (270, 160), "S": (380, 150), "B": (450, 60)}
    net = Net(places, noise=0).observe("angle", "PQA", "QRP", "RSQ", "SBR")
    return net.observe("distance", "AP", "PQ", "QR", "RS", "SB").fix("A", "B").forget_approximations()


def test_two_stiff_parts_that_meet_in_a_hinge_have_two_solutions():
    net = unoriented_traverse()
    del net.rows[2]
    result = net.run()
    assert result.summary["iterations"] == 1
    assert "R has two mirror solutions" in log(result)
    assert "270.00, 160.00" in log(result)


@pytest.mark.parametrize("method", ["snoop", "robust"])
def test_a_wrong_angle_that_a_tie_reveals(method):
    net = unoriented_traverse().observe("distance", "QS", "AQ")
    net.rows[2]["value"] += 100
    assert net.worst_error(net.run(outliers=method)) < 1e-3


def test_a_blunder_that_cannot_be_located_leaves_rivals_in_the_verdict():
    net = Net({"A": (0, 0), "B": (300, 20), "C": (160, 280), "P": (120, 90)}, noise=0).fix(*"ABC")
    net.forget_approximations().observe("distance", "AP", "BP", "CP", *pairs("ABC")).rows[0]["value"] += 60
    assert "Point P has two" in str(net.run(outliers="snoop").verdict)


@pytest.mark.parametrize("side", [1, -1])
def test_a_zenith_angle_decides_between_two_places_in_the_plane(side):
    net = Net({"A": (0, 0, 0), "B": (200, 0, 1), "C": (60, 300, 0), "P": (90, 70 * side, 3)}, noise=0).fix(*"ABC")
    net.forget_approximations().observe("distance", "AP", "BP").observe("zenith", "AP", "BP", "CP", sd=10)
    assert net.worst_error(net.run(outliers="snoop"), AXES) < 1e-5


@pytest.mark.parametrize(("kind", "known"), [("offset", "A"), ("chainage", "C")])
def test_a_lone_offset_or_chainage_and_a_distance_give_two_places(kind, known):
    net = Net({"A": (0, 0), "B": (80, 20), "C": (-10, 40), "P": (30, 20)}, noise=0).fix(*"ABC")
    result = net.forget_approximations().observe(kind, "ABP").observe("distance", f"{known}P").run()
    assert net.worst_error(result) < 1e-6
    assert "P has two mirror solutions" in str(result.verdict)


def test_swapped_axes_are_not_blamed_where_only_lengths_are_observed():
    net = trilateration(14, 2, 13)
    assert "swapped" not in log(net.run(max_iterations=9))


def test_a_wrong_unit_is_named_without_a_long_search_for_start_values(monkeypatch):
    searches, original = [], frame.Frame.places_of
    monkeypatch.setattr(frame.Frame, "places_of", lambda *arguments: searches.append(1) or original(*arguments))
    net = surveyed_mesh(12, 1).forget_approximations()
    for row in net.rows:
        row["value"] /= 0.9 if row["type"] == "direction" else 1
    assert "angles are in gon" in log(net.run())
    assert len(searches) < 60
