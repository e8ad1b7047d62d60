"""Hourly mean speeds: one file for each `[weather]` model."""

from windstream.weather.constant import Constant
from windstream.weather.counted import Counted
from windstream.weather.levy import LevyWeather
from windstream.weather.replay import Replay
from windstream.weather.sandia import Sandia
from windstream.weather.site import SiteWeather

Weather = Sandia | Counted | SiteWeather | LevyWeather | Constant | Replay
