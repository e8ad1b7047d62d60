"""Wind as a pure function of scenario and sample number."""

import dataclasses
import math
import operator
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import datetime
from functools import cache, lru_cache, partial

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError, suggest, wrong_type
from windstream.basics.times import HOUR, YEAR, after, seconds
from windstream.wind.channels import CHANNELS, HEADING, SPEED_AND_DIRECTION
from windstream.wind.events.iec import ExtremeShear
from windstream.wind.events.mean import MovedMean
from windstream.wind.events.on_field import add_shear, follow_hub, shears_across_rotor
from windstream.wind.events.overlay import with_events
from windstream.wind.field_samples import FieldSamples
from windstream.wind.instrument.heading import Headings
from windstream.wind.replay.settings import Replay
from windstream.wind.samples import Samples
from windstream.wind.scenario import MAX_SCHEDULED, Scenario, check_nacelle, check_point
from windstream.wind.series.grid import Grid
from windstream.wind.series.series import Reader
from windstream.wind.source import ClosedGaps, Source
from windstream.wind.space.surroundings import SENSOR
from windstream.wind.synthesis import synthesize

_LAST_YEAR = 100_000
# In m/s. Even in a calm an event must arrive.
_SLOWEST_CARRIER = 1.0


class Wind:
    """The true wind of a scenario, with its events.

    Any stretch can be read in any order, in any chunk size and from any thread, with the same result.

    >>> wind = ws.Wind(ws.Scenario())
    >>> hour = wind.read(start=0, count=3600)
    >>> bool(hour.speed[100] == wind.read(100, 1).speed[0])
    True
    """

    def __init__(
        self, scenario: Scenario, *, _source: Source | None = None, _headings: Headings | None = None
    ) -> None:
        if not isinstance(scenario, Scenario):
            raise wrong_type(
                "Wind takes a Scenario", scenario, "Wind(Scenario.load(path)) or Wind(fit(record))"
            )
        self._scenario = scenario
        self._source = _source or open_source(scenario)
        self._moved_mean = MovedMean(scenario.event, scenario.rate)
        self._headings = Headings(scenario.heading, scenario.rate) if _headings is None else _headings
        self._source_at, self._computed = cache(self._with_events), cache(self._compute)
        self._carrier_at = lru_cache(MAX_SCHEDULED)(self._carrier)

    @property
    def scenario(self) -> Scenario:
        return self._scenario

    @property
    def start(self) -> datetime:
        """The time of sample 0: the scenario's start, or that of a replay's first row."""
        return self._source.start

    @property
    def length(self) -> int | None:
        """How many samples a replay has; those beyond are invalid. None if the wind is endless."""
        return self._source.length

    def read(
        self,
        start: int,
        count: int,
        channels: Iterable[str] = SPEED_AND_DIRECTION,
        *,
        point: str | None = None,
    ) -> Samples:
        """`count` samples from number `start` on, at the hub or at one of the scenario's points.

        The channels are "speed", "direction", "w" and "rotor_wind", and with a sensor on a nacelle "heading".
        Only those that are named are computed.
        """
        if point is not None:
            check_point(self._scenario, point)
        return self._read(self._channels_at(point), self._scenario.rate, start, count, channels)

    def read_field(self, start: int, count: int) -> FieldSamples:
        """The wind on the scenario's `[field]` grid, whose centre has the hub's own wind."""
        scenario, rate = self._scenario, self._scenario.rate
        if (grid := scenario.field) is None:
            raise InputError(
                'the scenario has no grid. Add a [field] table, or replace(field={"points": [15, 15]}).'
            )
        start, count, _ = check_read(start, count, SPEED_AND_DIRECTION, SPEED_AND_DIRECTION, rate)
        source, samples = self._moved_mean.applied_to(self._source), Grid(start, count, rate)
        field = source.field(start, count)
        if scenario.event:
            add_shear(field, samples, grid, scenario.event, source, scenario.turbine)
            follow_hub(field, samples, source.channels, self._channels_at(None))
        time = after(self.start, np.arange(start, start + count) / rate)
        u, v, w = field.swapaxes(0, 1)
        return FieldSamples(
            start=start, time=time, y=grid.y, z=source.hub_height + grid.above_hub, u=u, v=v, w=w
        )

    def read_hourly(self, start: int, count: int, channels: Iterable[str] = SPEED_AND_DIRECTION) -> Samples:
        """The hourly model alone: `count` hours from number `start` on, of "speed" or "direction"."""
        if not self._source.hours:
            raise InputError("a replay has no hourly model. Average its samples instead.")
        return self._read(self._source.hours, 1 / HOUR, start, count, channels)

    def _channels_at(self, point: str | None) -> Mapping[str, Reader]:
        computed = {
            name: partial(self._read_computed, each.reader, point)
            for name, each in CHANNELS.items()
            if each.reader
        }
        return {**self._source_at(point).channels, HEADING: partial(self._heading, point), **computed}

    def _compute(self, reader: Callable[[Source], Reader], point: str | None) -> Reader:
        return reader(self._source_at(point))

    def _read_computed(
        self, reader: Callable[[Source], Reader], point: str | None, start: int, count: int
    ) -> FloatArray:
        values = self._computed(reader, point)(start, count)
        if self._source.hours:
            return values
        return np.where(np.isnan(self._source_at(point).channels["speed"](start, count)), np.nan, values)

    def _heading(self, point: str | None, start: int, count: int) -> FloatArray:
        check_nacelle(self._scenario)
        return self._headings.read(point, start, count)

    def _with_events(self, point: str | None) -> Source:
        scenario, hub = self._scenario, self._moved_mean.applied_to(self._source)
        if point is None:
            return dataclasses.replace(
                hub, channels=with_events(hub, scenario.event, scenario.rate, scenario.turbine)
            )
        delay, held_at = partial(arrival_delay, self, point), self._source.held_at
        source = dataclasses.replace(
            self._source.at_point(point), held_at=held_at and (lambda mean: held_at(mean).at_point(point))
        )
        source = MovedMean(scenario.event, scenario.rate, delay).applied_to(source)
        source = dataclasses.replace(source, mean_speed=hub.mean_speed)
        return dataclasses.replace(
            source, channels=with_events(source, scenario.event, scenario.rate, scenario.turbine, delay)
        )

    def _carrier(self, time: float) -> tuple[float, float]:
        """The speed, and the direction in radians, of the wind that carries an event: that just before it."""
        speed = self._moved_mean.mean_at(math.nextafter(time, -1), self._source.mean_speed(time))
        return speed, math.radians(self._source.mean_direction(time))

    def _read(
        self, series: Mapping[str, Reader], rate: float, start: int, count: int, channels: Iterable[str]
    ) -> Samples:
        start, count, names = check_read(start, count, channels, series, rate)
        arrays = {name: series[name](start, count).astype(np.float64, copy=False) for name in names}
        return Samples(start, arrays, self.start, rate)


