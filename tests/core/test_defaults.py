"""The options and correlations that go with imported layers, in Python and in the shell."""

import sqlite3
from contextlib import closing

import pytest
from netadjust.cli.main import main
from netadjust.core import Table, adjust, import_file, loops
from netadjust.core.reading.defaults import stored_defaults
from netadjust.core.reading.package import Package, read_layer
from networks import by_id, log

# Three measurements of one height. The first two, with a correlation of 0.5, weigh as much as 4/3 of the third.
LEVELS = """<gama-local><network><parameters sigma-act="apriori" conf-pr="0.9"/><points-observations>
<point id="A" z="0" fix="z"/><point id="B" adj="z"/><height-differences>
<dh from="A" to="B" val="1.000"/><dh from="A" to="B" val="1.000"/><dh from="A" to="B" val="1.007"/>
<cov-mat dim="3" band="1">4 2 4 0 4</cov-mat></height-differences></points-observations></network></gama-local>"""
CORRELATED, INDEPENDENT = pytest.approx(1.003), pytest.approx(1 + 0.007 / 3)


@pytest.fixture
def package(tmp_path):
    (tmp_path / "job.xml").write_text(LEVELS)
    import_file(tmp_path / "job.xml").write(tmp_path / "job.gpkg")
    return tmp_path / "job.gpkg"


def outcome(result):
    return result.summary["precision"], by_id(result)["B"]["height"]


def test_layers_bring_their_options_and_correlations_from_a_file_or_from_memory(package):
    layers = import_file(package.with_suffix(".xml")).layers
    for inputs in (
        (package, package),
        (f"{package}|layername=points", package),
        (layers["points"], layers["observations"]),
    ):
        result = adjust(*inputs)
        assert outcome(result) == ("apriori", CORRELATED)
        assert "precision apriori and confidence 0.9." in log(result)
        assert "1 correlation between" in log(result)
    assert "1 correlation between" in log(loops(package, package))


def test_what_is_given_overrules_even_if_it_is_the_default(package):
    result = adjust(package, package, {"obs_a": ["1"], "obs_b": ["2"], "rho": [0]}, precision="aposteriori")
    assert (*outcome(result), result.summary["confidence"]) == ("aposteriori", INDEPENDENT, 0.9)
    assert "overrule these of job.gpkg: precision apriori" in log(result)


def test_a_result_repeats_from_its_stored_input_but_its_points_bring_nothing(package):
    adjust(package, package).write(result := package.with_name("result.gpkg"))
    assert outcome(adjust(result, result)) == ("apriori", CORRELATED)
    assert stored_defaults(result, "input_points").correlations == "input_correlations"
    assert stored_defaults(result, "points") is None


def test_correlations_of_deleted_rows_go_with_them(package):
    with closing(sqlite3.connect(package)) as database, database:
        database.execute("DELETE FROM observations WHERE obs_id = '2'")
    assert outcome(adjust(package, package))[1] == pytest.approx(1.0035)


def test_what_cannot_be_taken_up_is_warned_of(package):
    points, observations = (Table(read_layer(package, name).columns) for name in ("points", "observations"))
    for inputs, said in (
        ((points, observations), "no correlations are given"),
        ((package, observations), "'correlations' of job.gpkg is not used"),
        ((points, package), "the options stored there are not used: precision apriori"),
    ):
        assert any(said in message.text for message in adjust(*inputs).messages if message.level == "warning")


def test_the_shell(package, capsys):
    pytest.importorskip("pyogrio")
    job, result = package.with_name("again.gpkg"), package.with_name("result.gpkg")
    assert main(["import", "--input", str(package.with_suffix(".xml")), "--output", str(job)]) == 0
    words = ["adjust", "--points", f"{job}|layername=points", "--observations", str(job), "--output"]
    assert main([*words, str(result)]) == 0
    found = Package.of(result)
    assert (found.summary["precision"], found.table("points")["height"][1]) == ("apriori", CORRELATED)
    assert "Options taken from again.gpkg" in capsys.readouterr().err
    assert main([*words, str(job)]) == 2


def test_an_array_of_names_is_an_option(package):
    names = read_layer(package, "points")["id"]
    assert adjust(package, package, fixed_points=names[:1]).summary["fixed-points"] == "A"
