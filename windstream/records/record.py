"""What is read from a measured file."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from windstream.basics.arrays import FloatArray, TimeArray, time_frame
from windstream.basics.read_options import ReadOptions
from windstream.basics.times import format_duration
from windstream.records.remarks import LineCount

if TYPE_CHECKING:
    from pandas import DataFrame

QUANTITIES = (
    "speed",
    "direction",
    "w",
    "speed_std",
    "speed_max",
    "speed_min",
    "speed_ceiling",
    "direction_std",
    "temperature",
    "pressure",
    "humidity",
)
_ROLES = ("std", "max", "min", "direction", "w", "direction_std", "temperature", "pressure", "humidity")


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """What the reader chose, assumed and dropped."""

    name: str
    """The file's name without its folder, or a short name for several files."""
    format: str | None
    speed_column: str | None
    """None where speed comes from components."""
    component_columns: tuple[str, ...] = ()
    std_column: str | None = None
    max_column: str | None = None
    min_column: str | None = None
    direction_column: str | None = None
    w_column: str | None = None
    direction_std_column: str | None = None
    temperature_column: str | None = None
    pressure_column: str | None = None
    humidity_column: str | None = None
    passed_over: Mapping[str, str] = field(default_factory=dict, hash=False)
    """Each unused column that looked like one of the record's quantities, with the reason."""
    time_columns: tuple[str, ...] = ()
    unit: str
    first_timestamp: datetime | float
    """As the file gives it: in UTC if its rows have an offset, naive if not, in seconds if it has no date."""
    last_timestamp: datetime | float
    gaps: int = 0
    """How often the file's times jump ahead by more than one and a half intervals."""
    lines: LineCount | None = None
    """What became of each line of the files. None for a file of arrays, which has no lines."""
    notes: tuple[str, ...] = ()
    """Choices that the user may like to know of."""
    warnings: tuple[str, ...] = ()
    """Assumptions that may be wrong, and data that was dropped."""
    paths: tuple[Path, ...] = ()
    """The files, by absolute path. With `options`, they give this record again. A DataFrame has none."""
    options: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True, kw_only=True, repr=False)
class Record:
    """One anemometer's rows, as `read_record` returns them: sorted by time, in m/s and degrees.

    NaN stands for no reading, and a quantity that was not measured at all is None.

    >>> record = ws.read_record("mast.csv")
    >>> record.interval, len(record.speed)
    (600.0, 576)
    >>> list(record.to_pandas().columns)
    ['speed', 'direction', 'speed_std', 'speed_max', 'speed_min']
    """

    time: TimeArray
    """The start of each row's interval, in microseconds. Rows that disagree may share a time."""
    interval: float
    """The usual time between rows that have a speed, in seconds."""
    speed: FloatArray
    speed_std: FloatArray | None = None
    speed_max: FloatArray | None = None
    speed_min: FloatArray | None = None
    speed_ceiling: FloatArray | None = None
    """A speed that the wind did not pass in the row, such as the peak of the whole hour."""
    direction: FloatArray | None = None
    w: FloatArray | None = None
    """The vertical wind, positive upwards."""
    direction_std: FloatArray | None = None
    """The standard deviation of the direction within each row."""
    temperature: FloatArray | None = None
    """Of the air, in °C."""
    pressure: FloatArray | None = None
    """Of the air, in hPa."""
    humidity: FloatArray | None = None
    """The relative humidity, in %."""
    height: float | None = None
    profile: Mapping[float, FloatArray] = field(default_factory=dict)
    """The mean speed of each row at every height that the file has, by that height in metres, rising."""
    direction_profile: Mapping[float, FloatArray] = field(default_factory=dict)
    """The same for the direction, at every height that has a vane."""
    dated: bool = True
    """False if the file has no date: `time` then counts from 2000-01-01."""
    provenance: Provenance

    def __repr__(self) -> str:
        return (
            f"<Record of {self.provenance.name}: {len(self.time):,} rows of {format_duration(self.interval)}>"
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """The reader's choices that you may like to know of."""
        return self.provenance.notes

    @property
    def warnings(self) -> tuple[str, ...]:
        """The reader's assumptions that may be wrong, and the data that it dropped."""
        return self.provenance.warnings

    def to_pandas(self) -> "DataFrame":
        """A column for each quantity that was measured, and for each other vane, indexed by time in UTC."""
        columns = {name: values for name in QUANTITIES if (values := getattr(self, name)) is not None}
        vanes = self.direction_profile.items()
        others = {f"direction_{height:g}m": each for height, each in vanes if each is not self.direction}
        return time_frame(self.time, columns | others)

    def summary(self) -> dict[str, Any]:
        """What `inspect --json` prints. Figures that end in `_ms` are in m/s, whatever the file's unit."""
        provenance = self.provenance
        valid = self.speed[~np.isnan(self.speed)]
        return {
            "file": provenance.name,
            "format": provenance.format,
            "time_columns": list(provenance.time_columns),
            "speed_column": provenance.speed_column,
            "component_columns": list(provenance.component_columns),
            **{f"{role}_column": getattr(provenance, f"{role}_column") for role in _ROLES},
            "passed_over": dict(provenance.passed_over),
            "unit": provenance.unit,
            "height_m": self.height,
            "heights_m": list(self.profile),
            "direction_heights_m": list(self.direction_profile),
            "interval_s": int(self.interval) if self.interval % 1 == 0 else self.interval,
            "rows": len(self.time),
            "valid_speeds": len(valid),
            "first_timestamp": _for_json(provenance.first_timestamp),
            "last_timestamp": _for_json(provenance.last_timestamp),
            "mean_ms": round(float(valid.mean()), 4),
            "std_ms": round(float(valid.std()), 4),
            "min_ms": round(float(valid.min()), 4),
            "max_ms": round(float(valid.max()), 4),
            "zero_speeds": int(np.count_nonzero(valid == 0)),
            "gaps": provenance.gaps,
            "duplicate_timestamps": int(np.count_nonzero(self.time[1:] == self.time[:-1])),
            "lines": asdict(provenance.lines) if provenance.lines else None,
            "notes": list(provenance.notes),
            "warnings": list(provenance.warnings),
        }


def _for_json(stamp: datetime | float) -> str | float:
    return stamp.isoformat() if isinstance(stamp, datetime) else stamp
