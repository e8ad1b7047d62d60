"""Wind as a pure function of scenario and sample number."""

import copy
import math
import operator
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import datetime
from functools import cache, cached_property, lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError, suggest, wrong_type
from windstream.basics.times import HOUR, YEAR, after
from windstream.wind.channels import (
    CHANNELS,
    HEADING,
    SPEED_AND_DIRECTION,
    is_of_lidar,
    mean_of,
    spelled_out,
    with_groups,
)
from windstream.wind.events.mean import Mean, MeanMoves, WithMovedMean, moved_mean
from windstream.wind.events.overlay import WithEvents
from windstream.wind.farm.paths import Paths
from windstream.wind.farm.wakes import WAKED, Wakes
from windstream.wind.inputs import INPUTS, Timelines
from windstream.wind.instruments import Fault
from windstream.wind.instruments.lidar import Lidar, Scanner
from windstream.wind.samples import FieldSamples, Samples
from windstream.wind.scenario import (
    MAX_SCHEDULED,
    Scenario,
    check_nacelle,
    check_point,
    gates_of,
    replay_of,
    timelines_of,
    turbines_of,
)
from windstream.wind.series.series import weakly
from windstream.wind.source import Endless, Source
from windstream.wind.space.surroundings import SENSOR
from windstream.wind.space.travel import SLOWEST_CARRIER
from windstream.wind.synthesis import Synthesis
from windstream.wind.timeline import UNSET, Timeline

if TYPE_CHECKING:
    from windstream.records.record import Record

_LAST_YEAR = 100_000


class Wind:
    """The true wind of a scenario, with its events.

    Any stretch can be read in any order, in any chunk size and from any thread, with the same result.

    >>> wind = ws.Wind(ws.Scenario())
    >>> hour = wind.read(start=0, count=3600)
    >>> bool(hour.speed[100] == wind.read(100, 1).speed[0])
    True
    """

    def __init__(
        self, scenario: Scenario, *, _source: Source | None = None, _inputs: Timelines | None = None
    ) -> None:
        if not isinstance(scenario, Scenario):
            raise wrong_type(
                "Wind takes a Scenario", scenario, "Wind(Scenario.load(path)) or Wind(fit(record))"
            )
        self._core = WindCore(scenario, _source or open_source(scenario), _inputs)

    @property
    def scenario(self) -> Scenario:
        return self._core.scenario

    @property
    def start(self) -> datetime:
        """The time of sample 0: the scenario's start, or that of a replay's first row."""
        return self._core.source.start

    @property
    def length(self) -> int | None:
        """How many samples a replay has; those beyond are invalid. None if the wind is endless."""
        return self._core.source.length

    def read(
        self,
        start: int,
        count: int,
        channels: Iterable[str] = SPEED_AND_DIRECTION,
        *,
        point: str | None = None,
    ) -> Samples:
        """`count` samples from number `start` on, at the hub or at one of the scenario's points.

        The channels are "speed", "direction", "w", "rotor_wind", "shear_exponent", "temperature", "pressure",
        "humidity" and "density", and with a sensor on a nacelle "heading". "blades" stands for the six from
        "blade_cos1" to "blade_sin3". "lidar" stands for a lidar's "lidar_wind" and its beams, such as
        "lidar_beam1_80m". Only the channels that are named are computed.
        """
        core, rate = self._core, self._core.scenario.rate
        if point is not None:
            check_point(core.scenario, point)
        start, count, names = check_read(
            start, count, channels, core.source.channels, rate, core.scenario.lidar, core.added_channels
        )
        of_lidar = [name for name in names if CHANNELS[name].of_lidar]
        lidar = core.read_lidar(of_lidar, point, start, count) if of_lidar else {}
        arrays = {
            name: lidar[name].astype(float) if name in lidar else core.read(name, point, start, count)
            for name in names
        }
        return Samples(start, arrays, core.source.start, rate)

    def read_field(self, start: int, count: int) -> FieldSamples:
        """The wind on the scenario's `[field]` grid, whose centre has the hub's own wind, without wakes."""
        core, rate = self._core, self.scenario.rate
        if (grid := self.scenario.field) is None:
            raise InputError(
                'the scenario has no grid. Add a [field] table, or replace(field={"points": [15, 15]}).'
            )
        start, count = _check_stretch(start, count, rate)
        field = core.with_events.read_field(start, count)[:, :, : grid.size]
        u, v, w = field.reshape(count, 3, *grid.points).swapaxes(0, 1)
        time = after(self.start, np.arange(start, start + count) / rate)
        return FieldSamples(
            start=start, time=time, y=grid.y, z=core.hub_height + grid.above_hub, u=u, v=v, w=w
        )

    def read_hourly(self, start: int, count: int, channels: Iterable[str] = SPEED_AND_DIRECTION) -> Samples:
        """The hourly model alone: `count` hours from number `start` on, of "speed" or "direction"."""
        source = self._core.source
        if source.is_replay:
            raise InputError("a replay has no hourly model. Average its samples instead.")
        start, count, names = check_read(start, count, channels, SPEED_AND_DIRECTION, 1 / HOUR)
        hours = {name: source.read_hours(name, start, count).astype(float, copy=False) for name in names}
        return Samples(start, hours, self.start, 1 / HOUR)


