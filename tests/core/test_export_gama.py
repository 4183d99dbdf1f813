"""Gama XML: read back by ``import``, and adjusted by GNU Gama itself where gama-local is on the path."""

import json
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from netadjust.core import InputError, adjust, export, import_file, loops, transform
from networks import AXES, SQUARE, Net, both_ways, braced_square, by_id, columns, log, pairs

HILL = {"A": (1000, 1000, 10), "B": (1100, 1000, 25), "C": (1110, 1090, 5), "D": (995, 1105, 40)}
US_FOOT = 1200 / 3937


def sighted(places=SQUARE, **others):
    return Net(places, **others).observe("direction", *both_ways(pairs("ABCD"))).observe("distance", *pairs("ABCD"))


def spatial():
    net = Net(HILL, roughness=0.005).fix("A", "B").observe("direction", *both_ways(pairs("ABCD")))
    net.observe("slope", *pairs("ABCD"), hi=1.5, ht=1.7).observe("zenith", "AC", "BD", hi=1.5, ht=1.7)
    return (
        net.observe("vertical", "CD", "DA").observe("dh", "AC", "CD").observe("angle", "ABC").observe("azimuth", "CD")
    )


def correlated():
    net = sighted().fix("A", "B")
    net.correlations = [
        {"obs_a": a, "obs_b": b, "rho": rho} for a, b, rho in ((1, 3, 0.4), (1, 14, -0.3), (15, 18, 0.5))
    ]
    return net


def with_blunder():
    net = sighted().fix("A", "B")
    net.rows[14]["value"] += 0.05
    net.rows[16]["use"] = False
    return net


def changed(net, name, **cells):
    net.points[name].update(cells)
    return net


def moved(places, east, north):
    return {name: (place[0] + east, place[1] + north, *place[2:]) for name, place in places.items()}


def with_mark():
    net = Net({**SQUARE, "M": (3000, 5000)}).fix("A").observe("distance", *pairs("ABCD"))
    del net.points["M"]
    return net.observe("direction", "AM", "AB", "AC").observe("azimuth", "AM")


def with_conditions():
    net = (
        braced_square({"E": (1050, 1000), "F": (1000, 1050)}).fix("A", "B").observe("distance", "DE", "CE", "CF", "EF")
    )
    net.rows += [
        {"type": "on_line", "from_id": "A", "to_id": "B", "back_id": "E", "sd": 2},
        {"type": "right_angle", "from_id": "A", "to_id": "F", "back_id": "B", "hold": True},
    ]
    return net


def with_odd_names():
    names = dict(zip("ABCD", ["A'1", "Ö 1", "007", "7"]))
    net = Net({names[key]: place for key, place in SQUARE.items()})
    return net.observe("distance", *pairs(names.values())).fix(*list(names.values())[:2])


NETWORKS = {
    "fixed": lambda: sighted().fix("A", "B").run(),
    "a priori, without approximations": lambda: (
        sighted().fix("A", "B").forget_approximations().run(precision="apriori")
    ),
    "free": lambda: sighted().run(),
    "transformed": lambda: transform(sighted().run(), datum_points=["A", "C"]),
    "in space": lambda: spatial().run(),
    "vectors": lambda: Net(HILL).fix("A").vector(*pairs("ABCD")).run(),
    "differences": lambda: (
        braced_square().fix("A").observe("d_east", "AC", "BD").observe("d_north", "AC", "BD", sd=3).run()
    ),
    "correlated": lambda: correlated().run(),
    "snooped": lambda: with_blunder().run(outliers="snoop"),
    "robust": lambda: with_blunder().run(outliers="robust"),
    "variance components": lambda: sighted(noise=3).fix("A", "B").run(variance_components=True),
    "held": lambda: sighted().fix("A", "B").observe("distance", "CD", "DC", hold=True, sd=None).run(),
    "north alone fixed": lambda: sighted().fix("A").fix("B", axes="N").run(),
    "weighted": lambda: changed(changed(sighted(), "A", sd_east=30, sd_north=40), "B", sd_north=50).fix("C").run(),
    "azimuth mark": lambda: with_mark().run(),
    "conditions": lambda: with_conditions().run(),
    "a loose point": lambda: braced_square({"P": (900, 900)}).fix("A", "B").observe("distance", "AP").run(),
    "odd names": lambda: with_odd_names().run(),
    "on the ground": lambda: (
        sighted(moved(SQUARE, 7e5, 52e5)).fix("A").fix("B", axes="N").run(crs="EPSG:25832", distances="ground")
    ),
    "in feet": lambda: sighted(moved(SQUARE, 2e6, 7e5), noise=0.3).fix("A", "B").run(crs="EPSG:2264"),
}


