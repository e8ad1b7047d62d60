"""--modbus-write drives pymodbus's server, which stands in for a remote I/O module."""

import asyncio
import contextlib
import socket
import struct
import threading
import time
from pathlib import Path

import pytest
import tomli_w
from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

import windstream as ws
from tests.processes import free_port, wait_until
from tests.transports.wires import step
from windstream.stream.background import Background
from windstream.testing import rig
from windstream.transports.modbus import client
from windstream.transports.modbus.register_map import Register

EXAMPLE = Path(__file__).parents[2] / "examples/modbus-4-20ma.toml"
STEADY = ws.Scenario.from_dict(
    {
        "weather": {"model": "constant", "mean": 15},
        "turbulence": {"model": "none"},
        "direction": {"mean": 270},
    }
)
MICROAMPS = [8000, 16000]  # 15 of 60 m/s and 270 of 360°, on 4 to 20 mA


class Module:
    """It confirms nothing while `answers` is clear, and refuses a write that begins at `refused`."""

    def __init__(self, unit=1):
        self.port, self.unit, self.refused, self.answers = free_port(), unit, None, threading.Event()
        self.address, self.writes, self.held = f"127.0.0.1:{self.port}", [], {}
        self.answers.set()

    def __enter__(self):
        self.held, listening = {}, threading.Event()
        self._background = Background(lambda: self._serve(listening))
        self._background.wait(listening)
        return self

    def __exit__(self, *_):
        self._background.stop()

    def wait_for(self, words, first=0):
        addresses = range(first, first + len(words))
        wait_until(lambda: [self.held.get(each) for each in addresses] == words, f"{words} at {first}")

    async def _serve(self, listening):
        data = SimData(0, count=300, datatype=DataType.REGISTERS)
        server = ModbusTcpServer(
            SimDevice(self.unit, data, action=self._take), address=("127.0.0.1", self.port)
        )
        await server.serve_forever(background=True)
        listening.set()
        try:
            await asyncio.Future()
        finally:
            await server.shutdown()

    async def _take(self, _function, _start, address, _count, _registers, values):
        if address == self.refused:
            return ExcCodes.ILLEGAL_VALUE
        if values:
            self.writes.append((address, list(values)))
            self.held |= dict(enumerate(values, address))
        while not self.answers.is_set():  # noqa: ASYNC110
            await asyncio.sleep(0.005)
        return None


@pytest.fixture(autouse=True)
def _short_waits(monkeypatch):
    monkeypatch.setattr(client, "_SECONDS_BETWEEN_WRITES", 0.02)
    monkeypatch.setattr(client, "_SECONDS_BETWEEN_CONNECTIONS", 0.02)


@pytest.fixture
def module():
    with Module() as running:
        yield running


@pytest.fixture
def map_of(tmp_path):
    def saved(*registers):
        (path := tmp_path / "map.toml").write_text(tomli_w.dumps({"register": registers}))
        return path

    return saved


def driving(target, registers=EXAMPLE, scenario=STEADY, **options):
    return rig(scenario, lock_step=True, modbus_write=target, modbus_map=registers, **options)


def status(wind):
    return next(each for each in wind.control.status()["outputs"] if each["name"] == "I/O module")


def wait_for_state(wind, state):
    wait_until(lambda: status(wind)["state"] == state, f"the state {state}")


def test_the_example_gives_4_to_20_ma_and_no_current_without_a_reading(module, caplog):
    with driving(module.address) as wind:
        wind.control.inject("dropout", at=1, duration=1)
        for expected in MICROAMPS, [0, 0], MICROAMPS:
            wind.control.next(1)
            module.wait_for(expected)
        assert (status(wind)["dropped"], caplog.text) == (0, "")
    assert module.held == {0: 0, 1: 0}


def test_a_speed_beyond_full_scale_gives_20_ma_and_is_counted(module, map_of, caplog):
    speed = {"scale": 1600, "offset": 4000, "limits": [4000, 20000], "no_reading": 0}
    with driving(module.address, map_of(speed)) as wind:
        wind.control.next(1)
        module.wait_for([20000])
        assert status(wind)["clipped"] == 1
    assert "holds a speed of at most 10 m/s" in caplog.text


def test_writes_begin_with_the_first_sample_and_feed_the_watchdog_between_steps(module):
    with driving(module.address) as wind:
        wait_for_state(wind, "up")
        assert not module.writes
        wind.control.next(1)
        wait_until(lambda: len(module.writes) >= 4, "repeated writes")
        assert module.writes[:4] == [(0, MICROAMPS)] * 4


def test_a_silence_starves_the_watchdog_until_it_is_cleared(module, map_of):
    with driving(module.address, map_of({"value": "seq"})) as wind:
        wind.control.inject("silence")
        step(wind, 1)
        time.sleep(0.1)  # Five repeated writes are due.
        assert not module.writes
        wind.control.clear()
        wind.control.next(1)
        module.wait_for([1])
        assert status(wind)["dropped"] == 0


