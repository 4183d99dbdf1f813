"""Shapefiles, CSV, GeoJSON and DXF, read back with GDAL."""

import csv
import json
import math
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
from netadjust.cli.main import main
from netadjust.core import InputError, adjust, compare, export, fit, import_file, loops
from netadjust.core.table import plain_values
from networks import SQUARE, Net, braced_square, by_id, log, pairs
from pyproj import CRS
from shapely import wkb, wkt

pyogrio = pytest.importorskip("pyogrio")
NAMES = ["007", "=1+1", "Žďár 1", "-5"]
UTM = {
    name: (500_000 + east, 5_400_000 + north, 100.0 + east / 50) for name, (east, north) in zip(NAMES, SQUARE.values())
}


def network(**carried):
    net = Net(UTM).fix(*NAMES[:2]).observe("distance", *pairs(NAMES)).observe("dh", *pairs(NAMES))
    for name, cells in carried.items():
        for point, cell in zip(net.points.values(), cells):
            point[name] = cell
    return net.observe("angle", NAMES[:3]).run(crs="EPSG:32633")


@pytest.fixture(autouse=True)
def _without_waiting_for_the_disk(monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)


@pytest.fixture(scope="module")
def result():
    return network(visits=[1, None, -3, 2**40], seen=[True, False, None, True])


def read(path, **others):
    meta, _, geometry, columns = pyogrio.raw.read(path, **others)
    shapes = None if geometry is None else [blob and wkb.loads(blob) for blob in geometry]
    return dict(zip(meta["fields"], map(plain_values, columns))), shapes, meta["crs"]


@pytest.mark.parametrize("suffix", [".shp", ".geojson", ".csv"])
def test_every_value_comes_back(result, suffix, tmp_path):
    files = list(export(result, tmp_path / f"net{suffix}").layers["files"].rows())
    assert files[0] == {"file": f"net{suffix}", "layer": "points", "rows": 4}
    assert {file["layer"] for file in files} == {name for name, table in result.layers.items() if len(table)}
    for file in (file for file in files if result.layers[file["layer"]].geometry is not None):
        table, (columns, shapes, crs) = result.layers[file["layer"]], read(tmp_path / file["file"])
        assert list(columns) == list(table.columns)
        for name, cells in columns.items():
            expected = [f"'{c}" if suffix == ".csv" and c == "=1+1" else c for c in plain_values(table[name])]
            close = [pytest.approx(c, rel=1e-15, abs=1e-20) if isinstance(c, float) else c for c in expected]
            assert [None if c == "" else c for c in cells] == close, name
        if suffix == ".shp" or (suffix, file["layer"]) == (".csv", "points"):
            assert CRS(crs).to_epsg() == 32633
            assert all(shape.equals(wkb.loads(blob)) for shape, blob in zip(shapes, table.geometry))


def test_a_result_in_memory_and_the_shell_give_the_same_files(result, tmp_path):
    result.write(tmp_path / "net.gpkg")
    for door in ("python", "shell"):
        (tmp_path / door).mkdir()
    for name in ("net.shp", "net.csv", "net.geojson", "net.dxf", "net.gkf"):
        export(result, tmp_path / "python" / name)
        assert main(["export", "--result", str(tmp_path / "net.gpkg"), "--output", str(tmp_path / "shell" / name)]) == 0
    python, shell = (
        {file.name: file.read_bytes() for file in (tmp_path / door).iterdir()} for door in ("python", "shell")
    )
    assert python == shell
    assert {"net.prj", "net.cpg", "net.qml", "net_ellipses.shx", "net_summary.csv"} <= set(shell)


def test_what_a_shapefile_cuts_is_named(tmp_path):
    long = {"description": ["ä" * 200, "", "", ""], "description 2": list("abcd"), "descriptio": [1, 2, 3, 4]}
    exported = export(network(**long), tmp_path / "net.shp")
    columns = read(tmp_path / "net.shp")[0]
    assert (columns["descript_2"][0], columns["descript_3"][0], columns["descriptio"][0]) == ("ä" * 127, "a", 1)
    assert exported.verdict.level == "check"
    assert "'description' is 'descript_2'" in log(exported)
    assert "'description' is cut short in row 1 of the layer 'points'" in log(exported)


