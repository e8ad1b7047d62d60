import contextlib
import itertools
import json
import time

import msgpack
import numpy as np
import pytest
import zmq

from tests.processes import Mosquitto, free_port, serving
from windstream import Anemometer, Control, InputError, Scenario, Wind, __version__, subscribe
from windstream.testing import rig

STEADY = Scenario.from_dict({"weather": {"model": "constant", "mean": 10}, "turbulence": {"model": "none"}})
CONTROL = "--control", "tcp://127.0.0.1:*"


def until(stream, seq):
    return list(itertools.takewhile(lambda sample: sample.seq <= seq, stream))


@contextlib.contextmanager
def raw(url):
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.rcvtimeo, socket.linger = 30_000, 0
        socket.connect(url)
        yield lambda request: (socket.send(request), socket.recv())[1]


@pytest.mark.parametrize("speedup", [200, "max"])
def test_an_injection_begins_at_the_seq_of_its_reply_however_full_the_ring(speedup):
    with rig(STEADY, speedup=speedup) as wind, subscribe(wind.url, timeout=30, max_age=None) as stream:
        next(stream)
        time.sleep(0.3)
        before = wind.control.status()["seq"]
        seq = wind.control.inject("step", speed=3)
        assert before <= seq <= wind.control.status()["seq"]
        samples = until(stream, seq + 5)
    assert [sample.speed for sample in samples] == [13 if sample.seq >= seq else 10 for sample in samples]
    assert samples[-1].speed == 13


def test_the_plant_sees_the_truth_while_the_controller_sees_the_fault():
    with rig(STEADY, speedup="max", duration=20, wait_for=2) as wind:
        wind.control.inject("dropout", at=5, duration=2)
        wind.control.inject("bias", at=10)
        controller, plant = (subscribe(wind.url, timeout=30, truth=truth) for truth in (False, True))
        seen = [(sample.speed, sample.status) for sample in controller]
        assert [sample.speed for sample in plant] == [10] * 20
    assert seen == [(10, "ok")] * 5 + [(None, "invalid")] * 2 + [(10, "ok")] * 3 + [(11, "ok")] * 10


def test_the_truth_of_an_exact_sensor_is_its_samples():
    with serving("--speedup", "max", "--duration", "5s") as server:
        assert len(list(subscribe(server.endpoint, truth=True, timeout=30))) == 5


def test_a_pause_holds_the_next_sample_and_loses_none():
    with rig(speedup=100) as wind, subscribe(wind.url, timeout=30, max_age=None) as stream:
        next(stream)
        held = wind.control.pause()
        time.sleep(0.8)
        assert wind.control.status().items() >= {"seq": held, "paused": True}.items()
        resumed = time.time()
        assert wind.control.resume() == held
        last = until(stream, held + 30)[-1]
    assert (stream.lost, last.seq) == (0, held + 30)
    assert last.sent >= resumed + 0.25


def test_a_speedup_and_a_seek_wake_a_sleeping_server():
    with rig(speedup=1e-4) as wind, subscribe(wind.url, timeout=30) as stream:
        assert next(stream).seq == 0
        assert wind.control.seek("4000h") == 14_400_000
        assert next(stream).speed == Wind(Scenario()).read(14_400_000, 1).speed[0]
        assert wind.control.speedup(100) == 14_400_001
        assert next(stream).seq == 14_400_001
        assert (stream.meta["speedup"], stream.lost) == (100, 0)
        wind.control.seek(0)
        assert next(sample for sample in stream if sample.seq < 100).seq == 0


@pytest.mark.parametrize(
    "request_",
    [
        b"", b"\xc1", b"pause", b"[]", b"[" * 3000, b" " * 5000, b'{"action": "\xff"}',
        {}, {"action": "explode"},
        {"action": "pause", "extra": 1}, {"action": "speedup"}, {"action": "speedup", "value": -1},
        {"action": "speedup", "value": float("nan")}, {"action": "speedup", "value": float("inf")},
        {"action": "seek", "to": "soon"}, {"action": "seek", "to": 1e300}, {"action": "seek", "to": "2h"},
        {"action": "next"}, {"action": "pause", "station": "other"}, {"action": "inject", "kind": "hail"},
        {"action": "inject", "kind": "gust", "settings": {"speed": "high"}},
        {"action": "inject", "kind": "gust", "settings": {"at": -5}},
    ],
    ids=lambda request: repr(request)[:50],
)  # fmt: skip
@pytest.mark.slow
def test_a_malformed_command_gets_an_error_and_harms_nothing(request_):
    with rig(duration="1h") as wind, raw(wind.control_url) as ask:
        before = wind.control.status()
        reply = ask(request_ if isinstance(request_, bytes) else msgpack.packb(request_))
        reply = json.loads(reply) if reply.startswith(b"{") else msgpack.unpackb(reply)
        assert (reply["ok"], bool(reply["error"])) == (False, True)
        assert wind.control.status() == before
        assert next(subscribe(wind.url, timeout=30)).speed == Wind(Scenario()).read(0, 1).speed[0]


