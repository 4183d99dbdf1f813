"""Lines, circles and similarities, against direct minimisations by scipy and against closed forms."""

import math
import re

import numpy as np
import pytest
from netadjust.core import InputError, NetworkError, Table, fit
from netadjust.core.fitting.models import Circle, Line, Similarity
from networks import Net, by_id, log, pairs
from scipy.optimize import least_squares

FAR = np.array([9_876_543.0, 8_765_432.0])


def table(places, covariances=None, **more):
    columns = {"id": [f"P{i}" for i in range(len(places))], "east": places[:, 0], "north": places[:, 1], **more}
    if covariances is not None:
        sd = 1000 * np.sqrt(np.einsum("nii->in", covariances))
        columns.update(sd_east=sd[0], sd_north=sd[1], cov_en=1e6 * covariances[:, 0, 1])
    return columns


def ring(count=12, arc=5.0, radius=20.0):
    angles = np.linspace(0, arc, count)
    return radius * np.column_stack([np.sin(angles), np.cos(angles)])


def scattered(places, size, seed=0):
    """With errors from ellipses of all shapes, and those ellipses."""
    random = np.random.default_rng(seed)
    roots = size * (random.normal(0, 0.4, (len(places), 2, 2)) + np.eye(2))
    return places + np.einsum("nij,nj->ni", roots, random.normal(size=places.shape)), roots @ roots.transpose(0, 2, 1)


def whitened(gaps, covariances):
    return np.linalg.solve(np.linalg.cholesky(covariances), gaps[:, :, None]).ravel()


def minimised(residuals, start):
    """The parameters, their a posteriori sd, and the weighted squares."""
    found = least_squares(residuals, start, "3-point", xtol=1e-15, ftol=1e-15, gtol=1e-15)
    factor = 2 * found.cost / (len(found.fun) - len(start))
    return found.x, np.sqrt(factor * np.diag(np.linalg.inv(found.jac.T @ found.jac))), 2 * found.cost


def figures(result, names):
    return [np.array([result.summary[prefix + name] for name in names.split()]) for prefix in ("", "sd_")]


@pytest.mark.parametrize(
    ("model", "parameters"), [(Line(), [0.7, 2]), (Circle(), [1, -2, 9]), (Similarity(), [3, 4, 2.1, 1.3])]
)
def test_the_derivatives(model, parameters):
    parameters = np.array(parameters, float)
    observations = np.random.default_rng(0).normal(0, 10, (5, 4 if len(parameters) == 4 else 2))
    _, by_parameter, by_observation = model.conditions(parameters, observations)
    for derivatives, shifted in (
        (by_parameter, lambda step: model.conditions(parameters + step, observations)[0]),
        (by_observation, lambda step: model.conditions(parameters, observations + step)[0]),
    ):
        numeric = [(shifted(step) - shifted(-step)) / 2e-6 for step in 1e-6 * np.eye(derivatives.shape[2])]
        assert derivatives == pytest.approx(np.stack(numeric, axis=2), abs=1e-7)


@pytest.mark.parametrize("arc", [6.0, 2.0, 0.8])
def test_the_circle_is_the_orthogonal_fit(arc):
    places = ring(arc=arc) + np.random.default_rng(1).normal(0, 0.1, (12, 2))
    best, sd, _ = minimised(lambda x: np.hypot(*(places - x[:2]).T) - x[2], [0.1, 0.1, 20])
    result = fit(table(places + FAR), shape="circle")
    values, deviations = figures(result, "east north radius")
    assert values - [*FAR, 0] == pytest.approx(best, abs=1e-6)
    assert deviations == pytest.approx(1000 * sd, rel=1e-4)
    assert result.layers["residuals"]["offset"] / 1000 == pytest.approx(
        np.hypot(*(places - best[:2]).T) - best[2], abs=1e-6
    )
    assert ("short arc" in log(result)) == (arc < 1)
    assert "equally precise" in log(result)


