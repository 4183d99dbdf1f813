"""From tables to the network: columns, units, layouts, geometry, and the faults that are reported."""

import numpy as np
import pyproj
import pytest
from netadjust.core import InputError, Table, adjust
from networks import by_id, log
from shapely import wkt

CONTROL = {"id": ["A", "B"], "east": [0, 0], "north": [0, 100], "fix": ["EN", "EN"]}
POLAR = {"type": ["azimuth", "distance"], "from_id": ["A", "A"], "to_id": ["P", "P"], "value": [90, 50], "sd": [5, 3]}


def place(result, name="P"):
    return [by_id(result)[name][axis] for axis in ("east", "north")]


def shapes(*texts):
    return [wkt.loads(text).wkb for text in texts]


@pytest.mark.parametrize(
    "wide",
    [
        {"Bearing": ["N 90 E"], "Distance (m)": ["50,0"], "SD Distance [mm]": [3]},
        {"AZ (gon)": [100], "dist_cm": [5000], "sigma_dist (m)": [0.003]},
        {"azimuth (dms)": [90.0], "Horizontal distance [ft]": [50 / 0.3048], "distance sd": ["0.3 cm"]},
        {"azimuth": ["100 gon"], "length": ["0.05 km"], "stdev_distance": [3]},
    ],
)
def test_synonyms_and_units_of_a_wide_row(wide):
    result = adjust(CONTROL, {"Station": ["A"], "TARGET ": ["P"], **wide})
    assert place(result) == pytest.approx([50, 0], abs=1e-9)
    assert by_id(result, "observations")["1.distance"]["sd"] == pytest.approx(3)
    assert "from_id = 'Station'" in log(result)


def test_columns_chosen_by_hand_take_their_sd_along():
    points = {"Nr.": ["A"], "x": [200], "y": [10], "sd_x": [4], "sd_y": [7]}
    observations = {"type": POLAR["type"], "St": ["A", "A"], "to": ["P", "P"], "Messwert": [90, 50]}
    result = adjust(points, observations, point_columns="east=y, north=x", observation_columns="from=St;value=Messwert")
    assert place(result) == pytest.approx([60, 200])
    assert (by_id(result)["A"]["sd_east"], by_id(result)["A"]["sd_north"]) == pytest.approx((7, 4))
    with pytest.raises(InputError, match="no column for 'id' that is called 'Name'"):
        adjust(points, POLAR, point_columns="id=Name")


def test_rows_are_numbered_through_all_tables_and_attributes_carried():
    first, second = ({key: values[i : i + 1] for key, values in POLAR.items()} for i in range(2))
    result = adjust({**CONTROL, "role": ["old", "older"], "FID": [7, 7]}, [{**first, "crew": ["x"]}, second])
    assert [(row["obs_id"], row["crew"]) for row in result.layers["observations"].rows()] == [("1", "x"), ("2", None)]
    assert [by_id(result)["B"][name] for name in ("role", "in_role", "in_FID")] == ["unused", "older", 7]


@pytest.mark.parametrize("face", [{"zenith": [80, 280, 90]}, {"zenith": [80, 80, 90], "face": ["I", "II", "I"]}])
def test_two_faces(face):
    book = {
        "from": ["A"] * 3,
        "to": ["P", "P", "B"],
        "hz": [100, 280, 10],
        "slope": [50, 50, None],
        "hi": [1.5] * 3,
        "ht": [1.5] * 3,
    }
    result = adjust({**CONTROL, "height": [0, 0], "fix": ["true", "1"]}, {**book, **face})
    assert [*place(result), by_id(result)["P"]["height"]] == pytest.approx(
        [50 * np.sin(np.radians(80)), 0, 50 * np.cos(np.radians(80))], abs=1e-7
    )


@pytest.mark.parametrize(("second", "said"), [(280, "column 'face'"), (140, "column 'set'")])
def test_repeated_directions_that_disagree(second, said):
    book = {"from": ["A"] * 3, "to": ["B", "P", "P"], "direction": [10, 100, second], "distance": [None, 50, None]}
    assert said in log(adjust(CONTROL, book))


@pytest.mark.parametrize(
    ("fix", "roles"),
    [
        (["Y", "N"], "fixed free"),
        (["EN", "N"], "fixed fixed"),
        ([True, False], "fixed free"),
        (["xy", "free"], "fixed free"),
    ],
)
def test_ways_to_write_fix(fix, roles):
    observations = {**POLAR, "to_id": ["B", "B"], "value": [0, 100]}
    assert " ".join(adjust({**CONTROL, "fix": fix}, observations).layers["points"]["role"]) == roles


def test_names_that_nearly_match_and_numeric_names():
    assert "'a' (did you mean 'A'?)" in log(adjust(CONTROL, [POLAR, {**POLAR, "to_id": ["a", "a"], "value": [10, 20]}]))
    result = adjust({**CONTROL, "id": [7.0, 8.0]}, {**POLAR, "from_id": ["7", "7"]})
    assert "holds numbers, not text" in log(result)
    assert place(result) == pytest.approx([50, 0], abs=1e-9)


