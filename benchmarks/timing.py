"""How late the samples of a live stream arrive."""

import contextlib
import itertools
import socket
import struct
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import cache, partial
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

from benchmarks.computing import FITTED
from benchmarks.harness import ROUNDS, compare, report, seconds
from benchmarks.streaming import BASELINE, baseline, messages
from tests.processes import WINDSTREAM, Process, serving
from windstream import Control, Scenario
from windstream.stream.ring import CHUNK
from windstream.wind.channels import spelled_out
from windstream.wind.series.series import samples_per_page

AT_100_HZ = Scenario(rate=100)
AT_1_KHZ = Scenario.load(FITTED).replace(rate=1000, station="default", turbine={"hub_height": 90})
TEN_DISTANCES = AT_1_KHZ.replace(rate=100, lidar={"distances": list(range(40, 240, 20))})
ON_A_NACELLE = AT_1_KHZ.replace(sensor={"model": "cup", "mount": "nacelle"})
# Two hourly blocks meet here, in a second in which the ring buffer is refilled too.
SEAM = next(hour for hour in range(3600, 10**7, 3600) if hour * 1000 % samples_per_page(1000) < 500)


def lateness(endpoint: str, start: float = 0, only: str = "") -> tuple[np.ndarray, np.ndarray]:
    """Each sample's wind time, and the milliseconds from its deadline on the wall clock to its arrival."""
    times = np.array([(message["t"], time.time()) for message in messages(endpoint, only)])
    return times[:, 0], 1e3 * (times[:, 1] - start - times[:, 0])


@cache
def seconds_to_load() -> float:
    return seconds(lambda: subprocess.run([*WINDSTREAM, "serve", "--help"], check=True, capture_output=True))


