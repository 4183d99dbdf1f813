"""Deformation between two epochs, against dense algebra, known moves and simulation."""

import math

import numpy as np
import pyproj
import pytest
from epochs import compared, distances_and_directions, layout, levelling, moved, spatial, survey, western
from netadjust.core import InputError, NetworkError, adjust, compare, loops
from networks import AXES, both_ways, by_id, log, pairs
from scipy import stats
from scipy.spatial.transform import Rotation


def column(result, *names):
    return np.column_stack([result.layers["displacements"][name] for name in names])


def distances(net, edges):
    return net.observe("distance", *pairs(net.truth), sd=1.0)


def directions(net, edges):
    return net.observe("direction", *both_ways(pairs(net.truth)), sd=1.0)


def slopes(net, edges):
    return net.observe("slope", *pairs(net.truth), sd=1.0)


def vectors(net, edges):
    return net.vector(*edges, covariance=np.eye(3) / 2)


def plane_and_levelling(net, edges):
    return levelling(distances_and_directions(net, edges), edges)


def positions(net, edges):
    for axis in AXES:
        net.observe(axis, *((name,) for name in net.truth), sd=0.5)
    return net


def dense_cofactors(net, places):
    """Of a trilateration, in square millimetres."""
    names, design = list(net.truth), np.zeros((len(net.rows), len(places), 2))
    for row, observation in zip(design, net.rows):
        start, end = names.index(observation["from_id"]), names.index(observation["to_id"])
        row[end] = (places[end] - places[start]) / np.linalg.norm(places[end] - places[start])
        row[start] = -row[end]
    design = design.reshape(len(design), -1)
    return np.linalg.pinv(design.T @ design, 1e-9)


def test_everything_equals_the_dense_solution():
    truth, edges = layout(8)
    nets = [
        survey(truth, edges, moves, distances, seed, roughness=0) for seed, moves in enumerate([{}, {"P2": (9, -4)}])
    ]
    results = [net.run() for net in nets]
    before, after = (np.column_stack([result.layers["points"][axis] for axis in AXES[:2]]) for result in results)
    dof = sum(result.summary["dof"] for result in results)
    variance = sum(result.summary["vtpv"] for result in results) / dof
    covariance, gaps = variance * 2 * dense_cofactors(nets[0], before), 1000 * (after - before).ravel()
    weights, (east, north) = np.linalg.pinv(covariance, 1e-9), (before - before.mean(axis=0)).T
    rigid = np.column_stack([np.tile(np.eye(2), (8, 1)), np.column_stack([north, -east]).ravel()])
    stable = np.repeat(np.arange(8) != 2, 2)
    onto = np.eye(16) - rigid @ np.linalg.pinv(rigid * stable[:, None])

    def square(held):
        reduced = weights - weights[:, ~held] @ np.linalg.solve(weights[np.ix_(~held, ~held)], weights[~held])
        return gaps @ reduced @ gaps

    result = compare(*results)
    summary, close = result.summary, lambda value: pytest.approx(value, rel=1e-3, abs=1e-3)
    assert moved(result) == {"P2"}
    assert column(result, "d_east", "d_north").ravel() == close(onto @ gaps)
    assert column(result, "sd_east", "sd_north").ravel() == close(np.sqrt(np.diag(onto @ covariance @ onto.T)))
    axes = np.linalg.eigvalsh((onto @ covariance @ onto.T)[4:6, 4:6]) * 2 * stats.f.ppf(0.95, 2, dof)
    assert column(result, "b", "a")[2] == close(np.sqrt(axes))
    assert (summary["congruence_dof"], summary["stable_dof"]) == (13, 11)
    assert summary["congruence_statistic"] == close(gaps @ weights @ gaps / 13)
    assert summary["congruence_critical"] == close(stats.f.ppf(0.95, 13, dof))
    assert summary["stable_statistic"] == close(square(stable) / 11)
    critical = 2 * stats.f.isf(0.9 * 0.05 / 8, 2, dof)
    for point, test in enumerate(column(result, "test")[:, 0]):
        own = np.repeat(np.arange(8) == point, 2)
        shift, spread = (onto @ gaps)[own], (onto @ covariance @ onto.T)[np.ix_(own, own)]
        alone = shift @ np.linalg.solve(spread, shift) / (2 * stats.f.isf(0.1 * 0.05 / 8, 2, dof))
        assert test == close(max((square(stable | own) - square(stable & ~own)) / critical, alone))
    strains = np.transpose([(east, 0 * east), (0 * east, north), (north, east)], (2, 1, 0)).reshape(16, 3) * 1000
    cofactors = np.linalg.inv(strains.T @ weights @ strains)
    for name, value, sd in zip(("ee", "nn", "en"), cofactors @ strains.T @ weights @ gaps, np.diag(cofactors) ** 0.5):
        assert (1e6 * summary[f"strain_{name}"], 1e6 * summary[f"sd_strain_{name}"]) == close((1e6 * value, 1e6 * sd))


