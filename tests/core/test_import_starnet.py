"""STAR*NET data and project files. All data are made up."""

import math

import pytest
from fuzzing import fuzz
from netadjust.core import InputError, adjust, import_file
from networks import by_id, log
from pytest import approx

SECOND = math.pi / 648_000
STATED = ".UNITS Meters\n.ORDER NE AtFromTo\n"
PROJECT = """*STAR*NET 3
[Adjustment]
adjustment_type 3D
linear_units Meters
coordinate_order EN
angle_station_order From-At-To
local_or_grid_adjustment {grid}
index_of_refraction 0.1
earth_radius_meters 6400000
ell_percent_confidence 99
[Instrument]
distance_std_err 0.002
edm_ppm 10
angle_std_err 3
direction_std_err 2
zenith_std_err 5
instrument_centering_error 0.003
target_centering_error 0.004
vertical_centering_error 0.001
level_std_err 0.0001
[InstrumentLibrary]
instrument_name Tape
distance_std_err 0.012
edm_ppm 0
[DataFileList]
3 "C:\\Jobs\\Control.dat"
2 "old.dat"
3 "job.dat"
"""
EVERYTHING = """# every kind of record
.UNITS Meters DMS
.3D
C A 100 200 10 ! ! ! 'Pillar
C B 200 200 12 0.01 0.01 *
E C 11 0.002
B A-B N0-00-00E !
M A-B-C 90-00-00 50 88-51-14 3 0.002 4 1.5/1.5
DV B-C 111.81 90-30-45 & *
DB C
DM A 0-00-00 50 91-08-46
DN B 63.2606
DE
.2D
.SCALE 1.0001
TB B
T A 180-00-00 30
T D 90-00-00 ?
TE E 45-00-00 S45-00-00E
.MAP ON ANG
TB N10-00-00E B
T A N50-00-00E 9
T G S50-00-00E 9
TE H N5-00-00E A
EH H 3
SS A-B-F 10-00-00 20
L A-C 1.0 60
.GPS WEIGHT COVARIANCE
.GPS FACTOR 2
G1 A-B 1 2 3
G2 1e-6 1e-6 1e-6
G3 0 0 0
"""


@pytest.fixture
def imported(tmp_path):
    def read(content, **options):
        (tmp_path / "job.dat").write_text(content, encoding="utf-8")
        return import_file(tmp_path / "job.dat", **options)

    return read


def cells(result, names="type from_id to_id back_id value"):
    return [tuple(row[name] for name in names.split()) for row in result.layers["observations"].rows()]


