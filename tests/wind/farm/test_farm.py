"""The `[farm]` table, and the wind that travels between a farm's points."""

import numpy as np
import pytest
from scipy import optimize, signal

import windstream as ws
from tests.wind.space.winds import at_hub, at_rotor, band_means, cross_spectrum, replay_of
from windstream.basics.compass import turn
from windstream.wind.space.travel import FarmTravel
from windstream.wind.wind import core_of

HOURS = 3600


def place(name, downwind, left=0, direction=270):
    sine, cosine = np.sin(np.radians(direction)), np.cos(np.radians(direction))
    east, north = -downwind * sine + left * cosine, -downwind * cosine - left * sine
    return {"name": name, "east": east, "north": north}


def farm(*points, mean=8, direction=270, **tables):
    steady = {"weather": {"model": "constant", "mean": mean}, "direction": {"mean": direction, "spread": 0}}
    return at_hub(farm={"wakes": "none"}, point=list(points), **(steady | tables))


def peak(wind, point, channel="speed", start=0, count=8 * HOURS):
    """The seconds by which the point follows the hub, and the correlation at that lag."""
    hub, other = (wind.read(start, count, [channel], point=name).channels[channel] for name in (None, point))
    if channel == "direction":
        hub, other = turn(hub[0], hub), turn(hub[0], other)
    hub, other = signal.detrend(hub), signal.detrend(other)
    correlation = signal.correlate(other, hub) / (count * hub.std() * other.std())
    return (correlation.argmax() - count + 1) / wind.scenario.rate, correlation.max()


@pytest.mark.parametrize("direction", [270, 0, 47, 161])
@pytest.mark.parametrize(
    ("channel", "least"), [("speed", 0.55), ("direction", 0.55), ("w", 0.3), ("rotor_wind", 0.55)]
)
def test_gusts_arrive_after_the_distance_over_the_speed_and_change_on_the_way(direction, channel, least):
    wind = farm(place("down", 160, 0, direction), place("up", -160, 0, direction), direction=direction)
    for point, expected in ("down", 20), ("up", -20):
        lag, correlation = peak(wind, point, channel)
        assert lag == pytest.approx(expected, abs=3)
        assert least < correlation < 0.9


def test_a_point_to_the_side_has_the_wind_that_it_has_without_a_farm():
    wind = farm(place("side", 0, 100))
    with_farm, without = (
        each.read(0, HOURS, point="side").speed for each in (wind, ws.Wind(wind.scenario.replace(farm=None)))
    )
    assert with_farm == pytest.approx(without, abs=1e-4)


def test_a_farm_changes_no_bit_of_the_first_turbines_free_wind():
    wind = farm(place("down", 500), sensor={"height": 93})
    winds = wind, ws.Wind(wind.scenario.replace(farm=None))
    assert np.array_equal(*(at_rotor(each, 0, 999) for each in winds))
    assert np.array_equal(*(ws.Anemometer(each).read(0, 999).speed for each in winds))


def test_gusts_travel_between_two_points_that_are_not_in_line_with_the_first_turbine():
    wind = farm(place("a", 1000, 2000), place("b", 1160, 2000))
    a, b = (wind.read(0, 8 * HOURS, point=name).speed for name in "ab")
    assert np.corrcoef(a[:-20], b[20:])[0, 1] > 0.7


@pytest.mark.parametrize("rate", [2.5, 4])
def test_a_turbines_rotor_has_the_same_turbulence_with_and_without_a_farm(rate):
    wind = farm(place("side", 0, 200), rate=rate)
    with_farm, without = (
        each.read(0, 20_000, ["rotor_wind"], point="side").rotor_wind
        for each in (wind, ws.Wind(wind.scenario.replace(farm=None)))
    )
    assert with_farm == pytest.approx(without, abs=0.01)


def test_a_delay_of_half_a_sample_keeps_the_spectrum():
    wind = farm(place("down", 164))
    hub, down = (wind.read(0, 40 * HOURS, ["w"], point=name).w for name in (None, "down"))
    of_hub, of_point = (band_means(*cross_spectrum(w, w, 1), [0.01, 0.1, 0.3, 0.4]) for w in (hub, down))
    assert of_point == pytest.approx(of_hub, rel=0.05)


