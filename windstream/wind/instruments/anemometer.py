"""The wind as the instrument reports it."""

from collections.abc import Iterable
from functools import cache, partial

from windstream.basics.errors import wrong_type
from windstream.wind.channels import SPEED_AND_DIRECTION
from windstream.wind.instruments.chain import SensorChain
from windstream.wind.instruments.link_faults import LinkFault
from windstream.wind.instruments.sensors import Ideal
from windstream.wind.samples import Samples
from windstream.wind.scenario import check_point
from windstream.wind.wind import Wind, check_read, core_of

_EXACT = (Ideal(), Ideal(mount="mast"))


class Anemometer:
    """A wind through its scenario's sensor and faults: what `serve` and `generate` deliver.

    As with `Wind`, any stretch can be read in any order with the same result.

    >>> scenario = ws.Scenario.from_dict({"fault": [{"kind": "dropout", "at": "1s", "duration": "1s"}]})
    >>> ws.Anemometer(ws.Wind(scenario)).read(0, 3).to_pandas().speed.isna().tolist()
    [False, True, False]
    """

    def __init__(self, wind: Wind) -> None:
        if not isinstance(wind, Wind):
            raise wrong_type("Anemometer takes a Wind", wind, "Anemometer(Wind(scenario))")
        self.wind = wind
        sensors = [wind.scenario.sensor, *(point.sensor for point in wind.scenario.point if point.sensor)]
        is_sound = all(isinstance(fault, LinkFault) for fault in wind.scenario.fault)
        self._is_exact = is_sound and all(sensor in _EXACT for sensor in sensors)
        self._chain_at = cache(partial(SensorChain, core_of(wind)))

    @property
    def is_exact(self) -> bool:
        """Whether every reading is the true wind."""
        return self._is_exact

    def read(
        self,
        start: int,
        count: int,
        channels: Iterable[str] = SPEED_AND_DIRECTION,
        *,
        point: str | None = None,
    ) -> Samples:
        """As `Wind.read`. An invalid reading is NaN. A valid one has the true value of other channels.

        On a nacelle, `direction` is the yaw error: the angle clockwise from the nacelle's `heading`.

        A lidar's channels have only the lidar's own faults.

        Each point has its own `sensor` or else one of the scenario's kind, with noise and faults of its own.
        """
        if self.is_exact:
            return self.wind.read(start, count, channels, point=point)
        scenario = self.wind.scenario
        if point is not None:
            check_point(scenario, point)
        core = core_of(self.wind)
        start, count, names = check_read(
            start, count, channels, core.source.channels, scenario.rate, scenario.lidar, core.added_channels
        )
        arrays = self._chain_at(point).read(core, names, start, count)
        return Samples(
            start, {name: arrays[name].astype(float) for name in names}, self.wind.start, scenario.rate
        )


def chain_of(anemometer: Anemometer, point: str | None) -> SensorChain:
    return anemometer._chain_at(point)


def rescheduled(anemometer: Anemometer, wind: Wind) -> Anemometer:
    """The anemometer of a wind with other events or faults. With the same events, its pages are shared."""
    other = Anemometer(wind)
    if wind.scenario.event == anemometer.wind.scenario.event:
        other._chain_at = anemometer._chain_at
    return other


def held_samples(anemometer: Anemometer, point: str | None, seq: int) -> list[int]:
    """The earlier samples whose readings a stuck or frozen sensor holds at sample `seq`."""
    return chain_of(anemometer, point).held_samples(anemometer.wind.scenario, seq)
