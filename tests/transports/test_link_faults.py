"""Faults of the link on every instrument output, as pynmea2 and pymodbus see them."""

import struct
import time

import numpy as np
import pynmea2
import pytest
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ModbusIOException

import windstream as ws
from tests.transports.wires import polled, step, wire_to
from windstream.testing import rig
from windstream.transports.modbus import rtu

KINDS = "silence", "bad_checksum", "cut_off", "late_reply"
MWV_BYTES = len(b"$WIMWV,045,R,011.63,M,A*0A\r\n")
READ = bytes([3, 0, 0, 0, 2])
# The keyword, the link, a request, and the length of its reply.
POLLS = {
    "ft": ("ft", "tcp", b"$01,WV?*13\r\n", 24),
    "vdt": ("vdt", "pty", b"01TR2\r", 23),
    "rtu": ("modbus", "pty", rtu.framed(1, READ), 9),
    "modbus tcp": ("modbus", "tcp", struct.pack(">HHHB", 7, 0, 6, 1) + READ, 13),
}


def scenario(*faults, **tables):
    """A sensor that is stuck, so that every message is the same but for the faults of the link."""
    return ws.Scenario.from_dict({"fault": [{"kind": "stuck"}, *faults], **tables})


@pytest.fixture(params=POLLS)
def poll(request):
    """A server, a wire to one of its polled outputs, a request, and the sound reply to that request."""
    keyword, link, query, length = POLLS[request.param]
    with rig(
        scenario(), lock_step=True, **{keyword: "pty" if link == "pty" else "tcp://127.0.0.1:0"}
    ) as server:
        scheme = "tcp://" if request.param == "modbus tcp" else ""
        with wire_to(scheme + server.addresses[keyword]) as wire:
            step(server, 1)
            wire.write(query)
            yield server, wire, query, wire.read(length)
            assert not wire.has_bytes(0.02)


def bad_lines(wire, count):
    """The numbers of the lines whose checksum pynmea2 refuses."""
    bad = []
    for number in range(count):
        try:
            pynmea2.parse(wire.read(MWV_BYTES).decode(), check=True)
        except pynmea2.ChecksumError:
            bad.append(number)
    return bad


@pytest.mark.parametrize("kind", KINDS)
def test_a_fault_of_the_link_leaves_the_readings_alone(kind):
    anemometer = ws.Anemometer(ws.Wind(ws.Scenario.from_dict({"fault": [{"kind": kind}]})))
    assert anemometer.is_exact
    np.testing.assert_array_equal(anemometer.read(0, 50).speed, ws.Wind(ws.Scenario()).read(0, 50).speed)


