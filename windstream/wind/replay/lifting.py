"""A record as it would have been measured at the hub's height."""

import dataclasses
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from functools import cached_property

import numpy as np

from windstream.basics.arrays import FloatArray, TimeArray
from windstream.basics.compass import from_vector, to_vector, turn
from windstream.basics.times import HOUR, TEN_MINUTES
from windstream.records.record import Record
from windstream.wind.replay.track import FAST
from windstream.wind.scenario import Scenario, replay_of, shear_of, states_exponent
from windstream.wind.series.curves import BySpeed
from windstream.wind.series.series import Series
from windstream.wind.site import Site
from windstream.wind.space.lift import assumed_shear, extrapolated_shear
from windstream.wind.space.shear import NO_VEER, Measured, measured_shear, measured_veer, power_law
from windstream.wind.turbulence.intensity import Intensity
from windstream.wind.turbulence.spectra import Kaimal, Spectrum

# In hours. Further from a measured exponent or veer, as in a long calm, the record's mean stands in.
_REACH = 3
_SPEEDS = np.geomspace(0.5, 100, 200)


class RecordLift:
    """The shear is the scenario's if that states one, or else the record's own, or else the usual one.

    So is the veer, but the record's own counts only if the replay's settings ask for it.
    """

    def __init__(self, scenario: Scenario, record: Record) -> None:
        self._scenario, self._record, self._shear = scenario, record, shear_of(scenario)
        self.site = scenario.site if record.height is None else Site.at(record.height)
        self.hub = self.site.lifted(scenario.turbine.hub_height)
        self._first_hour = record.time[0].astype("datetime64[h]")
        self._asks_for_veer = bool((replay := replay_of(scenario)) and replay.measured_veer)

    def exponents(self, time: TimeArray) -> FloatArray | float:
        if self._measured is None and self._shear.is_constant:
            return self._shear.exponent
        return self._between_hours(self._hourly_exponents, time)

    def veers(self, time: TimeArray) -> FloatArray | float:
        if self._measured_veer is None and not self._shear.veer_changes:
            return self._shear.veer or 0.0
        return self._between_hours(self._hourly_veers, time)

    def lifted(self, record: Record) -> Record:
        """The means rise, and the deviations and the extremes' distances from the mean stay."""
        if self.hub == self.site:
            return record
        middles = record.time + np.timedelta64(round(record.interval * 5e5), "us")
        factor, is_fast = self._factor(middles), record.interval < FAST
        rise = (factor - 1) * (_slow_part(record, record.speed) if is_fast else record.speed)
        columns = {
            name: np.maximum(values + rise, 0)
            for name in ("speed", "speed_max", "speed_min", "speed_ceiling")
            if (values := getattr(record, name)) is not None
        }
        # The same lateral gusts turn a faster wind less.
        if is_fast and record.direction is not None:
            mean = from_vector(*(_slow_part(record, part) for part in to_vector(record.direction)))
            columns["direction"] = (mean + turn(mean, record.direction) / factor) % 360
        if record.direction is not None and np.any(veer := self.veers(middles)):
            turned = columns.get("direction", record.direction) + veer * (self.hub.height - self.site.height)
            columns["direction"] = turned % 360
        if record.direction_std is not None:
            columns["direction_std"] = record.direction_std / factor
        return dataclasses.replace(record, height=self.hub.height, profile={}, **columns)

    def spectrum(self, given: Spectrum) -> Kaimal:
        """The hub's. Its intensity serves the rows that have no deviation."""
        turbine, shape = self._scenario.turbine, given if isinstance(given, Kaimal) else Kaimal()
        below = given.resolved(turbine, self.site).intensity
        if self.hub == self.site:
            return Kaimal(intensity=below, length=shape.length_at(self.site))
        factor = float(np.mean(self._factor(self._record.time)))
        # A fast record's gusts are played as they were measured, so they keep their time scale.
        is_fast = self._record.interval < FAST
        length = min(shape.length_at(self.site) * factor, 10_000) if is_fast else shape.length_at(self.hub)
        if given.follows_class(turbine):
            return Kaimal(intensity=below, length=length)
        if isinstance(below, BySpeed):
            values = np.interp(_SPEEDS / factor, below.speeds, below.values)
        else:
            values = np.full(len(_SPEEDS), self._scenario.site.neutral_intensity if below is None else below)
        table = Intensity(
            speeds=tuple(_SPEEDS.tolist()), values=tuple((values / factor).clip(max=1).tolist())
        )
        return Kaimal(intensity=table, length=length)

    def notes(self) -> Iterator[str]:
        if self._measured_veer is not None:
            yield f"The direction turns with height by each hour's measured veer. {self._measured_veer[1]}"
        elif self._asks_for_veer and not self._shear.states_veer:
            yield NO_VEER
        if self.hub == self.site:
            return
        if self._record.height is None:
            yield f"The record gives no height, so it is taken as {self.site.height:g} m. Pass --height."
        if self._measured is not None:
            yield (
                f"The wind is lifted from {self.site.height:g} m to {self.hub.height:g} m with each hour's "
                f"measured shear. The mean exponent is {self._measured.mean:.2f}."
            )
            yield from extrapolated_shear(self._measured.heights, self.hub.height)
        elif not states_exponent(self._scenario):
            yield from assumed_shear(self._shear.exponent, self.site.height, self.hub.height)

    @cached_property
    def _measured(self) -> Measured | None:
        return None if states_exponent(self._scenario) else measured_shear(self._record)

    @cached_property
    def _measured_veer(self) -> tuple[Measured, str] | None:
        return measured_veer(self._record) if self._asks_for_veer and not self._shear.states_veer else None

    @cached_property
    def _hourly_exponents(self) -> FloatArray:
        return self._hourly(self._measured, self._shear.hourly_exponents)

    @cached_property
    def _hourly_veers(self) -> FloatArray:
        return self._hourly(self._measured_veer[0] if self._measured_veer else None, self._shear.hourly_veers)

    def _hourly(
        self, measured: Measured | None, stated: Callable[[int, datetime, Series], Series]
    ) -> FloatArray:
        """The value in each hour from the record's first on."""
        record = self._record
        hours = np.arange(int(self._hours(record.time[-1:])[0]) + 1)
        if measured is not None:
            known = self._hours(measured.hours)
            is_near = np.searchsorted(known, hours + _REACH, "right") > np.searchsorted(known, hours - _REACH)
            return np.where(is_near, np.interp(hours, known, measured.values), measured.mean)
        middles, means = _block_means(self._hours(record.time), record.speed, 1)
        speeds = Series(lambda first, count: np.interp(np.arange(first, first + count) + 0.5, middles, means))
        start = self._first_hour.astype("datetime64[s]").item().replace(tzinfo=UTC)
        return stated(self._scenario.seed, start, speeds).read(0, len(hours))

    def _between_hours(self, hourly: FloatArray, time: TimeArray) -> FloatArray:
        return np.interp(self._hours(time), np.arange(len(hourly)) + 0.5, hourly)

    def _hours(self, time: TimeArray) -> FloatArray:
        return (time - self._first_hour) / np.timedelta64(HOUR, "s")

    def _factor(self, time: TimeArray) -> FloatArray:
        return power_law(self.hub.height, self.site.height, self.exponents(time))


def _slow_part(record: Record, values: FloatArray) -> FloatArray:
    """Straight lines through the ten-minute means."""
    if np.isnan(values).all():
        return values
    seconds = (record.time - record.time[0]) / np.timedelta64(1, "s")
    return np.interp(seconds, *_block_means(seconds, values, TEN_MINUTES))


def _block_means(time: FloatArray, values: FloatArray, length: float) -> tuple[FloatArray, FloatArray]:
    """The mean time and the mean value of each block that has a value."""
    known = ~np.isnan(values)
    block = (time[known] // length).astype(int)
    sizes = np.bincount(block)
    times, means = (np.bincount(block, each[known])[sizes > 0] / sizes[sizes > 0] for each in (time, values))
    return times, means
