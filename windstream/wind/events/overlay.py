"""Adding events to any wind."""

import math
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import wrap
from windstream.basics.times import sample_at, seconds
from windstream.wind.channels import CHANNELS
from windstream.wind.events.model import Delay, EventModel, Size, no_delay
from windstream.wind.series.series import Reader
from windstream.wind.source import Source
from windstream.wind.turbine import Turbine


def with_events(
    source: Source, events: Sequence[EventModel], rate: float, turbine: Turbine, delay: Delay = no_delay
) -> dict[str, Reader]:
    """The source's channels with the events added. No sample before an event's arrival depends on it."""
    if not events:
        return dict(source.channels)
    times = [seconds(event.at) for event in events]
    arrivals = [time + delay(time) for time in times]

    @cache
    def size(index: int) -> Size:
        return events[index].size(source.mean_speed(times[index]), turbine, source.hub)

    def read(channel: str, start: int, count: int) -> FloatArray:
        values = source.channels[channel](start, count).astype(float)
        for index, (event, at) in enumerate(zip(events, arrivals, strict=True)):
            begin = max(sample_at(at, rate) - start, 0)
            if begin >= count or not (
                amplitude := getattr(size(index), CHANNELS[channel].event_size or channel)
            ):
                continue
            lasts = event.seconds
            end = count if lasts == math.inf else min(max(sample_at(at + lasts, rate) - start, 0), count)
            elapsed = np.arange(start + begin, start + end) / rate - at
            values[begin:end] += amplitude * event.shape((elapsed / lasts).clip(0, 1))
            if last := round(float(event.shape(np.ones(1))[0]), 12):
                values[end:] += amplitude * last
        if channel == "direction":
            return wrap((values % 360).astype(np.float32))
        return np.maximum(values, 0).astype(np.float32)

    return {
        name: partial(read, name) if CHANNELS[name].event_size else plain
        for name, plain in source.channels.items()
    }
