"""`evaluate`: on/off controllers compared on one wind. `sweep` sets up its cases with the same helpers."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from windstream.analysis.report import Report
from windstream.api.keywords import with_keywords
from windstream.api.open_wind import (
    Stretch,
    WindChoice,
    WindOptions,
    WindSource,
    obtain_wind,
    warn_of_channels,
    warn_of_link_faults,
)
from windstream.api.reports import remarked
from windstream.basics.errors import InputError, wrong_type
from windstream.basics.progress import display
from windstream.basics.remarks import LoggedRemarks
from windstream.basics.settings.conversion import load_settings
from windstream.basics.times import format_duration
from windstream.study import evaluation
from windstream.study.controllers import BUILT_IN, Candidate, parse_candidates
from windstream.study.external import evaluate_external
from windstream.study.report import evaluation_report
from windstream.study.turbine import Machine
from windstream.wind.channels import ROTOR_WIND
from windstream.wind.space.lift import describe_weather
from windstream.wind.wind import Wind

DRIVEN_BY_ROTOR_WIND = " The turbine feels the mean wind over its rotor."


@with_keywords
def evaluate(
    source: WindSource = None,
    *,
    controller: Any = (),
    turbine: Path | None = None,
    rotor_wind: bool = False,
    choice: WindChoice,
) -> Report:
    """Compare on/off controllers by energy and fatigue, as `windstream evaluate` does.

    `source` is as for `write`, and lasts a year unless `duration` is given. `controller` is one controller or
    a list. Each is text, as on the command line, or a class with a method `step(t, speed, direction)` that
    returns whether to run. `turbine` is a TOML file with the power curve, the costs and the stresses. With
    `rotor_wind` the turbine feels the mean wind over its rotor, while the controllers see the anemometer.

    >>> class AboveSix:
    ...     def step(self, t, speed, direction):
    ...         return speed > 6
    >>> report = ws.evaluate(controller=[AboveSix, "gust-trip"], duration="6h")
    >>> report.to_pandas().index.tolist()
    ['AboveSix', 'gust-trip']
    """
    (candidates, endpoints), machine = parse_controllers(controller), load_machine(turbine)
    remarks = LoggedRemarks()
    wind = obtain_wind(source, choice, remarks)
    samples, channel = studied_samples(wind, choice.wind, remarks), driving_channel(rotor_wind)
    warn_of_channels(wind, [channel], remarks)
    warn_of_link_faults(wind, remarks)
    with display().progress("Evaluating", len(samples) * (bool(candidates) + len(endpoints))) as advance:
        results = [
            evaluate_external(wind, samples, endpoint, machine, advance, channel) for endpoint in endpoints
        ]
        if candidates:
            results += evaluation.evaluate(wind, samples, candidates, machine, advance, driven_by=channel)
    seconds = len(samples) / wind.scenario.rate
    lead = f"The wind lasts {format_duration(seconds)}: {describe_weather(wind.scenario)}."
    return remarked(evaluation_report(lead + DRIVEN_BY_ROTOR_WIND * rotor_wind, results, seconds), remarks)


def is_endpoint(controller: object) -> bool:
    return isinstance(controller, str) and "://" in controller


def parse_controllers(given: Any) -> tuple[list[Candidate], list[str]]:
    """The controllers that run in this process, and the endpoints of those that run in other processes."""
    controllers = given if isinstance(given, list | tuple) else [] if given is None else [given]
    candidates: dict[str, Candidate] = {}
    for number, each in enumerate(controllers or BUILT_IN, 1):
        if callable(each):
            name = getattr(each, "__name__", f"controller {number}")
            name = f"{name} {number}" if name in candidates else name
            candidates[name] = Candidate(name, {}, make=each)
        elif not isinstance(each, str):
            raise wrong_type("a controller is text or a class", each, "evaluate(controller=MyController)")
        elif not is_endpoint(each):
            candidates |= {candidate.name: candidate for candidate in parse_candidates(each)}
    return list(candidates.values()), list(filter(is_endpoint, controllers))


def load_machine(turbine: Path | None) -> Machine:
    if turbine and turbine.suffix.lower() in (".csv", ".xlsx"):
        raise InputError("--turbine takes a TOML file. Put the table in it: speeds = […], power_kw = […].")
    return load_settings(Machine, turbine) if turbine else Machine()


def driving_channel(rotor_wind: bool) -> str:
    return ROTOR_WIND if rotor_wind else "speed"


def studied_samples(wind: Wind, options: WindOptions, remarks: LoggedRemarks) -> range:
    """By default a year, or the whole of a replay."""
    if options.duration is None and wind.length is None:
        options = replace(options, duration="1y")
    first, count = Stretch(options, remarks).samples(wind)
    return range(first, first + (count or 0))
