"""A record's wind at any rate that is asked for."""

from functools import cache

import numpy as np
from msgspec.structs import replace

from windstream.basics.arrays import FloatArray
from windstream.wind.replay.logged import LoggedReplay
from windstream.wind.replay.sampled import SampledReplay, measured_channels
from windstream.wind.replay.settings import Replay
from windstream.wind.replay.track import FAST, Track
from windstream.wind.scenario import Scenario
from windstream.wind.series.series import Reader
from windstream.wind.turbulence.kaimal import Kaimal
from windstream.wind.turbulence.level import REFERENCE_RATE


class Players:
    """Only a wind that is the same at any rate is ever played at another rate than the scenario's."""

    def __init__(self, track: Track, scenario: Scenario, settings: Replay, spectrum: Kaimal) -> None:
        self._track, self._scenario, self._spectrum = track, scenario, spectrum
        self._is_banded = scenario.turbulence.is_banded(scenario.rate)
        self._logged, self._given, self._given_per_slot = None, measured_channels(track), 1
        if track.interval >= FAST:
            # In bands, the rows are met at a logger's own rate, and that wind is played as a fast record is.
            self._given_per_slot = round(track.interval * REFERENCE_RATE)
            rate = self._given_per_slot / track.interval if self._is_banded else scenario.rate
            self._logged = LoggedReplay(track, scenario, rate, settings, spectrum)
            self._given = self._logged.channels()
        self.at = cache(self._player)
        self.channels = cache(self._channels)

    def deviations(self, first: int, count: int) -> FloatArray:
        """The standard deviation within each of these slots."""
        return self._logged.deviations(first, count) if self._logged else np.zeros(count)

    def _player(self, rate: float) -> LoggedReplay | SampledReplay:
        if self._logged and not self._is_banded:
            return self._logged
        turbulence = replace(self._scenario.turbulence, same_at_any_rate=self._is_banded)
        scenario = replace(self._scenario, rate=rate, turbulence=turbulence)
        return SampledReplay(self._track, self._given, self._given_per_slot, scenario, self._spectrum)

    def _channels(self, rate: float) -> dict[str, Reader]:
        return self.at(rate).channels()