def test_coordinates_with_their_fixity(imported):
    lines = [
        "C A 10 20 ! ! 'Brass cap # a comment",
        "C B 10 20 0.01 0.02",
        "c C,10,20,5,!!*",
        "C4 10 20 5",
        "C 5 10 20 0.01 !",
        ".ORDER EN\n.3D\nC D 10 20 5 * ! 0.03\nE A 7 !\nC A 0 0 0",
    ]
    rows = by_id(imported(STATED + "\n".join(lines)))
    fields = ("east", "north", "height", "fix", "sd_east", "sd_north", "sd_height")
    assert {name: tuple(row[field] for field in fields) for name, row in rows.items()} == {
        "A": (20, 10, 7, "ENH", None, None, None),
        "B": (20, 10, None, None, 20, 10, None),
        "C": (20, 10, 5, "EN", None, None, None),
        "4": (20, 10, 5, None, None, None, None),
        "5": (20, 10, None, "E", None, 10, None),
        "D": (10, 20, 5, "N", None, None, 30),
    }
    assert rows["A"]["note"] == "Brass cap"


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("A 1-2-3 -10-30-00", [("angle", "1", "3", "2", 349.5)]),
        (".ORDER FromAtTo\nA 1-2-3 10.3000", [("angle", "2", "3", "1", 10.5)]),
        (".SEP :\nD P-1:P-2 \\\n 5", [("distance", "P-1", "P-2", None, 5)]),
        (".UNITS GONS\nB 1 2 S50W", [("azimuth", "1", "2", None, 250)]),
        ("BM 1-2 S10-30-00E 7", [("azimuth", "1", "2", None, 169.5), ("distance", "1", "2", None, 7)]),
        ("M 1-2-3 ? 7 92-00-00", [("slope", "1", "3", None, 7), ("zenith", "1", "3", None, 92)]),
        (".3D\n.DELTA ON\nDV 1-2 7 -0.5 1.5/1.25", [("distance", "1", "2", None, 7), ("dh", "1", "2", None, -0.25)]),
        (".3R\nDV 1-2 8 30-00-00", [("distance", "1", "2", None, 4)]),
        (".SCALE 0.5\n.MULT 3\nD 1-2 8", [("distance", "1", "2", None, 12)]),
        ("BM 1-2 N89-59-60.00E\\\n 7 \u2018pipe", [("azimuth", "1", "2", None, 90), ("distance", "1", "2", None, 7)]),
        (".UNITS GONS\nTB 350.5\nT 1 100 ?\nTE 2", [("azimuth", "1", "2", None, 50.5)]),
        ("TB 10.3000\nT 1 80-00-00 ?\nTE 2", [("azimuth", "1", "2", None, 90.5)]),
        ("TB 10.3\nT 1 80-00-00 ?\nTE 2", [("angle", "1", "2", "10.3", 80)]),
        (".MAP ON\nTB\nT 1 80-00-00 ?\nTE 2", [("azimuth", "1", "2", None, 80)]),
        (
            ".MAP ON ANG\nTB N10-00-00E 0\nT 1 N60-00-00E ?\nT 2 S80-00-00E ?\nTE 3 S10-00-00W 4",
            [("angle", "1", "2", "0", 50), ("angle", "2", "3", "1", 220), ("angle", "3", "4", "2", 270)],
        ),
        (
            ".MAPMODE ANGLECALC\nTB\nT 1 N0-00-00E ?\nT 2 N90-00-00E ?\nT 3 S30-00-00W ?\nTE 1",
            [("angle", "1", "2", "3", 330), ("angle", "2", "3", "1", 270), ("angle", "3", "1", "2", 300)],
        ),
        (".DATA OFF\nD 1-2 8\n.DATA ON\nL 1-2 -0.5 80", [("dh", "1", "2", None, -0.5)]),
        (
            "DB 1\nDM 2 190-00-00 ? 268-00-00\nDN 2 190-00-36\nDE",
            [("direction", "1", "2", None, 10), ("zenith", "1", "2", None, 92), ("direction", "1", "2", None, 10.01)],
        ),
        (
            "TB 0\nT 1 80-00-00 5\nT 2 70-00-00 ?\nTE 3 60-00-00 4",
            [
                ("angle", "1", "2", "0", 80),
                ("distance", "1", "2", None, 5),
                ("angle", "2", "3", "1", 70),
                ("angle", "3", "4", "2", 60),
            ],
        ),
        (
            "TB N10-00-00W\nT 1 80-00-00 ?\nTE 2 60-00-00 N50-00-00W",
            [("azimuth", "1", "2", None, 70), ("azimuth", "2", "1", None, 250)],
        ),
    ],
)
def test_records(lines, expected, imported):
    assert cells(imported(STATED + lines, format="starnet")) == [(*row[:4], approx(row[4])) for row in expected]


