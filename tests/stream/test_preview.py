"""Events that are injected into a wind whose lidar looks upwind."""

import numpy as np
import pytest

from windstream import Anemometer, InputError, Scenario, Wind
from windstream.testing import rig

# The wind takes 5 s from the nearer gates to the hub, and 10 s from the further.
AHEAD = Scenario.from_dict(
    {
        "site": {"height": 90},
        "weather": {"model": "constant", "mean": 10},
        "lidar": {"distances": [50, 100]},
    }
)
BEAMS = ["lidar_beam1_100m", "lidar_beam1_50m"]


def rows(samples):
    return np.array([getattr(samples, name) for name in (*BEAMS, "speed")])


def readings(scenario, count):
    return rows(Anemometer(Wind(scenario)).read(0, count, [*BEAMS, "speed"])).astype(np.float32)


@pytest.mark.parametrize("kind", ["step", "mean"])
def test_an_event_for_now_is_put_off_until_the_furthest_gate_can_have_all_of_it(tmp_path, kind):
    with rig(AHEAD, lock_step=True, channels=BEAMS, record=tmp_path / "run.toml") as wind:
        before = rows(wind.control.next(20))
        assert wind.control.inject(kind, speed=15) == 30
        sent = np.hstack([before, rows(wind.control.next(30))]).astype(np.float32)
    np.testing.assert_array_equal(sent, readings(Scenario.load(tmp_path / "run.toml"), 50))
    assert (sent != readings(AHEAD, 50)).argmax(axis=1).tolist() == [20, 25, 30]


def test_an_event_that_the_beams_would_have_seen_already_is_refused():
    with rig(AHEAD, lock_step=True, channels=BEAMS) as wind:
        wind.control.next(20)
        with pytest.raises(InputError, match=r"has a lidar that looks upwind.* from 19 s on, and it is 20 s"):
            wind.control.inject("step", at=29)
        assert wind.control.inject("step", at=30) == 30


def test_a_new_mean_does_not_carry_a_later_event_into_the_beams_past(tmp_path):
    # At 1 m/s the step would reach the further gates 100 s before its time, and so at 0 s.
    scenario = AHEAD.replace(event=[{"kind": "step", "at": 100}])
    with rig(scenario, lock_step=True, channels=BEAMS, record=tmp_path / "run.toml") as wind:
        sent = rows(wind.control.next(20)).astype(np.float32)
        wind.control.inject("mean", speed=1)
    np.testing.assert_array_equal(sent, readings(Scenario.load(tmp_path / "run.toml"), 20))


def test_after_a_seek_the_beams_are_those_of_a_file():
    with rig(AHEAD, lock_step=True, channels=BEAMS) as wind:
        wind.control.seek(5000)
        sent = rows(wind.control.next(10)).astype(np.float32)
    np.testing.assert_array_equal(sent, readings(AHEAD, 5010)[:, 5000:])
