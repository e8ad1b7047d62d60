"""Users' subscribers, simulators and PLCs depend on what a server sends, so these tests read it raw.

Every stream here is lossless or in lock-step. Its second sample is a dropout.
"""

import collections
import contextlib
import http.client
import json
import queue
import re
import socket
import struct
import time
from pathlib import Path

import msgspec
import pytest
import zmq
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

import windstream as ws
from tests.processes import Mosquitto
from windstream.testing import rig

FOLDER = Path(__file__).parent
PATIENCE = 30
MAST = ws.Scenario.load(FOLDER / "wire.toml")
NACELLE = MAST.replace(
    sensor={"mount": "nacelle"}, heading=[{"degrees": 250.0}, {"at": 1.0, "degrees": 300.0}], point=[]
)
ALL = {"channels": "rotor_wind,w"}
CODECS = {"json": msgspec.json, "msgpack": msgspec.msgpack}

STREAMS = {
    "plain": (ws.Scenario(), {}),
    "points": (MAST, {}),
    "points-batch": (MAST, {"batch": 3, **ALL}),
    "nacelle": (NACELLE, ALL),
    "nacelle-batch-field": (NACELLE, {"batch": 3, "field": True}),
    "timestamps-air": (MAST, {"timestamps": True, "channels": "density"}),
    "timestamps-air-batch": (MAST, {"timestamps": True, "channels": "density", "batch": 3}),
}
MQTT_STREAMS = {
    "points": (MAST, {}),
    "nacelle-batch": (NACELLE, {"batch": 4, **ALL}),
    "averaged": (NACELLE, {"mqtt_rate": 1, **ALL}),
    "averaged-batch-msgpack": (NACELLE, {"mqtt_rate": 1, "batch": 4, "mqtt_encoding": "msgpack", **ALL}),
    "timestamps-air": (MAST, {"timestamps": True, "channels": "temperature"}),
}
REQUESTS = [
    {"action": "next", "count": 2, "id": "a"},
    {"action": "next", "count": 2, "id": "a"},
    {"action": "heading", "value": 10},
    {"action": "inject", "kind": "step", "settings": {"speed": 3}},
    {"action": "inject", "kind": "bias", "settings": {"at": "2s"}, "station": "all"},
    {"action": "next", "field": True},
    {"action": "next", "count": 2, "heading": 20},
    {"action": "next", "station": "rig.spare"},
    {"action": "seek", "to": "9s"},
    {"action": "speedup", "value": 2},
    {"action": "inject", "kind": "gust", "settings": {"at": 0}},
    {"action": "next", "count": 5},
]


@contextlib.contextmanager
def zeromq(kind, url):
    with zmq.Context() as context, context.socket(kind) as end:
        end.rcvtimeo, end.linger = 1000 * PATIENCE, 0
        end.connect(url)
        yield end


def ask(control, request, codec=msgspec.json):
    control.send(codec.encode(request))
    return codec.decode(control.recv())


def port_of(address):
    return int(re.search(r"127\.0\.0\.1:(\d+)", address)[1])


def connect(address):
    return socket.create_connection(("127.0.0.1", port_of(address)), PATIENCE)


def polled_at_each_step(server, poll):
    """The answers before the first sample and after each of three, which follow the step's own reply."""
    answers = [poll()]
    for _ in range(3):
        server.control.next()
        deadline = time.monotonic() + PATIENCE
        while (answer := poll()) == answers[-1]:
            assert time.monotonic() < deadline
        answers.append(answer)
    return answers


@pytest.mark.parametrize("name", STREAMS)
def test_zeromq_messages(name, pinned):
    scenario, options = STREAMS[name]
    messages, stations = [], 1 + len(scenario.point)
    with (
        ws.serve(scenario, zmq="tcp://127.0.0.1:*", speedup="max", duration="2s", **options) as server,
        zeromq(zmq.SUB, server.url) as subscriber,
    ):
        subscriber.subscribe("")
        while sum(topic.endswith("/end") for topic, _ in messages) < stations:
            topic, _, payload = subscriber.recv().partition(b" ")
            if (message := (topic.decode(), msgspec.msgpack.decode(payload))) not in messages:
                messages.append(message)  # A meta message may come twice.
    pinned(messages)


