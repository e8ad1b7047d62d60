"""Where a running server is in one wind. The stations of that wind are always at the same sample."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError, first_error
from windstream.stream.block import Block
from windstream.stream.inputs import InputStage
from windstream.stream.live_field import FieldAhead
from windstream.stream.output import Meta
from windstream.stream.ring import FIRST_CHUNK, Read, Stretch
from windstream.stream.station import Station
from windstream.wind.farm.wakes import Wakes
from windstream.wind.inputs import Change, Timelines
from windstream.wind.instruments.anemometer import rescheduled
from windstream.wind.space.points import SAMPLES_PER_PAGE
from windstream.wind.wind import Wind, core_of

_SECONDS_IN_HAND = 10
_SECONDS_AT_A_STRETCH = 0.002
# No more than the smallest page of a nacelle's sensor.
_SAMPLES_BETWEEN_PREPARATIONS = 4096


class Jump(NamedTuple):
    at: int
    to: int
    reads: Sequence[Read]
    """Each station's wind from there on, with what was injected up to the next jump."""
    stage: InputStage


@dataclass
class Successor:
    """A wind with other events or faults, which is to take the place of the wind that is playing."""

    stage: InputStage
    digest: str
    seqs: Mapping[Station, int]
    """The stations whose rings need the new wind, each with the first sample that does."""
    prepared: dict[Station, Stretch] = field(default_factory=dict)