class WindCore:
    """The workings of a `Wind`, which are not public. The rest of the package gets them from `core_of`."""

    def __init__(self, scenario: Scenario, source: Source, inputs: Timelines | None = None) -> None:
        self.scenario = scenario
        self.source = source
        """The wind at the hub, without the scenario's events."""
        self.inputs = inputs or timelines_of(scenario)
        """The scenario's headings and thrusts. They are shared between winds, so change only a copy."""
        self.gates = gates_of(scenario)
        self._mean_moves = MeanMoves(scenario.event, scenario.rate)
        moves_mean = any(isinstance(event, Mean) for event in scenario.event)
        if moves_mean and scenario.farm:
            source = source.with_carrier(partial(moved_mean, scenario.event))
        # Nothing that is stored here refers back to this object, so a wind is freed once it is replaced.
        self.arrival_delay = _Arrivals(scenario, source, self._mean_moves).delay
        if moves_mean:
            source = WithMovedMean(source, scenario.event, scenario.rate, self.arrival_delay)
        self.with_events = WithEvents(source, scenario, self.arrival_delay)
        """The true wind at the hub."""
        hub = self.with_events if scenario.event else self.source
        self._at = cache(lambda point: hub if point is None else hub.at_point(point))
        self._reader = cache(lambda reader, source: reader(source))
        self.wakes: Wakes | None = None
        """The wakes with the scenario's inputs."""
        if scenario.farm and scenario.farm.wakes != "none":
            paths = Paths(scenario, self._at)
            self._at = paths.source_at
            self.wakes = Wakes(partial(scenario.farm.thrust_at, scenario.turbine), paths, self.inputs)

    @property
    def hub_height(self) -> float:
        return self.source.hub_height

    @property
    def rotor_reaches_the_ground(self) -> bool:
        return self.scenario.turbine.rotor_diameter / 2 >= self.hub_height

    def added_channels(self) -> list[str]:
        """The channels that `read` has besides those that the source makes itself."""
        lidar = self.scenario.lidar.channels if self.scenario.lidar else []
        return [HEADING, *(name for name, each in CHANNELS.items() if each.reader), *lidar]

    def read(self, channel: str, point: str | None, start: int, count: int) -> FloatArray:
        """Reads one channel of the true wind in double precision. The arguments are not checked."""
        values = self.read_free(channel, point, start, count)
        return self.wakes.apply(channel, point, start, values) if self.wakes and channel in WAKED else values

    def prepare(self, channels: Iterable[str], point: str | None, seq: int) -> None:
        """Computes the pages of free wind from which these channels are made in the wakes, at a sample."""
        for name in channels:
            self.read_free(name, point, seq, 1)
            for place in {point, self.place_of_sensor(point)}:
                if self.wakes and name in WAKED:
                    self.wakes.prepare(name, place, seq)

    def read_heading(self, headings: Timeline, point: str | None, start: int, count: int) -> FloatArray:
        """Where a nacelle points. In a farm it faces the mean wind until it is given a heading."""
        values = headings.read(point, start, count)
        if self.scenario.farm and (unset := values == UNSET).any():
            return np.where(unset, self._at(point).read(mean_of("direction"), start, count), values)
        return values

    def read_free(self, channel: str, point: str | None, start: int, count: int) -> FloatArray:
        """As `read`, but without the wakes."""
        source = self._at(point)
        if channel == HEADING:
            if point not in turbines_of(self.scenario):
                check_nacelle(self.scenario, [point])
            values = self.read_heading(self.inputs.heading, point, start, count)
        elif reader := CHANNELS[channel].reader:
            values = self._reader(reader, source)(start, count)
            if source.is_replay:
                values = np.where(np.isnan(source.read("speed", start, count)), np.nan, values)
        else:
            values = source.read(channel, start, count)
        return values.astype(float, copy=False)

    def read_lidar(
        self, channels: Sequence[str], point: str | None, start: int, count: int, faults: Sequence[Fault] = ()
    ) -> dict[str, FloatArray]:
        """Reads channels of the lidar with the scenario's headings, and refuses any that the lidar lacks."""
        if point is not None:
            raise InputError(f'the point "{point}" has no lidar. Read {channels[0]} at the first anemometer.')
        self.scanner.check_has(channels)
        return self.scanner.read(channels, self.inputs.heading, start, count, faults)

    @cached_property
    def scanner(self) -> Scanner:
        scenario = self.scenario
        if scenario.lidar is None:
            raise InputError("the scenario has no lidar. Add a [lidar] table, or replace(lidar={}).")
        return Scanner(scenario.lidar, self._at(None), scenario.rate, scenario.seed)

    def place_of_sensor(self, point: str | None) -> str | None:
        """The point at which a station's anemometer stands. The first may be above or below the hub."""
        return SENSOR if point is None and self.scenario.sensor.height else point

    def long_mean(self, time: float) -> float:
        """The hourly mean speed at a time, as `mean` events have moved it; in a replay, that of the row."""
        if self.source.is_replay:
            return self.source.mean_speed(time)
        return self._mean_moves.mean_at(time, float(self.source.read_hours("speed", int(time // HOUR), 1)[0]))

    def with_inputs(self, inputs: Timelines) -> "WindCore":
        """The same free wind with a running server's inputs. What is computed of that wind is shared."""
        core = copy.copy(self)
        core.inputs, core.wakes = inputs, self.wakes and self.wakes.with_inputs(inputs)
        return core

    def rescheduled(self, scenario: Scenario) -> Wind:
        """The wind of a scenario that differs only in events and instrument. What is computed is shared."""
        tables = [*INPUTS, "inputs"]
        same_inputs = all(getattr(scenario, each) is getattr(self.scenario, each) for each in tables)
        wind = Wind(scenario, _source=self.source, _inputs=self.inputs if same_inputs else None)
        if "scanner" in vars(self) and scenario.event == self.scenario.event:
            core_of(wind).scanner = self.scanner
        if self.wakes and scenario.event == self.scenario.event:
            core_of(wind)._at = self._at
            core_of(wind).wakes = self.wakes if same_inputs else self.wakes.with_inputs(core_of(wind).inputs)
        return wind

    def endless(self) -> Wind:
        """The same wind. If it is a replay, invalid samples follow its end for ever."""
        return Wind(self.scenario, _source=Endless(self.source))


class _Arrivals:
    """When the wind carries an event to each point, and to each gate of a lidar."""

    def __init__(self, scenario: Scenario, source: Source, mean_moves: MeanMoves) -> None:
        self._scenario, self._source, self._mean_moves = scenario, source, mean_moves
        self._gates = gates_of(scenario)
        self._carrier_at = lru_cache(MAX_SCHEDULED)(weakly(self._carrier))

    def delay(self, point: str, time: float) -> float:
        """How many seconds after the hub a point or a gate meets an event of that `time`; negative upwind."""
        position = next((each for each in self._scenario.point if each.name == point), None)
        if position is None and point not in self._gates:
            return 0.0
        if position and self._scenario.farm:
            return round(self._source.travel_time(point, time), 6)
        speed, direction = self._carrier_at(time)
        if position is None:
            downwind = -self._gates[point].upwind
        else:
            downwind = -position.east * math.sin(direction) - position.north * math.cos(direction)
        return round(downwind / max(speed, SLOWEST_CARRIER), 6)

    def _carrier(self, time: float) -> tuple[float, float]:
        """The speed, and the direction in radians, of the wind that carries an event: that just before it."""
        speed = self._mean_moves.mean_at(math.nextafter(time, -1), self._source.mean_speed(time))
        return speed, math.radians(self._source.mean_direction(time))


def core_of(wind: Wind) -> WindCore:
    return wind._core


def open_source(scenario: Scenario, record: "Record | None" = None) -> Source:
    """The scenario's wind without its events. A replay plays `record`, or else the file that it names."""
    if not (settings := replay_of(scenario)):
        return Synthesis(scenario).carried() if scenario.farm else Synthesis(scenario)
    # Only a replay should wait for these imports.
    from windstream.wind.replay.loading import load_record
    from windstream.wind.replay.source import Looped, ReplaySource

    source = ReplaySource(scenario, settings, record or load_record(settings))
    return Looped(source, scenario.rate) if settings.loop else source


def check_read(
    start: int,
    count: int,
    channels: Iterable[str],
    known: Collection[str],
    rate: float,
    lidar: Lidar | None = None,
    more: Callable[[], list[str]] = list,
) -> tuple[int, int, list[str]]:
    """The arguments of a read as whole numbers and a list of names, or an error that says what is wrong.

    `more` lists further channels. To keep small reads quick, only a name that is not `known` calls it.
    The names of a lidar's channels are left for the lidar to check.
    """
    start, count = _check_stretch(start, count, rate)
    if not hasattr(channels, "__iter__"):
        raise wrong_type("channels is a list of names", channels, 'read(0, 100, channels=["speed", "w"])')
    names = spelled_out([channels] if isinstance(channels, str) else channels, lidar)
    for name in names or [""]:
        if name not in known and not is_of_lidar(name) and name not in more():
            choices = with_groups([*known, *more()])
            raise InputError(f'there is no channel "{name}". {suggest(str(name), choices)}')
    return start, count, names


def _check_stretch(start: int, count: int, rate: float) -> tuple[int, int]:
    start, count = _natural("start", start), _natural("count", count)
    if start + count > _LAST_YEAR * YEAR * rate:
        raise InputError(f"start + count must lie within the first {_LAST_YEAR:,} years.")
    return start, count


def _natural(name: str, value: int) -> int:
    if not hasattr(value, "__index__") or value < 0:
        raise InputError(f"{name} must be a whole number, 0 or more, not {value!r}.")
    return operator.index(value)
