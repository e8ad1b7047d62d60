"""A channel that is added to the table of channels is written and announced with no other change."""

import numpy as np
import pandas as pd
import pytest

import windstream as ws
from windstream.wind.channels import CHANNELS, Channel

READERS = {"csv": pd.read_csv, "parquet": pd.read_parquet, "npz": lambda path: dict(np.load(path))}


@pytest.fixture(autouse=True)
def _with_a_dummy_channel(monkeypatch, tmp_path):
    def twice_the_speed(source):
        return lambda start, count: 2 * source.read("speed", start, count)

    monkeypatch.setitem(CHANNELS, "dummy", Channel("A dummy.", "K", reader=twice_the_speed))
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("options", [{}, {"average": 5}, {"exact": True, "mean": 9}], ids=str)
@pytest.mark.parametrize("suffix", READERS)
def test_every_table_format_holds_the_channel(suffix, options):
    written = ws.write(None, f"wind.{suffix}", duration=20, channels="speed,dummy", **options)
    table = READERS[suffix](written.path)
    assert len(table["dummy"]) == 20 // options.get("average", 1)
    np.testing.assert_allclose(table["dummy"], 2 * table["speed"], rtol=1e-6)


def test_the_hourly_model_refuses_the_channel_by_name(tmp_path):
    with pytest.raises(ws.InputError, match=r"dummy.*--average 1h"):
        ws.write(None, "wind.csv", duration="2h", hourly=True, channels="dummy")
    assert not list(tmp_path.iterdir())


def test_the_banner_names_the_channel(run):
    options = "--zmq", "tcp://127.0.0.1:*", "--duration", 1, "--speedup", 1000
    assert "truth: speed, direction, dummy\n" in run("serve", "--channels", "dummy", *options).stderr
