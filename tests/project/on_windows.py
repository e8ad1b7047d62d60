"""What must work on Windows. test_windows.py runs this file under Wine."""

import asyncio
import importlib
import importlib.util
import itertools
import json
import pkgutil
import socket
import struct
import subprocess
import sys
import time

import numpy as np
import pytest
import serial

import windstream as ws
from windstream.cli import main
from windstream.stream.pacing import best_clock
from windstream.testing import rig

WINDSTREAM = [sys.executable, "-m", "windstream"]
PATIENCE = 60
SPEEDS = ws.Wind(ws.Scenario()).read(0, 60).speed


def connected_to(address):
    host, _, port = address.removeprefix("tcp://").rpartition(":")
    return socket.create_connection((host, int(port)), PATIENCE)


def speeds_in(sentences):
    return [float(sentence.split(b",")[3]) for sentence in sentences]


def test_this_is_windows_and_no_tornado_hides_what_its_event_loop_lacks():
    assert sys.platform == "win32"
    assert importlib.util.find_spec("tornado") is None


def test_every_transport_but_the_posix_links_can_be_imported():
    import windstream.transports as transports

    refused = set()
    for module in pkgutil.walk_packages(transports.__path__, "windstream.transports."):
        try:
            importlib.import_module(module.name)
        except ImportError:
            refused.add(module.name.rpartition(".")[2])
    assert refused == {"posix"}


def test_generate_writes_the_wind(tmp_path):
    assert main(["generate", "--duration", "1min", "-o", str(tmp_path / "wind.npz")]) == 0
    with np.load(tmp_path / "wind.npz") as written:
        np.testing.assert_allclose(written["speed"], SPEEDS, atol=1e-4)


def test_the_result_is_kept_if_another_program_has_the_file_open(tmp_path, capsys):
    (target := tmp_path / "wind.csv").write_text("old")
    with target.open():
        assert main(["generate", "--duration", "1min", "-o", str(target)]) == 1
    assert "wind-2.csv" in capsys.readouterr().err
    assert target.read_text() == "old"
    assert (tmp_path / "wind-2.csv").read_text().count("\n") > 60


def test_a_pattern_is_expanded_and_piped_json_is_utf_8(tmp_path):
    rows = (f"2024-01-01 {hour:02}:00,{5 + hour % 7}\n" for hour in range(24))
    (tmp_path / "mast.csv").write_text("time,wind speed Ōita (m/s)\n" + "".join(rows), "utf-8")
    printed = subprocess.run(
        [*WINDSTREAM, "inspect", tmp_path / "*.csv", "--json"], input=b"", capture_output=True, check=True
    )
    assert "Ōita" in str(json.loads(printed.stdout))


def test_a_subscriber_gets_a_live_stream():
    with rig(speedup=60, duration="1min") as wind:
        speeds = {sample.seq: sample.speed for sample in ws.subscribe(wind.url, timeout=PATIENCE)}
    assert speeds  # A busy machine may have skipped some.
    np.testing.assert_allclose(list(speeds.values()), SPEEDS[list(speeds)], atol=1e-3)


def test_async_for_works_on_the_default_event_loop():
    async def receive():
        assert isinstance(asyncio.get_running_loop(), asyncio.ProactorEventLoop)
        async with rig(speedup="max", duration="1min") as wind:
            return [sample.speed async for sample in ws.subscribe(wind.url, timeout=PATIENCE)]

    np.testing.assert_allclose(asyncio.run(receive()), SPEEDS, atol=1e-3)


def test_curve_lets_in_only_the_listed_client(tmp_path):
    (clients := tmp_path / "clients").mkdir()
    for name in (tmp_path / "server", clients / "plc", tmp_path / "stranger"):
        assert main(["keygen", str(name)]) == 0
    keys = {"curve_key": tmp_path / "server.key_secret", "curve_clients": clients}
    with ws.serve(zmq="tcp://127.0.0.1:*", control="tcp://127.0.0.1:*", **keys) as server:

        def status(key, timeout):
            with ws.Control(
                server.control_url, key=key, server_key=tmp_path / "server.key", timeout=timeout
            ) as control:
                return control.status()

        assert status(clients / "plc.key_secret", PATIENCE)["paused"] is False
        with pytest.raises(TimeoutError):
            status(tmp_path / "stranger.key_secret", 0.5)


