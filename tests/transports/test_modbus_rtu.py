"""Modbus RTU and the byte orders, with mbpoll as the client wherever it can make the request."""

import os
import re
import struct
import subprocess
import termios
import time

import numpy as np
import pytest
import serial

import windstream as ws
from tests.processes import tool
from tests.transports.wires import cable, polled, step
from windstream.testing import rig
from windstream.transports.modbus.register_map import RegisterMap
from windstream.transports.modbus.rtu import RequestReader, framed

BODY = bytes.fromhex("03 0002 0001")
READ_STATUS, NO_READING = framed(1, BODY), framed(1, bytes.fromhex("03 02 0001"))
# A write to unit 9 and a reply from it, whose data happen to be a request to unit 1.
FOREIGN_WRITE = framed(9, bytes.fromhex("10 0000 0004 08") + READ_STATUS)
FOREIGN_REPLY = framed(9, bytes.fromhex("03 08") + READ_STATUS)
every_link = pytest.mark.parametrize("link", ["pty", "serial", "threaded serial"], indirect=True)


def mbpoll(address, *options, values=()):
    """The numbers that it read, or its complaint."""
    host, _, port = address.partition(":")
    mode = ("-p", port) if port else ("-m", "rtu")
    command = [tool("mbpoll"), "-1", "-0", "-o", "5", *mode, *options, host, "--", *values]
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    return result.stderr.strip() or [float(value) for value in re.findall(r"\]:\s+(\S+)", result.stdout)]


def test_the_crc_is_that_of_the_standards_example():
    assert framed(2, b"\x07") == bytes.fromhex("02 07 41 12")


@pytest.mark.parametrize("size", [1, 2, 3, 7, 256])
def test_a_request_is_found_in_pieces_of_any_size_and_never_inside_another_units_frame(size):
    others = (
        framed(9, BODY),
        FOREIGN_REPLY,
        FOREIGN_WRITE,
        framed(9, FOREIGN_WRITE[1:6]),
        framed(9, b"\x83\x02"),
    )
    data, reader = b"".join(other + READ_STATUS for other in others), RequestReader([1])
    found = [each for at in range(0, len(data), size) for each in reader.requests_in(data[at : at + size])]
    assert found + reader.requests_at_silence() == [(1, BODY)] * len(others)


def test_the_first_request_after_noise_or_part_of_a_frame_is_found_and_little_is_kept():
    noise, reader = np.random.default_rng(1), RequestReader([1])
    long_write = framed(1, bytes.fromhex("10 0000 0064 c8") + bytes(200))
    parts = [frame[:cut] for frame in (READ_STATUS, long_write) for cut in range(1, len(frame))]
    for before in parts + [noise.bytes(count) for count in range(1, 500)]:
        found = reader.requests_in(before)
        assert len(reader.unfinished) < 256
        assert found + reader.requests_in(READ_STATUS) + reader.requests_at_silence() == [(1, BODY)]


def test_rtu_and_tcp_serve_the_same_map_at_once():
    with rig(modbus=["127.0.0.1:0", "pty"], lock_step=True) as server:
        tcp, rtu = server.addresses["modbus"], server.addresses["modbus_2"]
        assert mbpoll(rtu, "-r", 0, "-c", 4) == [65535, 65535, 1, 0]
        samples = step(server, 7)
        for table in (3, 4):
            assert mbpoll(rtu, "-t", table, "-r", 0, "-c", 10) == mbpoll(tcp, "-r", 0, "-c", 10)
        expected = samples.speed[-1], samples.direction[-1]
        assert mbpoll(rtu, "-t", "3:float", "-B", "-r", 4, "-c", 2) == pytest.approx(expected, rel=1e-5)
        assert "Illegal data address" in mbpoll(rtu, "-r", 10)
        assert "Illegal function" in mbpoll(rtu, "-r", 0, values=[5])
        assert "Illegal function" in mbpoll(rtu, "-r", 0, values=[5, 6])
        assert "Illegal function" in mbpoll(rtu, "-t", 0, "-r", 0)
        assert "timed out" in mbpoll(rtu, "-a", 2, "-o", 0.1, "-r", 0)


@pytest.mark.parametrize(
    ("query", "means"), [("", {1: 5, 2: 6}), ("?unit=7", {7: 5, 8: 6}), ("?station=b", {1: 6})]
)
def test_the_stations_are_units_from_the_first_on(query, means):
    steady = [
        ws.Scenario.from_dict(
            {"station": name, "weather": {"model": "constant", "mean": mean}, "turbulence": {"model": "none"}}
        )
        for name, mean in (("a", 5), ("b", 6))
    ]
    with ws.serve(steady, zmq="tcp://127.0.0.1:*", modbus=f"pty{query}", rate=20) as server:
        next(ws.subscribe(server.url, station="b", timeout=30))
        for unit, mean in means.items():
            assert mbpoll(server.addresses["modbus"], "-a", unit, "-r", 0) == [100 * mean]
        assert "timed out" in mbpoll(server.addresses["modbus"], "-a", max(means) + 1, "-o", 0.1, "-r", 0)


