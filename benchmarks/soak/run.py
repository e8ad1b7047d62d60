"""The run: a server in a process of its own, a thread for each client, and a controller."""

import contextlib
import itertools
import math
import os
import socket
import struct
import subprocess
import sys
import threading
import time
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import windstream as ws
from benchmarks.soak import clients
from benchmarks.soak.clients import LOOPBACK, PATIENCE, WAIT

FARM = {
    "rate": 10,
    "site": {"height": 90},
    "direction": {"mean": 270},
    "sensor": {"model": "cup", "mount": "nacelle"},
    "lidar": {},
    "farm": {},
    "point": [{"name": "t2", "east": 630}, {"name": "t3", "east": 1260}],
}
INJECTIONS = (
    ("dropout", {}),
    ("gust", {"speed": 5}),
    ("stuck", {}),
    ("mean", {"speed": 11}),
    ("fog", {}),
    ("noise", {}),
    ("mean", {"speed": 7}),
)
# Each cycle has an injection, a stall and a clearing. A stall outlasts the server's limits of 2 s and 5 s.
LONGEST_CYCLE, STALLED_SHARE = 20, 0.4


@dataclass
class Client:
    output: str
    """The output's name in the server's status."""
    read: Callable[[], Iterator[dict | None]]
    stalls: bool = True
    gets_all: bool = True
    """If not, the client gets only the newest sample, and makes a new connection after each stall."""
    point: str | None = None
    speed_step: float = 0.0
    """The resolution in m/s of a line of text, which has whole degrees and no `seq`."""
    subscription: ws.Subscription | None = None
    columns: dict[str, array] = field(default_factory=lambda: defaultdict(partial(array, "d")))
    error: Exception | None = None

    def follow(self, awake: threading.Event, done: threading.Event) -> None:
        try:
            while not done.is_set():
                with contextlib.closing(self.read()) as reader:
                    for sample in reader:
                        for name, value in (sample or {}).items():
                            self.columns[name].append(math.nan if value is None else value)
                        has_stalled = self.stalls and not awake.is_set() and awake.wait()
                        is_over = done.is_set() and not (self.gets_all and sample)
                        if is_over or (has_stalled and not self.gets_all):
                            break
        except Exception as error:  # The verdict reports it.
            self.error = error


@dataclass
class Run:
    recording: Path
    clients: list[Client] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    status: dict = field(default_factory=dict)
    """The server's status after its last sample."""
    megabytes: list[float] = field(default_factory=list)
    descriptors: list[int] = field(default_factory=list)
    """The server's memory and open file descriptors at the end of each cycle."""
    log: str = ""


def soak(duration: float, folder: Path) -> Run:
    run, awake, done = Run(folder / "run.toml"), threading.Event(), threading.Event()
    awake.set()
    with contextlib.ExitStack() as stack:
        receiver = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        receiver.bind((LOOPBACK, 0))
        module = stack.enter_context(socket.create_server((LOOPBACK, 0)))
        options = _outputs(run, receiver.getsockname()[1], module.getsockname()[1])
        process, control = stack.enter_context(_server(run, options))
        addresses = {output["name"]: output["address"] for output in control.status()["outputs"]}

        run.clients = list(_clients(addresses, receiver, module))
        while control.status()["seq"] == 0:  # Until then, a poll would get no reading.
            time.sleep(0.01)
        for client in run.clients:
            (thread := threading.Thread(target=client.follow, args=(awake, done), daemon=True)).start()
            stack.callback(thread.join, PATIENCE)
        stack.callback(done.set)
        stack.callback(awake.set)

        print(f"Soaking {len(run.clients)} clients for {duration:g} s.", flush=True)
        steer = stack.enter_context(_controller(addresses))
        cycles = math.ceil(duration / LONGEST_CYCLE)
        stall, rest = STALLED_SHARE * duration / cycles, (1 - STALLED_SHARE) * duration / cycles / 2
        for kind, settings in itertools.islice(itertools.cycle(INJECTIONS), cycles):
            steer(rest)
            control.inject(kind, **settings)
            awake.clear()
            steer(stall)
            awake.set()
            control.clear()
            steer(rest)
            _measure(run, process.pid)
        control.pause()
        _await_sample(run.clients, control.status()["seq"] - 1)
        run.status = control.status()
    return run


def _outputs(run: Run, udp_port: int, module_port: int) -> dict[str, list[str]]:
    """The targets of each option of `serve`, as far as this computer has what they need."""
    any_port, has_pty = f"{LOOPBACK}:0", hasattr(os, "openpty")
    options = {
        "zmq": [f"tcp://{LOOPBACK}:*"],
        "udp": [f"udp://{LOOPBACK}:{udp_port}?fields={','.join(clients.DATAGRAM)}"],
        "udp-in": [f"udp://{any_port}?fields=heading,thrust"],
        "nmea": [f"tcp://{any_port}"],
        "gill": ["pty" if has_pty else f"tcp://{any_port}"],
        "ft": [f"tcp://{any_port}"],
        "vdt": [f"tcp://{any_port}?mode=free"],
        "modbus": [any_port, "pty"] if has_pty else [any_port],
        "modbus-write": [f"{LOOPBACK}:{module_port}"],
    }
    if not has_pty:
        run.left_out.append("Modbus RTU, because this system has no pty. Gill goes over TCP.")
    for option, target, package, extra in (
        ("mqtt", f"embedded:{_free_port()}", "amqtt", "broker"),
        ("web", any_port, "aiohttp", "web"),
    ):
        if find_spec(package):
            options[option] = [target]
        else:
            run.left_out.append(f"--{option}, because windstream's extra `{extra}` is not installed.")
    return options


