"""A real server, read with bare pyzmq and msgpack."""

import contextlib
import signal
import threading
import time

import msgpack
import numpy as np
import pytest
import zmq

from tests.processes import PATIENCE, serving, wait_until
from windstream import Control, Scenario, Wind, serve


@contextlib.contextmanager
def subscriber(endpoint, *topics, **options):
    with zmq.Context() as context, context.socket(zmq.SUB) as socket:
        for name, value in {"rcvtimeo": PATIENCE * 1000, "linger": 0, **options}.items():
            setattr(socket, name, value)
        for topic in topics or [""]:
            socket.subscribe(topic)
        socket.connect(endpoint)
        yield socket


def receive(socket):
    (frame,) = socket.recv_multipart()
    topic, payload = frame.split(b" ", 1)
    return topic.decode(), msgpack.unpackb(payload)


def until_end(socket):
    messages = [receive(socket)]
    while not messages[-1][0].endswith("/end"):
        messages.append(receive(socket))
    return messages


@pytest.mark.slow
def test_a_stream_is_meta_then_samples_then_end():
    options = (
        "--station",
        "mast",
        "--rate",
        10,
        "--seed",
        7,
        "--skip",
        "1h",
        "--duration",
        "2s",
        "--speedup",
        4,
    )
    with serving(*options, "--wait-for", 1) as server, subscriber(server.endpoint) as socket:
        (meta_topic, meta), *samples, end = until_end(socket)
        assert server.wait() == 0
    scenario = Scenario(rate=10, seed=7)
    expected = Wind(scenario).read(36_000, 20)
    assert meta_topic == "windstream/mast/meta"
    assert (
        meta.items() >= {"format": 1, "rate": 10, "speedup": 4, "seed": 7, "digest": scenario.digest}.items()
    )
    assert (meta["start"], meta["units"]["speed"]) == ("2000-01-01T00:00:00Z", "m/s")
    assert {topic for topic, _ in samples} == {"windstream/mast/sample"}
    assert samples[3][1] == {
        "seq": 36_003,
        "t": 3600.3,
        "sent": pytest.approx(time.time(), abs=PATIENCE),
        "speed": expected.speed[3],
        "direction": expected.direction[3],
        "status": "ok",
    }
    assert end == ("windstream/mast/end", {"seq": 36_019, "reason": "finished"})
    assert server.stdout == []


@pytest.mark.parametrize("transport", ["tcp", "ipc"])
@pytest.mark.slow
def test_a_lossless_stream_waits_for_a_late_and_slow_subscriber(transport, tmp_path):
    endpoint = {"tcp": "tcp://127.0.0.1:*", "ipc": f"ipc://{tmp_path}/wind"}[transport]
    with serving("--speedup", "max", "--duration", "30000s", "--zmq", endpoint) as server:
        time.sleep(0.3)
        with subscriber(server.endpoint, rcvhwm=10) as socket:
            messages = []
            for count in (5, 29_700):
                messages += [receive(socket) for _ in range(count)]
                time.sleep(1)
            messages += until_end(socket)
        assert server.wait() == 0
    assert [fields["seq"] for _, fields in messages[1:-1]] == list(range(30_000))


@pytest.mark.slow
def test_batches_hold_little_endian_floats():
    with (
        serving("--speedup", "max", "--duration", "10d", "--batch", 5000) as server,
        subscriber(server.endpoint) as socket,
    ):
        batches = [fields for topic, fields in until_end(socket) if topic.endswith("/batch")]
    expected = Wind(Scenario()).read(0, 864_000)
    assert [(batch["seq"], batch["count"]) for batch in batches[-2:]] == [(855_000, 5000), (860_000, 4000)]
    for name in ("speed", "direction"):
        assert np.array_equal(
            np.frombuffer(b"".join(batch[name] for batch in batches), "<f4"), expected.channels[name]
        )


