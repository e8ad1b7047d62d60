"""The server on a clock that the tests move, so hours pass at once."""

import asyncio
import math
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from windstream import InputError, Scenario, Wind
from windstream.stream.control.requests import Seek
from windstream.stream.control.steering import Steering
from windstream.stream.output import Output
from windstream.stream.pacing import Clock, best_clock
from windstream.stream.plan import Feed, Plan
from windstream.stream.ring import RingBuffer
from windstream.stream.server import Server
from windstream.transports.messages import (
    ENCODERS,
    Message,
    as_sample,
    data_messages,
    decode,
    end_message,
    rows_in,
    topic,
)

YEAR_2000 = 946_684_800


class FakeClock(Clock):
    def __init__(self, wall=YEAR_2000, oversleep=0.0):
        self.time, self._wall, self._oversleep = 0.0, wall, oversleep

    def now(self):
        return self.time

    def wall(self):
        return self._wall + self.time

    async def sleep_until(self, deadline):
        await asyncio.sleep(0)
        if deadline > self.time:
            self.time = deadline + self._oversleep


class Recorder(Output):
    """Keeps the messages that it would publish. `cost` gives the seconds that sending a message takes."""

    def __init__(self, clock, cost):
        self.stations = {"default": None}
        self.messages, self.times, self._clock, self._cost = [], [], clock, cost

    async def announce(self, station, meta):
        self._is_batched = meta["batch"] > 1

    async def send(self, blocks, sent):
        for block in blocks:
            for message in data_messages(block, sent, self._is_batched):
                self._keep(message)

    async def end(self, station, seq, reason):
        self._keep(end_message(station, seq, reason))

    def _keep(self, message):
        self.messages.append(message)
        self.times.append(self._clock.time)
        self._clock.time += self._cost(message)

    @property
    def samples(self):
        return [
            as_sample(row) for each in self.messages if each.samples for row in rows_in(as_received(each))
        ]


def as_received(message):
    return decode(topic(message.station, message.kind), ENCODERS["msgpack"](message.fields))


def serve(clock=None, cost=lambda _: 0, rate=1.0, first=0, count=None, **plan):
    clock = clock or FakeClock()
    recorder = Recorder(clock, cost)
    server = Server(Plan(feeds=(Feed(Wind(Scenario(rate=rate)), first, count),), **plan), [recorder], clock)
    asyncio.run(server.run())
    return recorder, server.tally


@pytest.mark.parametrize("batch", [1, 7, 100_000])
@pytest.mark.parametrize("speedup", [1, 3600, math.inf])
@pytest.mark.slow
def test_every_pace_and_batch_delivers_the_winds_own_samples(speedup, batch):
    first, count = 522_000, 150_000 if batch > 7 else 5000  # Across the end of the ring.
    recorder, tally = serve(first=first, count=count, speedup=speedup, batch=batch)
    expected, samples = Wind(Scenario()).read(first, count), recorder.samples
    assert [sample.seq for sample in samples] == list(range(first, first + count))
    assert [sample.speed for sample in samples] == expected.speed.tolist()
    assert [sample.direction for sample in samples] == expected.direction.tolist()
    assert recorder.messages[-1] == Message(
        "default", "end", {"seq": first + count - 1, "reason": "finished"}
    )
    assert (tally.sent, tally.skipped) == (count, 0)


def test_lateness_never_adds_up_and_no_sample_is_early():
    recorder, tally = serve(FakeClock(oversleep=0.003), rate=10, speedup=2.5, count=20_000)
    lateness = np.array(recorder.times[:-1]) - np.arange(20_000) / 25
    assert lateness.min() >= 0
    assert lateness.max() < 0.0031
    assert tally.late == 0


def test_a_batch_goes_when_its_last_sample_is_due():
    recorder, _ = serve(count=25, batch=10)
    assert recorder.times[:-1] == [9, 19, 24]


def test_a_short_stall_is_caught_up_and_counted():
    recorder, tally = serve(cost=lambda message: 0.105 * (message.fields["seq"] == 50), rate=100, count=200)
    assert [sample.seq for sample in recorder.samples] == list(range(200))
    assert 8 <= tally.late <= 11
    assert recorder.times[100] == 1


@pytest.mark.parametrize("batch", [1, 4])
def test_after_a_suspension_the_server_skips_to_the_present_and_says_so(batch, caplog):
    recorder, tally = serve(
        cost=lambda message: 1e6 * (message.fields["seq"] == 8), count=10**6 + 40, batch=batch
    )
    samples = recorder.samples
    assert max(sample.sent - YEAR_2000 - sample.t for sample in samples) < batch
    assert tally.skipped + len(samples) == 10**6 + 40
    assert samples[-1].speed == Wind(Scenario()).read(10**6 + 39, 1).speed[0]
    assert f"{tally.skipped} skipped" in caplog.text


def test_a_machine_that_is_too_slow_keeps_time_and_accounts_for_every_sample(caplog):
    recorder, tally = serve(cost=lambda _: 0.002, speedup=1000, count=5000)
    assert recorder.times[-1] < 5 + 1
    assert tally.sent + tally.skipped == 5000
    assert tally.sent == len(recorder.samples) < 3000
    assert caplog.text.count("can't keep up") == 1