def test_a_header_below_a_title_in_a_worksheet():
    sheet = {
        "Field1": ["Yard", None, "id", "A", "B"],
        "Field2": [None, None, "east", 0, 0],
        "Field3": [None, None, "north", 0, 100],
    }
    assert place(adjust({**sheet, "Field4": [None, None, "fix", "EN", "EN"]}, POLAR)) == pytest.approx(
        [50, 0], abs=1e-9
    )


def test_lines_are_tied_by_their_ends_across_systems():
    places = {"A": (500_000, 5_500_000), "B": (500_000, 5_500_100), "P": (500_050.2, 5_500_000.1)}
    points = Table(
        {"name": list(places), "fixed": [1, 1, 0]},
        geometry=shapes(*(f"MULTIPOINT Z ({x} {y} 0)" for x, y in places.values())),
        crs="EPSG:32632",
    )
    to_degrees = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform
    a, b, p = ("{:.9f} {:.9f}".format(*to_degrees(*place)) for place in places.values())
    lines = Table(
        {"type": ["angle", "distance"], "value": [90, 50]},
        geometry=shapes(f"MULTILINESTRING (({b}, {a}), ({a}, {p}))", f"LINESTRING ({p}, {a})"),
        crs="EPSG:4326",
    )
    result = adjust(points, lines)
    assert place(result) == pytest.approx([500_050, 5_500_000], abs=1e-6)
    assert (by_id(result)["P"]["height"], result.summary["crs"]) == (None, "EPSG:32632")
    lines.geometry = shapes(f"LINESTRING ({b}, {a})", "LINESTRING (9.0001 49.6525, 9.0003 49.6525)")
    with pytest.raises(InputError, match=r"(?s)row 1.*three vertices.*row 2.*m from the nearest point"):
        adjust(points, lines)


def test_degrees_go_to_the_fitting_utm_zone():
    points = Table({"id": ["A"], "fix": ["EN"]}, geometry=shapes("POINT (147 -36)"), crs="EPSG:4326")
    result = adjust(points, POLAR)
    assert (result.summary["crs"], by_id(result)["P"]["east"]) == ("EPSG:32755", pytest.approx(500_050))
    assert "zone that fits" in log(result)


def test_all_faults_come_in_one_go():
    points = {
        "id": ["A", "B", "B", "C"],
        "east": ["0", "1", "2", "x"],
        "north": [0, 1, 2, 3],
        "fix": ["EN", "", "", "maybe"],
    }
    rows = [
        ("distnace", "A", "B", "5", "1"), ("distance", "A", "A", "5", "1"), ("distance", "A", "B", "-5", "0"),
        ("azimuth", "A", "B", "40-65-00", "1"), ("angle", "A", "B", "", "1"), ("direction", "A", "B", "N 4 E", ""),
    ]  # fmt: skip
    with pytest.raises(InputError) as caught:
        adjust(points, dict(zip(("type", "from", "to", "value", "sd"), zip(*rows))))
    expected = (
        "row 4, column 'east': 'x' is no number",
        "'maybe' is not understood",
        "duplicate name B",
        "Did you mean 'distance'?",
        "A is both the station and the target",
        "'-5' must be greater than 0",
        "row 3, column 'sd'",
        "has 65 minutes",
        "the backsight",
        "row 5, column 'value': the value is empty",
        "is a bearing",
    )
    assert [words for words in expected if words not in str(caught.value)] == []


@pytest.mark.parametrize(
    ("observations", "said"),
    [
        ({"hz": [1], "v": [90], "SD": [50]}, "slope distance or a standard deviation"),
        ({"azimuth": [1], "distance": [50], "sd": [3]}, "cannot serve angles and lengths"),
        ({"dx": [1], "dy": [1], "dz": [1]}, "'vector' or a 'gnss'"),
        ({"distance (chains)": [1]}, "'chains' in the heading"),
        (
            {"type": ["vector"], "dx": [1], "dy": [1], "dz": [1], "cxx": [1], "cyy": [1], "czz": [1], "cxy": [2]},
            "larger than the variances",
        ),
        ({"distance": [5], "use": ["no"]}, "No observation is in use"),
        ({"from": ["X"], "distance": [5]}, "none of the points"),
    ],
)
def test_what_is_ambiguous_or_impossible_is_refused(observations, said):
    with pytest.raises(InputError, match=said):
        adjust(CONTROL, {"from": ["A"], "to": ["P"], **observations})