@pytest.mark.parametrize("transport", ["tcp", "ipc"])
@pytest.mark.parametrize("kinds", [("sample", "end"), ("sample", "truth"), ("sample", "sample")])
@pytest.mark.slow
def test_wait_for_counts_subscribers_and_not_their_topics(transport, kinds, tmp_path):
    topics = [f"windstream/default/{kind}" for kind in kinds]
    endpoint = {"tcp": "tcp://127.0.0.1:*", "ipc": f"ipc://{tmp_path}/wind"}[transport]
    with (
        serving("--zmq", endpoint, "--wait-for", 2, "--duration", "1s") as server,
        subscriber(server.endpoint, *topics) as early,
    ):
        assert not early.poll(500)
        with subscriber(server.endpoint, *topics) as late:
            assert receive(early)[1]["seq"] == receive(late)[1]["seq"] == 0


@pytest.mark.slow
def test_a_subscriber_counts_until_it_leaves_or_cancels_its_last_topic():
    topics = "windstream/", "windstream/default/sample"
    with serving("--control", "tcp://127.0.0.1:*") as server, Control(server.addresses["Control"]) as control:

        def expect(count):
            wait_until(lambda: control.status()["subscribers"] == count, f"{count} subscribers")

        with subscriber(server.endpoint, *topics) as staying:
            for _ in range(5):
                with subscriber(server.endpoint, *topics, *topics):
                    expect(2)
                expect(1)
            staying.unsubscribe(topics[0])
            time.sleep(0.1)
            expect(1)
            staying.unsubscribe(topics[1])
            expect(0)


@pytest.mark.slow
def test_a_late_subscriber_is_greeted_with_meta():
    with serving("--rate", 0.1, "--wait-for", 1) as server, subscriber(server.endpoint) as early:
        assert [receive(early)[0] for _ in range(2)] == [
            "windstream/default/meta",
            "windstream/default/sample",
        ]
        with subscriber(server.endpoint) as late:
            assert receive(late)[0] == "windstream/default/meta"


@pytest.mark.slow
def test_a_conflating_subscriber_reads_only_the_newest_sample():
    with (
        serving("--speedup", 200) as server,
        subscriber(server.endpoint, "windstream/default/sample", conflate=1) as socket,
    ):
        first = receive(socket)[1]["seq"]
        time.sleep(0.5)
        assert receive(socket)[1]["seq"] > first + 1


@pytest.mark.slow
def test_a_stalled_subscriber_holds_up_no_live_stream():
    with (
        serving("--speedup", 100_000, "--batch", 1000, "--duration", "200000s", "--wait-for", 2) as server,
        subscriber(server.endpoint, rcvhwm=1, rcvbuf=4096),
        subscriber(server.endpoint) as reader,
    ):
        assert until_end(reader)[-1][1]["seq"] == 199_999
        assert server.wait() == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_a_signal_ends_the_stream_cleanly(number):
    with serving("--speedup", 50, "--wait-for", 1) as server, subscriber(server.endpoint) as socket:
        messages = [receive(socket) for _ in range(3)]
        server.popen.send_signal(number)
        *_, (_, last), (_, end) = messages + until_end(socket)
        assert server.wait() == 0
    assert end == {"seq": last["seq"], "reason": "stopped"}
    assert server.stderr[-1].startswith(f"Sent {last['seq'] + 1} samples")


@pytest.mark.slow
def test_a_signal_ends_a_lossless_stream_that_a_subscriber_holds_up():
    with (
        serving("--speedup", "max", "--batch", 10_000) as server,
        subscriber(server.endpoint, rcvhwm=1) as socket,
    ):
        receive(socket)
        time.sleep(1)
        server.popen.terminate()
        assert server.wait() == 0
    assert server.stderr[-1].startswith("Sent ")


def test_a_server_stops_even_if_libzmq_never_finishes(monkeypatch):
    term, released, finished = zmq.Context.term, threading.Event(), []

    def stuck(context):
        released.wait(30)
        finished.append(term(context))

    monkeypatch.setattr(zmq.Context, "term", stuck)
    try:
        with serve(zmq="tcp://127.0.0.1:*"):
            pass
        assert not finished
    finally:
        released.set()
