"""The mean direction: the `[direction]` models of its hours, and its turns within each hour."""

from windstream.wind.direction.model import Wander
from windstream.wind.direction.rose import Rose

Direction = Wander | Rose
