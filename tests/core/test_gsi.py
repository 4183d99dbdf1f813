"""Leica GSI. The files are made up here, word by word, as the format's description has them."""

import math

import pytest
from fuzzing import fuzz
from netadjust.core import InputError, adjust, import_file
from networks import by_id, log

TRUTH = {
    "A": (1000, 2000, 100),
    "B": (1100, 2030, 103),
    "C": (1040, 2120, 98),
    "D": (960, 2080, 101),
    "F": (1030, 2050, 99),
}


def word(head, value, width=8):
    return f"{head}+{value:0>{width}}" if isinstance(value, str) else f"{head}{round(value):+0{width + 1}d}"


def block(name, *words, width=8):
    return "*" * (width == 16) + " ".join(word(*pair, width) for pair in [("110001", name), *words]) + " "


def station(name, hi=1.5, mode="1", width=8):
    coordinates = [(f"8{4 + axis}..{mode}0", 1000 * value) for axis, value in enumerate(TRUTH[name])]
    return block(name, *coordinates, ("88..10", 1000 * hi), width=width)


def sight(start, end, hi=1.5, ht=1.8, face=1, turn=0, computed=False, width=8):
    east, north, up = (b - a for a, b in zip(TRUTH[start], TRUTH[end]))
    up += ht - hi
    direction, zenith = (
        math.atan2(east, north) * 200 / math.pi - turn,
        math.atan2(math.hypot(east, north), up) * 200 / math.pi,
    )
    direction, zenith = (direction, zenith) if face == 1 else (direction + 200, 400 - zenith)
    words = [("21.322", direction % 400 * 1e5), ("22.322", zenith * 1e5), ("31..06", math.hypot(east, north, up) * 1e4)]
    words += [(f"8{1 + axis}..00", 1000 * value) for axis, value in enumerate(TRUTH[end]) if computed]
    return block(end, *words, ("51..1.", "0012+000"), ("87..10", 1000 * ht), width=width)


def staff(name, index, reading, distance=25):
    return block(name, ("32...8", distance * 1e5), (f"{index}.08", reading * 1e5))


def line_of_levels(method, start=None, height=0):
    return [f"410001+?......{method}", *([block(start, ("83..58", height * 1e5))] if start else [])]


@pytest.fixture
def read(tmp_path):
    def imported(*lines, name="job.gsi", **options):
        (tmp_path / name).write_bytes("\r\n".join(lines).encode() + b"\r\n")
        return import_file(tmp_path / name, **options)

    return imported


def rows(result, *fields, kind=None):
    chosen = [row for row in result.layers["observations"].rows() if kind in (None, row["type"])]
    return [tuple(row[field] for field in fields) for row in chosen]


def adjusted(result):
    return adjust(result.layers["points"], result.layers["observations"])


def network(width=8):
    lines = [station("A", width=width), *(sight("A", end, face=face, width=width) for face in (1, 2) for end in "BCD")]
    return [
        *lines,
        station("B", 1.62, width=width),
        *(sight("B", end, 1.62, 1.3, turn=57, width=width) for end in "ACD"),
    ]


@pytest.mark.parametrize("width", [8, 16])
def test_a_network_in_two_faces_gives_the_true_coordinates(read, width):
    result = read(*network(width), name="job.txt")
    assert (result.summary["format"], result.verdict.level) == ("gsi", "good")
    assert "Keyed in: points A and B" in log(result)
    for name, point in by_id(adjusted(result)).items():
        assert [point[axis] for axis in ("east", "north", "height")] == pytest.approx(TRUTH[name], abs=2e-4)


def test_a_lone_station_keeps_the_orientation_of_the_instrument(read):
    points = by_id(adjusted(read(station("A"), *(sight("A", end) for end in "BCD"))))
    assert [points["C"][axis] for axis in ("east", "north", "height")] == pytest.approx(TRUTH["C"], abs=1e-3)


