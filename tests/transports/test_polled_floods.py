"""Noise and floods on a polled port: a bystander's stream goes on, and so does the instrument."""

import contextlib

import numpy as np
import pytest

from tests.processes import PATIENCE, wait_until
from tests.stream.test_drills import drill
from tests.transports.test_ft import QUERY
from tests.transports.test_modbus_rtu import READ_STATUS
from tests.transports.wires import cable, polled, wire_to
from windstream.transports.modbus.rtu import framed

pytestmark = pytest.mark.slow

NOISE = np.random.default_rng(1).bytes(100_000)
# Every third byte begins what looks like a long reply, which only its CRC can rule out.
COSTLIEST_FOR_RTU = b"\x09\x03\xfa" * 5000
INSTRUMENTS = {
    "ft": ("FT7xx", QUERY, b"$WI,WVP=", b"$" * 100_000),
    "modbus": ("Modbus RTU", READ_STATUS, framed(1, bytes.fromhex("03 02 0000")), COSTLIEST_FOR_RTU),
}


@pytest.mark.parametrize(
    ("option", "place"), [("ft", "tcp://127.0.0.1:0"), ("ft", "pty"), ("modbus", "serial")]
)
def test_a_flood_from_a_poller_that_never_reads_harms_nothing(option, place):
    name, request, answer, costly = INSTRUMENTS[option]
    with contextlib.ExitStack() as stack:
        place, wire = stack.enter_context(cable()) if place == "serial" else (place, None)
        server, control = stack.enter_context(drill(f"--{option}", place, speedup=200))
        wire = wire or stack.enter_context(wire_to(server.addresses[name]))

        def dropped():
            return {output["name"]: output["dropped"] for output in control.status()["outputs"]}[name]

        wire.write(request * 30_000 + NOISE + costly + request[:5])
        wait_until(dropped, "the count of lost answers")
        wire.empty()
        wire.write(request)
        assert wire.has_bytes(PATIENCE)
        assert answer in wire.empty()


@pytest.mark.parametrize("link", ["threaded serial"], indirect=True)
def test_the_windows_port_survives_a_flood(link):
    with polled("ft", link) as (server, wire):
        wire.write(QUERY * 10_000 + NOISE)
        wire.empty()
        wire.write(QUERY)
        assert wire.read(8) == b"$WI,WVP="
        assert server.control.status()["outputs"][-1]["dropped"] > 0
