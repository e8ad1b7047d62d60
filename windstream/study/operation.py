"""A turbine that obeys a controller, and the tally of its energy, starts, stops and fatigue."""

from dataclasses import dataclass

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray
from windstream.basics.times import HOUR, YEAR, seconds
from windstream.study.fatigue import Fatigue
from windstream.study.latch import Latch
from windstream.study.machine import Machine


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
