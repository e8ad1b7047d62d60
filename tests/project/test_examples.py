import subprocess
import sys

import pytest

from tests.conftest import unavailable
from tests.processes import ROOT, Mosquitto, Process, serving, tool
from windstream import Scenario, Wind

EXAMPLES = ROOT / "examples"
TEN_SAMPLES = "--speedup", "max", "--duration", "10s"
EXPECTED = [f"{speed:.2f}" for speed in Wind(Scenario()).read(0, 10).speed]


def speeds(example):
    assert example.wait() == 0
    return [line.split()[2] for line in example.stdout]


def test_the_zeromq_subscriber_prints_the_stream():
    script = EXAMPLES / "zeromq_subscriber.py"
    with serving(*TEN_SAMPLES) as server, Process(sys.executable, script, server.endpoint) as example:
        assert speeds(example) == EXPECTED


def test_the_mqtt_subscriber_prints_the_stream(tmp_path):
    script = EXAMPLES / "mqtt_subscriber.py"
    with Mosquitto(tmp_path) as broker, Process(sys.executable, script, "127.0.0.1", broker.port) as example:
        example.expect("listening")
        with serving(*TEN_SAMPLES, "--zmq", "off", "--mqtt", broker.url):
            assert speeds(example) == EXPECTED


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*/*.toml")), ids=lambda path: path.stem)
def test_every_example_scenario_makes_wind(run, path):
    outcome = run("generate", path, "--duration", "1h", "--average", "10min", "-o", "-")
    assert outcome.status == 0
    assert len({line.split(",")[1] for line in outcome.stdout.splitlines()[1:]}) == 6


def test_the_c_subscriber_compiles_and_prints_the_stream(tmp_path):
    headers = subprocess.run([tool("cc"), "-E", EXAMPLES / "subscriber.c"], capture_output=True, check=False)
    if headers.returncode:
        unavailable("libzmq3-dev and libmsgpack-dev are not installed")
    flags = "-Wall", "-Wextra", "-Werror", "-lzmq", "-lmsgpackc"
    subprocess.run([tool("cc"), EXAMPLES / "subscriber.c", "-o", tmp_path / "subscriber", *flags], check=True)
    with serving(*TEN_SAMPLES) as server, Process(tmp_path / "subscriber", server.endpoint) as example:
        assert speeds(example) == EXPECTED
