"""The shell door, which needs pyogrio."""

import contextlib
import io
import shutil
import subprocess
import sys

import numpy as np
import pytest
from netadjust.cli import read_table
from netadjust.cli.main import main
from shapely.geometry import LineString, Point

pyogrio = pytest.importorskip("pyogrio")


def run(*words):
    errors = io.StringIO()
    with contextlib.redirect_stderr(errors):
        return main(list(map(str, words))), errors.getvalue()


@pytest.fixture
def dam(root):
    folder = root / "examples" / "salto-caxias"
    return ["adjust", "--points", folder / "points.csv", "--observations", folder / "observations.csv"]


@pytest.mark.parametrize("folder", ["papers", "extended", "models", "field", "ground", "published"])
def test_acceptance_cases(folder, acceptance):
    def door(case, options, output):
        points, observations, correlations = acceptance.inputs(case)
        words = [word for name, value in options.items() for word in (f"--{name}", value)]
        words += ["--correlations", *correlations] if correlations else []
        status, said = run("adjust", "--points", points, "--observations", *observations, "--output", output, *words)
        return said if status else None

    assert acceptance.failures(folder, door) == {}


def test_the_verdict_is_printed_and_the_run_can_be_repeated_from_its_package(dam, tmp_path, capsys):
    first, second = tmp_path / "first.gpkg", tmp_path / "second.gpkg"
    assert (
        run(*dam, "--output", first, "--report", tmp_path / "r.html", "--variance-components", "--datum", "inner")[0]
        == 0
    )
    assert "The network fits." in capsys.readouterr().out
    stored = ["--points", f"{first}|layername=input_points", "--observations", f"{first}|layername=input_observations"]
    assert "would be replaced" in run("adjust", *stored, "--output", first)[1]
    assert run("adjust", "--points", first, "--observations", first, "--output", second)[0] == 0
    assert list(read_table(first, "points").rows()) == list(read_table(second, "points").rows())


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--datum", "loose"], "must be auto"),
        (["--correlations", "absent.csv"], "absent.csv cannot be read"),
        (["--correlations", "absent.shp"], "no such file"),
        (["--report", "no/such/folder.html"], "does not exist"),
    ],
)
def test_refusals_write_nothing(dam, words, said, tmp_path):
    status, errors = run(*dam, "--output", tmp_path / "r.gpkg", *words)
    assert (status, said in errors, list(tmp_path.iterdir())) == (2, True, [])


def test_layers_of_one_geopackage_are_not_overwritten(tmp_path):
    path = tmp_path / "job.gpkg"
    points = np.array([Point(500_000, 5e6).wkb, Point(500_050, 5e6).wkb], object)
    line = np.array([LineString([(500_000, 5e6), (500_050, 5e6)]).wkb], object)
    names = [np.array(["007", "7"], object), np.array([True, False])]
    pyogrio.raw.write(path, points, names, ["id", "fix"], layer="points", geometry_type="Point", crs="EPSG:32632")
    values = [np.array([90.0]), np.array([50.25])]
    pyogrio.raw.write(
        path, line, values, ["azimuth", "distance"], layer="observations", geometry_type="LineString", crs="EPSG:32632"
    )
    words = ["adjust", "--points", path, "--observations", path, "--output"]
    assert "would be lost" in run(*words, path)[1]
    assert run(*words, tmp_path / "r.gpkg")[0] == 0
    result = read_table(tmp_path / "r.gpkg", "points")
    assert (list(result["id"]), result["east"][1], result.crs) == (
        ["007", "7"],
        pytest.approx(500_050.25),
        "EPSG:32632",
    )


def test_a_workbook_with_titles(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    sheets = {
        "Points": [["Control of the yard"], [], ["Name", "E", "N", "Fixed"], ["007", 0, 0, "yes"]],
        "Observations": [["From", "To", "Bearing", "Distance (m)"], ["007", 7, "N 90°00'00\" E", 50.5]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    path = tmp_path / "job.xlsx"
    book.save(path)
    assert run("adjust", "--points", path, "--observations", path, "--output", tmp_path / "r.gpkg")[0] == 0
    assert [(row["id"], row["east"]) for row in read_table(tmp_path / "r.gpkg", "points").rows()] == [
        ("007", 0),
        ("7", 50.5),
    ]


def test_an_installed_wheel_works_outside_the_checkout(root, tmp_path):
    shutil.copytree(
        root, tmp_path / "source", ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
    )
    install = ["install", "--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--target", "site", "./source"]
    subprocess.run([sys.executable, "-m", "pip", *install], cwd=tmp_path, check=True)
    example = tmp_path / "site" / "netadjust" / "examples" / "chifley-dam"
    for command in ([sys.executable, "-m", "netadjust"], [sys.executable, "site/bin/netadjust"]):
        for verb in ("adjust", "loops"):
            words = [
                verb,
                "--points",
                example / "points.csv",
                "--observations",
                example / "observations.csv",
                "--report",
                "r.html",
            ]
            done = subprocess.run(
                [*command, *words], cwd=tmp_path, env={"PYTHONPATH": "site"}, capture_output=True, check=False
            )
            assert done.returncode == 0, done.stderr
    assert not (tmp_path / "site" / "netadjust" / "tests").exists()


def test_a_saved_style_is_no_second_layer(tmp_path):
    for layer in ("pegs", "layer_styles"):
        pyogrio.raw.write(tmp_path / "a.gpkg", None, [np.array([layer], object)], ["id"], layer=layer)
    assert list(read_table(tmp_path / "a.gpkg")["id"]) == ["pegs"]


@pytest.mark.parametrize("name", ["boundary.dat", "chifley-dam.gkf"])
def test_a_job_of_another_program_is_sent_to_import(name, root, tmp_path):
    path = root / "examples" / "jobs" / name
    status, said = run("adjust", "--points", path, "--observations", path, "--output", tmp_path / "result.gpkg")
    assert (status, "'netadjust import'" in said) == (2, True)
