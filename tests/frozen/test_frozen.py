"""Users' regression tests depend on a stored scenario giving the same wind in every release.

Never change these files or their samples. A new model or key gets a new scenario here, and
`python -m tests.frozen.test_frozen` adds the samples of those that have none.
"""

import collections
import json
from pathlib import Path

import numpy as np
import pytest

from windstream import Anemometer, Scenario, Wind
from windstream.wind.channels import BLADES
from windstream.wind.scenario import sensor_at

FOLDER = Path(__file__).parent
SCENARIOS = sorted(FOLDER.glob("*.toml"))
SAMPLES = FOLDER / "samples.json"
# The start, events and faults, an overlap of two blocks, a year on, and twenty.
SECONDS = 0, 1, 34, 63, 127, 700, 1900, 3500, 3610, 31_536_000, 630_720_000


def samples(path):
    anemometer = Anemometer(Wind(Scenario.load(path)))
    scenario = anemometer.wind.scenario
    channels = ["speed", "direction"] if "fast" in path.name else ["speed", "direction", "w"]
    channels += ["temperature", "pressure", "humidity", "density"] * path.name.startswith("air")
    channels += list(BLADES) * ("blades" in path.name)
    channels += scenario.lidar.channels if scenario.lidar else []
    reads = [anemometer.read(round(second * scenario.rate), 1, channels) for second in SECONDS]
    found = {name: [read.channels[name][0] for read in reads] for name in channels}
    return found | (around_the_hub(anemometer) if path.name.startswith("space") else {})


def around_the_hub(anemometer):
    wind, found = anemometer.wind, collections.defaultdict(list)
    for second in SECONDS[3::3]:
        seq = round(second * wind.scenario.rate)
        found["rotor_wind"].append(wind.read(seq, 1, ["rotor_wind"]).rotor_wind[0])
        field = wind.read_field(seq, 1)
        found["field"] += [float(each[0, 0, -1]) for each in (field.u, field.v, field.w)]
        for point in wind.scenario.point:
            channels = anemometer.read(
                seq, 1, ["speed", "direction", "rotor_wind"], point=point.name
            ).channels
            found["direction of points"].append(channels["direction"][0])
            found["points"] += [channels["speed"][0], channels["rotor_wind"][0]]
    return found


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
def test_a_stored_scenario_gives_the_wind_that_it_always_gave(path):
    for name, values in samples(path).items():
        pinned = np.array(json.loads(SAMPLES.read_text())[path.stem][name], float)
        np.testing.assert_allclose(values, pinned, rtol=0, atol=2e-3 if "direction" in name else 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
def test_every_channel_and_station_is_as_released(path, pinned):
    """A mean over the first samples also shows the short events and faults that `SECONDS` passes over."""
    wind = Wind(Scenario.load(path))
    channels = ["speed", "direction"] + ["w"] * ("fast" not in path.name)
    found = {}
    for point in (None, *(each.name for each in wind.scenario.point)):
        names = channels + ["heading"] * sensor_at(wind.scenario, point).on_nacelle
        for view, source in ("true", wind), ("read", Anemometer(wind)):
            for name, values in source.read(0, 4000, names, point=point).channels.items():
                found[f"{point or 'first'} {view} {name}"] = np.nanmean(values, dtype=float)
            found[f"{point or 'first'} {view} invalid"] = np.isnan(
                source.read(0, 4000, point=point).speed
            ).sum()
    # This rotor clears the ground at any scenario's height.
    small = Wind(wind.scenario.replace(turbine={"rotor_diameter": 12.0}))
    found["rotor_wind"] = small.read(60, 3, ["rotor_wind"]).rotor_wind
    if wind.scenario.to_dict()["weather"]["model"] != "replay":
        found["hourly"] = wind.read_hourly(8759, 2).channels
    pinned(found)


if __name__ == "__main__":
    known = json.loads(SAMPLES.read_text()) if SAMPLES.exists() else {}
    for each in SCENARIOS:
        found = {
            name: [None if np.isnan(v) else round(v, 5) for v in values]
            for name, values in samples(each).items()
        }
        known.setdefault(each.stem, found)
    lines = (f"{json.dumps(name)}: {json.dumps(channels)}" for name, channels in known.items())
    SAMPLES.write_text("{\n" + ",\n".join(lines) + "\n}\n")
