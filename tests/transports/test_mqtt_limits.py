"""Brokers with access lists and limits. They are real, and some are made to speak only MQTT 3.1.1."""

import contextlib
import re
import subprocess

import pytest

from tests.processes import WINDSTREAM, Mosquitto, Process, free_port, serving, tool, wait_until
from tests.transports.relay import Relay, connack
from windstream import Scenario, Wind, subscribe

pytestmark = pytest.mark.slow

SHORT = "--zmq", "off", "--speedup", "max", "--duration", "30s"


@contextlib.contextmanager
def old_front(broker):
    """A relay that turns MQTT 5 away, as a broker of version 3.1.1 does."""
    with Relay(broker.port, lambda connect: connack(1) if b"MQTT\x05" in connect else None) as relay:
        yield f"mqtt://{relay.address}"


@contextlib.contextmanager
def limited(folder, *settings, access=None, version="5"):
    if access:
        (folder / "acl").write_text(access + "\n")
        settings = (*settings, f"acl_file {folder / 'acl'}")
    with (
        Mosquitto(folder, "allow_anonymous true", *settings) as broker,
        old_front(broker) if version == "3.1.1" else contextlib.nullcontext(broker.url) as url,
    ):
        yield broker, url


def client_ids(broker):
    return re.findall(r"New client connected from \S+ as (\S+)", "\n".join(broker.process.stderr))


@pytest.mark.parametrize(
    ("version", "setting", "warning"),
    [
        ("5", "allow_zero_length_clientid false", None),
        ("5", "max_keepalive 10", None),
        ("5", "max_inflight_messages 1", None),
        ("5", "retain_available false", "retains no messages"),
        ("5", "max_qos 1", "no QoS above 1"),
        ("5", "max_qos 0", "no QoS above 0"),
        ("3.1.1", "allow_zero_length_clientid false", None),
        ("3.1.1", "retain_available false", "retains no messages"),
        ("3.1.1", "max_qos 0", "no QoS above 0"),
    ],
)
def test_the_stream_arrives_whole_within_a_brokers_limits(tmp_path, version, setting, warning):
    with (
        limited(tmp_path, setting, version=version) as (_, url),
        subscribe(url, timeout=10) as stream,
        serving("--mqtt", url, "--mqtt-qos", 2, *SHORT) as server,
    ):
        assert [sample.speed for sample in stream] == Wind(Scenario()).read(0, 30).speed.tolist()
        assert server.wait() == 0
    warnings = [line for line in server.stderr if "MQTT:" in line]
    assert [warning in line for line in warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("version", "qos", "queue"),
    [("5", 0, 1000), ("5", 1, 1000), ("5", 2, 1000), ("5", 1, 0), ("3.1.1", 0, 1000)],
)
def test_denied_samples_count_as_dropped_and_fail_the_run(tmp_path, version, qos, queue):
    access = "topic readwrite windstream/+/meta\ntopic readwrite windstream/+/status"
    with (
        limited(tmp_path, f"max_queued_messages {queue}", access=access, version=version) as (_, url),
        serving("--mqtt", url, "--mqtt-qos", qos, *SHORT) as server,
    ):
        assert server.wait() == 1
    assert "MQTT dropped 30." in "".join(server.stderr)
    assert re.search("default/sample does not get through.* access", server.stderr[-1])


def test_a_denial_holds_up_no_other_output_and_fails_a_run_that_is_stopped(tmp_path):
    with (
        limited(tmp_path, access="topic other/#") as (_, url),
        serving("--mqtt", url, "--speedup", 20) as server,
    ):
        server.expect("sample does not get through")
        with subscribe(server.endpoint, timeout=10) as stream:
            assert next(stream).seq > 0
        server.popen.terminate()
        assert server.wait() == 1


@pytest.mark.parametrize("queue", [0, 1000])
def test_samples_flow_though_meta_and_status_are_denied(tmp_path, queue):
    """With no limit on its queue, mosquitto 2.0.11 hangs up after each refusal."""
    access = "topic windstream/+/sample\ntopic windstream/+/end"
    with (
        limited(tmp_path, f"max_queued_messages {queue}", access=access) as (_, url),
        subscribe(url, timeout=10) as stream,
        serving("--mqtt", url, *SHORT) as server,
    ):
        assert [sample.seq for sample in stream] == list(range(30))
        assert server.wait() == 0
    assert re.search("meta does not get through.*access list denies", "".join(server.stderr))


