"""Keeping a steered run as scenarios."""

from pathlib import Path

from windstream.core.errors import InputError
from windstream.scenario import Scenario
from windstream.stream.plan import Plan


class Recording:
    """A file for each station, replaced whole before an injection takes effect: a kill loses nothing."""

    def __init__(self, path: Path, plan: Plan) -> None:
        if path.suffix.lower() != ".toml":
            raise InputError(f"{path}: a recorded run is a scenario, so its name must end in .toml.")
        several = len(plan.feeds) > 1
        self._paths = {
            feed.name: path.with_suffix(f".{feed.name}.toml") if several else path for feed in plan.feeds
        }
        for each in self._paths.values():
            if each.exists() and each.stat().st_size:
                raise InputError(f"{each} exists, and --record would overwrite it. Choose another name.")
        self._began: dict[str, float] = {}

    def begin(self, scenario: Scenario, seq: int) -> None:
        self._began[scenario.station] = seq / scenario.rate
        self.save(scenario)

    def save(self, scenario: Scenario) -> None:
        # Rounded down, since --skip rounds up to a sample.
        skip = f"{self._began[scenario.station] * 1000 // 1 / 1000:.3f}".rstrip("0").rstrip(".")
        scenario.save(self._paths[scenario.station], f"A recorded run. It began at --skip {skip}s")