def test_only_mapped_registers_are_written_and_no_request_splits_a_value(module, map_of):
    floats = [{"address": address, "type": "float32"} for address in range(100, 230, 2)]
    with driving(module.address, map_of({"address": 7}, *floats, {"address": 4}, {"address": 3})) as wind:
        wind.control.next(1)
        module.wait_for(list(struct.unpack(">2H", struct.pack(">f", 15))), first=228)
    assert {(first, len(words)) for first, words in module.writes} == {(3, 2), (7, 1), (100, 122), (222, 8)}


def test_the_last_sample_is_written_before_the_end_is_told(module, map_of):
    registers = map_of(
        {"value": "seq"}, {"address": 1, "no_reading": 2}, {"address": 2}, {"address": 3, "value": "status"}
    )
    options = {"modbus_write": module.address, "modbus_map": registers}
    with ws.serve(STEADY, zmq="off", speedup="max", duration=500, **options) as server:
        server.wait(30)
    assert module.writes[-2:] == [(0, [499, 15, 15, 0]), (0, [499, 2, 15, 1])]


def test_without_a_map_the_default_map_is_written_with_a_warning(module, caplog):
    with driving(module.address, None) as wind:
        wind.control.next(1)
        module.wait_for([1500, 2700, 0, 1])
    assert "default map to registers 0 to 9" in caplog.text


def test_a_target_chooses_the_unit_the_station_and_the_rate(map_of):
    scenario = ws.Scenario().replace(point=[{"name": "mast", "east": 200}])
    expected = ws.Wind(scenario).read(0, 4, point="mast").speed.mean()
    with Module(unit=9) as module:
        target = f"{module.address}?unit=9&station={scenario.station}.mast&rate=0.25"
        with driving(target, map_of({"scale": 100}), scenario) as wind:
            wind.control.next(4)
            module.wait_for([round(expected * 100)])


def test_a_map_has_the_true_wind_the_yaw_error_and_any_channel(module, map_of):
    names = "speed", "true_speed", "true_direction", "yaw_error", "true_yaw_error", "pressure"
    registers = [{"address": n, "value": name, "type": "int16"} for n, name in enumerate(names)]
    with driving(module.address, map_of(*registers), mount="nacelle") as wind:
        wind.control.inject("dropout", at=1, duration=1)
        wind.control.next(1, heading=280)
        module.wait_for([15, 15, 270, 2**16 - 10, 2**16 - 10, 1013])
        wind.control.next(1, heading=250)
        module.wait_for([32767, 15, 270, 32767, 20])


def test_only_a_station_on_a_nacelle_has_a_yaw_error(module, map_of):
    scenario = STEADY.replace(
        point=[{"name": "t2", "east": 300, "sensor": {"model": "ideal", "mount": "nacelle"}}]
    )
    registers, point = map_of({"value": "true_yaw_error", "offset": 180}), f"{scenario.station}.t2"
    with pytest.raises(ws.InputError, match="is on a mast"), driving(module.address, registers, scenario):
        pass
    with (
        driving(f"{module.address}?station={point}", registers, scenario) as wind,
        ws.Control(wind.control_url, station=point) as control,
    ):
        control.next(1, heading=280)
        module.wait_for([170])


@pytest.mark.parametrize(("channel", "words"), [("speed", [65535, 270, 1]), ("direction", [15, 65535, 1])])
def test_a_dropout_of_one_channel_leaves_the_other(module, map_of, channel, words):
    registers = [{"address": n, "value": name} for n, name in enumerate(["speed", "direction", "status"])]
    with driving(module.address, map_of(*registers)) as wind:
        wind.control.inject("dropout", at=0, duration=1, channel=channel)
        wind.control.next(1)
        module.wait_for(words)


def test_an_absent_module_is_reported_once_and_found_when_it_starts_or_restarts(caplog):
    module = Module()
    with driving(module.address) as wind:
        wind.control.next(3)
        for _ in range(2):
            wait_for_state(wind, "down")
            with module:
                module.wait_for(MICROAMPS)
                wait_for_state(wind, "up")
        assert status(wind)["dropped"] == 2
    assert caplog.text.count("connection refused") == 1
    assert "may still hold an old reading" in caplog.text


def test_a_refused_register_is_reported_and_holds_back_no_other(module, map_of, caplog):
    module.refused = 0
    with driving(module.address, map_of({"address": 0}, {"address": 5})) as wind:
        wind.control.next(1)
        wait_until(lambda: len(module.writes) >= 3, "repeated writes")
        assert (module.held, status(wind)["state"], status(wind)["dropped"]) == ({5: 15}, "down", 1)
        module.refused = None
        wait_for_state(wind, "up")
    assert caplog.text.count("refuses the write at address 0 with exception 3") == 1
    assert "states no no_reading at address 0, 5" in caplog.text


