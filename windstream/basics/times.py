"""Wind time: durations as users write them, sample numbers, and the calendar, which is always in UTC."""

import math
import re
from datetime import UTC, datetime, timedelta
from fractions import Fraction

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray, TimeArray
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import check_range

HOUR = 3600
DAY = 24 * HOUR
YEAR = 365 * DAY
TEN_MINUTES = 600
STEPS_PER_HOUR = HOUR // TEN_MINUTES
GUST_SECONDS = 3
MAX_YEARS = 5000

Time = str | float
"""A length of time as users give it: text such as "10min", or a number of seconds."""

_ALLOWANCE = 1e-3
_UNITS: dict[str, Fraction | int] = {
    "ms": Fraction(1, 1000),
    "s": 1,
    "min": 60,
    "h": HOUR,
    "d": DAY,
    "y": YEAR,
}
_TERM = r"([0-9]{1,15}(?:\.[0-9]{0,15})?|\.[0-9]{1,15}) *(ms|min|s|h|d|y) *"

DAYS_IN_MONTH = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def is_duration(text: str) -> bool:
    """Whether the text is a length of time with its units."""
    return bool(re.fullmatch(f"(?:{_TERM}){{1,6}}", text.strip().lower()))


def parse_duration(text: str, name: str = "A duration") -> Fraction:
    """Exact seconds in `90s`, `10min`, `1h30min`, `30d` or `1y` (365 days). A bare number is seconds."""
    spelling = text.strip().lower()
    if re.fullmatch(r"[0-9.]+", spelling):
        spelling += "s"
    if not is_duration(spelling):
        raise InputError(f"{name} must be a length of time such as 90s, 10min, 2h, 30d or 1y, not {text!r}.")
    seconds = sum(
        (Fraction(number) * _UNITS[unit] for number, unit in re.findall(_TERM, spelling)), Fraction()
    )
    if seconds > MAX_YEARS * YEAR:
        raise InputError(f"{name} must be at most {MAX_YEARS}y, not {text}.")
    return seconds


def seconds(time: Time, name: str = "a time", least: float = 0.0) -> float:
    value = float(parse_duration(time, name)) if isinstance(time, str) else time
    check_range(name, value, least, MAX_YEARS * YEAR, "seconds")
    return value


def exact_seconds(time: Time, name: str) -> Fraction:
    """The length that the user meant: the number 0.1 is a tenth of a second."""
    if isinstance(time, str):
        return parse_duration(time, name)
    return Fraction(seconds(time, name)).limit_denominator(1_000_000)


def sample_at(time: float, rate: float) -> int:
    """The first sample at or after a time. The allowance makes `sample_at(n / rate, rate)` always n."""
    return math.ceil(time * rate - _ALLOWANCE)


def samples_at(times: FloatArray, rate: float) -> IntArray:
    """`sample_at` for each of many times."""
    return np.ceil(times * rate - _ALLOWANCE).astype(np.int64)


def format_duration(seconds: float) -> str:
    """A rough length for people: the largest unit of which there is one exactly, or two or more."""
    unit = next(
        (unit for unit in ("y", "d", "h", "min") if seconds >= 2 * _UNITS[unit] or seconds == _UNITS[unit]),
        "s",
    )
    return f"{seconds / _UNITS[unit]:.3g} {unit}"


def spell_duration(seconds: Fraction) -> str:
    """A length as users write it, such as 2y41d3h20min.

    It is rounded down to the millisecond. Options round up, so a sample's time leads back to that sample.
    """
    terms, rest = [], seconds
    for unit in ("y", "d", "h", "min"):
        count, rest = divmod(rest, _UNITS[unit])
        terms += [f"{count}{unit}"] if count else []
    if (milliseconds := math.floor(rest * 1000)) or not terms:
        terms.append(f"{milliseconds / 1000:g}s")
    return "".join(terms)


def exact_rate(rate: float) -> Fraction:
    """The rate that the user meant: 0.1 Hz is a tenth, so an hour has exactly 360 samples."""
    return Fraction(rate).limit_denominator(1_000_000)


def in_utc(moment: datetime) -> datetime:
    """The same moment in UTC. A time without an offset is taken as UTC."""
    return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)


def seconds_between(start: datetime, end: datetime) -> Fraction:
    return Fraction((end - start) // timedelta(microseconds=1), 1_000_000)


def to_numpy(moment: datetime) -> np.datetime64:
    return np.datetime64(moment.astimezone(UTC).replace(tzinfo=None), "us")


def after(start: datetime, seconds: FloatArray | IntArray) -> TimeArray:
    """The moments so many seconds after `start`, to the microsecond."""
    whole = np.floor(seconds).astype(np.int64)
    microseconds = whole * 1_000_000 + np.rint((seconds - whole) * 1e6).astype(np.int64)
    return to_numpy(start) + microseconds.astype("timedelta64[us]")


def mid_hours(start: datetime, first_hour: int, count: int) -> TimeArray:
    """The middle of each of `count` hours of a scenario that begins at `start`."""
    return after(start, (np.arange(first_hour, first_hour + count) + 0.5) * HOUR)


def month_of_year(time: TimeArray) -> IntArray:
    """The month of each time, from 0 for January."""
    return time.astype("datetime64[M]").astype(np.int64) % 12


def hour_of_day(time: TimeArray) -> IntArray:
    return time.astype("datetime64[h]").astype(np.int64) % 24
