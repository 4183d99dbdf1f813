"""GNU Gama XML. A simulated network is written in each of the format's conventions, and must adjust as itself."""

import itertools
import math

import numpy as np
import pytest
from fuzzing import fuzz
from netadjust.core import InputError, adjust, import_file
from netadjust.core.importing import text
from networks import Net, both_ways, by_id, log, pairs

PLACES = {"A": (1000, 2000, 50), "B": (1110, 2010, 58), "C": (1120, 2095, 44), "D": (990, 2105, 61)}
TAGS = {"slope": "s-distance", "zenith": "z-angle"}
COMPASS = {"e": (1, 0, 0), "w": (-1, 0, 0), "n": (0, 1, 0), "s": (0, -1, 0)}


def document(body, network="", head="", defaults=""):
    return (
        f"<gama-local>\n<network {network}>{head}\n<points-observations {defaults}>\n{body}\n"
        "</points-observations></network></gama-local>\n"
    )


@pytest.fixture
def imported(tmp_path):
    def read(content, **options):
        path = tmp_path / "job.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return import_file(path, **options)

    return read


def correlated_net():
    net = Net(PLACES, seed=3).fix("A")
    net.observe("direction", *both_ways(pairs("ABCD"))).observe("angle", "ACB", "CAD").observe("azimuth", "AB")
    net.observe("distance", "AB", "CD").observe("slope", "AC", "BD", hi=1.5, ht=0.2).observe("dh", "AB", "BC")
    net.observe("zenith", "AD", "BC", hi=1.5, ht=0.2).vector("AC").observe("east", "D").observe("north", "D")
    numbers = {(row["type"], row["from_id"], row.get("to_id")): str(n) for n, row in enumerate(net.rows, 1)}
    for one, other, rho in (
        (("direction", "A", "B"), ("distance", "A", "B"), 0.5),
        (("direction", "A", "C"), ("zenith", "A", "D"), -0.4),
        (("dh", "A", "B"), ("dh", "B", "C"), 0.3),
        (("east", "D", None), ("north", "D", None), 0.6),
    ):
        net.correlations.append({"obs_a": numbers[one], "obs_b": numbers[other], "rho": rho})
    return net


def matrix(covariance):
    size = len(covariance)
    cells = " ".join(repr(float(cell)) for cell in covariance[np.triu_indices(size)])
    return f'<cov-mat dim="{size}" band="{size - 1}">{cells}</cov-mat>'


def written(net, axes, clockwise, in_degrees):
    turn = np.array([COMPASS[axes[0]], COMPASS[axes[1]], (0, 0, 1)])
    rho = np.eye(len(net.rows))
    for pair in net.correlations:
        rho[int(pair["obs_a"]) - 1, int(pair["obs_b"]) - 1] = pair["rho"]
    rho = rho + rho.T - np.eye(len(rho))

    def element(row):
        """With its sd in the file's unit, negative if the value runs the other way."""
        kind, value, sd = row["type"], float(row["value"]), row["sd"]
        if kind in ("direction", "angle", "azimuth", "zenith"):
            if not clockwise or kind == "zenith":  # zenith angles in the second face
                value, sd = 360 - value, -sd
            dms = f"{int(value)}-{int(value * 60 % 60)}-{value * 3600 % 60:.7f}"
            value, sd = (dms, sd) if in_degrees else (value / 0.9, sd / 0.324)
        ends = (
            f'bs="{row["back_id"]}" fs' if kind == "angle" else f'from="{row["from_id"]}" to' if kind == "dh" else "to"
        )
        return f'<{TAGS.get(kind, kind)} {ends}="{row["to_id"]}" val="{value}" to_dh="{row.get("ht", 0)}"/>', sd

    def cluster(opening, chosen):
        elements, sds = zip(*(element(net.rows[number]) for number in chosen))
        covariance = matrix(rho[np.ix_(chosen, chosen)] * np.outer(sds, sds))
        return "\n".join([f"<{opening}>", *elements, covariance, f"</{opening.split()[0]}>"])

    parts = []
    for name, point in net.points.items():
        x, y, z = turn @ [point["east"], point["north"], point["height"]]
        parts.append(f'<point id="{name}" x="{x}" y="{y}" z="{z}" {"fix" if "fix" in point else "adj"}="xyz"/>')
        sights = [n for n, row in enumerate(net.rows[:-3]) if row["from_id"] == name and row["type"] != "dh"]
        parts.append(cluster(f'obs from="{name}" from_dh="1.5"', sights))
    parts.append(cluster("height-differences", [n for n, row in enumerate(net.rows) if row["type"] == "dh"]))
    vector, east, north = net.rows[-3:]
    covariance = 1e6 * np.array([[vector["c" + "".join(sorted(a + b))] for b in "xyz"] for a in "xyz"])
    dx, dy, dz = turn @ [vector["dx"], vector["dy"], vector["dz"]]
    vec = f'<vec from="A" to="C" dx="{dx}" dy="{dy}" dz="{dz}"/>'
    parts.append(f"<vectors>{vec}\n{matrix(turn @ covariance @ turn.T)}</vectors>")
    x, y = turn[:2, :2] @ [east["value"], north["value"]]
    covariance = matrix(turn[:2, :2] @ (4 * rho[-2:, -2:]) @ turn[:2, :2].T)
    parts.append(f'<coordinates><point id="D" x="{x}" y="{y}"/>\n{covariance}</coordinates>')
    return document("\n".join(parts), f'axes-xy="{axes}" angles="{"left" if clockwise else "right"}-handed"')


