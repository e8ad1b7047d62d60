"""Wind as a pure function of scenario and sample number."""

import operator
from collections.abc import Iterable, Mapping
from datetime import datetime

import numpy as np

from windstream.core.arrays import FloatArray, TimeArray
from windstream.core.calendar import after
from windstream.core.durations import HOUR, YEAR
from windstream.core.errors import InputError, suggest
from windstream.core.series import Series
from windstream.scenario import Scenario
from windstream.synthesis import Synthesis

CHANNELS = ("speed", "direction", "w")
DEFAULT_CHANNELS = ("speed", "direction")

# Part of the wind's definition: another size would change the last bit of some samples.
_SAMPLES_PER_PAGE = 1 << 16
_LAST_YEAR = 100_000


class Samples:
    """A stretch of wind: one array for each channel that was asked for."""

    def __init__(self, start: int, channels: Mapping[str, FloatArray], origin: datetime, rate: float) -> None:
        self.start = start
        """The number of the first sample."""
        self.channels = channels
        """The arrays, by name."""
        self._origin, self._rate = origin, rate

    def __len__(self) -> int:
        return len(next(iter(self.channels.values())))

    def __repr__(self) -> str:
        return f"<Samples: {len(self)} from {self.start}, of {', '.join(self.channels)}>"

    @property
    def speed(self) -> FloatArray:
        """Horizontal speed in m/s, never negative."""
        return self._channel("speed")

    @property
    def direction(self) -> FloatArray:
        """Where the wind comes from, in degrees clockwise from north, in [0, 360)."""
        return self._channel("direction")

    @property
    def w(self) -> FloatArray:
        """Vertical speed in m/s."""
        return self._channel("w")

    @property
    def time(self) -> TimeArray:
        """When each sample's interval starts, in UTC."""
        return after(self._origin, np.arange(self.start, self.start + len(self)) / self._rate)

    def _channel(self, name: str) -> FloatArray:
        if name not in self.channels:
            raise AttributeError(f'{name} was not read. Add "{name}" to channels.')
        return self.channels[name]


class Wind:
    """The endless wind of a scenario.

    Any stretch can be read in any order, in any chunk size and from any thread, with the same result.
    """

    def __init__(self, scenario: Scenario) -> None:
        if not isinstance(scenario, Scenario):
            raise TypeError("Wind takes a Scenario. For a file, use Wind(Scenario.load(path)).")
        self._scenario = scenario
        source = Synthesis(scenario)
        self._samples = {name: Series(getattr(source, name), _SAMPLES_PER_PAGE) for name in CHANNELS}
        self._hours = {"speed": source.hourly_speeds, "direction": source.hourly_directions}

    @property
    def scenario(self) -> Scenario:
        return self._scenario

    def read(self, start: int, count: int, channels: Iterable[str] = DEFAULT_CHANNELS) -> Samples:
        """`count` samples from number `start` on, of "speed", "direction" or "w". Only those are computed."""
        return self._read(self._samples, self._scenario.rate, start, count, channels)

    def read_hourly(self, start: int, count: int, channels: Iterable[str] = DEFAULT_CHANNELS) -> Samples:
        """The hourly model alone: `count` hours from number `start` on, of "speed" or "direction"."""
        return self._read(self._hours, 1 / HOUR, start, count, channels)

    def _read(
        self, series: Mapping[str, Series], rate: float, start: int, count: int, channels: Iterable[str]
    ) -> Samples:
        start, count = _natural("start", start), _natural("count", count)
        if start + count > _LAST_YEAR * YEAR * rate:
            raise InputError(f"start + count must lie within the first {_LAST_YEAR:,} years.")
        names = [channels] if isinstance(channels, str) else list(channels)
        for name in names or [""]:
            if name not in series:
                raise InputError(f'there is no channel "{name}". {suggest(name, series)}')
        arrays = {name: series[name].read(start, count, np.float64) for name in names}
        return Samples(start, arrays, self._scenario.start, rate)


def _natural(name: str, value: int) -> int:
    if not hasattr(value, "__index__") or value < 0:
        raise InputError(f"{name} must be a whole number, 0 or more, not {value!r}.")
    return operator.index(value)
