"""The walk of the hourly direction, and the ten-minute turns on its way."""

import numpy as np
import pytest
from scipy import stats

from windstream import InputError, Scenario, Wind
from windstream.basics.compass import turn
from windstream.wind.direction.turns import through_means
from windstream.wind.outline import STEP, outline
from windstream.wind.series.curves import TimeAxis
from windstream.wind.series.series import Series
from windstream.wind.synthesis import layers

EVEN = [10.0 * sector - 5 for sector in range(36)]
WALK = {"size": {"speeds": [0], "values": [10]}, "pull": [[0] * 12], "edges": EVEN}
SWING = {"size": {"speeds": [0], "values": [5], "scatter": [0.4]}, "bursts": 0.4, "with_speed_change": 0.6}
HOURS = 100_000


def walking(**keys):
    return Scenario().replace(direction={"model": "rose", "walk": WALK | keys})


LIVELY = walking(bursts=0.5).replace(
    direction={"swing": SWING | {"with_turbulence": 0.5, "with_hourly_turn": 0.3}},
    mesoscale={"model": "smooth", "swing": {"speeds": [0], "values": [0.4]}},
    turbulence={"model": "none"},
    rate=0.1,
)


def directions(scenario):
    return Wind(scenario).read_hourly(0, HOURS).direction


def turns(direction, lag=1):
    return turn(direction[:-lag], direction[lag:])


def test_a_plain_walk_loses_its_direction_as_a_diffusion_does():
    direction = directions(walking())
    for lag in (1, 6, 24):
        expected = np.exp(-lag * np.radians(10) ** 2 / 2)
        error = (1 - expected**2) * np.sqrt(lag / HOURS)
        assert np.cos(np.radians(turns(direction, lag))).mean() == pytest.approx(expected, abs=4 * error)


def test_inertia_correlates_successive_turns_as_a_double_pole_does():
    turned = turns(directions(walking(inertia=0.5)))
    assert np.corrcoef(turned[1:], turned[:-1])[0, 1] == pytest.approx(2 * 0.5 / (1 + 0.5**2), abs=0.01)


def test_bursts_give_the_kurtosis_of_a_lognormal_mixture_and_veer_a_clockwise_skew():
    assert stats.kurtosis(turns(directions(walking(bursts=0.3))), fisher=False) == pytest.approx(
        3 * np.exp(4 * 0.3**2), rel=0.06
    )
    assert stats.skew(turns(directions(walking(bursts=0.5, veer=0.2)))) > 0.2


def test_turns_that_all_return_add_up_to_nothing():
    direction = directions(walking(quick_return=0.5, slow_return=1))
    assert turns(direction, 1000).std() == pytest.approx(turns(direction, 30).std(), rel=0.05)


def test_a_sector_has_the_share_of_the_time_that_its_edges_span():
    edges = np.append([-5, 175], np.linspace(180, 350, 34)).tolist()
    direction = directions(walking(edges=edges, size={"speeds": [0], "values": [100]}))
    assert np.mean(np.abs(turn(0, direction)) < 5) == pytest.approx(0.5, abs=0.01)


def test_the_daily_pull_follows_the_clock_whenever_the_wind_starts():
    to_east = (30 * np.cos(np.radians(np.arange(0, 360, 30)))).round(2)
    daily = [(-to_east).tolist()] * 4 + [to_east.tolist()] * 4
    late = walking(daily_pull=daily, size={"speeds": [0], "values": [20]}).replace(
        start="2000-01-01T18:00:00Z"
    )
    east = np.sin(np.radians(directions(late)[:2400])).reshape(-1, 24).mean(axis=0)
    assert east[5] > 0.7
    assert east[17] < -0.7


def test_the_yearly_pull_follows_the_calendar_whenever_the_wind_starts():
    to_east = (30 * np.cos(np.radians(np.arange(0, 360, 30)))).round(2)
    yearly = [to_east.tolist()] * 6 + [(-to_east).tolist()] * 6
    in_june = walking(yearly_pull=yearly, daily_pull=[[0] * 12] * 8).replace(start="2003-06-01T00:00:00Z")
    east = np.sin(np.radians(directions(in_june)[: 60 * 24])).reshape(2, -1).mean(axis=1)
    assert east[0] > 0.9
    assert east[1] < -0.9


def test_a_dip_of_the_speed_multiplies_the_turns_within_it_and_no_others():
    speeds = Series(lambda first, count: np.where(np.arange(first, first + count) == 10, 6.0, 8.0))
    plain, dipping = (walking(with_dips=power).direction.walk.moves(1, speeds)(0, 20) for power in (0, 0.5))
    # The steps into and out of the dip have a mean speed of 7 m/s, and the hours around them 8 m/s.
    assert dipping / plain == pytest.approx([1] * 10 + [np.sqrt(1 + 1 / 0.2)] * 2 + [1] * 8)


