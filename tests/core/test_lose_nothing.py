"""Whatever goes wrong while files are written, what was there stays whole."""

import errno
import os
import signal
import sqlite3
import tempfile
import traceback
from contextlib import closing
from pathlib import Path

import pytest
from netadjust.cli.main import main
from netadjust.core import Cancelled, InputError, export
from netadjust.core.output.targets import write_targets
from netadjust.core.reading.package import Package
from networks import braced_square, surveyed_mesh

OUTPUTS = ["r.gpkg", "r.html", "r.shp", "r.csv", "r.geojson", "r.dxf", "r.gkf"]
NOBODY = 65534
with_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs the processes of Unix")


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """An earlier small run and a later large one, each with its GeoPackage."""
    folder, both = tmp_path_factory.mktemp("runs"), []
    for name, result in (("old", braced_square().fix("A", "B").run()), ("new", surveyed_mesh(150).run())):
        result.write(folder / f"{name}.gpkg")
        both.append((result, folder / f"{name}.gpkg"))
    return both


def write(run, path):
    result, package = run
    {".gpkg": result.write, ".html": result.write_report}.get(path.suffix, lambda path: export(package, path))(path)


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def visible(folder):
    return {name: data for name, data in files(folder).items() if not name.startswith(".")}


def dump(path):
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return list(database.iterdump())


