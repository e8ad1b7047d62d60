"""How late the samples of a live stream arrive."""

import contextlib
import itertools
import socket
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import cache, partial
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

from benchmarks.computing import FITTED
from benchmarks.harness import ROUNDS, compare, report, seconds
from benchmarks.streaming import baseline, messages
from tests.processes import WINDSTREAM, Process, serving
from windstream import Control, Scenario
from windstream.stream.ring import CHUNK
from windstream.wind.series.series import samples_per_page

AT_100_HZ = Scenario(rate=100)
AT_1_KHZ = Scenario.load(FITTED).replace(rate=1000, station="default", turbine={"hub_height": 90})
TEN_DISTANCES = AT_1_KHZ.replace(rate=100, lidar={"distances": list(range(40, 240, 20))})


def lateness(endpoint: str, start: float = 0, only: str = "") -> tuple[np.ndarray, np.ndarray]:
    """Each sample's wind time, and the milliseconds from its deadline on the wall clock to its arrival."""
    times = np.array([(message["t"], time.time()) for message in messages(endpoint, only)])
    return times[:, 0], 1e3 * (times[:, 1] - start - times[:, 0])


@cache
def seconds_to_load() -> float:
    return seconds(lambda: subprocess.run([*WINDSTREAM, "serve", "--help"], check=True, capture_output=True))


@contextlib.contextmanager
def following(
    wind_time: float, *options: object, scenario: Scenario = AT_100_HZ
) -> Iterator[tuple[Process, float]]:
    """Five seconds of a wind that reaches `wind_time` about halfway, and the Unix time of its start."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "now.toml")
        start = round(seconds_to_load() + time.time() + 3 - wind_time, 2)
        scenario.replace(start=datetime.fromtimestamp(start, UTC)).save(path)
        with serving(path, "--follow-clock", "--wait-for", 1, "--duration", "5s", *options) as server:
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


def kilohertz(channels: str = "rotor_wind") -> None:
    """Across the seam of two hourly blocks, in the second in which the ring buffer is refilled too."""
    seam = next(hour for hour in range(3600, 10**7, 3600) if hour * 1000 % samples_per_page(1000) < 500)

    def percentiles(endpoint: str, start: float = 0) -> np.ndarray:
        wind_time, late = lateness(endpoint, start, only="sample")
        if len(late) != 5000:
            raise RuntimeError(f"{len(late)} of 5000 samples arrived.")
        if start and not wind_time[0] < seam < wind_time[-1]:
            raise RuntimeError("The server took so long to start that its run missed the seam.")
        return np.percentile(late, [50, 99])

    def ours() -> np.ndarray:
        with following(seam, "--channels", channels, scenario=AT_1_KHZ) as (server, start):
            return percentiles(server.endpoint, start)

    def bare() -> np.ndarray:
        with baseline("spinning", 5000) as process:
            return percentiles(process.endpoint)

    rounds = [(ours(), bare()) for _ in range(ROUNDS)]
    report(f"Median lateness at 1 kHz, with `{channels}`", "ms", [(a[0], b[0]) for a, b in rounds], "≤ 2")
    report("Its 99th percentile, none lost", "ms", [(a[1], b[1]) for a, b in rounds], "≤ 1.5")


def kilohertz_blades() -> None:
    kilohertz("rotor_wind,blades")


def lidar() -> None:
    """Every channel of four beams, across the seam of two hourly blocks."""

    def median(scenario: Scenario, *options: object) -> float:
        with following(3600, *options, scenario=scenario) as (server, start):
            late = lateness(server.endpoint, start, only="sample")[1]
        if len(late) != 5 * scenario.rate:
            raise RuntimeError(f"{len(late)} of {5 * scenario.rate:g} samples arrived.")
        return float(np.median(late))

    for scenario in (TEN_DISTANCES, AT_1_KHZ.replace(lidar={})):
        name = f"Median lateness with a lidar at {scenario.rate:g} Hz, none lost"
        ours, without = partial(median, scenario, "--channels", "lidar"), partial(median, scenario)
        compare(name, "ms", ours, without, "≤ 2", rounds=3)


def headings() -> None:
    """A cup and vane on a nacelle at 1 kHz, in a recorded run. The calm makes the vane slow to forget."""
    scenario = AT_1_KHZ.replace(sensor={"model": "cup", "mount": "nacelle"})

    def yaw(endpoint: str, done: threading.Event) -> None:
        with Control(endpoint) as control, contextlib.suppress(TimeoutError):
            for step in itertools.takewhile(lambda _: not done.wait(0.02), itertools.count()):
                control.heading(step / 100)

    def percentiles(is_yawing: bool) -> np.ndarray:
        with (
            tempfile.TemporaryDirectory() as folder,
            following(
                100, "--control", "tcp://127.0.0.1:*", "--record", Path(folder, "run.toml"), scenario=scenario
            ) as (server, start),
            ThreadPoolExecutor(1) as controller,
        ):
            done = threading.Event()
            if is_yawing:
                controller.submit(yaw, server.addresses["Control"], done)
            late = lateness(server.endpoint, start, only="sample")[1]
            done.set()
            return np.percentile(late, [50, 99])

    rounds = [(percentiles(True), percentiles(False)) for _ in range(ROUNDS)]
    for index, name in enumerate(("Median lateness at 1 kHz", "Its 99th percentile")):
        report(f"{name} with 50 headings a second", "ms", [(a[index], b[index]) for a, b in rounds], "")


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
