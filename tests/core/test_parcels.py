"""From boundaries to a network, and on through the adjustment."""

import numpy as np
import pytest
from fabrics import CRS, ORIGIN, Grid, azimuths, collection, control, layer, line, polygon, shoelace
from netadjust.core import InputError, Table, adjust, apply, parcels
from netadjust.core.earth import proj
from netadjust.core.output.geopackage import write_geopackage
from netadjust.core.reading.package import read_layer

WRONG = 37
US_FOOT = 1200 / 3937


@pytest.fixture
def grid():
    grid = Grid.of(8)
    grid.distance[WRONG] += 1
    return grid


def adjusted(network, **options):
    return adjust(network.layers["points"], network.layers["observations"], **options)


def rejected(observations):
    return list(observations["obs_id"][observations["status"] == "rejected"])


def check_done(network, grid, wrong=f"{WRONG + 1}.distance", **options):
    result = adjusted(network, **options)
    assert rejected(result.layers["observations"]) == [wrong]
    assert apply(result, grid.polygons()).layers["moved"]["area_new"] == pytest.approx(grid.areas, abs=0.5)
    return result


def rows_of(network, **wanted):
    rows = network.layers["observations"].rows()
    return [row for row in rows if all(row[name] == value for name, value in wanted.items())]


def said(result):
    return " ".join(message.text for message in result.messages)


@pytest.mark.parametrize("extra", ["", "--outliers snoop"])
def test_the_wrong_distance_in_a_distorted_fabric_is_rejected_by_default(grid, tmp_path, monkeypatch, extra):
    pytest.importorskip("pyogrio")
    from netadjust.cli.main import main

    monkeypatch.chdir(tmp_path)
    tables = grid.lines(), grid.polygons(), grid.control()
    tables[0].name, tables[1].name, tables[2].name = "lines", "lots", "control"
    write_geopackage(tmp_path / "map.gpkg", tables, "test", lambda: None)
    for command in (
        "parcels --layer map.gpkg|layername=lines --control map.gpkg|layername=control --output n.gpkg --report n.html",
        f"adjust --points n.gpkg|layername=points --observations n.gpkg|layername=observations --output r.gpkg {extra}",
        "apply --result r.gpkg --layer map.gpkg|layername=lots --output m.gpkg --report m.html",
    ):
        assert main(command.split()) == 0
    assert rejected(read_layer(tmp_path / "r.gpkg", "observations")) == [f"{WRONG + 1}.distance"]
    moved = read_layer(tmp_path / "m.gpkg", "moved")
    assert moved["area_new"] == pytest.approx(grid.areas, abs=0.5)
    assert np.abs(moved["area_old"] - grid.areas).max() > 10


@pytest.mark.parametrize("seed", range(1, 5))
def test_so_it_is_in_other_fabrics_on_another_basis_of_bearings(seed):
    grid = Grid.of(8, seed, metres=3)
    grid.distance[30 * seed] -= 1
    grid.azimuth += seed - 2
    check_done(parcels(grid.lines(), grid.control()), grid, f"{30 * seed + 1}.distance")


def test_lines_drawn_twice_count_once_whichever_way_they_run(grid):
    random, count = np.random.default_rng(1), len(grid.ends)
    jitter = random.uniform(-0.02, 0.02, (count, 2, 2)) @ [1, 1j]
    geometry = [*grid.lines().geometry, *map(line, grid.drawn[grid.ends[:, ::-1]] + jitter)]
    turned = random.random(2 * count) < 0.5
    azimuth = (np.r_[grid.azimuth, grid.azimuth + 180] + 180 * turned) % 360
    network = parcels(layer(geometry, bearing=azimuth, distance=np.tile(grid.distance, 2)), grid.control())
    assert [network.summary[key] for key in ("corners", "observations")] == [81, 2 * count]
    assert network.summary["reversed_count"] == turned[:count].sum()
    check_done(network, grid)


def test_of_two_records_of_a_line_only_the_wrong_one_goes(grid):
    distance = np.r_[grid.distance, grid.distance[WRONG] - 1]
    geometry = [*grid.lines().geometry, line(grid.drawn[grid.ends[WRONG]])]
    lines = layer(geometry, azimuth=np.r_[grid.azimuth, np.nan], distance=distance)
    check_done(parcels(lines, grid.control()), grid)


def quadrant(azimuth):
    angle = abs((azimuth + 90) % 180 - 90)
    written = f"{int(angle)}°{int(angle * 60) % 60:02d}'{int(angle * 3600) % 60:02d}\""
    return f"{'S' if 90 < azimuth < 270 else 'N'}{written}{'E' if azimuth < 180 else 'W'}"


