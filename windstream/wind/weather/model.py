"""The interface of a `[weather]` model, and the simplest model, which has the same mean in every hour."""

from datetime import datetime

import numpy as np

from windstream.basics.settings.checks import Settings, check_range
from windstream.wind.series.series import Series


class WeatherModel(Settings, frozen=True, kw_only=True, tag_field="model"):
    """A `[weather]` table. Each has a key `mean`, in m/s, which `--mean` overrides."""

    def hourly_speeds(self, seed: int, start: datetime) -> Series:
        """The mean speed of each hour, in m/s. Hour 0 begins at `start`."""
        raise NotImplementedError

    @property
    def long_run_mean(self) -> float:
        """The mean speed over many years, in m/s."""
        return self.mean  # type: ignore[attr-defined]

    def describe(self) -> str:
        """One line for people."""
        raise NotImplementedError


def check_mean(mean: float | None) -> None:
    if mean is not None:
        check_range("mean", mean, 0.01, 100, "m/s")


class Constant(WeatherModel, frozen=True, kw_only=True, tag="constant"):
    mean: float = 8.0

    def __post_init__(self) -> None:
        check_range("mean", self.mean, 0, 100, "m/s")

    def hourly_speeds(self, seed: int, start: datetime) -> Series:
        return Series(lambda _, count: np.full(count, float(self.mean)))

    def describe(self) -> str:
        return f"constant, mean {self.mean:.2f} m/s"
