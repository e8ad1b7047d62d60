"""What `analyze` finds in a record: its wind conditions, Lévy index, increments and power."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from windstream.analysis.assessment import levy
from windstream.analysis.assessment.conditions import Conditions
from windstream.analysis.options import AnalysisOptions
from windstream.basics.arrays import FloatArray
from windstream.basics.times import GUST_SECONDS, HOUR
from windstream.fitting.length_scale import fit_windows
from windstream.fitting.statistics.means import LONGEST_FOR_SPECTRA, ten_minute_windows
from windstream.fitting.statistics.series import increments, kurtosis, standard_moment
from windstream.records.record import Record
from windstream.wind.replay.track import valid_samples

TAILS = (3, 5)
"""In standard deviations."""

_LEAST_INCREMENTS = 30
# In m/s. In lighter wind an intensity says little.
_LEAST_MEAN = 1.0


@dataclass
class Analysis:
    record: Record
    options: AnalysisOptions

    def __post_init__(self) -> None:
        self.slots, self.speeds = valid_samples(self.record)
        options = self.options
        self.conditions = Conditions(self.record, options, self.slots, self.speeds)
        self.windows = levy.moving_windows(self.slots, self.speeds, options.window, options.wave_band)
        self.gamma = 2 / self.windows.slope
        self.power = levy.betz_power(
            self.speeds, options.rotor_diameter, options.power_coefficient, options.air_density
        )
        self.log_power = levy.mean_log(self.power, self.windows.first, options.window)

    @cached_property
    def increments(self) -> dict[float, FloatArray]:
        """By lag in seconds: over 1, 10 and 100 rows, and in a fast record over 1 and 10 s."""
        interval = self.record.interval
        lags = {1, 10, 100} | ({round(1 / interval), round(10 / interval)} if interval < 1 else set())
        found = {round(lag * interval, 6): increments(self.slots, self.speeds, lag) for lag in sorted(lags)}
        return {
            lag: steps
            for lag, steps in found.items()
            if len(steps) >= _LEAST_INCREMENTS and steps.std() > 1e-9
        }

    @cached_property
    def fast_windows(self) -> FloatArray | None:
        if self.record.interval > LONGEST_FOR_SPECTRA:
            return None
        windows = ten_minute_windows(self.record)
        windows = windows[(windows.mean(axis=1) > _LEAST_MEAN) & (np.ptp(windows, axis=1) > 0)]
        return windows if len(windows) else None

    @cached_property
    def figures(self) -> dict[str, Any]:
        """A part that the record can't give is None."""
        options, windows, found = self.options, self.windows, len(self.gamma) > 0
        return {
            "levy": {
                "window": options.window,
                "windows": len(self.gamma),
                "calm_windows": windows.calm,
                "gamma": levy.describe(self.gamma) if found else None,
                "slope": levy.describe(windows.slope) if found else None,
            },
            "increments": [_shape(lag, steps) for lag, steps in self.increments.items()],
            "power": {
                "rotor_diameter_m": options.rotor_diameter,
                "mean_w": self.power.mean(),
                "calibration": levy.calibrate(1 / self.gamma, self.log_power) if found else None,
            },
            "wave": {
                "band": options.wave_band,
                "calibration": levy.calibrate(-1 / self.gamma, windows.log_wave_power) if found else None,
            },
            "turbulence": self._turbulence(),
            "conditions": self.conditions.figures,
        }

    def _turbulence(self) -> dict[str, float | None]:
        record, length = self.record, None
        means, deviations, gusts = record.speed, record.speed_std, record.speed_max
        if (windows := self.fast_windows) is not None:
            width = max(1, round(GUST_SECONDS / record.interval))
            sums = np.pad(windows, ((0, 0), (1, 0))).cumsum(axis=1)
            means, deviations = windows.mean(axis=1), windows.std(axis=1)
            gusts, length = (
                (sums[:, width:] - sums[:, :-width]).max(axis=1) / width,
                fit_windows(windows, 1 / record.interval),
            )

        def over_mean(values: FloatArray | None) -> float | None:
            if (
                values is None
                or record.interval > HOUR
                or not (usable := (means > _LEAST_MEAN) & ~np.isnan(values)).any()
            ):
                return None
            return float(np.mean(values[usable] / means[usable]))

        return {"length_scale_m": length, "intensity": over_mean(deviations), "gust_factor": over_mean(gusts)}


def gaussian_tail(deviations: float) -> float:
    return math.erfc(deviations / math.sqrt(2))


def _shape(lag: float, steps: FloatArray) -> dict[str, float]:
    distance = np.abs(steps - steps.mean()) / steps.std()
    return {
        "lag_s": lag,
        "std": float(steps.std()),
        "skewness": standard_moment(steps, 3),
        "kurtosis": kurtosis(steps),
        **{f"beyond_{limit}_std": float(np.mean(distance > limit)) for limit in TAILS},
    }