@pytest.mark.parametrize(
    ("observe", "axes"),
    [
        (distances_and_directions, "110"),
        (levelling, "001"),
        (spatial, "111"),
        (plane_and_levelling, "111"),
        (vectors, "111"),
        (positions, "111"),
    ],
)
def test_two_fifths_of_the_points_move_together(observe, axes):
    truth, edges = layout(15, 3)
    move, block = np.array([5, -5, -7]) * np.array(list(axes), int), western(truth, 6)
    result = compared(truth, edges, dict.fromkeys(block, move), observe, noise=0)
    assert moved(result) == set(block)
    expected = np.where(np.array(list(axes)) == "1", np.outer([name in block for name in truth], move), np.nan)
    assert column(result, "d_east", "d_north", "d_height") == pytest.approx(expected, abs=0.01, nan_ok=True)
    assert "have kept their shape too" in log(result)


@pytest.mark.parametrize(
    ("observe", "turn", "scale", "mirror"),
    [
        (spatial, [0, 0, 2.5], 1, 1),
        (vectors, [0, 0, 1], 1, 1),
        (directions, [0, 0, -1], 3, 1),
        (slopes, [0.4, 1, 2], 1, 1),
        (distances, [0, 0, 1], 1, -1),
    ],
)
def test_a_motion_of_the_whole_changes_nothing(observe, turn, scale, mirror):
    truth, edges = layout(9, 3)
    truth = {name: place * [1, 1, 5] for name, place in truth.items()}
    matrix = scale * Rotation.from_rotvec(turn).as_matrix() * [mirror, 1, 1]
    before, *afters = (
        survey(truth, edges, moves, observe, 1, motion, noise=0, roughness=0).run()
        for moves, motion in (
            ({}, lambda place: place),
            ({"P4": (12, 5, 0)}, lambda place: place),
            ({"P4": (12, 5, 0)}, lambda place: matrix @ place + 70_000),
        )
    )
    plain, turned = (compare(before, after) for after in afters)
    names = ("d_east", "d_north", "d_height", "sd_east", "sd_north", "sd_height", "a", "test")
    assert moved(turned) == {"P4"}
    assert column(turned, *names) == pytest.approx(column(plain, *names), rel=1e-3, abs=1e-3, nan_ok=True)


def test_datum_units_and_row_order_change_nothing(tmp_path):
    truth, edges = layout(10)
    nets = [survey(truth, edges, moves, seed=seed, roughness=0) for seed, moves in enumerate([{}, {"P1": (8, 3)}])]
    plain = compare(*(net.run() for net in nets))
    nets[0].fix("P3", "P4").points["P5"].update(sd_east=2, sd_north=2)
    nets[1].truth = nets[0].truth
    nets[1].fix("P0", "P1", "P2").points = dict(reversed(nets[1].points.items()))
    for point in nets[1].forget_approximations().points.values():
        point.update({axis: point[axis] / 0.3048 for axis in AXES[:2] if point[axis]})
    for row in nets[1].rows:
        row["sd"] /= 10 if row["type"] == "distance" else 1
    nets[0].run().write(tmp_path / "a.gpkg")
    nets[1].run(crs="EPSG:2222", length_unit="m", length_sd_unit="cm", outliers="snoop").write(tmp_path / "b.gpkg")
    result, names = compare(tmp_path / "a.gpkg", tmp_path / "b.gpkg"), ("d_east", "d_north", "a", "b", "test", "moved")
    assert column(result, *names) == pytest.approx(column(plain, *names), abs=2e-3)
    assert "b.gpkg is adjusted again as a free network" in log(result)