@pytest.mark.parametrize(
    "options", [{}, {"radius": 20.1}, {"through": (0.1, 20.2)}, {"radius": 20.1, "through": "0.1,20.2"}]
)
def test_a_circle_with_ellipses_equals_the_observation_equations(options):
    places, covariances = scattered(ring(), 0.3)

    def circle(x):
        radius = options.get("radius", x[-1])
        if "through" in options:
            return np.array([0.1, 20.2]) - radius * np.array([math.sin(x[12]), math.cos(x[12])]), radius
        return x[12:14], radius

    def residuals(x):
        centre, radius = circle(x)
        return whitened(centre + radius * np.column_stack([np.sin(x[:12]), np.cos(x[:12])]) - places, covariances)

    start = [*np.linspace(0, 5, 12), *[0.01] * (1 if "through" in options else 2), *[20] * ("radius" not in options)]
    best, sd, squares = minimised(residuals, start)
    result = fit(table(places, covariances), shape="circle", **options)
    assert figures(result, "east north radius")[0] == pytest.approx(np.append(*circle(best)), abs=1e-6)
    assert (result.summary["vtpv"], result.summary["dof"]) == (pytest.approx(squares), 24 - len(start))
    assert result.summary["sd_radius"] == pytest.approx(0 if "radius" in options else 1000 * sd[-1], rel=1e-4)
    assert result.layers["residuals"]["redundancy"].sum() == pytest.approx(24 - len(start))


def test_pearsons_points_with_yorks_weights():
    east, north = [0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4], [5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5]
    sd = np.array([[1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1], [1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500]]) ** -0.5
    best, deviations, squares = minimised(
        lambda x: np.r_[(x[2:] - east) / sd[0], (x[0] + x[1] * x[2:] - north) / sd[1]], [5, -0.5, *east]
    )
    found = fit({"east": east, "north": north, "sd_east": sd[0], "sd_north": sd[1]}, length_sd_unit="m").summary
    slope = 1 / math.tan(math.radians(found["azimuth"]))
    assert (found["north"] - slope * found["east"], slope, found["vtpv"]) == pytest.approx((*best[:2], squares))
    assert math.radians(found["sd_azimuth"] / 3600) == pytest.approx(deviations[1] / (1 + slope**2), rel=1e-5)


@pytest.mark.parametrize("azimuth", [0, 33, 90, 179.99])
def test_a_line_in_any_direction(azimuth):
    along, right = (np.array([math.sin(angle), math.cos(angle)]) for angle in np.radians([azimuth, azimuth + 90]))
    offsets = np.array([1, -1, -1, 1]) * 0.002
    result = fit(
        table(FAR + np.outer([-30, -10, 10, 30], along) + np.outer(offsets, right), sd=[2] * 4), precision="apriori"
    )
    turn = result.summary["azimuth"] - azimuth
    assert abs(math.sin(math.radians(turn))) < 1e-9
    assert figures(result, "east north")[0] == pytest.approx(FAR, abs=1e-6)
    assert figures(result, "east north")[1] == pytest.approx(np.abs(right), abs=1e-6)
    assert result.summary["sd_azimuth"] == pytest.approx(math.degrees(0.002 / math.sqrt(2000)) * 3600)
    assert result.layers["residuals"]["offset"] == pytest.approx(
        1000 * offsets * math.cos(math.radians(turn)), abs=1e-4
    )


def test_a_line_through_a_named_point():
    result = fit(table(np.array([[5.0, 5], [6, 15], [4, 15]])), through="P0")
    assert figures(result, "east north")[0] == pytest.approx([5, 5])
    assert (math.sin(math.radians(result.summary["azimuth"])), result.summary["dof"]) == (pytest.approx(0, abs=1e-9), 1)
    assert by_id(result, "residuals")["P0"]["status"] == "held"


def turned(x, places):
    """Clockwise."""
    cosine, sine = x[3] * math.cos(x[2]), x[3] * math.sin(x[2])
    return x[:2] + places @ np.array([[cosine, -sine], [sine, cosine]])