@pytest.mark.parametrize(("delimiter", "mark"), [("comma", "."), ("semicolon", ",")])
def test_csv_runs_no_formula(delimiter, mark, tmp_path):
    carried = {
        "@head": ["+A1", " =cmd|x", "\tx", "-2+3"],
        "text": ["-1.5", "-", 'a;"b",\nc', "-2e-3"],
        "x2": [-0.5] * 4,
    }
    exported = export(network(**carried), tmp_path / "net.csv", delimiter=delimiter)
    with (tmp_path / "net.csv").open(encoding="utf-8-sig", newline="") as file:
        columns = {name: cells for name, *cells in zip(*csv.reader(file, delimiter={".": ",", ",": ";"}[mark]))}
    assert columns["id"] == ["007", "'=1+1", "Žďár 1", "-5"]
    assert columns["'@head"] == [f"'{cell}" for cell in carried["@head"]]
    assert (columns["text"], columns["x2"][0]) == (carried["text"], f"-0{mark}5")
    assert "an apostrophe" in log(exported)


def test_geojson_is_in_longitude_and_latitude(tmp_path):
    net = Net({"A": (500_000, 0), "B": (500_100, 0), "C": (500_050, 80)}).fix("A", "B")
    export(net.observe("distance", "AC", "BC", "CA").run(crs="EPSG:32633"), tmp_path / "net.json")
    points, ellipses = (json.loads((tmp_path / name).read_bytes()) for name in ("net.json", "net_ellipses.json"))
    assert "crs" not in points
    longitudes = [feature["geometry"]["coordinates"][0] for feature in points["features"][:2]]
    assert longitudes == pytest.approx([15, 15 + math.degrees(100 / 0.9996 / 6_378_137)], abs=2e-10)
    assert read(tmp_path / "net_ellipses.json")[1][0].exterior.is_ccw
    assert ellipses["features"][0]["properties"]["id"] == "C"


def test_geojson_of_a_local_plane_does_not_pass_for_degrees(tmp_path):
    exported = export(braced_square().fix("A", "B").run(), tmp_path / "net.geojson")
    _, shapes, crs = read(tmp_path / "net.geojson")
    assert (shapes[0].x, "Local plane" in crs) == (1000, True)
    assert "has no CRS" in str(exported.verdict)


def test_the_drawing_has_its_layers(result, tmp_path):
    export(result, tmp_path / "net.dxf")
    columns, shapes, _ = read(tmp_path / "net.dxf")
    on = {name: [row for row, layer in enumerate(columns["Layer"]) if layer == name] for name in columns["Layer"]}
    assert [columns["Text"][row] for row in on["LABELS"]] == NAMES
    for row, point in zip(on["POINTS"], by_id(result).values()):
        assert shapes[row].coords[0] == pytest.approx([point[axis] for axis in ("east", "north", "height")], abs=1e-7)
    lengths = [wkb.loads(blob).length for blob in result.layers["observations"].geometry]
    assert [shapes[row].length for row in on["OBSERVATIONS"]] == pytest.approx(lengths, abs=1e-6)
    for row, stated in zip(on["ELLIPSES"], result.layers["ellipses"].rows()):
        offsets = np.array(shapes[row].coords)[:, :2] - [
            by_id(result)[stated["id"]][axis] for axis in ("east", "north")
        ]
        turned = offsets @ [1j, 1] * np.exp(-1j * math.radians(stated["azimuth"])) * 1000 / stated["scale"]
        assert np.hypot(turned.real / stated["a"], turned.imag / stated["b"]) == pytest.approx(1, abs=1e-6)
    assert len(on["ELLIPSES"]) == len(result.layers["ellipses"]) > 0
    assert (tmp_path / "net.dxf").stat().st_size < 8000
    assert f"at 95 %, enlarged {result.summary['ellipse-scale']:g} times" in columns["Text"][on["NOTES"][0]]