@pytest.mark.slow
def test_a_recorded_run_gives_the_same_samples_after_a_kill(run, tmp_path):
    Scenario(rate=3).replace(sensor={"model": "cup"}).save(source := tmp_path / "site.toml")
    record = tmp_path / "run.toml"
    options = "--speedup", 100, "--seed", 5, "--wait-for", 1, "--record", record
    with (
        serving(source, *options, *CONTROL) as server,
        subscribe(server.endpoint, timeout=30, max_age=None) as stream,
    ):
        samples = [next(stream)]
        for words in ("eog", "stuck duration=3s", "gust speed=-4 duration=5", "spike every=10s"):
            reply = run("control", "inject", *words.split(), "--control", server.addresses["Control"])
            samples += until(stream, json.loads(reply.stdout)["seq"] + 60)
    assert f"# Written by windstream {__version__}.\n" in record.read_text("utf-8")
    recorded = Scenario.load(record)
    again = Anemometer(Wind(recorded)).read(0, samples[-1].seq + 1)
    assert (len(recorded.event), len(recorded.fault)) == (2, 2)
    assert [(each.speed, each.direction) for each in samples] == [
        (again.speed[each.seq], again.direction[each.seq]) for each in samples
    ]
    assert "would overwrite" in run("serve", source, "--record", record).stderr


def test_lock_step_gives_each_sample_once_and_publishes_it():
    expected = Wind(Scenario()).read(0, 70_010).speed
    with rig(lock_step=True, duration=70_010, wait_for=1) as wind, subscribe(wind.url, timeout=30) as stream:
        steps = [wind.control.next(count) for count in (1, 9)]
        assert [next(stream).speed for _ in range(10)] == expected[:10].tolist()
        assert wind.control.status()["sent"] == 10
        steps.append(wind.control.next(100_000))
    assert [(step.seq, step.end) for step in steps] == [(0, False), (1, False), (10, True)]
    assert np.array_equal(np.concatenate([step.speed for step in steps]), expected)


def test_a_request_that_is_repeated_does_not_advance_the_wind_twice():
    request = json.dumps({"action": "next", "count": 3, "id": 41}).encode()
    with (
        rig(STEADY, lock_step=True) as wind,
        raw(wind.control_url) as ask,
        raw(wind.control_url) as ask_again,
    ):
        reply = ask(request)
        assert wind.control.inject("dropout", duration=1) == 3
        again = ask_again(b'{"id": 41, "count": 3, "action": "next"}')
        assert json.loads(again) == json.loads(reply) | {"repeated": True}
        following = json.loads(ask(request.replace(b"41", b"42")))
    assert (following["seq"], following["speed"], following["true_speed"]) == (3, [None, 10, 10], [10] * 3)


def test_a_seek_in_lock_step_loses_none_of_the_samples_stepped_before():
    with (
        rig(lock_step=True, wait_for=1) as wind,
        subscribe(wind.url, timeout=30, max_age=None) as stream,
    ):
        wind.control.next(10)
        next(stream)
        steps = []
        for count, place in ((900, "10h"), (5, 100), (5, 0)):
            steps.append(wind.control.next(count))
            wind.control.seek(place)
        samples = list(itertools.islice(stream, 9 + 910))[9:]
    assert [sample.seq for sample in samples] == [*range(10, 910), *range(36_000, 36_005), *range(100, 105)]
    assert [sample.speed for sample in samples] == np.concatenate([step.speed for step in steps]).tolist()
    assert stream.lost == 0


def test_an_injection_after_a_seek_back_changes_nothing_that_was_stepped_before():
    with rig(STEADY, lock_step=True, wait_for=1) as wind:
        wind.control.next(20)
        wind.control.seek(0)
        wind.control.inject("step", speed=10)
        wind.control.next(20)
        with subscribe(wind.url, timeout=30, max_age=None) as stream:
            assert [sample.speed for sample in itertools.islice(stream, 40)] == [10] * 20 + [20] * 20


@pytest.mark.slow
def test_the_last_step_can_be_asked_for_again():
    request = b'{"action": "next", "count": 100, "id": 9}'
    with (
        serving("--lock-step", "--duration", 20, *CONTROL) as server,
        raw(server.addresses["Control"]) as ask,
    ):
        assert json.loads(ask(request))["end"]
        time.sleep(0.5)
        assert json.loads(ask(request))["count"] == 20
        assert server.wait() == 0


def test_an_injection_leaves_the_ring_something_to_send():
    with rig(STEADY.replace(rate=100)) as wind, subscribe(wind.url, timeout=30) as stream:
        next(stream)
        for _ in range(5):
            until(stream, wind.control.inject("gust"))
        assert wind.control.status()["underruns"] == 0


