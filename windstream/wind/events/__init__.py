"""Things that happen to the true wind at a set time: the `[[event]]` tables."""

from windstream.wind.events.air import AirChange
from windstream.wind.events.mean import Mean
from windstream.wind.events.shapes import (
    CoherentGust,
    DirectionChange,
    ExtremeShear,
    Gust,
    OperatingGust,
    Ramp,
    Step,
)

Event = OperatingGust | DirectionChange | CoherentGust | ExtremeShear | Step | Ramp | Gust | Mean | AirChange
