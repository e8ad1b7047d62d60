"""Hourly mean directions: one file for each `[direction]` model."""

from windstream.direction.rose import Rose
from windstream.direction.wander import Wander

Direction = Wander | Rose
