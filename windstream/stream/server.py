"""The server: takes samples from each station's ring buffer and sends them when they are due."""

import asyncio
import contextlib
import logging
import math
from collections.abc import Callable, Sequence
from typing import Any

from msgspec.structs import replace

from windstream.stream.block import Block
from windstream.stream.output import Output
from windstream.stream.pacing import Clock, Tally, WindClock, best_clock
from windstream.stream.plan import Plan
from windstream.stream.playback import Playback
from windstream.stream.station import Station
from windstream.wind.samples import FieldSamples

STALE = 0.5
"""Seconds behind at which the server skips to the present."""

# Other tasks get their turn after this many messages, and after any batch.
_MESSAGES_PER_TURN = 256
_SECONDS_BETWEEN_WARNINGS = 10
_SECONDS_TO_CATCH_UP = 0.02
_SECONDS_TO_SAY_GOODBYE = 0.1
_SECONDS_FOR_A_COMMAND = 0.0008

log = logging.getLogger(__name__)


class Server:
    """Sends a plan's samples to every output. Cancel `run` to stop it.

    To steer it, change its wind clock or its playbacks from the event loop, and then call `steered`.
    """

    def __init__(self, plan: Plan, outputs: Sequence[Output], clock: Clock | None = None) -> None:
        self.plan, self.outputs, self.tally = plan, list(outputs), Tally()
        self._clock = clock or best_clock()
        self.wind_clock = WindClock(self._clock, plan.speedup)
        truth = plan.truth or plan.steerable
        stations = {feed.name: Station(feed, truth=truth, batch=plan.batch) for feed in plan.stations}
        self.stations = list(stations.values())
        self.playbacks = [
            Playback([stations[each.name] for each in (feed, *feed.points)], with_field=feed.field)
            for feed in plan.feeds
        ]
        self._alarm: asyncio.Timeout | None = None
        self._approached = math.inf
        self._after_send: dict[Callable[[], None], None] = {}
        self._steered = asyncio.Event()
        self._catching_up: asyncio.TimerHandle | None = None
        self._interrupted = self._meta_due = self._ahead_of_wall = False
        self._quiet_until = -math.inf
        self._follow_clock()

    async def run(self, on_ready: Callable[[], None] = lambda: None) -> None:
        """`on_ready` is called once the outputs are open and the first samples are at hand."""
        async with contextlib.AsyncExitStack() as stack:
            for output in self.outputs:
                await stack.enter_async_context(output.open())
            for playback in self.playbacks:
                if playback.field:
                    stack.callback(playback.field.close)
            try:
                async with asyncio.TaskGroup() as tasks:
                    synthesis = [tasks.create_task(playback.keep_filled()) for playback in self.playbacks]
                    await self._announce()
                    for playback in self.playbacks:
                        if playback.takes_inputs and self.plan.paced and self.outputs:
                            synthesis.append(tasks.create_task(playback.keep_worked_out(self.plan.batch)))
                        await playback.get_ready(self.plan.batch, self.wind_clock.speedup)
                        await self._peek_field(playback, self.plan.batch)
                    on_ready()
                    for output in self.outputs:
                        await output.wait_for_readers()
                    await self._stream()
                    for task in synthesis:
                        task.cancel()
            except BaseException:
                await asyncio.gather(*map(self._say_goodbye, self.outputs))
                raise
            await asyncio.gather(*(output.drain() for output in self.outputs))

    @property
    def is_behind(self) -> bool:
        """Whether it has lately had to warn that it can't keep up."""
        return self._clock.now() < self._quiet_until

    def status(self) -> dict[str, Any]:
        counts = {
            key: getattr(self.tally, key) for key in ("sent", "late", "skipped", "underruns", "lateness")
        }
        keys = "name", "address", "state", "dropped", "clipped"
        outputs = [{key: getattr(output, key) for key in keys} for output in self.outputs if output.address]
        subscribers = sum(output.subscribers for output in self.outputs)
        return {**self._pace(), **counts, "subscribers": subscribers, "outputs": outputs}

    def _pace(self) -> dict[str, float | str]:
        unpaced = "max" if self.plan.lossless else "lock-step"
        speedup = self.wind_clock.speedup if self.plan.paced else unpaced
        return {"speedup": speedup, "paused": self.wind_clock.paused, "batch": self.plan.batch}

    def steered(self, *, announce: bool = True) -> None:
        """Drop whatever was about to be sent, and look again at what is due."""
        self._interrupted = True
        self._meta_due |= announce
        self._steered.set()
        if self._alarm and not self._alarm.expired():
            self._alarm.reschedule(0)

    def in_lull(self, command: Callable[[], None]) -> None:
        """Call `command` now; or if a sample is about to leave, right after that sample."""
        if self._approached - self._clock.now() < _SECONDS_FOR_A_COMMAND:
            self._after_send[command] = None
        else:
            command()

    def stepped(self) -> None:
        """A simulator has taken samples, which now go to the outputs.

        With no outputs, the stream only has to keep count. It then catches up on many steps at once.
        """
        if self.outputs:
            self.steered(announce=False)
        elif self._catching_up is None:
            self._catching_up = asyncio.get_running_loop().call_later(_SECONDS_TO_CATCH_UP, self._catch_up)

    def step_every_wind(self) -> None:
        """Let one more sample of every station go to the outputs, for a simulator that reads them there."""
        for playback in self.playbacks:
            stepped = int(min(playback.stepped + 1, playback.end))
            for station in playback.stations:
                station.stepped = stepped
        self.stepped()

    def _catch_up(self) -> None:
        self._catching_up = None
        self.steered(announce=False)

    async def _stream(self) -> None:
        self._follow_clock()
        self.wind_clock.begin()
        while playing := [playback for playback in self.playbacks if not playback.ended]:
            self._interrupted = False
            if self._meta_due:
                await self._announce()
            elif jumping := next((each for each in playing if each.is_at_jump), None):
                jumping.follow_jump()
                self._meta_due = True
            elif self.plan.paced and (seeking := [each for each in playing if each.is_seeking]):
                await self._finish_seeks(seeking)
            elif finished := next((playback for playback in playing if playback.next >= playback.end), None):
                finished.ended = True
                for output in self.outputs:
                    await _end(output, finished, "finished")
            elif self.wind_clock.paused or not (ready := list(filter(self._available, playing))):
                self._steered.clear()
                await self._steered.wait()
            else:
                await self._take_turn(min(ready, key=self._next_due))

    async def _finish_seeks(self, playbacks: list[Playback]) -> None:
        """The wind at a new place takes a while to make, and its samples are not due until it is there."""
        for playback in playbacks:
            await playback.get_ready(self.plan.batch, self.wind_clock.speedup)
            await self._peek_field(playback, self.plan.batch)
        if not self._interrupted:
            present = self.wind_clock.present()
            for playback in playbacks:
                playback.is_seeking = False
                playback.make_due(present)

    def _available(self, playback: Playback) -> int:
        """How many samples its next turn may send at most."""
        limit = playback.stepped_ahead if self.plan.lock_step else min(playback.end, playback.barrier)
        singly = math.ceil(_MESSAGES_PER_TURN / len(playback.stations))
        return int(min(max(limit - playback.next, 0), singly if self.plan.batch == 1 else self.plan.batch))

    def _next_due(self, playback: Playback) -> float:
        """A batch is due with its last sample."""
        return playback.seconds_to(playback.next + min(self.plan.batch, self._available(playback)) - 1)

    async def _take_turn(self, playback: Playback) -> None:
        if not self.plan.paced:
            await self._send(playback, self._available(playback))
            await asyncio.sleep(0)
            return
        await self._approach(self.wind_clock.deadline(self._next_due(playback)))
        if self._interrupted:
            return
        if self.plan.follow_clock:
            self._heed_wall_clock(playback)
        batch, due = self.plan.batch, self.wind_clock.deadline(self._next_due(playback))
        present = playback.origin + self.wind_clock.present() * playback.rate
        due_count = max(1, math.floor(min(present + 1, playback.end, playback.barrier)) - playback.next)
        if self._clock.now() - due > STALE and (stale := (due_count // batch - 1) * batch) > 0:
            self.tally.skipped += stale * len(playback.stations)
            playback.move_to(playback.next + stale)
            due, due_count = self.wind_clock.deadline(self._next_due(playback)), due_count - stale
            self._warn_of_lag()
        count = min(self._available(playback), due_count if batch == 1 else batch)
        self.tally.underruns += playback.buffered < count
        sent = await self._send(playback, count, due)
        self.tally.note_lateness(lateness := self._clock.now() - due, sent * len(playback.stations))
        if STALE / 2 < lateness <= STALE:  # Beyond that, the skip that follows will warn.
            self._warn_of_lag()

    async def _send(self, playback: Playback, count: int, due: float = -math.inf) -> int:
        """Send `count` samples of each station, or none if a command comes meanwhile; and say which.

        The blocks are made first, and go at the moment `due`.
        """
        peeked = await playback.peek(count)
        field = await self._peek_field(playback, count)
        if self.outputs:
            await playback.work_out(count)
        if self._interrupted:
            return 0
        self.tally.sent += count * len(peeked)
        if not self.outputs:
            playback.move_to(playback.next + count)
            self._clock.hold_until(due)
            return count
        # From here on they are beyond the reach of a command, even if an output has to wait.
        blocks = playback.take(peeked)
        if field is not None:
            blocks = [replace(blocks[0], field=field), *blocks[1:]]
        self._clock.hold_until(due)
        sent = self._clock.wall()
        for output in self.outputs:
            if own := _blocks_for(output, blocks):
                await output.send(own, sent)
        return count

    async def _peek_field(self, playback: Playback, count: int) -> FieldSamples | None:
        """The field of the next samples, if it is published."""
        if playback.field is None:
            return None
        return await playback.field.peek(
            playback.outgoing_wind, playback.next, count, self.wind_clock.speedup
        )

    async def _announce(self) -> None:
        self._meta_due = False
        for playback in self.playbacks:
            for station, meta in playback.metas().items():
                for output in self.outputs:
                    if station in output.stations:
                        averager = output.stations[station]
                        await output.announce(
                            station, meta | self._pace() | (averager.meta if averager else {})
                        )

    async def _approach(self, deadline: float) -> None:
        """Or until the server is steered."""
        self._approached = deadline
        try:
            async with asyncio.timeout(None) as self._alarm:
                await self._clock.approach(deadline)
        except TimeoutError:
            pass
        finally:
            self._alarm, self._approached = None, math.inf
            for command in self._after_send:
                asyncio.get_running_loop().call_soon(command)
            self._after_send.clear()

    async def _say_goodbye(self, output: Output) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_SECONDS_TO_SAY_GOODBYE):
                for playback in self.playbacks:
                    if not playback.ended:
                        await _end(output, playback, "stopped")

    def _follow_clock(self) -> None:
        if self.plan.follow_clock:
            for playback in self.playbacks:
                playback.begin_at(self._clock.wall())

    def _heed_wall_clock(self, playback: Playback) -> None:
        """After a step forward, or a suspended machine, go on from the new time. Never go back."""
        wall_seconds = self._clock.wall() - playback.wind.start.timestamp()
        step = wall_seconds - playback.origin / playback.rate - self.wind_clock.present()
        if step > STALE:
            playback.origin += step * playback.rate
        elif step < -STALE and not self._ahead_of_wall:
            self._ahead_of_wall = True
            log.warning("The wall clock went back %.1f s. The stream goes on, that far ahead of it.", -step)

    def _warn_of_lag(self) -> None:
        if self._clock.now() >= self._quiet_until:
            self._quiet_until = self._clock.now() + _SECONDS_BETWEEN_WARNINGS
            log.warning(
                "The server can't keep up: so far %d samples were late and %d skipped. "
                "Lower --speedup, raise --batch, or use --speedup max to lose nothing.",
                self.tally.late,
                self.tally.skipped,
            )


def _blocks_for(output: Output, blocks: Sequence[Block]) -> list[Block]:
    """Those of the output's stations, at the output's rate."""
    own = []
    for block in blocks:
        if block.station in output.stations:
            averager = output.stations[block.station]
            if (given := averager.averaged(block) if averager else block) is not None:
                own.append(given)
    return own


async def _end(output: Output, playback: Playback, reason: str) -> None:
    last = playback.next - 1
    for station in playback.stations:
        if station.name in output.stations:
            averager = output.stations[station.name]
            await output.end(station.name, averager.last_reading(last) if averager else last, reason)