def test_a_similarity_has_errors_in_both_systems():
    truth, places = np.array([300, -200, 2.5, 1.7]), ring(6) + 50
    (source, first), (target, second) = scattered(places, 0.2), scattered(turned(truth, places), 0.3, 1)

    def residuals(x):
        adjusted = x[4:].reshape(-1, 2)
        return np.r_[whitened(adjusted - source, first), whitened(turned(x, adjusted) - target, second)]

    best, sd, squares = minimised(residuals, [*truth, *places.ravel()])
    more = table(np.vstack([source, [0, 0]]), np.vstack([first, np.zeros((1, 2, 2))]))
    result = fit(
        more, {name: np.array(column)[::-1] for name, column in table(target, second).items()}, angle_unit="gon"
    )
    values, deviations = figures(result, "shift_east shift_north rotation scale")
    assert values == pytest.approx(best[:4] * [1, 1, 200 / math.pi, 1], abs=1e-6)
    assert deviations == pytest.approx(sd[:4] * [1000, 1000, 200_000 / math.pi, 1], rel=1e-4)
    assert result.summary["vtpv"] == pytest.approx(squares)
    assert result.layers["residuals"]["v_src_n"] / 1000 == pytest.approx(best[5::2] - source[:, 1], abs=1e-6)
    origin = by_id(result, "transformed")["P6"]
    assert (origin["east"], origin["sd_north"]) == pytest.approx((values[0], deviations[1]))


def test_each_system_keeps_its_unit_and_axes():
    places = ring(5) + 1000
    feet = fit(Table(table(places / 0.3048), crs="EPSG:2222"), table(places + 7)).summary
    assert (feet["scale"], feet["shift_east"], feet["rotation"]) == pytest.approx((1, 7, 0), abs=1e-8)
    mirrored = Table(table(turned([0, 0, 0.5, 1], places)[:, ::-1]), crs="EPSG:2065")
    assert fit(table(places), mirrored).summary["rotation"] == pytest.approx(math.degrees(0.5))
    assert "mirror image" in log(fit(table(places), table(places[:, ::-1])))


def test_the_outlier_test_is_what_leaving_the_point_out_gains():
    places, covariances = scattered(ring(), 0.002)
    places[4] *= 1.002
    flagged, snooped = (fit(table(places, covariances), shape="circle", outliers=way) for way in ("flag", "snoop"))
    assert flagged.layers["residuals"]["w"][4] ** 2 == pytest.approx(
        flagged.summary["vtpv"] - snooped.summary["vtpv"], rel=1e-3
    )
    assert "The worst is point P4" in log(flagged)
    assert list(snooped.layers["residuals"]["status"]) == ["ok"] * 4 + ["rejected"] + ["ok"] * 7
    assert fit(table(places), shape="circle").layers["residuals"]["status"][4] == "outlier"


@pytest.mark.parametrize("error", [100, 1e6])
@pytest.mark.parametrize("shape", ["line", "circle", "similarity"])
def test_a_gross_error_cannot_hide_by_drawing_the_figure_to_itself(shape, error):
    places, covariances = scattered(ring() if shape != "line" else np.outer(np.arange(12.0), [0, 1]), 0.002)
    target = table(places + 5, covariances) if shape == "similarity" else None
    places[4, 0] += error
    flagged, snooped = (fit(table(places, covariances), target, shape=shape, outliers=way) for way in ("flag", "snoop"))
    assert "far from point P4" in log(flagged) or "The worst is point P4" in log(flagged)
    assert list(snooped.layers["residuals"]["status"]) == ["ok"] * 4 + ["rejected"] + ["ok"] * 7


@pytest.mark.parametrize("side", [1, -1])
def test_a_known_radius_bends_to_the_right_side(side):
    places = side * ring(8, 0.05, 1000) + np.random.default_rng(0).normal(0, 0.002, (8, 2))
    result = fit(table(places), radius=1000)
    assert figures(result, "east north")[0] == pytest.approx([0, 0], abs=0.2)
    assert "other side" not in log(result)
    assert "other side" in log(fit(table(places[:2]), radius=1000))


def test_the_points_of_a_result_bring_their_ellipses_and_their_unit(tmp_path):
    net = Net(dict(zip("ABCDEFG", ring(7))), noise=0.1).observe("distance", *pairs("ABCDEFG"), sd=0.2).fix("A", "D")
    adjusted = net.run(length_sd_unit="cm", precision="apriori")
    adjusted.write(tmp_path / "net.gpkg")
    points = adjusted.layers["points"]
    sd = np.array([points["sd_east"], points["sd_north"]]) * 10
    sd[:, [0, 3]] = np.sqrt(np.delete((sd**2).mean(axis=0), [0, 3]).min())
    by_hand = {name: points[name] for name in ("east", "north")}
    by_hand = fit({**by_hand, "sd_east": sd[0], "sd_north": sd[1], "cov_en": 100 * points["cov_en"]}, shape="circle")
    direct = fit(points, shape="circle")
    assert "force the fit through points A and D" in log(direct)
    for name in ("radius", "vtpv"):
        assert direct.summary[name] == pytest.approx(by_hand.summary[name])
        assert fit(tmp_path / "net.gpkg", shape="circle").summary[name] == pytest.approx(by_hand.summary[name])