@pytest.mark.parametrize("options", [{}, {"length_unit": "ft"}])
def test_quadrant_bearings_and_feet(grid, options):
    lines = grid.lines(Direction=list(map(quadrant, grid.azimuth)), Distance=grid.distance / 0.3048)
    network = parcels(lines, grid.control(), **options)
    assert ("fit the drawing in ft" in said(network)) == (not options)
    check_done(network, grid, **options)


def test_gon_must_be_named(grid):
    lines = grid.lines(azimuth=grid.azimuth / 0.9, distance=grid.distance)
    with pytest.raises(InputError, match="'angle-unit' to gon"):
        parcels(lines, grid.control())
    check_done(parcels(lines, grid.control(), angle_unit="gon"), grid)
    with pytest.raises(InputError, match="times the drawn ones"):
        parcels(grid.lines(azimuth=grid.azimuth, distance=grid.distance * 100))


def test_a_crs_in_feet(grid):
    true, areas, feet = grid.true, grid.areas, "EPSG:2229"
    grid.true, grid.drawn = ((places - ORIGIN) / US_FOOT + 6.5e6 + 1.9e6j for places in (true, grid.drawn))
    grid.distance /= US_FOOT
    result = adjusted(parcels(grid.lines(feet), grid.control(feet)))
    assert rejected(result.layers["observations"]) == [f"{WRONG + 1}.distance"]
    assert apply(result, grid.polygons(feet)).layers["moved"]["area_new"] * US_FOOT**2 == pytest.approx(areas, abs=0.5)


def test_a_mirrored_crs(grid):
    krovak = "EPSG:2065"
    grid.true, grid.drawn = (1j * np.conj(places - ORIGIN) + 1.1e6 + 7e5j for places in (grid.true, grid.drawn))
    network = parcels(grid.lines(krovak), grid.control(krovak), plans="none")
    assert network.summary["reversed_count"] == 0
    moved = apply(adjusted(network), grid.polygons(krovak)).layers["moved"]
    assert moved["area_new"] == pytest.approx(grid.areas, abs=0.5)


def test_a_layer_in_degrees_is_computed_in_the_crs_of_the_control(grid):
    xyz = np.column_stack([grid.drawn.real, grid.drawn.imag, np.zeros(81)])
    degrees = proj.transform(xyz, proj.describe(CRS), proj.describe("EPSG:4258")).coordinates[:, :2] @ [1, 1j]
    lines = layer(list(map(line, degrees[grid.ends])), "EPSG:4258", azimuth=grid.azimuth, distance=grid.distance)
    assert check_done(parcels(lines, grid.control()), grid).summary["crs"] == CRS


def test_each_plan_has_its_rotation_and_scale(grid):
    old = grid.ends.max(axis=1) < 36
    columns = {"azimuth": grid.azimuth - 1.5 * old, "distance": grid.distance * (1 + 0.004 * old)}
    lines = grid.lines(**columns, plan=np.where(old, "old", "new"))
    grid.held = np.array([0, 8, 72, 80])
    check_done(parcels(lines, grid.control(), plans="both"), grid)


@pytest.mark.parametrize("letters", [10, 99])
def test_arcs_and_accuracies_of_an_arcgis_export(letters):
    quarter = ORIGIN + 10 * np.exp(0.5j * np.pi * np.linspace(0, 1, 3))
    geometry = [line([ORIGIN, quarter[0]]), line(quarter, 8), line([quarter[2], ORIGIN]), line(ORIGIN + np.r_[5, 50])]
    lines = layer(
        geometry,
        Direction=[90, 315, 180, 90],
        Distance=[10, None, 10, 45],
        Radius=[None, -10, 0, None],
        ArcLength=[None, 5 * np.pi, 0, None],
        DirectionAccuracy=[20, None, None, None],
        DistanceAccuracy=[0.15, None, None, None],
        SurveyDate=[None, "1890-05-01", None, None],
        RetiredByRecord=[None, None, None, "{7}"],
        CreatedByRecord=["{1}"] * 4,
        Type=["road", "road", "lot", "lot"],
        tags=[np.array(["a", "b"]), None, None, None],
    )
    lines = layer(geometry, **{name[:letters]: column for name, column in lines.columns.items()})
    rows = {row["obs_id"]: row for row in parcels(lines).layers["observations"].rows()}
    assert [row["plan"] for row in rows.values()] == ["{1}"] * 6
    assert list(rows["1.distance"]["tags"]) == ["a", "b"]
    assert rows["2.distance"]["value"] == pytest.approx(200**0.5)
    assert [rows[f"{n}.distance"]["sd"] for n in (1, 2, 3)] == pytest.approx([150, 50 + 0.125 * 200**0.5, 30.5])
    assert [rows["1.azimuth"][name] for name in ("sd", "in_Type")] == [pytest.approx(20), "road"]