def shafts(path, layer):
    """The step from each start to its tip, by the start."""
    columns, shapes, _ = read(path)
    lines = [np.array(shape.coords)[:, :2] for shape, name in zip(shapes, columns["Layer"]) if name == layer]
    return {tuple(line[0].round()): line[1] - line[0] for line in lines if len(line) == 2}


@pytest.mark.parametrize("crs", [None, "EPSG:2263"])
def test_the_drawing_has_the_moves_of_a_comparison(crs, tmp_path):
    places = {"A": (0, 0, 1), "B": (90, 0, 2), "C": (90, 80, 3), "D": (0, 80, 4), "E": (40, 30, 5)}

    def epoch(truth):
        rows = [
            {
                "from_id": a,
                "to_id": b,
                "distance": math.dist(truth[a][:2], truth[b][:2]),
                "dh": truth[b][2] - truth[a][2],
            }
            for a, b in pairs(list(places))
        ]
        points = {"id": list(places), **dict(zip(("east", "north", "height"), zip(*places.values())))}
        return adjust(points, {name: [row[name] for row in rows] for name in rows[0]}, crs=crs)

    before, after = epoch(places), epoch({**places, "E": (40.3, 29.8, 4.9)})
    export(compare(before, after, precision="apriori", ellipse_scale=50, length_sd_unit="cm"), tmp_path / "x.dxf")
    assert shafts(tmp_path / "x.dxf", "ARROWS")[40, 30] == pytest.approx([15, -10], abs=1e-3)
    assert shafts(tmp_path / "x.dxf", "RISES")[40, 30] == pytest.approx([0, -5], abs=1e-3)
    assert "Horizontal moves, enlarged 50 times" in read(tmp_path / "x.dxf")[0]["Text"]


def test_the_drawing_has_the_offsets_of_a_fit(tmp_path):
    points = {"id": "ABC", "east": [0, 10, 20], "north": [0, 0.03, 0]}
    export(fit(points, shape="line", ellipse_scale=100), tmp_path / "x.dxf")
    steps = shafts(tmp_path / "x.dxf", "ARROWS")
    assert np.array([steps[east, 0] for east in (0, 10, 20)]) == pytest.approx(
        np.array([[0, -1], [0, 2], [0, -1]]), abs=1e-6
    )


def test_labels_of_mixed_scripts_are_escaped(tmp_path):
    names = ["Žďár", "北", "%%d", "a\nb"]
    net = Net(dict(zip(names, SQUARE.values()))).observe("distance", *pairs(names))
    exported = export(net.run(), tmp_path / "net.dxf")
    lines = (tmp_path / "net.dxf").read_text(encoding="cp1252").splitlines()
    assert {r"Ž\U+010Fár", r"\U+5317", "%%%%%%d", "a?b"} <= set(lines)
    assert len(exported.verdict.findings) == 2


def test_a_levelling_network_has_no_geometry(tmp_path):
    levels = adjust({"id": ["A"], "height": [1], "fix": ["H"]}, {"from_id": "AB", "to_id": "BA", "dh": [1, -1.002]})
    for suffix in (".shp", ".geojson", ".csv"):
        assert export(levels, tmp_path / f"net{suffix}").verdict.level == "good"
        columns, shapes, _ = read(tmp_path / f"net{suffix}")
        assert (columns["height"], shapes) == (pytest.approx([1, 2.001]), [None, None])
    with pytest.raises(InputError, match="nothing to draw"):
        export(levels, tmp_path / "net.dxf")


