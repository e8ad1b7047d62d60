"""The event `mean` moves the mean speed itself, and the turbulence goes with it."""

import gc
from collections import Counter

import numpy as np
import pytest

import windstream as ws
from tests.processes import ROOT
from tests.sampling import assert_within_sampling_error
from tests.wind.space.winds import every_channel
from windstream.load_cases.exact import exact_wind
from windstream.testing import rig
from windstream.wind.series.series import Series
from windstream.wind.space.field import Field
from windstream.wind.wind import core_of

CLASS_B = {"site": {"height": 90}, "turbine": {"class": "IB"}, "rate": 4}


def wind(*events, mean=4, same=None, **tables):
    turbulence = {"model": "kaimal", "same_at_any_rate": same}
    tables = {**CLASS_B, "weather": {"model": "constant", "mean": mean}, "turbulence": turbulence, **tables}
    return ws.Wind(ws.Scenario.from_dict({**tables, "event": list(events)}))


def to(speed, at, duration=0):
    return {"kind": "mean", "speed": speed, "at": at, "duration": duration}


@pytest.mark.parametrize("same", [None, True])
def test_before_the_change_the_wind_is_untouched_and_after_it_is_the_steady_wind_of_the_new_mean(same):
    channels = "speed", "direction", "w"
    winds = wind(to(24, "10min"), same=same), wind(same=same), wind(mean=24, same=same)
    moved, before, after = (each.read(0, 40_000, channels).channels for each in winds)
    for name in channels:
        assert np.array_equal(moved[name], np.append(before[name][:2400], after[name][2400:]))


def test_a_site_is_held_at_the_new_mean_with_the_deviation_of_its_class():
    speed = (
        wind(to(24, 60), weather={"model": "sandia"}, mesoscale={"model": "smooth"})
        .read(240, 3_000_000)
        .speed
    )
    assert_within_sampling_error(np.mean, speed, 24)
    assert_within_sampling_error(np.mean, (speed - 24) ** 2, (0.14 * (0.75 * 24 + 5.6)) ** 2)


@pytest.mark.slow
def test_halfway_through_a_long_ramp_the_turbulence_is_that_of_the_mean_of_the_moment():
    def sizes(ramped):
        events = [to(25, 0, 4000)] if ramped else []
        winds = (wind(*events, mean=4 if ramped else 14.5, seed=seed) for seed in range(60))
        speeds = np.array([each.read(7800, 400, ["speed"]).speed for each in winds])
        speeds -= np.interp(np.arange(7800, 8200), [0, 16_000], [4, 25]) if ramped else 14.5
        return np.sqrt(np.mean(speeds**2)), np.diff(speeds).std()

    (deviation, step), (steady_deviation, steady_step) = sizes(True), sizes(False)
    assert (deviation, step) == (
        pytest.approx(steady_deviation, rel=0.05),
        pytest.approx(steady_step, rel=0.1),
    )


def test_the_mean_goes_in_straight_lines_and_a_later_event_takes_over_whatever_the_order_in_the_file():
    calm = wind(to(0, 40, 10), to(10, 20), to(14, 10, 100), turbulence={"model": "none"})
    seconds = np.arange(0, 200, 0.25)
    expected = np.where(
        seconds < 20, np.interp(seconds, [10, 110], [4, 14]), np.interp(seconds, [40, 50], [10, 0])
    )
    assert calm.read(0, 800).speed == pytest.approx(expected, abs=1e-5)


def test_any_stretch_can_be_read_in_any_order():
    events = to(20, 10, 30), to(8, 30, 20), to(12, 70)
    pieces = [wind(*events).read(start, 37) for start in range(0, 370, 37)]
    for name, whole in wind(*events).read(0, 370).channels.items():
        assert np.array_equal(whole, np.concatenate([piece.channels[name] for piece in pieces]))


