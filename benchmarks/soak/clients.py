"""A client for each output, written from the manual.

Each reader is a generator. It yields a sample's values by name, or None if it has to wait for a sample.
"""

import contextlib
import json
import math
import os
import re
import select
import socket
import struct
import time
from urllib.parse import urlsplit

LOOPBACK = "127.0.0.1"
WAIT = 0.2
"""The seconds between polls, and the longest wait for a sample that comes unasked."""
PATIENCE = 30

CHANNELS = "speed", "direction", "true_speed", "true_direction", "rotor_wind", "heading"
LIDAR = "lidar_wind", "lidar_beam1_80m", "lidar_beam4_120m"
DATAGRAM = "seq", *CHANNELS, *LIDAR
REGISTERS = "seq", "speed", "direction", "lidar_wind"
MODBUS_MAP = "".join(
    f'[[register]]\naddress = {2 * place}\nvalue = "{name}"\n'
    f'type = "{"uint32" if name == "seq" else "float32"}"\nwritable = {json.dumps(name not in REGISTERS)}\n'
    for place, name in enumerate((*REGISTERS, "heading", "thrust"))
)
_READ_REGISTERS = struct.pack(">BBHH", 1, 3, 0, 2 * len(REGISTERS))

NMEA = rb"\$WIMWV,(?P<direction>\d*),R,(?P<speed>[\d.]*),M,[AV]\*\w\w\r\n"
GILL = rb"\x02Q,(?P<direction>\d*),(?P<speed>[\d.]*),M,\d\d,\x03\w\w\r\n"
FT = rb"\$WI,WVP=(?:000\.0,000,1|(?P<speed>[\d.]+),(?P<direction>\d+),0)\*\w\w\r\n"
VDT = rb"\x02(?:FF\.F|(?P<speed>[\d.]+)) (?:FFF|(?P<direction>\d+)) \S+ \w\w\*\w\w\r\x03"


def host_and_port(address):
    place = urlsplit(address if "//" in address else f"//{address}")
    return place.hostname, place.port


def connect(address):
    """A TCP connection or a pty, as an unbuffered file."""
    if address.startswith("/"):
        return os.fdopen(os.open(address, os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0)
    with socket.create_connection(host_and_port(address), PATIENCE) as connection:
        return connection.makefile("rwb", buffering=0)


def _has_data(link, seconds=WAIT):
    return bool(select.select([link], [], [], seconds)[0])


def _read(link, count):
    data = b""
    while len(data) < count:
        if not (_has_data(link, PATIENCE) and (more := link.read(count - len(data)))):
            raise ConnectionError(f"the server sent {data!r} and no more")
        data += more
    return data


def _read_until(link, end):
    data = b""
    while not data.endswith(end):
        data += _read(link, 1)
    return data


def subscribed(subscription, names):
    with subscription:
        while True:
            try:
                sample = next(subscription)
            except TimeoutError:
                yield None
            else:
                yield {name: getattr(sample, name) for name in ("seq", *names)}


def datagrams(receiver):
    while True:
        if _has_data(receiver):
            yield dict(zip(DATAGRAM, struct.unpack(f"<{len(DATAGRAM)}d", receiver.recv(1024)), strict=True))
        else:
            yield None


def _reading(line, pattern):
    if not (found := re.fullmatch(pattern, line)):
        raise ValueError(f"the line {line!r} is malformed")
    return {name: float(found[name] or math.nan) for name in ("speed", "direction")}


def lines(link, pattern, end=b"\n"):
    with link:
        while True:
            yield _reading(_read_until(link, end), pattern) if _has_data(link) else None


def polled_ft(address):
    with connect(address) as link:
        while True:
            link.write(b"$01,WV?*13\r\n")
            yield _reading(_read_until(link, b"\n"), FT)
            time.sleep(WAIT)


def _registers(data):
    return dict(zip(REGISTERS, struct.unpack_from(f">I{len(REGISTERS) - 1}f", data), strict=True))


def _modbus_frame(link):
    """The transaction and protocol numbers of a frame of Modbus TCP, and the rest from the unit on."""
    numbers, length = struct.unpack(">4sH", _read(link, 6))
    return numbers, _read(link, length)


def _ask_modbus(link, request):
    link.write(struct.pack(">IH", 0, len(request)) + request)
    _, reply = _modbus_frame(link)
    if reply[:2] != request[:2]:
        raise ValueError(f"the Modbus request {request.hex()} got the reply {reply.hex()}")
    return reply


def write_inputs(link, unit, heading, thrust):
    _ask_modbus(link, struct.pack(">BBHHB2f", unit, 16, 2 * len(REGISTERS), 4, 8, heading, thrust))


def polled_modbus_tcp(address):
    with connect(address) as link:
        while True:
            yield _registers(_ask_modbus(link, _READ_REGISTERS)[3:])
            time.sleep(WAIT)


def _with_crc(frame):
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0xA001 if crc & 1 else 0)
    return frame + crc.to_bytes(2, "little")


def polled_modbus_rtu(address):
    with connect(address) as link:
        while True:
            link.write(_with_crc(_READ_REGISTERS))
            if (reply := _read(link, 5 + 4 * len(REGISTERS))) != _with_crc(reply[:-2]):
                raise ValueError(f"the frame {reply.hex()} has a wrong CRC")
            yield _registers(reply[3:])
            time.sleep(WAIT)


def io_module(listener):
    """The other end of `--modbus-write`. The server hangs up on a stalled module, and connects again."""
    while not _has_data(listener):
        yield None
    with listener.accept()[0] as connection:
        link = connection.makefile("rwb", buffering=0)
    with link, contextlib.suppress(ConnectionError):
        while True:
            numbers, request = _modbus_frame(link)
            link.write(numbers + struct.pack(">H", 6) + request[:6])
            yield _registers(request[7:])


def page(address):
    """The newest reading in each frame of the live page's feed, which may drop a stalled page."""
    with socket.create_connection(host_and_port(address), PATIENCE) as connection:
        connection.sendall(f"GET /frames HTTP/1.0\r\nHost: {LOOPBACK}\r\n\r\n".encode())
        with connection.makefile("rb") as feed, contextlib.suppress(ConnectionError):
            for line in feed:
                if line.startswith(b"data:") and line.endswith(b"\n"):
                    newest = json.loads(line.removeprefix(b"data:"))["newest"]
                    yield newest and {name: newest.get(name) for name in REGISTERS}