@every_link
def test_only_a_whole_request_to_our_unit_is_answered(link):
    with polled("modbus", link) as (_, wire):
        wrong_crc = READ_STATUS[:-1] + b"\xff"
        for unanswered in (wrong_crc, framed(0, BODY), FOREIGN_REPLY, FOREIGN_WRITE, FOREIGN_WRITE[:7]):
            wire.write(unanswered)
            assert not wire.has_bytes(0.05)
            wire.write(READ_STATUS)
            assert wire.read(len(NO_READING)) == NO_READING
        assert not wire.has_bytes(0.05)


@every_link
def test_a_request_with_pauses_in_it_is_answered(link):
    with polled("modbus", link) as (_, wire):
        for piece in (READ_STATUS[:1], READ_STATUS[1:5], READ_STATUS[5:]):
            time.sleep(0.06)
            wire.write(piece)
        assert wire.read(len(NO_READING)) == NO_READING


def test_a_function_that_the_standard_lacks_is_refused():
    with polled("modbus", "pty") as (_, wire):
        wire.write(framed(1, b"\x41\x01\x02"))
        assert wire.read(5) == framed(1, b"\xc1\x01")


@pytest.mark.parametrize(
    ("query", "settings", "shown"),
    [
        ("", (19_200, "E", 1), "19200 baud, 8E1"),
        ("?baud=9600&parity=none", (9600, "N", 1), "9600 baud"),
        ("?parity=odd&stop_bits=2", (19_200, "O", 2), "19200 baud, 8O2"),
    ],
)
def test_a_serial_port_gets_the_targets_settings(monkeypatch, query, settings, shown):
    asked, real = [], serial.Serial
    with cable() as (path, _):

        def open_port(_, baud, parity, stopbits, **others):
            asked.append((baud, parity, stopbits))
            return real(path, baud, **others)  # A terminal has no parity.

        monkeypatch.setattr(serial, "Serial", open_port)
        with ws.serve(zmq="off", modbus=f"COM3{query}") as server:
            assert (asked, server.addresses["modbus"]) == ([settings], f"COM3 at {shown}")


def test_one_end_of_a_virtual_pair_can_be_served_twice_and_takes_the_common_baud_rate():
    with cable() as (path, _), open(path, "rb", opener=lambda name, _: os.open(name, os.O_NOCTTY)) as port:
        for _ in range(2):
            with ws.serve(zmq="off", modbus=path, baud=57_600):
                assert termios.tcgetattr(port)[4] == termios.B57600


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ("udp://127.0.0.1:502", "HOST:PORT.*For Modbus RTU"),
        ("ttyUSB0", "such as /dev/ttyUSB0"),
        ("pty?parity=mark", "even, odd or none"),
        ("pty?stop_bits=3", "1 or 2"),
        ("pty?echo=1", "auto, yes or no"),
        ("pty?unit=0", "from 1 to 247"),
        ("pty?unit=248", "from 1 to 247"),
    ],
)
def test_a_wrong_target_is_refused_with_the_way_out(target, words):
    with pytest.raises(ws.InputError, match=words):
        ws.serve(zmq="off", modbus=target)


@pytest.mark.parametrize(
    ("setting", "order"),
    [
        *((f'byte_order = "{order}"', order) for order in ("ABCD", "CDAB", "BADC", "DCBA")),
        ('word_order = "big"', "ABCD"),
        ('word_order = "little"', "CDAB"),
    ],
)
def test_each_byte_order_reaches_the_wire_and_leaves_16_bit_values_alone(tmp_path, setting, order):
    (path := tmp_path / "map.toml").write_text(setting)
    with rig(modbus=["127.0.0.1:0", "pty"], modbus_map=path, lock_step=True, skip=0x01020304) as server:
        speed = step(server, 1).speed[0]
        for address in (server.addresses["modbus"], server.addresses["modbus_2"]):
            words = list(map(int, mbpoll(address, "-r", 0, "-c", 10)))
            on_the_wire = struct.pack(">10H", *words)
            assert words[0] == round(100 * float(speed))
            assert on_the_wire[16:] == bytes(" ABCD".index(letter) for letter in order)
            assert bytes(on_the_wire[8 + order.index(letter)] for letter in "ABCD") == struct.pack(
                ">f", speed
            )
            if flags := {"ABCD": ["-B", "-r"], "CDAB": ["-r"]}.get(order):  # mbpoll decodes no other.
                assert mbpoll(address, "-t", "4:float", *flags, 4) == pytest.approx([speed], rel=1e-5)


def test_a_map_states_its_order_once():
    with pytest.raises(ws.InputError, match="Leave out word_order"):
        RegisterMap(word_order="little", byte_order="BADC")
