"""A replay with `ramps` gives back a front or a downburst that was logged in rows."""

import numpy as np
import pytest
from scipy.special import expit

import windstream as ws
from tests.wind.replay.files import replay, whole, write_record

SECONDS = np.arange(600 * 14)
STEADY = {"weather": {"model": "constant", "mean": 1}, "turbulence": {"model": "kaimal", "intensity": 0.1}}
STATISTICS = {"speed": np.mean, "speed_std": np.std, "speed_max": np.max, "speed_min": np.min}


def edge(at, seconds):
    return expit((SECONDS - at) / seconds)


PATHS = {
    "downburst": 8 + 20 * edge(3900, 25) * (1 - edge(4500, 120)),
    "downburst within a row": 8 + 20 * edge(3750, 15) * (1 - edge(3950, 40)),
    "downburst across a join": 8 + 22 * edge(4150, 20) * (1 - edge(4350, 60)),
    "front": 7 + 16 * edge(4050, 15),
    "fall": 24 - 17 * edge(3800, 60),
}


def logged(folder, path, columns=STATISTICS):
    gusts = ws.Wind(ws.Scenario.from_dict(STEADY).replace(weather={"mean": 10})).read(0, len(path)).speed / 10
    rows = (path * gusts).reshape(-1, 600)
    return rows, write_record(folder, **{name: STATISTICS[name](rows, axis=1) for name in columns})


def crossings(speed):
    """How often the ten-second mean passes from below 11 m/s to above 19 m/s, or back."""
    mean = np.convolve(speed.ravel(), np.ones(10) / 10, "valid")
    return np.count_nonzero(np.diff(mean[(mean < 11) | (mean > 19)] > 19))


@pytest.mark.parametrize("name", PATHS)
def test_a_ramp_is_played_once_and_its_rows_keep_their_statistics(tmp_path, name):
    true, path = logged(tmp_path, PATHS[name])
    assert crossings(whole(replay(path))) > crossings(true)
    for seed in range(4):
        rows = whole(replay(path, seed=seed, ramps=True, intermittency=0.09), 600)
        assert crossings(rows) == crossings(true)
        for statistic in STATISTICS.values():
            assert statistic(rows, axis=1) == pytest.approx(statistic(true, axis=1), abs=0.005)


@pytest.mark.parametrize("columns", [["speed", "speed_std"], ["speed", "speed_std", "speed_max"]])
def test_a_front_needs_no_logged_extremes(tmp_path, columns):
    _, path = logged(tmp_path, PATHS["front"], columns)
    assert crossings(whole(ws.open_wind(path, replay=True, rate=2))[::2]) == 1


def test_a_ramp_does_not_shake_the_vertical_wind_or_the_rotor(tmp_path):
    true, path = logged(tmp_path, PATHS["downburst within a row"])
    wind = ws.Wind(replay(path, ramps=True).scenario.replace(site={"height": 90}))
    # IEC 61400-1 gives w half the intensity, which is 0.1 here, where the row's is over 0.5.
    assert whole(wind, 600, "w")[6].std() < 0.1 * true[6].mean()
    assert crossings(whole(wind, channel="rotor_wind")) == 2


def test_rows_without_a_ramp_are_played_as_without_the_key(tmp_path):
    _, path = logged(tmp_path, 8 + np.sin(SECONDS / 2000))
    np.testing.assert_array_equal(whole(replay(path, ramps=True)), whole(replay(path)))
