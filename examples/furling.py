"""Which winds could have given a small turbine's logged output? After Amezcua, Muñoz and Probst (2011).

A logger kept only ten-minute statistics. Every reconstruction of that interval meets them, yet a turbine
that furls with hysteresis gives a different output in each. Those whose output matches the logged one show
what probably happened. The turbine and the logged figures here are made up.

    python furling.py [PLOT.png]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from windstream import Scenario, Wind

LOG = """\
time,speed,speed_std,speed_max,speed_min
2024-03-05T14:00Z,11.0,1.9,16.2,6.4
2024-03-05T14:10Z,11.8,2.1,17.5,6.6
2024-03-05T14:20Z,11.3,1.8,16.0,6.9
"""
INTERVAL = {"start": "2024-03-05T14:10:00Z", "end": "2024-03-05T14:20:00Z"}
LOGGED_POWER, TOLERANCE = 800.0, 10.0  # W
MEMBERS, RATE = 100, 2.0

FURL_ABOVE, RETURN_BELOW = 14.5, 11.0  # m/s
FURLED_YAW, YAW_SECONDS = 68.0, 3.0


def ensemble() -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "log.csv")).write_text(LOG)
        scenario = Scenario(rate=RATE).replace(weather={"model": "replay", "file": str(path), **INTERVAL})
        winds = (Wind(scenario.replace(seed=seed)) for seed in range(MEMBERS))
        return np.array([wind.read(0, wind.length, ["speed"]).speed for wind in winds])


def turbine(speed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Yaw in degrees and power in watts, for every member at once."""
    yaw, furled = np.zeros_like(speed), np.zeros(len(speed), bool)
    for n in range(1, speed.shape[1]):
        furled = (speed[:, n] > FURL_ABOVE) | (furled & (speed[:, n] > RETURN_BELOW))
        yaw[:, n] = yaw[:, n - 1] + (FURLED_YAW * furled - yaw[:, n - 1]) / (YAW_SECONDS * RATE)
    return yaw, 0.7 * (speed * np.cos(np.radians(yaw))) ** 3


speed = ensemble()
yaw, power = turbine(speed)
output = power.mean(axis=1)
matches = np.flatnonzero(np.abs(output - LOGGED_POWER) <= TOLERANCE)
furled_share = (yaw[matches] > FURLED_YAW / 2).mean()
print(f"{len(matches)} of {MEMBERS} members match. They are furled {furled_share:.0%} of the time.")

figure = Figure(figsize=(9, 7), layout="constrained")
spread, wind_axes, yaw_axes = figure.subplots(3)
spread.hist(output, 30, color="0.7")
spread.axvspan(LOGGED_POWER - TOLERANCE, LOGGED_POWER + TOLERANCE, color="C0", alpha=0.4, label="logged")
spread.set(xlabel="mean power, W", ylabel="members")
spread.legend()
for member in matches[:2]:
    seconds = np.arange(speed.shape[1]) / RATE
    wind_axes.plot(seconds, speed[member], linewidth=0.6, label=f"seed {member}")
    yaw_axes.plot(seconds, yaw[member])
wind_axes.set(ylabel="wind, m/s", title="Two of the members that match")
wind_axes.legend(ncols=3)
yaw_axes.set(xlabel="seconds", ylabel="yaw, degrees")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "furling.png")
