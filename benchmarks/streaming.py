"""The server, as another process sees it."""

import contextlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import msgpack
import zmq

from benchmarks.computing import FITTED, YEAR, peak_megabytes, year
from benchmarks.harness import compare, seconds
from tests.processes import WINDSTREAM, Mosquitto, Process, free_port, serving, tool
from windstream import Control, Scenario

BASELINE = sys.executable, "-m", "benchmarks.baselines"


@contextlib.contextmanager
def baseline(*arguments: object) -> Iterator[Process]:
    with Process(*BASELINE, *arguments) as process:
        process.endpoint = process.expect("Watch it").split()[-1]
        yield process


def messages(endpoint: str, only: str = "") -> Iterator[dict]:
    """The samples or batches of a stream, each unpacked; with `only`, the messages of that kind."""
    with zmq.Context() as context, context.socket(zmq.SUB) as subscriber:
        subscriber.rcvtimeo, subscriber.reconnect_ivl, subscriber.linger = 60_000, 2, 0
        for kind in (only, "end") if only else ():
            subscriber.subscribe(f"windstream/default/{kind} ")
        if not only:
            subscriber.subscribe("")
        subscriber.connect(endpoint)
        while True:
            topic, _, payload = subscriber.recv().partition(b" ")
            if topic.endswith(b"/end"):
                return
            if not topic.endswith(b"/meta"):
                yield msgpack.unpackb(payload)


def rate(server: contextlib.AbstractContextManager, count: int) -> float:
    """Samples a second, from the first message's arrival to the last's."""
    with server as process:
        stream = messages(process.endpoint)
        next(stream)
        return count / seconds(lambda: all(stream))


def zeromq() -> None:
    count, flat_out = 500_000, ("--speedup", "max")
    compare(
        "Lossless ZeroMQ, a sample a message", "k/s",
        lambda: rate(serving(*flat_out, "--duration", count), count) / 1e3,
        lambda: rate(baseline("flat-out", count), count) / 1e3,
        "≥ 0.8",
    )  # fmt: skip
    compare(
        "Lossless ZeroMQ, batches of 50,000", "M/s",
        lambda: rate(serving(*flat_out, "--duration", "2y", "--batch", 50_000), 2 * YEAR) / 1e6,
        lambda: YEAR / seconds(year(Scenario(), "speed", "direction")) / 1e6,
        "≥ 0.5",
    )  # fmt: skip


def mqtt() -> None:
    count = 10_000

    def through(broker: Mosquitto, *publisher: object) -> float:
        options = "-p", broker.port, "-h", "127.0.0.1", "-t", "windstream/+/sample", "-F", "%U", "-C", count
        with Process(tool("mosquitto_sub"), *options) as reader:
            time.sleep(0.2)
            with Process(*publisher):
                reader.wait()
        return count / (float(reader.stdout[-1]) - float(reader.stdout[0])) / 1e3

    with tempfile.TemporaryDirectory() as folder, Mosquitto(Path(folder), log="error") as broker:
        ours = (
            *WINDSTREAM,
            "serve",
            "--zmq",
            "off",
            "--mqtt",
            broker.url,
            "--speedup",
            "max",
            "--duration",
            count,
        )
        for qos in (0, 1):
            compare(
                f"MQTT through mosquitto, QoS {qos}", "k/s",
                lambda qos=qos: through(broker, *ours, "--mqtt-qos", qos),
                lambda qos=qos: through(broker, *BASELINE, "mqtt", broker.port, count, qos),
                "≥ 0.7",
            )  # fmt: skip


def lock_step() -> None:
    with (
        serving("--lock-step", "--control", "tcp://127.0.0.1:*") as server,
        Control(server.addresses["Control"]) as control,
        baseline("echo") as echo,
        zmq.Context() as context,
        context.socket(zmq.REQ) as bare,
    ):
        bare.connect(echo.endpoint)
        compare(
            "A round trip in lock-step", "µs",
            lambda: seconds(lambda: [control.next() for _ in range(5000)]) * 200,
            lambda: seconds(lambda: [(bare.send(b"next"), bare.recv()) for _ in range(5000)]) * 200,
            "≤ 3",
        )  # fmt: skip


def start() -> None:
    def first_sample(*options: str) -> float:
        endpoint, begun = f"tcp://127.0.0.1:{free_port()}", time.perf_counter()
        with (
            Process(*WINDSTREAM, "serve", "--zmq", endpoint, "--wait-for", 1, *options),
            contextlib.closing(messages(endpoint)) as stream,
        ):
            next(stream)
            return time.perf_counter() - begun

    def imports() -> float:
        return seconds(
            lambda: subprocess.run([sys.executable, "-c", "import numpy, scipy.fft, zmq"], check=True)
        )

    compare("Start to first sample", "s", first_sample, imports, "≤ 2")
    compare("The same with `--skip 20y`", "s", lambda: first_sample("--skip", "20y"), first_sample, "≤ 2")
    fast, slow = (partial(first_sample, FITTED, "--rate", rate) for rate in ("1000", "20"))
    compare("The same at 1000 Hz", "s", fast, slow, "≤ 2")


def memory() -> None:
    def peak(duration: str, *options: object) -> float:
        with (
            serving(*options, "--speedup", "max", "--batch", 50_000, "--duration", duration) as server,
            ThreadPoolExecutor() as watcher,
        ):
            megabytes = watcher.submit(peak_megabytes, server.popen)
            all(messages(server.endpoint))
            return megabytes.result()

    compare("Memory of 10 years streamed", "MB", lambda: peak("10y"), lambda: peak("1y"), "≤ 1.1", rounds=3)
    fast, slow = partial(peak, "2h", FITTED, "--rate", 1000), partial(peak, "100h", FITTED, "--rate", 20)
    compare("Memory at 1000 Hz", "MB", fast, slow, "≤ 2", rounds=3)
