"""Wind files against TurbSim's: the time to write one, and the fatigue loads that OpenFAST finds in them."""

import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from weio.turbsim_file import TurbSimFile

from benchmarks.harness import compare, seconds
from tests.openfast import simulate
from tests.processes import ROOT, WINDSTREAM, tool
from windstream.study.fatigue import Fatigue

SCENARIO = ROOT / "examples/scenarios/nrel-5mw.toml"
MEAN, HUB, RADIUS, SIDE, WIDTH, RATE = 11.4, 90, 63, 15, 145, 20  # As in that scenario.
SEEDS, START_UP, DURATION = range(1, 7), 60, 600
STEP = 0.0125  # Twice the model's own time step. At four times, the model is unstable.

# TurbSim reads by position. Each paragraph here is a section of its input, and each word is a line.
TURBSIM_INPUT = f"""
Echo=False RandSeed1={{seed}} RandSeed2=RanLux WrBHHTP=False WrFHHTP=False WrADHH=False WrADFF=True
WrBLFF=False WrADTWR=True WrHAWCFF=False WrFMTFF=False WrACT=False ScaleIEC={{exact:d}}

NumGrid_Z={SIDE} NumGrid_Y={SIDE} TimeStep={1 / RATE} AnalysisTime={{duration}} UsableTime=ALL HubHt={HUB}
GridHeight={WIDTH} GridWidth={WIDTH} VFlowAng=0 HFlowAng=0

TurbModel=IECKAI UserFile=unused IECstandard=1-Ed3 IECturbc=B IEC_WindType=NTM ETMc=default WindProfileType=PL
ProfileFile=unused RefHt={HUB} URef={MEAN} ZJetMax=default PLExp=0.2 Z0=default

Latitude=default RICH_NO=0 UStar=default ZI=default PC_UW=default PC_UV=default PC_VW=default

SCMod1=default SCMod2=default SCMod3=default InCDec1=default InCDec2=default InCDec3=default CohExp=default
"""


def write_ours(path: Path, duration: int, seed: int = 1, exact: bool = False) -> None:
    options = ["--duration", f"{duration}s", "--seed", str(seed), "-o", path, *["--exact"] * exact]
    subprocess.run([*WINDSTREAM, "generate", SCENARIO, *options], capture_output=True, check=True)


def write_turbsims(path: Path, duration: int, seed: int = 1, exact: bool = False) -> None:
    lines = ["TurbSim input"]
    for section in TURBSIM_INPUT.format(duration=duration, seed=seed, exact=exact).split("\n\n"):
        lines += ["", "-----", *(" ".join(reversed(word.split("="))) for word in section.split())]
    path.with_suffix(".inp").write_text("\n".join(lines) + "\n")
    subprocess.run([tool("turbsim"), path.with_suffix(".inp")], capture_output=True, check=True)


def turbsim() -> None:
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = (
            partial(seconds, partial(write, Path(folder, "wind.bts"), DURATION))
            for write in (write_ours, write_turbsims)
        )
        compare("A `.bts` file of 15 × 15, and TurbSim's", "s", ours, theirs, "≤ 0.25")


def loads() -> None:
    """Print the table of "Loads against TurbSim" in docs/methods/fidelity.md."""
    ours, theirs = (
        pd.DataFrame(load_case(write, seed) for seed in SEEDS) for write in (write_ours, write_turbsims)
    )
    print("\n| | windstream | TurbSim | Difference |\n|---|---|---|---|")
    for name in ours:
        a, b = ours[name], theirs[name]
        cells = " | ".join(f"{each.mean():.2f} ± {each.std():.2f}" for each in (a, b))
        error = np.hypot(a.sem(), b.sem() * a.mean() / b.mean()) / b.mean()
        print(f"| {name} | {cells} | {a.mean() / b.mean() - 1:+.1%} ± {error:.1%} |")


def load_case(write: Callable[..., None], seed: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "wind.bts"), START_UP + DURATION, seed, exact=True)
        wind = wind_over_the_disc(path)
        outputs = simulate(
            path.parent, {"WindType": 3, "FileName_BTS": f'"{path}"'}, START_UP + DURATION, STEP
        )
    blade, tower = (
        equivalent_load(outputs.loc[START_UP:, channel].to_numpy() / 1000, exponent)
        for channel, exponent in (("RootMyb1", 10), ("TwrBsMyt", 4))
    )
    return {
        "Blade-root flapwise moment, MN·m": blade,
        "Tower-base fore-aft moment, MN·m": tower,
        **wind,
    }


def equivalent_load(moment: np.ndarray, exponent: int) -> float:
    """The range that does the same damage at one cycle a second."""
    fatigue = Fatigue(exponent, stress_range=1, cycles=DURATION)
    fatigue.add(moment)
    return fatigue.damage ** (1 / exponent)


def wind_over_the_disc(path: Path) -> dict[str, float]:
    file, count = TurbSimFile(str(path)), (START_UP + DURATION) * RATE
    padding = (len(file["t"]) - count) // 2
    field = file["u"][:, padding : padding + count]
    field = field - field.mean(axis=1, keepdims=True)
    disc = np.hypot(file["y"][:, None], file["z"] - HUB) <= RADIUS
    u, v, w = field[:, :, disc]
    fast = np.fft.rfft(u, axis=0, norm="forward")[np.fft.rfftfreq(count, 1 / RATE) > 0.1]
    return {
        "σu, m/s": u.std(),
        "σv, m/s": v.std(),
        "σw, m/s": w.std(),
        "σ of the disc's mean u, m/s": u.mean(axis=1).std(),
        "Correlation of u between neighbours": np.corrcoef(field[0, :, 1:].flat, field[0, :, :-1].flat)[0, 1],
        "σu above 0.1 Hz, m/s": np.sqrt(2 * np.sum(np.abs(fast) ** 2) / disc.sum()),
    }
