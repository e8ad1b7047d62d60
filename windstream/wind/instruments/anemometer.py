"""The wind as the instrument reports it."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from typing import get_args

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import wrap
from windstream.basics.errors import wrong_type
from windstream.wind.channels import CHANNELS, HEADING, SPEED_AND_DIRECTION
from windstream.wind.instruments import Fault
from windstream.wind.instruments.faults import Dropout, Spell, Stuck
from windstream.wind.instruments.icing import Frosts
from windstream.wind.instruments.link_faults import LinkFault
from windstream.wind.instruments.nacelle import NacelleSensor
from windstream.wind.instruments.sensors import Ideal, Readings, VaneErrors, history
from windstream.wind.samples import Samples
from windstream.wind.scenario import Scenario, check_point, sensor_at
from windstream.wind.timeline import Timeline
from windstream.wind.wind import Wind, check_read, core_of

_KINDS = get_args(Fault)
_EXACT = (Ideal(), Ideal(mount="mast"))


class Anemometer:
    """A wind through its scenario's sensor and faults: what `serve` and `generate` deliver.

    As with `Wind`, any stretch can be read in any order with the same result.

    >>> scenario = ws.Scenario.from_dict({"fault": [{"kind": "dropout", "at": "1s", "duration": "1s"}]})
    >>> ws.Anemometer(ws.Wind(scenario)).read(0, 3).to_pandas().speed.isna().tolist()
    [False, True, False]
    """

    def __init__(self, wind: Wind) -> None:
        if not isinstance(wind, Wind):
            raise wrong_type("Anemometer takes a Wind", wind, "Anemometer(Wind(scenario))")
        self.wind = wind
        sensors = [wind.scenario.sensor, *(point.sensor for point in wind.scenario.point if point.sensor)]
        is_sound = all(isinstance(fault, LinkFault) for fault in wind.scenario.fault)
        self._is_exact = is_sound and all(sensor in _EXACT for sensor in sensors)
        self._mast_at, self._nacelle_at = cache(self._mast), cache(self._nacelle)
        self._frosts_at = cache(self._frosts)

    @property
    def is_exact(self) -> bool:
        """Whether every reading is the true wind."""
        return self._is_exact

    def read(
        self,
        start: int,
        count: int,
        channels: Iterable[str] = SPEED_AND_DIRECTION,
        *,
        point: str | None = None,
    ) -> Samples:
        """As `Wind.read`. An invalid reading is NaN. A valid one has the true value of other channels.

        On a nacelle, `direction` is the yaw error: the angle clockwise from the nacelle's `heading`.

        A lidar's channels have only the lidar's own faults.

        Each point has its own `sensor` or else one of the scenario's kind, with noise and faults of its own.
        """
        if self.is_exact:
            return self.wind.read(start, count, channels, point=point)
        scenario = self.wind.scenario
        if point is not None:
            check_point(scenario, point)
        start, count, names = check_read(start, count, channels, CHANNELS, scenario.rate, scenario.lidar)
        arrays = self._sensed(point, start, count, names)
        invalid = np.isnan(arrays["speed"])
        if of_lidar := [name for name in names if CHANNELS[name].of_lidar]:
            arrays |= core_of(self.wind).read_lidar(of_lidar, point, start, count, scenario.fault)
        if others := [name for name in names if name not in arrays]:
            sensed = [name for name in others if CHANNELS[name].sensed]
            true = {name: core_of(self.wind).read_at_sensor(name, point, start, count) for name in sensed}
            if unsensed := [name for name in others if name not in sensed]:
                true |= self.wind.read(start, count, unsensed, point=point).channels
            for name, values in true.items():
                arrays[name] = values if name == HEADING else np.where(invalid, np.nan, values)
        _blank_channels(scenario, point, start, arrays)
        return Samples(
            start, {name: arrays[name].astype(float) for name in names}, self.wind.start, scenario.rate
        )

    def _sensed(
        self, point: str | None, start: int, count: int, names: Sequence[str]
    ) -> dict[str, FloatArray]:
        scenario = self.wind.scenario
        sensor = sensor_at(scenario, point)
        if sensor.on_nacelle:
            turned = self._nacelle_at(point).readings(core_of(self.wind).inputs.heading, point)
            return _reported(self, point, turned, start, count)
        has_vane_errors = sensor.vane_offset or sensor.vane_noise
        if (
            isinstance(sensor, Ideal)
            and not (has_vane_errors and "direction" in names)
            and not scenario.fault
        ):
            # Nothing here couples the speed to the direction, so each is made only if it is needed.
            before = history(sensor.window(scenario.rate))
            speed = sensor.reported_speed(
                self._true("speed", point, start - before, count + before), scenario.rate
            )
            vane = {"direction": self._true("direction", point, start, count)} if "direction" in names else {}
            return {"speed": speed.astype(np.float32), **vane}
        return _reported(self, point, self._mast_at(point), start, count)

    def _frosts(self, point: str | None) -> Frosts:
        return Frosts(lambda name, start, count: self._true(name, point, start, count))

    def _mast(self, point: str | None) -> Readings:
        return self._vane_errors(point).added_to(self._measured(point))

    def _nacelle(self, point: str | None) -> NacelleSensor:
        scenario, true_speed = self.wind.scenario, partial(self._true, "speed", point)
        measured, errors = self._measured(point), self._vane_errors(point)
        return NacelleSensor(sensor_at(scenario, point), measured, errors, true_speed, scenario.rate)

    def _vane_errors(self, point: str | None) -> VaneErrors:
        scenario = self.wind.scenario
        return VaneErrors(sensor_at(scenario, point), scenario.rate, _seed_at(scenario, point))

    def _measured(self, point: str | None) -> Readings:
        """The readings before a nacelle's heading and the vane's errors."""
        scenario = self.wind.scenario
        sensor = sensor_at(scenario, point)
        respond = sensor.respond(partial(self._truth, point), scenario.rate, _seed_at(scenario, point))
        before = history(sensor.window(scenario.rate))

        def read(start: int, count: int) -> FloatArray:
            readings = respond(start - before, count + before)
            readings[before:, 0] = sensor.reported_speed(readings[:, 0], scenario.rate)
            return readings[before:]

        return read

    def _truth(self, point: str | None, start: int, count: int) -> FloatArray:
        return np.column_stack([self._true(name, point, start, count) for name in SPEED_AND_DIRECTION])

    def _true(self, name: str, point: str | None, start: int, count: int) -> FloatArray:
        before = min(max(-start, 0), count)
        samples = core_of(self.wind).read_at_sensor(name, point, max(start, 0), max(count - before, 1))
        return np.pad(samples, (before, 0), "edge")[:count] if before else samples[:count]


def nacelle_sensor(anemometer: Anemometer, point: str | None) -> NacelleSensor:
    return anemometer._nacelle_at(point)


def read_on_nacelle(
    anemometer: Anemometer, headings: Timeline, point: str | None, start: int, count: int
) -> dict[str, FloatArray]:
    """The speed and the yaw error with these headings, which need not be the scenario's."""
    sensor = nacelle_sensor(anemometer, point).readings(headings, point)
    readings = _reported(anemometer, point, sensor, start, count)
    return _blank_channels(anemometer.wind.scenario, point, start, readings)