@pytest.mark.parametrize(
    ("axes", "clockwise"), list(itertools.product(["ne", "sw", "es", "wn", "en", "nw", "se", "ws"], [True, False]))
)
def test_every_convention_gives_the_same_adjustment(axes, clockwise, imported):
    net, in_degrees = correlated_net(), axes < "nw"
    layers = imported(written(net, axes, clockwise, in_degrees)).layers
    found, expected = adjust(layers["points"], layers["observations"]), net.run()
    assert found.summary["angle-unit"] == ("deg" if in_degrees else "gon")
    assert (found.summary["dof"], found.summary["vtpv"]) == pytest.approx(
        (expected.summary["dof"], expected.summary["vtpv"]), rel=1e-6
    )
    for name, field in itertools.product("BCD", ("east", "north", "height", "sd_east", "sd_height", "cov_en")):
        assert by_id(found)[name][field] == pytest.approx(by_id(expected)[name][field], abs=1e-6)


TWO = '<point id="A" x="0" y="0" z="0" fix="xyz"/><point id="B" adj="xyz"/>\n'


def test_default_standard_deviations_are_in_the_unit_of_each_value(imported):
    body = """<obs from="A"><azimuth to="B" val="50"/><azimuth to="B" val="45-00-00"/><distance to="B" val="4000"/>
        <z-angle to="B" val="100" stdev="7"/><direction to="B" val="0"/></obs>
        <height-differences><dh from="A" to="B" val="1" dist="9"/></height-differences>"""
    head = '<parameters sigma-apr="2" sigma-act="apriori" conf-pr="0.9"/>'
    result = imported(document(TWO + body, head=head, defaults='azimuth-stdev="10" distance-stdev="5 3 0.5"'))
    rows = [(row["value"], row["unit"], row["sd"], row["sd_unit"]) for row in result.layers["observations"].rows()]
    assert rows == [
        (50, "gon", 10, "cc"),
        (50, "gon", pytest.approx(10 / 0.324), "cc"),
        (4000, "m", 5 + 3 * 2, "mm"),
        (100, "gon", 7, "cc"),
        (0, "gon", None, "cc"),
        (1, "m", 2 * 3, "mm"),
    ]
    assert (result.summary["precision"], result.summary["confidence"]) == ("apriori", 0.9)


def test_points_are_fixed_constrained_or_left_out_as_in_gama(imported):
    points = """<point id="A" x="0" y="0" z="5" adj="XYz"/><point id=" B  1" x="0" y="100" z="5" fix="Z" adj="XYZ"/>
        <point id="C" adj="XY"/><point id="D" x="9" y="9"/>\n"""
    body = """<obs from="A"><distance to="B 1" val="100" extern="k7"/><angle bs="C" fs="B 1" val="100"/>
        <distance to="C" val="50"/>\n<distance to="D" val="12"/></obs>"""
    result = imported(document(points + body))
    rows = by_id(result)
    assert [(row["fix"], row["datum"]) for row in rows.values()] == [
        (None, "EN"),
        ("H", "EN"),
        (None, "EN"),
        (None, None),
    ]
    assert (rows["C"]["east"], rows["C"]["north"]) == (0, 50)
    uses = {name: row["use"] for name, row in by_id(result, "observations").items()}
    assert uses == {"k7": True, "2": True, "3": True, "4": False}
    assert "line 8: 'use' is set to false" in log(result)


