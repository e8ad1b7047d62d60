"""The wind as a turbine's controller meets it: speeds, turbulence, gusts, ramps and turns."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from windstream.analysis.assessment import iec_turbulence
from windstream.analysis.episodes.windows import running_mean
from windstream.analysis.options import AnalysisOptions
from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.compass import sector, turn
from windstream.basics.times import DAY, GUST_SECONDS, HOUR, TEN_MINUTES, YEAR
from windstream.fitting.statistics.means import (
    LONGEST_FOR_SPECTRA,
    MAX_SPAN_YEARS,
    Means,
    logged_means,
    measured_means,
)
from windstream.fitting.statistics.series import count_starts, increments, weibull_by_moments
from windstream.fitting.statistics.yaw import YAW_ABOVE, yaw_activity
from windstream.records.record import QUANTITIES, Record

SECTORS = 12

# In m/s, as in the control study's rules.
_CUT_IN_HYSTERESIS, _CUT_OUT_HYSTERESIS = 1.0, 3.0
_SAMPLE_LAGS = (1, 10, 60)
_RARE = 0.99


@dataclass
class Conditions:
    record: Record
    options: AnalysisOptions
    slots: IntArray
    speeds: FloatArray
    """The record's valid speeds, which `slots` places in time."""

    @cached_property
    def averaged_part(self) -> Record:
        """The record, or as much of it as a series of means may span."""
        record = self.record
        kept = record.time - record.time[0] < np.timedelta64(int(MAX_SPAN_YEARS * YEAR), "s")
        if kept.all():
            return record
        columns = {name: each[kept] for name in QUANTITIES if (each := getattr(record, name)) is not None}
        return replace(record, time=record.time[kept], **columns)

    @cached_property
    def means(self) -> Means:
        """Over ten minutes, or over the record's own rows if those are longer."""
        return logged_means(self.averaged_part)

    @cached_property
    def figures(self) -> dict[str, Any]:
        """A part that the record can't give is None, or an empty list."""
        bins = list(iec_turbulence.speed_bins(self.means))
        return {
            "duration_s": len(self.speeds) * self.record.interval,
            "coverage": len(self.speeds) / (self.slots[-1] - self.slots[0] + 1),
            "mean_ms": self.speeds.mean(),
            "averaging_s": self.means.step,
            "operation": self._operation(),
            "iec_category": iec_turbulence.category(bins),
            "intensity_by_speed": bins,
            "highest_gust_ms": self._highest_gust(),
            "ramps": list(self._ramps()),
            "turns": list(self._turns()),
            "direction": self._direction(),
        }

    @cached_property
    def rose(self) -> FloatArray | None:
        """The share of the means that come from each sector."""
        if (direction := self.means.direction) is None or np.isnan(direction).all():
            return None
        counts = np.bincount(sector(direction[~np.isnan(direction)], SECTORS), minlength=SECTORS)
        return counts / counts.sum()

    @cached_property
    def _averages(self) -> list[Means]:
        return [self.means, measured_means(self.averaged_part)] if self.means.step < HOUR else [self.means]

    def _operation(self) -> dict[str, Any] | None:
        speeds, cut_in, cut_out = self.means.valid, self.options.cut_in, self.options.cut_out
        if not len(speeds):
            return None
        days = len(speeds) * self.means.step / DAY
        shape, scale = weibull_by_moments(speeds) if np.ptp(speeds) > 1e-9 else (None, None)
        return {
            "highest_mean_ms": speeds.max(),
            "weibull_k": shape,
            "weibull_c_ms": scale,
            "cut_in_ms": cut_in,
            "cut_out_ms": cut_out,
            "share_below_cut_in": np.mean(speeds < cut_in),
            "share_above_cut_out": np.mean(speeds > cut_out),
            "starts_per_day": count_starts(speeds, cut_in, cut_in - _CUT_IN_HYSTERESIS) / days,
            # The leading calm makes a storm count even if the record begins in it.
            "high_wind_stops": count_starts(
                np.append(-np.inf, speeds), cut_out, cut_out - _CUT_OUT_HYSTERESIS
            ),
        }

    def _highest_gust(self) -> float | None:
        record = self.record
        if record.interval > LONGEST_FOR_SPECTRA:
            gusts = np.empty(0) if record.speed_max is None else record.speed_max
        elif (width := max(1, round(GUST_SECONDS / record.interval))) <= len(self.speeds):
            unbroken = self.slots[width - 1 :] - self.slots[: len(self.slots) - width + 1] == width - 1
            gusts = running_mean(self.speeds, width)[unbroken]
        else:
            return None
        return None if np.isnan(gusts).all() else float(np.nanmax(gusts))

    def _ramps(self) -> Iterator[dict[str, float]]:
        """Over a minute or less, between the record's own rows; over longer, between consecutive means."""
        changes = {
            seconds: increments(self.slots, self.speeds, round(lag))
            for seconds in _SAMPLE_LAGS
            if (lag := seconds / self.record.interval) > 0.99 and abs(lag - round(lag)) < 0.05 * lag
        }
        changes |= {means.step: np.diff(means.speed) for means in self._averages}
        for seconds, each in changes.items():
            if len(known := each[~np.isnan(each)]):
                yield {
                    "over_s": seconds,
                    "percentile_99_ms": np.quantile(np.abs(known), _RARE),
                    "largest_rise_ms": max(0.0, float(known.max())),
                    "largest_fall_ms": max(0.0, -float(known.min())),
                }

    def _turns(self) -> Iterator[dict[str, float]]:
        for means in self._averages:
            if means.direction is None:
                return
            direction = np.where(means.speed > YAW_ABOVE, means.direction, np.nan)
            sizes = np.abs(turn(direction[:-1], direction[1:]))
            if len(sizes := sizes[~np.isnan(sizes)]):
                yield {
                    "over_s": means.step,
                    "median_deg": float(np.median(sizes)),
                    "percentile_99_deg": np.quantile(sizes, _RARE),
                    "largest_deg": sizes.max(),
                }

    def _direction(self) -> dict[str, float | None] | None:
        means = self.means
        if self.rose is None or means.direction is None:
            return None
        # Longer rows average away most of the turns that a nacelle would follow.
        yaw = yaw_activity(means.speed, means.direction, means.step) if means.step == TEN_MINUTES else None
        return {
            "prevailing_deg": self.rose.argmax() * 360 / SECTORS,
            "prevailing_share": float(self.rose.max()),
            "yaw_manoeuvres_per_day": yaw and yaw.manoeuvres_per_day,
            "yaw_degrees_per_day": yaw and yaw.degrees_per_day,
        }
