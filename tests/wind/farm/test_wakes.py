"""A farm's wakes, as `Wind` gives them."""

import numpy as np
import pytest

import windstream as ws
from tests.floris import D, floris_model
from tests.wind.replay.files import write_record
from windstream.basics.compass import turn
from windstream.wind.channels import BLADES
from windstream.wind.farm.gauss import mean_wake, meandering
from windstream.wind.wind import core_of

CALM_AIR = {"model": "none"}
MAST = {"turbine": False}
WAKED = ["speed", "direction", "w", "rotor_wind", *BLADES]
ROW = (5, 0), (10, 0), (15, 0.3)


def farm(*points, intensity=0.06, speed=8, **tables):
    """A west wind. Each point is diameters east and north, and then any further keys."""
    listed = [
        {"name": f"p{n}", "east": east * D, "north": north * D, **dict(*keys)}
        for n, (east, north, *keys) in enumerate(points, 1)
    ]
    return ws.Scenario.from_dict(
        {
            "weather": {"model": "constant", "mean": speed},
            "direction": {"model": "wander", "mean": 270, "spread": 0},
            "turbulence": {"model": "kaimal", "intensity": intensity},
            "shear": {"exponent": 0},
            "site": {"height": 90},
            "turbine": {"rotor_diameter": D},
            "farm": {},
            "point": listed,
        }
        | tables
    )


def loss(wind, point, channel="speed", count=600, start=0):
    """The m/s that the wakes take from a channel at each sample."""
    waked = wind.read(start, count, [channel], point=point).channels[channel]
    return core_of(wind).read_free(channel, point, start, count) - waked


@pytest.mark.parametrize(
    ("intensity", "yaw_error", "of_floris"),
    [
        (0.06, 0, [6.572, 5.432, 6.572, 6.816, 6.049, 6.816]),
        (0.06, 20, [6.035, 6.031, 7.473, 6.352, 6.594, 7.606]),
        (0.10, 0, [6.848, 6.128, 6.848, 7.077, 6.655, 7.077]),
        (0.10, 20, [6.555, 6.492, 7.452, 6.881, 6.928, 7.542]),
    ],
)
def test_a_meandering_wake_has_the_disc_means_of_floris(intensity, yaw_error, of_floris):
    masts = [(x, y, MAST) for x in (5, 7) for y in (-0.5, 0, 0.5)]
    wind = ws.Wind(farm(*masts, intensity=intensity, heading=[{"degrees": 270 - yaw_error}]))
    means = [8 - loss(wind, f"p{n}", "rotor_wind", 20_000).mean() for n in range(1, 7)]
    assert means == pytest.approx(of_floris, abs=0.05)


def floris_speeds(turbines, yaw_errors, intensity, x, y, z):
    """The plain Gaussian model's speeds at 8 m/s. Lengths are in diameters, and z is from the hubs."""
    model = floris_model(turbines, [270.0], [yaw_errors], intensity)
    return model.sample_flow_at_points(D * x, D * y, 90 + D * z)[0]


