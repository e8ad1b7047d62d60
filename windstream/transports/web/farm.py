"""A farm as the page's map shows it: where each station stands, its wind, and each turbine's wake."""

import asyncio
from collections.abc import Mapping
from typing import Any

import numpy as np

from windstream.stream.playback import Playback
from windstream.stream.station import Station
from windstream.transports.web.chart import Chart
from windstream.wind.scenario import turbines_of
from windstream.wind.wind import core_of

_SECONDS_PER_UPDATE = 0.5
# In rotor diameters. They are evenly spaced, since the page shades a wake in even steps.
_DISTANCES = np.linspace(0, 16, 17)


class FarmMap:
    """Tracing the wakes takes processor time from the stream, so it is done only while a page looks."""

    def __init__(self, playback: Playback, charts: Mapping[str, Chart]) -> None:
        self._playback, self._charts = playback, charts
        self._places: dict[str | None, tuple[float, float]] = {None: (0, 0)}
        self._places |= {each.name: (each.east, each.north) for each in playback.wind.scenario.point}
        self.headings: dict[str | None, float] = {}
        """Each turbine's, by its point. A turbine that has been given no heading faces the mean wind."""
        self._wakes: dict[str | None, list[list[float]]] = {}
        self._is_wanted = asyncio.Event()

    def look(self) -> dict[str, Any]:
        """Each station with its newest true wind, and the turbines as they were last traced."""
        self._is_wanted.set()
        diameter = self._playback.wind.scenario.turbine.rotor_diameter
        return {"diameter": diameter, "stations": list(map(self._describe, self._playback.stations))}

    def _describe(self, station: Station) -> dict[str, Any]:
        (east, north), wind = self._places[station.point], self._charts[station.name].newest_truth
        return {
            "name": station.name,
            "east": east,
            "north": north,
            "speed": wind and wind.speed,
            "direction": wind and wind.direction,
            "heading": self.headings.get(station.point),
            "wake": self._wakes.get(station.point),
        }

    async def keep_tracing(self) -> None:
        while True:
            await self._is_wanted.wait()
            self._is_wanted.clear()
            await asyncio.to_thread(self._trace, self._playback.next)
            await asyncio.sleep(_SECONDS_PER_UPDATE)

    def _trace(self, seq: int) -> None:
        core, wakes, given = core_of(self._playback.wind), self._playback.wakes, self._playback.inputs.heading
        self.headings = {
            point: float(core.read_heading(given, point, seq, 1)[0]) for point in turbines_of(core.scenario)
        }
        self._wakes = {
            each.point: np.column_stack([each.east, each.north, each.width, each.deficit]).round(2).tolist()
            for each in (wakes.turbines(seq, _DISTANCES) if wakes else [])
        }
