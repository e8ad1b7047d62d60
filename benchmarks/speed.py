"""Speed, as ratios to a baseline that is measured in the same run.

python benchmarks/speed.py
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from windstream import Scenario, Wind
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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        exact_replay(Path(scratch))
