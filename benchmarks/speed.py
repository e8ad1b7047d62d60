"""Speed, as ratios to a baseline that is measured in the same run.

python benchmarks/speed.py
"""

import multiprocessing
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import zmq

from windstream import Control, Scenario, Wind
from windstream.cli import main as windstream

ROUNDS = 7
EXAMPLES = Path(__file__).parents[1] / "examples"


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def report(name: str, work: Callable[[], object], baseline: Callable[[], object]) -> None:
    """The two take turns, so that a busy machine slows both."""
    ratios = [seconds(work) / seconds(baseline) for _ in range(ROUNDS)]
    print(
        f"{name}: {statistics.median(ratios):.2f} times its baseline ({min(ratios):.2f} to {max(ratios):.2f})"
    )


def bare_numpy(samples: int) -> None:
    generator = np.random.default_rng(1)
    for _ in range(samples // 4080):
        np.fft.irfft(generator.standard_normal(4082).view(complex))


def exact_replay(folder: Path) -> None:
    record, site = str(folder / "mast.csv"), str(EXAMPLES / "sites/breeze-mast.toml")
    windstream(["generate", site, "--duration", "30d", "--average", "10min", "-o", record])
    wind = Wind(Scenario.from_dict({"weather": {"model": "replay", "file": record}}))
    samples = 30 * 86_400
    report("Exact replay", lambda: wind.read(0, samples, ["speed"]), lambda: bare_numpy(samples))


def echo(endpoints: "multiprocessing.Queue[str]") -> None:
    socket = zmq.Context().socket(zmq.REP)
    endpoints.put(f"tcp://127.0.0.1:{socket.bind_to_random_port('tcp://127.0.0.1')}")
    while True:
        socket.send(socket.recv())


def lock_step() -> None:
    """Both servers are processes of their own. Ours also publishes every sample that it steps."""
    endpoints: multiprocessing.Queue[str] = multiprocessing.Queue()
    bare_server = multiprocessing.Process(target=echo, args=[endpoints], daemon=True)
    bare_server.start()
    free = "tcp://127.0.0.1:*"
    command = [sys.executable, "-m", "windstream", "serve", "--lock-step", "--control", free, "--zmq", free]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            url = next(line for line in server.stderr if line.startswith("Control")).split()[-1]
            with Control(url) as control, zmq.Context() as context, context.socket(zmq.REQ) as bare:
                bare.connect(endpoints.get())
                report(
                    "Lock-step round trip",
                    lambda: [control.next() for _ in range(3000)],
                    lambda: [(bare.send(b"next"), bare.recv()) for _ in range(3000)],
                )
        finally:
            server.terminate()
            bare_server.kill()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        exact_replay(Path(scratch))
    lock_step()