def test_the_path_through_the_means_is_the_conditional_mean_of_a_random_walk():
    random = np.random.default_rng(0)
    means, drawn, variances = (
        random.normal(0, 20, 9),
        random.normal(0, 3, (9, 6)),
        random.lognormal(0, 1, (9, 6)),
    )
    differences = np.diff(np.tril(np.ones((54, 54))).reshape(9, 6, 54).mean(axis=1), axis=0)
    gain = variances.ravel()[:, None] * differences.T
    correction = gain @ np.linalg.solve(differences @ gain, np.diff(means) - differences @ drawn.ravel())
    path = through_means(means, drawn, variances)
    np.testing.assert_allclose(np.diff(path.ravel()), (drawn.ravel() + correction)[1:], atol=1e-9)
    np.testing.assert_allclose(path.mean(axis=1), means)


def test_the_samples_keep_each_hours_direction_and_have_no_step():
    wind, hours = Wind(LIVELY), 2100
    direction = np.unwrap(wind.read(0, hours * 360).direction, period=360)
    missed = turn(wind.read_hourly(0, hours).direction, direction.reshape(hours, -1).mean(axis=1))
    assert np.abs(missed).max() < 0.05
    # A step would show in the second differences, which a turn of 180° in ten minutes keeps below this.
    assert np.abs(np.diff(direction, 2)).max() < 12 * 180 / 60**2


def test_the_direction_is_the_same_in_any_order_and_at_any_rate():
    late = 5000 * 360
    wind = Wind(LIVELY)
    wind.read(0, 10)
    expected = wind.read(late - 500, 1500).direction[500:]
    assert np.array_equal(Wind(LIVELY).read(late, 1000).direction, expected)
    faster = Wind(LIVELY.replace(rate=0.3)).read(3 * late, 3000).direction
    assert np.abs(turn(faster[1::3], expected)).max() < 0.01


@pytest.mark.parametrize(
    "change", [{"event": [{"kind": "mean", "at": "1h", "speed": 20}]}, {"point": [{"name": "a"}]}]
)
def test_a_mean_event_or_a_point_leaves_the_mean_direction_as_it_is(change):
    changed = Wind(LIVELY.replace(**change)).read(0, 2000, point="a" if "point" in change else None)
    assert np.abs(turn(changed.direction, Wind(LIVELY).read(0, 2000).direction)).max() < 0.01


def test_ten_minute_turns_grow_with_the_turbulence_by_the_stated_power():
    steady = LIVELY.replace(
        direction={"model": "wander", "spread": 0, "swing": SWING | {"with_turbulence": 0.5}}
    )
    winds = (steady.replace(turbulence={"model": "kaimal", "intensity": each}) for each in (0.05, 0.2))
    smooth, rough = (layers(each).mean_direction(TimeAxis(0, 100, 1 / 600)).std() for each in winds)
    assert rough / smooth == pytest.approx(2, rel=0.01)


def test_the_outline_bounds_the_ten_minute_turns():
    steps = 40_000
    low, high, _ = outline(Wind(LIVELY), "direction", 0, steps, STEP)
    samples = Wind(LIVELY).read(0, steps * STEP // 10, ["direction"]).direction.reshape(steps, -1)
    assert (np.abs(turn((low + high)[:, None] / 2, samples)).max(axis=1) <= (high - low) / 2).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"walk": WALK | {"edges": EVEN[::-1]}}, "rising order"),
        ({"walk": WALK | {"edges": [*EVEN[:-1], 400]}}, "once round the compass"),
        ({"walk": WALK, "speed_limits": [5]}, "walk.pull must have 2"),
        ({"walk": WALK, "turns": [[1] * 36]}, "takes the place of"),
        ({"walk": WALK, "swing": SWING | {"inertia": 1}}, "inertia"),
        ({"walk": WALK, "swing": {}}, "size"),
    ],
)
def test_impossible_keys_are_refused_by_name(keys, message):
    with pytest.raises(InputError, match=message):
        Scenario().replace(direction={"model": "rose", **keys})


def test_the_swing_of_a_sector_is_scaled_by_its_factor():
    def size(mean):
        swing = SWING | {"by_sector": [1, 3]}
        scenario = LIVELY.replace(direction={"model": "wander", "mean": mean, "spread": 0, "swing": swing})
        return turns(Wind(scenario).read(0, 6000).direction).std()

    assert size(180) / size(0) == pytest.approx(3, rel=0.01)