def test_a_wrong_unit_is_named_as_a_cause(module, caplog):
    with driving(f"{module.address}?unit=2") as wind:
        wind.control.next(1)
        wait_for_state(wind, "down")
    assert "unit number, which ?unit=N gives" in caplog.text
    assert not module.writes


def test_other_outputs_go_on_during_one_slow_write_and_the_module_then_gets_the_newest(
    module, map_of, monkeypatch, caplog
):
    monkeypatch.setattr(client, "_SECONDS_TO_ANSWER", 600)
    registers = map_of({"value": "seq"})
    with driving(module.address, registers, wait_for=1) as wind, ws.subscribe(wind.url) as samples:
        wind.control.next(1)
        module.wait_for([0])
        module.answers.clear()
        wind.control.next(1)
        wait_until(lambda: len(module.writes) > 1, "a second write")
        wind.control.next(98)
        assert [sample.seq for _, sample in zip(range(100), samples, strict=False)] == list(range(100))
        assert module.held[0] <= 1
        module.answers.set()
        module.wait_for([99])
        assert status(wind)["dropped"] == 100 - len({words[0] for _, words in module.writes})
    assert caplog.text.count("Samples come faster") == 1


def test_a_silent_module_is_reported_and_reconnected(module, monkeypatch, caplog):
    monkeypatch.setattr(client, "_SECONDS_TO_ANSWER", 0.2)
    module.answers.clear()
    with driving(module.address) as wind:
        wind.control.next(1)
        wait_for_state(wind, "down")
        module.answers.set()
        wait_for_state(wind, "up")
    assert "no answer within 0.2 s" in caplog.text


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (b"HTTP/1.1 400 Bad Request\r\n", "is not Modbus TCP"),
        (bytes.fromhex("0001 0000 0006 01 10 0005 0002"), "does not confirm the write"),
        (b"\0\1", "closed the connection"),
    ],
)
def test_a_reply_that_is_no_confirmation_is_reported(reply, cause, caplog):
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        driving(f"127.0.0.1:{listener.getsockname()[1]}") as wind,
    ):
        wind.control.next(1)
        with contextlib.closing(listener.accept()[0]) as connection:
            connection.recv(100)
            connection.sendall(reply)
        listener.close()
        wait_until(lambda: cause in caplog.text, "the warning")
        assert status(wind)["dropped"] == 1


@pytest.mark.parametrize(
    ("target", "register", "message"),
    [
        ("127.0.0.1:0", {}, "needs the module's port"),
        ("127.0.0.1:{}?unit=256", {}, "from 0 to 255"),
        ("127.0.0.1:{}?units=1", {}, 'no option "units"'),
        ("127.0.0.1:{}", {"value": "yaw_error"}, "nacelle"),
        ("127.0.0.1:{}", {"no_reading": -1}, "no_reading must be from 0 to 65535"),
        ("127.0.0.1:{}", {"no_reading": 3.6}, "must be a whole number"),
        ("127.0.0.1:{}", {"limits": [20, 4]}, "the lowest number and then"),
        ("127.0.0.1:{}", {"value": "seq", "limits": [4, 20]}, "Leave out limits"),
        ("127.0.0.1:{}", {"offset": float("nan")}, "offset"),
    ],
)
def test_bad_input_is_refused_with_its_cause(target, register, message, map_of):
    with pytest.raises(ws.InputError, match=message):
        ws.serve(STEADY, zmq="off", modbus_write=target.format(free_port()), modbus_map=map_of(register))


@pytest.mark.parametrize(
    ("keys", "value", "word"),
    [
        ({"value": "direction", "scale": 10, "offset": 4000}, 359.9, 7599),
        ({"value": "direction", "scale": 10, "offset": 4000}, 359.99, 4000),
        ({"value": "yaw_error", "scale": 10, "offset": 4000}, -90, 3100),
        ({"no_reading": 0}, 1e6, 65535),
        ({"no_reading": 0}, 0, 0),
        ({"limits": (0, 65535)}, 1e6, 65534),
        ({"value": "w", "type": "int16", "no_reading": -32768}, -1e6, 0x8001),
        ({"type": "float32", "limits": (0, 2)}, 3, 0x4000),
        ({"type": "float32", "no_reading": -2}, float("nan"), 0xC000),
    ],
)
def test_a_register_applies_its_offset_limits_and_no_reading(keys, value, word):
    assert Register(**keys).words(value)[0] == word


def test_a_written_heading_loses_its_offset():
    assert Register(value="heading", scale=10, offset=4000, writable=True).value_of((4900,)) == 90


def test_an_unsigned_register_is_known_to_clip_a_yaw_error():
    register = Register(value="yaw_error")
    assert not register.holds_its_range
    assert register.describe_limit().endswith("of at least 0°")
