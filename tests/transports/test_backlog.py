import asyncio
import math

from windstream import Scenario, Wind
from windstream.stream.plan import Feed, Plan
from windstream.transports.messages import Message
from windstream.transports.mqtt.delivery import MAX_MESSAGES, Backlog


def filled(seqs, speedup=1.0, now=lambda: 0):
    backlog = Backlog(Plan(feeds=(Feed(Wind(Scenario())),), speedup=speedup), now)
    for seq in seqs:
        backlog.put(Message("default", "sample", {"seq": seq}, 1))
    return backlog


def lend(backlog, most):
    return [message.fields["seq"] for message in asyncio.run(backlog.lend(most))]


def test_a_full_backlog_drops_its_oldest_and_counts_them():
    backlog = filled(range(MAX_MESSAGES + 5))
    assert (lend(backlog, 2), backlog.dropped) == ([5, 6], 5)


def test_only_a_live_streams_samples_go_stale():
    times = [0]
    live, lossless = (filled(range(3), speedup, lambda: times[-1]) for speedup in (1, math.inf))
    times.append(60)
    live.put(Message("default", "end", {"seq": 99}))
    assert (lend(live, 9), live.dropped) == ([99], 3)
    assert (lend(lossless, 9), lossless.dropped) == ([0, 1, 2], 0)


def test_unconfirmed_messages_go_again_in_their_order():
    backlog = filled(range(5))
    lend(backlog, 3)
    backlog.take_back()
    assert lend(backlog, 9) == [0, 1, 2, 3, 4]
