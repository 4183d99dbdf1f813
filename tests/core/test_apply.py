"""Moving layers with an adjustment."""

import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
from fabrics import CRS, ORIGIN, Grid, collection, control, layer, line, point, polygon, shoelace
from netadjust.core import InputError, Table, adjust, apply, parcels, transform
from netadjust.core.earth import proj
from netadjust.core.reading.package import read_layer
from shapely import wkb, wkt
from shapely.affinity import translate

SQUARE = ORIGIN + np.array([0, 100, 100 + 100j, 100j])


def result_of(old, new, crs=CRS):
    """An adjustment that takes these points exactly there."""
    ids = [f"P{number}" for number in range(len(old))]
    rows = {"type": ["east", "north"] * len(ids), "from_id": np.repeat(ids, 2), "sd": [10] * 2 * len(ids)}
    rows["value"] = np.column_stack([new.real, new.imag]).ravel()
    return adjust(Table({"id": ids}, geometry=list(map(point, old)), crs=crs), rows)


def moved(result, geometry, crs=CRS, **options):
    return [wkb.loads(one) for one in apply(result, layer(geometry, crs), **options).layers["moved"].geometry]


def places(shape):
    return np.asarray(getattr(shape, "exterior", shape).coords)[:, :2] @ [1, 1j]


def strained(z):
    return z + 2 - 1j + 0.01j * (z - ORIGIN) + 0.004 * np.conj(z - ORIGIN)


def subdivided(random):
    """A square, cut again and again, so that most corners lie on a neighbour's edge."""
    lots = [SQUARE]
    for _ in range(25):
        a, b, c, d = np.roll(lots.pop(int(np.argmax(shoelace(lots)))), random.integers(4))
        one, other = a + (b - a) * random.uniform(0.35, 0.65), d + (c - d) * random.uniform(0.35, 0.65)
        lots += [np.array([a, one, other, d]), np.array([one, b, c, other])]
    return lots


