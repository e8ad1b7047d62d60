"""Where a running server is in one wind. The stations of that wind are always at the same sample."""

import asyncio
import math
from collections import deque
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any, NamedTuple

from windstream.basics.errors import InputError, first_error
from windstream.stream.live_field import FieldAhead
from windstream.stream.ring import Columns, Read
from windstream.stream.station import Station
from windstream.stream.vane import LiveVane
from windstream.wind.anemometer import Anemometer
from windstream.wind.instrument.heading import Headings
from windstream.wind.space.points import SAMPLES_PER_PAGE
from windstream.wind.wind import Wind, core_of

_SECONDS_IN_HAND = 10
# No more than the smallest page of a nacelle's sensor.
_SAMPLES_BETWEEN_PREPARATIONS = 4096


class Jump(NamedTuple):
    at: int
    to: int
    reads: Sequence[Read]
    """Each station's wind from there on, with what was injected up to the next jump."""
    wind: Wind
    vanes: Mapping[str, LiveVane]


class Playback:
    """`stations` are a scenario's first anemometer, and then its points."""

    def __init__(self, stations: Sequence[Station], *, with_field: bool) -> None:
        self.stations, first = stations, stations[0]
        self.name, self.rate, self.end = first.name, first.rate, first.end
        self.next = first.stepped
        """The next sample to send."""
        self.origin: float = self.next
        """The sample, or the place between two, at second 0 of the timeline."""
        self.jumps: deque[Jump] = deque()
        """A simulator's seeks, which the outputs follow once they have the samples stepped before."""
        self.seeks = 0
        self.ended = False
        self.is_seeking = False
        """Whether it has been moved, and its samples are not yet paced from the new place."""
        self.field = FieldAhead() if with_field else None
        self.outgoing_wind = self.wind
        """The wind of the next sample to send. A simulator in lock-step may have left it behind."""
        self._digest = self.wind.scenario.digest
        self.headings = core_of(self.wind).headings.copy()
        self._outgoing_vanes = self._mount_vanes()
        self._has_moved_on = asyncio.Event()

    @property
    def wind(self) -> Wind:
        return self.stations[0].anemometer.wind

    @property
    def has_points(self) -> bool:
        return len(self.stations) > 1

    @property
    def stepped(self) -> int:
        """The first sample that a simulator in lock-step has had from none of the stations."""
        return max([station.stepped for station in self.stations])

    @property
    def stepped_ahead(self) -> int:
        """Where the stepped samples that follow on from `next` end."""
        return self.jumps[0].at if self.jumps else self.stepped

    @property
    def is_at_jump(self) -> bool:
        return bool(self.jumps) and self.next == self.jumps[0].at

    @property
    def buffered(self) -> int:
        """How many samples every station has at hand."""
        return min([len(station.ring) for station in self.stations])

    async def keep_filled(self) -> None:
        """Read ahead until cancelled. The rings take turns at one thread, and so read the same stretch."""
        # The loop's own pool adds a thread now and then, and each holds on to megabytes of heap.
        worker = ThreadPoolExecutor(1)
        try:
            async with asyncio.TaskGroup() as tasks:
                for station in self.stations:
                    tasks.create_task(station.ring.keep_filled(worker))
                if self._outgoing_vanes:
                    tasks.create_task(self._keep_vanes_ready(worker))
        except ExceptionGroup as errors:
            raise first_error(errors) from None
        finally:
            worker.shutdown(wait=False, cancel_futures=True)

    async def _keep_vanes_ready(self, worker: Executor) -> None:
        while True:
            await self._has_moved_on.wait()
            self._has_moved_on.clear()
            await asyncio.wrap_future(worker.submit(self._prepare_vanes))

    def _prepare_vanes(self) -> None:
        for vane in self._outgoing_vanes.values():
            vane.sensor.prepare(self.next)

    def as_turned(self, samples: dict[str, Columns]) -> dict[str, Columns]:
        """What `peek` gave, with the headings that are now in force."""
        return samples | {
            name: vane.turned(self.next, samples[name]) for name, vane in self._outgoing_vanes.items()
        }

    async def peek(self, count: int) -> dict[str, Columns]:
        """Each station's next samples, once they are all ready."""
        return {station.name: await station.ring.peek(count) for station in self.stations}

    async def get_ready(self, batch: int, speedup: float) -> None:
        """Wait for the first samples at a new place. The page after them may take seconds, with points."""
        ahead = min(_SECONDS_IN_HAND * self.rate * speedup, SAMPLES_PER_PAGE) if self.has_points else 0
        await self.peek(max(batch, math.ceil(ahead)))
        if self._outgoing_vanes:
            await asyncio.to_thread(self._prepare_vanes)

    def seconds_to(self, seq: int) -> float:
        """Where a sample lies on the timeline."""
        return (seq - self.origin) / self.rate

    def move_to(self, seq: int) -> None:
        if (
            self._outgoing_vanes
            and seq // _SAMPLES_BETWEEN_PREPARATIONS != self.next // _SAMPLES_BETWEEN_PREPARATIONS
        ):
            self._has_moved_on.set()
        self.next = seq
        for station in self.stations:
            station.ring.skip_to(seq)

    def begin_at(self, wall: float) -> None:
        """Move the whole run, so that it begins with the sample whose time is `wall`."""
        start, count = self.wind.start, self.end - self.next
        if wall < start.timestamp():
            raise InputError(f"--follow-clock needs a start in the past, not {start:%Y-%m-%d %H:%M}.")
        self.origin = (wall - start.timestamp()) * self.rate
        self.move_to(math.ceil(self.origin))
        self.end = self.next + count

    def seek(self, seq: int, present: float) -> None:
        """Make `seq` the next sample, and due at once."""
        self.seeks, self.is_seeking = self.seeks + 1, True
        self.move_to(seq)
        self.make_due(present)

    def make_due(self, present: float) -> None:
        """Put the next sample at that second of the timeline."""
        self.origin = self.next - present * self.rate

    def jump(self, seq: int) -> None:
        """Make `seq` the simulator's next sample, at every station."""
        self.jumps.append(Jump(self.stepped, seq, self._reads(), self.wind, self._mount_vanes()))
        for station in self.stations:
            station.stepped = seq

    def follow_jump(self) -> None:
        jump = self.jumps.popleft()
        self.seek(jump.to, present=0)
        self.outgoing_wind, self._outgoing_vanes = jump.wind, jump.vanes
        for station, read in zip(self.stations, jump.reads, strict=True):
            station.ring.change_source(read, jump.to)

    def reschedule(self, wind: Wind, seqs: Mapping[Station, int]) -> None:
        """Go on with other events or faults, which change only these stations, each from its `seq` on."""
        anemometer, self._digest = Anemometer(wind), wind.scenario.digest
        for station in self.stations:
            station.anemometer = anemometer
        for station, seq in seqs.items():
            station.read_anew()
            if not self.jumps:
                station.ring.change_source(station.read, seq)
        self._take_up_changes()

    def replace_headings(self, headings: Headings) -> None:
        """The samples that a simulator stepped before its last seek keep the old headings."""
        self.headings = headings
        self._take_up_changes()

    def _take_up_changes(self) -> None:
        vanes = self._mount_vanes()
        if self.jumps:
            self.jumps[-1] = self.jumps[-1]._replace(reads=self._reads(), wind=self.wind, vanes=vanes)
        else:
            self.outgoing_wind, self._outgoing_vanes = self.wind, vanes
        self._has_moved_on.set()

    def _mount_vanes(self) -> Mapping[str, LiveVane]:
        """Give each station on a nacelle a vane with the present anemometer and headings."""
        vanes = {}
        for station in self.stations if self.wind.scenario.sensor.on_nacelle else ():
            station.vane = vanes[station.name] = LiveVane(station.anemometer, station.point, self.headings)
        return vanes

    def metas(self) -> dict[str, dict[str, Any]]:
        shared = {"digest": self._digest, "seeks": self.seeks}
        return {station.name: station.meta() | shared for station in self.stations}

    def _reads(self) -> list[Read]:
        return [station.read for station in self.stations]
