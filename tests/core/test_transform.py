"""A change of datum, against the direct adjustment and against the textbook's matrix."""

import dense
import numpy as np
import pytest
from netadjust.core import InputError, NetworkError, design, s_transform, transform
from netadjust.core.feedback import Feedback
from netadjust.core.reading.package import Package
from netadjust.core.verbs.reopening import reopen
from networks import AXES, Net, both_ways, braced_square, by_id, log, mesh, pairs


def network(dimensions=2, seed=3, count=9, **others):
    net, edges = mesh(count, seed, dimensions, **others)
    net.observe("direction", *both_ways(edges))
    return (
        net.observe("distance", *edges) if dimensions == 2 else net.observe("slope", *edges).observe("zenith", *edges)
    )


def minimally_fixed(net):
    return net.fix("P0").fix("P1", axes="E")


def assert_same(one, other, layers=("points", "observations", "joins", "ellipses", "orientations", "groups")):
    for name in layers:
        first, second = one.layers[name], other.layers[name]
        for field in first.layer.fields:
            expected = list(second[field.name])
            if field.unit != "text":
                expected = pytest.approx(
                    expected, rel=1e-9, abs=2e-6 if field.unit == "coordinate" else 2e-3, nan_ok=True
                )
            assert list(first[field.name]) == expected, (name, field.name)
    assert [one.summary[key] for key in ("datum", "dof", "defect")] == [
        other.summary[k] for k in ("datum", "dof", "defect")
    ]


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("names", [None, "P2,P5,P7"])
@pytest.mark.parametrize("origin", ["inner", "fixed"])
def test_it_equals_the_direct_adjustment(dimensions, names, origin):
    net = minimally_fixed(network(dimensions, roughness=0.5))
    net.points["P5"].update(datum="EN", datum_wt=4)
    moved = transform(net.run(datum=origin), names)
    assert_same(moved, net.run(datum="partial" if names else "inner", datum_points=names))
    left = {key: value for key, value in moved.summary.items() if key.startswith("net_")}
    assert list(left) == [f"net_{name}" for name in (*AXES[:dimensions], "rotation")]
    assert list(left.values()) == pytest.approx([0] * len(left), abs=1e-4)


def test_the_net_motion_is_that_of_vacaflors_conditions():
    before = minimally_fixed(network()).run()
    points, summary = before.layers["points"], transform(before).summary
    east, north = (points[axis] - points[axis].mean() for axis in AXES[:2])
    turn = (north * points["d_east"] - east * points["d_north"]).sum() / (east**2 + north**2).sum() / 1000
    assert [summary[f"old_{key}"] for key in ("east", "north", "rotation")] == pytest.approx(
        [points["d_east"].mean(), points["d_north"].mean(), np.degrees(turn) * 3600]
    )


@pytest.mark.parametrize(
    "options",
    [{"outliers": "snoop"}, {"outliers": "robust"}, {"variance_components": True}, {"extend": "strain"}],
    ids=str,
)
def test_rejections_weights_and_the_extension_are_kept(options, tmp_path):
    net = network(count=12)
    net.rows[-3]["value"] += 0.05
    net.run(**options).write(tmp_path / "r.gpkg")
    moved = transform(tmp_path / "r.gpkg", ["P1", "P4", "P8", "P9"])
    assert_same(moved, net.run(datum_points="P1,P4,P8,P9", **options))
    assert moved.summary["rejected_count"] == (options.get("outliers") == "snoop")


def test_on_the_ground_and_after_a_single_step():
    net = network(3, roughness=0.3)
    for options in ({"crs": "EPSG:28992", "distances": "ground"}, {"max_iterations": 1}):
        moved = transform(net.run(**options), "P0,P3,P4")
        assert_same(moved, net.run(datum_points="P0,P3,P4", **options), ["points"])
        assert [moved.summary[f"net_{key}"] for key in ("east", "rotation")] == pytest.approx([0, 0], abs=1e-4)


def test_a_transformed_package_reopens_and_goes_back(tmp_path):
    net = network(roughness=0.5)
    there = transform(net.run(datum_points="P0,P1"), "P4,P5,P6", join_points="P0,P8")
    there.write(tmp_path / "t.gpkg")
    reopened = reopen(Package.of(tmp_path / "t.gpkg"), Feedback())
    assert 1000 * reopened.covariances.sd[:, 0] == pytest.approx(there.layers["points"]["sd_east"])
    assert_same(transform(tmp_path / "t.gpkg", "P0,P1"), net.run(datum_points="P0,P1", join_points="P0,P8"))


