"""The server: takes samples from the ring buffer and sends each when it is due."""

import asyncio
import contextlib
import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from windstream.core.errors import InputError
from windstream.stream.clock import Clock
from windstream.stream.messages import Message, batch_message, sample_message
from windstream.stream.output import Output
from windstream.stream.plan import Plan
from windstream.stream.ring import RingBuffer
from windstream.wind import Wind

LATE = 0.02
"""Seconds past its deadline at which a sample counts as late."""
STALE = 0.5
"""Seconds behind at which the server skips to the present."""

# Other tasks get their turn after this many messages, and after any batch.
_MESSAGES_PER_TURN = 128
_SECONDS_BETWEEN_WARNINGS = 10
_SECONDS_TO_SAY_GOODBYE = 0.1

log = logging.getLogger(__name__)


@dataclass
class Tally:
    """Counts of samples, but for `underruns`: the times that a due sample was not yet synthesized."""

    sent: int = 0
    late: int = 0
    skipped: int = 0
    underruns: int = 0


class Server:
    """Sends a plan's samples to every output. Cancel `run` to stop it."""

    def __init__(self, wind: Wind, plan: Plan, outputs: Sequence[Output], clock: Clock | None = None) -> None:
        self.tally = Tally()
        self._wind, self._plan, self._outputs, self._clock = wind, plan, outputs, clock or Clock()
        self._next = math.ceil(self._wall_position()) if plan.follow_clock else plan.first
        self._ring = RingBuffer(self._next)
        self._quiet_until = -math.inf

    async def run(self, on_ready: Callable[[], None] = lambda: None) -> None:
        """`on_ready` is called once the outputs are open and the first samples are at hand."""
        async with contextlib.AsyncExitStack() as stack:
            for output in self._outputs:
                await stack.enter_async_context(output.open())
            try:
                async with asyncio.TaskGroup() as tasks:
                    synthesis = tasks.create_task(self._ring.keep_filled(self._wind.read))
                    await self._ring.wait_for(self._plan.batch)
                    on_ready()
                    for output in self._outputs:
                        await output.wait_for_readers()
                    await self._stream()
                    synthesis.cancel()
            except BaseException:
                await asyncio.gather(*map(self._say_goodbye, self._outputs))
                raise
            for output in self._outputs:
                await output.send(self._end("finished"))
            await asyncio.gather(*(output.drain() for output in self._outputs))

    async def _stream(self) -> None:
        plan, clock = self._plan, self._clock
        # Every deadline counts from this one pair, so errors never add up.
        origin_seq = self._wall_position() if plan.follow_clock else self._next
        origin_time = clock.now()
        self._skip_to(math.ceil(origin_seq))
        end = math.inf if plan.count is None else self._next + plan.count

        def deadline(seq: float) -> float:
            return origin_time + (seq - origin_seq) / plan.samples_per_second

        def due_count() -> int:
            """How many samples from the next one on are due by now."""
            present = origin_seq + (clock.now() - origin_time) * plan.samples_per_second
            return math.floor(min(present + 1, end)) - self._next

        while self._next < end:
            count = int(min(plan.batch, end - self._next))
            # A batch is due with its last sample.
            due = deadline(self._next + count - 1)
            await clock.sleep_until(due)
            if plan.lossless:
                await self._send(int(min(_MESSAGES_PER_TURN, end - self._next)) if plan.batch == 1 else count)
                continue
            if clock.now() - due > STALE and (stale := (due_count() // plan.batch - 1) * plan.batch) > 0:
                self.tally.skipped += stale
                self._skip_to(self._next + stale)
                due = deadline(self._next + count - 1)
                self._warn_of_lag()
            if plan.batch == 1:
                count = max(1, min(due_count(), _MESSAGES_PER_TURN))
            self.tally.underruns += len(self._ring) < count
            await self._send(count)
            if (lateness := clock.now() - due) > LATE:
                self.tally.late += count
                if STALE / 2 < lateness <= STALE:  # Beyond that, the skip that follows will warn.
                    self._warn_of_lag()

    async def _send(self, count: int) -> None:
        speed, direction = await self._ring.take(count)
        rate, wall = self._plan.scenario.rate, self._clock.wall
        if self._plan.batch > 1:
            await self._publish(batch_message(self._next, rate, wall(), speed, direction))
            return
        for one_speed, one_direction in zip(speed.tolist(), direction.tolist(), strict=True):
            await self._publish(sample_message(self._next, rate, wall(), one_speed, one_direction))

    async def _publish(self, message: Message) -> None:
        for output in self._outputs:
            await output.send(message)
        self._next += message.samples
        self.tally.sent += message.samples

    async def _say_goodbye(self, output: Output) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_SECONDS_TO_SAY_GOODBYE):
                await output.send(self._end("stopped"))

    def _end(self, reason: str) -> Message:
        return Message("end", {"seq": self._next - 1, "reason": reason})

    def _skip_to(self, seq: int) -> None:
        self._next = seq
        self._ring.skip_to(seq)

    def _wall_position(self) -> float:
        """The present, in samples since the scenario's start."""
        scenario = self._plan.scenario
        elapsed = self._clock.wall() - scenario.start.timestamp()
        if elapsed < 0:
            raise InputError(
                f"--follow-clock needs a start in the past, not {scenario.start:%Y-%m-%d %H:%M}."
            )
        return elapsed * scenario.rate

    def _warn_of_lag(self) -> None:
        if self._clock.now() >= self._quiet_until:
            self._quiet_until = self._clock.now() + _SECONDS_BETWEEN_WARNINGS
            log.warning(
                "The server can't keep up: so far %d samples were late and %d skipped. "
                "Lower --speedup, raise --batch, or use --speedup max to lose nothing.",
                self.tally.late,
                self.tally.skipped,
            )