@pytest.mark.parametrize(
    ("pairs", "said"),
    [
        ([("1", "9", 0.5)], "no observation has the obs_id '9'"),
        ([("1", "2", 1.5)], "between -1 and 1"),
        ([("1", "2", 0.5), ("2", "1", 0.4)], "another correlation"),
        ([("1", "2", 0.9), ("2", "3", 0.9), ("1", "3", -0.9)], "not positive definite"),
    ],
)
def test_bad_correlations(pairs, said):
    with pytest.raises(InputError, match=said):
        adjust(CONTROL, [POLAR, {**POLAR, "sd": [4, 4]}], dict(zip(("obs_a", "obs_b", "rho"), zip(*pairs))))


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"datum": "free"}, "must be auto"),
        ({"confidence": 95}, "below 1"),
        ({"angle_units": "gon"}, "Did you mean"),
        ({"crs": "EPSG:4326"}, "projected CRS"),
        ({"distances": "ground"}, "Set the option 'crs'"),
    ],
)
def test_bad_options(options, said):
    with pytest.raises(InputError, match=said):
        adjust(CONTROL, POLAR, **options)


def test_a_column_of_units_and_names_cut_by_a_shapefile():
    result = adjust(CONTROL, {**POLAR, "value": [100, 5000], "unit": ["gon", "cm"]})
    assert place(result) == pytest.approx([50, 0], abs=1e-9)
    wide = {"from": ["A"], "to": ["P"], "azimuth": [90], "distance": [50], "sd_distanc": [7]}
    assert adjust(CONTROL, wide).layers["observations"]["sd"][1] == pytest.approx(7)


def test_a_row_of_units_below_the_header(tmp_path):
    (tmp_path / "book.csv").write_text("from,to,azimuth,distance\n,,gon,cm\nA,P,100,5000\n")
    assert place(adjust(CONTROL, tmp_path / "book.csv")) == pytest.approx([50, 0], abs=1e-9)


def test_an_empty_id_column_yields_to_the_names():
    assert place(adjust({**CONTROL, "id": [None, None], "name": ["A", "B"]}, POLAR)) == pytest.approx([50, 0], abs=1e-9)


def test_distances_of_a_levelling_book_are_the_lengths_of_its_runs():
    book = {"from": ["A"], "to": ["B"], "dh": [1.5], "distance": [250]}
    assert adjust({"id": ["A"], "height": [9], "fix": ["H"]}, book, sd_levelling=4).layers["observations"][
        "sd"
    ] == pytest.approx([2])


def test_numbers_that_are_not_used_are_pointed_out():
    assert "the numbers in column 'Winkel' are not used" in log(
        adjust(CONTROL, {"from": ["A"], "to": ["P"], "az": [9], "hd": [5], "Winkel": [1.5]})
    )


BOOK = {"Station": ["A", "A"], "Target": ["B", "P"], "HD": [100, 50]}


@pytest.mark.parametrize("heading", ["Hz angle", "Horizontal Angle", "Hz reading"])
def test_horizontal_angles_without_backsights_are_circle_readings(heading):
    result = adjust(CONTROL, {**BOOK, heading: ["40-47-30", "130-47-30"], f"sd {heading}": [7, 7]})
    assert place(result) == pytest.approx([50, 0], abs=1e-6)
    assert [row["sd"] for row in result.layers["observations"].rows() if row["type"] == "direction"] == pytest.approx(
        [7, 7]
    )


def test_horizontal_angles_with_backsights_are_angles():
    book = {"Station": ["A"], "Backsight": ["B"], "Target": ["P"], "Hz angle": ["90-00-00"], "HD": [50]}
    assert place(adjust(CONTROL, book)) == pytest.approx([50, 0], abs=1e-6)


def test_angles_that_are_not_used_are_pointed_out():
    others = {"V angle": ["89-10-05", "91°02'"], "time": ["09:15:02"] * 2, "day": ["21-12-26"] * 2, "lot": ["1-2"] * 2}
    assert "the angles in column 'V angle' are not used" in log(adjust(CONTROL, {**BOOK, "az": [0, 90], **others}))


def test_a_column_of_units_in_a_wide_row():
    wide = {"from": ["A"], "to": ["P"], "azimuth": [90], "distance": [100], "unit": ["ft"]}
    assert place(adjust(CONTROL, wide)) == pytest.approx([30.48, 0], abs=1e-9)


def test_a_faulty_row_can_be_switched_off():
    broken = {
        "type": ["distnace", "distance", "distance"],
        "from": ["A"] * 3,
        "to": ["B", "", "B"],
        "value": [1, 1, "?"],
    }
    result = adjust(CONTROL, [POLAR, {**broken, "use": [0, 0, 0]}])
    assert len(result.layers["observations"]) == 2
    assert "left out of the result too: rows 1, 2 and 3" in log(result)


def test_the_same_table_twice_and_a_lone_n_are_refused():
    with pytest.raises(InputError, match="count twice"):
        adjust(CONTROL, [POLAR, POLAR])
    with pytest.raises(InputError, match="'no' or 'north'"):
        adjust({**CONTROL, "fix": ["true", "n"]}, POLAR)


def test_a_point_called_s_is_no_row_of_units(tmp_path):
    (tmp_path / "points.csv").write_text("id,east,north,fix\nS,,,\nA,0,0,EN\n")
    assert list(by_id(adjust(tmp_path / "points.csv", POLAR))) == ["S", "A", "P"]
