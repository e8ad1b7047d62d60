"""Fitting what happens within the hour: the ten-minute swings and the turbulence.

A logger mixes the two: slow turbulence moves its means, and swings add to its deviations. So both are
adjusted together, until a simulated logger reads as the real one did.
"""

import numpy as np
from msgspec.structs import replace

from windstream.basics.arrays import FloatArray
from windstream.basics.times import HOUR
from windstream.fitting.calibration import Calibration, Goal
from windstream.fitting.gusts import GustFit
from windstream.fitting.intensity import IntensityFit
from windstream.fitting.length_scale import describe_length, fit_length_scale
from windstream.fitting.mesoscale import StepFit, typical_steps
from windstream.fitting.statistics.means import (
    LONGEST_FOR_SPECTRA,
    LONGEST_SAMPLE,
    Means,
    simulated_logger,
    simulated_storms,
)
from windstream.records.record import Record
from windstream.wind.mesoscale.models import Smooth
from windstream.wind.scenario import Scenario
from windstream.wind.turbulence.spectra import Kaimal

# The early rounds make large corrections, which need little precision.
# Each round has so many hours of any weather, and so many of storms.
_HOURS_OF_EACH_ROUND = ((250, 0), (500, 0), (700, 180), (1000, 300), (2200, 600))
# Means alone are cheap, so the swings are judged on so many times as many hours.
_LONGER_FOR_MEANS = 8
# A shorter record's highest bin of speed is an ordinary wind.
_HOURS_TO_SHOW_STORMS = 300
# A gust lies about this many deviations above the mean. It is only where the search starts.
_PEAK_FACTOR = 4.0
# In m/s. Below the first an intensity means nothing; below the second, a gust shows more swing than eddy.
_LEAST_SPEED, _LEAST_SPEED_FOR_GUSTS = 0.2, 4.0
_SHORTEST_LENGTH = 5.0
# Rows don't show bursts. Three sonics have about this, and more would scatter a mast's gusts too widely.
_TYPICAL_INTERMITTENCY = 0.03
# The largest share of the variance of the changes from row to row that turbulence may explain.
_MOST_OF_EDDIES, _MOST_OF_GUESSED_EDDIES = 0.85, 0.4


def fit_within_hour(
    scenario: Scenario, record: Record, hours: Means, logged: Means, *, smooth: bool, notes: list[str]
) -> Scenario:
    """`scenario` with its mesoscale and turbulence. Without `smooth`, the report's blend stays."""
    by_speed = _intensity_calibration(record, logged, notes)
    intensity = IntensityFit(by_speed, logged, hours, notes) if by_speed else None
    swings = StepFit.of(logged) if smooth else None
    gusts = GustFit.of(logged) if intensity and record.interval > LONGEST_SAMPLE else None
    spectrum = Kaimal(length=fit_length_scale(record), same_at_any_rate=True)
    if smooth and not swings:
        notes.append("The swings within the hour are typical ones: the record has no ten-minute data.")
        scenario = replace(scenario, mesoscale=typical_steps(hours))

    def adjusted() -> Scenario:
        return replace(
            scenario,
            mesoscale=swings.setting() if swings else scenario.mesoscale,
            turbulence=replace(
                spectrum,
                intensity=intensity.setting() if intensity else None,
                gust_skewness=gusts.skewness() if gusts else None,
            ),
            sensor=gusts.sensor() if gusts else scenario.sensor,
        )

    if spectrum.length:
        notes.append(describe_length(spectrum.length))
    elif swings:
        spectrum = replace(spectrum, length=_length_that_leaves_room(adjusted(), logged))
    if record.interval > LONGEST_FOR_SPECTRA:
        spectrum = replace(spectrum, intermittency=_TYPICAL_INTERMITTENCY)
    shows_storms = len(hours.valid) >= _HOURS_TO_SHOW_STORMS
    for duration, of_storms in _HOURS_OF_EACH_ROUND if intensity or swings else ():
        trial = adjusted()
        simulated = simulated_logger(trial, logged.step, duration * HOUR // logged.step)
        if intensity:
            intensity.adjust(
                simulated,
                simulated_storms(trial, logged.step, of_storms) if of_storms and shows_storms else [],
            )
        if gusts:
            gusts.adjust(simulated)
        if swings:
            swings.adjust(adjusted(), _LONGER_FOR_MEANS * duration)
    if gusts:
        notes.append(gusts.describe())
    return replace(adjusted(), mesoscale=swings.with_whole_storms(adjusted())) if swings else adjusted()


def _intensity(means: Means) -> tuple[FloatArray, FloatArray]:
    assert means.speed_std is not None
    return means.speed, means.speed_std / np.where(means.speed > _LEAST_SPEED, means.speed, np.nan)


def _gustiness(means: Means) -> tuple[FloatArray, FloatArray]:
    assert means.speed_max is not None
    gust_factor = means.speed_max / np.where(means.speed > _LEAST_SPEED_FOR_GUSTS, means.speed, np.nan)
    return means.speed, np.maximum(gust_factor - 1, 0) / _PEAK_FACTOR


_INTENSITY = Goal(_intensity, most_scatter=0.6, highest=1)
# Gusts are often rounded, which would pass for scatter.
_GUSTINESS = Goal(_gustiness, most_scatter=0.25, highest=1)


def _intensity_calibration(record: Record, logged: Means, notes: list[str]) -> Calibration | None:
    # Ten minutes of samples are a measurement of the turbulence, even if they are all that there is.
    goal = _INTENSITY._replace(least_rows=1) if record.interval <= LONGEST_SAMPLE else _INTENSITY
    if logged.speed_std is not None and (calibration := Calibration.of(goal, logged)):
        return calibration
    # Some services report a gust only when it is strong, which says nothing of the usual turbulence.
    gusts = 0 if logged.speed_max is None else np.count_nonzero(logged.speed_max >= logged.speed)
    usable = gusts > 0.9 * len(logged.valid) and logged.step <= HOUR
    if usable and (calibration := Calibration.of(_GUSTINESS, logged)):
        notes.append("The turbulence intensity is estimated from the gusts: the record has no deviations.")
        return calibration
    notes.append("The turbulence intensity is that of open farmland: the record doesn't show it.")
    return None


def _length_that_leaves_room(scenario: Scenario, logged: Means) -> float | None:
    """A shorter length scale, if the usual eddies alone would move the means too much."""
    spectrum = scenario.turbulence
    assert isinstance(spectrum, Kaimal)
    measured = np.nanmean(np.diff(logged.speed) ** 2) / np.nanmean(logged.speed**2)
    most = _MOST_OF_EDDIES if logged.speed_std is not None else _MOST_OF_GUESSED_EDDIES
    while spectrum.length_at(scenario.site) > _SHORTEST_LENGTH:
        trial = replace(scenario, mesoscale=Smooth(), turbulence=spectrum)
        speed = simulated_logger(trial, logged.step, _HOURS_OF_EACH_ROUND[0][0] * HOUR // logged.step).speed
        if np.mean(np.diff(speed) ** 2) <= most * measured * np.mean(speed**2):
            break
        spectrum = replace(spectrum, length=round(spectrum.length_at(scenario.site) / 2, 1))
    return spectrum.length