def open_source(scenario: Scenario) -> Source:
    if not isinstance(scenario.weather, Replay):
        return synthesize(scenario)
    from windstream.wind.replay.loading import load_record
    from windstream.wind.replay.source import replay

    return replay(scenario, load_record(scenario.weather))


def rescheduled(wind: Wind, scenario: Scenario) -> Wind:
    """The wind of a scenario that differs only in events and instrument. What is computed is shared."""
    same_headings = scenario.heading is wind.scenario.heading
    return Wind(scenario, _source=wind._source, _headings=wind._headings if same_headings else None)


def scheduled_headings(wind: Wind) -> Headings:
    """Those of the scenario. They are shared, so change only a copy."""
    return wind._headings


def endless(wind: Wind) -> Wind:
    """The same wind. If it is a replay, invalid samples follow its end for ever."""
    return Wind(wind.scenario, _source=dataclasses.replace(wind._source, length=None))


def hub_height(wind: Wind) -> float:
    return wind._source.hub_height


def rotor_reaches_the_ground(wind: Wind) -> bool:
    return wind.scenario.turbine.rotor_diameter / 2 >= hub_height(wind)


def has_extreme_shear(wind: Wind, samples: range) -> bool:
    first, last = samples[0] / wind.scenario.rate, samples[-1] / wind.scenario.rate
    shears = (event for event in wind.scenario.event if isinstance(event, ExtremeShear))
    return any(first - event.seconds < seconds(event.at) < last for event in shears)


def extreme_shears(wind: Wind, start: int, count: int) -> dict[str, FloatArray]:
    """By axis, the difference in speed that the `ews` events make over one rotor diameter, in m/s."""
    scenario, source = wind.scenario, wind._moved_mean.applied_to(wind._source)
    shears: dict[str, FloatArray] = {"horizontal": np.zeros(count), "vertical": np.zeros(count)}
    samples = Grid(start, count, scenario.rate)
    for axis, during, difference in shears_across_rotor(samples, scenario.event, source, scenario.turbine):
        shears[axis][during] += difference
    return shears


def at_sensor(wind: Wind, channel: str, point: str | None, start: int, count: int) -> FloatArray:
    """The true wind where an anemometer stands. The first anemometer may stand above or below the hub."""
    channels = wind._channels_at(SENSOR if point is None and wind.scenario.sensor.height else point)
    return channels[channel](start, count).astype(float, copy=False)


def arrival_delay(wind: Wind, point: str, time: float) -> float:
    """How many seconds later than the hub a point meets an event that begins at `time`; negative upwind."""
    place = next((each for each in wind.scenario.point if each.name == point), None)
    if place is None:
        return 0.0
    speed, direction = wind._carrier_at(time)
    downwind = -place.east * math.sin(direction) - place.north * math.cos(direction)
    return round(downwind / max(speed, _SLOWEST_CARRIER), 6)


def closed_gaps(wind: Wind) -> ClosedGaps | None:
    return wind._source.closed_gaps


def long_mean(wind: Wind, seconds: float) -> float:
    """The hourly mean at a time, as `mean` events have moved it; in a replay, that of the row."""
    hourly = wind._source.hours.get("speed")
    mean = float(hourly(int(seconds // HOUR), 1)[0]) if hourly else wind._source.mean_speed(seconds)
    return wind._moved_mean.mean_at(seconds, mean)


def check_read(
    start: int, count: int, channels: Iterable[str], known: Collection[str], rate: float
) -> tuple[int, int, list[str]]:
    start, count = _natural("start", start), _natural("count", count)
    if start + count > _LAST_YEAR * YEAR * rate:
        raise InputError(f"start + count must lie within the first {_LAST_YEAR:,} years.")
    if not isinstance(channels, Iterable):
        raise wrong_type("channels is a list of names", channels, 'read(0, 100, channels=["speed", "w"])')
    names = [channels] if isinstance(channels, str) else list(channels)
    for name in names or [""]:
        if name not in known:
            raise InputError(f'there is no channel "{name}". {suggest(str(name), known)}')
    return start, count, names


def _natural(name: str, value: int) -> int:
    if not hasattr(value, "__index__") or value < 0:
        raise InputError(f"{name} must be a whole number, 0 or more, not {value!r}.")
    return operator.index(value)
