"""The closed loop: windstream's wind drives the plant, and the nacelle's instruments feed the controller."""

import logging
import math
from array import array
from collections.abc import Iterator
from operator import attrgetter
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

import windstream as ws
from windstream.testing import Rig, rig

from .controller import ROTOR_TABLE, Rosco
from .feed_forward import FeedForward
from .plant import HUB_HEIGHT, RADIUS, Rotor, Turbine, signed

RATE = 20.0  # Hz, of the wind, the plant and the controller alike.
TIME_STEP = 1 / RATE


class Wind(NamedTuple):
    """One sample: the readings for the controller, which may be NaN, and the true wind for the plant."""

    anemometer: float  # m/s
    vane: float  # degrees clockwise from the nacelle's heading
    rotor_wind: float  # m/s
    direction: float  # degrees clockwise from north
    density: float  # kg/m³
    lidar: float  # m/s, a reading for the feed-forward


# A sample gives None for a channel that was not asked for.
_WIND_OF = attrgetter("speed", "direction", "rotor_wind", "true_direction", "true_density", "lidar_wind")
COLUMNS = "time", *Wind._fields, "rotor_speed", "pitch", "power", "heading"


def on_the_nacelle(scenario: ws.Scenario) -> ws.Scenario:
    """Any scenario's wind, lifted to this turbine's hub and read by instruments on its nacelle."""
    return scenario.replace(
        rate=RATE,
        turbine={"hub_height": HUB_HEIGHT, "rotor_diameter": 2 * RADIUS},
        sensor={"mount": "nacelle"},
    )


def run(
    scenario: ws.Scenario,
    duration: str | float,
    speedup: float | None = None,
    *,
    feed_forward: bool = False,
    **options: Any,
) -> SimpleNamespace:
    """Run the turbine in lock-step, or by the clock at `speedup` times real time.

    `feed_forward` uses the scenario's lidar, or else the default lidar.
    `options` are those of `ws.serve`, such as `skip` and `record`. The result has an array for each of
    COLUMNS, with the turbine's state as each sample found it.
    """
    wind = ws.Wind(on_the_nacelle(scenario.replace(lidar={}) if feed_forward else scenario))
    preview = FeedForward(wind.scenario.lidar.distances[0], RATE) if feed_forward else None
    channels = ["rotor_wind", "density"] + ["lidar_wind"] * feed_forward
    pace = {"lock_step": True, "zmq": "off"} if speedup is None else {"speedup": speedup}
    history = array("d")
    with (
        Rosco(TIME_STEP) as controller,
        rig(wind, duration=duration, channels=channels, **pace, **options) as server,
    ):
        turbine = _turbine_in(wind, server.control.status()["seq"])
        samples = _in_lock_step(server, turbine) if speedup is None else _by_the_clock(server, turbine)
        last_speed, last_direction = 0.0, turbine.heading
        for count, sample in enumerate(samples):
            time = count * TIME_STEP
            history.extend(
                (time, *sample, turbine.rotor_speed, turbine.pitch, turbine.power, turbine.heading)
            )
            _check_for_gap(sample.rotor_wind, sample.direction, time)
            # One NaN would stay in ROSCO's filters for good, so hold the last good reading. The vane's is
            # held as a compass direction: a held yaw error would keep a turning nacelle turning.
            if not math.isnan(sample.anemometer):
                last_speed = sample.anemometer
            if not math.isnan(sample.vane):
                last_direction = turbine.heading + sample.vane
            demands = controller.demands(time, turbine, last_speed, signed(last_direction - turbine.heading))
            if preview:
                demands = demands._replace(pitch=max(demands.pitch + preview.pitch(sample.lidar), 0))
            turbine.advance(TIME_STEP, demands, sample.rotor_wind, sample.direction, sample.density)
    columns = np.frombuffer(history).reshape(-1, len(COLUMNS)).T
    return SimpleNamespace(**dict(zip(COLUMNS, columns, strict=True)))


def _in_lock_step(server: Rig, turbine: Turbine) -> Iterator[Wind]:
    """The loop owns the clock. Each request says where the nacelle points, and gets the next sample."""
    while True:
        step = server.control.next(heading=turbine.heading)
        yield Wind(*(math.nan if value is None else value.item() for value in _WIND_OF(step)))
        if step.end:
            return


def _by_the_clock(server: Rig, turbine: Turbine) -> Iterator[Wind]:
    """The server owns the clock, as on a rig. It hears of the heading whenever the nacelle has moved."""
    server.control.heading(heading := turbine.heading)
    with ws.subscribe(server.url, truth="both", max_age=None, timeout=30) as stream:
        for sample in stream:
            yield Wind(*(math.nan if value is None else value for value in _WIND_OF(sample)))
            if turbine.heading != heading:
                server.control.heading(heading := turbine.heading)
    if stream.lost:
        logging.warning("The turbine missed %d samples. Lower the speedup, or use lock-step.", stream.lost)


def _turbine_in(wind: ws.Wind, seq: int) -> Turbine:
    first = wind.read(seq, 1, channels=["rotor_wind", "direction", "density"])
    speed, direction = first.rotor_wind.item(), first.direction.item()
    _check_for_gap(speed, direction, 0)
    return Turbine.running_in(speed, direction, first.density.item(), Rotor(ROTOR_TABLE))


def _check_for_gap(speed: float, direction: float, time: float) -> None:
    if math.isnan(speed + direction):
        raise ws.InputError(
            f"the record has a gap {time:g} s into the run, and the rotor needs a wind. "
            'Add --gaps fill, or gaps = "fill" under [weather].'
        )