@pytest.mark.parametrize(
    ("lines", "types"),
    [
        ("M 1-2-3 10-00-00 50 2.50 0.003", "angle distance"),
        ("M 1-2-3 10-00-00 50 3", "angle distance"),
        ("M 1-2-3 10-00-00 50 1.234", "angle distance dh"),
        ("M 1-2-3 10-00-00 50 1 3 0.003 0.01", "angle distance dh"),
        (".DELTA ON\nM 1-2-3 10-00-00 50 2", "angle distance dh"),
        ("V 1-2 13.46\nD 1-2 50", "dh distance"),
        (".3D\nDV 1-2 50 -0.5", "distance dh"),
        (".DELTA OFF\nV 1-2 13.46", "zenith"),
        (".UNITS GONS\n.SEP :\nM 1:2:3 10.5 50 99.5", "angle slope zenith"),
        ("D 1-2 50\n.3D\nDV 1-3 50 80-00-00", "distance slope zenith"),
        ("D 1-2 50\n.DATA OFF\nV 1-2 80-00-00", "distance"),
    ],
)
def test_without_a_project_the_records_show_their_form(lines, types, imported):
    result = imported(lines)
    assert list(result.layers["observations"]["type"]) == types.split()
    assert ("height differences (.DELTA" in log(result)) == ("dh" in types and ".DELTA" not in lines)


def test_the_units_of_standard_errors(imported):
    lines = ".MULT 2\nC 1 5 5 0.01 0.01\nD 1-2 8 0.003\n.UNITS GONS Seconds\nA 1-2-3 10 5\n.UNITS Millig\nA 1-2-3 10 5"
    result = imported(STATED + lines)
    assert cells(result, "sd sd_unit") == [(6, "mm"), (approx(0.5 * 3.24), "arcsec"), (approx(5 * 3.24), "arcsec")]
    assert (by_id(result)["1"]["east"], by_id(result)["1"]["sd_east"]) == (10, 20)


def test_a_traverse_line_describes_its_own_station(imported):
    rows = by_id(imported("TB 0 'Ring road\nT 1 80-00-00 5 'Pipe\nT 2 70-00-00 5\nTE 3 'Nail"))
    assert {name: row["note"] for name, row in rows.items()} == {"0": None, "1": "Pipe", "2": None, "3": "Nail"}


def test_standard_errors_symbols_and_heights(imported):
    result = imported(STATED + ".3D\nM 1-2-3 10-00-00 50 91-00-00 !*7 1.5/0.2\n.UNITS GONS\nA 1-2-3 10 0.5\nD 1-2 9 &")
    assert cells(result, "sd hold use hi ht") == [
        (None, True, True, None, None),
        (None, False, False, 1.5, 0.2),
        (7, False, True, 1.5, 0.2),
        (approx(0.5 * 3.24), False, True, None, None),
        (None, False, True, 0, 0),
    ]


def test_a_scale_factor_leaves_the_height_difference(imported):
    (slope,), (zenith,) = cells(imported(STATED + ".SCALE 0.9\nDV 1-2 100 60-00-00"), "value")
    assert slope * math.cos(math.radians(zenith)) == approx(50)
    assert slope * math.sin(math.radians(zenith)) == approx(0.9 * math.sqrt(100**2 - 50**2))


@pytest.mark.parametrize(
    ("units", "options", "unit", "east"),
    [
        (".UNITS FeetUS", {}, "us-ft", 3937),
        (".UNITS Feet", {"length_unit": "ft"}, "ft", 3937),
        ("", {"crs": "EPSG:2227"}, "us-ft", 3937),
        (".UNITS FeetUS", {"crs": "EPSG:32610"}, "m", 1200),
        (".UNITS Millimeters", {}, "m", 3.937),
    ],
)
def test_a_job_keeps_its_unit_unless_the_crs_has_another(units, options, unit, east, imported, tmp_path):
    imported(f"{units}\nC A 0 0 ! !\nBM A-B 90-00-00 3937", **options).write(path := tmp_path / "job.gpkg")
    result = adjust(path, path)
    assert (result.summary["length-unit"], by_id(result)["B"]["east"]) == (unit, approx(east, abs=1e-6))


def test_what_is_assumed_or_left_out_is_said(imported):
    said = log(imported("C A 0 0 ! !\nP B 45-00-00 66-00-00\n.PRISM 30\nDV A-B 900 90-00-00\nD A-B 9\nD A-B 9\nXY 1"))
    for text in (
        "lengths in m",
        "north before east",
        "data in 3D",
        "come to 54.7 mm",
        "line 2: not imported: geodetic",
    ):
        assert text in said
    assert "line 3: not imported: the inline option .PRISM" in said
    assert "line 7: not imported: records that begin with 'XY'" in said


