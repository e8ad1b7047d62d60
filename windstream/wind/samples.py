"""What a read of the wind returns."""

from collections.abc import Mapping
from datetime import datetime
from operator import methodcaller
from typing import TYPE_CHECKING

import numpy as np

from windstream.basics.arrays import FloatArray, TimeArray, time_frame
from windstream.basics.times import after
from windstream.wind.channels import CHANNELS

if TYPE_CHECKING:
    from pandas import DataFrame


class Samples:
    """A stretch of wind. Each channel that was asked for is an attribute, such as `speed`.

    An invalid sample is NaN in every channel.

    >>> samples = ws.Wind(ws.Scenario()).read(0, 600)
    >>> samples.speed.shape, str(samples.time[1])
    ((600,), '2000-01-01T00:00:01.000000')
    >>> samples.to_pandas().resample("5min").mean().shape
    (2, 2)
    """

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
    def time(self) -> TimeArray:
        """When each sample's interval starts, in UTC."""
        return after(self._origin, np.arange(self.start, self.start + len(self)) / self._rate)

    def to_pandas(self) -> "DataFrame":
        """A column for each channel, indexed by time in UTC."""
        return time_frame(self.time, self.channels)

    def __getattr__(self, name: str) -> FloatArray:
        if name not in CHANNELS:
            raise AttributeError(f"'Samples' object has no attribute {name!r}")
        if name not in self.channels:
            raise AttributeError(f'{name} was not read. Add "{name}" to channels.')
        return self.channels[name]


# As properties, the channels show in help() and in an editor's completions.
for _name, _channel in CHANNELS.items():
    setattr(Samples, _name, property(methodcaller("__getattr__", _name), doc=_channel.meaning))