def test_an_extended_result_is_not_taken_for_the_observed_figure():
    with pytest.raises(InputError, match="is an extended free net"):
        reopen(Package.of(transform(network().run(extend="scale"))), Feedback())


def test_points_without_given_coordinates():
    net = network().fix("P0", "P1").forget_approximations()
    net.points["P1"]["fix"] = "E"
    before = net.run()
    assert_same(transform(before), net.run(datum="inner"))
    moved = transform(before, "P4,P5,P6")
    assert moved.layers["points"]["east"] == pytest.approx(before.layers["points"]["east"], abs=1e-6)
    assert by_id(moved)["P0"]["sd_east"] > by_id(moved)["P5"]["sd_east"] > 0
    assert "For want of given coordinates" in log(moved)


@pytest.mark.parametrize("control", ["weighted", "observed"])
def test_one_weighted_or_observed_point_is_a_minimal_datum(control):
    net = network().observe("azimuth", ("P0", "P1"))
    direct = net.run(variance_components=True)
    if control == "weighted":
        net.points["P0"].update(sd_east=10, sd_north=10)
    else:
        net.observe("east", ["P0"]).observe("north", ["P0"])
    moved = transform(net.run(variance_components=True))
    assert_same(moved, direct, ["points", "joins"])
    assert len(moved.layers["groups"]) >= 3
    assert "net_rotation" not in moved.summary


def test_a_bad_verdict_stays_bad():
    net = network()
    for row in net.rows:
        row["value"] /= 0.3048 if row["type"] == "distance" else 1
    before = net.run()
    assert (before.verdict.level, transform(before).verdict.headline) == ("bad", before.verdict.headline)


def test_each_part_needs_its_own_datum_points():
    net = braced_square({"X": (0, 0), "Y": (50, 0), "Z": (0, 70)}).observe("distance", *both_ways(pairs("XYZ")))
    assert_same(transform(net.run(), "A,B,X,Z"), net.run(datum_points="A,B,X,Z"))
    moved = transform(net.run(), "A,B")
    assert (by_id(moved)["X"]["role"], moved.verdict.level) == ("undetermined", "check")


def test_a_datum_point_that_is_not_determined_is_passed_over():
    net = braced_square({"X": (1400, 1050), "Y": (0, 0)}).observe("distance", "BX")
    moved = transform(net.run(), "A,C,X,Y")
    assert_same(moved, net.run(datum_points="A,C,X,Y"), ["points", "joins"])
    assert "do not determine the points X and Y" in log(moved)
    assert "is now that of points A and C." in log(moved)
    with pytest.raises(InputError, match="points X and Y, which the observations do not determine"):
        transform(net.run(), "X,Y")


def test_a_plan_changes_its_datum_and_stays_a_plan(tmp_path):
    net = minimally_fixed(network(roughness=0))
    net.run(design).write(tmp_path / "plan.gpkg")
    moved = transform(tmp_path / "plan.gpkg", "P2,P5,P7")
    for plan, datum, names in ((moved, "partial", "P2,P5,P7"), (transform(moved), "inner", None)):
        expected = net.run(datum=datum, datum_points=names, precision="apriori").layers["points"]
        assert plan.layers["points"]["ell_a"] == pytest.approx(expected["ell_a"], rel=1e-3)
        assert plan.summary["vtpv"] is None
    with pytest.raises(NetworkError, match="over-constrained"):
        transform(net.fix("P1").run(design))


def test_what_cannot_be_transformed_is_refused():
    with pytest.raises(NetworkError, match=r"over-constrained.*points P0 and P1.*1 condition more"):
        transform(network().fix("P0", "P1").run())
    hinged = Net({"A": (0, 0), "B": (90, 0), "C": (40, 60), "D": (45, 90), "E": (10, 70)}).fix("A", "B")
    hinged.observe("distance", "AC", "BC", "AD", "BE", "CE", "CD")
    with pytest.raises(NetworkError, match="over-constrained"):
        transform(hinged.run())
    free = network().run()
    with pytest.raises(NetworkError, match=r"too few: nothing settles the rotation.*'datum-points'"):
        transform(free, "P1")
    with pytest.raises(InputError, match="the point 'Q', which the network does not have"):
        transform(free, "P1,Q")
    with pytest.raises(InputError, match="the limit is 300"):
        transform(free, join_points=list(map(str, range(301))))


