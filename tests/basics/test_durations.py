from fractions import Fraction

import pytest

from windstream import InputError
from windstream.basics.times import exact_rate, parse_duration


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90s", 90), ("10min", 600), ("2h", 7200), ("30d", 2_592_000), ("1y", 31_536_000), ("45", 45),
     ("1h30min", 5400), (" 1.5 H ", 5400), ("0.1s", Fraction(1, 10)), ("250ms", Fraction(1, 4))],
)  # fmt: skip
def test_a_duration_is_exact(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["", "-1h", "10m", "nan", "inf", "1e9s", "1..2", "h", "9999y"])
def test_anything_else_is_refused_by_name(text):
    with pytest.raises(InputError, match="--skip must be"):
        parse_duration(text, "--skip")


def test_a_tenth_of_a_hertz_has_360_samples_an_hour():
    assert exact_rate(0.1) * 3600 == 360
