"""The extended free net, against Papo's table and against a plain minimisation of a dense solution."""

import dense
import numpy as np
import pytest
from netadjust.core import InputError, NetworkError, adjust, transform
from networks import AXES, Net, both_ways, braced_square, by_id, log, mesh, pairs
from scipy.spatial.transform import Rotation

COMPONENTS = {"g_ee": (0, 0), "g_nn": (1, 1), "g_en": (0, 1), "g_hh": (2, 2), "g_eh": (0, 2), "g_nh": (1, 2)}
STRAIN = 1e-6 * np.array([[120, 40, -30], [40, -60, 50], [-30, 50, 200]])


def papo(**options):
    points = {"id": list("1234"), "east": [-10, -10, 10, 10], "north": [-10, 10, 10, -10]}
    starts, ends = zip(*pairs("1234"))
    rows = {"from_id": starts, "to_id": ends, "distance": [19, 29.98427, 21, 21, 27.98427, 20], "sd": [1000] * 6}
    return adjust(points, rows, **options)


def test_papo_1986_table_3_and_figure_1():
    scaled, strained = papo(extend="scale"), papo(extend="strain")
    assert scaled.summary["scale"] == pytest.approx(0.0208, abs=1e-4)
    assert scaled.layers["points"]["d_east"] == pytest.approx([-692.3, 12.5, 676.5, 3.3], abs=0.15)
    assert [strained.summary[key] for key in ("g_ee", "g_nn", "g_en")] == pytest.approx(
        [0.0555, -0.0191, 0.0351], abs=1e-4
    )
    assert strained.layers["points"]["d_north"] == pytest.approx([260.4, -261.2, 248.3, -247.5], abs=0.15)
    assert [1 + strained.summary[f"strain_{n}"] for n in (1, 2)] == pytest.approx([1.070, 0.967], abs=1e-3)
    assert strained.summary["azimuth_1"] == pytest.approx(90 - 21.65, abs=0.05)
    assert strained.layers["full_points"]["d_east"] == pytest.approx([-914.8, -195.3, 898.6, 211.5], abs=0.15)


def test_the_distortion_ellipse_is_the_strained_circle():
    result = papo(extend="strain")
    table, summary = result.layers["distortion"], result.summary
    circle, ellipse = table.shapes.vertices[:2]
    tensor = np.array([[summary["g_ee"], summary["g_en"]], [summary["g_en"], summary["g_nn"]]])
    unstrained = np.linalg.solve(np.eye(2) + table["scale"][0] * tensor, ellipse.T)
    assert np.hypot(*unstrained) == pytest.approx(np.hypot(*circle.T))


def strained(dimensions, kinds, seed=1, count=7, strain=STRAIN, **others):
    """The given coordinates are the true ones without the strain, and a millimetre rough."""
    net, _ = mesh(count, seed, dimensions, roughness=0.001, **others)
    tensor = np.eye(3) + strain * (np.arange(3) < dimensions)[:, None] * (np.arange(3) < dimensions)
    net.truth = {name: tensor @ place for name, place in net.truth.items()}
    for kind in kinds.split():
        routes = pairs(net.truth)
        if kind == "vector":
            net.vector(*routes, covariance=np.diag([4, 4, 9]))
        else:
            net.observe(
                kind, *(routes[:2] if kind == "azimuth" else both_ways(routes) if kind == "direction" else routes)
            )
    return net


def minimised(places, given, weight, kind, turns):
    """The coordinates and parameters that define the extended free net, by numerical derivatives."""
    size = places.shape[1]
    entries = [place for place in COMPONENTS.values() if max(place) < size]

    def model(p):
        tensor = np.zeros((3, 3))
        for (i, j), value in zip(entries, p[6:]):
            tensor[i, j] = tensor[j, i] = value
        tensor = p[6] * np.eye(3) if kind == "scale" else tensor
        turn = Rotation.from_rotvec(p[3:6] * turns).as_matrix()
        linear = np.linalg.solve(np.eye(3) + tensor, turn)[:size, :size]
        return given.mean(axis=0) + p[:size] + (places - given.mean(axis=0)) @ linear.T

    def misfit(p):
        return np.r_[(np.sqrt(weight) * (model(p) - given)).ravel(), p[size:3], p[3:6] * (1 - np.array(turns))]

    p = np.zeros(7 if kind == "scale" else 6 + len(entries))
    for _ in range(3):
        p -= np.linalg.lstsq(
            np.column_stack([(misfit(p + h) - misfit(p - h)) / 2e-5 for h in 1e-5 * np.eye(len(p))]),
            misfit(p),
            rcond=None,
        )[0]
    return np.r_[model(p).ravel(), p[6:]]


