import io
import json

import numpy as np
import pytest
from rich.console import Console

from tests.processes import Mosquitto, free_port, serving
from windstream import Sample, Scenario, Wind, subscribe
from windstream.cli.readout import Readout, sparkline


def test_serve_says_what_the_wind_is_where_it_is_and_how_to_watch_it():
    with serving() as server:
        banner = "\n".join(server.stderr)
    assert "Rayleigh, mean 8.00 m/s" in banner
    assert f"windstream watch --zmq {server.endpoint}" in banner


def test_serve_names_no_topic_where_nothing_has_topics_and_shows_the_density_to_a_gram(run):
    options = "--zmq", "off", "--modbus", "127.0.0.1:0", "--channels", "density", "--duration", 1
    printed = run("serve", *options, "--speedup", 100, "--readout").stderr
    assert "Modbus" in printed
    assert "windstream/default" not in printed
    assert "density 1.220 kg/m3" in printed


def test_json_is_one_sample_a_line(run):
    with serving("--speedup", "max") as server:
        outcome = run("watch", "--zmq", server.endpoint, "--count", 5, "--json")
    speeds = [json.loads(line)["speed"] for line in outcome.stdout.splitlines()]
    assert speeds == Wind(Scenario()).read(0, 5).speed.tolist()


def test_outside_a_terminal_the_view_is_plain_lines(run, tmp_path):
    with Mosquitto(tmp_path) as broker, serving("--mqtt", broker.url, "--speedup", 50):
        outcome = run("watch", "--mqtt", broker.url, "--count", 3)
    assert outcome.status == 0
    assert " m/s  from " in outcome.stdout
    assert outcome.stdout.endswith("lost 0\n")


def test_watch_fails_after_its_timeout(run):
    outcome = run("watch", "--zmq", f"tcp://127.0.0.1:{free_port()}", "--timeout", 0.1)
    assert (outcome.status, "Is the server running" in outcome.stderr) == (1, True)


def test_the_panel_shows_speed_direction_history_and_losses():
    screen = io.TextIOWrapper(io.BytesIO(), "utf-8")
    readout = Readout(Console(file=screen, force_terminal=True, force_interactive=True, _environ={}), "mast")
    readout.lost = 4
    with readout.shown():
        for seq, speed in enumerate([3.0, 10.0]):
            readout.add(Sample(seq=seq, t=90_061, sent=0, speed=speed, direction=359.8, status="ok"))
    text = screen.buffer.getvalue().decode()
    for part in ("10.00 m/s", "0 deg N", "▁█", "1 d 01:01:01", "lost 4"):
        assert part in text


def test_a_sparkline_leaves_room_for_invalid_samples():
    assert sparkline([0, None, 7, 3]) == "▁ █▄"


@pytest.mark.slow
def test_a_measured_file_streams_with_its_sites_mean(data):
    source = data / "met_eireann_2017/cork_airport.csv", "--column", "wdsp", "--unit", "knot"
    options = "--rate", 0.1, "--speedup", "max", "--batch", 100_000, "--duration", "1y"
    with serving(*source, *options) as server:
        speeds = np.fromiter((sample.speed for sample in subscribe(server.endpoint, timeout=60)), float)
    assert "mean 4.88 m/s" in "".join(server.stderr)
    # The record's autocorrelation, without its cycles, sums to about 25 hours.
    assert speeds.mean() == pytest.approx(4.876, abs=4 * 2.57 * np.sqrt(25 / 8760))