@contextlib.contextmanager
def following(
    wind_time: float, *options: object, scenario: Scenario = AT_100_HZ, duration: int = 5, wait: bool = True
) -> Iterator[tuple[Process, float]]:
    """A wind that reaches `wind_time` after two or three seconds, and the Unix time of its start."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "now.toml")
        start = round(seconds_to_load() + time.time() + 3 - wind_time, 2)
        scenario.replace(start=datetime.fromtimestamp(start, UTC)).save(path)
        waiting = ("--wait-for", 1) if wait else ()
        with serving(path, "--follow-clock", *waiting, "--duration", duration, *options) as server:
            yield server, start


def pacing() -> None:
    # The ring is refilled, with a new block, as the stream passes a multiple of its chunk.
    boundary, overall, at_boundaries = 8 * CHUNK / 100, [], []
    for _ in range(ROUNDS):
        with following(boundary) as (server, start):
            wind_time, ours = lateness(server.endpoint, start)
        with baseline("paced", 500) as process:
            overall.append((np.median(ours), np.median(lateness(process.endpoint)[1])))
        at_boundaries.append(
            (np.median(ours[(wind_time >= boundary) & (wind_time < boundary + 0.1)]), overall[-1][1])
        )
    report("Median lateness at 100 Hz", "ms", overall, "≤ 0.5")
    report("The same while a block is made", "ms", at_boundaries, "≤ 0.5")


def kilohertz() -> None:
    def percentiles(endpoint: str, start: float = 0) -> np.ndarray:
        wind_time, late = lateness(endpoint, start, only="sample")
        if len(late) != 5000:
            raise RuntimeError(f"{len(late)} of 5000 samples arrived.")
        if start and not wind_time[0] < SEAM < wind_time[-1]:
            raise RuntimeError("The server took so long to start that its run missed the seam.")
        return np.percentile(late, [50, 99])

    def ours() -> np.ndarray:
        with following(SEAM, "--channels", "rotor_wind", scenario=AT_1_KHZ) as (server, start):
            return percentiles(server.endpoint, start)

    def bare() -> np.ndarray:
        with baseline("spinning", 5000) as process:
            return percentiles(process.endpoint)

    rounds = [(ours(), bare()) for _ in range(ROUNDS)]
    report("Median lateness at 1 kHz, with `rotor_wind`", "ms", [(a[0], b[0]) for a, b in rounds], "≤ 2")
    report("Its 99th percentile, none lost", "ms", [(a[1], b[1]) for a, b in rounds], "≤ 1.5")


def kilohertz_udp() -> None:
    scenario = AT_1_KHZ.replace(lidar={})
    channels = spelled_out(["blades", "lidar", "temperature", "pressure", "humidity"], scenario.lidar)
    fields = ["t", "speed", "direction", *channels]

    def percentile(reader: socket.socket, start: float = 0) -> float:
        """A lost datagram ends the benchmark with a timeout."""
        times = np.array([(*struct.unpack_from("<d", reader.recv(4096)), time.time()) for _ in range(5000)])
        return float(np.percentile(1e3 * (times[:, 1] - start - times[:, 0]), 99))

    def ours() -> float:
        target = f"udp://127.0.0.1:{port}?fields={','.join(fields)}"
        with following(SEAM, "--udp", target, scenario=scenario, wait=False) as (_, start):
            return percentile(reader, start)

    def bare() -> float:
        with Process(*BASELINE, "spinning-udp", 5000, port, len(fields)):
            return percentile(reader)

    with socket.socket(type=socket.SOCK_DGRAM) as reader:
        reader.bind(("127.0.0.1", 0))
        reader.settimeout(20)
        port = reader.getsockname()[1]
        name = "The same with blades, a lidar and the air, over UDP"
        compare(name, "ms", ours, bare, "≤ 1.5", rounds=3)


def steered(
    scenario: Scenario, duration: int, *controllers: Callable[[Control, threading.Event], None]
) -> tuple[np.ndarray, np.ndarray]:
    """The Unix time and the lateness of each sample of a recorded run. The controllers run until its end."""
    with (
        tempfile.TemporaryDirectory() as folder,
        following(
            100,
            *("--control", "tcp://127.0.0.1:*", "--record", Path(folder, "run.toml")),
            *(("--channels", "lidar") if scenario.lidar else ()),
            scenario=scenario,
            duration=duration,
        ) as (server, start),
        ThreadPoolExecutor() as pool,
    ):
        done = threading.Event()

        def run(controller: Callable[[Control, threading.Event], None]) -> None:
            with Control(server.addresses["Control"], timeout=3) as control:
                controller(control, done)

        running = pool.map(run, controllers)
        wind_time, late = lateness(server.endpoint, start, only="sample")
        done.set()
        list(running)
    if len(late) != duration * scenario.rate:
        raise RuntimeError(f"{len(late)} of {duration * scenario.rate:g} samples arrived.")
    return start + wind_time, late


def yaw(control: Control, done: threading.Event) -> None:
    with contextlib.suppress(TimeoutError):
        for step in itertools.takewhile(lambda _: not done.wait(0.02), itertools.count()):
            control.heading(step / 100)


def headings() -> None:
    """The calm at this wind time makes the vane slow to forget."""

    def percentile(*controllers: Callable[[Control, threading.Event], None]) -> float:
        return float(np.percentile(steered(ON_A_NACELLE, 5, *controllers)[1], 99))

    name = "The 99th percentile at 1 kHz with 50 headings a second"
    compare(name, "ms", partial(percentile, yaw), percentile, "≤ 1.3", rounds=3)


def injections() -> None:
    """Each command comes after a quiet second. The line is that of the command with the worst ratio."""
    commands: list[Callable[[Control], int]] = [
        lambda control: control.inject("mean", speed=np.random.default_rng().uniform(8, 16)),
        lambda control: control.inject("gust", speed=5),
        lambda control: control.inject("gust", speed=5, at=control.status()["seq"] / 1000 + 3),
        lambda control: control.inject("stuck"),
        Control.clear,
    ]
    rounds, given = 3, list[float]()

    def inject(control: Control, done: threading.Event) -> None:
        for command in commands * rounds:
            done.wait(2)
            given.append(time.time())
            command(control)

    def worst(start: float) -> float:
        return float(late[(times >= start) & (times < start + 1)].max())

    times, late = steered(ON_A_NACELLE, 3 * len(commands) * rounds, inject)
    pairs = np.reshape([(worst(at - 0.01), worst(at - 1.01)) for at in given], (rounds, -1, 2))
    hardest = np.median(pairs[..., 0] / pairs[..., 1], axis=0).argmax()
    report("Worst lateness at 1 kHz in the second of an injection", "ms", pairs[:, hardest].tolist(), "≤ 2")


def last_station(endpoint: str, ticks: int, each_tick: int, start: float = 0) -> float:
    """The median lateness of the last message of each tick."""
    late = lateness(endpoint, start)[1]
    if len(late) != ticks * each_tick:
        raise RuntimeError(f"{len(late)} of {ticks * each_tick} messages arrived.")
    return float(np.median(late[each_tick - 1 :: each_tick]))


def many_points() -> None:
    """100 points, 400 m apart, for five seconds at 10 Hz."""
    points = [
        {"name": f"t{n}", "east": 400 * (n % 10) - 1800, "north": 400 * (n // 10) - 1800} for n in range(100)
    ]
    # The site's sensor averages, so each station publishes its true wind too.
    ticks, each_tick = 50, 2 * (1 + len(points))

    def ours() -> float:
        start = datetime.now(UTC).replace(microsecond=0)
        with tempfile.TemporaryDirectory() as folder:
            scenario = Scenario.load(FITTED).replace(rate=10, start=start, point=points)
            scenario.save(path := Path(folder, "farm.toml"))
            with serving(path, "--follow-clock", "--wait-for", 1, "--duration", ticks / 10) as server:
                return last_station(server.endpoint, ticks, each_tick, start.timestamp())

    def bare() -> float:
        with baseline("paced", ticks, 10, each_tick) as process:
            return last_station(process.endpoint, ticks, each_tick)

    compare("Lateness of the last of 100 points at 10 Hz, none lost", "ms", ours, bare, "≤ 2", rounds=3)


def pages() -> None:
    def browse(address: str, reads: bool, until: float) -> None:
        with socket.create_connection((urlsplit(address).hostname, urlsplit(address).port)) as page:
            page.sendall(b"GET /frames HTTP/1.1\r\nHost: localhost\r\n\r\n")
            while time.monotonic() < until:
                if not reads or not page.recv(65_536):
                    time.sleep(0.5)

    def percentiles(count: int) -> np.ndarray:
        with following(100, "--web", "127.0.0.1:0") as (server, start), ThreadPoolExecutor(20) as browsers:
            for number in range(count):
                browsers.submit(browse, server.addresses["Web page"], number % 2 == 0, time.monotonic() + 5)
                time.sleep(0.01)
            return np.percentile(lateness(server.endpoint, start)[1], [50, 99])

    rounds = [(percentiles(20), percentiles(0)) for _ in range(ROUNDS)]
    for index, name in enumerate(("Median lateness", "Its 99th percentile")):
        report(
            f"{name} with 20 pages, half stalled",
            "ms",
            [(busy[index], idle[index]) for busy, idle in rounds],
            "",
        )
