"""What the user may say about how to read a measured file.

The reader obeys these options, and a replay's scenario stores them. They are part of its digest, so a new
option must default to None or ().
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What settles a file that is silent or ambiguous. Each field is the option of the same name."""

    column: str | None = None
    """The speed column, or "U,V" for two components. Default: the highest anemometer."""
    direction_column: str | None = None
    """The direction column, or "none". Default: the vane nearest to the anemometer."""
    direction_unit: str | None = None
    """degrees, tens, tenths, radians, 16-sectors, 16-sectors-from-1; o-east or o-west for compass points."""
    std_column: str | None = None
    """The column of the speed's deviation. Like each column below, it may be "none"."""
    max_column: str | None = None
    """The column of the speed's maximum, or gust."""
    min_column: str | None = None
    """The column of the speed's minimum."""
    direction_std_column: str | None = None
    """The column of the direction's standard deviation."""
    temperature_column: str | None = None
    """The column of the air's temperature."""
    pressure_column: str | None = None
    """The column of the air's pressure."""
    humidity_column: str | None = None
    """The column of the air's relative humidity."""
    min_availability: float | None = None
    """Leave out wind whose availability, by a lidar's or sodar's own column, is under this %. Default: 50."""
    time_column: str | None = None
    """The time column, or several with commas between them."""
    unit: str | None = None
    """The unit of speed: m/s, km/h, knot, mph or 0.1m/s."""
    where: tuple[str, ...] = ()
    """NAME=VALUE: read only the rows that match, such as one turbine's."""
    dayfirst: bool = False
    """03/04/2021 is the 3rd of April."""
    monthfirst: bool = False
    """03/04/2021 is the 4th of March."""
    date: str | None = None
    """When the record starts (2021-07-07T14:00), if it has only elapsed time or the time of day."""
    time_zone: str | None = None
    """The zone of times that have no offset: UTC+1, AEST or Europe/Berlin. Default: as stated, else UTC."""
    height: float | None = None
    """The anemometer's height in metres, if the file doesn't say."""
    interval: float | None = None
    """The seconds between rows, if the file has no time column."""
    sheet: str | None = None
    """The sheet of a workbook, JSON table or NetCDF group. Default: every sheet that holds wind."""
    keep_frozen: bool = False
    """Keep stretches in which the sensor looks frozen."""


def named_companions(options: ReadOptions) -> list[str]:
    """The columns that the options name besides those of the speed, the direction and the time."""
    roles = ("std", "max", "min", "direction_std", "temperature", "pressure", "humidity")
    return [name for role in roles if (name := getattr(options, f"{role}_column")) and name.lower() != "none"]