class Playback:
    """`stations` are a scenario's first anemometer, and then its points."""

    def __init__(self, stations: Sequence[Station], *, with_field: bool) -> None:
        self.stations, first = stations, stations[0]
        self.name, self.rate, self.end = first.name, first.rate, first.end
        self.next = first.stepped
        """The next sample to send."""
        self.origin: float = self.next
        """The sample, or the place between two, at second 0 of the wind clock."""
        self.jumps: deque[Jump] = deque()
        """A simulator's seeks, which the outputs follow once they have the samples stepped before."""
        self.seeks = 0
        self.barrier = math.inf
        """The first sample that must wait, because an injection for its time is still being prepared."""
        self.ended = False
        self.is_seeking = False
        """Whether it has been moved, and its samples are not yet paced from the new place."""
        self.field = FieldAhead() if with_field else None
        self._digest = self.wind.scenario.digest
        self.inputs = core_of(self.wind).inputs.copy()
        """The scenario's headings and thrusts, and those that the server was given."""
        self._stage = self._outgoing_stage = InputStage(stations, first.anemometer, self.inputs, None)
        """A simulator's next sample, and the outputs', pass these. They differ only before a jump."""
        self._has_moved_on, self._has_work = asyncio.Event(), asyncio.Event()

    @property
    def wind(self) -> Wind:
        return self.stations[0].anemometer.wind

    @property
    def outgoing_wind(self) -> Wind:
        """The wind of the next sample to send. A simulator in lock-step may have left it behind."""
        return self._outgoing_stage.wind

    @property
    def wakes(self) -> Wakes | None:
        """The wakes of the next sample to send, with the inputs that are now in force."""
        return self._outgoing_stage.wakes

    @property
    def takes_inputs(self) -> bool:
        return bool(self._stage.wakes) or self._stage.needs_preparing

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
                if self._stage.needs_preparing:
                    tasks.create_task(self._keep_stage_ready(worker))
        except ExceptionGroup as errors:
            raise first_error(errors) from None
        finally:
            worker.shutdown(wait=False, cancel_futures=True)

    async def _keep_stage_ready(self, worker: Executor) -> None:
        while True:
            await self._has_moved_on.wait()
            self._has_moved_on.clear()
            await asyncio.wrap_future(worker.submit(self._prepare_stage))

    def _prepare_stage(self) -> None:
        self._outgoing_stage.prepare(self.next)

    async def keep_worked_out(self, batch: int) -> None:
        """Until cancelled, use the idle time after each sample and each input to work out the next batch."""
        while True:
            await self._has_work.wait()
            self._has_work.clear()
            if not self.is_seeking:
                await self.work_out(batch)

    async def work_out(self, count: int) -> None:
        """Apply the inputs to the next samples, if their free wind is made. Other tasks run in between."""
        if not self.takes_inputs:
            return
        pause = time.perf_counter() + _SECONDS_AT_A_STRETCH
        for station in self.stations:
            if len(station.ring) >= count:
                self._outgoing_stage.work_out(station, self.next, count)
            if time.perf_counter() > pause:
                await asyncio.sleep(0)
                pause = time.perf_counter() + _SECONDS_AT_A_STRETCH

    async def peek(self, count: int) -> list[FloatArray]:
        """Each station's next samples, once they are all ready."""
        return [await station.ring.peek(count) for station in self.stations]

    def take(self, peeked: Sequence[FloatArray]) -> Sequence[Block]:
        """Move on past what `peek` gave, and return it with the inputs that are now in force."""
        seq, count = self.next, peeked[0].shape[1]
        self.move_to(seq + count)
        return [
            self._outgoing_stage.block(each, seq, rows)
            for each, rows in zip(self.stations, peeked, strict=True)
        ]

    def step(self, station: Station, count: int) -> Block:
        """A simulator's next samples of one station, with the inputs that are now in force."""
        return self._stage.block(station, *station.step_rows(count, skip=bool(self._stage.wakes)))

    def step_all(self, count: int) -> Sequence[Block]:
        """A simulator's next samples of every station, from the furthest that any has been stepped to."""
        stepped = self.stepped
        for station in self.stations:
            station.stepped = stepped
        return [self.step(station, count) for station in self.stations]

    async def get_ready(self, batch: int, speedup: float) -> None:
        """Wait for the first samples at a new place."""
        await self.peek(self._in_hand(batch, speedup))
        if self._stage.needs_preparing:
            await asyncio.to_thread(self._prepare_stage)
        await self.work_out(batch)

    def _in_hand(self, batch: int, speedup: float) -> int:
        """How many samples to begin a wind with. The page after them may take seconds, with points."""
        if self._stage.wakes:  # The rings are short, and the first samples would compete with filling them.
            return self.stations[0].ring.most
        ahead = min(_SECONDS_IN_HAND * self.rate * speedup, SAMPLES_PER_PAGE) if self.has_points else 0
        return max(batch, math.ceil(ahead))

    def seconds_to(self, seq: int) -> float:
        """Where a sample lies on the wind clock."""
        return (seq - self.origin) / self.rate

    def move_to(self, seq: int) -> None:
        if seq // _SAMPLES_BETWEEN_PREPARATIONS != self.next // _SAMPLES_BETWEEN_PREPARATIONS:
            self._has_moved_on.set()
        self._has_work.set()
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
        """Put the next sample at that second of the wind clock."""
        self.origin = self.next - present * self.rate

    def jump(self, seq: int) -> None:
        """Make `seq` the simulator's next sample, at every station."""
        self.jumps.append(Jump(self.stepped, seq, self._reads(), self._stage))
        for station in self.stations:
            station.stepped = seq

    def follow_jump(self) -> None:
        jump = self.jumps.popleft()
        self.seek(jump.to, present=0)
        self._outgoing_stage = jump.stage
        for station, read in zip(self.stations, jump.reads, strict=True):
            station.ring.change_source(read, jump.to, at_once=not jump.stage.wakes)

    def successor(self, wind: Wind, seqs: Mapping[Station, int]) -> Successor:
        """The wind's other events or faults change only these stations, each from its `seq` on."""
        anemometer = rescheduled(self._stage.anemometer, wind)
        if self._stage.wakes:
            # These rings count the samples whose free wind is made, and only new events make that anew.
            seqs = dict.fromkeys(self.stations, 0) if wind.scenario.event != self.wind.scenario.event else {}
        stage = InputStage(self.stations, anemometer, self.inputs, self._stage)
        return Successor(stage, wind.scenario.digest, seqs)

    def prepare(self, successor: Successor, until: int, batch: int, speedup: float) -> None:
        """Make a successor's samples from the present to beyond `until`. Call this in a worker thread."""
        start, stage = self.next, successor.stage
        count = max(until - start, 0) + max(self._in_hand(batch, speedup), FIRST_CHUNK)
        end = start + min(count, self.stations[0].ring.most)
        if stage.wakes:
            # The first sample in new wakes looks back on minutes of wind and of inputs.
            for station in successor.seqs:
                stage.work_out(station, start, 1)
        # The stations take turns, since all points are computed together and few pages are kept.
        size = min(station.ring.chunk for station in self.stations)
        parts = [
            [each.reader(stage.anemometer)(seq, min(size, end - seq)) for each in successor.seqs]
            for seq in range(start, end, size)
        ]
        for station, *rows in zip(successor.seqs, *parts, strict=True):
            successor.prepared[station] = Stretch(start, np.concatenate(rows, axis=1))
        if self.field:
            self.field.prepare(
                stage.wind, start, max(until - start, 0) + batch + math.ceil(self.rate * speedup)
            )
        stage.prepare(self.next)

    def change_over(self, successor: Successor) -> None:
        stage, self._digest = successor.stage, successor.digest
        for station in self.stations:
            station.read_with(stage.anemometer)
        for station, seq in () if self.jumps else successor.seqs.items():
            prepared = successor.prepared.get(station)
            station.ring.change_source(station.read, seq, prepared, at_once=not stage.wakes)
        if successor.prepared:  # Inputs may have come since.
            stage.forget_from(min(each.start for each in successor.prepared.values()))
        self._take_up(stage)
        self._has_work.set()

    def hold(self, changes: Sequence[Change]) -> None:
        """Add to the inputs."""
        self.inputs.hold(changes)
        self._stage.forget_from(min(change.seq for change in changes))
        self._has_work.set()

    def replace_inputs(self, inputs: Timelines) -> None:
        """The samples that a simulator stepped before its last seek keep the old inputs."""
        self.inputs = inputs
        self._take_up(InputStage(self.stations, self._stage.anemometer, inputs, self._stage))

    def _take_up(self, stage: InputStage) -> None:
        self._stage = stage
        if self.jumps:
            self.jumps[-1] = self.jumps[-1]._replace(reads=self._reads(), stage=self._stage)
        else:
            self._outgoing_stage = self._stage
        self._has_moved_on.set()

    def metas(self) -> dict[str, Meta]:
        shared = {"digest": self._digest, "seeks": self.seeks}
        return {station.name: station.meta() | shared for station in self.stations}

    def _reads(self) -> list[Read]:
        return [station.read for station in self.stations]
