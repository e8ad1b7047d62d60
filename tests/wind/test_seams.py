"""Random scenarios that mix features: no channel jumps at a seam, and every place ends at its mean.

The channels come from `CHANNELS`. A channel that needs a table of its own fails until `around` has it.
"""

import numpy as np
import pytest

import windstream as ws
from tests.processes import ROOT
from tests.wind.replay.files import replay, whole, write_record
from tests.wind.space.winds import every_channel
from windstream.basics.compass import turn
from windstream.wind.channels import CHANNELS
from windstream.wind.series.series import samples_per_page

pytestmark = pytest.mark.slow

HUB, SHEAR = 90.0, 0.14
FIELD = {"points": [3, 3], "width": 60, "height": 60}
# A seam's step is held against so many steps on either side.
REACH = 100


def pick(random, *options):
    return options[random.integers(len(options))]


def around(random, farm=None):
    """The tables that go with any weather."""
    points = [
        {"name": "near", "north": random.uniform(1, 50), "turbine": False},
        {"name": "far", "east": random.uniform(-900, 900), "north": random.uniform(-300, 300)},
        {
            "name": "high",
            "east": random.uniform(-900, 900),
            "height": random.uniform(160, 400),
            "turbine": False,
        },
    ]
    return {
        "seed": int(random.integers(1000)),
        "site": {"height": pick(random, 40.0, HUB)},
        "turbine": {"hub_height": HUB},
        "shear": {"exponent": SHEAR},
        "field": FIELD,
        "air": {"temperature": {"mean": 5, "daily": 8, "yearly": 10}},
        "lidar": {"distances": [80], "beam_time": 0.025},
        "farm": farm,
        "point": points,
        "sensor": {"mount": pick(random, "mast", "nacelle")},
    }


def smooth_events(random, kinds, seconds):
    """Events that hold no step of their own, and the times at which they begin and end at the hub."""
    events = [
        {"kind": kind, "at": int(random.integers(*seconds))} for kind in random.choice(kinds, 3).tolist()
    ]
    for event in events:
        if event["kind"] in ("mean", "ramp", "gust"):
            event |= {"speed": random.uniform(4, 20), "duration": int(random.integers(30, 200))}
    return events, [event["at"] + lasts for event in events for lasts in (0, event.get("duration", 10))]


def views(wind, start, count):
    """Every channel at every place, and the field, with a row for each sample."""
    for point in None, *(each.name for each in wind.scenario.point):
        for name, values in wind.read(start, count, every_channel(wind, point), point=point).channels.items():
            yield name, point, values
    field = wind.read_field(start, count)
    for name in "uvw":
        yield name, "field", getattr(field, name)


def jumps(wind, seam):
    """The views whose step into sample `seam` is over twice the largest of the steps about it."""
    found = []
    for name, place, values in views(wind, seam - REACH - 1, 2 * REACH + 2):
        is_angle = name in CHANNELS and CHANNELS[name].is_angle
        steps = np.abs(turn(values[:-1], values[1:]) if is_angle else np.diff(values, axis=0))
        if not np.all(steps[REACH] <= 2 * np.delete(steps, REACH, axis=0).max(axis=0) + 1e-4):
            found.append((seam, name, place))
    return found