def _free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return probe.getsockname()[1]


@contextlib.contextmanager
def _server(run: Run, outputs: dict[str, list[str]]) -> Iterator[tuple[subprocess.Popen, ws.Control]]:
    scenario, registers, log = (run.recording.with_name(name) for name in ("farm.toml", "map.toml", "log"))
    ws.Scenario.from_dict(FARM).save(scenario)
    registers.write_text(clients.MODBUS_MAP)
    command = [sys.executable, "-m", "windstream", "serve", scenario, "--record", run.recording]
    command += ["--control", url := f"tcp://{LOOPBACK}:{_free_port()}", "--wait-for", "1"]
    command += ["--modbus-map", registers, "--channels", "lidar,rotor_wind"]
    command += [f"--{option}={target}" for option, targets in outputs.items() for target in targets]
    with log.open("wb") as file, subprocess.Popen(command, stdout=file, stderr=file) as process:
        try:
            with ws.Control(url, timeout=PATIENCE) as control:
                yield process, control
        except Exception:
            print(log.read_text(errors="replace"), file=sys.stderr)
            raise
        finally:
            process.kill()  # A recording must survive this.
    run.log = log.read_text(errors="replace")


def _clients(addresses: dict[str, str], receiver: socket.socket, module: socket.socket) -> Iterator[Client]:
    """The ZeroMQ subscribers come last, because the first sample waits for one of them."""
    yield Client("UDP", partial(clients.datagrams, receiver), stalls=False)
    for output, pattern, end, step in (
        ("NMEA", clients.NMEA, b"\n", 0.01),
        ("Gill", clients.GILL, b"\n", 0.01),
        ("VDT", clients.VDT, b"\x03", 0.1),
    ):
        link = clients.connect(addresses[output])
        yield Client(output, partial(clients.lines, link, pattern, end), speed_step=step)
    yield Client("I/O module", partial(clients.io_module, module), gets_all=False)
    for output, read, step in (
        ("FT7xx", clients.polled_ft, 0.1),
        ("Modbus", clients.polled_modbus_tcp, 0),
        ("Modbus RTU", clients.polled_modbus_rtu, 0),
        ("Web page", clients.page, 0),
    ):
        if output in addresses:
            yield Client(output, partial(read, addresses[output]), gets_all=False, speed_step=step)
    for output, point, stalls in (
        ("MQTT", None, True),
        ("ZeroMQ", None, False),
        ("ZeroMQ", "t2", True),
        ("ZeroMQ", "t3", False),
    ):
        if output in addresses:
            station = f"default.{point}" if point else "default"
            stream = ws.subscribe(addresses[output], station=station, timeout=WAIT, truth="both")
            read = partial(clients.subscribed, stream, clients.CHANNELS + (() if point else clients.LIDAR))
            yield Client(output, read, stalls, point=point, subscription=stream)


@contextlib.contextmanager
def _controller(addresses: dict[str, str]) -> Iterator[Callable[[float], None]]:
    """A function that for some seconds steers the first turbine over UDP, and the second over Modbus."""

    def steer(seconds: float) -> None:
        end = time.monotonic() + seconds
        while (now := time.monotonic()) < end:
            yaw, thrust = 20 * math.sin(now / 10), 0.6 + 0.2 * math.sin(now / 7)
            sender.sendto(
                struct.pack("<2d", 270 + yaw, thrust), clients.host_and_port(addresses["UDP input"])
            )
            clients.write_inputs(modbus, 2, 270 - yaw, thrust)
            time.sleep(WAIT)

    with socket.socket(type=socket.SOCK_DGRAM) as sender, clients.connect(addresses["Modbus"]) as modbus:
        yield steer


def _await_sample(readers: list[Client], seq: int) -> None:
    deadline = time.monotonic() + PATIENCE
    for client in readers:
        while (seqs := client.columns.get("seq")) and seqs[-1] < seq and time.monotonic() < deadline:
            time.sleep(WAIT)
    time.sleep(5 * WAIT)  # For the lines of text, which have no `seq`.


def _measure(run: Run, pid: int) -> None:
    if (process := Path(f"/proc/{pid}")).exists():
        pages = int((process / "statm").read_text().split()[1])
        run.megabytes.append(pages * os.sysconf("SC_PAGE_SIZE") / 1e6)
        run.descriptors.append(len(list((process / "fd").iterdir())))