@pytest.mark.slow
@pytest.mark.parametrize("yaw_error", [0, 25, -10])
def test_the_equations_give_the_speeds_of_floris_in_the_near_and_the_far_wake(yaw_error):
    x, y, z = np.random.default_rng(0).uniform((0.5, -1, -0.5), (20, 1, 0.5), (300, 3)).T
    wake = mean_wake(x, *np.array([[0.7871], [np.radians(yaw_error)], [0.08]]))
    expected = floris_speeds([(0, 0)], [yaw_error], 0.08, x, y, z)
    assert 8 * (1 - wake.deficit(y, z)) == pytest.approx(expected, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("intensity", [0.06, 0.1])
@pytest.mark.parametrize("yaw_errors", [(0, 0, 0), (25, 15, 0)])
def test_a_row_of_three_has_the_mean_speeds_of_floris(intensity, yaw_errors):
    x, y = np.array([(x, y) for x in (4.99, 9.99, 15) for y in (-0.5, 0, 0.5)]).T
    masts = [(*place, MAST) for place in zip(x.tolist(), y.tolist(), strict=True)]
    headings = [
        {"degrees": 270 - yaw_errors[0]},
        {"degrees": 270 - yaw_errors[1], "point": "p1"},
    ]
    wind = ws.Wind(farm((5, 0), (10, 0), *masts, intensity=intensity, heading=headings))
    means = [8 - loss(wind, f"p{n}", count=20_000).mean() for n in range(3, 12)]
    expected = floris_speeds([(0, 0), (5, 0), (10, 0)], yaw_errors, intensity, x, y, 0 * x)
    assert means == pytest.approx(expected, abs=0.15)


def test_the_wakes_of_all_instants_average_to_the_mean_wake():
    mean, y = mean_wake(*np.array([[7], [0.8], [0.3], [0.1]])), np.linspace(-2, 2, 21)[:, None]
    offsets, weights = np.polynomial.hermite_e.hermegauss(30)
    instants = meandering(mean, 0.4 * offsets, np.array(0.4)).deficit(y, 0)
    assert instants @ weights / weights.sum() == pytest.approx(mean.deficit(y, 0)[:, 0], abs=1e-6)


def test_a_wake_swings_to_where_the_wind_at_its_turbine_blew():
    wind = ws.Wind(farm((6, 0.5, MAST), (6, -0.5, MAST), intensity=0.1))
    to_the_right = loss(wind, "p2", "rotor_wind", 5000) - loss(wind, "p1", "rotor_wind", 5000)
    clockwise = np.convolve(turn(270, wind.read(0, 5000).direction), np.ones(30), "same")
    # It takes 1.25 x / U, and the eddies that count are those of the 31 s before it set out.
    assert np.corrcoef(to_the_right[134:], clockwise[:-134])[0, 1] > 0.9


@pytest.mark.parametrize(("distance", "speed"), [(3, 12), (5, 8), (12, 5)])
@pytest.mark.parametrize(
    "change", [{"heading": [{"at": 101, "degrees": 240}]}, {"thrust": [{"at": 101, "coefficient": 0}]}]
)
def test_a_step_arrives_smoothly_after_1_to_1_5_times_the_travel_time(distance, speed, change):
    wind = ws.Wind(farm((distance, 0), speed=speed, turbulence=CALM_AIR, rate=10, **change))
    lost, travel = loss(wind, "p1", count=8000), distance * D / speed
    progress = (lost - lost[0]) / (lost[-1] - lost[0])
    assert lost[-1] < 0.8 * lost[0]
    assert progress[: round(10 * (101 + travel))] == pytest.approx(0, abs=1e-4)
    assert progress[round(10 * (101 + 1.5 * travel)) :] == pytest.approx(1, abs=0.01)
    assert np.abs(np.diff(progress)).max() < 0.04


def test_a_wake_adds_the_turbulence_of_crespo_and_hernandez():
    wind, seconds = ws.Wind(farm((6, 0, MAST), (-6, 0, MAST))), 3000
    added = 0.5 * ((1 - np.sqrt(1 - 0.787)) / 2) ** 0.8 * 0.06**0.1 * 6**-0.32
    waked, free = wind.read(0, seconds, WAKED, point="p1"), core_of(wind).read_free
    assert waked.w.std() / free("w", "p1", 0, seconds).std() == pytest.approx(
        np.hypot(1, added / 0.06), rel=0.02
    )
    assert waked.speed.std() > 1.4 * free("speed", "p1", 0, seconds).std()
    assert waked.rotor_wind.std() > 1.4 * free("rotor_wind", "p1", 0, seconds).std()
    assert not any(loss(wind, upwind, name).any() for name in WAKED for upwind in (None, "p2"))


def test_a_gust_is_not_amplified_as_turbulence_is():
    ramp = {"kind": "ramp", "at": 100, "duration": 4, "speed": 2}
    speed = ws.Wind(farm((6, 0), turbulence=CALM_AIR, event=[ramp])).read(190, 15, point="p1").speed
    assert speed[-1] / speed[0] == pytest.approx(10 / 8, rel=0.01)


def test_the_blades_harmonics_are_those_of_the_half_wake_that_masts_measure():
    radii, azimuths = np.sqrt(np.arange(0.5, 6) / 6) / 2, np.arange(12) * np.pi / 6
    masts = [
        (6, 0.5 - r * np.sin(angle), MAST | {"height": 90 + D * r * np.cos(angle)})
        for angle in azimuths.tolist()
        for r in radii.tolist()
    ]
    masts = [(x, float(y), keys | {"height": float(keys["height"])}) for x, y, keys in masts]
    wind = ws.Wind(farm((6, 0.5), *masts, turbulence=CALM_AIR))
    at_masts = np.array([loss(wind, f"p{n + 2}", count=1)[0] for n in range(len(masts))])
    by_azimuth = at_masts.reshape(12, 6).mean(axis=1)
    for name, (wave, order) in BLADES.items():
        expected = 2 * np.mean(by_azimuth * getattr(np, wave)(order * azimuths))
        assert loss(wind, "p1", name, 1)[0] == pytest.approx(expected, abs=0.01)
    assert wind.read(0, 1, ["blades"], point="p1").blade_sin1[0] < -0.3


def thrusts(wind, seq=0):
    return [turbine.thrust for turbine in core_of(wind).wakes.turbines(seq, np.ones(1))]


def test_a_turbine_in_a_wake_has_the_thrust_of_its_own_rotors_wind():
    wind = ws.Wind(farm(*ROW[:2], speed=13, turbulence=CALM_AIR))
    speeds = [wind.read(0, 1, ["rotor_wind"], point=point).rotor_wind[0] for point in (None, "p1", "p2")]
    curve = wind.scenario.farm.thrust
    assert speeds[1] < 12
    assert thrusts(wind) == pytest.approx(np.interp(speeds, curve.speeds, curve.values), abs=0.01)


@pytest.mark.parametrize(
    ("speed", "limits", "thrust"),
    [(1.9, {}, 0), (2.5, {}, 0.4), (27, {}, 0), (4, {"cut_in": 5}, 0), (20.5, {"cut_out": 20}, 0.4)],
)
def test_thrust_fades_beyond_cut_in_and_cut_out(speed, limits, thrust):
    level = {"thrust": {"speeds": [4, 20], "values": [0.8, 0.8]}}
    wind = ws.Wind(farm((5, 0), speed=speed, turbulence=CALM_AIR, farm=level, turbine=limits))
    assert thrusts(wind)[0] == pytest.approx(thrust, abs=1e-3)
    assert loss(wind, "p1").any() == bool(thrust)


def test_the_map_shows_the_wake_where_a_mast_feels_it():
    scenario = farm(turbulence=CALM_AIR, heading=[{"degrees": 180}], direction={"mean": 200, "spread": 0})
    (turbine,) = core_of(ws.Wind(scenario)).wakes.turbines(0, np.array([6.0]))
    mast = {"name": "m", "east": float(turbine.east[0]), "north": float(turbine.north[0])} | MAST
    assert turbine.yaw_error == pytest.approx(20)
    assert loss(ws.Wind(scenario.replace(point=[mast])), "m")[0] == pytest.approx(
        8 * turbine.deficit[0], abs=1e-3
    )


@pytest.mark.parametrize(
    "event",
    [
        {"kind": "ramp", "at": 10, "duration": 1500, "direction": 180},
        {"kind": "ramp", "at": 10, "duration": 1500, "direction": -180},
        {"kind": "mean", "at": 10, "duration": 1000, "speed": 0},
    ],
)
def test_turbines_in_each_others_near_wake_have_a_smooth_wind_through_turns_and_calms(event):
    cluster = (0.6, 0), (1.2, 0.1), (0, 2), (-1, -3), (0, 0, MAST)
    wind = ws.Wind(farm(*cluster, turbulence=CALM_AIR, event=[event], heading=[{"degrees": 270}], rate=5))
    for point in None, "p1", "p2", "p3", "p4", "p5":
        channels = wind.read(0, 9000, WAKED, point=point).channels
        assert all(np.isfinite(values).all() and values.dtype == float for values in channels.values())
        assert 0 <= channels["speed"].min() <= channels["speed"].max() <= 8.001
        assert np.abs(np.diff(channels["speed"])).max() < 0.1


@pytest.mark.parametrize("loop", [False, True])
def test_a_replays_wakes_are_there_from_the_start_and_right_after_a_gap(tmp_path, loop):
    columns = {"speed": np.full(5, 8.0), "speed_std": np.full(5, 0.5), "direction": np.full(5, 270.0)}
    weather = {"model": "replay", "file": str(write_record(tmp_path, drop=[2], **columns)), "loop": loop}
    wind = ws.Wind(farm((5, 0), weather=weather, turbulence={"model": "kaimal"}))
    lost = loss(wind, "p1", "rotor_wind", 3100)
    minutes = lost[:3000].reshape(50, 60).mean(axis=1)
    assert np.isnan(lost[1200:1800]).all()
    # The other minutes give the sampling error of a minute's mean. Without a wake, that mean would be 0.
    edges = [0, 30, 49]
    others = np.delete(minutes, [*edges, *range(20, 30)])
    assert minutes[edges] == pytest.approx(others.mean(), abs=3 * others.std(ddof=1))
    assert others.mean() > 6 * others.std(ddof=1)
    assert np.isfinite(lost[3000:]).all() == loop


def busy_farm():
    random = np.random.default_rng(1)
    steps = [(at, point) for at in range(0, 1500, 7) for point in ({}, {"point": "p1"}, {"point": "p2"})]
    return farm(
        *ROW,
        direction={"mean": 270, "spread": 5},
        heading=[{"at": at, "degrees": random.uniform(240, 300), **point} for at, point in steps],
        thrust=[{"at": at, "coefficient": random.uniform(), **point} for at, point in steps[::10]],
    )


def test_any_start_and_any_chunk_size_give_the_same_bits():
    whole = ws.Wind(busy_farm()).read(0, 1500, WAKED, point="p3").channels
    wind = ws.Wind(busy_farm())
    for start, count in [(1400, 100), *((start, 1) for start in range(990, 1060)), (3, 500)]:
        for name, values in wind.read(start, count, WAKED, point="p3").channels.items():
            assert np.array_equal(values, whole[name][start : start + count])


def test_inputs_given_as_the_wind_goes_give_the_wind_that_they_would_have_scheduled():
    scenario = farm((0.6, 0), (5, 0), speed=15)
    core = core_of(ws.Wind(scenario))
    live, sent = core.wakes.with_inputs(core.inputs.copy()), []
    live.effects("speed", "p1", 0, 1)
    live.inputs.heading.hold(None, 0, 250)
    live.forget_from(0)
    for seq in range(100):
        sent.append(
            [live.apply("speed", each, seq, core.read_free("speed", each, seq, 1)) for each in ("p1", "p2")]
        )
        live.inputs.heading.hold(None, seq, 250 + seq % 40)
        live.forget_from(seq)
    scheduled = ws.Wind(scenario.replace(heading=[{"at": n, "degrees": 250 + n % 40} for n in range(100)]))
    assert np.array_equal(
        np.hstack(sent), [scheduled.read(0, 100, point=each).speed for each in ("p1", "p2")]
    )


@pytest.mark.parametrize("kind", ["ramp", "mean"])
def test_an_event_changes_no_wake_before_its_time(kind):
    scenario = farm(*ROW, rate=10)
    later = scenario.replace(event=[{"kind": kind, "at": 101, "speed": 4, "duration": 0.5}])
    before, after = (ws.Wind(each).read(0, 1010, point="p2").speed for each in (scenario, later))
    assert after == pytest.approx(before, abs=1e-5)
