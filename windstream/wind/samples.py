"""What a read of the wind returns: the channels at one position, or the field."""

from collections.abc import Mapping
from dataclasses import dataclass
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


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FieldSamples:
    """A stretch of the wind field. `u`, `v` and `w` are single-precision arrays of [time, y, z], in m/s.

    u is along the mean wind, v to the left when looking downwind, and w upwards. An invalid sample is NaN.

    >>> scenario = ws.Scenario().replace(site={"height": 90}, field={"points": [5, 3]})
    >>> field = ws.Wind(scenario).read_field(0, 60)
    >>> field.u.shape, field.z.tolist()
    ((60, 5, 3), [17.5, 90.0, 162.5])
    """

    start: int
    """The number of the first sample."""
    time: TimeArray
    y: FloatArray
    """In metres from the hub, to the left when looking downwind."""
    z: FloatArray
    """In metres above the ground."""
    u: FloatArray
    v: FloatArray
    w: FloatArray

    def __len__(self) -> int:
        return len(self.u)

    def __repr__(self) -> str:
        return f"<FieldSamples: {len(self)} from {self.start}, on {len(self.y)} × {len(self.z)} points>"