def check_tiling(shapes):
    """No gap and no overlap: a micrometre to either side of every inner edge there is exactly one lot."""
    assert all(shape.is_valid for shape in shapes)
    rings = [places(shape) - ORIGIN for shape in shapes]
    start, side = np.concatenate([ring[:-1] for ring in rings]), np.concatenate(list(map(np.diff, rings)))
    start, side = start[side != 0], side[side != 0]
    probes = np.concatenate([start + side * (t + d / np.abs(side)) for t in (0.1, 0.5, 0.9) for d in (1e-6j, -1e-6j)])
    probes = probes[np.maximum(np.abs(probes.real - 50), np.abs(probes.imag - 50)) < 45, None]
    windings = np.angle((start + side - probes) / (start - probes)).sum(axis=1) / (2 * np.pi)
    assert windings == pytest.approx(np.ones(len(probes)), abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_a_tiling_stays_one_whichever_corners_are_points_of_the_network(seed):
    random = np.random.default_rng(seed)
    lots = subdivided(random)
    corners = np.unique(lots)
    old = corners[random.random(len(corners)) < (0.15, 0.5, 1)[seed % 3]]
    new = old + np.sin(old.real / 15) + 1j * np.cos(old.imag / 20 + old.real / 30)
    shapes = moved(result_of(old, new), list(map(polygon, lots)), area_precision=False)
    check_tiling(shapes)
    for lot, shape in zip(lots, shapes):
        for place in new[np.isin(old, lot)]:
            assert np.abs(places(shape) - place).min() < 1e-8


@pytest.mark.parametrize("seed", [0, 1, 68, 110])  # the last two have rows of narrow lots
def test_through_all_three_steps_neighbours_keep_their_corners_and_what_stands_on_them(seed):
    random = np.random.default_rng(seed)
    lots = subdivided(random)
    marks = control(SQUARE + random.uniform(-1, 1, (4, 2)) @ [1, 1j])
    network = parcels(layer(list(map(polygon, lots))), marks, corner_tolerance=0.001)
    result = adjust(network.layers["points"], network.layers["observations"])
    shapes = moved(result, list(map(polygon, lots)))
    check_tiling(shapes)
    posts = moved(result, [point(z) for lot in lots for t in (0.02, 0.7) for z in t * lot + (1 - t) * np.roll(lot, 1)])
    assert max(shapes[number // 8].exterior.distance(post) for number, post in enumerate(posts)) < 1e-6
    assert max(shape.convex_hull.area - shape.area for shape in shapes) < 0.01  # back lines are still straight


def test_a_corner_drawn_a_little_off_its_neighbours_edge_becomes_a_vertex_of_it():
    a, b, c, d = SQUARE
    foot, top = a + 40 + 0.08j, d + 40
    lots = [polygon(ring) for ring in ([a - 50j, b - 50j, b, a], [a, foot, top, d], [foot, b, c, top])]
    network = parcels(layer(lots), control(SQUARE + np.array([0, 0.5j, 1, 0]))).layers
    below, left, _ = moved(adjust(network["points"], network["observations"]), lots)
    assert places(left)[1] in places(below)


def test_a_uniform_strain_is_followed_inside_and_outside():
    old = np.r_[SQUARE, ORIGIN + 30 + 60j]
    fence = ORIGIN + np.array([10 + 10j, 50 + 99j, 130 + 50j, -90 - 40j])
    assert places(moved(result_of(old, strained(old)), [line(fence)])[0]) == pytest.approx(strained(fence), abs=1e-6)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_points_in_one_line_shift_and_turn_the_rest(count):
    old, fence, turn = ORIGIN + 50.0 * np.arange(count), ORIGIN + np.array([10j, 30 - 2j]), 0.01j * (count > 1)
    shape = moved(result_of(old, old + 1 + turn * (old - ORIGIN)), [line(fence)])[0]
    assert places(shape) == pytest.approx(fence + 1 + turn * (fence - ORIGIN), abs=1e-6)


def test_the_shift_has_no_jump_even_along_a_ragged_outline():
    grid = Grid.of(5)
    across = ORIGIN + 50 + np.linspace(-900, 900, 9000) * np.exp(1.2j)
    result = result_of(grid.drawn, grid.true)
    shifts = places(moved(result, [line(across)])[0]) - across
    assert np.abs(np.diff(shifts)).max() < 0.015
    assert apply(result, layer([line(across)])).summary["outside_count"] == 1


def test_the_shift_has_no_kink_and_follows_a_smooth_warp():
    def warp(z):
        return np.sin((z - ORIGIN).real / 60) + 1j * np.cos((z - ORIGIN).imag / 50)

    old, pipe = Grid.of(6).drawn, ORIGIN + np.linspace(15 + 40j, 50 + 160j, 4000)
    shifts = places(moved(result_of(old, old + warp(old)), [line(pipe)])[0]) - pipe
    slopes = np.diff(shifts) / np.abs(np.diff(pipe))
    assert np.abs(np.diff(slopes)).max() < 2e-4  # flat triangles have 6e-3
    assert np.abs(shifts - warp(pipe)).max() < 0.02  # and 0.04


def test_within_a_lot_no_diagonal_is_preferred():
    network = parcels(layer([polygon(SQUARE)]), control(SQUARE + np.array([0, 0, 1, 0]))).layers
    inside = ORIGIN + np.array([50 + 50j, 25 + 25j, 75 + 25j, 80 + 60j])
    shape = moved(adjust(network["points"], network["observations"]), [line(inside)])[0]
    bilinear = (inside - ORIGIN).real * (inside - ORIGIN).imag / 1e4
    assert places(shape) - inside == pytest.approx(bilinear, abs=0.02)


def test_two_close_points_that_part_cause_no_swing():
    old = np.r_[SQUARE, ORIGIN + 50 + 50j, ORIGIN + 50.2 + 50j]
    around = ORIGIN + np.random.default_rng(0).uniform(0, 100, (2000, 2)) @ [1, 1j]
    assert np.abs(places(moved(result_of(old, old + (old == old[-1])), [line(around)])[0]) - around).max() < 1.5


def test_an_observed_line_between_neighbours_stays_straight():
    old = np.r_[SQUARE, ORIGIN + 50 + 40j]
    new = old + np.array([0, 0, 1j, -1, 1 + 1j])
    ends = np.array([[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 4], [2, 4]])
    points = Table({"id": list("01234"), "fix": ["EN", "EN", "", "", ""]}, geometry=list(map(point, old)), crs=CRS)
    rows = {
        "from_id": ends[:, 0].astype(str),
        "to_id": ends[:, 1].astype(str),
        "distance": np.abs(np.diff(new[ends]))[:, 0],
    }
    found = places(moved(adjust(points, rows), [line(old[ends[4:]].mean(axis=1))])[0])
    assert found == pytest.approx(new[ends[4:]].mean(axis=1), abs=1e-6)


@pytest.mark.parametrize(
    ("geometry", "kind", "widened"),
    [
        ([polygon(SQUARE), collection(6, polygon(SQUARE))], "MULTIPOLYGON", collection(6, polygon(SQUARE))),
        ([collection(3), collection(6, polygon(SQUARE))], "MULTIPOLYGON", collection(6)),
        ([point(ORIGIN), collection(4, point(ORIGIN))], "MULTIPOINT", collection(4, point(ORIGIN))),
        ([line(SQUARE), line(SQUARE[:3], 8)], "COMPOUNDCURVE", collection(9, line(SQUARE))),
        ([collection(5, line(SQUARE)), line(SQUARE[:3], 8)], "MULTICURVE", collection(11, line(SQUARE))),
        ([polygon(SQUARE), collection(10)], "CURVEPOLYGON", collection(10, line([*SQUARE, SQUARE[0]]))),
        ([point(ORIGIN), line(SQUARE)], "GEOMETRY", point(ORIGIN)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_mixed_types_become_the_one_that_holds_them_all(tmp_path, geometry, kind, widened):
    apply(result_of(SQUARE, SQUARE), layer([*geometry, None]), area_precision=False).write(tmp_path / "moved.gpkg")
    assert read_layer(tmp_path / "moved.gpkg", "moved", for_copy=True).geometry[0] == widened
    with closing(sqlite3.connect(tmp_path / "moved.gpkg")) as database:
        declared = "SELECT geometry_type_name FROM gpkg_geometry_columns WHERE table_name = 'moved'"
        assert database.execute(declared).fetchall() == [(kind,)]


def test_what_makes_the_areas_doubtful_is_in_the_verdict():
    grid = Grid.of(3)
    network = parcels(grid.lines()).layers
    extended = adjust(network["points"], network["observations"], extend="scale")
    assert "a scale is withheld" in str(apply(extended, grid.polygons(), area_precision=False).verdict)
    lot = layer([line(SQUARE[[i - 1, i]]) for i in range(4)], azimuth=[180, 90, 0, 270], distance=[100, 101, 100, 100])
    network = parcels(lot).layers
    verdict = apply(adjust(network["points"], network["observations"]), layer([polygon(SQUARE)])).verdict
    assert verdict.level == "check"
    assert "may have blamed the wrong observation" in str(verdict)


def test_holes_parts_heights_and_empty_geometry_survive():
    texts = [
        "MULTIPOLYGON Z (((0 0 1, 50 0 2, 50 50 3, 0 0 1), (30 5 4, 45 5 5, 45 20 6, 30 5 4)), "
        "((60 0 7, 70 0 8, 70 10 9, 60 0 7)))",
        "GEOMETRYCOLLECTION (POINT (1 2), LINESTRING (3 4, 5 6))",
        "LINESTRING EMPTY",
    ]
    result = result_of(SQUARE - ORIGIN, SQUARE - ORIGIN + 100, None)
    geometry = [wkb.dumps(wkt.loads(text), big_endian=True) for text in texts]
    table = apply(result, layer([*geometry, None], None)).layers["moved"]
    for text, found in zip(texts[:2], table.geometry):
        assert wkb.loads(found).equals_exact(translate(wkt.loads(text), 100), 1e-9)
    assert np.frombuffer(table.geometry[0][22:118], "<f8")[2::3].tolist() == [1, 2, 3, 1]
    assert (wkb.loads(table.geometry[2]).is_empty, table.geometry[3]) == (True, None)
    assert table["area_new"] == pytest.approx([1250 - 112.5 + 50, np.nan, np.nan, np.nan], nan_ok=True)


def test_a_corner_on_an_arc_stays_on_it():
    def on_arc(*degrees):
        return ORIGIN + 50 + 20j + 30 * np.exp(1j * np.radians(degrees))

    def lot(arc, *rest):
        return collection(10, collection(9, line(arc, 8), line([arc[-1], *rest, arc[0]])))

    top = ORIGIN + np.array([80j, 50 + 80j, 100 + 80j])
    lots = [lot(on_arc(0, 20, 180)), lot(on_arc(0, 50, 90), top[1], top[2]), lot(on_arc(90, 100, 180), top[0], top[1])]
    outline = [*on_arc(180, 0), top[2], top[0]]
    old = np.r_[outline, ORIGIN + 40 + 40j, on_arc(90)]
    new = old + np.array([0.3, 1j, -0.5, 0.2j, 1 + 1j, -0.6j])
    table = apply(result_of(old, new), layer(lots)).layers["moved"]
    assert table["area_old"][0] == pytest.approx(np.pi * 450)
    top_middle = places(moved(result_of(old, new), [point(top[1])])[0])
    assert table["area_new"].sum() == pytest.approx(shoelace(np.r_[new[:3], top_middle, new[3]]), abs=1e-6)


def test_a_full_circle_and_measures():
    ring = ORIGIN + np.array([40 + 50j, 60 + 50j, 40 + 50j])
    measured = struct.pack("<BIdddd", 1, 3001, ring[0].real, ring[0].imag, 7, 8)
    table = apply(result_of(SQUARE, SQUARE + 1), layer([collection(10, line(ring, 8)), measured])).layers["moved"]
    assert table["area_new"][0] == pytest.approx(100 * np.pi)
    assert struct.unpack("<BIdddd", table.geometry[1]) == pytest.approx((1, 3001, ring[0].real + 1, ring[0].imag, 7, 8))


def test_a_layer_in_another_crs_stays_in_it():
    def in_degrees(z):
        xyz = np.column_stack([z.real, z.imag, np.zeros(len(z))])
        return proj.transform(xyz, proj.describe(CRS), proj.describe("EPSG:4258")).coordinates[:, :2] @ [1, 1j]

    result = result_of(SQUARE, strained(SQUARE))
    table = apply(result, layer([polygon(in_degrees(SQUARE))], "EPSG:4258")).layers["moved"]
    assert table.crs == "EPSG:4258"
    assert places(wkb.loads(table.geometry[0]))[:4] == pytest.approx(in_degrees(strained(SQUARE)), abs=1e-10)
    assert [table["area_old"][0], table["area_new"][0]] == pytest.approx([1e4, shoelace(strained(SQUARE))])
    with pytest.raises(InputError, match=r"km from the points.*'layer-crs'"):
        apply(result, layer([polygon(SQUARE)], "EPSG:25833"))


def test_what_became_invalid_is_reported_and_what_was_is_not():
    old = ORIGIN + np.array([0, 100, 100 + 10j, 10j])
    lots = layer([polygon(old), polygon(old[[0, 2, 1, 3]]), polygon(old[:3]), polygon(old[[0, 1, 3]])])
    result = apply(result_of(old, old - [0, 0, 20j, 0]), lots, area_precision=False)
    assert list(result.layers["changes"]["problem"]) == ["Self-intersection", None, "It has turned over", None]
    assert result.verdict.level == "bad"
    assert "rows 1 and 3" in str(result.verdict)


@pytest.mark.parametrize("kinds", [("distance", "azimuth"), ("azimuth",)])
@pytest.mark.parametrize("is_free", [False, True])
def test_the_sd_of_areas_against_a_dense_inverse(kinds, is_free, monkeypatch):
    monkeypatch.setattr("netadjust.core.cadastre.areas._AREAS_AT_ONCE", 7)
    grid = Grid.of(7, metres=0)
    true, ends = grid.true - ORIGIN, np.vstack([grid.ends, grid.lots[:, [0, 2]]])
    ids, chords = np.arange(len(true)).astype(str), np.diff(true[ends]).ravel()
    held = np.isin(np.arange(len(true)), [] if is_free else grid.held)
    rows = {"from_id": ids[ends[:, 0]], "to_id": ids[ends[:, 1]], "sd_distance": [10] * len(ends)}
    values = {"distance": np.abs(chords), "azimuth": np.degrees(np.arctan2(chords.real, chords.imag)) % 360}
    rows.update({kind: values[kind] for kind in kinds}, sd_azimuth=[30] * len(ends))
    result = adjust({"id": ids, "east": true.real, "north": true.imag, "fix": held}, rows, precision="apriori")
    rings = [*grid.lots, [0, 7, 63, 56]]
    found = apply(result, layer([polygon(true[ring]) for ring in rings], None)).layers["moved"]["sd_area"]

    def figures(z):
        sides = np.diff(z[ends]).ravel() / chords
        scaled = {"distance": np.abs(sides * chords) / 0.01, "azimuth": np.angle(sides) / np.radians(30 / 3600)}
        return np.concatenate([shoelace(z[np.array(rings)]), *(scaled[kind] for kind in kinds)])

    steps = np.kron(np.eye(len(true))[~held], [[1e-4], [1e-4j]])
    gradients, design = np.split(
        np.array([figures(true + s) - figures(true - s) for s in steps]).T / 2e-4, [len(rings)]
    )
    expected = np.sqrt(np.diag(gradients @ np.linalg.pinv(design.T @ design, 1e-10) @ gradients.T))
    assert found == pytest.approx(expected, rel=1e-5)


def test_attributes_keep_their_names_types_and_keys(tmp_path):
    types = {"parcel": "KEY", "fid": "MEDIUMINT", "seen": "DATE", "note": "TEXT(20)", "none": "REAL", "scan": "BLOB"}
    cells = [[70, 5], [1, 1], ["2020-02-29", None], ["007", ""], [None, None], [b"\x00\x01", None]]
    source = Table(dict(zip(types, cells)), geometry=[polygon(SQUARE), polygon(SQUARE + 200)], crs=CRS, types=types)
    apply(result_of(SQUARE, SQUARE + 1), source).write(tmp_path / "moved.gpkg")
    copy = read_layer(tmp_path / "moved.gpkg", "moved", for_copy=True)
    assert copy.types == {**types, **dict.fromkeys(("area_old", "area_new", "sd_area"), "REAL")}
    assert [[row[name] for row in copy.rows()][::-1] for name in types] == cells
    with closing(sqlite3.connect(tmp_path / "moved.gpkg")) as database:
        assert database.execute("SELECT id FROM rtree_moved_geom WHERE minx > 500100").fetchall() == [(5,)]
        declared = "SELECT geometry_type_name, z, m FROM gpkg_geometry_columns WHERE table_name = 'moved'"
        assert database.execute(declared).fetchall() == [("POLYGON", 0, 0)]


def test_given_coordinates_are_the_old_ones_and_idle_points_say_nothing():
    points = {"id": list("ABCD"), "east": [0, 99, 50, None], "north": [0, 0, 0, None], "fix": ["EN", "", "", ""]}
    rows = {"from_id": ["A", "A"], "to_id": ["B", "D"], "distance": [100, 10], "azimuth": [90, 0]}
    assert places(moved(adjust(points, rows), [line([50, 99])], None)[0]) == pytest.approx([50 / 0.99, 100])


def test_a_result_without_old_positions_is_refused():
    levels = adjust({"id": ["A"], "height": [1], "fix": ["H"]}, {"from_id": ["A"], "to_id": ["B"], "dh": [1]})
    with pytest.raises(InputError, match="no adjusted point that had a position"):
        apply(levels, layer([point(ORIGIN)]))


def test_moving_twice_is_noticed():
    result = result_of(SQUARE, SQUARE + 1)
    once = apply(result, layer([polygon(SQUARE)]))
    assert once.verdict.level == "good"
    assert "moved before" in str(apply(result, once.layers["moved"]).verdict)


def test_areas_do_not_depend_on_the_datum():
    grid = Grid.of(3)
    network = parcels(grid.lines()).layers
    free = adjust(network["points"], network["observations"])
    one, other = (
        apply(each, grid.polygons()).layers["moved"] for each in (free, transform(free, datum_points="C1,C2"))
    )
    assert one.geometry[0] != other.geometry[0]
    for name in ("area_new", "sd_area"):
        assert one[name] == pytest.approx(other[name])


def test_an_empty_layer(tmp_path):
    apply(result_of(SQUARE, SQUARE + 1), layer([])).write(tmp_path / "moved.gpkg")
    assert len(read_layer(tmp_path / "moved.gpkg", "moved")) == 0
