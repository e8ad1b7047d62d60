"""The wind over the rotor and on a grid. Times are processor times, of all threads."""

import resource
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

from benchmarks.harness import compare, processor_seconds, report
from benchmarks.timing import TEN_DISTANCES
from tests.wind.space.winds import at_rotor, felt_by_a_blade
from windstream import Scenario, Wind

SAMPLES = 600 * 20
HUB = Scenario.from_dict(
    {
        "rate": 20,
        "site": {"height": 90},
        "weather": {"model": "constant", "mean": 11.4},
        "turbine": {"class": "IB"},
        "turbulence": {"model": "kaimal", "same_at_any_rate": True},
    }
)


def rotor() -> None:
    def read(channel: str, scenario: Scenario = HUB) -> float:
        """In parts: a new process inherits this one's peak of memory, which `field` would then measure."""
        wind, part = Wind(scenario), 50 * SAMPLES
        return processor_seconds(lambda: all(len(wind.read(n * part, part, channel)) for n in range(20)))

    compare("The rotor's wind", "s", partial(read, "rotor_wind"), partial(read, "speed"), "≤ 2")
    in_blocks = HUB.replace(turbulence={"same_at_any_rate": False})
    for name, scenario in ("The blades", HUB), ("The same without `same_at_any_rate`", in_blocks):
        compare(name, "s", partial(read, "blades", scenario), partial(read, "rotor_wind", scenario), "≤ 6")


def bare_numpy(side: int) -> float:
    normal = np.random.default_rng(1).standard_normal
    return processor_seconds(
        lambda: all(np.fft.irfft(normal((side, SAMPLES + 2)).view(complex)).size for _ in range(3 * side))
    )


def read_field(side: int, reads: int) -> tuple[list[float], float]:
    """The time of each read, and the process's peak memory in MB."""
    wind = Wind(HUB.replace(field={"points": [side, side], "follows_rotor": True}))
    times = [processor_seconds(partial(wind.read_field, n * SAMPLES, SAMPLES)) for n in range(reads)]
    return times, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def in_a_new_process(side: int, reads: int) -> tuple[list[float], float]:
    """So that no Cholesky factor is at hand."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(read_field, side, reads).result()


def field() -> None:
    for side, goal in ((15, 4), (31, 3.5)):
        measure, baseline = partial(in_a_new_process, side), partial(bare_numpy, side)
        name = f"A field of {side} × {side}"
        compare(f"{name}, first read", "s", lambda m=measure: m(1)[0][0], baseline, f"≤ {goal}", rounds=3)
        compare(
            f"{name}, later reads", "s", lambda m=measure: np.mean(m(3)[0][1:]), baseline, "≤ 1.5", rounds=3
        )
    long, short = (lambda reads=reads: in_a_new_process(31, reads)[1] for reads in (12, 2))
    compare("Memory of two hours of that field", "MB", long, short, "≤ 1.1", rounds=1)


def blades() -> None:
    """Prints the blades' table in docs/methods/fidelity.md."""
    wind, parts = Wind(HUB.replace(turbulence={"same_at_any_rate": False})), 100
    reads = (wind.read(n * 20 * SAMPLES, 20 * SAMPLES, "blades").channels.values() for n in range(parts))
    moments = np.array([[(each.mean(), np.mean(each**2)) for each in read] for read in reads])
    means = moments[..., 0].mean(axis=0)
    sigmas = np.sqrt(moments[..., 1] - means**2)
    for name, values in ("Mean over the hub's", moments[:, ::2, 0] / 11.4), ("σ, m/s", sigmas):
        errors = values.std(axis=0) / np.sqrt(parts)
        print(
            name, *(f"{a:.4f} ± {b:.4f}" for a, b in zip(values.mean(axis=0), errors, strict=True)), sep=" | "
        )
    for follows in (True, False):
        wind = Wind(HUB.replace(field={"follows_rotor": follows}))
        felt = np.vstack([felt_by_a_blade(wind.read_field(n * SAMPLES, SAMPLES)) for n in range(36)])
        found = np.diag(np.corrcoef(felt.T, at_rotor(wind, 0, len(felt)).T), 7)
        print(f"Correlation, follows_rotor = {follows}", *(f"{each:.3f}" for each in found), sep=" | ")


def read_lidar() -> tuple[float, float]:
    """The process's peak memory in MB after 24 hours, and after 12. Any channel makes all the gates."""
    wind, peaks = Wind(TEN_DISTANCES), []
    for start in range(0, 24 * 360_000, 60_000):
        wind.read(start, 60_000, ["lidar_wind"])
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000)
    return peaks[-1], peaks[len(peaks) // 2]


def gates() -> None:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        report("Memory of a day of a lidar", "MB", [process.submit(read_lidar).result()], "≤ 1.1")


def pyconturb() -> None:
    from pyconturb import gen_spat_grid, gen_turb

    def one_component() -> float:
        """Only u, which has the coherence and so most of the cost."""
        y = np.linspace(-72.5, 72.5, 15)
        setting = {"T": 600, "nt": SAMPLES, "u_ref": 11.4, "z_ref": 90, "turb_class": "B", "nf_chunk": 500}
        return processor_seconds(lambda: gen_turb(gen_spat_grid(y, 90 + y, comps=[0]), seed=1, **setting))

    compare(
        "A first field of 15 × 15, and PyConTurb's",
        "s",
        lambda: in_a_new_process(15, 1)[0][0],
        one_component,
        "",
        rounds=1,
    )