def test_new_points_are_drawn_but_get_no_coordinates_and_doubtful_ones_are_not_drawn(imported):
    points = TWO + '<point id="C" adj="xy"/><point id="D" x="0" y="60" fix="xy"/>'
    body = """<obs from="A"><azimuth to="B" val="100"/><distance to="B" val="20"/><distance to="C" val="50"/>
        <distance from="D" to="C" val="50"/></obs>"""
    layers = imported(document(points + body)).layers
    assert math.isnan(layers["points"]["east"][1])
    assert layers["points"].shapes.vertices[1, 0] == pytest.approx([20, 0])
    assert [shape is None for shape in layers["points"].geometry] == [False, False, True, False]
    assert [shape is None for shape in layers["observations"].geometry] == [False, False, True, True]


def test_what_is_not_supported_is_named_with_its_line(imported):
    body = '<obs from="A">\n<distance to="B" val="5" colour="red"/>\n<gravity/></obs>\n<tide/>'
    result = imported("\n\n" + document(TWO + body, head='<parameters latitude="50"/>'))
    for said in (
        "line 4: not imported: the reduction to the ellipsoid",
        "line 8: not imported: the attribute 'colour' of <distance>",
        "line 9: not imported: the element <gravity> in <obs>",
        "line 10: not imported: the element <tide>",
    ):
        assert said in log(result)
    assert (result.summary["unsupported"], result.verdict.level) == (4, "check")


def one_cluster(content):
    return document(f'{TWO}<obs from="A"><distance to="B" val="5"/>{content}</obs>')


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]>\n' + document(TWO), "line 1: XML with entity declarations is refused"),
        ('<!DOCTYPE a [<!ENTITY % b SYSTEM "c.dtd">]>\n' + document(TWO), "entity declarations"),
        (document(TWO + "<obs>"), "line 6: this is not well-formed"),
        (document("<a>" * 99), "nested"),
        ("<gama-local-adjustment/>", "the result of a run"),
        ("id,east,north\nA,1,2", "not recognised"),
        (document(""), "no points and no observations"),
        (document(TWO, 'axes-xy="nn"'), "line 2: axes-xy is 'nn'"),
        (
            document('<point id="A" x="1,5" y="nan"/>\n<point x="1"/>'),
            "(?s)line 4: x is '1,5'.*line 5: the point's name",
        ),
        (one_cluster('<direction to="B" val="1-75-00"/>'), "more than 60 minutes"),
        (one_cluster('<direction to="A" val="1"/>'), "names the point A twice"),
        (one_cluster('<cov-mat dim="2" band="0">1 1</cov-mat>'), "Set dim to 1"),
        (one_cluster('<cov-mat dim="1" band="0">1 1</cov-mat>'), "holds 2 numbers"),
        (
            one_cluster('<distance to="B" val="5"/><cov-mat dim="2" band="1">1 2 1</cov-mat>'),
            "larger than the variances",
        ),
    ],
)
def test_refusals(content, said, imported):
    with pytest.raises(InputError, match=said):
        imported(content)


@pytest.mark.parametrize(
    ("declared", "codec"), [("windows-1250", "cp1250"), ("UTF-16", "utf-16"), ("UTF-8", "utf-8-sig")]
)
def test_the_declared_encoding_and_an_old_doctype(declared, codec, imported):
    prologue = f'<?xml version="1.0" encoding="{declared}"?>\n<!DOCTYPE gama-local SYSTEM "gama-local.dtd">'
    assert list(by_id(imported((prologue + document('<point id="Řež"/>')).encode(codec)))) == ["Řež"]


def test_the_crs_is_the_users_or_that_of_the_description(imported):
    content = document('<point id="A" x="1200" y="2400"/>', head="<description>Yard\nCRS: EPSG:25832</description>")
    assert imported(content).layers["points"].crs == "EPSG:25832"
    assert by_id(imported(content, crs="EPSG:2227"))["A"]["north"] == pytest.approx(3937)
    for crs in ("EPSG:4326", "EPSG:2065"):
        with pytest.raises(InputError, match="Choose a projected CRS"):
            imported(content, crs=crs)


def test_the_size_limit(imported, monkeypatch):
    monkeypatch.setattr(text, "LARGEST_FILE", 50)
    with pytest.raises(InputError, match="the limit for an import"):
        imported(document(TWO))


def test_damaged_files(tmp_path):
    fuzz(written(correlated_net(), "sw", False, True).encode(), tmp_path / "job.gkf")