def test_nmea_over_tcp_and_modbus_carry_the_wind():
    with (
        rig(lock_step=True, nmea="tcp://127.0.0.1:0", modbus="127.0.0.1:0") as wind,
        connected_to(wind.addresses["nmea"]) as nmea,
        connected_to(wind.addresses["modbus"]) as modbus,
        nmea.makefile("rb") as sentences,
        modbus.makefile("rb") as replies,
    ):
        wind.control.next(3)
        np.testing.assert_allclose(speeds_in(itertools.islice(sentences, 3)), SPEEDS[:3], atol=0.006)
        wind.control.status()  # By its reply, every output has had the third sample.
        modbus.sendall(struct.pack(">HHHBBHH", 1, 0, 6, 1, 3, 4, 2))
        assert struct.unpack(">9xf", replies.read(13))[0] == pytest.approx(SPEEDS[2], abs=1e-3)


@pytest.mark.parametrize(
    ("keyword", "target", "way_out"),
    [("zmq", "ipc://wind", "tcp://127.0.0.1"), ("nmea", "pty", "COM3"), ("gill", "COM250", "plugged in")],
)
def test_what_windows_lacks_is_refused_with_a_way_out(keyword, target, way_out):
    with pytest.raises(ws.WindstreamError, match=way_out), ws.serve(**{"zmq": "off", keyword: target}):
        pass


def test_nmea_goes_to_a_com_port():
    """test_windows.py reads the other end."""
    with ws.serve(zmq="off", nmea="COM3", duration="3s", speedup=5) as server:
        server.wait(PATIENCE)
        assert server.addresses == {"nmea": "COM3 at 4800 baud"}


def test_modbus_rtu_answers_on_a_com_port():
    """test_windows.py joins COM4 to COM5."""
    with (
        rig(lock_step=True, modbus="COM4?parity=none") as wind,
        serial.Serial("COM5", timeout=PATIENCE) as plc,
    ):
        wind.control.next(3)
        while wind.control.status()["sent"] < 3:
            time.sleep(0.01)
        plc.write(b"noise" + bytes.fromhex("01 03 0004 0002 85ca"))
        assert struct.unpack(">3xf2x", plc.read(9))[0] == pytest.approx(SPEEDS[2], abs=1e-3)


def test_the_clock_is_finer_than_a_tick_and_never_wakes_early():
    clock = best_clock()
    assert np.diff(np.unique([clock.now() for _ in range(10_000)])).min() < 1e-4

    async def lateness(seconds):
        await clock.sleep_until(deadline := clock.now() + seconds)
        return clock.now() - deadline

    assert all(asyncio.run(lateness(seconds)) >= 0 for seconds in (0, 0.001, 0.01, 0.05))


# Windows delivers a key's signal on a thread of its own, and so does this.
IDLE_SERVER = """
import pathlib, signal, sys, threading, time
from windstream.cli import main

def press_the_key():
    while not pathlib.Path(sys.argv[2]).exists():
        time.sleep(0.05)
    signal.raise_signal(getattr(signal, sys.argv[1]))

threading.Thread(target=press_the_key, daemon=True).start()
sys.exit(main(["serve", "--zmq", "tcp://127.0.0.1:*", "--wait-for", "1"]))
"""


@pytest.mark.parametrize("name", ["SIGINT", "SIGBREAK"])
def test_an_idle_server_stops_cleanly_on_ctrl_c_and_ctrl_break(name, tmp_path):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", IDLE_SERVER, name, tmp_path / "now"], **pipes) as server:
        try:
            assert any(b"Watch it" in line for line in server.stderr)
            (tmp_path / "now").touch()
            server.communicate(timeout=PATIENCE)
        finally:
            server.kill()
    assert server.returncode == 0
