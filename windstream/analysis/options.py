"""The options of `analyze` and `find`. The command line lists them without loading either analysis."""

from dataclasses import dataclass

from windstream.basics.settings.checks import check_range
from windstream.basics.times import Time


@dataclass(frozen=True, kw_only=True)
class AnalysisOptions:
    window: int = 1024
    """Rows in the Lévy index's moving window."""
    rotor_diameter: float = 126.0
    """In metres."""
    power_coefficient: float = 0.593
    """The share of the wind's power that the rotor takes. The default is Betz's limit."""
    air_density: float = 1.225
    """In kg/m³."""
    wave_band: float = 0.1
    """The share of the record's frequencies that the waves' low-pass filter lets through."""
    cut_in: float = 4.0
    """The mean speed in m/s above which the turbine starts. It stops again 1 m/s lower."""
    cut_out: float = 25.0
    """The mean speed in m/s above which the turbine stops. It starts again 3 m/s lower."""

    def check(self) -> None:
        check_range("--cut-in", self.cut_in, 0, 50, "m/s")
        check_range("--cut-out", self.cut_out, self.cut_in, 100, "m/s")
        check_range("--window", self.window, 16, 1 << 20, "rows")
        check_range("--rotor-diameter", self.rotor_diameter, 0.1, 1000, "m")
        check_range("--power-coefficient", self.power_coefficient, 0.001, 0.593)
        check_range("--air-density", self.air_density, 0.1, 2, "kg/m³")
        check_range("--wave-band", self.wave_band, 0.001, 1)


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    above: float | None = None
    """The mean speed is above this many m/s."""
    below: float | None = None
    """The mean speed is below this many m/s."""
    ramp: float | None = None
    """The speed rises by this many m/s or more. A negative number is a fall."""
    turn: float | None = None
    """The direction turns by this many degrees or more, either way."""
    gust: float | None = None
    """The speed stands this many m/s or more above the wind before and after."""
    for_: Time | None = None
    """How long the speed holds, or the ramp, turn or gust takes. Default: 10min; for a gust, 3s."""
    every_sample: bool = False
    """With --above or --below: every sample must be beyond the speed, not just the mean."""
    average: Time | None = None
    """The length of the means before and after a ramp, turn or gust. Default: --for, within 30s to 10min."""
    within: Time | None = None
    """How much wind to search, from --skip on. Default: 1y, or a whole replay."""
    limit: int = 10
    """How many episodes to list."""