@pytest.mark.parametrize("name", MQTT_STREAMS)
def test_mqtt_messages(name, pinned, tmp_path):
    scenario, options = MQTT_STREAMS[name]
    codec, stations = CODECS[options.get("mqtt_encoding", "json")], 1 + len(scenario.point)
    arrived, topics = queue.Queue(), collections.defaultdict(list)

    def read_until(kind, count):
        while sum(topic.endswith(kind) for topic in topics) < count:
            message = arrived.get(timeout=PATIENCE)
            is_text = message.topic.endswith("/status")
            fields = message.payload.decode() if is_text else codec.decode(message.payload)
            if fields not in topics[message.topic] and fields != "offline":
                topics[message.topic].append(fields)

    with (
        Mosquitto(tmp_path) as broker,
        rig(scenario, lock_step=True, duration="2s", zmq="off", mqtt=broker.url, **options) as server,
    ):
        client = Client(CallbackAPIVersion.VERSION2)
        client.on_message = lambda _, __, message: arrived.put(message)
        client.connect("127.0.0.1", broker.port)
        client.subscribe("windstream/#")
        client.loop_start()
        try:
            read_until("/meta", stations)
            read_until("/status", 1)
            server.control.next(4)
            read_until("/end", stations)
        finally:
            client.disconnect()
            client.loop_stop()
    pinned(dict(sorted(topics.items())))


@pytest.mark.parametrize("truth", [False, True, "both"])
@pytest.mark.parametrize("batch", [1, 3])
def test_subscribed_samples(batch, truth, pinned):
    names = "seq t speed direction status w rotor_wind heading true_speed true_direction"
    with rig(NACELLE, speedup="max", duration="1.5s", batch=batch, **ALL) as server:
        samples = list(ws.subscribe(server.url, truth=truth, timeout=PATIENCE))
    pinned({name: [getattr(sample, name) for sample in samples] for name in names.split()})


@pytest.mark.parametrize(
    ("mount", "encoding"), [("mast", "json"), ("nacelle", "json"), ("nacelle", "msgpack")]
)
def test_lock_step_replies(mount, encoding, pinned):
    scenario, options = (MAST, {}) if mount == "mast" else (NACELLE, ALL)
    with (
        rig(scenario, lock_step=True, duration="10s", zmq="off", **options) as server,
        zeromq(zmq.REQ, server.control_url) as control,
    ):
        pinned([ask(control, request, CODECS[encoding]) for request in REQUESTS])


@pytest.mark.parametrize("encoding", CODECS)
def test_the_reply_to_a_step_of_all_stations(encoding, pinned):
    scenario = MAST.replace(sensor={"mount": "nacelle"})
    with rig(scenario, lock_step=True, zmq="off") as server, zeromq(zmq.REQ, server.control_url) as control:
        pinned(ask(control, {"action": "next_all", "count": 2, "heading": {"rig": 250}}, CODECS[encoding]))


def test_replies_to_the_inputs_of_a_farm(pinned):
    requests = [{"action": "thrust", "value": value} for value in (0.4, "curve", -1)]
    requests += [{"action": "inputs", "heading": [250, 260], "thrust": {"default.t2": 0}}]
    farm = ws.Scenario().replace(farm={}, point=[{"name": "t2", "east": 630}])
    with rig(farm, lock_step=True, zmq="off") as server, zeromq(zmq.REQ, server.control_url) as control:
        pinned([ask(control, request) for request in requests])


def test_replies_of_a_live_server(pinned):
    """The stream waits for a subscriber that never comes."""
    requests = [{"action": action} for action in ("status", "pause", "resume", "next")]
    requests += [{"action": "speedup", "value": 10}, {"action": "seek", "to": "2000-01-01T01:00"}]
    with rig(MAST) as server, zeromq(zmq.REQ, server.control_url) as control:
        pinned([ask(control, request) for request in requests])


@pytest.mark.parametrize(
    ("option", "query", "count"),
    [
        ("udp", "", 4),
        ("udp", "?rate=1&byte_order=big", 2),
        ("nmea", "", 4),
        ("nmea", "?sentence=MWV,MWD&unit=knots", 8),
        ("nmea", "?sentence=MWD,MWV&unit=km/h&rate=1", 4),
        ("gill", "", 4),
    ],
)
@pytest.mark.parametrize("name", ["points", "nacelle", "nacelle-batch"])
def test_datagrams_and_lines(name, option, query, count, pinned):
    scenario, batch = MAST if name == "points" else NACELLE, 4 if "batch" in name else 1
    query += "&station=rig.spare" * (name == "points" and bool(query))
    with socket.socket(type=socket.SOCK_DGRAM) as reader:
        reader.bind(("127.0.0.1", 0))
        reader.settimeout(PATIENCE)
        target = {option: f"udp://127.0.0.1:{reader.getsockname()[1]}{query}"}
        with rig(scenario, lock_step=True, zmq="off", batch=batch, **target) as server:
            server.control.next(4)
            datagrams = [reader.recv(1000) for _ in range(count)]
    layout = ">8d" if "big" in query else "<8d"
    pinned([struct.unpack(layout, each) if option == "udp" else each.decode() for each in datagrams])


