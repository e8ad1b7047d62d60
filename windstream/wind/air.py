"""The air's temperature, pressure and humidity, which the `[air]` table states, and its density."""

from datetime import datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray, TimeArray
from windstream.basics.settings.checks import Settings, check_range
from windstream.basics.times import after
from windstream.wind.series.series import Reader

_ZERO_CELSIUS = 273.15
# The gas constants, in J/(kg K).
_DRY_AIR, _WATER_VAPOUR = 287.05, 461.5
DAYS_IN_YEAR = 365.2425
_NEW_YEAR = np.datetime64("2000-01-01")


class Quantity(NamedTuple):
    default: float
    low: float
    high: float
    unit: str


AIR = {
    "temperature": Quantity(15.0, -90, 60, "°C"),
    "pressure": Quantity(1013.25, 400, 1100, "hPa"),
    "humidity": Quantity(70.0, 0, 100, "%"),
}
"""The quantities that are stated, replayed or fitted. The density follows from them."""


def air_density(temperature: FloatArray, pressure: FloatArray, humidity: FloatArray) -> FloatArray:
    """The density in kg/m³ of a mixture of two ideal gases, dry air and water vapour, from °C, hPa and %."""
    # Magnus's formula in hPa. As in a hygrometer, saturation is over liquid water below 0 °C too.
    vapour = humidity / 100 * 6.112 * np.exp(17.62 * temperature / (243.12 + temperature))
    return 100 * ((pressure - vapour) / _DRY_AIR + vapour / _WATER_VAPOUR) / (temperature + _ZERO_CELSIUS)


def phases(time: TimeArray) -> tuple[FloatArray, FloatArray]:
    """The hour of the day, and the days since the year began. All years are equally long, so none jumps."""
    days = (time - _NEW_YEAR) / np.timedelta64(1, "D")
    return 24 * (days % 1), days % DAYS_IN_YEAR


class Cycle(Settings, frozen=True, kw_only=True):
    """A mean and two cosines: the amplitude of each, and the hour and the day of the year of its peak."""

    mean: float
    daily: float = 0.0
    peak_hour: float = 15.0
    yearly: float = 0.0
    peak_day: float = 200.0

    def __post_init__(self) -> None:
        check_range("daily", self.daily, 0, 100)
        check_range("peak_hour", self.peak_hour, 0, 24)
        check_range("yearly", self.yearly, 0, 100)
        check_range("peak_day", self.peak_day, 0, 366)

    def at(self, time: TimeArray) -> FloatArray:
        hour, day = phases(time)
        daily = self.daily * np.cos(2 * np.pi * (hour - self.peak_hour) / 24)
        return self.mean + daily + self.yearly * np.cos(2 * np.pi * (day - self.peak_day) / DAYS_IN_YEAR)


class Air(Settings, frozen=True, kw_only=True):
    """The `[air]` table. A quantity that it leaves out is a replayed record's, or else the default."""

    temperature: float | Cycle | None = None
    pressure: float | Cycle | None = None
    humidity: float | Cycle | None = None

    def __post_init__(self) -> None:
        for name in AIR:
            stated = getattr(self, name)
            check_air(name, stated.mean if isinstance(stated, Cycle) else stated)

    def readers(self, origin: datetime, rate: float) -> dict[str, Reader]:
        """Reads each quantity by sample number, where sample 0 is at the time `origin`."""
        return {name: partial(self._read, name, origin, rate) for name in AIR}

    def _read(self, name: str, origin: datetime, rate: float, start: int, count: int) -> FloatArray:
        stated, quantity = getattr(self, name), AIR[name]
        if not isinstance(stated, Cycle):
            return np.full(count, quantity.default if stated is None else stated, np.float32)
        values = stated.at(after(origin, np.arange(start, start + count) / rate))
        return values.clip(quantity.low, quantity.high).astype(np.float32)


def check_air(name: str, value: float | None) -> None:
    if value is not None:
        check_range(name, value, AIR[name].low, AIR[name].high, AIR[name].unit)
