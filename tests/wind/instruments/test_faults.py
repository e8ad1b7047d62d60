"""Gain, noise, the dropout of one channel, ice, and faults that are cleared."""

import numpy as np
import pytest
from scipy import stats

from windstream import Anemometer, InputError, Scenario, Wind, open_wind
from windstream.wind.instruments.anemometer import held_samples

STEADY = Scenario.from_dict({"weather": {"model": "constant", "mean": 10}, "turbulence": {"model": "none"}})
# Below 0 °C from 21:00 to 09:00.
NIGHT_FROST = {"temperature": {"mean": 0, "daily": 5, "peak_hour": 15}, "humidity": 95}
SENSED = "speed", "direction", "temperature", "density"


def anemometer(*faults, scenario=STEADY, **tables):
    return Anemometer(Wind(scenario.replace(fault=list(faults), **tables)))


def test_a_gain_error_multiplies_the_speed_before_a_bias_is_added():
    faults = {"kind": "bias", "at": 2}, {"kind": "gain", "at": 1, "factor": 1.2}
    assert anemometer(*faults).read(0, 3).speed.tolist() == [10, 12, 13]


def test_noise_is_white_and_gaussian_and_each_channel_and_point_has_its_own():
    noise, count = {"kind": "noise", "speed": 0.5, "direction": 3}, 20_000
    noisy = anemometer(noise, noise | {"point": "mast"}, point=[{"name": "mast", "east": 50}])
    first, true = noisy.read(0, count), noisy.wind.read(0, count)
    scores = [(first.speed - 10) / 0.5, (first.direction - true.direction) / 3]
    scores.append((noisy.read(0, count, point="mast").speed - 10) / 0.5)
    assert all(stats.kstest(each, "norm").pvalue > 0.001 for each in scores)
    correlations = np.corrcoef([*scores, np.roll(scores[0], 1), np.roll(scores[0], 1024)])
    assert np.abs(correlations - np.eye(5)).max() < 4 / np.sqrt(count)


@pytest.mark.parametrize("mount", ["mast", "nacelle"])
@pytest.mark.parametrize("lost", [*zip(SENSED, strict=True), ("speed", "direction")])
def test_the_dropout_of_a_channel_leaves_the_others(lost, mount):
    faults = [{"kind": "dropout", "channel": name, "at": 2, "duration": 2} for name in lost]
    whole = anemometer(sensor={"mount": mount}).read(1, 4, SENSED).channels
    for name, values in anemometer(*faults, sensor={"mount": mount}).read(1, 4, SENSED).channels.items():
        gone = [1, np.nan, np.nan, 1] if name in lost else 1
        np.testing.assert_allclose(values, whole[name] * gone, rtol=1e-6)


@pytest.mark.parametrize(
    ("keys", "speeds"),
    [
        ({"duration": 4}, [10, 7, 4, 4, 10, 10, 10, 10]),
        ({"duration": 4, "thaw": 3}, [10, 7, 4, 4, 4, 6, 8, 10]),
        ({"duration": 1, "thaw": 3}, [10, 7, 8, 9, 10, 10, 10, 10]),
        ({"cleared": 4}, [10, 7, 4, 4, 4, 4.1, 4.2, 4.3]),
        ({"cleared": 4, "thaw": 0}, [10, 7, 4, 4, 10, 10, 10, 10]),
        ({"cleared": 5, "duration": 4}, [10, 7, 4, 4, 10, 10, 10, 10]),
        ({"cleared": 2, "at": 2}, [10] * 8),
    ],
)
def test_ice_thaws_from_the_thickness_that_it_reached(keys, speeds):
    assert anemometer({"kind": "icing", "build_up": 2} | keys).read(0, 8).speed == pytest.approx(speeds)