def test_epochs_of_other_points_dimensions_and_defects():
    truth, edges = layout(10, 3)
    before = survey(truth, [edge for edge in edges if "P9" not in edge], None, spatial, noise=0)
    del truth["P0"]
    after = survey(truth, [], {"P3": (6, 8, 50)}, directions, 1, lambda place: 1.001 * place, noise=0)
    result = compare(before.run(), after.run())
    assert (set(by_id(result, "displacements")), moved(result)) == (set(truth) - {"P9"}, {"P3"})
    assert by_id(result, "displacements")["P3"]["distance"] == pytest.approx(10, abs=0.01)
    assert np.isnan(column(result, "d_height")).all()
    assert result.summary["congruence_dof"] == 2 * 8 - 4
    assert "change of size counts as no movement" in log(result)


def test_the_moves_have_the_scale_of_the_epoch_that_observed_one():
    truth, edges = layout(8)
    before = survey(truth, [], None, directions, motion=lambda place: 2 * place, noise=0)
    result = compare(before.run(), survey(truth, edges, {"P3": (6, 8)}, noise=0).run())
    assert column(result, "d_east", "d_north", "rel_east")[3] == pytest.approx([6, 8, 6], abs=0.01)


def test_points_of_one_two_and_three_dimensions_in_one_network():
    truth, edges = layout(14, 3)

    def observe(net, edges):
        distances_and_directions(net, [edge for edge in edges if not {"P12", "P13"} & set(edge)])
        net.observe("zenith", *pairs(["P0", "P1", "P2"]))
        return levelling(net, pairs(["P2", "P12", "P13"]))

    moves = {"P1": (0, 0, 20), "P12": (0, 0, -9), **dict.fromkeys(["P5", "P6", "P7"], (8, 0, 0))}
    result = compared(truth, edges, moves, observe, noise=0)
    assert moved(result) == set(moves)
    found = np.nan_to_num(column(result, "d_east", "d_north", "d_height"))
    assert found == pytest.approx(np.array([moves.get(name, (0, 0, 0)) for name in truth]), abs=0.01)


def test_unconnected_parts_and_held_observations():
    truth, _ = layout(10)

    def observe(net, edges):
        net.observe("distance", *pairs(list(truth)[:5]), *pairs(list(truth)[5:]), sd=1.0)
        return net.observe("azimuth", ("P0", "P1"), hold=True)

    result = compared(truth, [], {"P7": (20, 20)}, observe, noise=0)
    assert (moved(result), result.summary["congruence_dof"]) == ({"P7"}, 14)
    assert "fall into 2 parts" in log(result)


def test_control_is_trusted_only_where_the_points_need_it():
    truth, _ = layout(9)
    rays = [(pillar, target) for pillar in ("P0", "P1", "P2") for target in list(truth)[3:5]]
    before, after = (
        survey(truth, rays, moves, lambda net, edges: net.observe("distance", *edges), noise=0)
        .fix("P0", "P1", "P2")
        .run()
        for moves in ({}, {"P4": (0, 30)})
    )
    result = compare(before, after)
    assert list(result.layers["displacements"]["status"]) == ["held"] * 3 + ["unmoved", "moved"]
    assert column(result, "d_east", "d_north")[4] == pytest.approx([0, 30], abs=0.01)
    assert result.summary["congruence_dof"] == 4
    assert "taken on trust" in log(result)


def test_named_points_overrule_the_majority_but_are_tested():
    truth, edges = layout(12, 3)
    firm = western(truth, 4)
    moves = {**{name: (0, 0, -10) for name in truth if name not in firm}, firm[0]: (0, 0, 9)}
    result = compared(truth, edges, moves, levelling, noise=0, stable_points=firm)
    assert moved(result) == set(moves)
    assert f"Named as stable, but moved: point {firm[0]}" in log(result)
    alone = compared(truth, edges, moves, levelling, noise=0, stable_points=firm[1])
    assert (moved(alone), alone.summary["stable_test"]) == (set(moves), "none")


