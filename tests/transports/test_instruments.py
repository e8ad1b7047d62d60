"""The protocols that instruments speak, read with pynmea2, pyserial and mbpoll."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import threading
import time
import tty

import pynmea2
import pytest
import serial

from tests.processes import PATIENCE, serving, tool, wait_until
from windstream import Control, InputError, Scenario, Wind, subscribe
from windstream.transports.lines import mwv, polar

LOCK_STEP = "--lock-step", "--control", "tcp://127.0.0.1:*"
EXPECTED = Wind(Scenario()).read(0, 100)


def connect(address):
    host, port = address.removeprefix("tcp://").split(":")
    return socket.create_connection((host, int(port)), PATIENCE)


@contextlib.contextmanager
def lines_from(flag, link):
    """A server in lock-step, its control, and a function that reads a line from it."""
    with contextlib.ExitStack() as stack:
        if link == "udp":
            listener = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            listener.bind(("127.0.0.1", 0))
            listener.settimeout(PATIENCE)
            target, read = f"udp://127.0.0.1:{listener.getsockname()[1]}", lambda: listener.recv(100)
        elif link == "serial":
            near, far = (stack.enter_context(os.fdopen(end, "rb")) for end in os.openpty())
            tty.setraw(far)
            target, read = os.ttyname(far.fileno()), near.readline
        else:
            target = {"tcp": "tcp://127.0.0.1:0", "pty": "pty"}[link]
        pace = ("--control", "tcp://127.0.0.1:*", "--wait-for", 1, "--speedup", 10)
        server = stack.enter_context(serving(flag, target, *pace))
        address = server.addresses["NMEA" if flag == "--nmea" else "Gill"]
        if link == "tcp":
            read = stack.enter_context(connect(address)).makefile("rb").readline
        elif link == "pty":
            read = stack.enter_context(serial.Serial(address, timeout=PATIENCE)).readline
        with Control(server.addresses["Control"]) as control:
            control.inject("dropout", at=2, duration=1)
            with subscribe(server.endpoint):
                yield control, read


def test_the_published_examples():
    assert mwv(11.63, 45) == b"$WIMWV,045,R,011.63,M,A*0A\r\n"  # *09 with N for M.
    assert polar(2.74, 229) == b"\x02Q,229,002.74,M,00,\x0316\r\n"
    assert polar(0.04, 229) == b"\x02Q,,000.04,M,00,\x032A\r\n"
    assert polar(None, None) == b"\x02Q,,,M,04,\x0334\r\n"


def test_north_is_0_and_never_360():
    assert pynmea2.parse(mwv(5, 359.7).decode(), check=True).wind_angle == 0
    assert b"Q,000," in polar(5, 359.7)


@pytest.mark.parametrize("link", ["tcp", "udp", "pty", "serial"])
@pytest.mark.slow
def test_nmea_arrives_over_every_link(link):
    with lines_from("--nmea", link) as (_, read):
        sentences = [pynmea2.parse(read().decode(), check=True) for _ in range(4)]
    assert [each.status for each in sentences] == ["A", "A", "V", "A"]
    assert (sentences[2].wind_speed, sentences[3].wind_speed_units) == (None, "M")
    assert float(sentences[3].wind_speed) == pytest.approx(EXPECTED.speed[3], abs=0.005)
    assert float(sentences[3].wind_angle) == pytest.approx(EXPECTED.direction[3], abs=0.5)


@pytest.mark.parametrize("link", ["tcp", "udp", "pty", "serial"])
@pytest.mark.slow
def test_gill_arrives_over_every_link(link):
    with lines_from("--gill", link) as (_, read):
        frames = [re.fullmatch("\x02(.*)\x03(..)\r\n", read().decode()) for _ in range(4)]
    assert all(pynmea2.NMEASentence.checksum(frame[1]) == int(frame[2], 16) for frame in frames)
    assert frames[2][1] == "Q,,,M,04,"
    assert frames[3][1] == f"Q,{EXPECTED.direction[3]:03.0f},{EXPECTED.speed[3]:06.2f},M,00,"


def test_a_speedup_that_the_line_cannot_carry_is_refused():
    with lines_from("--nmea", "serial") as (control, _):
        with pytest.raises(InputError, match="at 4800 baud, not 18"):
            control.speedup(18)
        assert control.status()["speedup"] == 10


@pytest.mark.slow
def test_a_client_that_stalls_or_vanishes_affects_no_other():
    with (
        serving("--nmea", "tcp://127.0.0.1:0", "--gill", "pty", *LOCK_STEP) as server,
        Control(server.addresses["Control"]) as control,
    ):
        address = server.addresses["NMEA"]
        with (
            connect(address),
            serial.Serial(server.addresses["Gill"]),
            connect(address) as vanishing,
            connect(address) as healthy,
            healthy.makefile("rb") as lines,
        ):
            vanishing.close()
            for _ in range(60):
                expected = control.next(1000).speed
                received = [float(lines.readline().split(b",")[3]) for _ in range(1000)]
                assert received == pytest.approx(expected, abs=0.0051)
            dropped = {output["name"]: output["dropped"] for output in control.status()["outputs"]}
    assert dropped["NMEA"] > 0
    assert dropped["Gill"] > 50_000


@pytest.mark.slow
def test_a_client_that_connects_to_a_busy_server_and_then_steps_misses_no_line():
    with (
        serving("--nmea", "tcp://127.0.0.1:0", *LOCK_STEP) as server,
        Control(server.addresses["Control"]) as control,
    ):
        for _ in range(8):
            control.status()
            # So that the connection and the step reach the server together.
            server.popen.send_signal(signal.SIGSTOP)
            os.waitpid(server.popen.pid, os.WUNTRACED)
            with connect(server.addresses["NMEA"]) as client, client.makefile("rb") as lines:
                threading.Timer(0.05, server.popen.send_signal, [signal.SIGCONT]).start()
                for speed in control.next(300).speed:
                    assert float(lines.readline().split(b",")[3]) == pytest.approx(speed, abs=0.0051)


def test_64_clients_are_served_even_if_they_talk_or_have_done_talking():
    with (
        serving("--nmea", "tcp://127.0.0.1:0", *LOCK_STEP) as server,
        Control(server.addresses["Control"]) as control,
        contextlib.ExitStack() as stack,
    ):
        served = [stack.enter_context(connect(server.addresses["NMEA"])) for _ in range(64)]
        served[0].sendall(b"?" * 100_000)
        served[1].shutdown(socket.SHUT_WR)
        control.next(1)
        assert {client.recv(100) for client in served} == {mwv(EXPECTED.speed[0], EXPECTED.direction[0])}


@pytest.mark.parametrize("reads", [True, False])
@pytest.mark.slow
def test_the_lines_that_wait_at_the_end_are_delivered_or_counted(reads):
    with (
        serving("--nmea", "tcp://127.0.0.1:0", "--duration", 20_000, *LOCK_STEP) as server,
        connect(server.addresses["NMEA"]) as client,
        client.makefile("rb") as lines,
        Control(server.addresses["Control"]) as control,
    ):
        control.next(20_000)
        wait_until(lambda: control.status()["sent"] == 20_000, "the last line")
        if not reads:
            server.wait()
        received = lines.read().count(b"\n")
        server.wait()
    dropped = re.search(r"dropped ([\d,]+)", server.stderr[-1])
    assert bool(dropped) != reads
    assert received + (int(dropped[1].replace(",", "")) if dropped else 0) == 20_000


def test_a_serial_port_that_is_absent_is_worth_another_try_and_a_wrong_name_is_not(run, tmp_path):
    (tmp_path / "file").touch()
    targets = tmp_path / "ttyUSB0", tmp_path / "file", "localhost:10110"
    assert [run("serve", "--zmq", "off", "--nmea", target).status for target in targets] == [75, 2, 2]


@pytest.mark.slow
def test_a_serial_port_that_is_plugged_in_again_is_used_again(tmp_path):
    @contextlib.contextmanager
    def plugged_in():
        near, far = os.openpty()
        with os.fdopen(near, "rb") as lines, os.fdopen(far, "rb"):
            device.symlink_to(os.ttyname(far))
            yield lines
            device.unlink()

    device = tmp_path / "ttyUSB0"
    with contextlib.ExitStack() as stack:
        with plugged_in():
            server = stack.enter_context(serving("--nmea", device, "--rate", 10))
        server.expect(f"{device} has failed")
        with plugged_in() as lines:
            server.expect(f"{device} is back")
            assert pynmea2.parse(lines.readline().decode(), check=True).status == "A"


@pytest.mark.slow
def test_a_late_reader_of_a_pty_gets_no_old_wind():
    with serving("--nmea", "pty", "--rate", 2) as server:
        time.sleep(4)
        with os.fdopen(
            os.open(server.addresses["NMEA"], os.O_RDONLY | os.O_NOCTTY), "rb", buffering=0
        ) as pty:
            assert 1 <= pty.read(4096).count(b"$WIMWV") <= 5


def mbpoll(server, *options, values=()):
    host, port = server.addresses["Modbus"].split(":")
    command = [tool("mbpoll"), "-1", "-0", "-o", "5", "-p", port, *map(str, options), host, *values]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    return result.stderr.strip() or [float(value) for value in re.findall(r"\]:\s+(\S+)", result.stdout)]


@pytest.mark.slow
def test_modbus_serves_the_default_map_and_cannot_be_written():
    with (
        serving("--modbus", "127.0.0.1:0", *LOCK_STEP) as server,
        Control(server.addresses["Control"]) as control,
    ):
        assert mbpoll(server, "-r", 0, "-c", 4) == [65535, 65535, 1, 0]
        control.next(7)
        speed, direction = EXPECTED.speed[6], EXPECTED.direction[6]
        assert "Illegal function" in mbpoll(server, "-r", 0, values=["5"])
        for table in (3, 4):
            assert mbpoll(server, "-t", table, "-r", 0, "-c", 4) == [
                round(100 * speed),
                round(10 * direction),
                0,
                7,
            ]
        assert mbpoll(server, "-t", "3:float", "-B", "-r", 4, "-c", 2) == pytest.approx(
            [speed, direction], rel=1e-5
        )
        assert mbpoll(server, "-t", "3:int", "-B", "-r", 8) == [6]
        assert "Illegal data address" in mbpoll(server, "-r", 10)
        control.inject("dropout")
        control.next()
        assert mbpoll(server, "-r", 0, "-c", 4) == [65535, 65535, 1, 8]


@pytest.mark.slow
def test_modbus_takes_a_map_and_gives_each_station_a_unit(tmp_path):
    (registers := tmp_path / "map.txt").write_text(
        'word_order = "little"\n[[register]]\naddress = 100\nvalue = "speed"\ntype = "float32"\nscale = 3.6'
    )
    sources = [tmp_path / f"{name}.toml" for name in "ab"]
    for mean, path in enumerate(sources, 5):
        Scenario.from_dict(
            {
                "station": path.stem,
                "weather": {"model": "constant", "mean": mean},
                "turbulence": {"model": "none"},
            }
        ).save(path)
    with serving(*sources, "--modbus", "127.0.0.1:0", "--modbus-map", registers) as server:
        next(subscribe(server.endpoint, timeout=30))
        assert mbpoll(server, "-a", "1,2", "-t", "4:float", "-r", 100) == pytest.approx([18, 21.6])
