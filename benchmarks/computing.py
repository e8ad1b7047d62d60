"""Making wind, fitting it, and studying it."""

import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import compare, compare_both_times, processor_seconds, seconds
from tests.processes import ROOT, WINDSTREAM
from windstream import Scenario, Wind, find
from windstream.study.controllers import parse_candidates
from windstream.study.evaluation import evaluate
from windstream.study.turbine import Machine
from windstream.wind.replay.settings import TYPICAL_INTERMITTENCY, Replay

YEAR = 31_536_000
FITTED = ROOT / "examples/sites/breeze-mast.toml"


def bare_numpy(blocks: int = 8760) -> None:
    generator = np.random.default_rng(1)
    for _ in range(blocks):
        np.fft.irfft(generator.standard_normal(4082).view(complex))


def year(scenario: Scenario, *channels: str) -> Callable[[], object]:
    return lambda: Wind(scenario).read(0, YEAR, channels)


def speed() -> None:
    compare_both_times("A year of speed", year(Scenario(), "speed"), bare_numpy, "≤ 1")
    compare_both_times(
        "A year of a fitted site's speed", year(Scenario.load(FITTED), "speed"), bare_numpy, "≤ 1.5"
    )


def fitted_year() -> None:
    ours = partial(processor_seconds, year(Scenario.load(FITTED), "speed", "direction"))
    baseline = partial(processor_seconds, partial(bare_numpy, 2 * 8760))
    compare("Its speed and direction, in processor time", "s", ours, baseline, "≤ 1", rounds=3)


def components() -> None:
    from pyconturb import gen_spat_grid, gen_turb

    def pyconturb(timer: Callable[..., float]) -> float:
        point = gen_spat_grid(0, 90, comps=[0, 1, 2])
        setting = {
            "T": 600,
            "nt": 12_000,
            "u_ref": 11.4,
            "z_ref": 90,
            "turb_class": "B",
            "seed": 1,
            "nf_chunk": 6001,
        }
        return 12_000 / min(timer(lambda: gen_turb(point, **setting)) for _ in range(5)) / 1e6

    def ours(timer: Callable[..., float]) -> float:
        return YEAR / timer(year(Scenario(), "speed", "direction", "w")) / 1e6

    rows = ("Three channels", seconds, "≥ 50"), ("The same in processor time", processor_seconds, "")
    for name, timer, goal in rows:
        compare(name, "M/s", partial(ours, timer), partial(pyconturb, timer), goal)


def replay() -> None:
    with tempfile.TemporaryDirectory() as folder:
        record, samples = Path(folder, "mast.csv"), 30 * 86_400
        command = *WINDSTREAM, "generate", FITTED, "--duration", "30d", "--average", "10min", "-o", record
        subprocess.run(command, check=True, capture_output=True)
        wind = Wind(Scenario(weather=Replay(file=str(record), intermittency=TYPICAL_INTERMITTENCY)))
    ours, baseline = partial(wind.read, 0, samples, ["speed"]), partial(bare_numpy, samples // 4080)
    compare("Exact replay", "s", partial(seconds, ours), partial(seconds, baseline), "≤ 20")


def fitting() -> None:
    def command(*words: object) -> float:
        return seconds(
            lambda: subprocess.run([*WINDSTREAM, *map(str, words)], check=True, capture_output=True)
        )

    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder, "mast.csv")
        command("generate", FITTED, "--duration", "2y", "--average", "10min", "-o", record)
        fit = partial(command, "fit", record, "-o", Path(folder, "site.toml"))
        compare("`fit` of two years of ten-minute rows", "s", fit, partial(seconds, bare_numpy), "", rounds=3)
        validate = partial(command, "validate", record)
        compare("`validate` of the same, with the blind test", "s", validate, fit, "≤ 3", rounds=3)


def study() -> None:
    def rule() -> float:
        return seconds(
            lambda: evaluate(Wind(Scenario()), range(YEAR), parse_candidates("gust-trip"), Machine())
        )

    compare("A year of a rule, with its wind", "s", rule, partial(seconds, year(Scenario(), "speed")), "≤ 3")

    def peak(duration: str) -> float:
        process = subprocess.Popen(
            [*WINDSTREAM, "evaluate", "--duration", duration], stdout=subprocess.DEVNULL
        )
        return peak_megabytes(process)

    compare("Memory of a 10-year study", "MB", lambda: peak("10y"), lambda: peak("1y"), "≤ 1.1", rounds=1)


def search() -> None:
    def every_sample(scenario: Scenario) -> float:
        wind = Wind(scenario)
        return seconds(lambda: all(len(wind.read(year * YEAR, YEAR, ["speed"])) for year in range(20)))

    def storms(scenario: Scenario) -> float:
        return seconds(lambda: find(scenario, above=25, lasting="10min", within="20y"))

    cases = {"Finding the storms of 20 years": Scenario(), "The same at a fitted site": Scenario.load(FITTED)}
    for name, scenario in cases.items():
        compare(name, "s", partial(storms, scenario), partial(every_sample, scenario), "≤ 0.2", rounds=3)


def peak_megabytes(process: subprocess.Popen) -> float:
    """Waits for it, reading Linux's high-water mark as it goes."""
    peak = 0
    while process.poll() is None:
        for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
            peak = int(line.split()[1]) if line.startswith("VmHWM") else peak
        time.sleep(0.05)
    return peak / 1000
