"""The NREL 5 MW turbine's hub at its rated speed, and measures of a wind."""

import itertools

import numpy as np
from scipy import signal
from scipy.interpolate import RegularGridInterpolator

import windstream as ws
from windstream.wind.channels import CHANNELS, HEADING, LIDAR_WIND
from windstream.wind.turbulence.spectra import kaimal

MEAN, INTENSITY, LENGTH = 11.4, 0.14, 340.2


def at_hub(rate=1, same=None, **tables):
    turbulence = {"model": "kaimal", "intensity": INTENSITY, "same_at_any_rate": same}
    steady = {
        "weather": {"model": "constant", "mean": MEAN},
        "site": {"height": 90},
        "turbulence": turbulence,
    }
    return ws.Wind(ws.Scenario.from_dict({"rate": rate, **steady, **tables}))


def replay_of(folder, hours=6, gap=False, **logging):
    """The tables of a scenario that replays a record of that wind."""
    path = ws.write(at_hub(), folder / "mast.csv", duration=f"{hours}h", **logging).path
    if gap:
        lines = path.read_text().splitlines(keepends=True)
        path.write_text("".join(lines[:3] + lines[4:]))
    return {"weather": {"model": "replay", "file": str(path)}}


def every_channel(wind, point=None):
    """The names in `CHANNELS`, but for those that the scenario rules out. A read of any other must work."""
    has = {HEADING: wind.scenario.sensor.mount == "nacelle", LIDAR_WIND: wind.scenario.lidar and not point}
    return [name for name in CHANNELS if has.get(name, True)]


def at_rotor(wind, start, count, **where):
    """`rotor_wind` and the six coefficients, as an array of [time, channel]."""
    return np.column_stack([*wind.read(start, count, ["rotor_wind", "blades"], **where).channels.values()])


def waves(azimuth):
    return np.column_stack([azimuth**0, *(wave(n * azimuth) for n in (1, 2, 3) for wave in (np.cos, np.sin))])


def felt_by_a_blade(field, radius=63):
    """As `at_rotor`, fitted to the field's u along a blade that goes round clockwise, seen from upwind."""
    azimuth, r = np.radians(np.arange(0, 360, 10)), (np.arange(16) + 0.5) * radius / 16
    places = np.dstack([-np.outer(np.sin(azimuth), r), 90 + np.outer(np.cos(azimuth), r)])
    each_point = np.eye(field.u[0].size).reshape(*field.u.shape[1:], -1)
    along = np.average(RegularGridInterpolator((field.y, field.z), each_point)(places), axis=1, weights=r)
    return field.u.reshape(len(field), -1) @ np.linalg.lstsq(waves(azimuth), along, rcond=None)[0].T


def iec_coherence(frequency, distance):
    return np.exp(-12 * distance * np.hypot(frequency / MEAN, 0.12 / LENGTH))


def spectrum(frequency, component="u"):
    """For a variance of u of 1."""
    sigma, length = {"u": (1, 8.1), "v": (0.8, 2.7), "w": (0.5, 0.66)}[component]
    return kaimal(frequency, MEAN, sigma, length * 42)


def cross_spectrum(one, other, rate, seconds=2000):
    """Its real part, along the first axis."""
    frequency, density = signal.csd(one, other, rate, nperseg=round(seconds * rate), axis=0)
    return frequency, density.real


def band_means(frequency, values, edges):
    return np.array(
        [values[(frequency >= low) & (frequency < high)].mean() for low, high in itertools.pairwise(edges)]
    )