def test_polygons_take_the_rotation_and_scale_of_the_control():
    grid = Grid.of(4)
    grid.drawn = ORIGIN + (grid.true - ORIGIN) * 1.01 * np.exp(0.01j) + 1
    result = adjusted(parcels(grid.polygons(), grid.control()))
    assert apply(result, grid.polygons()).layers["moved"]["area_new"] == pytest.approx(grid.areas, abs=1e-3)


def test_a_block_without_control_is_carried_along():
    square = np.array([0, 30, 30 + 30j, 30j])
    lots = layer([polygon(ORIGIN + square, ORIGIN + 10 + 10j + square / 3), polygon(ORIGIN + 50 + square)])
    points = adjusted(parcels(lots, control(ORIGIN + square[:3] + 2j))).layers["points"]
    assert points["north"] - points["drawn_n"].astype(float) == pytest.approx(np.full(12, 2), abs=1e-5)


def test_registered_areas_are_observed():
    grid = Grid.of(3)
    network = parcels(grid.polygons(legal_area=grid.areas / 1e4), grid.control())
    assert "fit the drawing in ha" in said(network)
    moved = apply(adjusted(network), grid.polygons()).layers["moved"]
    assert np.abs(moved["area_new"] - grid.areas).max() < 0.5 < np.abs(moved["area_old"] - grid.areas).max()


@pytest.mark.parametrize("suffix", ["", " ac"])
def test_areas_in_hundredths_of_an_acre_weigh_as_little_as_they_say(suffix):
    grid, acre = Grid.of(3, metres=0), 4046.8564224
    network = parcels(grid.polygons(StatedArea=[f"{area / acre:.2f}{suffix}" for area in grid.areas]), grid.control())
    assert [row["sd"] for row in rows_of(network, type="area")] == pytest.approx([0.01 * acre / 12**0.5] * 9)
    moved = apply(adjusted(network), grid.polygons()).layers["moved"]
    rounding = np.abs(np.round(grid.areas / acre, 2) * acre - grid.areas)
    assert np.abs(moved["area_new"] - grid.areas).max() < 0.6 * rounding.max()


@pytest.mark.parametrize(
    ("shapes", "name", "cell", "role"),
    [
        ("polygons", "USE", "Residential", "use"),
        ("polygons", "Registered", "2001-02-03", "reg_area"),
        ("polygons", "Registered", 2001, "reg_area"),
        ("lines", "Accuracy", "high", "acc_class"),
        ("lines", "Accuracy", 0.02, "acc_class"),
        ("lines", "Year", "unknown", "year"),
    ],
)
def test_a_column_that_only_shares_a_name_is_passed_over_unless_it_was_chosen(shapes, name, cell, role):
    table = getattr(Grid.of(1), shapes)(**{name: [cell] * (4 if shapes == "lines" else 1)})
    network = parcels(table)
    assert f"is not used as '{role}'" in str(network.verdict)
    assert network.summary["observations"] == 8
    with pytest.raises(InputError, match=f"row 1.*column '{name}'.*'layer-columns'"):
        parcels(table, layer_columns=f"{role}={name}")


def test_no_is_not_retired_and_a_drawing_has_no_records_to_weigh():
    network = parcels(Grid.of(2).polygons(Retired=["N", "0", "false", "2020-01-01"]))
    assert network.summary["corners"] == 8
    assert "Records without" not in said(network)


def test_straight_frontages_and_right_angles_are_kept():
    corners = ORIGIN + np.array([[0, 20, 40, 60], [30j, 20 + 30j, 40 + 30j, 60 + 36j]])
    lots = layer([polygon([*corners[0, i : i + 2], *corners[1, i : i + 2][::-1]]) for i in range(3)])
    marks = control(np.r_[corners[0, [0, 3]], corners[1, 3] + 2j])

    def bend_and_skew(**options):
        network = parcels(lots, marks, **options)
        points = adjusted(network).layers["points"]
        drawn, new = points["drawn_e"] + 1j * points["drawn_n"], points["east"] + 1j * points["north"]
        a, b, c, d = (new[np.abs(drawn - place).argmin()] for place in (*corners[0, :3], corners[1, 1]))
        return network, abs(np.angle((c - b) / (b - a))), abs(np.angle((d - b) / (c - b)) - np.pi / 2)

    assert min(bend_and_skew()[1:]) > 1e-3
    network, *errors = bend_and_skew(straight=True, right_angles=True)
    assert max(errors) < 1e-4
    assert [len(rows_of(network, type=kind)) for kind in ("on_line", "right_angle")] == [3, 10]