@pytest.mark.parametrize(
    ("words", "degrees", "metres"),
    [
        ("21.102+10000000 32..00+00012345", 90, 12.345),
        ("21.103+12345678 32..06+00012345", 123.45678, 1.2345),
        ("21.104+12345306 32..08+00012345", 123 + 45 / 60 + 30.6 / 3600, 0.12345),
        ("21.105+16000000 32..01+00010000", 90, 3.048),
        ("21.104-01030000 32..07+00010000", 349.5, 0.3048),
    ],
)
def test_every_unit(read, words, degrees, metres):
    (angle, angle_unit), (length, unit) = rows(read(f"110001+000000P1 {words}"), "value", "unit")
    assert angle * {"gon": 0.9, "deg": 1}[angle_unit] == pytest.approx(degrees, abs=1e-10)
    assert length * {"m": 1, "ft": 0.3048}[unit] == pytest.approx(metres, abs=1e-10)


def test_the_kind_of_foot_is_asked_for(read):
    line = "110001+000000P1 21.104+01030000 32..01+00010000"
    assert "which foot" in log(read(line))
    result = read(line, length_unit="us-ft")
    assert "which foot" not in log(result)
    assert rows(result, "value", "unit", kind="distance") == [(10, "us-ft")]


def test_stations_and_target_heights_in_code_blocks(read):
    reading = "110002+0000B 12 21.322+05000000 22.322+10000000 31..00+00030000 71....+00000PEG"
    result = read("410001+00000021 42....+000000S1 43....+00001538", "410002+00000003 42....+00001.75", reading)
    assert rows(result, "from_id", "to_id", "hi", "ht", "note", kind="slope") == [("S1", "B 12", 1.538, 1.75, "PEG")]
    beside_stations = read(station("A"), "410001+00000002 42....+0000TREE", reading)
    assert rows(beside_stations, "from_id", kind="slope") == [("A",)]
    assert "line 2: not imported: code blocks" in log(beside_stations)


def coded(code, name, *words):
    return " ".join(word(*pair) for pair in [("410001", code), ("42....", name), *words])


@pytest.mark.parametrize(
    ("code", "height"),
    [
        ("1", ("43....", 1500)),
        ("20", ("43....", "1.5")),
        ("STN", ("43....", 1500)),
        ("2", ("43..16", 15000)),
        ("2", ("88..10", 1500)),
    ],
)
def test_stations_by_the_codes_of_other_offices(read, code, height):
    result = read(coded(code, "A", height), sight("A", "B"), coded(code, "B", height), sight("B", "C"))
    assert rows(result, "from_id", "to_id", "hi", kind="slope") == [("A", "B", 1.5), ("B", "C", 1.5)]
    assert ("Check the stations" in log(result)) == (code in ("1", "20"))


def test_a_code_that_names_the_backsight_is_no_station(read):
    result = read(coded("1", "A", ("43....", 1500)), coded("2", "B", ("43....", 1800)), sight("A", "B"))
    assert rows(result, "from_id", "hi", kind="slope") == [("A", 1.5)]
    assert "line 2: not imported: code blocks" in log(result)


def test_a_code_block_of_zeros_is_no_station(read):
    result = read(coded("9901", 0, ("43....", 0)), sight("A", "B"))
    assert rows(result, "from_id", kind="slope") == [("job/line2",)]


def test_stations_by_codes_and_by_blocks_in_one_file(read):
    lines = [coded("2", "A"), station("A"), sight("A", "B"), coded("2", "B", ("43....", 1400)), sight("B", "C")]
    result = read(*lines, coded("7", "C", ("84..10", 5000), ("85..10", 6000)), sight("C", "D"))
    assert rows(result, "from_id", "hi", kind="slope") == [("A", 1.5), ("B", 1.4), ("C", 0)]
    assert (by_id(result)["C"]["north"], "not imported" in log(result)) == (6, False)


def test_a_target_below_its_point_keeps_its_sign(read):
    lines = [coded("2", "A", ("43....", 1500)), coded("3", -100), sight("A", "B").split(" 87")[0]]
    assert rows(read(*lines), "ht", kind="slope") == [(-0.1,)]


def test_the_second_face_without_zenith_angles(read):
    readings = (("B", 10), ("C", 250), ("C", 50.001), ("B", 210.002))
    result = read(station("A"), *(block(name, ("21.322", gon * 1e5)) for name, gon in readings))
    assert [value for (value,) in rows(result, "value")] == pytest.approx([10, 250, 250.001, 10.002])


