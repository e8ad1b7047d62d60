"""Steers the wakes of a row of three turbines with a yaw table, and compares that with facing the wind.

Both runs meet the same free wind, so the difference between their energies is the controller's doing.

    python wake_steering.py [PLOT.png]
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from windstream import Step
from windstream.testing import rig

ROW = Path(__file__).parent / "scenarios" / "row.toml"
STEPS, STEP_SECONDS = 360, 10  # The scenario has one sample a second.

# The yaw error that the two front turbines hold at each wind direction, in degrees. The row lies along 270°.
YAW_TABLE = {260: 0, 266: -20, 269: -20, 271: 20, 274: 20, 280: 0}
STEERED = np.array([1, 1, 0])
DIRECTION_MEMORY = 60.0  # Seconds over which the controller averages the wind's direction.
YAW_RATE = 0.5  # Degrees a second.
MEGAWATTS_AT_8, YAW_EXPONENT = 1.77, 1.88  # Of the NREL 5 MW turbine below its rated speed.


class Run(NamedTuple):
    """Each field is an array of [step, turbine]."""

    direction: np.ndarray
    heading: np.ndarray
    power: np.ndarray


def run(*, steer: bool) -> Run:
    estimate, heading, log = 274.0, np.full(3, 274.0), []
    with rig(ROW, lock_step=True, channels="rotor_wind") as farm:
        for _ in range(STEPS):
            turbines = list(farm.control.next_all(STEP_SECONDS, heading=heading).values())
            log.append((*plant(turbines), heading))
            # The controller knows only the front turbine's vane, which reads the yaw error.
            vane = (turbines[0].direction + 180) % 360 - 180
            estimate += (heading[0] + vane.mean() - estimate) * STEP_SECONDS / DIRECTION_MEMORY
            offset = steer * STEERED * np.interp(estimate, list(YAW_TABLE), list(YAW_TABLE.values()))
            most = YAW_RATE * STEP_SECONDS
            heading = heading + np.clip(estimate - offset - heading, -most, most)
    direction, power, headings = np.array(log).swapaxes(0, 1)
    return Run(direction, headings, power)


def plant(turbines: list[Step]) -> tuple[np.ndarray, np.ndarray]:
    """Each turbine's true wind direction and its power in MW, as means over a step."""
    wind, direction, heading = np.stack([[t.rotor_wind, t.true_direction, t.heading] for t in turbines], 1)
    power = MEGAWATTS_AT_8 * (wind / 8) ** 3 * np.cos(np.radians(direction - heading)) ** YAW_EXPONENT
    return direction.mean(axis=1), power.mean(axis=1)


def plot(facing: Run, steered: Run, path: str) -> None:
    figure = Figure(figsize=(8, 6), layout="constrained")
    angles, *powers = figure.subplots(4, sharex=True, height_ratios=[1.6, 1, 1, 1])
    minutes = np.arange(STEPS) * STEP_SECONDS / 60
    angles.plot(minutes, steered.direction[:, 0], color="C2", linewidth=0.7, label="wind")
    for each, label, colour in (facing, "facing the wind", "0.6"), (steered, "steered", "C0"):
        angles.plot(minutes, each.heading[:, 0], color=colour, label=label)
        for axes, power in zip(powers, each.power.T, strict=True):
            axes.plot(minutes, power, color=colour, linewidth=1)
    gains = steered.power.sum(axis=0) / facing.power.sum(axis=0) - 1
    for number, (axes, gain) in enumerate(zip(powers, gains, strict=True), 1):
        axes.set(ylabel="MW", ylim=(0, 2.5))
        axes.set_title(f"Turbine {number}: {gain:+.0%} energy", loc="left", size="medium")
    angles.set_title("The wind's direction and the heading of turbine 1", loc="left", size="medium")
    angles.set(ylabel="degrees", xlim=(0, minutes[-1]))
    angles.legend(ncols=3, loc="upper left", frameon=False)
    powers[-1].set(xlabel="minutes")
    figure.savefig(path)


if __name__ == "__main__":
    facing, steered = run(steer=False), run(steer=True)
    print(f"Steering changes the farm's energy by {steered.power.sum() / facing.power.sum() - 1:+.0%}.")
    plot(facing, steered, sys.argv[1] if len(sys.argv) > 1 else "wake-steering.png")
