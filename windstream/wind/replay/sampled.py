"""Samples at the scenario's rate, from those of a fast record or of a reconstruction at another rate."""

from collections.abc import Mapping
from fractions import Fraction
from functools import partial

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray
from windstream.basics.compass import from_vector, to_vector, turn, wrap
from windstream.basics.times import exact_rate
from windstream.wind.channels import CHANNELS, COMPONENTS
from windstream.wind.replay.detail import banded_detail, filtered_detail
from windstream.wind.replay.resampling import Resampler
from windstream.wind.replay.track import Track
from windstream.wind.scenario import Scenario
from windstream.wind.series.series import Reader, Series
from windstream.wind.turbulence.kaimal import Kaimal


def measured_rate(interval: float) -> Fraction:
    return 1 / Fraction(interval).limit_denominator(1000)


def measured_channels(track: Track) -> dict[str, Reader]:
    return {
        "speed": lambda *stretch: track.speed(track.slots(*stretch)),
        "direction": lambda *stretch: track.direction(track.slots(*stretch)),
    }


class SampledReplay:
    """Each channel is a series of samples, numbered from the record's first.

    `given` has `given_per_slot` samples for each of the track's slots, and no gaps.
    """

    def __init__(
        self,
        track: Track,
        given: Mapping[str, Reader],
        given_per_slot: int,
        scenario: Scenario,
        spectrum: Kaimal,
    ) -> None:
        self._track, self._given, self._given_per_slot = track, given, given_per_slot
        self.samples_per_slot = exact_rate(scenario.rate) / measured_rate(track.interval)
        self._resampler = Resampler(self.samples_per_slot / given_per_slot)
        self._gaps = Series(self._resampled_gaps, self._resampler.page_size)
        self._details: dict[str, Reader] = {}
        if self._resampler.adds_samples:
            mean = max(float(np.nanmean(track.record.speed)), 0.5)
            setting = scenario, given_per_slot / track.interval, mean, spectrum.length_at(scenario.site)
            if scenario.turbulence.is_banded(scenario.rate):
                self._details = {name: banded_detail(*setting, COMPONENTS[name]) for name in given}
            else:
                self._details = {"speed": filtered_detail(*setting)}

    def channels(self) -> dict[str, Reader]:
        """They go on through the record's gaps."""
        return {
            name: Series(partial(self._samples, name), self._resampler.page_size).read for name in self._given
        }

    def in_gaps(self, start: int, count: int) -> BoolArray:
        if self._given_per_slot > 1:  # A logger's row is a gap from its very start to its very end.
            return self._track.rows_in_gaps(start, count, self.samples_per_slot)
        return self._gaps.read(start, count)

    def _samples(self, name: str, start: int, count: int) -> FloatArray:
        resampler, is_angle = self._resampler, CHANNELS[name].is_angle
        given = self._given[name](*resampler.needed(start, count))
        values = (
            from_vector(*map(resampler.resample, to_vector(given))) if is_angle else resampler.resample(given)
        )
        if name in self._details:
            before = np.append(given[0], given[:-1])
            steps = turn(before, given) if is_angle else given - before
            values += resampler.roughness(steps) * self._details[name](start, count)
        values = (np.maximum(values, 0) if name == "speed" else values).astype(np.float32)
        return wrap(values) if is_angle else values

    def _resampled_gaps(self, start: int, count: int) -> BoolArray:
        track = self._track
        slots = track.slots(*self._resampler.needed(start, count))
        played = slots.clip(track.first, track.end - 1)  # Beyond the ends there is no gap.
        return self._resampler.resample(track.is_invalid(played).astype(float)) > 0.5
