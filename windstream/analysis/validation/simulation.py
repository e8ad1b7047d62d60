"""Simulating a scenario for as long as each statistic needs, and as the record was logged."""

import math
from dataclasses import replace

import numpy as np

from windstream.analysis.validation.comparison import HOURS_TO_JUDGE
from windstream.analysis.validation.profile import Profile
from windstream.basics.times import HOUR, YEAR
from windstream.fitting.statistics.means import Means, resolution, rounded, rounded_like, simulated_logger
from windstream.wind.scenario import Scenario
from windstream.wind.wind import Wind

# A year of samples takes longer to make than two centuries of hours.
_HOURLY_PER_LOGGED_YEAR = 200
# A model for comparison has no seasons to cover, so a shorter run will do.
_SHARE_FOR_COMPARISON = 0.2
# Its hours are cut short too if there are rows to pay for, and no hourly goal is judged.
_BRIEF_YEARS = 30
_LEAST_LOGGED_HOURS = 500
# Beyond this the record's own sampling error is all that is left.
_MOST_RECORD_LENGTHS = 20
# These settle the rose and the persistence to a small part of their goals.
_MOST_YEARS_OF_DIRECTION = 20


def simulated_profile(scenario: Scenario, measured: Profile, years: int, *, in_full: bool) -> Profile:
    """Unless `in_full`, the logger runs for less time and has no vane, which would double its cost."""
    is_brief = not in_full and measured.logged is not None and len(measured.hours.valid) < HOURS_TO_JUDGE
    made = _hours(scenario, min(years, _BRIEF_YEARS) if is_brief else years)
    # The hourly goals are for the speeds as they are delivered, so only the directions are rounded.
    hours = replace(rounded_like(made, measured.hours), speed=made.speed)
    logged = None
    if (rows := measured.logged) is not None:
        share = (1 if in_full else _SHARE_FOR_COMPARISON) / _HOURLY_PER_LOGGED_YEAR
        seconds = min(share * years * YEAR, _MOST_RECORD_LENGTHS * len(rows.valid) * rows.step)
        count = math.ceil(max(seconds, _LEAST_LOGGED_HOURS * HOUR) / rows.step)
        with_vane = (
            in_full and rows.direction is not None and (rows.step < HOUR or rows.speed_std is not None)
        )
        channels = ["speed", "direction"] if with_vane else ["speed"]
        logged = rounded_like(simulated_logger(scenario, rows.step, count, channels), rows)
        if logged.speed_max is not None and rows.speed_max is not None:
            logged = replace(logged, speed_max=rounded(logged.speed_max, resolution(rows.speed_max)))
    return replace(measured, hours=hours, logged=logged, is_simulated=True)


def _hours(scenario: Scenario, years: int) -> Means:
    wind, count = Wind(scenario), years * YEAR // HOUR
    direction = np.full(count, np.nan)
    known = min(count, _MOST_YEARS_OF_DIRECTION * YEAR // HOUR)
    direction[:known] = wind.read_hourly(0, known, ["direction"]).direction
    start = np.datetime64(int(scenario.start.timestamp()), "s")
    return Means(
        start=start, step=HOUR, speed=wind.read_hourly(0, count, ["speed"]).speed, direction=direction
    )
