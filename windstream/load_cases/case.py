"""A load case: turbulence about a steady mean speed at the hub, and the file that holds it."""

import hashlib
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from windstream.basics.remarks import LoggedRemarks
from windstream.basics.settings.checks import MAX_SPEED
from windstream.basics.settings.conversion import to_tables
from windstream.files.export import FileOptions, WrittenFile
from windstream.files.formats import Format, format_of, write_file
from windstream.load_cases.exact import exact_wind
from windstream.load_cases.statistics import FieldStatistics, HubStatistics, hub_statistics
from windstream.wind.channels import ROTOR_WIND
from windstream.wind.direction.model import Wander
from windstream.wind.scenario import Scenario, shear_of
from windstream.wind.series.curves import BySpeed
from windstream.wind.space.lift import hub_mean, hub_site, is_lifted, speed_below
from windstream.wind.tabulation import Tabulation
from windstream.wind.turbulence.spectra import Spectrum
from windstream.wind.weather.model import Constant
from windstream.wind.wind import Wind

# Part of each file's checksum. A release that writes another file for the same options puts its own version
# here, so that a resumed set never mixes the two kinds.
_SAME_TABLES_SINCE, _SAME_SOLVERS_AND_EXACT_FILES_SINCE = "0.1.0", "0.3.0"
# A spreadsheet shows eleven digits in full.
_SEEDS = 10**11
# Computed keys are rounded, so that the digest doesn't depend on a processor's last bit.
_DIGITS = 8


class Outcome(NamedTuple):
    file: WrittenFile
    hub: HubStatistics
    exponent: float
    """Of the power law over the rotor's disc. NaN if the file has no profile."""
    checksum: str | None = None


@dataclass(frozen=True, kw_only=True)
class Case:
    """All that one file depends on, in a form that can be sent to another process."""

    target: str
    scenario: Scenario
    samples: range
    rows: int
    file: FileOptions
    exact: bool
    dlc: str | None = None
    """The design load case that it belongs to."""

    @property
    def form(self) -> Format:
        return format_of(self.target, self.file)

    @property
    def path(self) -> Path:
        """Of the file, or of the first of its files."""
        return self.form.paths(self.target)[0]

    @property
    def mean(self) -> float:
        assert isinstance(self.scenario.weather, Constant)
        return self.scenario.weather.mean

    def statistics(self) -> HubStatistics:
        return hub_statistics(self._wind(), self.samples)

    def write(self, remarks: LoggedRemarks) -> Outcome:
        wind = self._wind()
        table = Tabulation(
            wind,
            self.samples.start,
            self.rows,
            self.file.channels_of(self.scenario),
            measured=not self.file.truth,
            average=None if self.file.average is None else len(self.samples) // self.rows,
            point=self.file.point,
        )
        hub, field, exponent = hub_statistics(wind, self.samples), FieldStatistics(self.scenario), math.nan
        written = write_file(self.target, table, self.file, remarks, field.add)
        if self.form.is_field:
            hub, exponent = field.at_hub(hub), field.exponent
        elif self.form.is_for_simulators:
            exponent = 0 if ROTOR_WIND in table.channels else shear_of(self.scenario).exponent
            hub = hub if "w" in table.channels else hub._replace(sigma_w=0)
        return Outcome(replace(written, hub_mean=hub.mean, hub_sigma=hub.sigma), hub, exponent)

    def checksum(self) -> str | None:
        """A checksum of the file's bytes and of all that they depend on. None if there is no file."""
        is_plain = not (self.exact or self.form.is_for_simulators)
        since = _SAME_TABLES_SINCE if is_plain else _SAME_SOLVERS_AND_EXACT_FILES_SINCE
        recipe = since, self.scenario.digest, self.samples, self.rows, self.file, self.exact
        digest = hashlib.sha256(repr(recipe).encode())
        try:
            for path in self.form.paths(self.target):
                with path.open("rb") as file:
                    hashlib.file_digest(file, lambda: digest)
        except OSError:
            return None
        return digest.hexdigest()[:16]

    def _wind(self) -> Wind:
        scenario = self.scenario
        return exact_wind(scenario, self.samples, stated_sigma(scenario)) if self.exact else Wind(scenario)


def case_seed(number: int, mean: float, dlc: str | None = None) -> int:
    """A seed of its own for each seed number at each mean of each DLC, whatever else the set holds."""
    name = f"load case {number} {float(mean)!r}" + (f" {dlc}" if dlc else "")
    return int.from_bytes(hashlib.sha256(name.encode()).digest()) % _SEEDS


def usual_mean(scenario: Scenario) -> float:
    """The hub's long-term mean. One that is computed is rounded to a cm/s, as it may name a file."""
    is_stated = isinstance(scenario.weather, Constant) and not is_lifted(scenario)
    return float(hub_mean(scenario) if is_stated else round(hub_mean(scenario), 2))


def steady_at_hub(scenario: Scenario, mean: float, seed: int) -> Scenario:
    """The site moves up to the hub, so that `mean` needs no lift. Nothing is left that varies by the hour."""
    below, tables = speed_below(scenario, mean), scenario.to_dict()
    tables |= {
        "seed": seed,
        "site": to_tables(hub_site(scenario)),
        "weather": {"model": "constant", "mean": mean},
        "mesoscale": {"model": "blend"},
    }
    if scenario.shear is not None:
        exponent = shear_of(scenario).at_speed(np.array([below])).clip(-1, 1)
        tables["shear"] = {"exponent": round(float(exponent[0]), _DIGITS)}
        if veer := scenario.shear.veer:
            tables["shear"]["veer"] = veer
            if isinstance(scenario.direction, Wander):
                turn = veer * (hub_site(scenario).height - scenario.site.height)
                tables["direction"]["mean"] = round(scenario.direction.mean + turn, _DIGITS) % 360
    if not isinstance(scenario.direction, Wander):
        del tables["direction"]
    elif not isinstance(scenario.weather, Constant):
        tables["direction"]["spread"] = 0.0
    tables.get("direction", {}).pop("swing", None)
    if isinstance(spectrum := scenario.turbulence, Spectrum) and isinstance(
        spectrum.intensity, BySpeed | float
    ):
        tables["turbulence"].pop("gust_skewness", None)
        tables["turbulence"]["intensity"] = _with_the_same_sigma(
            spectrum.intensity, mean / below if below else 1
        )
    return Scenario.from_dict(tables)


def stated_sigma(scenario: Scenario) -> float | None:
    """What a load case's intensity or IEC class asks for, in m/s. None if it has neither."""
    spectrum, turbine = scenario.turbulence, scenario.turbine
    assert isinstance(scenario.weather, Constant)
    if not isinstance(spectrum, Spectrum):
        return 0.0
    mean, intensity = scenario.weather.mean, spectrum.with_class(turbine).intensity
    if isinstance(intensity, str):
        return turbine.sigma(mean, intensity)
    if isinstance(intensity, BySpeed):
        return mean * float(np.interp(mean, intensity.speeds, intensity.values))
    return None if intensity is None else mean * intensity


def _with_the_same_sigma(intensity: BySpeed | float, gain: float) -> dict[str, Any] | float:
    """The site's intensity, without its scatter, at a height where the mean is `gain` times as much."""

    def lifted(value: float) -> float:
        return value if gain == 1 else min(round(value / gain, _DIGITS), 1)

    if not isinstance(intensity, BySpeed):
        return lifted(intensity)
    table = {
        min(round(speed * gain, _DIGITS), MAX_SPEED): lifted(value)
        for speed, value in zip(intensity.speeds, intensity.values, strict=True)
    }
    return {"speeds": list(table), "values": list(table.values())}
