"""The lift from the site's height to the hub's, and the notes that tell how uncertain it is.

The mean speed follows the power law, the direction follows the veer, and the standard deviation stays.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import wrap
from windstream.basics.times import HOUR, TEN_MINUTES, YEAR
from windstream.wind.scenario import Scenario, shear_of
from windstream.wind.series.curves import Curve, TimeAxis
from windstream.wind.series.series import Series
from windstream.wind.site import Site
from windstream.wind.space.shear import power_law
from windstream.wind.turbulence.fourier import quadrature
from windstream.wind.turbulence.level import LOWEST_MEAN, REFERENCE_RATE, spectrum_level
from windstream.wind.turbulence.spectra import Spectrum
from windstream.wind.weather.model import WeatherModel, check_mean

_LONG_RUN_HOURS = 10 * YEAR // HOUR
# The lift depends so little on the speed that each round gains a digit.
_ROUNDS = 4

# How far an exponent may well be off. Open country has about 0.07 by day and 0.21 by night.
_EXPONENT_ERROR = 0.07
# A hub that is further than this factor from the nearest cup is beyond what the cups can vouch for.
_FAR = 1.3


class Lift:
    """A scenario's shear and veer over time, for these hourly means at the site's height."""

    def __init__(self, scenario: Scenario, site_speeds: Series) -> None:
        self._site, self.hub = scenario.site, hub_site(scenario)
        self._shear = shear_of(scenario)
        self._exponents = self._shear.hourly_exponents(scenario.seed, scenario.start, site_speeds)
        self._veers = self._shear.hourly_veers(scenario.seed, scenario.start, site_speeds)
        self._rise = self.hub.height - self._site.height

    def exponent(self, axis: TimeAxis) -> FloatArray | float:
        return self._shear.exponent if self._shear.is_constant else _between_hours(self._exponents, axis)

    def veer(self, axis: TimeAxis) -> FloatArray | float:
        return _between_hours(self._veers, axis) if self._shear.veer_changes else self._shear.veer or 0.0

    def turned(self, direction: Curve) -> Curve:
        """The hub's mean direction, for this one at the site's height."""
        if not (self._rise and self._shear.states_veer):
            return direction
        return lambda axis: direction(axis) + self.veer(axis) * self._rise

    def turned_hours(self, directions: Series, first: int, count: int) -> FloatArray:
        """The same for hourly directions."""
        if not (self._rise and self._shear.states_veer):
            return directions.read(first, count)
        return wrap(directions.read(first, count) + _hourly_means(self._veers, first, count) * self._rise)

    def factor(self, axis: TimeAxis) -> FloatArray:
        """The hub's mean speed over the site's."""
        return self._factor(self.exponent(axis)).astype(np.float32)

    def hourly_factors(self, first: int, count: int) -> FloatArray:
        """The mean of `factor` over each hour."""
        return self._factor(_hourly_means(self._exponents, first, count))

    def to_hub(self, hourly: Series, mean_speed: Curve) -> tuple[Series, Curve]:
        if self.hub == self._site:
            return hourly, mean_speed
        return (
            Series(lambda *hours: hourly.read(*hours) * self.hourly_factors(*hours)),
            lambda axis: mean_speed(axis) * self.factor(axis),
        )

    def keeping_deviation(self, spectrum: Spectrum, hub_speeds: Series, rate: float) -> Curve:
        """What the site's intensity is multiplied by, so that the hub's spectrum has the site's deviation.

        The hub's eddies are longer, so less of their variance lies within ten minutes. The overall deviation
        and the ten-minute deviation can't both stay, and each takes half of the difference.
        """
        frequency, width = quadrature((REFERENCE_RATE if spectrum.is_banded(rate) else rate) / 2)
        within_ten_minutes = 1 - np.sinc(frequency * TEN_MINUTES) ** 2

        def deviation(speeds: FloatArray, site: Site) -> FloatArray:
            means = np.maximum(speeds, LOWEST_MEAN)[:, None]
            variances = spectrum.density("u", frequency, means, site) * width
            variances *= spectrum_level(spectrum, "u", means, site, rate)
            return (variances.sum(axis=1) * (variances * within_ten_minutes).sum(axis=1)) ** 0.25

        def compute(first: int, count: int) -> FloatArray:
            speeds = hub_speeds.read(first, count)
            at_site = deviation(speeds / self.hourly_factors(first, count), self._site)
            return at_site / deviation(speeds, self.hub)

        gains = Series(compute, page_size=256)
        return lambda axis: _between_hours(gains, axis) / self.factor(axis)

    def _factor(self, exponent: FloatArray | float) -> FloatArray:
        return power_law(self.hub.height, self._site.height, exponent)


def hub_site(scenario: Scenario) -> Site:
    return scenario.site.lifted(scenario.turbine.hub_height)


def is_lifted(scenario: Scenario) -> bool:
    return hub_site(scenario) != scenario.site


def speed_below(scenario: Scenario, hub_speed: float) -> float:
    """The speed at the site's height that usually goes with this speed at the hub."""
    speed, heights = np.array([hub_speed]), (hub_site(scenario).height, scenario.site.height)
    for _ in range(_ROUNDS):
        speed = hub_speed / power_law(*heights, shear_of(scenario).at_speed(speed))
    return float(speed[0])


