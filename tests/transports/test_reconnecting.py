"""Peers that vanish, and brokers that turn a client away for a while."""

import itertools
import sys
import time

import pytest

from tests.processes import Mosquitto, wait_until
from tests.transports.relay import Relay, connack
from windstream import Control, WindstreamError, serve, subscribe
from windstream.transports import network
from windstream.transports.zeromq import endpoints

ANY_PORT = "tcp://127.0.0.1:*"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the relay needs Linux's socket filters")


@pytest.fixture
def short_keepalive(monkeypatch):
    """A silent connection ends after 2 s."""
    for name in ("KEEPALIVE_IDLE", "KEEPALIVE_INTERVAL", "KEEPALIVE_PROBES"):
        monkeypatch.setattr(endpoints, name, 1)
    monkeypatch.setattr(endpoints, "VANISHED_SECONDS", 2)
    monkeypatch.setattr(network, "VANISHED_SECONDS", 1)


def relay_to(url):
    return Relay(int(url.rpartition(":")[2]))


@on_linux
@pytest.mark.slow
def test_a_subscriber_recovers_from_a_silent_connection_and_counts_its_loss(short_keepalive):
    with (
        serve(zmq=ANY_PORT, speedup=20) as server,
        relay_to(server.url) as relay,
        subscribe(f"tcp://{relay.address}", timeout=10, max_age=None) as stream,
    ):
        seqs = [next(stream).seq]
        relay.go_silent()
        while not stream.lost:
            seqs.append(next(stream).seq)
    assert len(relay.clients) == 2
    assert len(seqs) + stream.lost == seqs[-1] - seqs[0] + 1


@on_linux
@pytest.mark.slow
def test_a_command_gets_through_after_its_connection_went_silent(short_keepalive):
    with (
        serve(zmq="off", control=ANY_PORT, lock_step=True) as server,
        relay_to(server.control_url) as relay,
        Control(f"tcp://{relay.address}", timeout=9) as control,
    ):
        assert control.next(5).seq == 0
        relay.go_silent()
        assert control.next(5).seq == 5
    assert len(relay.clients) == 2


@on_linux
@pytest.mark.slow
def test_a_lossless_stream_goes_on_without_a_subscriber_that_has_vanished(short_keepalive):
    with (
        serve(zmq=ANY_PORT, speedup="max", batch=100, duration="10d", wait_for=2) as server,
        relay_to(server.url) as relay,
        subscribe(f"tcp://{relay.address}"),
        subscribe(server.url, timeout=10) as stream,
    ):
        next(stream)
        relay.go_silent(to_server=True)
        assert (sum(1 for _ in itertools.islice(stream, 500_000)), stream.lost) == (500_000, 0)


@pytest.mark.slow
def test_a_subscriber_that_stalls_for_longer_than_the_keepalive_loses_nothing(short_keepalive):
    with serve(zmq=ANY_PORT, speedup="max", duration=100_000) as server, subscribe(server.url) as stream:
        seqs = [next(stream).seq]
        time.sleep(3)
        seqs += [sample.seq for sample in stream]
    assert (seqs, stream.lost) == (list(range(100_000)), 0)


@pytest.mark.slow
def test_an_mqtt_subscriber_outwaits_a_broker_that_is_unavailable(tmp_path, caplog):
    answers = iter([None, connack(3)])
    with (
        Mosquitto(tmp_path) as broker,
        Relay(broker.port, lambda _: next(answers, None)) as relay,
        subscribe(f"mqtt://{relay.address}", timeout=20, max_age=None) as stream,
        serve(zmq="off", mqtt=broker.url, speedup=20),
    ):
        next(stream)
        relay.hang_up()
        wait_until(lambda: "(Server unavailable). Trying again" in caplog.text, "the warning")
        assert any(stream.lost for _ in stream)
    assert len(relay.clients) == 3


@pytest.mark.parametrize(
    ("code", "advice"), [(2, "broker's log"), (3, "Try again"), (4, "the password"), (5, "the password")]
)
def test_a_refused_mqtt_subscriber_gets_the_advice_that_fits(code, advice):
    with Relay(None, lambda _: connack(code)) as relay, pytest.raises(WindstreamError, match=advice):
        subscribe(f"mqtt://{relay.address}")