def test_a_station_that_every_block_repeats(read):
    lines = [
        f"{sight(start, end)}{word('16....', start)} {station(start, hi)[16:]}"
        for start, end, hi in (("A", "B", 1.5), ("A", "C", 1.5), ("B", "C", 1.4))
    ]
    assert rows(read(*lines), "from_id", "to_id", "hi", kind="slope") == [
        ("A", "B", 1.5),
        ("A", "C", 1.5),
        ("B", "C", 1.4),
    ]
    assert len(set(rows(read(*lines), "set", kind="direction"))) == 2


def test_an_instrument_height_holds_until_the_next(read):
    result = read(sight("A", "B") + word("88..10", 1500), sight("A", "C"), sight("B", "C") + word("88..10", 1400))
    assert rows(result, "from_id", "hi", kind="slope") == [("job/line1", 1.5), ("job/line1", 1.5), ("job/line3", 1.4)]


def test_what_was_not_measured_is_no_observation(read):
    lines = [
        "110002+00000100 21.102+00000000 22.102+09885300 31..00+00000000",
        "110003+00000101 21.102+11545200 22.102+0000---- 31..00+--------",
    ]
    assert rows(read(station("A"), *lines), "type", "to_id") == [
        ("direction", "100"),
        ("zenith", "100"),
        ("direction", "101"),
    ]


def test_a_move_without_a_station_block_shows_in_the_computed_coordinates(read):
    lines = [station("A"), *(sight("A", end, computed=True) for end in "BC"), sight("F", "C")]
    result = read(*lines, *(sight("F", end, computed=True) for end in "BD"))
    assert (
        rows(result, "from_id", "use", kind="slope") == [("A", True)] * 2 + [("A", False)] + [("job/line5", True)] * 2
    )
    assert [by_id(result)["job/line5"][axis] for axis in ("east", "north")] == pytest.approx(TRUTH["F"][:2], abs=2e-3)
    assert "lines 5 and 6: the file names no station" in log(result)


def test_a_free_station_is_recorded_after_its_sights(read):
    lines = [
        station("A"),
        *(sight("A", end, computed=True) for end in "BC"),
        *(sight("F", end, 1.4, turn=33) for end in "BC"),
    ]
    result = read(*lines, station("F", 1.4, mode="4"), sight("F", "D", 1.4, computed=True))
    assert rows(result, "from_id", "hi", kind="slope") == [("A", 1.5)] * 2 + [("F", 1.4)] * 3
    assert len(set(rows(result, "set", kind="direction"))) == 3
    assert "lines 4 and 5: taken as sights from the free station" in log(result)


def test_all_that_is_left_out_is_named_by_its_line(read):
    text = log(
        read(
            "Job of Monday",
            *network()[:3],
            sight("A", "D") + "64..00+00000005",
            block("A", ("21.322", 5)),
            staff("X", 330, 1),
        )
    )
    for said in (
        "line 1: not imported: text",
        "line 5: not imported: the word 64",
        "line 6: not imported: sights",
        "line 7: not imported: staff",
    ):
        assert said in text


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("110001+00000001 21.322+0349", "cut short"),
        ("*110001+0000000000000001 31..00+00000000", "16 digits"),
        ("110001+00000001 21.320+03496940", "unit '0'"),
        ("110001+00000001 21.324+03476940", "more than 60"),
        ("110001+00000001 21.322+43496940", "full circle"),
        ("110001+00000001 81..00+00001000", "only one of east and north"),
        ("21.322+03496940", "no point name"),
        ("110001+00000001 21.322+03496940 110002+00000002", "twice"),
    ],
)
def test_a_faulty_block_is_refused(read, line, said):
    with pytest.raises(InputError, match=f"job.gsi, line 2: .*{said}"):
        read(station("A"), line)


