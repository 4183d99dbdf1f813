import numpy as np
import pytest
from netadjust.core import NetworkError
from networks import Net, both_ways, braced_square, by_id, log, mesh, pairs, surveyed_mesh


def undetermined(result):
    return {name for name, row in by_id(result).items() if row["role"] == "undetermined"}


@pytest.mark.parametrize(
    ("kind", "fixed", "axes", "missing"),
    [
        ("distance", "A", "EN", "the rotation of"),
        ("direction", "A", "EN", "the rotation and scale of"),
        ("distance", "AB", "N", "the east shift of"),
        ("dh", "A", "EN", "the height shift of"),
    ],
)
def test_too_little_control_names_what_is_open(kind, fixed, axes, missing):
    net = (
        Net({"A": (0, 0, 1), "B": (100, 0, 2), "C": (40, 80, 3)})
        .fix(*fixed, axes=axes)
        .observe(kind, *both_ways(pairs("ABC")))
    )
    with pytest.raises(NetworkError, match=f"{missing}.*datum 'inner'"):
        net.run()


def test_too_few_datum_points():
    net = braced_square()
    with pytest.raises(NetworkError, match="needs datum points"):
        net.run(datum="partial")
    net.points["A"]["datum"] = "EN"
    with pytest.raises(NetworkError, match=r"too few.*rotation"):
        net.run()


@pytest.mark.parametrize("datum", ["fixed", "inner", "partial"])
@pytest.mark.parametrize(("kind", "way"), [("distance", "slide north-south"), ("direction", "slide east-west")])
def test_a_loose_point_does_not_touch_the_rest(kind, way, datum):
    net = braced_square({"P": (3000, 1090)}).fix("A", "B").observe("direction", "CA", "CB")
    net.points["A"]["datum"] = net.points["D"]["datum"] = "EN"
    expected = by_id(net.run(datum=datum))
    result = net.observe(kind, "CP").run(datum=datum)
    assert undetermined(result) == {"P"}
    assert by_id(result)["P"]["east"] is None
    assert f"Point P is undetermined: it can {way}" in log(result)
    for name in "ABCD":
        assert by_id(result)[name] == pytest.approx(expected[name], abs=1e-5)
    assert list(result.layers["diagnostics"]["shows"]) == ["motion", "observation to add"]


def test_the_suggested_observation_cures_the_point():
    net = braced_square({"P": (1200, 1090)}).fix("A", "B").observe("distance", "CP")
    advice = net.run().layers["diagnostics"]["advice"][0]
    assert advice == "Observe a distance from B to P."
    assert not undetermined(net.observe("distance", "BP").run())


@pytest.mark.parametrize("datum", ["fixed", "inner", "pseudoinverse"])
def test_a_hinge(datum):
    net, edges = mesh(80, 3)
    wing = Net({"X": (9000, 2000), "Y": (9100, 2600), "Z": (8000, 3000)})
    net.truth.update(wing.truth)
    net.points.update(wing.points)
    result = (
        net.fix("P0", "P1")
        .observe("distance", *edges, *both_ways(pairs(["P5", *"XYZ"])))
        .observe("direction", *edges)
        .run(datum=datum)
    )
    assert undetermined(result) == set("XYZ")
    assert "can turn about P5" in log(result)
    assert result.summary["defect"] == {"fixed": 0, "inner": 3, "pseudoinverse": 4}[datum]
    assert np.sum(result.layers["observations"]["redundancy"]) == pytest.approx(result.summary["dof"])


def test_a_loose_point_does_not_give_a_free_net_its_scale():
    net = Net({"A": (0, 0), "B": (100, 0), "C": (90, 80), "D": (5, 70), "P": (300, 20)}).observe(
        "direction", *both_ways(pairs("ABCD"))
    )
    result = net.observe("distance", "BP").run()
    assert (undetermined(result), result.summary["defect"]) == ({"P"}, 4)


def test_a_part_without_control():
    net = braced_square({"X": (0, 0), "Y": (90, 10), "Z": (40, 70)}).fix("A", "B").observe("distance", *pairs("XYZ"))
    result = net.run()
    assert undetermined(result) == set("XYZ")
    assert "no observation ties them to the control" in log(result)


