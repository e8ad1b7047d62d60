"""Events on the whole wind field."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray
from windstream.basics.compass import turn
from windstream.basics.times import seconds
from windstream.wind.events.iec import ExtremeShear
from windstream.wind.events.model import EventModel
from windstream.wind.series.grid import Grid
from windstream.wind.series.series import Reader
from windstream.wind.source import Source
from windstream.wind.space.field_grid import FieldGrid
from windstream.wind.turbine import Turbine


def add_shear(
    field: FloatArray,
    samples: Grid,
    grid: FieldGrid,
    events: Sequence[EventModel],
    source: Source,
    turbine: Turbine,
) -> None:
    """`field` is [time, component, y, z]."""
    for axis, during, difference in shears_across_rotor(samples, events, source, turbine):
        offset = grid.above_hub if axis == "vertical" else grid.y[:, None]
        field[during, 0] += difference[:, None, None] * offset / turbine.rotor_diameter


def shears_across_rotor(
    samples: Grid, events: Sequence[EventModel], source: Source, turbine: Turbine
) -> Iterator[tuple[str, BoolArray, FloatArray]]:
    """Of each extreme shear: its axis, the samples that it touches, and the m/s over one diameter at each."""
    times = np.arange(samples.start, samples.start + samples.size) / samples.rate
    for event in events:
        if not isinstance(event, ExtremeShear):
            continue
        progress = (times - seconds(event.at)) / event.seconds
        if (during := (progress > 0) & (progress < 1)).any():
            size = event.across_rotor(source.mean_speed(seconds(event.at)), turbine, source.hub)
            yield event.axis, during, size * event.shape(progress[during])


def follow_hub(
    field: FloatArray, samples: Grid, before: Mapping[str, Reader], after: Mapping[str, Reader]
) -> None:
    """Do to every point what the events have done to the hub's channels."""
    (old_speed, old_direction), (speed, direction) = (
        [channels[name](samples.start, samples.size)[:, None, None] for name in ("speed", "direction")]
        for channels in (before, after)
    )
    u, v = field[:, 0], field[:, 1]
    u += (speed - old_speed).astype(np.float32)
    if np.nan_to_num(angle := np.radians(turn(old_direction, direction), dtype=np.float32)).any():
        # A wind that turns clockwise blows to the right.
        u[:], v[:] = u * np.cos(angle) + v * np.sin(angle), v * np.cos(angle) - u * np.sin(angle)
