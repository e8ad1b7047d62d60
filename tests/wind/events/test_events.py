"""IEC 61400-1's check values, for class IB, 90 m, a rotor of 126 m and 11.4 m/s."""

import numpy as np
import pytest
import weio

from tests.sampling import assert_within_sampling_error
from tests.wind.replay.files import write_record
from windstream import InputError, Scenario, Wind

TABLES = {
    "rate": 100,
    "site": {"height": 90},
    "turbine": {"class": "IB", "rotor_diameter": 126},
    "weather": {"model": "constant", "mean": 11.4},
    "turbulence": {"model": "none"},
}


def minute(*events, **changes):
    return Wind(Scenario.from_dict(TABLES).replace(event=list(events), **changes)).read(0, 6000)


@pytest.mark.parametrize(
    ("turbulence", "sigma"), [({}, 1.981), ({"intensity": "extreme"}, 3.074), ({"intensity": 0.1}, 1.14)]
)
def test_a_class_delivers_its_turbulence(turbulence, sigma):
    scenario = Scenario.from_dict(TABLES).replace(rate=1, turbulence={"model": "kaimal", **turbulence})
    speed = Wind(scenario).read(0, 2000 * 3600, ["speed"]).speed
    assert_within_sampling_error(lambda part: np.sqrt(np.mean((part - 11.4) ** 2)), speed, sigma)


def test_the_operating_gust_dips_to_10_05_and_peaks_at_15_12():
    speed = minute({"kind": "eog", "at": "30s"}).speed
    assert (speed.min(), speed.max()) == pytest.approx((10.05, 15.12), abs=0.005)
    assert speed.argmax() == 3525
    assert set(speed[:3001]) == set(speed[4050:]) == {np.float32(11.4)}


@pytest.mark.parametrize("sign", [1, -1])
def test_the_direction_change_is_30_45_degrees_in_six_seconds(sign):
    wind = minute({"kind": "edc", "at": 10, "sign": sign})
    turned = wind.direction[[1000, 1300, 1600, -1]] - 270
    assert turned == pytest.approx(sign * np.array([0, 15.225, 30.45, 30.45]), abs=0.005)
    assert np.ptp(wind.speed) == 0


@pytest.mark.parametrize(("mean", "angle"), [(11.4, 63.16), (3, 180)])
def test_the_coherent_gust_adds_15_and_turns(mean, angle):
    wind = minute({"kind": "ecd", "at": "10s"}, weather={"mean": mean})
    assert wind.speed[[1000, 1500, 2000, -1]] - mean == pytest.approx([0, 7.5, 15, 15], abs=1e-5)
    assert wind.direction[-1] == pytest.approx((270 + angle) % 360, abs=0.005)


@pytest.mark.parametrize(
    ("event", "added"),
    [
        ({"kind": "step"}, [0, 5, 5, 5, 5]),
        ({"kind": "step", "duration": "10s", "speed": -20}, [0, -11.4, -11.4, 0, 0]),
        ({"kind": "ramp", "speed": 4}, [0, 0, 2, 4, 4]),
        ({"kind": "gust", "speed": 4}, [0, 0, 4, 0, 0]),
    ],
)
def test_the_plain_shapes(event, added):
    assert minute({**event, "at": "10s"}).speed[[999, 1000, 1500, 2000, -1]] - 11.4 == pytest.approx(
        added, abs=1e-5
    )


def test_events_add_to_a_replay_and_take_their_size_from_its_mean(tmp_path):
    path = write_record(tmp_path, speed=[6, 11.4, 9], speed_std=[1, 1, 1])
    plain = Scenario.from_dict(TABLES | {"weather": {"model": "replay", "file": str(path)}, "turbulence": {}})
    gusty = plain.replace(event=[{"kind": "eog", "at": "15min"}])
    added = Wind(gusty).read(0, 180_000).speed - Wind(plain).read(0, 180_000).speed
    assert (added.min(), added.max()) == pytest.approx((10.05 - 11.4, 15.12 - 11.4), abs=0.005)


def test_an_inflowwind_file_holds_the_true_wind_from_the_turbines_axis(run, tmp_path):
    turning = {"kind": "ramp", "at": "20s", "duration": "30s", "direction": 400}
    scenario = Scenario.from_dict(TABLES).replace(
        event=[{"kind": "eog"}, turning], fault=[{"kind": "dropout"}]
    )
    scenario.save(source := tmp_path / "turn.toml")
    run("generate", source, "--duration", "60s", "-o", path := tmp_path / "wind.wnd")
    time, speed, direction, *others, gust = weio.read(str(path)).toDataFrame().to_numpy().T
    np.testing.assert_allclose(time, np.arange(6000) / 100)
    np.testing.assert_allclose(speed + gust, Wind(scenario).read(0, 6000).speed, atol=1e-5)
    np.testing.assert_allclose(direction, np.interp(time, [20, 50], [0, 400]), atol=1e-3)
    assert np.array_equal(others, np.outer([0, 0, 0.2, 0], np.ones(6000)))
    run("generate", source, "--duration", "1s", "--heading", 260, "-o", path)
    assert weio.read(str(path)).toDataFrame().iloc[0, 2] == 10


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"event": [{"kind": "eog"}, {"kind": "gusst"}]},
            r'\[\[event\]\] 2: has no kind "gusst". Did you mean "gust"',
        ),
        ({"event": [{"at": 1}]}, "needs a kind"),
        ({"event": {"kind": "eog"}}, r"Begin each with \[\[event\]\]"),
        ({"event": [{"kind": "eog", "at": "noon"}]}, "at must be a length of time"),
        ({"fault": [{"kind": "stuck", "every": "1h"}]}, "needs a duration"),
        ({"turbine": {"class": "4"}}, 'as in "IB"'),
        ({"turbulence": {"intensity": "extrem"}}, 'Did you mean "extreme"'),
        ({"event": [{"kind": "eog"}] * 1001}, "0 to 1000 entries"),
    ],
)
def test_a_bad_table_is_named(tables, message):
    with pytest.raises(InputError, match=message):
        Scenario.from_dict(tables)
