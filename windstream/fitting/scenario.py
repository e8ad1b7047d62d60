"""Learning a whole scenario from a measured record."""

import dataclasses
from dataclasses import dataclass
from typing import Literal

import numpy as np
from msgspec.structs import replace

from windstream.basics.errors import InputError
from windstream.basics.times import format_duration
from windstream.fitting.air import fit_air
from windstream.fitting.bad_rows import winsorized, without_bad_rows
from windstream.fitting.direction.hourly import fit_direction
from windstream.fitting.direction.spread import with_direction_spread
from windstream.fitting.direction.swing import with_direction_swing
from windstream.fitting.direction.vane import NoisyVane
from windstream.fitting.fine_structure import with_fine_structure
from windstream.fitting.markov_chains import fit_counted, fit_sandia
from windstream.fitting.shear import with_shear, with_veer
from windstream.fitting.site_model import fit_site
from windstream.fitting.statistics.means import COARSEST, Means, describe_unused, logged_means, measured_means
from windstream.fitting.within_hour import fit_within_hour
from windstream.records.record import Record
from windstream.wind.scenario import Scenario
from windstream.wind.site import Site
from windstream.wind.weather import Weather
from windstream.wind.weather.model import Constant

Model = Literal["site", "counted", "sandia"]

LEAST_HOURS = 24
# Below these, in m/s, the hourly means are those of a sensor at rest.
_LEAST_MEAN = _LEAST_DEVIATION = 0.01


@dataclass(frozen=True)
class Fit:
    scenario: Scenario
    notes: tuple[str, ...]
    """What the record could not tell, and what stands in for it."""
    warnings: tuple[str, ...]
    """What was left out of the record."""


def fit_scenario(
    record: Record, model: Model = "site", order: int = 1, hub_height: float | None = None
) -> Fit:
    """A scenario whose wind is like the record's. `order` is that of a counted chain."""
    name = record.provenance.name
    if record.interval > COARSEST:
        raise InputError(
            f"{name}: its rows are {format_duration(record.interval)} apart, too far to learn from. "
            "Use a record with a row every 6 hours or less."
        )
    warnings: list[str] = []
    record = winsorized(without_bad_rows(record, warnings))
    hours = measured_means(record)
    notes = describe_unused(hours)
    try:
        weather = _fit_weather(record, hours, model, order, notes)
        scenario = Scenario(
            site=_site(record, notes), weather=weather, direction=fit_direction(record, hours, weather, notes)
        )
        logged = logged_means(record)
        scenario = fit_within_hour(scenario, record, hours, logged, smooth=model != "sandia", notes=notes)
        vane = NoisyVane.of(record, logged)
        # A noisy vane's spectrum is not the wind's.
        scenario = with_fine_structure(
            scenario, dataclasses.replace(record, direction=None) if vane else record, notes
        )
        if model != "sandia":
            scenario = with_direction_swing(scenario, logged, notes)
        scenario = vane.fitted(scenario, notes) if vane else with_direction_spread(scenario, logged)
        scenario = with_veer(with_shear(scenario, record, hub_height, notes), record, notes)
        scenario = replace(scenario, air=fit_air(record, notes))
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    return Fit(scenario, tuple(notes), tuple(warnings))


def with_hourly_model(scenario: Scenario, record: Record, model: Model, notes: list[str]) -> Scenario:
    """A fitted scenario with another hourly model. Much quicker than a fit, since the rest is kept."""
    weather = _fit_weather(record, measured_means(record), model, 1, notes)
    mesoscale = Scenario().mesoscale if model == "sandia" else scenario.mesoscale
    return replace(scenario, weather=weather, mesoscale=mesoscale)


def _fit_weather(record: Record, hours: Means, model: Model, order: int, notes: list[str]) -> Weather:
    speeds = hours.valid
    if len(speeds) < LEAST_HOURS:
        notes.append(f"The hourly mean is constant: a model needs {LEAST_HOURS} hours, not {len(speeds)}.")
    elif speeds.mean() < _LEAST_MEAN or speeds.std() < _LEAST_DEVIATION:
        notes.append("The hourly mean is constant, as it is in the record.")
    elif model == "sandia":
        return fit_sandia(hours, notes)
    elif model == "counted":
        return fit_counted(hours, order, notes)
    else:
        return fit_site(hours, notes)
    return Constant(mean=round(float(np.nanmean(record.speed)), 4))


def _site(record: Record, notes: list[str]) -> Site:
    if record.height is None:
        notes.append(f"The height is taken as {Site().height:g} m. It shapes the turbulence: pass --height.")
    return Site.at(record.height)
