"""Hourly mean speeds: the `[weather]` models."""

from windstream.wind.weather.counted import Counted
from windstream.wind.weather.levy import LevyWeather
from windstream.wind.weather.model import Constant
from windstream.wind.weather.sandia import Sandia
from windstream.wind.weather.site_model import SiteWeather

Weather = Sandia | Counted | SiteWeather | LevyWeather | Constant
