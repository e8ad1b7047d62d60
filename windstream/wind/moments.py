"""A moment in a wind, as users name it: a length of time from the wind's start, or a date and time."""

from datetime import datetime, timedelta
from fractions import Fraction

import numpy as np

from windstream.basics.arrays import TimeArray
from windstream.basics.errors import InputError
from windstream.basics.times import (
    MAX_YEARS,
    YEAR,
    Time,
    after,
    exact_rate,
    exact_seconds,
    in_utc,
    is_duration,
    seconds_between,
    to_numpy,
)
from windstream.wind.wind import Wind, core_of

Moment = Fraction | datetime


def parse_moment(given: Time, name: str) -> Moment:
    """A bare number is seconds, never a date. A date and time without an offset is UTC."""
    if not isinstance(given, str) or is_duration(given) or is_duration(f"{given}s"):
        return exact_seconds(given, name)
    try:
        return in_utc(datetime.fromisoformat(given.strip()))
    except (ValueError, OverflowError):
        raise InputError(
            f"{name} must be a length of time such as 90s, 10min, 2h, 30d or 1y, "
            f"or a date and time such as 2021-07-07T14:00, not {given!r}."
        ) from None


def seconds_into(wind: Wind, moment: Moment, name: str) -> Fraction:
    """The wind time of a moment. Where a replay skips gaps, a date is that of the record."""
    if not isinstance(moment, datetime):
        return moment
    gaps, rate = core_of(wind).source.closed_gaps, exact_rate(wind.scenario.rate)
    end = None if wind.length is None else wind.start + timedelta(seconds=float(wind.length / rate))
    end = gaps.end if gaps else end
    if moment < wind.start or (end and moment >= end):
        span = f"runs from {_text(wind.start)} to {_text(end)}" if end else f"begins at {_text(wind.start)}"
        raise InputError(
            f"{name} is {_text(moment)}, but the wind {span} (UTC). "
            f"Choose a time {'within that' if end else 'from then on'}."
        )
    seconds = gaps.seconds_to(moment) if gaps else seconds_between(wind.start, moment)
    if seconds > MAX_YEARS * YEAR:
        raise InputError(f"{name} must be at most {MAX_YEARS}y after the wind's start, {_text(wind.start)}.")
    return seconds


def moment_at(wind: Wind, seconds: Fraction) -> datetime:
    """The date and time of a wind time. Where a replay skips gaps, it is that of the record."""
    gaps = core_of(wind).source.closed_gaps
    return gaps.moment_at(seconds) if gaps else wind.start + timedelta(seconds=float(seconds))


def sample_times(wind: Wind, seqs: range) -> TimeArray:
    """As `moment_at`, for many samples."""
    if core_of(wind).source.closed_gaps is None:
        return after(wind.start, np.array(seqs) / wind.scenario.rate)
    rate = exact_rate(wind.scenario.rate)
    return np.array([to_numpy(moment_at(wind, seq / rate)) for seq in seqs])


def _text(moment: datetime) -> str:
    return in_utc(moment).replace(tzinfo=None).isoformat().removesuffix(":00")