@pytest.mark.parametrize("suffix", [".shp", ".csv", ".geojson", ".dxf"])
def test_the_results_of_other_verbs(suffix, root, tmp_path):
    circle = {
        "id": "ABCD",
        "east": [0, 10, 20.01, 10],
        "north": [0, 10, 0, -10],
        "sd_east": [5] * 4,
        "sd_north": [5] * 4,
    }
    triangle = braced_square().observe("angle", "ABC", "BCA", "CAB")
    for other in (triangle.run(loops), fit(circle, shape="circle"), import_file(root / "examples/leica-gsi/job.gsi")):
        first = next(export(other, tmp_path / f"{other._run.verb.name}{suffix}").layers["files"].rows())
        assert len(next(iter(read(tmp_path / first["file"])[0].values()))) >= first["rows"] > 0


def with_geometry(result, path, *blobs):
    """Only a copy of the user's own layer holds such geometry; here it is put in the place of the points."""
    result.write(path)
    with closing(sqlite3.connect(path)) as database, database:
        for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f'DROP TRIGGER "{name}"')
        database.execute("UPDATE points SET geom = NULL")
        for row, blob in enumerate(blobs, 1):
            database.execute("UPDATE points SET geom = ? WHERE fid = ?", (b"GP\0\1\xff\xff\xff\xff" + blob, row))
    return path


@pytest.mark.parametrize("suffix", [".shp", ".geojson"])
@pytest.mark.parametrize(
    "text",
    [
        "MULTIPOLYGON (((0 0, 9 0, 9 9, 0 0), (5 1, 8 1, 8 4, 5 1)), ((20 0, 20 5, 25 0, 20 0)))",
        "POLYGON Z ((0 0 1, 0 9 2, 9 9 3, 0 0 1))",
        "MULTILINESTRING ((0 0, 1 1), (2 2, 3 3, 4 2))",
        "MULTIPOINT Z (1 2 3, 4 5 6)",
        "POINT Z (1 2 3)",
    ],
)
def test_geometry_of_any_kind(text, suffix, tmp_path):
    shape = wkt.loads(text)
    path = with_geometry(braced_square().run(), tmp_path / "r.gpkg", wkb.dumps(shape, big_endian=True))
    export(path, tmp_path / f"net{suffix}")
    found, nothing = read(tmp_path / f"net{suffix}")[1][:2]
    assert (found.normalize().wkt, nothing) == (shape.normalize().wkt, None)


@pytest.mark.parametrize("sense", [1, -1])
def test_arcs_become_chords(sense, tmp_path):
    arc = struct.pack("<BII9d", 1, 2008, 3, 10, 0, 7, 0, sense * 10, 7, 0, -sense * 10, 7)  # three quarters, with M
    side = struct.pack("<BII9d", 1, 2002, 3, 0, -sense * 10, 7, 0, 0, 7, 10, 0, 7)
    sector = struct.pack("<BII", 1, 2010, 1) + struct.pack("<BII", 1, 2009, 2) + arc + side
    exported = export(with_geometry(braced_square().run(), tmp_path / "r.gpkg", sector), tmp_path / "net.shp")
    shape = read(tmp_path / "net.shp")[1][0]
    assert shape.area == pytest.approx(75 * math.pi, rel=2e-5)
    assert np.hypot(*np.array(shape.exterior.coords).T).max() == pytest.approx(10, abs=1e-12)
    assert "as chords" in log(exported)
    assert "M values" in log(exported)


def test_a_second_export_leaves_nothing_stale(tmp_path):
    loose = braced_square({"P": (900, 900)}).fix("A", "B").observe("distance", "AP")
    export(loose.run(crs="EPSG:32633"), tmp_path / "net.shp")
    (tmp_path / "net.qix").write_bytes(b"the index of the earlier points")
    assert read(tmp_path / "net_diagnostics.shp")[1]
    export(braced_square().fix("A", "B").run(), tmp_path / "net.shp")
    assert read(tmp_path / "net_diagnostics.shp")[1:] == ([], None)
    assert not [*tmp_path.glob("*.prj"), *tmp_path.glob("*.qix")]


def test_an_unknown_suffix_is_refused(result, tmp_path):
    with pytest.raises(InputError, match=r"net.kml, must end in .shp, .csv"):
        export(result, tmp_path / "net.kml")
