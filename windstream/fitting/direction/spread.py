"""Fitting the spread of the direction within a row: a logger's standard deviation of direction, by speed."""

import numpy as np
from msgspec.structs import replace

from windstream.basics.arrays import FloatArray
from windstream.basics.times import HOUR
from windstream.fitting.calibration import Calibration, Goal
from windstream.fitting.statistics.means import Means, simulated_logger
from windstream.wind.scenario import Scenario
from windstream.wind.series.curves import BySpeed
from windstream.wind.turbulence.lateral import MOST_LATERAL
from windstream.wind.turbulence.spectra import Spectrum

_HOURS_OF_EACH_ROUND = (200, 400, 1000)
_CHANNELS = ("speed", "direction", "direction_std")
# The factor explains nearly all of the spread, so a calibration's usual step would overshoot.
_DAMPING = 0.8


def _median_spread(rows: Means) -> tuple[FloatArray, FloatArray]:
    """For each row, the median spread at its speed, to 1 m/s. A vane that doesn't move is stuck."""
    assert rows.direction_std is not None
    classes = np.where(rows.direction_std > 0, np.floor(rows.speed), np.nan)
    medians = np.full(len(classes), np.nan)
    for each in np.unique(classes[~np.isnan(classes)]):
        medians[classes == each] = np.median(rows.direction_std[classes == each])
    return rows.speed, medians**_DAMPING


_SPREAD = Goal(_median_spread, most_scatter=0, highest=MOST_LATERAL, is_factor=True)


def with_direction_spread(scenario: Scenario, logged: Means) -> Scenario:
    """`scenario` with the `lateral` factors that give a simulated logger the record's median spread."""
    spectrum = scenario.turbulence
    assert isinstance(spectrum, Spectrum)
    if spectrum.correction and spectrum.correction.v:
        return scenario  # A sonic's record has given the whole spectrum of v.
    if logged.direction_std is None or not (calibration := Calibration.of(_SPREAD, logged)):
        return scenario

    def adjusted(intermittency: float) -> Scenario:
        factors = calibration.setting()
        lateral = BySpeed(speeds=factors.speeds, values=factors.values)
        return replace(scenario, turbulence=replace(spectrum, lateral=lateral, intermittency=intermittency))

    for hours in _HOURS_OF_EACH_ROUND:
        # Bursts take time to make, and leave the variance as it is.
        calibration.adjust(
            simulated_logger(adjusted(0.0), logged.step, hours * HOUR // logged.step, _CHANNELS)
        )
    return adjusted(spectrum.intermittency)
