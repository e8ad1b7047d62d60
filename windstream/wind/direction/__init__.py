"""Hourly mean directions: one file for each `[direction]` model."""

from windstream.wind.direction.model import Wander
from windstream.wind.direction.rose import Rose

Direction = Wander | Rose
