"""The quantities that a wind has at each sample.

To add a channel, add an entry with a `reader` to `CHANNELS`. The channel then travels by its name, from the
hub, a point or a replay, through the anemometer to every output and file.
"""

import re
from collections import UserDict
from collections.abc import Callable, Collection, Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

if TYPE_CHECKING:  # A subscriber needs the table, and should not wait for the rest of the wind.
    from windstream.wind.series.series import Reader
    from windstream.wind.source import Source


class Channel(NamedTuple):
    meaning: str
    unit: str
    sensed: bool = False
    """Whether the channel is among a station's readings, and not only in its true wind.

    The sensor and the faults change only the speed and the direction. Any other sensed channel is read where
    the anemometer stands, passes through unchanged, and is invalid in a dropout of its own or of all.
    """
    reader: "Callable[[Source], Reader] | None" = None
    """Computes a channel that sources don't make themselves, from the source at the position that is read.

    That source already holds the scenario's events, and loops if it is a replay that loops.
    """
    event_size: Literal["speed", "direction"] | None = None
    """For a channel that sources make themselves: which of an event's two sizes is added to it."""
    of_lidar: bool = False
    """Whether the lidar reads the channel. Only the lidar's own faults strike it, and no point has it."""

    @property
    def is_angle(self) -> bool:
        """An angle lies in [0, 360), and is averaged as a unit vector."""
        return self.unit == "deg"


class _Channels(UserDict[str, Channel]):
    """The channels by name. A lidar's beams can be looked up but are not listed: the scenario names them."""

    def __contains__(self, name: object) -> bool:
        return name in self.data or bool(_BEAM_CHANNEL.fullmatch(str(name)))

    def __missing__(self, name: str) -> Channel:
        if is_mean(name):
            return self.data.get(name.removeprefix(_MEAN), Channel("The turbulence intensity.", ""))
        if name not in self:
            raise KeyError(name)
        return Channel("A beam's line-of-sight speed in m/s.", "m/s", sensed=True, of_lidar=True)


def beam_channel(beam: int, distance: float) -> str:
    return f"lidar_beam{beam}_{round(distance)}m"


def mean_of(channel: str) -> str:
    """The name under which a farm's sources give a channel without its turbulence, for the wakes.

    Events and loops act on such a mean as on the channel. It has no gaps, and users can't ask for it.
    """
    return _MEAN + channel


def is_mean(name: str) -> bool:
    return name.startswith(_MEAN)


def is_of_lidar(name: str) -> bool:
    return name in CHANNELS and CHANNELS[name].of_lidar


def _density(source: "Source") -> "Reader":
    from windstream.wind.air import AIR, air_density

    return lambda start, count: air_density(*(source.read(name, start, count) for name in AIR))


ROTOR_WIND, HEADING, SHEAR_EXPONENT = "rotor_wind", "heading", "shear_exponent"
LIDAR_WIND = "lidar_wind"
_MEAN = "mean "
INTENSITY = mean_of("intensity")
_BEAM_CHANNEL = re.compile(r"lidar_beam[0-9]+_[0-9]+m")

BLADES = {f"blade_{wave}{order}": (wave, order) for order in (1, 2, 3) for wave in ("cos", "sin")}
"""The harmonics of the wind round the rotor. In a list of channels, "blades" stands for all six."""

CHANNELS = _Channels(
    {
        "speed": Channel("Horizontal speed in m/s, never negative.", "m/s", sensed=True, event_size="speed"),
        "direction": Channel(
            "Where the wind comes from, in degrees clockwise from north, in [0, 360).",
            "deg",
            sensed=True,
            event_size="direction",
        ),
        "w": Channel("Vertical speed in m/s.", "m/s"),
        # An event strikes the whole rotor at once.
        ROTOR_WIND: Channel(
            "The mean of the along-wind speed over the rotor's disc, in m/s.", "m/s", event_size="speed"
        ),
        **{
            name: Channel(
                f"The coefficient of {wave} {order}ψ in a blade's wind at the azimuth ψ, in m/s.", "m/s"
            )
            for name, (wave, order) in BLADES.items()
        },
        HEADING: Channel("Where the sensor's nacelle points, in degrees clockwise from north.", "deg"),
        SHEAR_EXPONENT: Channel(
            "The exponent of the power law by which the mean speed grows with height.", ""
        ),
        "temperature": Channel("The air's temperature in °C.", "degC", sensed=True),
        "pressure": Channel("The air's pressure in hPa.", "hPa", sensed=True),
        "humidity": Channel("The air's relative humidity in %.", "%", sensed=True),
        "density": Channel("The density of the moist air in kg/m³.", "kg/m3", sensed=True, reader=_density),
        LIDAR_WIND: Channel(
            "The lidar's estimate of the rotor's wind, from its first distance, in m/s.",
            "m/s",
            sensed=True,
            of_lidar=True,
        ),
    }
)

SPEED_AND_DIRECTION: tuple[str, ...] = ("speed", "direction")
"""The pair that a cup, a sonic and the faults act on, and that is read where no channels are named."""

COMPONENTS: dict[str, Literal["u", "v", "w"]] = {"speed": "u", "direction": "v", "w": "w"}
"""The component of the turbulence that each channel of an anemometer shows."""


class _Instrument(Protocol):
    @property
    def channels(self) -> list[str]: ...


def spelled_out(names: Iterable[str], lidar: _Instrument | None = None) -> list[str]:
    """The names, with a group's channels in place of "blades" and "lidar"."""
    channels: list[str] = []
    for name in names:
        if name == "lidar":
            channels += lidar.channels if lidar else [LIDAR_WIND]
        else:
            channels += BLADES if name == "blades" else [name]
    return channels


def with_groups(names: Collection[str]) -> list[str]:
    """The names, and the word for each group that has its channels among them."""
    return [*names, *(group for group in ("blades", "lidar") if spelled_out([group])[0] in names)]