def test_an_injection_that_no_sample_would_show_is_refused():
    with rig(STEADY, lock_step=True) as wind:
        with pytest.raises(InputError, match="at 1 Hz no sample would show it"):
            wind.control.inject("gust", duration=1)
        wind.control.inject("step", duration=0.5)
        assert wind.control.next(2).speed.tolist() == [15, 10]


def test_the_client_repeats_a_request_that_times_out(monkeypatch):
    from windstream.stream.station import Station

    step = Station.step
    with rig(lock_step=True) as wind, Control(wind.control_url, timeout=3) as client:
        monkeypatch.setattr(Station, "step", lambda *arguments: (time.sleep(1.2), step(*arguments))[1])
        assert client.next(5).seq == 0
        monkeypatch.undo()
        assert client.next(5).seq == 5


def test_with_no_server_a_command_fails(run):
    outcome = run("control", "pause", "--control", f"tcp://127.0.0.1:{free_port()}", "--timeout", 0.1)
    assert (outcome.status, "doesn't answer" in outcome.stderr) == (1, True)


@pytest.mark.slow
def test_one_server_carries_several_stations_on_one_clock(tmp_path):
    scenarios = {"slow": Scenario(station="slow", seed=2), "fast": Scenario(station="fast", rate=5)}
    for name, scenario in scenarios.items():
        scenario.save(tmp_path / f"{name}.toml")
    options = "--speedup", 20, "--duration", "10s", "--wait-for", 2, *CONTROL
    with (
        Mosquitto(tmp_path) as broker,
        subscribe(broker.url, station="fast", timeout=30, max_age=None) as over_mqtt,
        serving(*tmp_path.glob("*.toml"), *options, "--mqtt", broker.url) as server,
    ):
        with Control(server.addresses["Control"]) as control, pytest.raises(InputError, match="Name one"):
            control.inject("eog")
        streams = [subscribe(server.endpoint, station=name, timeout=30, max_age=None) for name in scenarios]
        slow, fast = map(list, streams)
        assert list(over_mqtt) == fast
    for samples, scenario in zip((slow, fast), scenarios.values(), strict=True):
        assert [each.speed for each in samples] == Wind(scenario).read(
            0, int(10 * scenario.rate)
        ).speed.tolist()
    assert fast[24].sent <= slow[5].sent <= fast[26].sent


@pytest.mark.slow
def test_curve_lets_in_only_the_listed_clients(run, tmp_path):
    (clients := tmp_path / "clients").mkdir()
    for name in (tmp_path / "server", clients / "plc", tmp_path / "stranger"):
        assert run("keygen", name).status == 0
    assert (tmp_path / "server.key_secret").stat().st_mode & 0o077 == 0
    listed, unlisted = (
        {"key": path, "server_key": tmp_path / "server.key"}
        for path in (clients / "plc.key_secret", tmp_path / "stranger.key_secret")
    )
    options = "--curve-key", tmp_path / "server.key_secret", "--curve-clients", clients, "--curve-stream"
    with serving(*CONTROL, *options, "--speedup", 50) as server:
        for keys in ({}, unlisted):
            with (
                Control(server.addresses["Control"], timeout=0.6, **keys) as control,
                pytest.raises(TimeoutError),
            ):
                control.pause()
            with subscribe(server.endpoint, timeout=0.5, **keys) as stream, pytest.raises(TimeoutError):
                next(stream)
        with Control(server.addresses["Control"], **listed) as control:
            assert control.status()["paused"] is False
        assert next(subscribe(server.endpoint, timeout=30, **listed)).status == "ok"
        server.popen.terminate()
        assert server.wait() == 0


def test_slowing_down_loses_no_sample():
    with rig(speedup=20_000, wait_for=0) as wind:
        for _ in range(5):
            wind.control.speedup(20_000)
            time.sleep(0.05)
            wind.control.speedup(0.1)
        assert wind.control.status()["skipped"] == 0


@pytest.mark.parametrize("speedup", [1, "max"])
@pytest.mark.slow
def test_at_1000_hz_a_seek_and_an_injection_take_effect_at_the_seq_of_their_replies(speedup):
    scenario = Scenario(rate=1000).replace(turbulence={"same_at_any_rate": True})
    with rig(scenario, speedup=speedup) as wind, subscribe(wind.url, timeout=30, max_age=None) as stream:
        next(stream)
        wind.control.pause()  # A busy machine could otherwise make the server skip the sample in question.
        sought = wind.control.seek("2000-01-03T00:00:00.007")
        wind.control.resume()
        landed = next(sample for sample in stream if sample.t > 86_400)
        injected = wind.control.inject("step", speed=3)
        samples = [landed, *until(stream, injected + 50)]
    assert landed.seq == sought == 172_800_007
    plain = Wind(scenario).read(sought, injected + 51 - sought).speed
    assert [each.speed - plain[each.seq - sought] for each in samples] == pytest.approx(
        [3 * (each.seq >= injected) for each in samples], abs=1e-4
    )
    assert injected in [each.seq for each in samples]
