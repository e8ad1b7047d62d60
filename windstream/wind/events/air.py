"""The event that moves the air's temperature, pressure or humidity."""

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError
from windstream.basics.times import Time, sample_at, seconds
from windstream.wind.air import AIR, check_air
from windstream.wind.events.shapes import EventModel


class AirChange(EventModel, frozen=True, kw_only=True, tag="air"):
    """Each quantity that is given goes to its new value over `duration`, and is then held there."""

    temperature: float | None = None
    pressure: float | None = None
    humidity: float | None = None
    duration: Time = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if all(getattr(self, name) is None for name in AIR):
            raise InputError("needs the new temperature, pressure or humidity, such as temperature = -5.")
        for name in AIR:
            check_air(name, getattr(self, name))
        seconds(self.duration, "duration")

    @property
    def seconds(self) -> float:
        return seconds(self.duration)

    def falls_between_samples(self, rate: float) -> bool:
        return False

    def move(self, channel: str, values: FloatArray, start: int, rate: float, arrival: float) -> None:
        """Changes a quantity's samples from number `start` on, in place. `arrival` is in seconds."""
        if (target := getattr(self, channel)) is None:
            return
        begin = max(sample_at(arrival, rate) - start, 0)
        elapsed = np.arange(start + begin, start + len(values)) / rate - arrival
        weight = (elapsed / self.seconds).clip(0, 1) if self.seconds else 1.0
        values[begin:] = (1 - weight) * values[begin:] + weight * target
