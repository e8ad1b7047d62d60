import functools
import json
import runpy
import subprocess
import sys

import numpy as np
import pytest

from tests.conftest import unavailable
from tests.floris import floris_model
from tests.processes import ROOT, WINDSTREAM, Mosquitto, Process, free_port, serving, tool
from windstream import Scenario, Wind
from windstream.testing import rig
from windstream.wind.replay.loading import load_record

pytestmark = pytest.mark.slow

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


def test_the_c_reader_of_datagrams_compiles_and_prints_the_stream(tmp_path):
    reader, port = tmp_path / "udp_reader", free_port()
    flags = "-Wall", "-Wextra", "-Werror"
    subprocess.run([tool("cc"), EXAMPLES / "udp_reader.c", "-o", reader, *flags], check=True)
    scenario = Scenario().replace(turbine={"hub_height": 90})
    wind = Wind(scenario).read(0, 10, ["speed", "rotor_wind"])
    with Process(reader, port, 10) as example:
        example.expect("Listening")
        with rig(scenario, lock_step=True, udp=f"udp://127.0.0.1:{port}") as server:
            server.control.inject("dropout", at=9, duration=1)
            server.control.next(10)
            assert speeds(example) == [*(f"{speed:.2f}" for speed in wind.speed[:9]), "invalid"]
    assert [line.split()[-2] for line in example.stdout] == [f"{speed:.2f}" for speed in wind.rotor_wind]


def test_the_live_controller_reacts_to_a_gust_and_to_a_dropout():
    steady = Scenario().replace(weather={"model": "constant"}, turbulence={"model": "none"})
    with (
        rig(steady, speedup=50) as wind,
        Process(sys.executable, EXAMPLES / "live_controller.py", wind.url) as example,
    ):
        for kind, settings, cause, delay in (
            ("step", {"speed": 20}, "gust", 0),
            ("dropout", {}, "no reading", 2),
        ):
            example.expect("start")
            seq = wind.control.inject(kind, duration="5s", **settings)
            assert example.expect(f"stop: {cause}").split()[0] == f"{seq + delay:.1f}"


def test_a_controller_gives_the_same_result_as_a_class_and_as_a_process():
    script, options = EXAMPLES / "own_controller.py", ("--duration", "2h", "--mean", 4.5, "--json")
    controllers = "--controller", "tcp://127.0.0.1:*", "--controller", f"{script}:Smoothed"
    with Process(*WINDSTREAM, "evaluate", *controllers, *options) as study:
        with Process(sys.executable, script, study.expect("Waiting").split()[-1]) as controller:
            assert controller.wait() == 0
        assert study.wait() == 0
    as_process, as_class = json.loads("".join(study.stdout))["controllers"]
    assert as_class["starts"] > 0
    assert as_process == as_class | {"name": "tcp://127.0.0.1:*"}


def test_the_yaw_table_gains_the_energy_that_floris_predicts(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["wake_steering.py", str(tmp_path / "plot.png")])
    example = runpy.run_path(str(EXAMPLES / "wake_steering.py"), run_name="__main__")
    facing, steered = example["facing"], example["steered"]
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")

    # The mean direction of row.toml, in the middle of each step.
    directions = np.interp(np.arange(5, 3600, 10), [1500, 2100], [274, 266])
    row = [(0, 0), (6, 0), (12, 0)]
    energies = []
    for run in facing, steered:
        model = floris_model(row, directions, directions[:, None] - run.heading, intensity=0.06)
        model.run()
        energies.append(model.get_farm_power().sum())
    # Over six seeds the gain is 11.5 ± 0.5%. FLORIS gives 12.8%, and its wakes take no time to arrive.
    assert steered.power.sum() / facing.power.sum() == pytest.approx(energies[1] / energies[0], abs=0.03)
    assert energies[1] > 1.1 * energies[0]


def test_the_furling_example_picks_out_some_members_and_plots_them(tmp_path, monkeypatch, capsys):
    # Most of the example's time goes into reading the same three rows again for each member.
    monkeypatch.setattr("windstream.wind.replay.loading.load_record", functools.cache(load_record))
    monkeypatch.setattr(sys, "argv", ["furling.py", str(tmp_path / "plot.png")])
    runpy.run_path(str(EXAMPLES / "furling.py"), run_name="__main__")
    assert 3 <= int(capsys.readouterr().out.split()[0]) <= 100
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