@pytest.mark.parametrize(("seed", "farm"), [(0, None), (1, None), (2, None), (3, None), (4, {})])
def test_no_channel_of_a_looped_replay_jumps_between_laps_or_rows(tmp_path, seed, farm):
    random, rate = np.random.default_rng(seed), 10
    speed, minutes = random.uniform(6, 14, 7), pick(random, 1, 10)
    columns = {"speed": speed, "speed_std": 0.12 * speed, "speed_max": 1.3 * speed}
    columns |= {"direction": random.normal(0, 15, 7) % 360, "direction_std": random.uniform(5, 10, 7)}
    columns["pressure"] = np.linspace(990, 996, 7)
    weather = {
        "model": "replay",
        "file": str(write_record(tmp_path, f"{minutes}min", drop=[3], **columns)),
        "loop": True,
        "strategy": pick(random, "exact", "asymmetric", "symmetric"),
        "gaps": pick(random, "skip", "fill"),
        "start": pick(random, None, f"2021-03-02T00:{minutes:02}:00Z"),
        "ramps": pick(random, None, True),
        "direction_spread": pick(random, None, True),
    }
    turbulence = {"model": "kaimal", "same_at_any_rate": pick(random, None, True)}
    events, _ = smooth_events(random, ["ramp", "gust", "ecd", "ews"], (0, 400))
    tables = {
        **around(random, farm),
        "rate": rate,
        "weather": weather,
        "turbulence": turbulence,
        "event": events,
    }
    wind = ws.Wind(ws.Scenario.from_dict(tables))
    lap = ws.Wind(wind.scenario.replace(weather={"loop": False})).length
    seams = 60 * minutes * rate, lap - 30 * rate, lap, 1000 * lap
    assert [jump for seam in seams for jump in jumps(wind, seam)] == []


@pytest.mark.parametrize("extremes", [{}, {"speed_max": 1.3}, {"speed_max": 1.7, "speed_min": 0.65}])
def test_rows_whose_means_are_far_apart_join_with_an_ordinary_step(tmp_path, extremes):
    speed = np.tile([6.0, 14.0], 20)
    columns = {name: share * speed for name, share in {"speed": 1, "speed_std": 0.12, **extremes}.items()}
    rows = whole(replay(write_record(tmp_path, **columns), rate=10), 6000)
    assert np.abs(rows[1:, 0] - rows[:-1, -1]).mean() < np.abs(np.diff(rows[1::2])).mean()
    assert rows.mean(axis=1) == pytest.approx(speed, abs=0.001)
    assert rows.std(axis=1) == pytest.approx(columns["speed_std"], abs=0.001)


@pytest.mark.parametrize(("seed", "farm"), [(0, None), (1, None), (2, {})])
def test_no_channel_of_a_synthetic_wind_jumps_at_an_hour_a_page_or_an_event(seed, farm):
    random, rate = np.random.default_rng(seed), 4
    site = ws.Scenario.load(ROOT / "examples/sites/la-haute-borne.toml")
    events, times = smooth_events(random, ["mean", "mean", "ramp", "eog", "edc"], (3400, 3700))
    tables = {**around(random, farm), "rate": rate, "event": events}
    turbulence = {"same_at_any_rate": pick(random, None, True)}
    wind = ws.Wind(pick(random, site, ws.Scenario()).replace(**tables).replace(turbulence=turbulence))
    seams = [rate * time for time in sorted([*times, 3600, 4200])] + [samples_per_page(rate)]
    assert [jump for seam in seams for jump in jumps(wind, seam)] == []


@pytest.mark.parametrize("farm", [None, {"wakes": "none"}])
@pytest.mark.parametrize("seed", range(4))
def test_every_place_ends_at_the_last_mean_that_it_was_given(seed, farm):
    random = np.random.default_rng(seed)
    times = (1000 + random.permutation(200)[:5]).tolist()
    means = [
        {
            "kind": "mean",
            "at": at,
            "speed": pick(random, 1.0, 3.0, 12.0, 25.0),
            "duration": pick(random, 0, 40),
        }
        for at in times
    ]
    last = max(means, key=lambda event: event["at"])
    passing, _ = smooth_events(random, ["gust", "eog", "ews"], (900, 1300))
    scenario = ws.Scenario().replace(**around(random, farm), turbulence={"model": "none"})
    moved, held = (
        {
            (name, place): values
            for name, place, values in views(ws.Wind(scenario.replace(event=each)), 9000, 5)
        }
        for each in (means + passing, [last])
    )
    for view, values in moved.items():
        assert values == pytest.approx(held[view], abs=1e-4), view
    for point in scenario.point:
        expected = last["speed"] * ((point.height or HUB) / HUB) ** SHEAR
        assert moved["speed", point.name] == pytest.approx(expected, rel=1e-4)