def hub_mean(scenario: Scenario) -> float:
    """The hub's mean speed over many years, in m/s."""
    assert isinstance(scenario.weather, WeatherModel)
    return scenario.weather.long_run_mean * _long_run_factor(scenario)


def describe_weather(scenario: Scenario) -> str:
    """One line for people."""
    weather = scenario.weather.describe()
    if isinstance(scenario.weather, WeatherModel) and is_lifted(scenario):
        hub = f"{hub_mean(scenario):.2f} m/s at the {hub_site(scenario).height:g} m hub"
        return f"{weather}, at {scenario.site.height:g} m; lifted to {hub}"
    return weather


def unlifted(scenario: Scenario) -> Scenario:
    """The wind at the site's own height."""
    return scenario.replace(turbine={"hub_height": None})


def with_hub_mean(scenario: Scenario, mean: float) -> Scenario:
    """The scenario with the `[weather]` mean that gives the hub this long-run mean."""
    if not is_lifted(scenario):
        return scenario.replace(weather={"mean": mean})
    check_mean(mean or None)
    for _ in range(1 if shear_of(scenario).is_constant else _ROUNDS):
        # Rounded, so that the digest doesn't depend on a processor's last bit.
        below = round(mean / _long_run_factor(scenario), 6)
        scenario = scenario.replace(weather={"mean": below})
    return scenario


def _long_run_factor(scenario: Scenario) -> float:
    shear = shear_of(scenario)
    if shear.is_constant or not is_lifted(scenario):
        return float(power_law(hub_site(scenario).height, scenario.site.height, shear.exponent))
    scenario = scenario.replace(seed=0)  # The long run is the same for every seed.
    assert isinstance(scenario.weather, WeatherModel)
    speeds = scenario.weather.hourly_speeds(scenario.seed, scenario.start)
    weights = np.maximum(speeds.read(0, _LONG_RUN_HOURS), LOWEST_MEAN)
    return float(np.average(Lift(scenario, speeds).hourly_factors(0, _LONG_RUN_HOURS), weights=weights))


def _between_hours(hourly: Series, axis: TimeAxis) -> FloatArray:
    middles = axis.intervals(HOUR, offset=HOUR / 2)
    return middles.linear(hourly.read(middles.first, len(middles.sizes) + 1))


def _hourly_means(hourly: Series, first: int, count: int) -> FloatArray:
    """The mean of `_between_hours` over each hour."""
    return np.convolve(hourly.read(first - 1, count + 2), [1, 6, 1], "valid") / 8


def assumed_shear(exponent: float, height: float, hub_height: float) -> Iterator[str]:
    if hub_height != height:
        yield (
            f"The wind is lifted from {height:g} m to {hub_height:g} m with an assumed shear exponent of "
            f"{exponent:g}, so the hub's mean speed is uncertain by about "
            f"{_shear_uncertainty(hub_height / height)}. "
            "A record with several heights, or exponent under [shear], gives the site's own."
        )


def extrapolated_shear(heights: Sequence[float], hub_height: float) -> Iterator[str]:
    nearest = min(max(hub_height, min(heights)), max(heights))
    if not 1 / _FAR <= hub_height / nearest <= _FAR:
        yield (
            f"The hub at {hub_height:g} m is far from the nearest anemometer, at {nearest:g} m. The shear "
            "may differ there, so the hub's mean speed is uncertain by about "
            f"{_shear_uncertainty(hub_height / nearest)}."
        )


def _shear_uncertainty(ratio: float) -> str:
    return f"{max(max(ratio, 1 / ratio) ** _EXPONENT_ERROR - 1, 0.01):.0%}"
