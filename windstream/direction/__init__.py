"""Hourly mean directions: one file for each `[direction]` model."""

from windstream.direction.wander import Wander

Direction = Wander