@pytest.mark.parametrize(
    ("method", "first", "second"),
    [(1, "B F", "B F"), (2, "B F f b", "B F f b"), (3, "B F", "F B"), (4, "B F f b", "F B b f")],
)
def test_the_four_methods_of_levelling(read, method, first, second):
    lines = line_of_levels(method, "BM1", 50)
    for order, back, fore, rise, carried in ((first, "BM1", "1", 0.5, 50.5), (second, "1", "BM2", -0.2, 50.9)):
        readings = {"B": (back, 331, 1.5, 20), "F": (fore, 332, 1.5 - rise, 30)}
        readings.update(b=(back, 335, 1.5002, 20), f=(fore, 336, 1.5 - rise, 30))
        lines += [
            *(staff(*readings[letter]) for letter in order.split()),
            block(fore, ("574..8", 5e6), ("83..08", carried * 1e5)),
        ]
    result, extra = read(*lines), 0.0001 * (method % 2 == 0)
    assert f"job.gsi, line {len(lines)}: the level's height does not follow" in log(result)
    assert rows(result, "from_id", "to_id", "length_km") == [("BM1", "1", 0.05), ("1", "BM2", 0.05)]
    assert by_id(adjusted(result))["BM2"]["height"] == pytest.approx(50.3 + 2 * extra, abs=1e-9)


def test_side_sights_repeats_and_checks_of_the_level(read):
    lines = ["410001+?.....10", staff("X", 331, 1), staff("Y", 332, 1), *line_of_levels(1), staff("A", 331, 1.5)]
    lines += [staff("S", 333, 0.7), staff("B", 332, 1.9), "410009+!....332", staff("B", 332, 1.2), staff("B", 331, 1)]
    result = read(*lines)
    assert rows(result, "from_id", "to_id", "value") == [("A", "S", 0.8), ("A", "B", 0.3)]
    for said in ("lines 2 and 3: not", "line 7: not imported: readings that were repeated", "line 10: not"):
        assert said in log(result)


def levelled(*legs):
    return [line for back, fore, rise in legs for line in (staff(back, 331, 1.5), staff(fore, 332, 1.5 - rise))]


def test_turning_points_that_share_a_number_stay_apart(read):
    there = [*line_of_levels(1, "A", 10), *levelled(("A", "1", 0.3), ("1", "2", 0.1), ("2", "B", 0.2))]
    back = [*line_of_levels(1, "B", 0), *levelled(("B", "1", -0.5), ("1", "2", 0.302), ("2", "A", -0.401))]
    result = read(*there, *back)
    assert list(by_id(result)) == ["A", "1", "2", "B", "1/line12", "2/line14"]
    assert "line 10: not imported: start heights" in log(result)
    assert by_id(adjusted(result))["B"]["height"] == pytest.approx(10.5995, abs=1e-9)
    same_way = [*line_of_levels(1), *levelled(("B", "2", -0.201), ("2", "1", -0.1), ("1", "A", -0.301))]
    assert list(by_id(read(*there, *same_way))) == ["A", "1", "2", "B"]


def test_a_line_between_numbered_points_of_another(read):
    first, second = levelled(("10", "11", 1), ("11", "12", -0.5), ("12", "10", -0.51)), levelled(("11", "12", -0.52))
    assert adjusted(read(*line_of_levels(1), *first, *line_of_levels(1), *second)).summary["dof"] == 2


def test_numbered_junctions_are_one_point(read):
    loop = levelled(("1", "2", 0.1), ("2", "3", 0.2), ("3", "4", 0.3), ("4", "2", -0.504), ("2", "5", 0.4))
    across = levelled(("1", "20", 0.9), ("20", "3", -0.601), ("3", "30", 0.1))
    result = read(*line_of_levels(1), *loop, *line_of_levels(1), *across)
    assert list(by_id(result)) == ["1", "2", "3", "4", "5", "20", "30"]


def test_a_start_height_beside_the_first_reading(read):
    result = read(staff("A", 331, 1.5) + word("83..08", 50e5), staff("B", 332, 1.2) + word("83..08", 50.3e5))
    assert (by_id(result)["A"]["height"], result.verdict.level) == (50, "good")


def test_damaged_files(tmp_path):
    lines = [coded("1", "D", ("43....", 1500)), sight("D", "A"), coded("2", "A"), coded("3", 5)]
    lines += [*network(16)[:3], sight("A", "C", computed=True), sight("F", "B"), station("F", mode="4")]
    lines += [
        *line_of_levels(3, "A", 100),
        *levelled(("A", "1", 0.3), ("1", "B", 1)),
        "410009+!....332",
        staff("S", 333, 1),
    ]
    fuzz("\n".join(lines).encode(), tmp_path / "x.gsi", rounds=150)
