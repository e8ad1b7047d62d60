"""The embedded broker, with mosquitto's clients as its peers."""

import asyncio
import json
import subprocess

import pytest
from amqtt.broker import Broker

from tests.processes import PATIENCE, Process, free_port, serving, tool, wait_until
from windstream import serve, subscribe

pytestmark = pytest.mark.slow


def reader(port, topic, *options):
    return Process(tool("mosquitto_sub"), "-h", "127.0.0.1", "-p", port, "-t", topic, *options)


def read_after_the_server_has_gone(count, qos):
    """Each sample's number. Raises TimeoutError if `end` is missing."""
    address = f"embedded:{free_port()}"
    options = {"mqtt": address, "mqtt_qos": qos, "speedup": "max", "duration": count, "wait_for": 1}
    with serve(zmq="tcp://127.0.0.1:*", **options) as server:
        stream = subscribe(address, timeout=5)
        list(subscribe(server.url))
        server.wait()
    with stream:
        return [sample.seq for sample in stream]


def test_a_client_gets_the_retained_messages_of_its_own_topics_only():
    port = free_port()
    with serving("--mqtt", f"embedded:{port}", "--speedup", 20) as server:
        with reader(port, "windstream/+/status") as status:
            status.expect("online")
        with reader(port, "windstream/+/sample", "-C", 1) as samples:
            samples.wait()
        with reader(port, "windstream/+/meta", "-C", 1) as meta:
            meta.wait()
    assert "speed" in json.loads(samples.stdout[0])
    assert "digest" in json.loads(meta.stdout[0])
    assert "not MQTT 5" in server.addresses["MQTT"]


def test_what_a_client_published_just_before_it_left_is_delivered():
    port, lines = free_port(), [str(number) for number in range(1000)]
    with serve(zmq="off", mqtt=f"embedded:{port}"), reader(port, "windstream/#") as listener:
        listener.expect("online")
        publish = tool("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(port), "-t", "windstream/burst", "-l"
        subprocess.run(publish, input="\n".join(lines) + "\n", text=True, check=True, timeout=PATIENCE)
        wait_until(lambda: lines[-1] in listener.stdout, "the last message")
    assert [line for line in listener.stdout if line.isdecimal()] == lines


@pytest.mark.parametrize("qos", [0, 1])
def test_a_broker_that_is_behind_delivers_the_end_before_it_closes(monkeypatch, qos):
    route = Broker._run_broadcast

    async def route_slowly(*arguments):
        await asyncio.sleep(0.01)
        await route(*arguments)

    monkeypatch.setattr(Broker, "_run_broadcast", route_slowly)
    assert read_after_the_server_has_gone(50, qos) == list(range(50))


def test_a_stream_at_qos_0_runs_at_most_250_messages_ahead_of_the_broker(monkeypatch):
    levels, handle = [], Broker._handle_message_delivery

    def note_qos(broker, session, handler, delivery):
        levels.append(str(delivery.result().qos))
        return handle(broker, session, handler, delivery)

    monkeypatch.setattr(Broker, "_handle_message_delivery", note_qos)
    assert read_after_the_server_has_gone(600, 0) == list(range(600))
    assert 0 < max(map(len, "".join(levels).split("1"))) < 250