def test_a_homogeneous_strain():
    truth, edges = layout(12)
    axis = np.array([math.sin(0.5), math.cos(0.5)])
    strain = 8e-5 * np.outer(axis, axis) - 2e-5 * np.eye(2)
    result = compared(truth, edges, {name: 1000 * strain @ place for name, place in truth.items()}, noise=0)
    found = [result.summary[f"strain_{name}"] for name in ("max", "min", "azimuth", "test")]
    assert found == [*(pytest.approx(value, rel=1e-3) for value in (6e-5, -2e-5, math.degrees(0.5))), "significant"]
    assert "One strain explains all the change" in log(result)


def test_the_scale_can_be_freed_and_the_control_trusted():
    truth, edges = layout(9)
    moves = {name: place / 10 + (9 * (name == "P4"), 0) for name, place in truth.items()}
    assert moved(compared(truth, edges, moves, noise=0, free_scale=True)) == {"P4"}
    moves = dict.fromkeys(list(truth)[3:], (9, 0))
    epochs = [survey(truth, edges, own, noise=0).fix("P0", "P1", "P2").run() for own in ({}, moves)]
    assert moved(compare(*epochs)) == {"P0", "P1", "P2"}
    assert moved(compare(*epochs, trust_control=True)) == set(moves)


def test_a_move_in_a_tunnel_is_told_against_its_neighbours():
    truth = {f"T{i}": np.array([100.0 * i, 3.0 * (i % 2)]) for i in range(100)}
    edges = [(f"T{i}", f"T{i + step}") for step in (1, 2) for i in range(100 - step)]
    result = compared(truth, edges, {"T50": (0, 10)})
    assert moved(result) == {"T50"}
    assert column(result, "rel_east", "rel_north")[50] == pytest.approx([0, 10], abs=2.5)
    assert column(result, "sd_north")[50] > 10
    assert "against the stable neighbours" in log(result)


def test_a_move_of_all_observed_coordinates_is_named():
    truth, edges = layout(6, 3)
    result = compared(truth, edges, dict.fromkeys(truth, (30, 0, 0)), positions, noise=0)
    assert (moved(result), result.verdict.level) == (set(), "check")
    assert "may all have moved, by 0.030 m in east." in log(result)


def test_epochs_in_two_projections():
    truth, edges = layout(8)
    truth = {name: place + np.array([700_000, 5_500_000]) for name, place in truth.items()}
    before, after = (survey(truth, edges, moves, seed=seed) for seed, moves in enumerate([{}, {"P3": (9, 0)}]))
    same, other = (
        compare(
            before.run(crs="EPSG:25832", distances="ground"),
            after.run(crs=crs, points_crs="EPSG:25832", distances="ground"),
        )
        for crs in ("EPSG:25832", "EPSG:25833")
    )
    names = ("d_east", "d_north", "a", "b", "sd_east", "test")
    assert column(other, *names) == pytest.approx(column(same, *names), abs=5e-3)


def test_precisions_that_differ():
    truth, edges = layout(12)
    before, after = (survey(truth, edges, seed=seed, noise=noise).run() for seed, noise in enumerate([1, 4]))
    summary = compare(before, after).summary
    assert (summary["precision_test"], summary["moved_count"]) == ("failed", 0)
    assert summary["variance_used_after"] == pytest.approx(after.summary["variance_factor"])


def test_simulation_finds_7_mm_and_keeps_its_false_alarm_rate():
    truth, edges = layout(9)
    count, block = 60, western(truth, 3)
    still = [survey(truth, edges, seed=seed).run() for seed in range(count + 1)]
    alarms = sum(bool(moved(compare(*pair))) for pair in zip(still, still[1:]))
    assert alarms <= stats.binom.ppf(0.99, count, 0.05)
    found = []
    for seed, angle in enumerate(np.arange(20.0)):
        moves = dict.fromkeys(block[: 1 + 2 * (seed % 2)], (7 * math.sin(angle), 7 * math.cos(angle)))
        found.append(moved(compare(still[seed], survey(truth, edges, moves, seed=1000 + seed).run())) == set(moves))
    assert sum(found) >= 17


def test_a_large_block_and_a_misnamed_point():
    truth, edges = layout(400)
    moves = {**dict.fromkeys(western(truth, 140), (7, 0)), western(truth, 400)[-30]: (30_000, 0)}
    assert moved(compared(truth, edges, moves)) == set(moves)


