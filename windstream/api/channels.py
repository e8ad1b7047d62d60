"""What a command checks before it uses more of the wind than an anemometer's speed and direction."""

from collections.abc import Collection, Iterable

from windstream.api.remarks import LoggedRemarks
from windstream.wind.channels import HEADING, ROTOR_WIND, SPEED_AND_DIRECTION
from windstream.wind.wind import Wind, hub_height, rotor_reaches_the_ground


def true_channels(wind: Wind, names: Iterable[str], remarks: LoggedRemarks) -> tuple[str, ...]:
    """Those of a stream's true wind: speed and direction, the others that are named, and any heading."""
    channels = tuple(
        dict.fromkeys([*SPEED_AND_DIRECTION, *names, *[HEADING] * wind.scenario.sensor.on_nacelle])
    )
    if channels != SPEED_AND_DIRECTION:
        wind.read(0, 0, channels)  # A channel that this wind lacks is refused before the stream starts.
    warn_if_rotor_reaches_the_ground(wind, channels, remarks)
    return channels


def check_field(wind: Wind, remarks: LoggedRemarks) -> None:
    """Refuse a grid that reaches the ground, and warn of one that is smaller than the rotor."""
    grid, diameter = wind.scenario.field, wind.scenario.turbine.rotor_diameter
    if grid is None:
        return
    grid.check_clears_the_ground(hub_height(wind))
    if not grid.covers(diameter):
        remarks.warn(
            f"The field's grid of {grid.width:g} m by {grid.height:g} m doesn't cover the rotor of "
            f"{diameter:g} m. Raise width and height under [field]."
        )


def warn_if_rotor_reaches_the_ground(wind: Wind, channels: Collection[str], remarks: LoggedRemarks) -> None:
    """Winds that share a hub height and a rotor share one warning."""
    diameter, height = wind.scenario.turbine.rotor_diameter, hub_height(wind)
    warning = (
        f"A rotor of {diameter:g} m on a hub at {height:g} m would reach the ground, so rotor_wind has the "
        f"wind of {height:g} m and no shear. Pass --hub-height, or set rotor_diameter under [turbine]."
    )
    if ROTOR_WIND in channels and rotor_reaches_the_ground(wind) and warning not in remarks.warnings:
        remarks.warn(warning)