STRAIGHT = np.outer(np.arange(4.0), [1, 2])


@pytest.mark.parametrize(
    ("points", "options", "said"),
    [
        (table(STRAIGHT), {"shape": "circle"}, "lie on a straight line"),
        (table(STRAIGHT[[0, 1, 1]]), {"shape": "circle"}, "only 2 places"),
        (table(STRAIGHT), {"shape": "similarity"}, "needs target points"),
        (table(STRAIGHT), {"shape": "line", "radius": 3}, "is for a circle"),
        (table(STRAIGHT), {"through": "Q"}, "'through' is 'Q'"),
        (table(STRAIGHT), {"only": "P0,Q"}, "names point Q"),
        (table(STRAIGHT, sd_east=[1] * 4), {}, "only one of east and north"),
        (table(STRAIGHT, sd=[1, -1, 1, 1]), {}, "row 2, column 'sd'"),
        (table(STRAIGHT, sd=[1] * 4, cov_en=[0, 0, 2, 0]), {}, "row 3, column 'cov_en'"),
        ({"a": [1, 2], "b": [3, 4]}, {}, "no column for the coordinates"),
        (table(STRAIGHT, id=list("aabc")), {"target": table(STRAIGHT)}, "point a more than once"),
        (table(STRAIGHT, id=list("abcd")), {"target": table(STRAIGHT)}, "no point in common"),
    ],
)
def test_refusals(points, options, said):
    with pytest.raises((InputError, NetworkError), match=said):
        fit(points, **options)


def test_the_printed_parameters_give_the_target_in_the_formula_of_the_manual():
    source = ring() + FAR
    target = (source - FAR) @ np.array([[0.81, -0.59], [0.59, 0.81]]) + 1000
    findings = fit(table(source), table(target)).verdict.findings
    *shift, rotation, scale = (float(line.split(": ")[1].split()[0].rstrip(".")) for line in findings[:4])
    (east, north), cos, sin = source.T, math.cos(math.radians(rotation)), math.sin(math.radians(rotation))
    turned = np.column_stack([east * cos + north * sin, -east * sin + north * cos])
    assert shift + scale * turned == pytest.approx(target, abs=3e-4)


@pytest.mark.parametrize("crs", ["EPSG:2263", "EPSG:2065"])
def test_the_equations_of_the_report_take_the_coordinates_as_they_stand(crs, tmp_path):
    source = ring() + 900_000
    target = (source - 900_000) @ np.array([[0.6, 0.8], [-0.8, 0.6]]) + 500_000
    target = target[:, ::-1] if crs == "EPSG:2065" else target
    result = fit(Table(table(source), crs=crs), Table(table(target), crs="EPSG:32632"))
    result.write_report(tmp_path / "fit.html")
    text = (tmp_path / "fit.html").read_text(encoding="utf-8")
    rows = re.findall(r"(-?[\d.]+) ([-+] [\d.]+) · east ([-+] [\d.]+) · north", text)
    formula = np.array([[float(number.replace(" ", "")) for number in row] for row in rows])
    assert formula[:, 0] + source @ formula[:, 1:].T == pytest.approx(target, abs=2e-4)
    assert "clockwise: it is added to every azimuth" in text


def test_swapped_names_are_outliers_and_a_mirror_image_is_no_similarity():
    source, target = ring(8), scattered(ring(8), 0.002)[0]
    swapped = fit(table(source), table(target[[1, 0, *range(2, 8)]]))
    assert list(swapped.layers["residuals"]["status"]) == ["outlier"] * 2 + ["ok"] * 6
    mirrored = fit(table(source), table(target[:, ::-1])).verdict
    assert (mirrored.level, mirrored.headline) == ("bad", "No similarity was found.")


def test_one_redundant_point_blames_none():
    places, covariances = scattered(ring(4), 0.002)
    places[1] *= 1.01
    assert "too few to tell which" in str(fit(table(places, covariances), shape="circle").verdict)
