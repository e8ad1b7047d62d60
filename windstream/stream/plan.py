"""Which samples a server sends, and how fast."""

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np

from windstream.basics.errors import InputError
from windstream.basics.settings.checks import LONGEST_STATION, check_length, check_range
from windstream.stream.block import Block
from windstream.stream.live_field import check_field_size
from windstream.wind.channels import HEADING, SPEED_AND_DIRECTION, is_of_lidar
from windstream.wind.moments import sample_times
from windstream.wind.scenario import sensor_at, turbines_of
from windstream.wind.space.points import MOST_POINTS
from windstream.wind.wind import Wind

MAX_BATCH = 100_000
MAX_SCENARIOS = 32
# In the batches of all the stations of one wind together.
_MOST_BATCHED = 1_000_000


@dataclass(frozen=True)
class Feed:
    """One station's share: `count` samples from number `first` on. None is endless."""

    wind: Wind
    first: int = 0
    count: int | None = None
    channels: tuple[str, ...] = SPEED_AND_DIRECTION
    """Those of the true wind. The station reports readings of the sensed channels among them."""
    field: bool = False
    """Whether the wind field is published beside the samples."""
    point: str | None = None
    """None is the first anemometer."""
    timestamps: bool = False
    """Whether messages carry each sample's date and time."""

    @property
    def name(self) -> str:
        station = self.wind.scenario.station
        return station if self.point is None else f"{station}.{self.point}"

    @property
    def end(self) -> float:
        return math.inf if self.count is None else self.first + self.count

    @property
    def points(self) -> tuple["Feed", ...]:
        """The same share of each point. No point has a lidar, and only a nacelle has a heading."""
        scenario, shared = self.wind.scenario, tuple(name for name in self.channels if not is_of_lidar(name))
        on_mast = tuple(name for name in shared if name != HEADING)

        def channels(point: str) -> tuple[str, ...]:
            if sensor_at(scenario, point).on_nacelle:
                return shared if HEADING in shared else (*shared, HEADING)
            return shared if point in turbines_of(scenario) else on_mast

        return tuple(
            replace(self, point=point.name, field=False, channels=channels(point.name))
            for point in scenario.point
        )

    @property
    def on_nacelle(self) -> bool:
        return sensor_at(self.wind.scenario, self.point).on_nacelle

    @property
    def rate(self) -> float:
        return self.wind.scenario.rate

    def times_of(self, block: Block) -> list[str] | None:
        """A block's timestamps in ISO 8601, if the feed has them. A mean has that of its first sample."""
        if not self.timestamps:
            return None
        width = round(self.rate / block.rate)
        seqs = range(block.seq * width, (block.seq + len(block)) * width, width)
        return np.datetime_as_string(sample_times(self.wind, seqs), timezone="UTC").tolist()


@dataclass(frozen=True, kw_only=True)
class Plan:
    feeds: tuple[Feed, ...]
    """Each scenario's first anemometer."""
    speedup: float = 1.0
    """Wind seconds per wall second. Infinity is lossless: as fast as the slowest reader."""
    batch: int = 1
    follow_clock: bool = False
    """Start at the sample whose wind time is the wall time."""
    lock_step: bool = False
    """Go on only as far as a simulator has asked, with no pacing."""
    steerable: bool = False
    truth: bool = False
    """Publish the true wind even where the readings are the same."""

    def __post_init__(self) -> None:
        check_length("the list of stations", self.feeds, range(1, MAX_SCENARIOS + 1))
        check_range("--batch", self.batch, 1, MAX_BATCH, "samples")
        for feed in self.feeds:
            if feed.field:
                check_field_size(feed.wind, self.batch, "--batch")
        if not self.lossless:
            check_speedup(self.speedup)
        self._check_points()
        if len(set(names := self.names)) < len(names):
            twice = max(names, key=names.count)
            raise InputError(f'two stations are named "{twice}". Give each scenario a station of its own.')
        if self.follow_clock and (self.speedup != 1 or any(feed.first for feed in self.feeds)):
            raise InputError("--follow-clock makes wind time wall time. Leave out --speedup and --skip.")
        if self.follow_clock and any(feed.wind.length is not None for feed in self.feeds):
            raise InputError("a replay ends, so it can't follow the clock. Add --loop.")
        if self.lock_step and (self.speedup != 1 or self.follow_clock):
            raise InputError(
                "in lock-step the simulator owns the clock. Leave out --speedup and --follow-clock."
            )

    def _check_points(self) -> None:
        if len(points := self.stations[len(self.feeds) :]) > MOST_POINTS:
            raise InputError(
                f"a server takes {MOST_POINTS} points, and these scenarios have {len(points)}. "
                "Serve them separately."
            )
        for point in points:
            if len(point.name) > LONGEST_STATION:
                raise InputError(
                    f"{point.name} has more than the {LONGEST_STATION} characters of a station's name. "
                    "Shorten the scenario's station or the point's name."
                )
        stations = max(1 + len(feed.points) for feed in self.feeds)
        if self.batch > (most := _MOST_BATCHED // stations):
            raise InputError(f"with {stations} stations in one wind, --batch must be {most} or less.")

    @property
    def stations(self) -> tuple[Feed, ...]:
        """The points come last, so that adding one changes no scenario's place in the order."""
        return (*self.feeds, *(point for feed in self.feeds for point in feed.points))

    @property
    def names(self) -> list[str]:
        return [feed.name for feed in self.stations]

    @property
    def lossless(self) -> bool:
        return self.speedup == math.inf

    @property
    def paced(self) -> bool:
        return not (self.lossless or self.lock_step)


def check_speedup(speedup: float) -> None:
    check_range("the speedup", speedup, 1e-6, 1e9)


def parse_speedup(given: str | float) -> float:
    """A number, with or without an x after it; or "max", which is infinity."""
    if given == math.inf or str(given).lower() == "max":
        return math.inf
    with contextlib.suppress(ValueError):
        if 0 < (speedup := float(str(given).removesuffix("x"))) < math.inf:
            return speedup
    raise InputError(f'--speedup must be a number above 0, or "max", not {given!r}.')
