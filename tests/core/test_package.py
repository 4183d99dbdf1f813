"""The GeoPackage and the report as files."""

import base64
import re
import sqlite3
from contextlib import closing
from xml.dom import minidom

import pytest
from netadjust.core import Cancelled, InputError, loops
from netadjust.core.catalogue import VERBS
from netadjust.core.results import schema
from networks import Net, braced_square, pairs, surveyed_mesh


def query(path, sql):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(sql).fetchall()


def test_field_names_fit_a_shapefile():
    assert max(len(field.name) for verb in VERBS for layer in verb.layers for field in layer.fields) <= 10


def test_the_package_holds_results_styles_input_and_options(tmp_path):
    path = tmp_path / "résultat one.gpkg"
    braced_square().fix("A", "B").run(datum="inner", crs="EPSG:25832").write(path)
    names = {name for (name,) in query(path, "SELECT table_name FROM gpkg_contents")}
    assert names == {layer.name for layer in VERBS[0].layers} | {
        "input_points",
        "input_observations",
        "input_options",
        "layer_styles",
    }
    summary = dict(query(path, "SELECT key, value FROM summary"))
    assert [summary[key] for key in ("datum", "converged", "format_version", "angle-sd-unit")] == [
        "inner",
        "true",
        str(schema.FORMAT_VERSION),
        "arcsec",
    ]
    assert 'name="SD east (mm)"' in query(path, "SELECT styleQML FROM layer_styles WHERE f_table_name = 'points'")[0][0]
    assert query(path, "PRAGMA foreign_key_check") == []


def test_the_spatial_index_is_sound(tmp_path):
    path, result = tmp_path / "r.gpkg", surveyed_mesh(400).run()
    result.write(path)
    assert query(path, "SELECT rtreecheck('rtree_observations_geom'), rtreecheck('rtree_points_geom')") == [
        ("ok", "ok")
    ]
    found = query(path, "SELECT id FROM rtree_points_geom WHERE maxx > 5550 AND miny < 2950 ORDER BY id")
    points = result.layers["points"]
    assert [number - 1 for (number,) in found] == list(
        ((points["east"] > 5550) & (points["north"] < 2950)).nonzero()[0]
    )


def test_a_new_run_replaces_only_its_own_layers(tmp_path):
    path, net = tmp_path / "r.gpkg", braced_square().fix("A", "B")
    net.run().write(path)
    query(path, "CREATE TABLE fences AS SELECT 7 AS posts")
    net.run(datum="inner").write(path)
    assert query(path, "SELECT posts, value FROM fences, summary WHERE key = 'datum'") == [(7, "inner")]
    with pytest.raises(InputError, match=r"already has the layers 'summary'.*would be lost"):
        net.run(loops).write(path)
    (tmp_path / "notes.gpkg").write_text("not a database, but somebody's work")
    with pytest.raises(InputError, match="cannot be opened as a GeoPackage"):
        net.run().write(tmp_path / "notes.gpkg")


@pytest.mark.parametrize("existing", [False, True])
def test_cancelling_in_the_middle_of_writing_loses_nothing(tmp_path, existing):
    path, net, ticks = tmp_path / "r.gpkg", braced_square().fix("A", "B"), []
    if existing:
        net.run(datum="inner").write(path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}

    def progress(_, stage):
        ticks.extend(["Writing" in stage])
        if sum(ticks) > 3:
            raise Cancelled

    with pytest.raises(Cancelled):
        net.run(progress=progress).write(path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def pictures(page):
    return [minidom.parseString(base64.b64decode(data)) for data in re.findall(r"base64,([^\"]+)", page)]


def test_the_report_keeps_names_as_text(tmp_path):
    names = ["<b>", "A&B", "</table><script>", "'\""]
    net = (
        Net(dict(zip(names, [(0, 0), (100, 0), (90, 80), (0, 70)])))
        .fix(*names[:2])
        .observe("distance", *pairs(names), group="<i>")
    )
    net.run().write_report(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert not re.search("<b>|<script|<i>|http", page)
    assert "&lt;/table&gt;&lt;script&gt;" in page
    labels = {node.firstChild.data for node in pictures(page)[0].getElementsByTagName("text")}
    assert set(names) <= labels
    assert sum(label.startswith(("Network: ", "Ellipses (95 %): ")) for label in labels) == 2


def test_the_report_of_a_large_network_gives_the_worst_rows(tmp_path):
    net = surveyed_mesh(1500)
    net.rows[777]["value"] += 0.02
    net.run().write_report(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert len(page) < 2_000_000
    assert "The 200 with the largest w of" in page
    assert page.index("The worst is 778") < page.index("<h2>")


@pytest.mark.parametrize("case", ["levelling", "no redundancy", "loops"])
def test_reports_of_networks_that_lack_something(case, tmp_path):
    net = Net({"A": (0, 0, 1), "B": (50, 0, 2)}).fix("A").observe("dh", "AB", *["BA"] * (case != "no redundancy"))
    net.points = {"A": {"id": "A", "height": 1, "fix": "H"}}
    result = net.run(loops) if case == "loops" else net.run()
    result.write_report(tmp_path / "r.html")
    result.write(tmp_path / "r.gpkg")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert result.verdict.headline in page
    assert not re.search(r"\bnan\b|None", re.sub(r"base64,[^\"]+", "", page))


def test_a_result_layer_that_was_renamed_is_kept(tmp_path):
    path, net = tmp_path / "r.gpkg", braced_square().fix("A", "B")
    net.run().write(path)
    query(path, "ALTER TABLE summary RENAME TO first_summary")
    query(path, "UPDATE gpkg_contents SET table_name = 'first_summary' WHERE table_name = 'summary'")
    net.run(datum="inner").write(path)
    assert query(path, "SELECT value FROM first_summary WHERE key = 'datum'") == [("fixed",)]
