"""Reconstructing a record's rows by each strategy, in order to judge the replay."""

from dataclasses import replace
from typing import get_args

import numpy as np

from windstream.analysis.replay_validation.reconstruction import Reconstruction, row_statistics
from windstream.analysis.replay_validation.report import report
from windstream.analysis.report.report import Report, about
from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError
from windstream.basics.times import TEN_MINUTES
from windstream.fitting.length_scale import describe_length, fit_windows
from windstream.fitting.statistics.means import ten_minute_windows
from windstream.records.record import Record
from windstream.wind.replay.intervals import at_usual_interval
from windstream.wind.replay.playing import logged_rows, own_rate, replay
from windstream.wind.replay.track import FAST
from windstream.wind.scenario import Scenario
from windstream.wind.site import Site
from windstream.wind.weather.replay import TYPICAL_INTERMITTENCY, Strategy

_MOST_SAMPLES = 25_000_000


def validate_replay(record: Record, scenario: Scenario | None) -> Report:
    """A fast record is first reduced to ten-minute rows. `scenario` gives the seed and the turbulence."""
    scenario = scenario or Scenario(site=Site.at(record.height))
    logger, windows, rate, notes = at_usual_interval(record), None, own_rate(record), []
    if record.interval < FAST:
        windows = ten_minute_windows(record)
        logger = _as_logger(record, windows)
        if not getattr(scenario.turbulence, "length", None) and (length := fit_windows(windows, rate)):
            scenario = scenario.replace(turbulence={"model": "kaimal", "length": length})
            notes.append(describe_length(length))
    known = np.flatnonzero(~np.isnan(logger.speed))
    known = known[np.unique(logger.time[known], return_index=True)[1]]
    width = round(logger.interval * rate)
    rows = logged_rows(logger).take(known[: max(1, _MOST_SAMPLES // width)])
    series = {}
    for strategy in get_args(Strategy):
        weather = {
            "model": "replay",
            "file": record.provenance.name,
            "strategy": strategy,
            "gaps": "skip",
            "intermittency": TYPICAL_INTERMITTENCY,
        }
        source = replay(scenario.replace(rate=rate, weather=weather), logger)
        series[strategy] = source.channels["speed"](0, len(rows.mean) * width).reshape(-1, width)
    return about(record, report(Reconstruction(rows, series, windows, rate), notes))


def _as_logger(record: Record, windows: FloatArray) -> Record:
    if not len(windows):
        raise InputError(
            f"{record.provenance.name}: it has no ten minutes without a gap. Use a longer record."
        )
    mean, std, high, low = row_statistics(windows)
    time = record.time[0] + np.arange(len(windows)) * np.timedelta64(TEN_MINUTES, "s")
    columns = {"speed": mean, "speed_std": std, "speed_max": high, "speed_min": low}
    return replace(record, time=time, interval=TEN_MINUTES, direction=None, w=None, **columns)  # type: ignore[arg-type]
