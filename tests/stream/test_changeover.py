"""An injection whose wind is slow to make, in a stream that keeps time."""

import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from windstream import Anemometer, Control, InputError, Scenario, Wind, subscribe
from windstream.stream.playback import Playback
from windstream.testing import rig

NACELLE = Scenario(rate=100).replace(sensor={"model": "cup", "mount": "nacelle"})


@pytest.fixture
def held(monkeypatch):
    """No new wind is ready until `released` is set."""
    began, released, prepare = threading.Event(), threading.Event(), Playback.prepare

    def slowly(*arguments):
        began.set()
        assert released.wait(30)
        prepare(*arguments)

    monkeypatch.setattr(Playback, "prepare", slowly)
    yield began, released
    released.set()


def inject(wind, kind, timeout=30, **settings):
    with Control(wind.control_url, timeout=timeout) as control:
        return control.inject(kind, **settings)


def until(stream, seq):
    return list(itertools.takewhile(lambda sample: sample.seq <= seq, stream))


def test_the_old_wind_plays_until_the_seq_of_the_reply_and_the_recording_agrees(tmp_path, held):
    began, released = held
    with (
        rig(NACELLE, speedup=1, record=tmp_path / "run.toml") as wind,
        subscribe(wind.url, timeout=30, max_age=None) as stream,
        ThreadPoolExecutor(1) as pool,
    ):
        sent, reply = [next(stream)], pool.submit(inject, wind, "mean", speed=25)
        assert began.wait(30)
        meanwhile = wind.control.heading(100) + 10
        sent += until(stream, meanwhile)
        released.set()
        while not reply.done():
            wind.control.heading(time.monotonic() % 360)
            time.sleep(0.005)
        sent += until(stream, (seq := reply.result()) + 20)
    recorded = Scenario.load(tmp_path / "run.toml")
    assert meanwhile < seq == round(100 * recorded.event[0].at)
    again, seqs = Anemometer(Wind(recorded)).read(0, seq + 21), [sample.seq for sample in sent]
    assert seqs[-1] > seq
    for name in "speed", "direction":
        assert np.array_equal([getattr(each, name) for each in sent], again.channels[name][seqs])
    assert [path.name for path in tmp_path.iterdir()] == ["run.toml"]


def test_the_stream_waits_at_the_time_of_an_injection_that_is_not_ready(held):
    began, released = held
    with rig(NACELLE, speedup=1) as wind, ThreadPoolExecutor(1) as pool:
        seq = wind.control.status()["seq"] + 10
        reply = pool.submit(inject, wind, "dropout", at=seq / 100)
        assert began.wait(30)
        with subscribe(wind.url, timeout=30, max_age=None) as stream:
            until(stream, seq - 2)
            time.sleep(0.05)
            assert wind.control.status()["seq"] == seq
            released.set()
            assert (reply.result(), next(stream).speed) == (seq, None)


def test_an_injection_that_is_overtaken_by_a_seek_is_made_for_the_new_place(held):
    began, released = held
    with rig(NACELLE, speedup=1) as wind, ThreadPoolExecutor(2) as pool:
        wind.control.pause()
        wind.control.seek(50)
        reply = pool.submit(inject, wind, "gust")
        assert began.wait(30)
        wind.control.seek(20)
        released.set()
        assert reply.result() == 2000
        with pytest.raises(InputError, match="that time has passed"):
            inject(wind, "gust", at=19)


@pytest.mark.slow
def test_a_client_outwaits_its_timeout_and_its_repeats_inject_nothing_more(tmp_path, held):
    with rig(NACELLE, speedup=1, record=tmp_path / "run.toml") as wind:
        threading.Timer(2, held[1].set).start()
        assert inject(wind, "gust", timeout=1.5, at=10) == 1000
    assert len(Scenario.load(tmp_path / "run.toml").event) == 1