def test_each_turbine_has_blades_of_its_own():
    wind = farm(place("down", 160))
    first, down = at_rotor(wind, 0, 8 * HOURS)[:, 1:], at_rotor(wind, 20, 8 * HOURS, point="down")[:, 1:]
    assert down.std(axis=0) == pytest.approx(first.std(axis=0), rel=0.1)
    assert np.abs(np.corrcoef(first.T, down.T)[:6, 6:]).max() < 0.15


def test_turns_of_the_mean_wind_arrive_with_the_air():
    wind = farm(place("far", 2400), turbulence={"model": "none"})
    wind = ws.Wind(wind.scenario.replace(direction={"spread": 3, "memory_hours": 1}))
    hub, far = wind.read(0, 8 * HOURS).direction, wind.read(300, 8 * HOURS, point="far").direction
    assert np.abs(turn(hub, far)).max() < 0.1 * np.abs(turn(hub[:-300], hub[300:])).max()


@pytest.mark.slow
def test_ten_minute_swings_arrive_with_the_air():
    weather = {"weather": {"model": "sandia", "mean": 8}, "mesoscale": {"model": "smooth"}}
    wind = farm(place("far", 2400), rate=0.1, turbulence={"model": "none"}, **weather)
    hub, far = (wind.read(0, 60 * 8640, point=name).speed[::6] for name in (None, "far"))
    changes = np.diff(hub) * (np.abs(hub[1:] - 8) < 1)
    assert 60 * (signal.correlate(np.diff(far), changes).argmax() - len(changes) + 1) == pytest.approx(
        300, abs=60
    )


@pytest.mark.parametrize("loop", [False, True])
def test_a_replays_gusts_travel_and_its_gaps_stay_where_they_are(tmp_path, loop):
    tables = replay_of(tmp_path, gap=True, average="10min")
    tables["weather"]["loop"] = loop
    wind = farm(place("down", 228), place("up", -228), **tables)
    for point, expected in ("down", 20), ("up", -20):
        lag, correlation = peak(wind, point, start=(1 + 60 * loop) * HOURS, count=5 * HOURS)
        assert (lag, correlation > 0.55) == (pytest.approx(expected, abs=3), True)
        hub, there = (wind.read(0, 7 * HOURS, point=name).speed for name in (None, point))
        assert np.array_equal(np.isnan(hub), np.isnan(there))


def test_gusts_travel_at_the_speed_that_mean_events_set_and_keep_their_size_during_a_ramp():
    ramp = {"kind": "mean", "at": "1h", "speed": 16, "duration": "20h"}
    wind = farm(place("down", 160), mean=4, event=[ramp])
    assert peak(wind, "down", start=22 * HOURS)[0] == 10
    assert peak(wind, "down", start=10 * HOURS, count=2 * HOURS)[0] == pytest.approx(16, abs=1)
    hub, down = (np.diff(wind.read(10 * HOURS, 2 * HOURS, point=name).speed[::2]) for name in (None, "down"))
    assert down.std() == pytest.approx(hub.std(), rel=0.06)


@pytest.mark.parametrize("downwind", [2000, -2000])
@pytest.mark.parametrize("kind", ["step", "mean"])
def test_an_event_arrives_with_the_air_that_it_met_at_the_hub_and_changes_nothing_before(downwind, kind):
    # Soon after a change of the mean, the delay is not yet x / U. The direction labels the air.
    tables = {"turbulence": {"model": "none"}, "event": [{"kind": "mean", "at": 1000, "speed": 3}]}
    before = farm(place("far", downwind), **tables).scenario.replace(direction={"spread": 20})
    after = before.replace(event=[*tables["event"], {"kind": kind, "at": 1203, "speed": 20}])
    old, new = (ws.Wind(each).read(0, 2500, point="far") for each in (before, after))
    arrival = np.flatnonzero((old.speed != new.speed) | (old.direction != new.direction))[0]
    assert arrival == np.ceil(1203 + core_of(ws.Wind(after)).arrival_delay("far", 1203))
    assert new.speed[arrival] > 15
    label = ws.Wind(before).read(1200, 7).direction
    assert label.min() < old.direction[arrival] < label.max()


def test_through_calms_and_the_whole_compass_time_at_a_point_runs_forwards_at_a_bounded_pace():
    def seconds(axis):
        return (axis.start + np.arange(axis.size)) / axis.rate

    def clock(start, count):
        return np.arange(start, start + count) / 1000

    speed, direction = (lambda axis: 20.0 * (seconds(axis) % 9000 < 5000)), (lambda axis: seconds(axis) / 7)
    travel = FarmTravel({"far": (3000, -2000)}, speed, direction, rate=1)
    pace = 1000 * np.diff(travel.carry("far", {"w": clock})["w"](-40_000, 80_000))
    assert (pace.min(), pace.max()) == pytest.approx((2 / 3, 2), abs=0.02)