def held_samples(anemometer: Anemometer, point: str | None, seq: int) -> list[int]:
    """The earlier samples whose readings a stuck or frozen sensor holds at sample `seq`."""
    sensor = partial(anemometer._truth, point)
    spells = _spells(anemometer, point, sensor, len(_KINDS), seq, sensor(seq, 1))
    return [held for fault, spell in spells for held in fault.held(spell)]


def _seed_at(scenario: Scenario, point: str | None) -> int:
    # A scenario's own seed is below 2^63.
    return scenario.seed if point is None else scenario.seed + ((1 + zlib.crc32(point.encode())) << 63)


def _reported(
    anemometer: Anemometer, point: str | None, sensor: Readings, start: int, count: int
) -> dict[str, FloatArray]:
    scenario = anemometer.wind.scenario
    readings = _through_faults(anemometer, point, sensor, len(_KINDS), start, count)
    readings[:, 0], readings[:, 1] = np.maximum(readings[:, 0], 0), readings[:, 1] % 360
    speed, direction = sensor_at(scenario, point).quantise(readings).T.astype(np.float32)
    return {"speed": speed, "direction": wrap(direction)}


def _through_faults(
    anemometer: Anemometer, point: str | None, sensor: Readings, kinds: int, start: int, count: int
) -> FloatArray:
    """The sensor's readings, after the faults of the first so many kinds."""
    readings = sensor(start, count)
    for fault, spell in _spells(anemometer, point, sensor, kinds, start, readings):
        fault.act(spell)
    return readings


def _spells(
    anemometer: Anemometer, point: str | None, sensor: Readings, kinds: int, start: int, readings: FloatArray
) -> Iterator[tuple[Fault, Spell]]:
    """What the faults of the first so many kinds have of these readings, in the order in which they act."""
    scenario, end = anemometer.wind.scenario, start + len(readings)
    rate, seed = scenario.rate, scenario.seed
    occurrences = [
        (kind, number, fault, *span)
        for number, fault in enumerate(scenario.fault)
        if fault.point == point and (kind := _KINDS.index(type(fault))) < kinds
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
            rows, frosts = readings[first - start : last - start], anemometer._frosts_at(point)
            upstream = partial(_through_faults, anemometer, point, sensor, kind)
            yield fault, Spell(rows, first, onset, recovery, rate, seed, number, upstream, frosts)


def _blank_channels(
    scenario: Scenario, point: str | None, start: int, arrays: dict[str, FloatArray]
) -> dict[str, FloatArray]:
    """The arrays, changed in place: NaN during the dropouts of single channels."""
    for number, fault in enumerate(scenario.fault):
        if isinstance(fault, Dropout) and fault.point == point and fault.channel in arrays:
            values = arrays[fault.channel]
            for during in fault.slices(start, len(values), scenario.rate, scenario.seed, number):
                values[during] = np.nan
    return arrays