def matrix_of(solution, names, size):
    selector = np.vstack([solution.selector(name)[:size] for name in names])
    return np.array([solution.places[name][:size] for name in names]), selector @ solution.cofactors @ selector.T


def test_joins_and_covariances_of_points_that_no_observation_ties():
    net = minimally_fixed(network(3, count=16))
    result = net.run(precision="apriori")
    observed = {frozenset(pair) for pair in zip(result.layers["joins"]["from_id"], result.layers["joins"]["to_id"])}
    names = list(next(pair for pair in pairs(net.points) if frozenset(pair) not in observed))
    places, covariance = matrix_of(dense.solve(net, "inner"), names, 3)
    moved = transform(result, join_points=names, covariance_points=names)
    assert moved.layers["covariance"]["cov"].reshape(6, 6) == pytest.approx(covariance, abs=1e-4)
    *others, join = moved.layers["joins"].rows()
    line = (places[1] - places[0]) * [1, 1, 0]
    along, up = np.r_[-line, line] / np.linalg.norm(line), np.array([0, 0, -1, 0, 0, 1])
    assert (len(others), join["from_id"], join["to_id"]) == (len(observed), *names)
    assert [join[key] for key in ("distance", "sd_dist", "sd_dh")] == pytest.approx(
        [np.linalg.norm(line), np.sqrt(along @ covariance @ along), np.sqrt(up @ covariance @ up)], rel=1e-5
    )
    assert len(transform(result, join_points=list(net.points)).layers["joins"]) == 16 * 15 / 2


@pytest.mark.parametrize(
    ("size", "kinds", "free"),
    [(2, "distance", {}), (2, "direction", {"scale": True}), (3, "slope", {"tilt": True}), (3, "slope zenith", {})],
)
def test_s_transform_gives_the_dense_solution_of_the_other_datum(size, kinds, free):
    net, _ = mesh(6, 2, size, roughness=0.3)
    names, weights = list(net.points), [1, 2, 0.5, 3, 1, 1]
    for kind in kinds.split():
        net.observe(kind, *both_ways(pairs(names)))
    for name, weight in zip(names[:4], weights):
        net.points[name].update(datum="ENH", datum_wt=weight)
    given = [[point[axis] for axis in AXES[:size]] for point in net.points.values()]
    places, covariance = matrix_of(dense.solve(net, "inner"), names, size)
    half_turn = np.diag([-1, -1, 1][:size])  # of the old datum, which must not matter
    covariance = np.kron(np.eye(6), half_turn) @ covariance @ np.kron(np.eye(6), half_turn)
    found = s_transform(places @ half_turn, covariance, [0, 1, 2, 3], reference=given, weights=weights, **free)
    expected = matrix_of(dense.solve(net, "partial"), names, size)
    assert found[0] == pytest.approx(expected[0], abs=1e-6)
    assert found[1] == pytest.approx(expected[1], abs=1e-4 * expected[1].max())


@pytest.mark.parametrize(
    ("arguments", "error", "said"),
    [
        ({"covariance": np.eye(5)}, InputError, "6 by 6"),
        ({"covariance": np.tri(6)}, InputError, "symmetric"),
        ({"covariance": np.diag([0, 0, 0, 0, 1, 1])}, NetworkError, "over-constrained"),
        ({"coordinates": [[0, 0], [1], [2, 2]]}, InputError, "rows of the same length"),
        ({"datum_points": [0]}, NetworkError, "too few"),
        ({"datum_points": [1, 1, 0]}, InputError, "booleans"),
        ({"datum_points": ["A"]}, InputError, "row numbers"),
        ({"reference": [[0, 0]]}, InputError, "shape of the coordinates"),
        ({"tilt": True}, InputError, "can tilt"),
    ],
)
def test_s_transform_names_what_is_wrong(arguments, error, said):
    with pytest.raises(error, match=said):
        s_transform(**{"coordinates": [[0.1, 0.3], [9, 0], [0, 9]], "covariance": np.eye(6), **arguments})