def in_another_process(action):
    """The message of its InputError, and its exit code."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            action()
        except BaseException as error:
            os.write(writing, (str(error) if isinstance(error, InputError) else traceback.format_exc()).encode())
        finally:
            os._exit(0)
    os.close(writing)
    with open(reading, "rb") as pipe:
        return pipe.read().decode(), os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def limit_files_to(size, on_excess=signal.SIG_IGN):
    import resource

    signal.signal(signal.SIGXFSZ, on_excess)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def room_for(path):
    """Enough to begin, and for the points of an export, but not to finish."""
    return {".gpkg": 2**16 + (path.stat().st_size if path.exists() else 0), ".shp": 10**5, ".csv": 10**5}.get(
        path.suffix, 30_000
    )


@with_fork
@pytest.mark.parametrize("again", [False, True])
@pytest.mark.parametrize("name", OUTPUTS)
def test_a_full_disk(runs, name, again, tmp_path):
    path = tmp_path / name
    if again:
        write(runs[0], path)
    before = files(tmp_path)
    said, _ = in_another_process(lambda: (limit_files_to(room_for(path)), write(runs[1], path)))
    assert said.startswith(str(tmp_path / "r"))
    assert "cannot be written" in said
    assert files(tmp_path) == before


@with_fork
def test_no_report_without_its_geopackage(runs, tmp_path):
    package, report = tmp_path / "r.gpkg", tmp_path / "r.html"
    said, _ = in_another_process(lambda: (limit_files_to(10**5), write_targets(runs[0][0], package, report)))
    assert "r.gpkg cannot be written" in said
    assert not files(tmp_path)


@with_fork
@pytest.mark.parametrize("name", ["r.gpkg", "r.html", "r.shp"])
def test_a_killed_run_leaves_a_hidden_file_that_the_next_removes(runs, name, tmp_path):
    """The system ends the process, without a chance to tidy up, in the middle of a write."""
    path = tmp_path / name
    if name != "r.gpkg":
        write(runs[0], path)
    before = files(tmp_path)
    _, code = in_another_process(lambda: (limit_files_to(room_for(path), signal.SIG_DFL), write(runs[1], path)))
    assert code == -signal.SIGXFSZ
    assert visible(tmp_path) == before != files(tmp_path)
    write(runs[0], path)
    assert visible(tmp_path) == files(tmp_path)


@with_fork
def test_a_run_killed_inside_an_existing_geopackage_is_rolled_back(runs, tmp_path):
    write(runs[0], path := tmp_path / "r.gpkg")
    before, size = dump(path), path.stat().st_size
    _, code = in_another_process(lambda: (limit_files_to(room_for(path), signal.SIG_DFL), write(runs[1], path)))
    assert (code, path.stat().st_size > size) == (-signal.SIGXFSZ, True)
    assert len(Package.of(path).table("points")) == 4
    assert (dump(path), list(files(tmp_path))) == (before, ["r.gpkg"])


@with_fork
@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_the_journal_of_a_deleted_geopackage_is_not_played_into_a_new_one(runs, journal, tmp_path):
    """A program was killed while it wrote, and the user then removed the GeoPackage alone."""
    write(runs[1], path := tmp_path / "r.gpkg")

    def crash():
        database = sqlite3.connect(path, isolation_level=None)
        database.executescript(f"PRAGMA journal_mode = {journal}; PRAGMA cache_size = 1; DROP TABLE joins")
        database.executescript("BEGIN; DELETE FROM input_observations; DELETE FROM summary; DROP TABLE observations")
        os._exit(1)

    in_another_process(crash)
    path.unlink()
    assert files(tmp_path)
    write(runs[0], path)
    assert dump(path)
    assert len(Package.of(path).table("points")) == 4


def test_what_other_killed_runs_left_goes_after_a_day(runs, tmp_path):
    old, busy = (tmp_path / f".netadjust-00000000-0000000{number}.tmp" for number in (1, 2))
    old.touch()
    busy.touch()
    os.utime(old, (0, 0))
    write(runs[0], tmp_path / "r.html")
    assert set(files(tmp_path)) == {"r.html", busy.name}


@with_fork
@pytest.mark.parametrize("locked", ["folder", "file"])
@pytest.mark.parametrize("name", ["r.gpkg", "r.html", "r.shp"])
def test_what_is_read_only(runs, name, locked):
    """Root may write anywhere, so it gives up its rights, in a folder that all users can reach."""

    def as_an_ordinary_user():
        if not os.getuid():
            os.setuid(NOBODY)
        write((runs[0][0], folder / "source.gpkg"), folder / name)

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write(runs[0], folder / "source.gpkg")
        write(runs[0], folder / name)
        before = files(folder)
        for path in folder.iterdir():
            path.chmod(0o444 if locked == "file" and path.name == name.replace(".shp", "_joins.dbf") else 0o666)
        folder.chmod(0o555 if locked == "folder" else 0o777)
        assert "it or its folder is read-only" in in_another_process(as_an_ordinary_user)[0]
        assert files(folder) == before


def test_a_file_in_use_stops_the_whole_export(runs, tmp_path, monkeypatch):
    """Windows does not rename a file that a program has open."""
    write(runs[0], tmp_path / "r.shp")
    before, replace = files(tmp_path), os.replace

    def as_on_windows(source, target):
        if Path(source).name == "r_observations.dbf":
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(InputError, match=r"r_observations\.dbf cannot be written.*close it"):
        write(runs[1], tmp_path / "r.shp")
    assert files(tmp_path) == before


def test_a_cancelled_export(runs, tmp_path):
    write(runs[0], tmp_path / "r.shp")
    before = files(tmp_path)

    def progress(*_):
        if len(list(tmp_path.iterdir())) > len(before) + 6:
            raise Cancelled

    with pytest.raises(Cancelled):
        export(runs[1][1], tmp_path / "r.shp", progress=progress)
    assert files(tmp_path) == before


@pytest.mark.parametrize(
    ("output", "own"),
    [
        ("r.csv", "r_observations.csv"),
        ("r.csv", "r.prj"),
        ("r.shp", "r.prj"),
        ("r.shp", "r.dbf"),
        ("r.shp", "r_joins.dbf"),
        ("r.json", "r_joins.json"),
    ],
)
def test_an_export_spares_the_users_files_beside_it(runs, output, own, tmp_path):
    (tmp_path / own).write_text("obs_id,type,from_id,to_id,value\n")
    before = files(tmp_path)
    with pytest.raises(InputError, match=f"{own} would be replaced"):
        write(runs[0], tmp_path / output)
    assert files(tmp_path) == before


def test_an_output_that_is_also_the_input(runs, tmp_path, capsys):
    pytest.importorskip("pyogrio")
    write(runs[0], path := tmp_path / "r.gpkg")
    (tmp_path / "link.gpkg").symlink_to(path)
    (tmp_path / "job.gkf").write_text("<gama-local/>")
    before = files(tmp_path)
    for verb, *words in (
        ("adjust", "--points", path, "--observations", path, "--output", tmp_path / "link.gpkg"),
        ("transform", "--result", path, "--output", tmp_path / "." / "r.gpkg"),
        ("compare", "--before", path, "--after", runs[0][1], "--output", path),
        ("export", "--result", path, "--output", path),
        ("export", "--result", path, "--output", tmp_path / "r.dxf", "--report", path),
        ("import", "--input", tmp_path / "job.gkf", "--output", tmp_path / "job.gkf"),
    ):
        assert main([verb, *map(str, words)]) == 2
        assert "Error: " in capsys.readouterr().err
        assert files(tmp_path) == before


def test_the_input_and_the_users_layers_share_the_output(root, tmp_path):
    pyogrio = pytest.importorskip("pyogrio")
    path, example = tmp_path / "site.gpkg", root / "examples" / "chifley-dam"
    for layer, name in (("marks", "points"), ("book", "observations")):
        meta, _, _, columns = pyogrio.raw.read(example / f"{name}.csv")
        pyogrio.raw.write(path, None, columns, meta["fields"], layer=layer)
    own = [line for line in dump(path) if '"marks"' in line or '"book"' in line]
    words = ["--points", f"{path}|layername=marks", "--observations", f"{path}|layername=book", "--output", str(path)]
    assert [main(["adjust", *words]), main(["adjust", *words, "--datum", "inner"]), main(["loops", *words])] == [
        0,
        0,
        2,
    ]
    assert set(own) <= set(dump(path))
    assert Package.of(path).summary["datum"] == "inner"


def test_a_link_and_the_permissions_stay(runs, tmp_path):
    write(runs[0], target := tmp_path / "signed.html")
    target.chmod(0o600)
    (tmp_path / "r.html").symlink_to(target)
    write(runs[1], tmp_path / "r.html")
    assert ((tmp_path / "r.html").is_symlink(), target.stat().st_mode & 0o777) == (True, 0o600)
    assert "P149" in target.read_text(encoding="utf-8")


def test_paths_with_spaces_and_accents(root, tmp_path):
    folder = tmp_path / "Relevé n° 3 [北] 100% #1?"
    folder.mkdir()
    for name in ("points", "observations"):
        (folder / f"{name} é.csv").write_bytes((root / "examples" / "chifley-dam" / f"{name}.csv").read_bytes())
    package, inputs = (
        str(folder / "Žďár v1.2.gpkg"),
        [str(folder / f"{name} é.csv") for name in ("points", "observations")],
    )
    report = package.replace(".gpkg", ".html")
    assert (
        main(["adjust", "--points", inputs[0], "--observations", inputs[1], "--output", package, "--report", report])
        == 0
    )
    for suffix in (".shp", ".csv", ".geojson", ".dxf", ".gkf"):
        assert main(["export", "--result", package, "--output", package.replace(".gpkg", suffix)]) == 0
    assert {f"Žďár v1.2{end}" for end in (".html", ".dbf", "_joins.qml", ".csvt", ".dxf", ".gkf")} <= set(files(folder))