def test_a_datagram_steps_the_wind_and_brings_the_chosen_fields(pinned):
    with socket.socket(type=socket.SOCK_DGRAM) as model:
        model.bind(("127.0.0.1", 0))
        model.settimeout(PATIENCE)
        target = f"udp://127.0.0.1:{model.getsockname()[1]}?fields=end,seq,direction,heading,w"
        inputs = "udp://127.0.0.1:0?fields=unused,heading"
        with rig(NACELLE, lock_step=True, zmq="off", duration=1, udp=target, udp_in=inputs) as server:
            port = int(server.addresses["udp_in"].rpartition(":")[2])
            for heading in 10, -20:
                model.sendto(struct.pack("<2d", 0, heading), ("127.0.0.1", port))
            pinned([struct.unpack("<5d", model.recv(1000)) for _ in range(2)])


def test_ft7xx_answers(pinned):
    with (
        rig(MAST, lock_step=True, zmq="off", ft="tcp://127.0.0.1:0") as server,
        connect(server.addresses["ft"]) as poller,
        poller.makefile("rb") as lines,
    ):
        pinned(
            polled_at_each_step(
                server, lambda: poller.sendall(b"$01,WV?*13\r\n") or lines.readline().decode()
            )
        )


def test_vdt_telegrams_and_the_faults_of_the_link(pinned):
    kinds = "silence", "bad_checksum", "cut_off", "late_reply", "dropout"
    faults = [{"kind": kind, "at": at, "duration": 1} for at, kind in enumerate(kinds, 1)]
    scenario = ws.Scenario.from_dict({"fault": faults})
    with (
        rig(scenario, lock_step=True, zmq="off", vdt="tcp://127.0.0.1:0?mode=free") as server,
        connect(server.addresses["vdt"]) as reader,
        reader.makefile("rb") as telegrams,
    ):
        server.control.next(6)
        pinned([scenario.digest, telegrams.read(4 * 23 + 11).decode()])


@pytest.mark.parametrize(
    ("scenario", "options", "layout"),
    [
        pytest.param(MAST, {}, ">10H", id="default"),
        pytest.param(NACELLE, {"modbus_heading": True, **ALL}, ">10HfHh", id="rotor-heading"),
        pytest.param(NACELLE, {"modbus_map": FOLDER / "stored/modbus-map.toml"}, ">11H", id="map"),
        pytest.param(MAST, {"modbus_map": FOLDER / "stored/modbus-word-order.toml"}, ">10H", id="word-order"),
        pytest.param(NACELLE, {"modbus_map": FOLDER / "stored/modbus-analogue.toml"}, ">HhHh", id="analogue"),
    ],
)
def test_modbus_registers(scenario, options, layout, pinned):
    """The sensor rounds its readings, so their registers are the same to the bit on any machine."""
    size = struct.calcsize(layout)
    with (
        rig(scenario, lock_step=True, zmq="off", modbus="127.0.0.1:0", **options) as server,
        connect(server.addresses["modbus"]) as plc,
        plc.makefile("rb") as replies,
    ):
        request = struct.pack(">3H2B2H", 1, 0, 6, 1, 3, 0, size // 2)
        answers = polled_at_each_step(server, lambda: plc.sendall(request) or replies.read(9 + size))
    pinned([(answer[:9].hex(), struct.unpack(layout, answer[9:])) for answer in answers])


def test_web_routes_and_metrics(pinned):
    @contextlib.contextmanager
    def fetch(route, body=None):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, PATIENCE)) as web:
            web.request("POST" if body else "GET", route, body, {"Content-Type": "application/json"})
            response = web.getresponse()
            found[route] = response.status, response.headers.get_content_type()
            yield response

    found = {}
    with rig(NACELLE, lock_step=True, zmq="off", web="127.0.0.1:0", **ALL) as server:
        port = port_of(server.addresses["web"])
        for route in ("/", "/style.css", "/app.js", "/controls.js", "/plot.js", "/healthz"):
            with fetch(route) as response:
                assert response.read()
        with fetch("/control", '{"action": "next", "count": 3}') as response:
            found["reply"] = json.load(response)
        with fetch("/frames?station=rig") as response:
            frames = (json.loads(line.removeprefix(b"data:")) for line in response if line.strip())
            frame = next(each for each in frames if (each["newest"] or {}).get("seq") == 2)
        # The plotted points are for the page's own script, which comes from the same server.
        found["frame"] = frame | {"points": None, "directions": None}
        with fetch("/metrics") as response:
            series = re.findall(r"^(\w+(?:\{.*\})?) ", response.read().decode(), re.MULTILINE)
        found["metrics"] = dict.fromkeys(sorted(series), True)
    pinned(found)
