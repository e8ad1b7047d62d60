"""The turbine of the study: its power curve, its stresses, and what a start and a stop cost.

`Operation` runs the turbine as a controller orders, and tallies its energy, starts, stops and fatigue.
"""

from dataclasses import dataclass

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray
from windstream.basics.settings.checks import (
    MAX_SPEED,
    Numbers,
    Settings,
    check_numbers,
    check_range,
    check_rising,
)
from windstream.basics.times import HOUR, YEAR, Time, seconds
from windstream.study.fatigue import Fatigue
from windstream.study.rules import Latch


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
        """The cost in kWh: by default 2 for a start and 0.4 for a stop, per MW of the highest power."""
        megawatts = max(self.power_kw, default=self.rated_power_kw) / 1000
        start = 2 * megawatts if self.start_cost_kwh is None else self.start_cost_kwh
        stop = 0.4 * megawatts if self.stop_cost_kwh is None else self.stop_cost_kwh
        return starts * start + stops * stop

    def power(self, speed: FloatArray) -> FloatArray:
        """The power in kW. It keeps its last value in high wind: cutting out is the controller's job."""
        if self.speeds:
            return np.interp(speed, self.speeds, self.power_kw, left=0)
        share = (speed * speed * speed - self.cut_in_speed**3) / (self.rated_speed**3 - self.cut_in_speed**3)
        return self.rated_power_kw * share.clip(0, 1)

    def stress(self, speed: FloatArray, turning: np.ndarray) -> FloatArray:
        """The stress in MPa. A turning blade's grows with the wind, and a parked one's with its square."""
        ratio = speed / self.rated_speed
        return ratio * np.where(turning, self.running_stress, self.parked_stress * ratio)


@dataclass(frozen=True, kw_only=True)
class Result:
    name: str
    time_on: float
    """The share of the time in which the turbine produced power."""
    starts: int
    low_wind_stops: int
    high_wind_stops: int
    energy_kwh: float
    """The energy produced, less the cost of starts and stops."""
    energy_share: float
    """The energy as a share of what a turbine that never stopped would have produced."""
    fatigue_damage: float
    life_years: float | None
    """The time to failure at this rate of damage, or None if there was no damage."""


class Operation:
    def __init__(self, machine: Machine, rate: float) -> None:
        self._machine, self._rate = machine, rate
        self._producing = Latch(round(seconds(machine.start_delay) * rate), 0)
        self._turning = Latch(0, round(seconds(machine.stop_delay) * rate))
        self._fatigue = Fatigue(machine.sn_exponent, machine.sn_range, machine.sn_cycles)
        self._was_producing = False
        self._samples = self._samples_on = self._starts = self._stops = self._high_wind_stops = 0
        self._produced = self._available = 0.0

    def advance(self, run: BoolArray, true_speed: FloatArray) -> None:
        """`run` is the order in force at each sample. The samples in a replay's gaps are not counted."""
        if (gaps := np.isnan(true_speed)).any():
            run, true_speed = run[~gaps], true_speed[~gaps]
        if not len(run):
            return
        speed = true_speed.astype(np.float32)
        producing = self._producing.follow(run, ~run)
        changes = np.flatnonzero(np.diff(producing, prepend=self._was_producing))
        stops = changes[~producing[changes]]
        self._was_producing = bool(producing[-1])
        self._samples += len(run)
        self._samples_on += int(np.count_nonzero(producing))
        self._starts += len(changes) - len(stops)
        self._stops += len(stops)
        self._high_wind_stops += int(np.count_nonzero(speed[stops] > self._machine.rated_speed))
        power = self._machine.power(speed)
        self._available += float(power.sum(dtype=float))
        self._produced += float((power * producing).sum(dtype=float))
        self._fatigue.add(self._machine.stress(speed, self._turning.follow(producing, ~producing)))

    def result(self, name: str) -> Result:
        machine, hours, damage = self._machine, 1 / (self._rate * HOUR), self._fatigue.damage
        energy = self._produced * hours - machine.switching_cost(self._starts, self._stops)
        return Result(
            name=name,
            time_on=self._samples_on / max(self._samples, 1),
            starts=self._starts,
            low_wind_stops=self._stops - self._high_wind_stops,
            high_wind_stops=self._high_wind_stops,
            energy_kwh=energy,
            energy_share=min(max(energy / (self._available * hours), 0), 1) if self._available else 0.0,
            fatigue_damage=damage,
            life_years=self._samples / self._rate / YEAR / damage if damage else None,
        )