def test_write_access_is_enough_for_an_mqtt_5_broker(tmp_path):
    with (
        limited(tmp_path, access="topic write windstream/#") as (_, url),
        serving("--mqtt", url, "--mqtt-qos", 0, *SHORT) as server,
    ):
        assert server.wait() == 0
    assert "dropped" not in server.stderr[-1]


@pytest.mark.parametrize("version", ["5", "3.1.1"])
@pytest.mark.parametrize("setting", ["max_packet_size", "message_size_limit"])
def test_a_batch_too_large_for_the_broker_ends_an_endless_stream(tmp_path, setting, version):
    with (
        limited(tmp_path, f"{setting} 5000", version=version) as (_, url),
        serving("--mqtt", url, "--zmq", "off", "--speedup", "max", "--batch", 5000) as server,
    ):
        assert server.wait(20) == 1
    assert re.search("batch does not get through.*limit", server.stderr[-1])


def test_a_denied_subscriber_is_told_of_the_access_list(tmp_path):
    with (
        limited(tmp_path, access="topic write windstream/#") as (_, url),
        Process(*WINDSTREAM, "watch", "--mqtt", url, "--json") as watch,
    ):
        assert "windstream/+/+" in watch.expect("access list")


def test_a_late_subscriber_gets_meta_from_a_broker_that_retains_nothing(tmp_path):
    with limited(tmp_path, "retain_available false") as (broker, url), serving("--mqtt", url):
        broker.process.expect("default/sample")
        with broker.subscriber() as late:
            assert "seed" in late.expect("/meta")
            late.expect("status online")


def test_the_client_id_outlasts_a_reconnection(tmp_path):
    with limited(tmp_path) as (broker, url), serving("--mqtt", url):
        broker.process.expect("default/status")
        before = client_ids(broker)
        broker.stop()
        broker.start()
        wait_until(lambda: client_ids(broker), "the reconnection")
        assert {*before} == {*client_ids(broker)} == {before[0]}


def test_a_stale_will_is_overruled(tmp_path):
    with limited(tmp_path) as (broker, url), broker.subscriber("windstream/+/status") as reader:
        will = "--will-topic", "windstream/default/status", "--will-payload", "offline", "--will-retain"
        with broker.subscriber("nothing", *will) as old_connection, serving("--mqtt", url):
            reader.expect("online")
            old_connection.popen.kill()
            reader.expect("offline")
            reader.expect("online")
            command = [tool("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(broker.port), "-C", "1", "-t"]
            assert subprocess.check_output([*command, "windstream/+/status"], timeout=10) == b"online\n"


def test_two_servers_with_one_client_id_say_so(tmp_path):
    with limited(tmp_path) as (_, url):
        options = "--mqtt", url, "--mqtt-client-id", "rig1"
        with serving(*options) as first, serving(*options, "--station", "other") as second:
            for server in (first, second):
                assert "--mqtt-client-id" in server.expect("the id rig1")


def test_each_station_adds_its_name_to_the_client_id(tmp_path):
    for name in ("north", "south"):
        (tmp_path / f"{name}.toml").write_text(f'station = "{name}"\n')
    with (
        limited(tmp_path) as (broker, url),
        serving(*tmp_path.glob("*.toml"), "--mqtt", url, "--mqtt-client-id", "rig", *SHORT) as server,
    ):
        assert server.wait() == 0
        assert {*client_ids(broker)} == {"rig-north", "rig-south"}


def test_a_host_and_a_port_need_no_scheme(tmp_path):
    with (
        limited(tmp_path) as (broker, _),
        serving("--mqtt", f"localhost:{broker.port}", "--speedup", 20),
        Process(*WINDSTREAM, "watch", "--mqtt", f"localhost:{broker.port}", "--count", 1) as watch,
    ):
        assert watch.wait() == 0


def test_a_second_server_publishes_through_an_embedded_broker():
    port = free_port()
    with (
        serving("--mqtt", f"embedded:{port}"),
        subscribe(f"embedded:{port}", station="second", timeout=10) as stream,
        serving("--mqtt", f"127.0.0.1:{port}", "--station", "second", *SHORT) as second,
    ):
        assert len(list(stream)) == 30
        assert second.wait() == 0
