"""The options of `write` and `windstream generate`."""

from dataclasses import dataclass, field
from typing import Any

from windstream.api.keywords import CommaList, names_in
from windstream.api.options import WindChoice, WindOptions
from windstream.basics.times import Time


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    hourly: bool = False
    """Write only the hourly means of the weather model, and compute no turbulence."""
    average: Time | None = None
    """Write the statistics that a logger would record over this interval, such as 10min."""
    channels: CommaList = "speed,direction"
    """Any of speed, direction, w, rotor_wind and (on a nacelle) heading, with commas between them."""
    truth: bool = False
    """Write the true wind, not the sensor's readings. A .wnd or .bts file always holds the true wind."""
    point: str | None = None
    """Write the wind at the scenario's point of this name. Default: at the first anemometer."""
    heading: float | None = None
    """For .wnd: the direction that the turbine faces. Default: into the wind at the start."""

    @property
    def channel_names(self) -> list[str]:
        return names_in(self.channels)


@dataclass(frozen=True, kw_only=True)
class CaseOptions:
    seeds: int | None = None
    """How many files for each mean speed. Put {mean} and {seed} in the output's name."""
    exact: bool = False
    """Scale the turbulence so that each file's mean and σ at the hub are exactly the targets."""
    workers: int | None = None
    """How many processes write a set of load cases. Default: one for each core."""
    scheduler: str | None = None
    """Write a set of load cases on the Dask cluster at this address."""


@dataclass(frozen=True, kw_only=True)
class WindOptionsWithMeans(WindOptions):
    mean: Any = None
    """The long-term mean speed in m/s, at the hub. For load cases, steady means: 4/8/12, or 4:24:2."""


@dataclass(frozen=True, kw_only=True)
class WindChoiceWithMeans(WindChoice):
    wind: WindOptionsWithMeans = field(default_factory=WindOptionsWithMeans)
