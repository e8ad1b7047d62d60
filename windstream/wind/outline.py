"""The wind without its turbulence, and how strong that turbulence is. It costs far less than the samples."""

import math
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.times import seconds
from windstream.wind.events.mean import MeanMoves
from windstream.wind.series.curves import TimeAxis
from windstream.wind.source import Trend
from windstream.wind.wind import Wind, core_of

STEP = 120
"""Seconds. The wind without turbulence is smooth over a step."""

# In m/s or degrees. It covers single precision, and a kink in a curve that is nearly level.
_LEAST_SLACK = 0.01


class Outline(NamedTuple):
    """A value for each step. Directions are unwrapped: they go on past 360 or below 0."""

    low: FloatArray
    high: FloatArray
    """Without turbulence, the channel stays between `low` and `high`."""
    deviation: FloatArray
    """The standard deviation of a mean of samples about that. Infinite where only samples can tell."""


def outline(wind: Wind, channel: str, first: int, count: int, averaging: float) -> Outline:
    """The outline of "speed" or "direction" over `count` steps from number `first` on.

    Its deviation is that of means over `averaging` seconds.
    """
    core = core_of(wind)
    if core.source.is_replay or core.wakes:
        return Outline(np.zeros(count), np.zeros(count), np.full(count, np.inf))
    axis = TimeAxis(first - 2, count + 4, 1 / STEP)
    trend = _trend(wind, channel, axis, averaging)
    value = core.with_events.add_events(channel, trend.value, axis.start, axis.rate)
    if channel == "direction":
        value = np.unwrap(value.astype(float), period=360)
    change = np.abs(np.diff(value))
    # The curve may turn between two steps, which only the changes further out betray.
    larger = np.maximum(change[:-1], change[1:])
    slack = np.maximum(larger[:-2], larger[2:]) + _LEAST_SLACK
    low, high = value[2:-2] - slack, value[2:-2] + slack
    if channel == "speed":
        # The cut at zero raises a mean: by 0.4 σ in a calm, and by next to nothing from 3 σ on.
        high += np.maximum(0.4 * trend.sigma - 0.13 * np.minimum(value, trend.value), 0)[2:-2]
    spread = trend.sigma_of_mean[1:-1]
    deviation = np.maximum(np.maximum(spread[:-2], spread[2:]), spread[1:-1])
    for event in wind.scenario.event:
        begins = seconds(event.at)
        ends = begins + (event.seconds if event.seconds < math.inf else 0)
        deviation[max(int(begins // STEP) - 1 - first, 0) : max(int(ends // STEP) + 3 - first, 0)] = np.inf
    return Outline(low, high, deviation)


def _trend(wind: Wind, channel: str, axis: TimeAxis, averaging: float) -> Trend:
    """The trend at each mean that an event holds. The changes between those means are left to the samples."""
    source, whole = core_of(wind).source, np.empty((len(Trend._fields), axis.size), np.float32)
    for mean, first, size, _ in MeanMoves(wind.scenario.event, axis.rate).layers(axis.start, axis.size):
        held = source if mean is None else source.held_at(mean)
        part = held.trend(channel, TimeAxis(first, size, axis.rate), averaging)
        whole[:, first - axis.start :][:, :size] = part
    return Trend(*whole)
