"""A scenario's points, as stations that share one wind."""

import numpy as np
import pytest

from windstream import Anemometer, Control, InputError, Scenario, Wind, subscribe
from windstream.stream.plan import Feed, Plan
from windstream.testing import rig
from windstream.transports.messages import ENCODERS, topic
from windstream.transports.subscription import Subscription

# The wind takes 10 s from one station to the next.
ROW = Scenario.from_dict(
    {
        "station": "row",
        "weather": {"model": "constant", "mean": 10},
        "direction": {"mean": 270},
        "sensor": {"model": "sonic"},
        "point": [{"name": "up", "east": -100}, {"name": "down", "east": 100}],
    }
)
POINTS = {"row": None, "row.up": "up", "row.down": "down"}


def ask(wind, station, action, *arguments, **settings):
    """The result, and each station's seq."""
    with Control(wind.control_url, station=station) as control:
        return getattr(control, action)(*arguments, **settings), control.seqs


def step_all(wind, count):
    return np.array([ask(wind, name, "next", count)[0].speed for name in POINTS])


def readings(scenario, start, count):
    anemometer = Anemometer(Wind(scenario))
    return np.array([anemometer.read(start, count, point=point).speed for point in POINTS.values()])


def test_a_point_is_published_under_its_own_name_with_its_own_readings():
    with rig(ROW, speedup="max", duration=50) as wind, subscribe(wind.url, station="row.down") as stream:
        assert [sample.speed for sample in stream] == readings(ROW, 0, 50)[2].tolist()
        assert stream.meta["point"] == "down"


def test_an_event_for_now_is_put_off_until_the_upwind_point_can_have_all_of_it(tmp_path):
    with rig(ROW, lock_step=True, record=tmp_path / "run.toml") as wind:
        before = step_all(wind, 20)
        seqs = {"row": 30, "row.up": 20, "row.down": 40}
        assert ask(wind, "row.down", "inject", "step", speed=5) == (40, seqs)
        sent = np.hstack([before, step_all(wind, 30)])
    np.testing.assert_array_equal(sent, readings(Scenario.load(tmp_path / "run.toml"), 0, 50))
    assert (sent != readings(ROW, 0, 50)).argmax(axis=1).tolist() == list(seqs.values())


def test_an_event_that_would_reach_a_point_in_the_past_is_refused():
    with rig(ROW, lock_step=True) as wind:
        ask(wind, None, "next", 20)
        with pytest.raises(InputError, match=r"row\.up stands upwind.* from 19 s on, and it is 20 s now"):
            ask(wind, None, "inject", "step", speed=5, at=29)
        assert ask(wind, None, "inject", "step", speed=5, at=30)[0] == 30


def test_a_new_mean_does_not_carry_a_later_event_into_the_past(tmp_path):
    # At 1 m/s the step would reach the upwind point 100 s before its time, and so at 0 s.
    scenario = ROW.replace(event=[{"kind": "step", "at": 100, "speed": 5}])
    with rig(scenario, lock_step=True, record=tmp_path / "run.toml") as wind:
        sent = step_all(wind, 20)
        assert min(ask(wind, None, "inject", "mean", speed=1)[1].values()) >= 20
    np.testing.assert_array_equal(sent, readings(Scenario.load(tmp_path / "run.toml"), 0, 20))


@pytest.mark.parametrize(
    ("station", "settings", "struck"),
    [
        (None, {}, ["row"]),
        ("row.up", {}, ["row.up"]),
        ("row", {"point": "down"}, ["row.down"]),
        ("all", {}, list(POINTS)),
    ],
)
def test_a_fault_strikes_only_the_stations_that_are_named(station, settings, struck):
    with rig(ROW, lock_step=True) as wind:
        assert ask(wind, station, "inject", "dropout", **settings) == (0, dict.fromkeys(struck, 0))
        assert np.isnan(step_all(wind, 1)[:, 0]).tolist() == [name in struck for name in POINTS]


def test_a_fault_for_one_point_is_refused_at_another():
    with rig(ROW, lock_step=True) as wind, pytest.raises(InputError, match='not the point "down"'):
        ask(wind, "row.up", "inject", "dropout", point="down")


def test_a_seek_of_one_point_moves_every_station_of_its_wind_and_no_other():
    with rig([ROW, Scenario(station="other")], lock_step=True) as wind:
        assert ask(wind, "row.up", "seek", 500) == (500, dict.fromkeys(POINTS, 500))
        np.testing.assert_array_equal(step_all(wind, 3), readings(ROW, 500, 3))
        assert ask(wind, "other", "next")[0].seq == 0


def test_the_points_are_published_when_a_simulator_steps_only_the_first_anemometer():
    with (
        rig(ROW, lock_step=True, duration=30, wait_for=1) as wind,
        subscribe(wind.url, station="row.up", timeout=10) as stream,
    ):
        ask(wind, None, "next", 10)
        ask(wind, "row.up", "inject", "dropout", duration=2)
        ask(wind, None, "next", 20)
        assert [sample.seq for sample in stream if sample.speed is None] == [10, 11]


@pytest.mark.parametrize("first", ["row", "site.row"])
def test_a_late_subscriber_that_names_no_station_is_not_given_a_point(first):
    class Heard(list):
        def take(self):
            return self.pop(0)

        def close(self):
            pass

    sample = {"t": 0, "sent": 0, "speed": 1.0, "direction": 0.0, "status": "ok"}
    heard = [
        (f"{first}.up", "sample", sample | {"seq": 7}),
        (first, "sample", sample | {"seq": 8}),
        (f"{first}.up", "meta", {"point": "up"}),
        (first, "meta", {}),
    ]
    receiver = Heard((topic(name, kind), ENCODERS["json"](fields)) for name, kind, fields in heard)
    with Subscription(receiver, None, None) as stream:
        assert (next(stream).seq, stream.station) == (8, first)


def test_the_points_come_after_every_scenario_in_the_order_of_stations():
    plan = Plan(feeds=(Feed(Wind(ROW)), Feed(Wind(Scenario(station="other")))))
    assert [feed.name for feed in plan.stations] == ["row", "other", "row.up", "row.down"]


MANY = ROW.replace(point=[{"name": f"p{number}", "east": number} for number in range(99)])


@pytest.mark.parametrize(
    ("scenarios", "batch", "cause"),
    [
        ([ROW, Scenario(station="row.up")], 1, 'two stations are named "row.up"'),
        ([ROW.replace(station="r" * 61)], 1, "more than the 64 characters"),
        ([MANY, ROW.replace(station="other")], 1, "takes 100 points"),
        ([MANY], 10_001, "--batch must be 10000 or less"),
    ],
)
def test_points_that_a_server_cannot_carry_are_refused(scenarios, batch, cause):
    with pytest.raises(InputError, match=cause):
        Plan(feeds=tuple(Feed(Wind(scenario)) for scenario in scenarios), batch=batch)
