"""The site, and the turbine that stands there with what IEC 61400-1 (edition 3) derives from its class."""

import itertools
import math
import re
from typing import Literal, Self

import msgspec
import numpy as np

from windstream.basics.errors import InputError
from windstream.basics.settings.checks import Settings, check_range
from windstream.wind.series.curves import BySpeed

Condition = Literal["normal", "extreme", "ewm"]
"""The IEC's normal and extreme turbulence models, and the turbulence of its extreme wind model."""

_REFERENCE_SPEEDS = {"I": 50.0, "II": 42.5, "III": 37.5}
_REFERENCE_INTENSITIES = {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12}
_CLASS = re.compile(r"(I{1,3})(A\+|A|B|C)|S")
_DEFAULT_CLASS = "IB"
_EWM_INTENSITY = 0.11


class Site(Settings, frozen=True, kw_only=True):
    """The `[site]` table: height above the ground and roughness length, in metres."""

    height: float = 10.0
    roughness: float = 0.1

    def __post_init__(self) -> None:
        check_range("height", self.height, 0.1, 1000, "m")
        check_range("roughness", self.roughness, 1e-5, 10, "m")
        if self.roughness >= self.height:
            raise InputError(
                f"roughness must be below the height of {self.height:g} m, not {self.roughness}."
            )

    @classmethod
    def at(cls, height: float | None) -> Self:
        """The default site, at a record's height if it has one."""
        return cls() if height is None else cls(height=height, roughness=min(cls().roughness, height / 10))

    def lifted(self, height: float | None) -> Self:
        """The same ground, seen from another height if one is given."""
        if height is None or height == self.height:
            return self
        return type(self)(height=height, roughness=min(self.roughness, height / 2))

    @property
    def neutral_intensity(self) -> float:
        """Turbulence intensity in a neutral surface layer, by the log law."""
        return 1 / math.log(self.height / self.roughness + 1)

    @property
    def turbulence_scale(self) -> float:
        """The scale parameter Λ of IEC 61400-1, in metres."""
        return 0.7 * min(self.height, 60)


class Turbine(Settings, frozen=True, kw_only=True):
    """The `[turbine]` table. Without a class, events take IB and the turbulence keeps its own intensity."""

    iec_class: str | None = msgspec.field(default=None, name="class")
    rotor_diameter: float = 126.0
    hub_height: float | None = None
    class_s_speed: float | None = msgspec.field(default=None, name="reference_speed")
    class_s_intensity: float | None = msgspec.field(default=None, name="reference_intensity")
    rated_speed: float | None = None
    cut_in: float | None = None
    cut_out: float | None = None

    def __post_init__(self) -> None:
        if self.iec_class is not None and not _CLASS.fullmatch(self.iec_class):
            raise InputError(
                f'class must be I, II or III and then A+, A, B or C, as in "IB", not {self.iec_class!r}. '
                'For your own reference speed and intensity, use "S".'
            )
        check_range("rotor_diameter", self.rotor_diameter, 0.1, 1000, "m")
        if self.hub_height is not None:
            check_range("hub_height", self.hub_height, 0.1, 1000, "m")
        self._check_class_s()
        speeds = {"cut_in": self.cut_in, "rated_speed": self.rated_speed, "cut_out": self.cut_out}
        given = [(key, speed) for key, speed in speeds.items() if speed is not None]
        for key, speed in given:
            check_range(key, speed, 0.1, 100, "m/s")
        for (key, speed), (next_key, next_speed) in itertools.pairwise(given):
            if speed >= next_speed:
                raise InputError(f"{key} must be below the {next_key} of {next_speed:g} m/s, not {speed:g}.")

    def _check_class_s(self) -> None:
        stated = self.class_s_speed, self.class_s_intensity
        if self.iec_class != "S":
            if stated != (None, None):
                raise InputError('reference_speed and reference_intensity define a class. Set class = "S".')
            return
        if None in stated:
            raise InputError(
                'class "S" needs your own reference_speed in m/s and reference_intensity. Add both.'
            )
        check_range("reference_speed", self.class_s_speed, 1, 100, "m/s")
        check_range(
            "reference_intensity (a share of the mean: 0.14 is 14%)", self.class_s_intensity, 0.001, 1
        )

    @property
    def reference_speed(self) -> float:
        return self.class_s_speed or _REFERENCE_SPEEDS[(self.iec_class or _DEFAULT_CLASS).rstrip("ABC+")]

    def sigma(self, mean_speed: float, condition: Condition = "normal") -> float:
        """σ1 of one of the IEC's turbulence models, in m/s."""
        if condition == "ewm":
            return _EWM_INTENSITY * mean_speed
        reference = (
            self.class_s_intensity or _REFERENCE_INTENSITIES[(self.iec_class or _DEFAULT_CLASS).lstrip("I")]
        )
        if condition == "normal":
            return reference * (0.75 * mean_speed + 5.6)
        return 2 * reference * (0.072 * (0.1 * self.reference_speed + 3) * (mean_speed / 2 - 4) + 10)

    def intensity(self, condition: Condition) -> BySpeed:
        speeds = np.geomspace(1, 100, 200).tolist()
        return BySpeed(
            speeds=tuple(speeds), values=tuple(min(self.sigma(v, condition) / v, 1) for v in speeds)
        )

    def rotor_sigma(self, mean_speed: float, site: Site) -> float:
        """σ1 / (1 + 0.1 D/Λ): a large rotor averages part of a gust away."""
        return self.sigma(mean_speed) / (1 + 0.1 * self.rotor_diameter / site.turbulence_scale)
