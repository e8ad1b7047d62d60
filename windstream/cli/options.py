"""Options that several commands share."""

from dataclasses import dataclass
from typing import Annotated

from cyclopts import Group, Parameter

from windstream.records import ReadOptions
from windstream.stream.broker import MqttAccess

MQTT_GROUP = Group("MQTT", sort_key=2)


@dataclass(frozen=True, kw_only=True)
class WindOptions:
    seed: int | None = None
    """Another seed gives another wind with the same statistics."""
    rate: float | None = None
    """Samples per second of wind time, from 0.1 to 100."""
    mean: float | None = None
    """The long-term mean speed in m/s."""
    station: str | None = None
    """The station's name in the topics."""
    duration: str | None = None
    """How much wind time: 90s, 10min, 2h, 30d, 1y."""
    skip: str | None = None
    """Start this far into the wind."""


WindFlags = Annotated[WindOptions, Parameter(name="*", group=Group("The wind", sort_key=1))]
ReadFlags = Annotated[ReadOptions, Parameter(name="*", group=Group("Reading a measured file", sort_key=3))]
MqttFlags = Annotated[
    MqttAccess,
    Parameter(name="*", name_transform=lambda name: f"mqtt-{name}".replace("_", "-"), group=MQTT_GROUP),
]
