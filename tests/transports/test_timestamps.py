"""The wind's own date and time in the messages."""

import json

import numpy as np
import pytest

import windstream as ws
from tests.processes import Mosquitto, serving
from windstream.basics.read_options import ReadOptions
from windstream.records.reader import read_files
from windstream.testing import rig

START = "2021-07-07T14:00:00Z"
DATED = ws.Scenario.from_dict({"start": START})


def subscribed(source, truth=False, **options):
    with rig(source, speedup="max", **options) as wind:
        return list(ws.subscribe(wind.url, truth=truth, timeout=30))


@pytest.mark.parametrize("batch", [1, 2])
@pytest.mark.parametrize("truth", [False, True, "both"])
def test_each_sample_has_its_date_only_if_that_is_asked_for(batch, truth):
    scenario, options = DATED.replace(rate=20), {"skip": "1d", "duration": 0.15, "batch": batch}
    assert [each.time for each in subscribed(scenario, truth, timestamps=True, **options)] == [
        f"2021-07-08T14:00:00.{milliseconds:03}000Z" for milliseconds in (0, 50, 100)
    ]
    assert [each.time for each in subscribed(scenario, truth, **options)] == [None] * 3


@pytest.mark.parametrize("batch", [1, 50])
def test_a_replay_that_skips_a_gap_has_the_records_dates_even_within_a_batch(batch, tmp_path):
    rows = [f"2020-01-01T00:{minute:02}:00Z,8,200" for minute in range(60) if minute != 1]
    (path := tmp_path / "mast.csv").write_text("\n".join(["time,speed,direction", *rows, ""]))
    samples = subscribed(path, replay=True, gaps="skip", duration=62, timestamps=True, batch=batch)
    assert [each.time[11:19] for each in samples[58:]] == ["00:00:58", "00:00:59", "00:02:00", "00:02:01"]


@pytest.mark.slow
@pytest.mark.parametrize("batch", [1, 30])
def test_a_logged_mean_in_json_has_the_date_of_its_first_sample_and_is_read_back_with_it(batch, tmp_path):
    DATED.replace(rate=3).save(scenario := tmp_path / "site.toml")
    options = "--zmq", "off", "--speedup", "max", "--duration", 100, "--mqtt-rate", 0.5, "--batch", batch
    with (
        Mosquitto(tmp_path) as broker,
        broker.subscriber() as reader,
        serving(scenario, "--mqtt", broker.url, "--timestamps", *options),
    ):
        reader.expect("/end")
    payloads = [line.split(" ", 1)[1].strip() for line in reader.stdout if '"sent"' in line and "seq" in line]
    expected = np.datetime64(START[:-1], "us") + np.arange(0, 100, 2).astype("timedelta64[s]")
    assert list(np.hstack([json.loads(each)["time"] for each in payloads])) == [
        f"{each}Z" for each in expected
    ]
    (log := tmp_path / "log.json").write_text("\n".join(payloads))
    assert list(read_files([log], ReadOptions()).time) == list(expected)


def test_timestamps_are_refused_where_no_output_carries_them():
    with pytest.raises(ws.InputError, match="only ZeroMQ and MQTT carry --timestamps"):
        ws.serve(zmq="off", modbus="127.0.0.1:0", timestamps=True)