@pytest.mark.parametrize("as_vertex", [0, 0.8j])
def test_a_corner_on_a_recorded_line_stays_on_it(as_vertex):
    true = ORIGIN + np.array([0, 40, 40 + 30j, 30j, 15, 15 + 30j])
    drawn, ends = true + 1, np.array([[0, 1], [1, 2], [2, 5], [5, 3], [3, 0], [4, 5]])
    drawn[4] += as_vertex
    geometry = [line(drawn[[0, 4, 1] if as_vertex else [0, 1]]), *map(line, drawn[ends[1:]])]
    chords = np.diff(true[ends]).ravel()
    lines = layer(geometry, azimuth=azimuths(chords), distance=[*np.abs(chords[:-1]), None])
    result = adjusted(parcels(lines, control(true[:2])))
    lot = apply(result, layer([polygon(drawn[[0, 4, 5, 3]])])).layers["moved"]
    assert lot["area_new"][0] == pytest.approx(shoelace(true[[0, 4, 5, 3]]), abs=0.1)  # off the line, it is 6 less


def test_a_drawing_far_from_its_control_still_gives_start_values(grid):
    grid.drawn = grid.true + 3.2 + 3j
    assert "contradict" not in said(check_done(parcels(grid.lines(), grid.control()), grid))


def test_recorded_bends_stay_and_tiny_plans_get_no_rotation(grid):
    lines = grid.lines(azimuth=grid.azimuth, distance=grid.distance, plan=list(map(str, range(144))))
    check_done(parcels(lines, grid.control()), grid)
    check_done(parcels(grid.lines(), grid.control(), straight=True, right_angles=True), grid)


def test_doubtful_ties_are_reported():
    lots = layer([polygon(ORIGIN + np.array([0, 40, 40 + 30j, 3 + 30j, 30j]))])
    marks = control(ORIGIN + np.array([0.5, 1, 1.2 + 30j, 40 + 6j, 40 + 31j]), sd_east=[None] * 4 + [20])
    network = parcels(lots, marks)
    assert list(network.layers["ties"]["status"]) == ["tied", "untied", "doubtful", "untied", "tied"]
    assert network.verdict.level == "check"
    assert all(name in str(network.verdict) for name in ("K1", "K2", "K3"))
    points = {row["id"]: row for row in network.layers["points"].rows()}
    assert (points["K0"]["fix"], points["K4"]["fix"], points["K4"]["sd_north"]) == ("EN", None, 20)
    with pytest.raises(InputError, match=r"K0, is 0\.50 m from one"):
        parcels(lots, marks, search=0.2)


def test_control_on_the_wrong_corner_stands_out():
    grid = Grid.of(4, metres=0.2)
    places = grid.true[::2] + np.where(np.arange(13) == 6, 4, 0)
    assert list(np.flatnonzero(parcels(grid.lines(), control(places)).layers["ties"]["status"] != "tied")) == [6]


def test_the_steps_of_a_fine_curve_do_not_merge_into_one_corner():
    circle = ORIGIN + 2 * np.exp(2j * np.pi * np.arange(200) / 200)
    points = parcels(layer([polygon(circle)])).layers["points"]
    assert len(points) > 60
    assert points["merged"].max() <= 0.1


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (Table({"distance": [1]}), "has no geometry"),
        (Table({"wkt": ["POINT (1 2)", "LINE (1 2)"]}), "row 2, column 'wkt'"),
        (layer([None]), "no lines or polygons"),
        (layer([b"\x01\x02\x00\x00\x00\xff\xff\xff\x7f"]), "row 1: the geometry cannot be read"),
        (layer([line([0, 0.01])], None), "ends where it starts"),
        (layer([line([0, 10])], None, azimuth=["N 95 E"]), "row 1, column 'azimuth'.*more than 90"),
        (layer([line([0, 10])] * 2, None, distance=[10, 10], accuracy=[2, 9]), "row 2.*whole number from 1 to 7"),
        (layer([line([0, 10])] * 2, None, use=["true", "flase"]), "row 2.*true or false"),
        (layer([collection(5, line([0, 5]), line([6, 10]))], None, distance=[10]), "separate parts"),
    ],
)
def test_refusals(table, message):
    with pytest.raises(InputError, match=message):
        parcels(table)