@pytest.mark.parametrize(
    ("excess", "said"), [(0, "undetermined"), (0.004, "undetermined"), (-0.004, "weakly determined")]
)
@pytest.mark.parametrize("offset", [0.03, 3])
def test_a_point_in_line(excess, said, offset):
    """Circles that touch, miss each other, or just cut."""
    net = braced_square({"M": (1200, 1000)}, noise=0).fix("A", "B").observe("distance", "AM", "BM")
    net.points["M"]["north"] = 1000 + offset
    net.rows[-2]["value"] += excess
    result = net.run()
    assert result.summary["converged"]
    assert f"Point M is {said}" in log(result)


def test_only_the_height_can_be_undetermined():
    net = Net({"A": (0, 0, 5), "B": (100, 0, 6), "C": (40, 80, 7), "D": (90, 70, 8)}).fix("A", "B")
    net.observe("distance", *pairs("ABCD")).observe("dh", "CD")
    net.truth["E"], net.points["E"] = np.array([0, 0, 9.0]), {"id": "E"}
    result = net.observe("dh", "AE").run()
    point = by_id(result)["C"]
    assert (point["role"], point["height"], point["east"]) == ("undetermined", None, pytest.approx(40, abs=0.02))


def test_many_loose_points_without_coordinates():
    net = surveyed_mesh(200)
    for i in range(150):
        net.truth[f"L{i}"] = net.truth[f"P{i}"] + [20, 30, 0]
        net.observe("distance" if i % 2 else "direction", (f"P{i}", f"L{i}"))
    assert undetermined(net.run()) == {f"L{i}" for i in range(150)}


def test_a_long_open_traverse_is_weak_but_determined():
    count = 1500
    net = Net({f"T{i}": (100 * i, 0) for i in range(count)}, noise=0, roughness=0).fix("T0", "T1")
    net.observe("distance", *((f"T{i}", f"T{i + 1}") for i in range(1, count - 1)))
    result = net.observe("angle", *((f"T{i}", f"T{i + 1}", f"T{i - 1}") for i in range(1, count - 1))).run()
    assert not undetermined(result)
    lateral = np.sqrt(np.sum((100_000.0 * np.arange(1, count - 1) * np.radians(2 / 3600)) ** 2))
    assert by_id(result)[f"T{count - 1}"]["sd_north"] == pytest.approx(lateral, rel=1e-3)
    assert "weakly determined" in log(result)


def test_nothing_determined_is_refused():
    with pytest.raises(NetworkError, match="determine no point"):
        Net({"A": (0, 0), "P": (9, 9)}).fix("A").observe("distance", "AP").run()


def test_coincident_points_are_named():
    net = braced_square({"E": (1110, 1090)}, noise=0).fix("A", "B").observe("distance", "AE", "BE", "DE")
    assert "coincide: C with E" in log(net.run())
    net.fix("C", "E").rows.append({"type": "distance", "from_id": "C", "to_id": "E", "value": 5, "sd": 2})
    with pytest.raises(NetworkError, match=r"distance C-E\) coincide"):
        net.run()


def test_a_run_that_does_not_converge_names_the_points():
    net = braced_square(roughness=4).fix("A", "B")
    result = net.run(max_iterations=2)
    assert (result.summary["converged"], result.verdict.level) == (False, "bad")
    assert "Not converged after 2 iterations: the coordinates of point" in log(result)


def test_a_change_of_shape_is_no_datum_defect():
    net = Net({"A": (0, 0), "B": (200, 20), "C": (80, 150)}).observe("azimuth", "CA", "CB").observe("distance", "AB")
    with pytest.raises(NetworkError, match="determine no point"):
        net.run()


def test_loose_points_cannot_carry_the_datum():
    net = braced_square({"X": (1300, 1000), "Y": (1300, 1200)}).observe("distance", "BX", "XY", "YC")
    for name in "AXY":
        net.points[name]["datum"] = "EN"
    with pytest.raises(NetworkError, match="too few"):
        net.run()
