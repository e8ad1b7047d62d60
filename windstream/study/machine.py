"""The turbine of the study: its power curve, what a start and a stop cost, and its stresses."""

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.settings.checks import (
    MAX_SPEED,
    Numbers,
    Settings,
    check_numbers,
    check_range,
    check_rising,
)
from windstream.basics.times import Time, seconds


class Machine(Settings, frozen=True, kw_only=True):
    """By default a 5 MW turbine. A table of `speeds` and `power_kw` takes the place of the cubic curve."""

    rated_power_kw: float = 5000.0
    cut_in_speed: float = 3.0
    rated_speed: float = 11.4
    speeds: Numbers = ()
    power_kw: Numbers = ()

    start_delay: Time = 60.0
    stop_delay: Time = 20.0
    start_cost_kwh: float | None = None
    stop_cost_kwh: float | None = None

    running_stress: float = 100.0
    parked_stress: float = 10.0
    sn_exponent: float = 4.0
    sn_range: float = 120.0
    sn_cycles: float = 2e6

    def __post_init__(self) -> None:
        check_range("rated_power_kw", self.rated_power_kw, 1e-3, 1e6)
        check_range("cut_in_speed", self.cut_in_speed, 0, 50, "m/s")
        check_range("rated_speed", self.rated_speed, self.cut_in_speed + 0.01, 100, "m/s")
        if self.speeds or self.power_kw:
            check_numbers("speeds", self.speeds, 0, MAX_SPEED, count=range(2, 1001), unit="m/s")
            check_rising("speeds", self.speeds)
            check_numbers("power_kw", self.power_kw, 0, 1e6, count=len(self.speeds))
        for name in ("start_delay", "stop_delay"):
            seconds(getattr(self, name), name)
        for name in ("start_cost_kwh", "stop_cost_kwh", "running_stress", "parked_stress"):
            check_range(name, getattr(self, name) or 0, 0, 1e6)
        check_range("sn_exponent", self.sn_exponent, 1, 20)
        check_range("sn_range", self.sn_range, 1e-3, 1e6, "MPa")
        check_range("sn_cycles", self.sn_cycles, 1, 1e12)

    def switching_cost(self, starts: int, stops: int) -> float:
        """In kWh. By default a start costs 2 kWh for each MW of the highest power, and a stop 0.4 kWh."""
        megawatts = max(self.power_kw, default=self.rated_power_kw) / 1000
        start = 2 * megawatts if self.start_cost_kwh is None else self.start_cost_kwh
        stop = 0.4 * megawatts if self.stop_cost_kwh is None else self.stop_cost_kwh
        return starts * start + stops * stop

    def power(self, speed: FloatArray) -> FloatArray:
        """In kW. The curve keeps its last value in high wind, because cutting out is the controller's job."""
        if self.speeds:
            return np.interp(speed, self.speeds, self.power_kw, left=0)
        share = (speed * speed * speed - self.cut_in_speed**3) / (self.rated_speed**3 - self.cut_in_speed**3)
        return self.rated_power_kw * share.clip(0, 1)

    def stress(self, speed: FloatArray, turning: np.ndarray) -> FloatArray:
        """In MPa. A turning blade's lift grows with the wind, and a parked one's drag with its square."""
        ratio = speed / self.rated_speed
        return ratio * np.where(turning, self.running_stress, self.parked_stress * ratio)
