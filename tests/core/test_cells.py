"""Angles and numbers in all their spellings."""

import random

import numpy as np
import pytest
from netadjust.core.reading import angles
from netadjust.core.reading.cells import numbers
from netadjust.core.results.formats import packed, sexagesimal

FORMS = ["{}°{}'{}\"", "{}° {}′ {}″", "{}º{}’{}”", "{}°{}'{}''", "{}d{}m{}s", "{}-{}-{}", "{} {} {}", "{}:{}:{}"]


@pytest.mark.parametrize("seed", range(20))
def test_every_spelling_of_random_angles(seed):
    chance = random.Random(seed)
    for _ in range(100):
        d, m, hundredths = (chance.choice([0, top, chance.randint(0, top)]) for top in (89, 59, 5999))
        value = d + m / 60 + hundredths / 360_000
        text = chance.choice(FORMS).format(d, f"{m:02d}", f"{hundredths / 100:05.2f}".replace(".", chance.choice(".,")))
        assert angles.sexagesimal(text) == pytest.approx(value, abs=1e-12)
        assert angles.sexagesimal(chance.choice("-−") + text) == pytest.approx(-value, abs=1e-12)
        assert angles.unpack(np.array(float(f"-{d}.{m:02d}{hundredths:04d}"))) == pytest.approx(-value, abs=1e-10)
        assert angles.unpack(packed(value)) == pytest.approx(value, abs=1e-9)
        assert angles.sexagesimal(sexagesimal(value)) == pytest.approx(value, abs=1e-12)
        for quadrant, azimuth in (("NE", value), ("SE", 180 - value), ("SW", 180 + value), ("NW", -value % 360)):
            assert angles.bearing(
                chance.choice(["", " "]).join([quadrant[0], text, quadrant[1]]), False
            ) == pytest.approx(azimuth)
        assert angles.geographic(f"{text} S", "deg") == pytest.approx(-value)


@pytest.mark.parametrize("text", ["40-65-00", "40°10'60\"", "40.5-10-00", "40-10-10-10", "abc", '40°10"', "--4 0"])
def test_impossible_angles(text):
    with pytest.raises(angles.AngleError):
        angles.sexagesimal(text)


def test_impossible_bearings_and_packed_angles():
    with pytest.raises(angles.AngleError, match="more than 90"):
        angles.bearing("N 91 E", "deg")
    assert np.isnan(angles.unpack(np.array([10.6, 10.0060]))).all()


@pytest.mark.parametrize(
    ("degrees", "text"), [(10.9999999, "11°00'00.00\""), (359.9999999, "0°00'00.00\""), (-0.5, "-0°30'00.00\"")]
)
def test_never_sixty_seconds(degrees, text):
    assert sexagesimal(degrees) == text


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,5", "100,001", "", "-2"], [1.5, 100.001, np.nan, -2]),
        (["1.234,5", "7,25"], [1234.5, 7.25]),
        (["1,234.5", "5,500,000.25", "0.5"], [1234.5, 5500000.25, 0.5]),
        (["5 500 000,25", "1'234,5", "−3", "NULL", "1e-3"], [5500000.25, 1234.5, -3, np.nan, 0.001]),
    ],
)
def test_numbers(cells, values):
    found = numbers(np.array(cells, object))
    assert found.values == pytest.approx(values, nan_ok=True)
    assert not (found.unread or found.ambiguous)


def test_ambiguous_and_unreadable_numbers():
    found = numbers(np.array(["1,234", "10.5", "1_0", "inf", "12 34", "3 mm"], object))
    assert (list(found.ambiguous), list(found.unread), found.units) == ([0], [2, 3, 4], {5: "mm"})
