"""Fitting how the direction turns from one ten minutes to the next."""

from dataclasses import replace

import numpy as np
from msgspec import structs

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import from_vector, to_vector, turn
from windstream.basics.times import DAY, HOUR, TEN_MINUTES
from windstream.fitting.calibration import rounded_numbers
from windstream.fitting.direction.turns import (
    LEAST_TURNS,
    SECTOR_CENTRES,
    TurnCalibration,
    size_by_sector,
    turn_sizes,
)
from windstream.fitting.statistics.means import Means
from windstream.fitting.statistics.yaw import YAW_TOLERANCE, yaw_turns
from windstream.wind.direction.turns import Swing
from windstream.wind.scenario import Scenario
from windstream.wind.series.curves import BySpeed, Curve, TimeAxis
from windstream.wind.synthesis import Synthesis

# The middle of what five ten-minute records show.
_TYPICAL = Swing(
    size=BySpeed(speeds=(1.0, 3.0, 5.0, 9.0, 13.0), values=(20.0, 9.0, 6.0, 4.0, 3.0), scatter=(0.4,) * 5),
    with_speed_change=0.6,
    bursts=0.25,
    with_turbulence=0.5,
    with_hourly_turn=0.25,
)
_ROUNDS = 5
_MOST_BY_SECTOR = 3
# In m/s: the least speed whose turns count, and the sum of changes with which their veer is half trusted.
_LEAST_SPEED, _PRIOR_RISES = 3.0, 100.0
# How far `_veer_with_rises` moves with `with_rises`.
_VEER_BY_KEY = 0.35
_MOST_ROWS = 200 * DAY // TEN_MINUTES
# Beyond so many times the record's length, its own sampling error is all that is left.
_MOST_RECORD_LENGTHS = 10
# Points of the mean direction in each row, and samples of the turbulence. The latter are at the lowest rate.
_POINTS, _SAMPLES = 4, 60


def with_direction_swing(scenario: Scenario, logged: Means, notes: list[str]) -> Scenario:
    """`scenario` with ten-minute turns that, together with its turbulence, are the record's."""

    def swung(swing: Swing) -> Scenario:
        return structs.replace(scenario, direction=structs.replace(scenario.direction, swing=swing))

    if logged.step != TEN_MINUTES or logged.direction is None or _count_turns(logged) < LEAST_TURNS:
        notes.append(
            "The turns within the hour are typical ones: they need over "
            f"{LEAST_TURNS * TEN_MINUTES // HOUR} hours of ten-minute directions."
        )
        return swung(_TYPICAL)
    calibration, by_sector = TurnCalibration(_TYPICAL, logged, _yaw_work), np.ones(len(SECTOR_CENTRES))

    with_rises = 0.0

    def setting() -> Swing:
        sectors = rounded_numbers(by_sector, 2)
        return structs.replace(calibration.setting(), by_sector=sectors, with_rises=round(with_rises, 2))

    # Bursts take time to make, and don't show in ten-minute means.
    source = Synthesis(scenario.replace(rate=_SAMPLES / TEN_MINUTES, turbulence={"intermittency": 0.0}))
    rows, eddies = _turbulent_rows(source, logged)
    for _ in range(_ROUNDS):
        curve = _mean_directions(source.flow.direction_curve(swung(setting()).direction), len(eddies))
        calibration.adjust(simulated := replace(rows, direction=(curve + eddies) % 360))
        by_sector *= calibration.measured_by_sector / size_by_sector(simulated, _yaw_work)
        np.clip(by_sector, 1 / _MOST_BY_SECTOR, _MOST_BY_SECTOR, out=by_sector)
        with_rises += (_veer_with_rises(logged) - _veer_with_rises(simulated)) / _VEER_BY_KEY
        with_rises = float(np.clip(with_rises, -1, 1))
    return swung(setting())


def _yaw_work(rows: Means) -> tuple[FloatArray, FloatArray]:
    """The size of each turn. Where a turbine runs, its manoeuvres and their degrees count as much."""
    assert rows.direction is not None
    speed, sizes = turn_sizes(rows)
    yawed = yaw_turns(rows.speed, rows.direction)[1:]
    return speed, np.where(np.isnan(yawed), sizes, (sizes + yawed + 2 * YAW_TOLERANCE * (yawed > 0)) / 3)


def _veer_with_rises(rows: Means) -> float:
    """From -1 to 1: how far the wind turns clockwise as its speed rises, and back as it falls."""
    assert rows.direction is not None
    rises = np.diff(np.where(rows.speed > _LEAST_SPEED, rows.speed, np.nan))
    weighted = np.sign(turn(rows.direction[:-1], rows.direction[1:])) * rises
    return float(np.nansum(weighted) / (np.nansum(np.abs(weighted)) + _PRIOR_RISES))


def _count_turns(logged: Means) -> int:
    assert logged.direction is not None
    return int(np.count_nonzero(~np.isnan(np.diff(logged.speed + logged.direction))))


def _turbulent_rows(source: Synthesis, like: Means) -> tuple[Means, FloatArray]:
    """A logger's speeds, and the degrees that turbulence adds to its directions. No swing changes either."""
    length = min(_MOST_ROWS, _MOST_RECORD_LENGTHS * len(like.valid))
    count = length * _SAMPLES
    speed = source.read("speed", 0, count).reshape(length, -1)
    direction = _row_means(source.read("direction", 0, count), length)
    rows = Means(start=like.start, step=TEN_MINUTES, speed=speed.mean(axis=1), speed_std=speed.std(axis=1))
    return rows, direction - _mean_directions(source.flow.mean_direction, length)


def _mean_directions(curve: Curve, rows: int) -> FloatArray:
    return _row_means(curve(TimeAxis(0, rows * _POINTS, _POINTS / TEN_MINUTES)), rows)


def _row_means(directions: FloatArray, rows: int) -> FloatArray:
    vectors = to_vector(directions.astype(np.float32).reshape(rows, -1))
    return from_vector(*(part.mean(axis=1) for part in vectors))