@pytest.mark.parametrize("kind", ["scale", "strain"])
@pytest.mark.parametrize(
    ("dimensions", "kinds", "turns", "datum"),
    [
        (2, "distance direction", (0, 0, 1), "inner"),
        (2, "distance direction", (0, 0, 1), "partial"),
        (2, "distance azimuth", (0, 0, 0), "inner"),
        (3, "slope zenith direction", (0, 0, 1), "partial"),
        (3, "slope", (1, 1, 1), "inner"),
        (3, "vector", (0, 0, 0), "inner"),
    ],
)
def test_against_a_dense_minimisation(kind, dimensions, kinds, turns, datum):
    net = strained(dimensions, kinds, count=6, noise=0.1)
    names = list(net.points)
    weight = np.array([1, 2, 0.5, 1, 3, 0] if datum == "partial" else [1] * 6, float)
    for name, value in zip(names, weight.tolist()):
        net.points[name].update(datum="ENH"[:dimensions] * bool(value), datum_wt=value)
    plain = dense.solve(net, datum)
    places = np.array([plain.places[name][:dimensions] for name in names])
    given = np.array([[net.points[name][axis] for axis in AXES[:dimensions]] for name in names])

    def solved(shift):
        return minimised(places + shift.reshape(places.shape), given, weight[:, None], kind, turns)

    jacobian = np.column_stack([(solved(step) - solved(-step)) / 0.02 for step in 0.01 * np.eye(places.size)])
    selector = np.vstack([plain.selector(name)[:dimensions] for name in names])
    covariance = jacobian @ selector @ plain.cofactors @ selector.T @ jacobian.T
    expected, size = solved(0 * places), places.size

    result = net.run(extend=kind, datum=datum, precision="apriori", covariance_points=names)
    points, keys = result.layers["points"], ["scale"] if kind == "scale" else list(COMPONENTS)[: len(expected) - size]
    assert np.column_stack([points[axis] for axis in AXES[:dimensions]]).ravel() == pytest.approx(
        expected[:size], abs=2e-6
    )
    assert [result.summary[key] for key in keys] == pytest.approx(expected[size:], abs=1e-7)
    sd = np.sqrt(covariance.diagonal())
    assert [1000 * result.summary[f"sd_{key}"] for key in keys] == pytest.approx(sd[size:], rel=5e-3)
    assert np.column_stack([points[f"sd_{a}"] for a in AXES[:dimensions]]).ravel() == pytest.approx(sd[:size], rel=5e-3)
    assert result.layers["covariance"]["cov"].reshape(size, size) == pytest.approx(
        covariance[:size, :size], abs=5e-3 * sd[:size].max() ** 2
    )
    join = next(result.layers["joins"].rows())
    line = expected[dimensions : dimensions + 2] - expected[:2]
    gradient = np.zeros(len(expected))
    gradient[:2], gradient[dimensions : dimensions + 2] = -line / np.hypot(*line), line / np.hypot(*line)
    assert (join["distance"], join["sd_dist"]) == (
        pytest.approx(np.hypot(*line), abs=2e-6),
        pytest.approx(np.sqrt(gradient @ covariance @ gradient), rel=5e-3),
    )
    assert (result.summary["vtpv"], result.summary["dof"]) == (pytest.approx(plain.vtpv, rel=1e-5), plain.dof)
    amounts = 1000 * expected[size:]
    assert result.summary["extend_value"] == pytest.approx(
        amounts @ np.linalg.solve(covariance[size:, size:], amounts) / len(keys), rel=2e-2
    )


def test_the_principal_strains_in_space_are_those_that_were_put_in():
    net = strained(3, "slope zenith direction", noise=0)
    for name, place in net.truth.items():
        net.points[name].update(zip(AXES, np.linalg.solve(np.eye(3) + STRAIN, place)))
    summary = net.run(extend="strain", precision="apriori", angle_unit="deg").summary
    for number in (1, 2, 3):
        azimuth, elevation = np.radians([summary[f"azimuth_{number}"], summary[f"elevation_{number}"]])
        axis = np.array([np.sin(azimuth) * np.cos(elevation), np.cos(azimuth) * np.cos(elevation), np.sin(elevation)])
        assert STRAIN @ axis == pytest.approx(summary[f"strain_{number}"] * axis, abs=1e-9)
    assert summary["strain_1"] > summary["strain_2"] > summary["strain_3"]
    assert summary["extend_test"] == "significant"


def test_on_mirrored_axes_the_azimuth_follows_the_grid():
    net = strained(2, "distance")
    plain, mirrored = net.run(extend="strain"), net.run(extend="strain", crs="EPSG:2065")
    assert mirrored.summary["azimuth_1"] == pytest.approx((90 - plain.summary["azimuth_1"]) % 180)
    assert mirrored.layers["distortion"].shapes.vertices == pytest.approx(plain.layers["distortion"].shapes.vertices)


def test_the_test_keeps_its_false_alarm_rate():
    found = [
        braced_square(seed=seed, roughness=0).run(extend="strain", precision="apriori", confidence=0.7).summary
        for seed in range(80)
    ]
    assert 13 <= sum(summary["extend_test"] == "significant" for summary in found) <= 35  # 24 ± 4.1
    assert np.std([summary["g_en"] for summary in found]) == pytest.approx(found[0]["sd_g_en"], rel=0.2)


