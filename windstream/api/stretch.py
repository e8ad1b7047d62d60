"""Which part of the wind `--skip` and `--duration` choose."""

import math
from fractions import Fraction

from windstream.api.options import WindOptions
from windstream.api.remarks import LoggedRemarks
from windstream.basics.errors import InputError
from windstream.basics.times import exact_rate, exact_seconds, format_duration
from windstream.wind.places import parse_place, seconds_into
from windstream.wind.wind import Wind


class Stretch:
    """The two options, checked as far as they can be before the wind is open."""

    def __init__(self, options: WindOptions, remarks: LoggedRemarks) -> None:
        self._remarks = remarks
        self._skip = parse_place(options.skip or 0, "--skip")
        self.duration = None if options.duration is None else exact_seconds(options.duration, "--duration")
        if self.duration == 0:
            raise InputError("--duration must be more than 0.")

    def skipped_seconds(self, wind: Wind) -> Fraction:
        return seconds_into(wind, self._skip, "--skip")

    def samples(self, wind: Wind, rate: Fraction | None = None) -> tuple[int, int | None]:
        """The first sample and their count, at the wind's own rate or at `rate`. None is endless."""
        rate, length = rate or exact_rate(wind.scenario.rate), wind.length
        first = math.ceil(self.skipped_seconds(wind) * rate)
        count = None if self.duration is None else math.ceil(self.duration * rate)
        if length is None:
            return first, count
        lasts = f"lasts {format_duration(float(length / rate))}"
        if first >= length:
            raise InputError(f"the replay {lasts}, so --skip leaves nothing of it. Skip less, or add --loop.")
        if count is not None and first + count > length:
            self._remarks.warn(f"The replay {lasts}, so it ends before --duration does. Add --loop to go on.")
        return first, min(count or length, length - first)
