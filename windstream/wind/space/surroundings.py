"""Adding the wind around the hub to a source: the rotor's wind, the field, and the other anemometers."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from windstream.wind.channels import ROTOR_WIND
from windstream.wind.scenario import Scenario
from windstream.wind.series.series import Reader, Series, samples_per_page
from windstream.wind.source import Source
from windstream.wind.space.air import Air
from windstream.wind.space.field import Field
from windstream.wind.space.field_grid import FieldGrid
from windstream.wind.space.points import Place, PointAir, Points
from windstream.wind.space.rotor import Rotor

SENSOR = ""
"""The name of the point at which the first anemometer stands, if that is not the hub."""


def with_surroundings(
    hub: Source, air: Air, scenario: Scenario, play: Callable[[Reader], Reader] = lambda read: read
) -> Source:
    """Nothing is made until it is read. `play` turns the numbers of the air's samples into the wind's."""
    diameter, places = scenario.turbine.rotor_diameter, _places(scenario, air.hub.height)

    def rotor_wind(at: Air) -> Reader:
        return _lazy(lambda: Series(Rotor(at, diameter).wind, samples_per_page(air.rate)).read_floats)

    first_rotor = rotor_wind(air)
    points = cache(lambda: Points(air, places))

    @cache
    def at_point(name: str) -> Source:
        # The first anemometer is made alone, so that not even its last bit depends on the others.
        own = PointAir(Points(air, {name: places[name]}) if name == SENSOR else points(), name)
        east, north, _ = places[name]
        channels = {name: read for name, read in own.channels().items() if name in hub.channels}
        channels[ROTOR_WIND] = first_rotor if abs(complex(east, north)) < diameter / 2 else rotor_wind(own)
        return replace(
            hub, channels={name: play(read) for name, read in channels.items()}, hours={}, trends={}
        )

    channels = {**hub.channels, ROTOR_WIND: first_rotor}
    return replace(
        hub,
        channels={name: play(read) for name, read in channels.items()},
        field=play(_lazy(lambda: Field(air, scenario.field or FieldGrid(), hub.channels).read)),
        at_point=at_point,
    )


def _places(scenario: Scenario, hub_height: float) -> dict[str, Place]:
    height = scenario.sensor.height or hub_height
    sensor = {SENSOR: (0.0, 0.0, height)} if scenario.sensor.height else {}
    return sensor | {
        point.name: (point.east, point.north, point.height or height) for point in scenario.point
    }


def _lazy(make: Callable[[], Reader]) -> Reader:
    made = cache(make)
    return lambda start, count: made()(start, count)
