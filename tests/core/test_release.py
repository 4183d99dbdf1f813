"""The two promises to users, and the rules of the QGIS plugin repository."""

import configparser
import json
import re
import subprocess
import sys
import zipfile

import pytest
from make_translation import write_source
from make_zip import make_zip
from netadjust import core
from netadjust.cli.main import main
from netadjust.core.catalogue import VERBS
from netadjust.core.reading.package import Package
from netadjust.core.results.schema import FORMAT_VERSION
from surface import RELEASED, released, surface


@pytest.mark.parametrize("part", sorted({*released(), *surface()}))
def test_the_public_surface_is_the_released_one(part):
    before, now = set(released().get(part, ())), set(surface().get(part, ()))
    assert before - now == set(), "Users rely on these."
    assert now - before == set(), "If these are meant to be public for ever, run tests/surface.py."


@pytest.mark.parametrize("verb", [name for name in released() if name != "python"])
def test_the_released_flags_are_there(verb, capsys):
    with pytest.raises(SystemExit):
        main([verb, "--help"])
    names = {entry.replace(":", " ").split()[1] for entry in released()[verb] if not entry.startswith("layer")}
    flags = set(re.findall(r"^  --([\w-]+)", capsys.readouterr().out, re.MULTILINE))
    assert flags == names | {"output", "report", "quiet"}


@pytest.fixture(scope="module", params=range(1, FORMAT_VERSION + 1))
def stored(request, tmp_path_factory):
    """A folder with a GeoPackage of each verb, as that format version wrote it."""
    folder = tmp_path_factory.mktemp("released")
    with zipfile.ZipFile(RELEASED.with_name(f"results-{request.param}.zip")) as archive:
        archive.extractall(folder)
    return folder


def test_released_results_open_whole(stored):
    verbs = {verb.name: verb for verb in VERBS}
    for path in sorted(stored.iterdir()):
        package = Package.of(path, path.stem)
        assert all(package.table(layer).columns for layer in package.readers)
        assert verbs[path.stem].layers[0].name in package
        assert core.export(path, stored.parent / f"{path.stem}.csv").verdict.level != "bad"


def test_released_results_can_be_worked_on(stored):
    adjusted = stored / "adjust.gpkg"
    again = core.adjust(adjusted, adjusted)
    assert again.summary["confidence"] == 0.99
    place = {row["id"]: [row["east"], row["north"]] for row in again.layers["points"].rows()}
    assert place["P4"] == pytest.approx([1640.6799, 1197.1894], abs=6e-4)  # Carvajal et al. (2020), table 4
    assert core.transform(adjusted, ["P3", "P4"]).summary["datum"] == "partial"
    assert not core.compare(adjusted, stored / "transform.gpkg").layers["displacements"]["moved"].any()
    assert core.adjust(stored / "import.gpkg", stored / "import.gpkg").summary["precision"] == "apriori"
    assert core.adjust(stored / "parcels.gpkg", stored / "parcels.gpkg").summary["rejected_count"] == 1


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zip")
    path = make_zip(tmp_path_factory.mktemp("dist"))
    assert path.stat().st_size < 25e6
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder)
    (top,) = folder.iterdir()
    return top


def test_the_zip_holds_the_plugin_alone(unpacked):
    files = [path for path in unpacked.rglob("*") if path.is_file()]
    assert unpacked.name == "netadjust"
    assert {"metadata.txt", "LICENSE", "__init__.py"} <= {path.name for path in unpacked.iterdir()}
    allowed = {"", ".py", ".txt", ".md", ".css", ".svg", ".png", ".csv", ".dat", ".gkf", ".gsi"}
    assert [path for path in files if path.suffix not in allowed or path.name.startswith(".")] == []
    metadata = configparser.ConfigParser()
    metadata.read(unpacked / "metadata.txt", encoding="utf-8")
    general = dict(metadata["general"])
    assert all(general[key] for key in ("name", "description", "version", "qgisminimumversion", "author", "about"))
    assert {"email", "homepage", "tracker", "repository"} <= set(general)
    assert (unpacked / general["icon"]).is_file()


def test_bandit_finds_nothing_that_would_block_the_zip(unpacked):
    pytest.importorskip("bandit")
    command = [sys.executable, "-m", "bandit", "--quiet", "--recursive", "--format", "json", unpacked]
    findings = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)["results"]
    blocking = [one for one in findings if one["issue_severity"] != "LOW" or one["test_id"] in ("B105", "B106", "B107")]
    assert [(one["filename"], one["line_number"], one["test_id"]) for one in blocking] == []


def test_a_translation_survives_an_update_of_its_source(tmp_path):
    write_source(path := tmp_path / "de.ts", "de")
    entry = re.compile(r'(<source>Adjust</source>\s*)<translation type="unfinished" />')
    path.write_text(entry.sub(r"\1<translation>Ausgleichen</translation>", path.read_text("utf-8")), "utf-8")
    write_source(path, "de")
    assert all(text in path.read_text("utf-8") for text in (">Ausgleichen<", ">Unit of angles<"))