@pytest.mark.parametrize(
    ("keyword", "query", "length"), [("nmea", "", MWV_BYTES), ("gill", "", 24), ("vdt", "?mode=free", 23)]
)
def test_each_line_of_a_batch_has_the_faults_of_its_own_sample(keyword, query, length):
    faults = [{"kind": kind, "at": at, "duration": 1} for at, kind in enumerate(KINDS[:3], 1)]
    with polled(keyword, "tcp", scenario(*faults), query, batch=5) as (server, wire):
        step(server, 5)
        sound, bad = wire.read(length), wire.read(length)
        assert [index for index in range(length) if sound[index] != bad[index]] == [length - 3]
        assert wire.read(length // 2 + length) == sound[: length // 2] + sound
        assert not wire.has_bytes(0.02)


def test_a_mean_has_the_faults_of_its_last_sample():
    source = scenario({"kind": "bad_checksum", "at": 1.5, "duration": 1}, rate=4)
    with polled("nmea", "tcp", source, "?rate=1") as (server, wire):
        step(server, 16)
        assert bad_lines(wire, 4) == [1]


def test_a_recurring_fault_comes_when_a_dropout_would_and_again_after_a_seek():
    timing = {"every": "20s", "duration": "2s"}
    dropouts = ws.Anemometer(ws.Wind(scenario({"kind": "dropout", **timing}))).read(0, 1200)
    expected = np.flatnonzero(np.isnan(dropouts.speed)).tolist()
    assert len(expected) > 50
    with polled("nmea", "tcp", scenario({"kind": "bad_checksum", **timing})) as (server, wire):
        for _ in range(2):
            step(server, 1200)
            assert bad_lines(wire, 1200) == expected
            server.control.seek(0)


def test_an_injected_fault_is_cleared_and_the_recorded_run_repeats_it(tmp_path):
    with polled("nmea", "tcp", record=tmp_path / "run.toml") as (server, wire):
        step(server, 2)
        server.control.inject("bad_checksum")
        step(server, 3)
        server.control.clear()
        step(server, 2)
        assert bad_lines(wire, 7) == [2, 3, 4]
    with polled("nmea", "tcp", tmp_path / "run.toml") as (server, wire):
        step(server, 7)
        assert bad_lines(wire, 7) == [2, 3, 4]


def test_a_poll_gets_no_reply_then_half_of_one_and_then_all(poll):
    server, wire, query, sound = poll
    for kind, expected in (("silence", b""), ("cut_off", sound[: len(sound) // 2])):
        server.control.inject(kind, duration="1s")
        step(server, 1)
        wire.write(query)
        assert wire.read(len(expected)) == expected
        assert not wire.has_bytes(0.05)
    step(server, 1)
    wire.write(query)
    assert wire.read(len(sound)) == sound


def test_clear_ends_a_silence(poll):
    server, wire, query, sound = poll
    server.control.inject("silence")
    step(server, 1)
    server.control.clear()
    step(server, 1)
    wire.write(query)
    assert wire.read(len(sound)) == sound


def test_a_late_reply_stays_late_when_its_fault_ends_and_a_request_follows(poll):
    server, wire, query, sound = poll
    server.control.inject("late_reply", by="200ms", duration="1s")
    step(server, 1)
    asked = time.monotonic()
    wire.write(query)
    time.sleep(0.1)
    step(server, 1)
    wire.write(query)
    assert wire.read(len(sound)) == sound
    assert time.monotonic() - asked >= 0.2
    assert wire.read(len(sound)) == sound


@pytest.mark.parametrize(("link", "kind"), [("pty", "bad_checksum"), ("pty", "cut_off"), ("tcp", "silence")])
def test_pymodbus_gets_no_reading_during_a_fault(link, kind):
    source = scenario({"kind": kind, "at": 1})
    with rig(source, lock_step=True, modbus={"tcp": "127.0.0.1:0"}.get(link, link)) as server:
        place, _, port = server.addresses["modbus"].partition(":")
        options = {"timeout": 0.4, "retries": 0}
        with (
            ModbusTcpClient(place, port=int(port), **options)
            if port
            else ModbusSerialClient(place, **options) as plc
        ):
            speed = step(server, 1).speed[0]
            assert plc.read_holding_registers(0).registers == [round(100 * speed)]
            step(server, 1)
            with pytest.raises(ModbusIOException):
                plc.read_holding_registers(0)


@pytest.mark.parametrize("fault", [{"kind": "late_reply", "by": "100ms"}, {"kind": "bad_checksum"}])
def test_on_a_line_that_echoes_a_repeated_write_gets_one_reply_each_time(fault):
    source = scenario(fault, sensor={"model": "ideal", "mount": "nacelle"})
    write = rtu.framed(1, struct.pack(">BHH", 6, 13, 1234))
    with polled("modbus", "pty", source, "?echo=yes", modbus_heading=True) as (_, wire):
        for _ in range(2):
            wire.write(write)
            time.sleep(0.05)
        replies = wire.echo()
    assert replies[:7] == replies[8:-1] == write[:7]


def test_only_the_point_with_the_fault_is_silent_on_a_shared_line():
    source = scenario(
        {"kind": "silence", "point": "far"}, station="hub", point=[{"name": "far", "east": 80.0}]
    )
    with polled("modbus", "pty", source) as (_, wire):
        wire.write(rtu.framed(2, READ) + rtu.framed(1, READ))
        assert wire.read(9)[0] == 1
        assert not wire.has_bytes(0.05)


@pytest.mark.parametrize("unit", [rtu.BROADCAST, 1])
def test_a_silent_sensor_hears_no_write(unit):
    source = scenario({"kind": "silence", "duration": 1}, sensor={"model": "ideal", "mount": "nacelle"})
    with polled("modbus", "pty", source, modbus_heading=True) as (server, wire):
        wire.write(rtu.framed(unit, struct.pack(">BHH", 6, 13, 1234)))
        assert not wire.has_bytes(0.1)
        assert step(server, 2).heading[-1] == ws.Wind(source).read(1, 1, ["heading"]).heading[0]


@pytest.mark.parametrize(
    ("kind", "outputs"),
    [("silence", {}), ("bad_checksum", {"modbus": "127.0.0.1:0"}), ("late_reply", {"nmea": "pty"})],
)
def test_a_fault_that_no_output_can_show_is_warned_of_and_cannot_be_injected(kind, outputs):
    with (
        rig(scenario({"kind": kind}), lock_step=True, **outputs) as server,
        pytest.raises(ws.WindstreamError, match=f"{kind} is a fault of the link, and no output"),
    ):
        server.control.inject(kind)
    (warning,) = ws.serve(scenario({"kind": kind}), **outputs).warnings
    assert warning.startswith(f"{kind} is a fault of the link, and no output")


def test_generate_says_that_a_file_has_no_link(tmp_path, caplog):
    ws.write(scenario({"kind": "cut_off"}), tmp_path / "wind.csv", duration="10s")
    assert "Faults of the link (cut_off) change no reading" in caplog.text
