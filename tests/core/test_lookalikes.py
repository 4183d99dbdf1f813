import pytest
from netadjust.core import adjust


def warnings_for(listed, new):
    points = {"id": ["A", listed], "east": [0, 0], "north": [0, 100], "fix": ["EN", "EN"]}
    observations = {
        "type": ["distance", "azimuth", "distance"],
        "from_id": ["A"] * 3,
        "to_id": [listed, new, new],
        "value": [100, 90, 50],
    }
    return " ".join(message.text for message in adjust(points, observations).messages if message.level == "warning")


@pytest.mark.parametrize(
    ("listed", "new"), [("104", "1O4"), ("104", "l04"), ("CP10", "CP1o"), ("211", "2I1"), ("1O4", "104"), ("L1", "l1")]
)
def test_a_letter_in_place_of_a_digit_is_pointed_out(listed, new):
    assert f"'{new}' (did you mean '{listed}'?)" in warnings_for(listed, new)


@pytest.mark.parametrize(("listed", "new"), [("11", "L1"), ("1", "O1"), ("101", "I01"), ("104", "105")])
def test_a_capital_in_front_is_a_prefix(listed, new):
    assert "did you mean" not in warnings_for(listed, new)