def test_side_shots_do_not_act_on_the_network(imported):
    result = imported("M 1-2-3 10-00-00 5\nSS 1-2-3 10-00-00 5\nSS 1-2-4 20-00-00 5\nSS 3-1-4 20-00-00 5")
    assert [use for (use,) in cells(result, "use")[::2]] == [True, False, True, False]


@pytest.mark.parametrize("height", ["L 1-3 0.01 20", "E 3 0.01 !"])
def test_a_side_shot_places_a_point_that_has_only_a_height(height, imported):
    lines = f"C 1 0 0 0 !!!\nC 2 9 0 0 !!!\n{height}\nSS 1-2-3 90-00-00 5 90-00-00"
    layers = imported(lines).layers
    point = by_id(adjust(layers["points"], layers["observations"]))["3"]
    assert (point["east"], point["height"]) == approx((5, 0.01), abs=1e-4)


@pytest.fixture
def project(tmp_path):
    def write(grid=0):
        (tmp_path / "control.dat").write_text("C A 500000 5500000 0 !!!\nC B 500000 5500200 0 !!!\n.UNITS FeetInt")
        (tmp_path / "yard.snproj").write_text(PROJECT.format(grid=grid))
        (tmp_path / "job.dat").write_text(
            "M B-A-C 90-00-00 125 53-07-48.3685\nDB A\nDN B 0-00-00\nDE\nL A-C 75 400\n"
            ".INST TAPE\n.2D\nD A-B 200\nD A-B 200 0.001"
        )
        return tmp_path / "yard.snproj"

    return write


def test_a_project_gives_settings_weights_and_the_correction_for_curvature(project):
    result = import_file(project())
    rows = cells(result, "type from_id sd value")
    targets = 1 / 100**2 + 1 / 200**2
    assert [row[:3] for row in rows] == [
        ("angle", "A", approx(math.hypot(3, 0.005 * math.sqrt(targets) / SECOND))),
        ("slope", "A", approx(math.sqrt(3.25**2 + (0.8 * 5) ** 2 + 2 * 0.6**2))),
        ("zenith", "A", approx(math.hypot(5, math.sqrt((0.6 * 0.005) ** 2 + 2 * 0.0008**2) / 125 / SECOND))),
        ("direction", "A", approx(math.hypot(2, 0.005 / 200 / SECOND))),
        ("dh", "A", approx(2)),
        ("distance", "A", approx(13)),
        ("distance", "A", approx(1)),
    ]
    assert rows[2][3] == approx(math.degrees(math.asin(0.8) - 0.4 * 100 / 6.4e6), abs=1e-7)
    assert (by_id(result)["B"]["north"], result.summary["confidence"]) == (5_500_200, 0.99)


def test_a_data_file_finds_its_project_and_a_grid_job_is_reduced_by_adjust(project):
    path = project(grid=1).with_name("job.dat")
    assert "This is a grid job" in log(import_file(path))
    result = import_file(path, crs="EPSG:32632")
    assert "The project also has" in log(result)
    assert (result.summary["distances"], result.summary["refraction"]) == ("ground", 0.2)
    assert cells(result, "value")[2] == approx((math.degrees(math.asin(0.8)),), abs=1e-7)


def test_an_angle_from_a_fixed_bearing_is_weighted_as_an_angle(project):
    path = project()
    path.with_name("job.dat").write_text(".2D\nTB N0-00-00E\nT A 90-00-00 100\nTE C")
    centring = 0.005 * math.hypot(1 / 100, 1 / 1000) / SECOND
    assert cells(import_file(path), "type sd")[0] == ("azimuth", approx(math.hypot(3, centring)))


def test_ellipsoidal_heights(project, imported):
    lines = "CH P 1 2 130 ! ! !\nEH Q 140 !"
    result = imported(lines)
    assert ([row["height"] for row in by_id(result).values()], "count as elevations" in log(result)) == (
        [130, 140],
        True,
    )
    path = project(grid="1\ngeoid_height 47.5")
    path.with_name("job.dat").write_text(lines)
    rows = by_id(import_file(path, crs="EPSG:32632"))
    assert [(rows[name]["height"], rows[name]["fix"]) for name in "PQ"] == [(82.5, "ENH"), (92.5, "H")]