def test_refusals():
    truth, edges = layout(6, 3)
    net = survey(truth, edges)
    plane = net.run()
    with pytest.raises(InputError, match="names point Q, which"):
        compare(plane, plane, stable_points="P0,Q")
    with pytest.raises(InputError, match="is a result of 'loops'"):
        compare(plane, net.run(loops))
    with pytest.raises(NetworkError, match="too little in common"):
        compare(plane, survey(truth, edges, None, levelling).run())
    with pytest.raises(NetworkError, match="no point in common"):
        compare(plane, survey({name.lower(): place for name, place in truth.items()}, [], None, distances).run())


def loop_of_levels(moves, seed, **options):
    truth = layout(8, 3)[0]
    names = list(truth)
    return compared(truth, list(zip(names, names[1:] + names[:1])), moves, levelling, seed, **options)


def test_one_redundant_observation_does_not_blind_the_tests():
    results = [loop_of_levels({"P3": (0, 0, 7)}, seed) for seed in range(30)]
    assert sum(moved(result) == {"P3"} for result in results) >= stats.binom.ppf(0.01, 30, 0.9)
    assert "With 2 degrees of freedom" in log(results[0])
    assert loop_of_levels({}, 0, noise=10).summary["precision"] == "aposteriori"


def test_the_detectable_move_allows_for_an_estimated_variance():
    result = loop_of_levels({}, 0, noise=10)
    sd = math.sqrt(result.summary["variance_used_before"] * 2 / 2)  # two epochs, and a line to either side
    limit = stats.t.isf(0.9 * 0.05 / 8 / 2, 2)
    assert stats.nct.sf(limit, 2, column(result, "detectable")[0, 0] / sd) == pytest.approx(0.8, abs=0.02)


def test_a_point_that_has_moved_sideways_carries_no_datum_of_the_heights():
    result = compared(*layout(6, 3), {"P2": (7, 0, 1.2)}, plane_and_levelling, noise=0)
    assert moved(result) == {"P2"}
    assert column(result, "d_height")[:, 0] == pytest.approx([0, 0, 1.2, 0, 0, 0], abs=1e-3)


def test_a_change_that_no_point_can_be_blamed_for_is_not_denied():
    truth, edges = layout(20, 3)
    moves = {name: (0, 0, 1.0 * (-1) ** number) for number, name in enumerate(truth)}
    assert compared(truth, edges, moves, levelling, noise=0).verdict.headline.startswith("The shape may have changed")
    pair = compared(dict(list(truth.items())[:2]), [("P0", "P1")], {"P1": (0, 20, 0)}, distances, noise=0)
    assert "too few points are left to tell which" in str(pair.verdict)


def test_a_moved_point_among_few_named_ones_is_doubted_once():
    truth, edges = layout(8, 3)
    across = np.cross(truth["P1"] - truth["P0"], [0, 0, 1])
    moves = {"P1": 20 * across / np.linalg.norm(across)}
    result = compared(truth, edges, moves, noise=0, stable_points="P0,P1")
    assert "or the points that are taken as stable did" in str(result.verdict)
    moves = dict.fromkeys(western(truth, 4), (0, 20, 20))
    assert str(compared(truth, edges, moves, plane_and_levelling, noise=0).verdict).count("their shape too") == 1


def test_gnss_epochs_far_apart_are_doubted():
    truth, edges = layout(6, 3)
    ids, places = list(truth), np.array(list(truth.values())) + np.array([500_000, 5e6, 0])
    to_geocentre = pyproj.Transformer.from_crs(pyproj.CRS(32632).to_3d(), 4978, always_xy=True)
    geocentric = dict(zip(ids, np.transpose(to_geocentre.transform(*places.T))))
    baselines = dict(
        zip(("dx", "dy", "dz"), np.transpose([geocentric[end] - geocentric[start] for start, end in edges]))
    )
    baselines.update(zip(("from_id", "to_id"), np.transpose(edges)), type=["gnss"] * len(edges), sd=[1.0] * len(edges))
    before, near, far = (
        adjust({"id": ids, **dict(zip(AXES, (places + shift).T))}, baselines, crs="EPSG:32632") for shift in (0, 2, 100)
    )
    assert "curved Earth" not in str(compare(before, near).verdict)
    assert "m apart, which on the curved Earth" in str(compare(before, far).verdict)