def test_a_lossless_stream_skips_nothing_however_slow_the_reader():
    _, tally = serve(cost=lambda _: 100, speedup=math.inf, count=500)
    assert (tally.sent, tally.late, tally.skipped) == (500, 0, 0)


def test_following_the_clock_a_restart_continues_the_same_wind():
    now = YEAR_2000 + 8e8 + 0.25
    first_run, _ = serve(FakeClock(now), follow_clock=True, count=20)
    restarted, _ = serve(FakeClock(now + 12), follow_clock=True, count=8)
    assert restarted.samples == first_run.samples[12:]
    assert [sample.sent - YEAR_2000 for sample in first_run.samples] == [8e8 + n for n in range(1, 21)]


def test_the_clock_cannot_be_followed_before_the_scenario_starts():
    with pytest.raises(InputError, match="start in the past"):
        serve(FakeClock(YEAR_2000 - 1), follow_clock=True)


def test_synthesis_runs_off_the_loop_and_no_further_ahead_than_the_ring_holds():
    wind, threads = Wind(Scenario()), set()

    def read(start, count):
        threads.add(threading.current_thread())
        return wind.read(start, count).speed[None]

    async def scenario():
        ring = RingBuffer(read, 1, 0, capacity=1000, chunk=250)
        filling = asyncio.create_task(ring.keep_filled(ThreadPoolExecutor(1)))
        await ring.peek(1000)
        await asyncio.sleep(0.05)
        assert len(ring) == 1000
        taken = []
        for end in range(333, 3000, 333):
            taken.append((await ring.peek(333))[0])
            ring.skip_to(end)
        filling.cancel()
        return np.concatenate(taken)

    assert np.array_equal(asyncio.run(scenario()), wind.read(0, 9 * 333).speed)
    assert threading.main_thread() not in threads


def test_a_failure_in_synthesis_ends_the_server():
    class Broken(Wind):
        def read(self, start, *more, **keywords):
            if start:
                raise MemoryError
            return super().read(start, *more, **keywords)

    clock = FakeClock()
    recorder = Recorder(clock, lambda _: 0)
    with pytest.RaisesGroup(MemoryError):
        asyncio.run(Server(Plan(feeds=(Feed(Broken(Scenario())),)), [recorder], clock).run())
    assert recorder.messages[-1].fields["reason"] == "stopped"


@pytest.mark.parametrize("make", [Clock, best_clock])
def test_a_real_clock_never_wakes_early(make):
    async def earliest():
        clock, margins = make(), []
        for deadline in clock.now() + 0.0013 * np.arange(100):
            await clock.sleep_until(deadline)
            margins.append(clock.now() - deadline)
        return min(margins)

    assert asyncio.run(earliest()) >= 0


@pytest.mark.parametrize(
    ("follow_clock", "step", "skipped"),
    [(False, 100, 0), (False, -100, 0), (True, 100, 100), (True, -100, 0)],
)
def test_a_step_of_the_wall_clock_is_followed_only_if_asked_and_never_backwards(
    follow_clock, step, skipped, caplog
):
    class Stepping(FakeClock):
        def wall(self):
            return super().wall() + step * (self.time > 10.5)

    recorder, tally = serve(Stepping(YEAR_2000 + 1000), follow_clock=follow_clock, count=200)
    assert recorder.times[:-1] == list(range(200 - skipped))
    assert (tally.skipped, np.diff([sample.seq for sample in recorder.samples]).max()) == (
        skipped,
        1 + skipped,
    )
    assert ("went back" in caplog.text) == (follow_clock and step < 0)


@pytest.mark.parametrize("batch", [1, 4])
def test_another_channel_travels_by_name_to_the_truth_messages(batch):
    wind, clock = Wind(Scenario()), FakeClock()
    recorder = Recorder(clock, lambda _: 0)
    plan = Plan(feeds=(Feed(wind, 0, 8, ("speed", "direction", "w")),), batch=batch)
    asyncio.run(Server(plan, [recorder], clock).run())
    sent = [each.fields["w"] for each in recorder.messages if each.kind.startswith("truth")]
    values = sent if batch == 1 else np.concatenate(sent)
    assert np.array_equal(values, wind.read(0, 8, ["w"]).w)
    assert not any("w" in each.fields for each in recorder.messages if each.samples)


def test_the_time_that_the_wind_takes_to_make_after_a_seek_costs_no_sample():
    clock, far = FakeClock(), 10_000_000

    class SlowAtTheNewPlace(Wind):
        def read(self, start, *rest, **keywords):
            clock.time += 2 * (start == far)
            return super().read(start, *rest, **keywords)

    def seek_after_the_first(message):
        if message.fields["seq"] == 0:
            Steering(server).carry_out(Seek(to=far / 10))
        return 0

    recorder = Recorder(clock, seek_after_the_first)
    server = Server(Plan(feeds=(Feed(SlowAtTheNewPlace(Scenario(rate=10)), 0, far + 30),)), [recorder], clock)
    asyncio.run(server.run())
    assert [sample.seq for sample in recorder.samples] == [0, *range(far, far + 30)]
    assert recorder.times[1:3] == pytest.approx([2, 2.1])
    assert server.tally.late == 0