@pytest.mark.slow
def test_a_hundred_turbines_can_be_read_in_any_order():
    points = [place(f"t{n}", 600 * (n // 10), 600 * (n % 10)) for n in range(1, 100)]
    whole, wind = (farm(*points, weather={"model": "sandia"}) for _ in range(2))
    parts = [wind.read(start, 3000, point="t99").speed for start in (8000, 5000)]
    assert np.array_equal(np.concatenate(parts[::-1]), whole.read(5000, 6000, point="t99").speed)


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"point": [{"name": "a", "turbine": True}]}, r"only in a farm. Add a \[farm\]"),
        ({"farm": {}, "point": [{"name": "a", "east": 5}]}, "5 m from the first turbine.*turbine = false"),
        ({"farm": {"thrust": {"speeds": [8], "values": [79]}}}, "thrust.*from 0 to 2"),
        ({"farm": {"thrust": {"speeds": [8], "values": [1], "scatter": [1]}}}, "Remove its scatter"),
        ({"farm": {"wakes": "jensen"}}, "gauss"),
    ],
)
def test_a_farm_that_makes_no_sense_is_refused(tables, cause):
    with pytest.raises(ws.InputError, match=cause):
        ws.Scenario.from_dict(tables)


# ENGIE's turbines in metres east and north, and the degrees by which the file's directions read too low.
LA_HAUTE_BORNE = {"R80711": (0, 0), "R80790": (207, -367), "R80721": (162, -801), "R80736": (576, -1201)}
VANE_OFFSET = 24


def depth_of_wake(rows, source, waked):
    """The depth of a Gaussian dip in the ratio of two turbines' speeds, over the direction, at 5 to 10 m/s.

    The level beside the dip is fitted too, since the anemometers differ by a few percent.
    """
    (free, direction), (speed, _) = rows[source], rows[waked]
    line = np.degrees(np.arctan2(*np.subtract(LA_HAUTE_BORNE[source], LA_HAUTE_BORNE[waked])))
    angle = turn(line - VANE_OFFSET, direction)
    used = (np.abs(angle) < 25) & (free > 5) & (free < 10) & np.isfinite(speed)

    def dip(angle, depth, level, centre, width):
        return level * (1 - depth * np.exp(-(((angle - centre) / width) ** 2) / 2))

    bounds = (0, 0.8, -10, 3), (1, 1.2, 10, 12)
    return optimize.curve_fit(dip, angle[used], speed[used] / free[used], bounds=bounds)[0][0]


def ten_minute_rows(wind, point, day):
    samples = wind.read(day * 8640, 8640, point=point)
    speed, direction = samples.speed.reshape(-1, 60), samples.direction.reshape(-1, 60)
    return speed.mean(axis=1), np.angle(np.exp(1j * np.radians(direction)).mean(axis=1), deg=True)


@pytest.mark.slow
def test_a_fit_of_la_haute_borne_has_the_wakes_that_its_turbines_measured(data):
    path = data / "la_haute_borne_scada_2014q1.csv"
    records = {
        name: ws.read_record(path, where=[f"Wind_turbine_name={name}"], height=80) for name in LA_HAUTE_BORNE
    }
    # The fit keeps the file's directions, so the layout turns by the offset.
    turned = {
        name: complex(*at) * np.exp(1j * np.radians(VANE_OFFSET)) for name, at in LA_HAUTE_BORNE.items()
    }
    points = [{"name": name, "east": at.real, "north": at.imag} for name, at in turned.items() if at]
    site = ws.fit(records["R80711"]).replace(rate=0.1, farm={}, turbine={"rotor_diameter": 82}, point=points)
    wind = ws.Wind(site)
    days = [
        [ten_minute_rows(wind, name if at else None, day) for name, at in turned.items()] for day in range(90)
    ]
    synthetic = dict(zip(turned, np.concatenate(days, axis=-1), strict=True))
    measured = {name: (record.speed, record.direction) for name, record in records.items()}
    for pair in ("R80721", "R80790"), ("R80736", "R80721"), ("R80721", "R80736"):
        assert depth_of_wake(synthetic, *pair) == pytest.approx(depth_of_wake(measured, *pair), abs=0.05)
