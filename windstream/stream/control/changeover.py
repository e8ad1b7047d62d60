"""Changing a running server's wind for one with other events or faults, without making a sample late."""

import asyncio
import math
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from windstream.basics.times import sample_at
from windstream.stream.control.injection import Injection
from windstream.stream.control.recording import Recording
from windstream.stream.playback import Playback, Successor
from windstream.stream.server import Server

Earliest = Mapping[Playback, int]
"""For each wind, the first sample that may be changed."""
Planner = Callable[[Earliest], list[Injection]]

# The second attempt is given so many times as long as the first took.
_MARGIN = 1.5
# Faster than real time, even a short wait puts an injection far off. So such a stream stops for this long.
_SECONDS_OF_PATIENCE = 0.2


class Changeover:
    """The `recording` gets each new wind before any sample of that wind is sent."""

    def __init__(self, server: Server, recording: Recording | None) -> None:
        self._server, self._recording = server, recording
        self._worker, self._turn = ThreadPoolExecutor(1), asyncio.Lock()

    def at_once(self, injections: list[Injection]) -> None:
        """For a stream that keeps no time, and so can wait."""
        self._change_over(injections, _successors(injections))

    async def when_ready(
        self, playbacks: Sequence[Playback], plan: Planner, at: float | None = None
    ) -> list[Injection]:
        """Prepare the new winds in a worker thread while the old ones play, and then change over.

        The first attempt is for the next sample. If that sample has left by then, the attempt has shown how
        long the work takes, and the second is for a sample that far ahead. The stream waits at that sample,
        or at a given wind time `at`, if it must.
        """
        async with self._turn:
            began, lead = time.perf_counter(), 0.0
            while True:
                earliest = {each: self._first_due_after(each, lead) for each in playbacks}
                if at is not None:
                    barriers, patience = {each: sample_at(at, each.rate) for each in playbacks}, None
                elif lead or self._server.wind_clock.speedup > 1:
                    barriers, patience = earliest, None if lead else _SECONDS_OF_PATIENCE
                else:
                    barriers, patience = {}, None
                try:
                    self._bar(barriers)
                    if injections := await self._attempt(plan, earliest, patience):
                        return injections
                finally:
                    self._bar({})
                    for file in self._recording.files.values() if self._recording else ():
                        self._worker.submit(file.discard_draft)
                if at is None:
                    lead = lead or _MARGIN * (time.perf_counter() - began)

    async def _attempt(self, plan: Planner, earliest: Earliest, patience: float | None) -> list[Injection]:
        """There are no injections if they came too late. The barriers fall after `patience` seconds."""
        inputs = {each: each.inputs for each in earliest}
        work = asyncio.wrap_future(self._worker.submit(self._prepare, plan, earliest))
        if patience and not (await asyncio.wait([work], timeout=patience))[0]:
            self._bar({})
        injections, successors = await work
        self._server.in_lull((lull := asyncio.Event()).set)
        await lull.wait()
        for playback, _, seqs, _ in injections:
            # A seek gives a wind another object for its inputs.
            if playback.inputs is not inputs[playback] or playback.next > min(seqs.values()):
                return []
        self._change_over(injections, successors)
        return injections

    def _first_due_after(self, playback: Playback, seconds: float) -> int:
        """Or the next sample, if the wind ends before then."""
        clock = self._server.wind_clock
        if not seconds or clock.paused:
            return playback.next
        seq = math.ceil(playback.origin + (clock.present() + seconds * clock.speedup) * playback.rate)
        return seq if playback.next < seq < playback.end else playback.next

    def _bar(self, seqs: Mapping[Playback, int]) -> None:
        """Keep back each wind's batches from that of this sample on, and let the other winds run."""
        batch = self._server.plan.batch
        for each in self._server.playbacks:
            barrier = seqs[each] - (seqs[each] - each.next) % batch if each in seqs else math.inf
            if barrier != each.barrier:
                each.barrier = barrier
                self._server.steered(announce=False)

    def _prepare(self, plan: Planner, earliest: Earliest) -> tuple[list[Injection], list[Successor]]:
        successors = _successors(injections := plan(earliest))
        for (playback, wind, *_), successor in zip(injections, successors, strict=True):
            playback.prepare(
                successor, earliest[playback], self._server.plan.batch, self._server.wind_clock.speedup
            )
            if self._recording:
                self._recording.files[playback.name].draft(wind.scenario)
        return injections, successors

    def _change_over(self, injections: list[Injection], successors: list[Successor]) -> None:
        if self._recording:
            self._recording.save([each.wind.scenario for each in injections])
        for each, successor in zip(injections, successors, strict=True):
            each.playback.change_over(successor)
        self._server.steered()


def _successors(injections: list[Injection]) -> list[Successor]:
    return [each.playback.successor(each.wind, each.seqs) for each in injections]
