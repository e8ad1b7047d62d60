"""`windstream inspect`"""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import msgspec
import numpy as np

from windstream.api.keywords import as_keywords
from windstream.api.read_record import read_record
from windstream.basics.read_options import ReadOptions
from windstream.basics.times import format_duration
from windstream.cli.flags import READING_FLAGS
from windstream.records.record import Record
from windstream.records.remarks import one_line

_SPEEDS = "mean {mean_ms:.2f}, standard deviation {std_ms:.2f}, from {min_ms:.2f} to {max_ms:.2f} m/s"


def inspect(
    *file: Path, json: bool = False, reading: Annotated[ReadOptions, READING_FLAGS] = ReadOptions()
) -> None:
    """Show how a measured file is read: the columns chosen, the assumptions and the rows dropped.

    For example:
      windstream inspect mast.csv
      windstream inspect mast.csv --column speed --unit m/s --height 80

    Parameters
    ----------
    file
        The measured file, or several of one campaign.
    json
        Print the result as JSON.
    """
    record = read_record(file, **as_keywords(reading))
    facts = record.summary()
    if json:
        print(msgspec.json.format(msgspec.json.encode(facts)).decode())
        return
    speed = facts["speed_column"] or " and ".join(facts["component_columns"])
    lines = {
        "File": facts["file"],
        "Format": facts["format"],
        "Time": ", ".join(facts["time_columns"]),
        "Speed": f"{speed}, in {facts['unit']}",
        "Std. dev.": facts["std_column"] or "none",
        "Maximum": facts["max_column"],
        "Minimum": facts["min_column"],
        "Direction": facts["direction_column"]
        or ("none" if record.direction is None else "from the components"),
        "Dir. std.": facts["direction_std_column"],
        "Air": "; ".join(_air(record)),
        "Height": facts["height_m"] and f"{facts['height_m']:g} m",
        "Profile": _heights(facts["heights_m"]),
        "Vanes": _heights(facts["direction_heights_m"]),
        "Period": f"{facts['first_timestamp']} to {facts['last_timestamp']}",
        "Interval": format_duration(facts["interval_s"]),
        "Lines": record.provenance.lines,
        "Rows": "{rows:,}, of which {valid_speeds:,} have a speed; gaps: {gaps:,}".format(**facts),
        "Speeds": _SPEEDS.format(**facts),
    }
    unused = (("Not used", line) for line in _by_reason(facts["passed_over"]))
    for label, text in [*lines.items(), *unused, *(("Note", note) for note in facts["notes"])]:
        if text:
            print(f"{label:<11}{text}")


def _heights(heights: list[float]) -> str:
    return ", ".join(f"{height:g}" for height in heights) + " m" if len(heights) > 1 else ""


def _air(record: Record) -> Iterator[str]:
    for name, unit in (("temperature", " °C"), ("pressure", " hPa"), ("humidity", "%")):
        if (values := getattr(record, name)) is not None:
            column = getattr(record.provenance, f"{name}_column")
            yield one_line(f"{name} from {column}, mean {np.nanmean(values):.1f}{unit}")


def _by_reason(passed_over: dict[str, str]) -> Iterator[str]:
    for reason in dict.fromkeys(passed_over.values()):
        yield one_line(f"{', '.join(name for name, own in passed_over.items() if own == reason)}: {reason}.")
