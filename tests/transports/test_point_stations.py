"""A scenario's points on each output, read by clients that are not ours."""

import asyncio
import json
import re
import socket
import subprocess
from urllib.parse import urlsplit

import numpy as np
import pytest

from tests.processes import Mosquitto, serving, tool
from windstream import Control, Scenario, Wind
from windstream.stream.block import Block
from windstream.stream.plan import Feed
from windstream.stream.station import Station
from windstream.transports.web.chart import Chart

PAIR = Scenario.from_dict(
    {
        "station": "mast",
        "weather": {"model": "constant", "mean": 10},
        "direction": {"mean": 270},
        "point": [{"name": "east", "east": 100}],
    }
)
POINTS = {"mast": None, "mast.east": "east"}


@pytest.fixture
def pair(tmp_path):
    PAIR.save(path := tmp_path / "pair.toml")
    return path


@pytest.mark.slow
def test_the_stations_of_a_wind_share_one_mqtt_connection_and_its_rate(tmp_path, pair):
    options = "--zmq", "off", "--speedup", "max", "--duration", 20, "--mqtt-rate", 0.5
    with Mosquitto(tmp_path) as broker, broker.subscriber() as reader:
        with serving(pair, "--mqtt", broker.url, *options) as server:
            reader.expect("status offline")
            assert server.wait() == 0
        assert len({line.split()[4] for line in broker.process.stderr if "Received PUBLISH" in line}) == 1
    heard = [line.split(" ", 1) for line in reader.stdout]
    for name, point in POINTS.items():
        speeds = [json.loads(text)["speed"] for topic, text in heard if topic == f"windstream/{name}/sample"]
        assert speeds == pytest.approx(Wind(PAIR).read(0, 20, point=point).speed.reshape(-1, 2).mean(axis=1))
        assert {f"windstream/{name}/{kind}" for kind in ("meta", "end")} <= {topic for topic, _ in heard}


@pytest.mark.slow
def test_a_line_output_and_a_modbus_unit_carry_a_point(pair):
    outputs = "--nmea", "tcp://127.0.0.1:0?station=mast.east", "--modbus", "127.0.0.1:0"
    with serving(pair, *outputs, "--lock-step", "--control", "tcp://127.0.0.1:*") as server:
        nmea, port = urlsplit(server.addresses["NMEA"]), server.addresses["Modbus"].split(":")[1]
        with (
            socket.create_connection((nmea.hostname, nmea.port), timeout=10) as link,
            link.makefile() as lines,
            Control(server.addresses["Control"]) as control,
        ):
            control.next()
            line = lines.readline()
        poll = tool("mbpoll"), "-1", "-0", "-o", "5", "-p", port, "-a", "1,2", "-r", "0", "127.0.0.1"
        polled = subprocess.run(poll, capture_output=True, text=True, check=True).stdout
    speeds = [Wind(PAIR).read(0, 1, point=point).speed[0] for point in POINTS.values()]
    assert float(line.split(",")[3]) == pytest.approx(speeds[1], abs=0.05)
    assert [int(word) / 100 for word in re.findall(r"\]:\s+(\S+)", polled)] == pytest.approx(
        speeds, abs=0.005
    )


@pytest.mark.parametrize(("point", "marks"), [(None, [(5, "eog")]), ("east", [(3, "stuck"), (15, "eog")])])
def test_a_chart_marks_its_own_faults_and_an_event_when_it_arrives(point, marks):
    scenario = PAIR.replace(
        event=[{"kind": "eog", "at": 5}], fault=[{"kind": "stuck", "at": 3, "point": "east"}]
    )
    chart, ones = Chart(Station(Feed(Wind(scenario), point=point))), np.ones(30)
    chart.note(Block("mast", 0, 1, {"speed": ones, "direction": ones}), 0)
    asyncio.run(chart.update())
    assert [(mark.t, mark.kind) for mark in chart.marks] == marks