def test_a_later_iec_event_takes_its_size_from_the_new_mean():
    gust, calm = {"kind": "eog", "at": 60}, {"turbulence": {"model": "none"}}
    moved, steady = wind(to(20, 60), gust, **calm), wind(gust, mean=20, **calm)
    assert np.array_equal(moved.read(240, 60).speed, steady.read(240, 60).speed)


def test_an_event_that_overtakes_an_earlier_one_on_its_way_to_a_point_hides_it():
    """The point is 400 m downwind: the 20 m/s would arrive at 700 s, and the 10 m/s arrive at 680 s."""
    farm = {"turbulence": {"model": "none"}, "point": [{"name": "east", "east": 400}], "rate": 1}
    east = wind(to(20, 600), to(10, 660), **farm).read(0, 900, point="east").speed
    assert east == pytest.approx(np.repeat([4, 10], [680, 220]), abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("is_exact", [False, True])
def test_a_staircase_frees_the_winds_of_past_means_without_the_garbage_collector(is_exact):
    around = {"field": {"points": [3, 3]}, "point": [{"name": "north", "north": 400}], "rate": 20}
    stairs, counts = wind(*(to(5 + step, 60 * step) for step in range(6)), **around), []
    if is_exact:
        stairs = exact_wind(stairs.scenario, range(1200), None)
    gc.collect()
    gc.disable()
    try:
        for seq in range(600, 6 * 1200, 1200):
            stairs.read_field(seq, 1)
            for point in None, "north":
                stairs.read(seq, 1, every_channel(stairs), point=point)
            counts.append(Counter(map(type, gc.get_objects())))
    finally:
        gc.enable()
    assert counts[3][Series] == counts[5][Series]
    # An exact wind has a twin without turbulence.
    assert counts[5][Field] - counts[0][Field] == (4 if is_exact else 2)


@pytest.mark.slow
def test_a_wind_that_an_injection_replaces_is_freed_without_the_garbage_collector():
    farm = {"farm": {}, "lidar": {}, "point": [{"name": "t2", "east": 630}]}
    first, counts = wind(sensor={"model": "cup", "mount": "nacelle"}, rate=1, **farm), []
    gc.disable()
    try:
        for at in 5, 10:
            moved = core_of(first).rescheduled(first.scenario.replace(event=[to(9, at)]))
            ws.Anemometer(moved).read(0, 20, ["speed", "direction", "lidar_wind"])
            moved.read(0, 20, ["rotor_wind"], point="t2")
            counts.append(sum(type(each) is Series for each in gc.get_objects()))
    finally:
        gc.enable()
    assert counts[0] == counts[1]


def test_an_injected_mean_takes_effect_at_its_sample_and_is_recorded(tmp_path):
    with rig(wind().scenario, lock_step=True, record=tmp_path / "run.toml") as server:
        first = server.control.next(50).speed
        seq = server.control.inject("mean", speed=18, duration="5s")
        speed = np.append(first, server.control.next(100).speed)
    assert seq == 50
    assert np.array_equal(speed, wind(to(18, 12.5, 5)).read(0, 150).speed)
    assert np.array_equal(speed, ws.Wind(ws.Scenario.load(tmp_path / "run.toml")).read(0, 150).speed)


def test_a_mean_without_a_speed_or_in_a_replay_is_refused():
    with pytest.raises(ws.InputError, match="needs the new mean speed"):
        wind({"kind": "mean"})
    with pytest.raises(ws.InputError, match="a replay has the record's own means"):
        wind(to(12, 0), weather={"model": "replay", "file": "mast.csv"})


def test_the_example_climbs_from_4_to_25_m_s():
    scenario = ws.Scenario.load(ROOT / "examples/scenarios/staircase.toml").replace(
        turbulence={"model": "none"}, rate=1
    )
    assert ws.Wind(scenario).read(0, 22 * 600).speed.tolist() == np.repeat(np.arange(4, 26), 600).tolist()