def mirrored():
    net = sighted(moved(SQUARE, 7e5, 1e6)).fix("A", "B").observe("azimuth", "CD")
    net.correlations = [{"obs_a": 1, "obs_b": 14, "rho": 0.6}]
    for point in net.points.values():
        point["east"], point["north"] = point["north"], point["east"]
    return net.run(crs="EPSG:5513")


NETWORKS["mirrored"] = mirrored


def assert_same(result, found, dof, squares):
    """``found`` has a coordinate in metres and its standard deviation in millimetres, by point and axis."""
    unit = US_FOOT if result.summary["crs"] == "EPSG:2264" else 1
    assert (dof, squares) == (result.summary["dof"], pytest.approx(result.summary["vtpv"], rel=2e-3, abs=1e-4))
    sought = [(point, axis) for point in by_id(result).values() for axis in AXES if point[f"sd_{axis}"]]
    assert sought
    for point, axis in sought:
        value, sd = found[point["id"], axis]
        assert value == pytest.approx(point[axis] * unit, abs=1e-5), (point["id"], axis)
        assert sd == pytest.approx(point[f"sd_{axis}"], rel=2e-3, abs=3e-3), (point["id"], axis)


def read_back(path):
    layers = import_file(path).layers
    return adjust(layers["points"], layers["observations"])


def assert_round_trip(result, path):
    again = read_back(path)
    found = {(name, axis): (point[axis], point[f"sd_{axis}"]) for name, point in by_id(again).items() for axis in AXES}
    assert_same(result, found, again.summary["dof"], again.summary["vtpv"])


def assert_gama_agrees(result, path):
    text = subprocess.run(["gama-local", path, "--xml", "-", "--cov-band", "0"], capture_output=True, check=True).stdout
    root = ElementTree.fromstring(text)
    variances, axes = iter(root.iterfind(".//{*}cov-mat/{*}flt")), {"x": "north", "y": "east", "z": "height"}
    found = {
        (point[0].text, axes[value.tag[-1].lower()]): (float(value.text), float(next(variances).text) ** 0.5)
        for point in root.find(".//{*}adjusted")
        for value in point[1:]
    }
    dof, squares = (float(root.findtext(f".//{{*}}{name}")) for name in ("degrees-of-freedom", "sum-of-squares"))
    assert_same(result, found, dof, squares)


@pytest.mark.parametrize("name", NETWORKS)
def test_the_file_gives_the_same_results(name, tmp_path):
    result, path = NETWORKS[name](), tmp_path / "net.gkf"
    assert export(result, path).verdict.level == "good"
    assert_round_trip(result, path)
    if shutil.which("gama-local"):
        assert_gama_agrees(result, path)


@pytest.mark.parametrize("angle_unit", ["deg", "gon"])
def test_a_round_trip_keeps_every_row(angle_unit, tmp_path):
    net = spatial()
    net.rows = [{**row, "obs_id": f"row {i}"} for i, row in enumerate(net.rows) if row["type"] != "vertical"]
    for row in net.rows if angle_unit == "gon" else ():
        row["value"] /= 1 if row["type"] in ("slope", "dh") else 0.9
    first = net.run(angle_unit=angle_unit, angle_sd_unit="cc" if angle_unit == "gon" else "arcsec", confidence=0.9)
    export(first, tmp_path / "net.xml")
    again = read_back(tmp_path / "net.xml")
    assert again.summary["confidence"] == 0.9
    for layer, fields in (("observations", "type observed residual sd w"), ("points", "role d_east d_height ell_a")):
        found = by_id(again, layer)
        for name, row in by_id(first, layer).items():
            assert [found[name][key] for key in fields.split()] == pytest.approx(
                [row[key] for key in fields.split()], abs=1e-4
            )


