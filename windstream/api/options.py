"""The options that choose a wind."""

from dataclasses import dataclass, field

from windstream.basics.read_options import ReadOptions
from windstream.basics.times import Time
from windstream.wind.instrument.sensor import Mount
from windstream.wind.weather.replay import Gaps, Strategy


@dataclass(frozen=True, kw_only=True)
class WindOptions:
    seed: int | None = None
    """Another seed gives another wind with the same statistics."""
    rate: float | None = None
    """Samples per second of wind time, from 0.1 to 1000."""
    same_at_any_rate: bool = False
    """Keep the same gusts at any rate, so that a higher rate only adds detail."""
    mean: float | None = None
    """The long-term mean speed in m/s, at the hub."""
    hub_height: float | None = None
    """Lift the wind to this height in metres, from the height of the site or the record."""
    mount: Mount | None = None
    """Where the sensor is. On a nacelle it reads the direction from the nacelle's heading: the yaw error."""
    station: str | None = None
    """The anemometer's name in the topics of the stream."""
    duration: Time | None = None
    """How much wind time to play, such as 90s, 10min, 2h, 30d, 1y."""
    skip: Time | None = None
    """Start this far into the wind, or at this date and time: 4000h, 2021-07-07T14:00."""


@dataclass(frozen=True, kw_only=True)
class ReplayOptions:
    replay: bool = False
    """Play the record itself in place of a fitted site. The detail within a logger's rows is invented."""
    strategy: Strategy | None = None
    """How a logger's rows are reconstructed. Default: exact."""
    start: str | None = None
    """Play from this time of the record on, such as 2021-07-07T14:00."""
    end: str | None = None
    """Play up to this time of the record."""
    loop: bool = False
    """Start the replay again when it reaches its end."""
    gaps: Gaps | None = None
    """What becomes of the record's gaps. Default: invalid samples, so that time stays true."""
    length_scale: float | None = None
    """The Kaimal length scale in metres. Default: the IEC's for the height."""


@dataclass(frozen=True, kw_only=True)
class WindChoice:
    wind: WindOptions = field(default_factory=WindOptions)
    replay: ReplayOptions = field(default_factory=ReplayOptions)
    reading: ReadOptions = field(default_factory=ReadOptions)
