"""One station's anemometer, from the free wind to the reading.

    response → wakes → transfer function → moving mean → heading → vane's errors → faults → resolution

Wakes change slowly, so they may act after the lag of the cups. The response then depends on no input.
"""

import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import get_args

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import wrap
from windstream.wind.channels import CHANNELS, HEADING, SPEED_AND_DIRECTION
from windstream.wind.farm.wakes import Wakes
from windstream.wind.instruments import Fault
from windstream.wind.instruments.faults import Dropout, Spell, Stuck
from windstream.wind.instruments.icing import Frosts
from windstream.wind.instruments.nacelle import Nacelle
from windstream.wind.instruments.sensors import Ideal, Readings, VaneErrors, history
from windstream.wind.scenario import Scenario, sensor_at
from windstream.wind.series.series import Reader
from windstream.wind.wind import WindCore

_KINDS = get_args(Fault)


class SensorChain:
    """The chain keeps what depends on the free wind and the sensor alone.

    The faults, the headings and the wakes are those of the `core` that each call is given. So one chain
    serves a file and a live stream alike, and it outlasts an injected fault.
    """

    def __init__(self, core: WindCore, point: str | None) -> None:
        scenario = core.scenario
        self._point, self._place, self._rate = point, core.place_of_sensor(point), scenario.rate
        self._sensor = sensor = sensor_at(scenario, point)
        # A scenario's own seed is below 2^63.
        seed = scenario.seed if point is None else scenario.seed + ((1 + zlib.crc32(point.encode())) << 63)
        free = partial(_at_sensor, core.read_free, self._place)
        self._free: Readings = lambda start, count: np.column_stack(
            [free(name, start, count) for name in SPEED_AND_DIRECTION]
        )
        self._response = sensor.respond(self._free, self._rate, seed)
        self._errors, self._frosts = VaneErrors(sensor, self._rate, seed), Frosts(free)
        self._nacelle = Nacelle(sensor, partial(free, "speed"), self._rate) if sensor.on_nacelle else None
        self._kept: Readings | None = None
        """Without wakes, all that comes before a nacelle's heading is kept, so a new heading acts quickly."""
        if self._nacelle and not core.wakes:
            self._kept = self._nacelle.paged(partial(self.measure, core))

    def prepare(self, seq: int) -> None:
        """Compute the pages that hold a sample, for whatever depends on no input."""
        (self._kept or self._response)(seq, 1)
        self._errors.prepare(seq)
        if self._nacelle:
            self._nacelle.prepare(seq)

    def read(
        self, core: WindCore, names: Sequence[str], start: int, count: int, measured: Readings | None = None
    ) -> dict[str, FloatArray]:
        """The readings of at least these channels. A caller may keep what `measure` gives as `measured`."""
        scenario, point = core.scenario, self._point
        if measured is None and self._is_uncoupled(scenario, names):
            arrays = self._read_apart(core, "direction" in names, start, count)
        else:
            arrays = self._reported(core, measured or self._kept or partial(self.measure, core), start, count)
        if of_lidar := [name for name in names if CHANNELS[name].of_lidar]:
            arrays |= core.read_lidar(of_lidar, point, start, count, scenario.fault)
        for name in names:
            if name not in arrays:
                values = core.read(name, self._place if CHANNELS[name].sensed else point, start, count)
                arrays[name] = (
                    values if name == HEADING else np.where(np.isnan(arrays["speed"]), np.nan, values)
                )
        for number, fault in enumerate(scenario.fault):
            if isinstance(fault, Dropout) and fault.point == point and fault.channel in arrays:
                for during in fault.slices(start, count, self._rate, scenario.seed, number):
                    arrays[fault.channel][during] = np.nan
        return arrays

    def measure(self, core: WindCore, start: int, count: int) -> FloatArray:
        """Rows of speed and direction, as they are before a nacelle's heading and the vane's errors."""
        before = history(self._sensor.window(self._rate))
        if core.wakes:
            readings = _from_zero(partial(self._in_wakes, core.wakes), start - before, count + before)
        else:
            readings = self._response(start - before, count + before)
        readings[before:, 0] = self._sensor.reported_speed(readings[:, 0], self._rate)
        return readings[before:]

    def held_samples(self, scenario: Scenario, seq: int) -> list[int]:
        """The earlier samples whose readings a stuck or frozen sensor holds at sample `seq`."""
        spells = self._spells(scenario, self._free, len(_KINDS), seq, self._free(seq, 1))
        return [held for fault, spell in spells for held in fault.held(spell)]

    def _in_wakes(self, wakes: Wakes, start: int, count: int) -> FloatArray:
        readings = self._response(start, count)
        readings[:, 0] = wakes.apply("speed", self._place, start, readings[:, 0])
        # The wakes round a direction that they change, so every direction is rounded alike.
        direction = wrap(readings[:, 1].astype(np.float32)).astype(float)
        readings[:, 1] = wakes.apply("direction", self._place, start, direction)
        return readings

    def _is_uncoupled(self, scenario: Scenario, names: Sequence[str]) -> bool:
        """Whether the speed and the direction can each be made without the other."""
        sensor = self._sensor
        has_vane_errors = "direction" in names and (sensor.vane_offset or sensor.vane_noise)
        return isinstance(sensor, Ideal) and not (sensor.on_nacelle or has_vane_errors or scenario.fault)

    def _read_apart(self, core: WindCore, with_vane: bool, start: int, count: int) -> dict[str, FloatArray]:
        true, before = partial(_at_sensor, core.read, self._place), history(self._sensor.window(self._rate))
        speed = self._sensor.reported_speed(true("speed", start - before, count + before), self._rate)
        vane = {"direction": true("direction", start, count)} if with_vane else {}
        return {"speed": speed.astype(np.float32), **vane}

    def _reported(self, core: WindCore, sensor: Readings, start: int, count: int) -> dict[str, FloatArray]:
        if self._nacelle:
            headings = core.inputs.heading
            facing = partial(_from_zero, partial(core.read_heading, headings, self._point))
            sensor = self._nacelle.turned(sensor, facing, partial(headings.changes, self._point))
        readings = self._through_faults(
            core.scenario, self._errors.added_to(sensor), len(_KINDS), start, count
        )
        readings[:, 0], readings[:, 1] = np.maximum(readings[:, 0], 0), readings[:, 1] % 360
        speed, direction = self._sensor.quantise(readings).T.astype(np.float32)
        return {"speed": speed, "direction": wrap(direction)}

    def _through_faults(
        self, scenario: Scenario, sensor: Readings, kinds: int, start: int, count: int
    ) -> FloatArray:
        """The sensor's readings, after the faults of the first so many kinds."""
        readings = sensor(start, count)
        for fault, spell in self._spells(scenario, sensor, kinds, start, readings):
            fault.act(spell)
        return readings

    def _spells(
        self, scenario: Scenario, sensor: Readings, kinds: int, start: int, readings: FloatArray
    ) -> Iterator[tuple[Fault, Spell]]:
        """What the faults of the first so many kinds have of these readings, in the order that they act."""
        rate, seed, end = self._rate, scenario.seed, start + len(readings)
        occurrences = [
            (kind, number, fault, *span)
            for number, fault in enumerate(scenario.fault)
            if fault.point == self._point and (kind := _KINDS.index(type(fault))) < kinds
            # No aftermath is longer than that of a fault which is cleared.
            for span in fault.spans(
                start - fault.aftermath(fault.cleared_at(rate), rate), end, rate, seed, number
            )
        ]
        # The earliest to get stuck acts last, so that a later one can't move the reading.
        occurrences.sort(key=lambda each: (each[0], -each[3] if isinstance(each[2], Stuck) else 0))
        for kind, number, fault, onset, recovery in occurrences:
            first, last = max(onset, start), int(min(recovery + fault.aftermath(recovery, rate), end))
            if first < last:
                rows = readings[first - start : last - start]
                upstream = partial(self._through_faults, scenario, sensor, kind)
                yield fault, Spell(rows, first, onset, recovery, rate, seed, number, upstream, self._frosts)


def _at_sensor(
    read: Callable[[str, str | None, int, int], FloatArray],
    place: str | None,
    name: str,
    start: int,
    count: int,
) -> FloatArray:
    return _from_zero(partial(read, name, place), start, count)


def _from_zero(read: Reader, start: int, count: int) -> FloatArray:
    """Reads from any `start`. The samples before 0 are those of sample 0."""
    before = min(max(-start, 0), count)
    samples = read(max(start, 0), max(count - before, 1))
    return (np.concatenate([samples[:1].repeat(before, axis=0), samples]) if before else samples)[:count]