def test_only_files_of_the_jobs_own_folder_are_included_and_only_once(imported, tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "more.dat").write_text("D 1-2 8")
    assert cells(imported(".UNITS FeetUS\n.INCLUDE Inner\\more.dat"), "unit file line") == [("us-ft", "more.dat", 1)]
    with pytest.raises(InputError, match="only once"):
        imported("D 1-2 8\n.INCLUDE job.dat")
    (tmp_path / "inner" / "outward.dat").write_text(f"D 1-2 8\n.INCLUDE ../job.dat\n.INCLUDE {tmp_path}/job.dat")
    with pytest.raises(InputError, match=r"(?s)line 2: .* not in the folder.*line 3: .* not in the folder"):
        import_file(tmp_path / "inner" / "outward.dat")


def test_vectors_and_their_factors(imported):
    """Where the equator meets the zone's meridian of 3 degrees east, up lies in the plane of X and Y."""
    lines = ".GPS WEIGHT STDERRCORR\n.GPS FACTOR 2 VERT 3\nG0 'V1\nG1 A-B 0 0 3\nG2 0.01 0.01 0.01\nG3 0 0 0"
    result = imported(f"{STATED}C A 0 500000 0 !!!\n{lines}", crs="EPSG:32631")
    cosine, sine = math.cos(math.radians(3)), math.sin(math.radians(3))
    assert cells(result, "type note dz") == [("gnss", "V1", 3)]
    assert cells(result, "cxx cxy czz")[0] == approx(((4 + 5 * cosine**2) / 1e4, 5 * cosine * sine / 1e4, 4e-4))


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        (".2D\nM 1-2-3 10-00-00 5 90-00-00", "line 2: the angle '90-00-00' stands where a standard error belongs"),
        (".3D\nM 1-2-3 10-00-00 5", "the zenith is missing"),
        (".3D\nC A 1 2 3 4", "three standard errors or by none"),
        ("A 1-2-3 10.7500", "ddd.mmss"),
        ("D P-1-P-2 5", ".SEPARATOR"),
        ("D 1-2 5 0.1 fence", "one word too many"),
        ("D 1-2 100,25", "'100,25', which is no number"),
        ("L 1-2 0.5 0.002", "A standard error comes after the length"),
        ("DN 2 10-00-00", "in no set"),
        ("TB 1\nT 2 10-00-00 5", "line 1: this traverse has no end"),
        (".MAP ON ANG\nTB\nT 1 N10-00-00E 5\nTE 2", "line 4: this traverse is no ring"),
        (".UNITS Varas", "no unit that is known"),
        ("C A 1 2 ! !\nC A 1 3 ! !", "line 2: the point A already has another east"),
        ("G1 A-B 1 2 3\nG2 1 1 1", ".GPS WEIGHT"),
    ],
)
def test_refusals(lines, said, imported):
    with pytest.raises(InputError, match=said):
        imported(lines, format="starnet")


def test_damaged_files(project, tmp_path):
    for content in (EVERYTHING, EVERYTHING.partition(".GPS")[0]):  # vectors without a CRS keep points from being placed
        fuzz(content.encode(), tmp_path / "all.dat", rounds=120, format="starnet")
    path = project()
    fuzz(path.read_bytes(), path, rounds=60, format="starnet")


def test_instrument_heights_stay_feet_when_the_job_is_adjusted_in_metres(imported):
    layers = imported(".UNITS FeetInt\nC A 0 0 0 !!!\nBM A-B 0-00-00 100 90-00-00 5/0").layers
    result = adjust(layers["points"], layers["observations"], crs="EPSG:32631")
    assert (by_id(result)["B"]["north"], by_id(result)["B"]["height"]) == approx((30.48, 1.524))
