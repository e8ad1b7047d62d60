"""From SOURCE and the options to a scenario, and to a stretch of its wind."""

import logging
import math
from collections.abc import Sequence
from dataclasses import fields
from fractions import Fraction
from pathlib import Path

from windstream.cli.options import WindOptions
from windstream.core.durations import parse_duration
from windstream.core.errors import InputError
from windstream.records import ReadOptions, Record, read_record
from windstream.scenario import Scenario

log = logging.getLogger(__name__)


def load_scenario(sources: Sequence[Path], wind: WindOptions, reading: ReadOptions) -> Scenario:
    """The default wind, a scenario file, or measured files fitted on the spot; then the overrides."""
    changes = {key: value for key in ("seed", "rate", "station") if (value := getattr(wind, key)) is not None}
    if wind.mean is not None:
        changes["weather"] = {"mean": wind.mean}
    if not sources or any(path.suffix.lower() == ".toml" for path in sources):
        _refuse_reading_options(reading)
        if len(sources) > 1:
            raise InputError("a scenario is one file. Name only that, or only measured files.")
        return (Scenario.load(sources[0]) if sources else Scenario()).replace(**changes)
    from windstream.analysis.fitting import fit_scenario
    from windstream.cli.terminal import working

    Scenario().replace(**changes)  # A bad option is refused before the wait for a fit.
    record = read_and_report(sources, reading)
    with working("Fitting"):
        fitted = fit_scenario(record)
    for note in fitted.notes:
        log.info(note)
    return fitted.scenario.replace(**changes)


def read_and_report(paths: Sequence[Path], reading: ReadOptions) -> Record:
    if not paths:
        raise InputError("no file is named. Name a measured file.")
    record = read_record(paths, reading)
    for warning in record.provenance.warnings:
        log.warning("%s: %s", record.provenance.name, warning)
    return record


class Stretch:
    """`--skip` and `--duration`, in seconds."""

    def __init__(self, options: WindOptions) -> None:
        self.skip = parse_duration(options.skip or "0", "--skip")
        self.duration = None if options.duration is None else parse_duration(options.duration, "--duration")
        if self.duration == 0:
            raise InputError("--duration must be more than 0.")

    def first(self, rate: Fraction) -> int:
        return math.ceil(self.skip * rate)

    def count(self, rate: Fraction) -> int | None:
        return None if self.duration is None else math.ceil(self.duration * rate)


def protect_sources(target: Path, sources: Sequence[Path]) -> None:
    if target.exists() and any(source.exists() and target.samefile(source) for source in sources):
        raise InputError(f"{target} is also the input, and would be overwritten. Choose another name.")


def _refuse_reading_options(reading: ReadOptions) -> None:
    for field in fields(reading):
        if getattr(reading, field.name) != field.default:
            flag = "--" + field.name.replace("_", "-")
            raise InputError(f"{flag} says how to read a measured file, but none was named. Leave it out.")
