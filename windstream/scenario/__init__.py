"""What the wind is: typed settings, and TOML in and out."""

from windstream.scenario.scenario import Scenario

__all__ = ["Scenario"]