def test_a_vane_ices_up_and_thaws_across_north():
    ice = {"kind": "icing", "loss": 0, "vane_loss": 1, "build_up": 4, "duration": 6, "thaw": 2}
    north = 350 - Wind(STEADY).read(0, 1).direction[0]
    turns = [{"kind": "step", "at": at, "speed": 0, "direction": by} for at, by in [(0, north), (1, 40)]]
    iced = anemometer(ice, event=turns).read(0, 9)
    assert (iced.direction + 20) % 360 - 20 == pytest.approx([-10, 20, 10, 0, -10, -10, -10, 10, 30])
    assert (iced.speed == 10).all()


def test_ice_follows_freezing_air_only_if_that_is_damp_enough():
    ice = {"kind": "icing", "temperature_below": 0, "humidity_above": 90, "thaw": "1h"}
    hours = np.arange(86_400) / 3600
    expected = np.interp(hours, [0, 1 / 6, 9, 10, 21, 21 + 1 / 6], [10, 4, 4, 10, 10, 4])
    assert np.abs(anemometer(ice, air=NIGHT_FROST).read(0, 86_400).speed - expected).max() < 0.011
    assert (anemometer(ice, air=NIGHT_FROST | {"humidity": 90}).read(0, 3600).speed == 10).all()


def test_a_vane_stays_frozen_through_a_nights_frost_and_a_longer_frost_draws_a_warning(caplog):
    ice = {"kind": "icing", "temperature_below": 0, "vane_loss": 1}
    iced = anemometer(ice, scenario=Scenario(), air=NIGHT_FROST)
    evening, morning = (iced.read(hour * 3600, 3600).direction for hour in (46, 55))
    assert np.ptp([evening, morning]) < 1e-3
    open_wind(iced.wind.scenario)
    assert "jumps to a new direction once a day" in caplog.text


def test_a_vane_in_years_of_frost_holds_the_direction_with_which_the_day_began():
    ice, day = {"kind": "icing", "temperature_below": 0, "vane_loss": 1}, 7000 * 86_400
    iced = anemometer(ice, scenario=Scenario(), air={"temperature": -5})
    assert iced.read(day + 5000, 50).direction == pytest.approx(iced.wind.read(day, 1).direction[0])
    assert held_samples(iced, None, day + 5000) == [day]


def test_seeking_into_ice_and_noise_gives_the_readings_of_playing_through():
    faults = (
        {"kind": "icing", "temperature_below": 0, "vane_loss": 0.9, "build_up": "2h", "thaw": "14h"},
        {"kind": "icing", "every": "2h", "duration": "1h", "vane_loss": 0.5, "thaw": "1h", "cleared": "2d"},
        {"kind": "noise", "every": "1h", "duration": "1h", "direction": 2},
        {"kind": "dropout", "every": "1h", "duration": "10min", "channel": "direction"},
    )
    tables = {"scenario": Scenario(rate=0.2), "air": NIGHT_FROST}
    played, sought = anemometer(*faults, **tables).read(0, 52_000), anemometer(*faults, **tables)
    for start in range(51_000, 0, -457):
        for name, values in sought.read(start, 40).channels.items():
            np.testing.assert_array_equal(values, played.channels[name][start:][:40])


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"kind": "dropout", "channel": "temperatur"}, 'Did you mean "temperature"'),
        ({"kind": "dropout", "channel": "rotor_wind"}, "reads no channel"),
        ({"kind": "gain", "factor": -1}, "factor"),
        ({"kind": "noise", "speed": -1}, "speed"),
        ({"kind": "icing", "vane_loss": 2}, "vane_loss"),
        ({"kind": "icing", "temperature_below": 273}, "temperature_below"),
        ({"kind": "icing", "temperature_below": 0, "thaw": "2d"}, "thaw of ice that follows the air"),
        ({"kind": "bias", "cleared": -1}, "cleared"),
    ],
)
def test_a_bad_key_is_named(fault, message):
    with pytest.raises(InputError, match=message):
        anemometer(fault)