def test_the_published_networks_survive_a_round_trip(acceptance, root, tmp_path):
    for case in sorted((root.parent / "shared" / "cases" / "published").glob("krumm-[13]d*")):
        points, observations, correlations = acceptance.inputs(case)
        options = json.loads((case / "case.json").read_text(encoding="utf-8")).get("options", {})
        result = adjust(points, observations, *correlations, **options)
        export(result, tmp_path / "net.gkf")
        assert_round_trip(result, tmp_path / "net.gkf")


def test_what_changes_is_said_in_the_file(tmp_path):
    export(NETWORKS["snooped"](), tmp_path / "net.gkf")
    description = ElementTree.parse(tmp_path / "net.gkf").findtext(".//{*}description")
    assert "Left out as rejected: observation 15." in description
    assert "Left out as not used: observation 17." in description


def across_sets():
    net = sighted().fix("A", "B")
    net.correlations = [{"obs_a": 1, "obs_b": 2, "rho": 0.4}]
    return net.run()


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: sighted().fix("A", "B").observe("d_east", "CD").run(), "no such type: observation 19 (d_east C-D)"),
        (across_sets, "correlations of observations 1 and 2 are left out"),
        (
            lambda: changed(changed(sighted(), "A", datum="EN"), "C", datum="EN", datum_wt=4).run(),
            "no datum with weights",
        ),
        (lambda: sighted().run(extend="scale"), "no extended free net"),
        (lambda: sighted().run(max_iterations=1), "before it had converged"),
    ],
)
def test_what_gama_cannot_express_is_a_warning(make, said, tmp_path):
    exported = export(make(), tmp_path / "net.gkf")
    assert exported.verdict.level == "check"
    assert said in log(exported)
    assert read_back(tmp_path / "net.gkf").summary["converged"]


def test_the_rotations_and_scales_of_plans_are_applied(tmp_path):
    net = (
        sighted().fix("A", "B").observe("azimuth", "AC", "BD", plan="1902").observe("distance", "AC", "CD", plan="1902")
    )
    for row in net.rows[-4:]:
        row["value"] *= 1.001 if row["type"] == "distance" else 1
        row["value"] += 0.5 * (row["type"] == "azimuth")
    net.rows.insert(0, {"type": "area", "more_ids": "A;B;C;D", "value": 10425, "use": False})
    result = net.run(plans="both")
    assert "no unknowns for plans" in log(export(result, tmp_path / "net.gkf"))
    again = read_back(tmp_path / "net.gkf")
    assert again.summary["dof"] == result.summary["dof"] + 2
    assert by_id(again)["C"]["east"] == pytest.approx(by_id(result)["C"]["east"], abs=1e-5)


def test_names_that_gama_would_merge_stay_apart(tmp_path):
    names = ["P 1", "P  1", "C\x01", '<"D&">']
    net = Net(dict(zip(names, SQUARE.values()))).observe("distance", *pairs(names))
    assert "'P  1' is 'P 1_'" in log(
        export(adjust(columns(list(net.points.values())), columns(net.rows)), tmp_path / "n.gkf")
    )
    assert list(by_id(read_back(tmp_path / "n.gkf"))) == ["P 1", "P 1_", "C?", '<"D&">']


def test_only_an_adjustment_can_be_written(tmp_path):
    with pytest.raises(InputError, match="this is a result of 'loops'"):
        export(sighted().run(loops), tmp_path / "net.gkf")
    assert not list(tmp_path.iterdir())