def test_start_values_and_loose_points_do_not_dilute_the_scale():
    net = strained(2, "distance direction", strain=1e-4 * np.eye(3), noise=0)
    for name, place in net.truth.items():
        net.points[name].update(zip(AXES, place[:2] / 1.0001 if name < "P3" else (None, None)))
    net.truth["X"], net.points["X"] = np.array([4900.0, 1900, 0]), {"id": "X", "east": 4900.3, "north": 1900}
    result = net.observe("distance", ("P0", "X")).run(extend="scale")
    assert result.summary["scale"] == pytest.approx(1e-4, abs=1e-9)
    assert (by_id(result)["P5"]["east"], by_id(result)["X"]["east"]) == (
        pytest.approx(net.truth["P5"][0] / 1.0001, abs=1e-6),
        None,
    )
    assert "given coordinates only" in log(result)


@pytest.mark.parametrize(("kinds", "reason"), [("distance dh", "no slope distance"), ("slope zenith", "in one plane")])
def test_heights_stay_out_where_they_tell_no_strain(kinds, reason):
    net = Net({"A": (0, 0, 5), "B": (90, 0, 5), "C": (100, 80, 5), "D": (5, 110, 5)}, roughness=0)
    for kind in kinds.split():
        net.observe(kind, *pairs("ABCD"))
    result = net.run(extend="strain")
    assert reason in log(result)
    assert "g_hh" not in result.summary
    for field in ("height", "sd_height"):
        assert result.layers["points"][field] == pytest.approx(net.run().layers["points"][field])


def test_directions_alone_give_a_change_of_shape_and_no_scale():
    net = strained(2, "direction", noise=0)
    summary = net.run(extend="strain", precision="apriori").summary
    assert [summary[key] for key in ("g_ee", "g_nn", "g_en")] == pytest.approx([90e-6, -90e-6, 40e-6], abs=1e-5)
    with pytest.raises(NetworkError, match="these have none"):
        net.run(extend="scale")


def test_two_fixed_points_give_the_scale_of_their_line_and_stay():
    net = strained(2, "distance direction", strain=1e-4 * np.eye(3), noise=0).fix("P0", "P1")
    for name in ("P0", "P1"):
        net.points[name].update(zip(AXES, net.truth[name][:2] / 1.0001))
    result = net.run(extend="scale", precision="apriori")
    assert (result.summary["datum"], result.summary["scale"]) == ("partial", pytest.approx(1e-4, abs=1e-9))
    assert result.layers["points"]["d_east"][:2] == pytest.approx([0, 0], abs=1e-5)
    assert "the control (points P0 and P1) is not held" in log(result)
    join = next(result.layers["joins"].rows())
    assert (join["to_id"], join["sd_dist"], join["sd_az"], join["ell_az"]) == ("P1", 0, 0, None)
    assert len(result.layers["relative_ellipses"]) == len(result.layers["joins"]) - 1


@pytest.mark.parametrize(
    ("fixed", "marked", "meant"),
    [("P0 P1 P2 P3", None, "P0,P1,P2,P3"), ("P0 P1", None, None), ("P0 P1 P2", "P3,P4,P5", "P3,P4,P5")],
)
def test_the_datum_auto_releases_the_control(fixed, marked, meant):
    net = strained(2, "distance direction").fix(*fixed.split())
    found = net.run(extend="strain", datum_points=marked)
    expected = net.run(extend="strain", datum="partial" if meant else "inner", datum_points=meant)
    assert [found.summary[key] for key in ("datum", "dof")] == [expected.summary[key] for key in ("datum", "dof")]
    for result in (found, transform(found, meant)):
        assert result.summary["g_en"] == pytest.approx(expected.summary["g_en"])
        assert result.layers["points"]["sd_east"] == pytest.approx(expected.layers["points"]["sd_east"])


def test_what_cannot_be_extended_is_refused():
    with pytest.raises(InputError, match="needs a free network, and the datum is 'fixed'"):
        braced_square().fix("A", "B").run(extend="scale", datum="fixed")
    with pytest.raises(InputError, match="held by observation 7"):
        braced_square().observe("east", "A").run(extend="scale")
    with pytest.raises(NetworkError, match="three datum points that are not in line"):
        braced_square().run(extend="strain", datum_points="A,B")
    with pytest.raises(NetworkError, match="at least two datum points"):
        braced_square().forget_approximations().run(extend="scale")
    with pytest.raises(InputError, match="has only heights"):
        Net({"A": (0, 0, 1), "B": (9, 0, 2)}).observe("dh", "AB").run(extend="scale")
    with pytest.raises(NetworkError, match="this has 2 parts"):
        braced_square({"X": (0, 0), "Y": (50, 0), "Z": (0, 70)}).observe("distance", *pairs("XYZ")).run(extend="scale")
