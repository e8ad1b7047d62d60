"""What a run comes to: a few totals, and figures."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
from matplotlib.figure import Figure

from .loop import TIME_STEP
from .plant import signed


def totals(run: SimpleNamespace) -> dict[str, float]:
    """A yaw manoeuvre is one start of the yaw motors. Travel adds up the movement in both directions."""
    turns = signed(np.diff(run.heading))
    turning = (turns != 0).astype(int)
    return {
        "Mean wind over the rotor, m/s": run.rotor_wind.mean(),
        "Energy, MWh": run.power.sum() * TIME_STEP / 3.6e9,
        "Rotor speed's deviation, rpm": run.rotor_speed.std() * 30 / np.pi,
        "Pitch travel, degrees": np.abs(np.diff(run.pitch)).sum(),
        "Yaw manoeuvres": np.count_nonzero(np.diff(turning, prepend=0) == 1),
        "Yaw travel, degrees": np.abs(turns).sum(),
    }


def print_totals(run: SimpleNamespace) -> None:
    for name, value in totals(run).items():
        print(f"{name:32}{value:10.5g}")


def draw_rotor_speeds(runs: dict[str, SimpleNamespace], path: str) -> None:
    """The last three minutes of runs in one wind, below that wind and the last run's lidar."""
    figure, shown = Figure(figsize=(9, 5), layout="constrained"), slice(-round(180 / TIME_STEP), None)
    winds, speeds = figure.subplots(2, sharex=True)
    for (name, run), colour in zip(runs.items(), ("0.6", "tab:orange", "tab:blue"), strict=True):
        speeds.plot(run.time[shown], run.rotor_speed[shown] * 30 / np.pi, color=colour, label=name)
    winds.plot(run.time[shown], run.lidar[shown], color=colour, linewidth=0.8, label="lidar, frozen eddies")
    winds.plot(run.time[shown], run.rotor_wind[shown], color="black", label="over the rotor")
    for axes, title in (winds, "Wind, m/s"), (speeds, "Rotor speed, rpm"):
        axes.legend(loc="upper left", ncols=3)
        axes.set_ylabel(title)
        axes.margins(x=0, y=0.2)
        axes.grid(alpha=0.3)
    speeds.set_xlabel("Time, s")
    figure.align_ylabels()
    figure.savefig(path, dpi=100)


def draw(run: SimpleNamespace, path: Path) -> None:
    # Unwrapped, and with the wind drawn near the nacelle, so that neither line jumps at north.
    heading = np.unwrap(run.heading, period=360)
    direction = heading + signed(run.direction - heading)
    panels = {
        "Wind, m/s": {"anemometer": run.anemometer, "over the rotor": run.rotor_wind},
        "Rotor speed, rpm": {"": run.rotor_speed * 30 / np.pi},
        "Pitch, °": {"": run.pitch},
        "Power, MW": {"": run.power / 1e6},
        "Yaw, ° from north": {"wind direction": direction, "nacelle heading": heading},
    }
    figure = Figure(figsize=(9, 8), layout="constrained")
    figure.suptitle("The NREL 5 MW turbine under ROSCO")
    for axes, (title, lines) in zip(figure.subplots(len(panels), sharex=True), panels.items(), strict=True):
        *background, (name, values) = lines.items()
        for label, faint in background:
            axes.plot(run.time / 60, faint, color="0.75", linewidth=0.5, label=label)
        axes.plot(run.time / 60, values, color="tab:blue", linewidth=1.2, label=name)
        if background:
            axes.legend(loc="upper left", ncols=2)
        axes.set_ylabel(title)
        axes.margins(x=0)
        axes.grid(alpha=0.3)
    axes.set_xlabel("Time, minutes")
    figure.align_ylabels()
    figure.savefig(path, dpi=100)
