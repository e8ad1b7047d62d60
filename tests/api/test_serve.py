"""`serve` and `rig`, from plain and from asynchronous programs."""

import asyncio
import socket
import threading
import urllib.request

import numpy as np
import pytest

import windstream as ws
from tests.processes import PATIENCE, free_port, is_listening, wait_until
from tests.wind.replay.files import replay, write_record
from windstream.testing import rig

FREE = "tcp://127.0.0.1:*"
SPEEDS = ws.Wind(ws.Scenario()).read(0, 7200).speed.tolist()


def port_of(address):
    return int(address.rstrip("/").rpartition(":")[2])


class Broken(ws.Wind):
    def read(self, start, *more, **keys):
        if start > 10_000:
            raise MemoryError("no room")
        return super().read(start, *more, **keys)


def test_every_output_works_and_frees_its_port():
    outputs = {
        "zmq": FREE,
        "control": FREE,
        "mqtt": f"embedded:{free_port()}",
        "nmea": ["tcp://127.0.0.1:0", "tcp://127.0.0.1:0"],
        "gill": "tcp://127.0.0.1:0",
        "modbus": "127.0.0.1:0",
        "web": "127.0.0.1:0",
    }
    with ws.serve(speedup=20, **outputs) as server:
        addresses = server.addresses
        assert addresses.keys() == {*outputs, "nmea_2"}
        for url in (server.url, addresses["mqtt"]):
            with ws.subscribe(url, timeout=PATIENCE) as stream:
                sample = next(stream)
            assert sample.speed == SPEEDS[sample.seq]
        for name, start in (("nmea", b"$WIMWV"), ("nmea_2", b"$WIMWV"), ("gill", b"\x02Q")):
            with socket.create_connection(("127.0.0.1", port_of(addresses[name])), PATIENCE) as line:
                assert line.makefile("rb").readline().startswith(start)
        with urllib.request.urlopen(addresses["web"] + "metrics", timeout=PATIENCE) as page:
            assert b'output="modbus"' in page.read()
        with ws.Control(server.control_url) as control:
            assert control.status()["sent"] > 0
    assert not any(is_listening(port_of(address)) for address in addresses.values())
    assert "windstream" not in [thread.name for thread in threading.enumerate()]


def test_both_kinds_of_block_work_inside_a_running_event_loop():
    async def notebook():
        async with ws.serve(zmq=FREE, speedup="max", duration="1min") as server:
            first = [sample.speed async for sample in ws.subscribe(server.url)]
        with ws.serve(zmq=server.url, speedup="max", duration="1min") as again:
            return first, [sample.speed for sample in ws.subscribe(again.url)]

    assert asyncio.run(notebook()) == (SPEEDS[:60], SPEEDS[:60])


def test_an_error_at_the_start_is_raised_on_entering_and_frees_the_other_ports():
    port = free_port()

    async def enter(server):
        async with server:
            pass

    with socket.create_server(("127.0.0.1", 0)) as taken:
        options = {"zmq": f"tcp://127.0.0.1:{port}", "web": f"127.0.0.1:{taken.getsockname()[1]}"}
        with pytest.raises(ws.InputError, match="may be in use"), ws.serve(**options):
            pass
        with pytest.raises(ws.InputError, match="may be in use"):
            asyncio.run(enter(ws.serve(**options)))
    assert not is_listening(port)


def test_an_error_while_running_is_raised_on_leaving_or_on_waiting():
    options = {"zmq": "off", "modbus": "127.0.0.1:0", "speedup": "max"}
    with ws.serve(Broken(ws.Scenario()), **options) as server, pytest.raises(MemoryError, match="no room"):
        server.wait(PATIENCE)
    with pytest.raises(MemoryError, match="no room"), ws.serve(Broken(ws.Scenario()), **options) as server:
        wait_until(lambda: not is_listening(port_of(server.addresses["modbus"])), "the failure")


def test_the_blocks_own_error_stops_the_server_and_gets_through():
    with pytest.raises(KeyError), ws.serve(zmq=FREE) as server:
        raise KeyError
    assert not is_listening(port_of(server.url))


def test_a_server_says_what_it_lacks():
    server = ws.serve(zmq="off", modbus="127.0.0.1:0")
    with pytest.raises(ws.InputError, match="has not started"):
        _ = server.url
    with server:
        with pytest.raises(ws.InputError, match="neither ZeroMQ nor MQTT"):
            _ = server.url
        with pytest.raises(ws.InputError, match="takes no commands"):
            _ = server.control_url
        with pytest.raises(TimeoutError):
            server.wait(0.01)
    with pytest.raises(ws.InputError, match="only once"), server:
        pass


def test_a_rig_skips_and_has_several_stations_and_is_asynchronous():
    stations = [ws.Scenario(station="east", seed=2), ws.Scenario(station="west")]

    async def test():
        async with rig(stations, skip="1h", duration="10s", speedup="max") as wind:
            assert wind.control.status()["stations"] == {"east": 3600, "west": 3600}
            return [sample.speed async for sample in ws.subscribe(wind.url, station="west")]

    assert asyncio.run(test()) == SPEEDS[3600:3610]


def test_a_rig_lasts_its_duration_even_beyond_a_replays_end(tmp_path):
    scenario = replay(write_record(tmp_path, "1s", speed=np.linspace(5, 9, 20))).scenario
    with rig(scenario, speedup="max", duration=30) as wind:
        assert [sample.status for sample in ws.subscribe(wind.url)] == ["ok"] * 20 + ["invalid"] * 10


def test_a_second_run_is_told_how_to_replace_its_recording_and_then_does(tmp_path):
    path = tmp_path / "run.toml"
    with rig(record=path, seed=1):
        pass
    with pytest.raises(ws.InputError, match="add --overwrite"), rig(record=path, seed=2):
        pass
    assert ws.Scenario.load(path).seed == 1
    with rig(record=path, seed=2, overwrite=True):
        pass
    assert ws.Scenario.load(path).seed == 2
