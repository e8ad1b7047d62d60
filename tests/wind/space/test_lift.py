"""Synthetic wind at the hub's height, against the power law and the unlifted wind."""

import numpy as np
import pytest

import windstream as ws
from tests.processes import ROOT
from windstream import InputError, Scenario, Wind
from windstream.wind.space.lift import hub_mean, with_hub_mean

FITTED = Scenario.load(ROOT / "examples/sites/breeze-mast.toml")
STEADY = Scenario.from_dict({"weather": {"model": "constant", "mean": 8}, "shear": {"exponent": 0.2}})
CALM = STEADY.replace(turbulence={"model": "none"})
VARYING = {
    "exponent": 0.15,
    "daily": (0.05 * np.cos(np.arange(24) * np.pi / 12)).tolist(),
    "speeds": [4, 12],
    "by_speed": [0.03, -0.03],
    "scatter": [0.1, 0.05],
}


def lifted(scenario, height=100):
    return scenario.replace(turbine={"hub_height": height})


def speeds(scenario, hours):
    return Wind(scenario).read(0, round(hours * 3600 * scenario.rate), ["speed"]).speed


def deviations(scenario, hours=100):
    speed = speeds(scenario, hours)
    return np.array([speed.std(), np.sqrt(speed.reshape(-1, 600).var(axis=1).mean())])


def test_the_mean_follows_the_power_law_in_samples_and_in_hours():
    wind = Wind(lifted(CALM))
    assert wind.read(0, 10).speed == pytest.approx(8 * 10**0.2)
    assert wind.read_hourly(0, 10).speed == pytest.approx(8 * 10**0.2)


@pytest.mark.parametrize("scenario", [STEADY, FITTED.replace(shear=VARYING)])
def test_a_hub_at_the_sites_height_changes_no_sample(scenario):
    assert np.array_equal(speeds(lifted(scenario, scenario.site.height), 1), speeds(scenario, 1))


@pytest.mark.parametrize("mean", [4, 15])
@pytest.mark.parametrize(
    "turbulence",
    [{}, {"model": "kaimal", "intensity": 0.12}, {"model": "von-karman", "same_at_any_rate": True}],
    ids=["frost", "kaimal", "von-karman"],
)
def test_the_overall_and_the_ten_minute_deviation_both_stay(turbulence, mean):
    scenario = STEADY.replace(turbulence=turbulence, weather={"mean": mean})
    assert deviations(lifted(scenario)) == pytest.approx(deviations(scenario), rel=0.05)


def test_a_class_has_the_deviation_and_spectrum_of_a_site_at_the_hub():
    scenario = STEADY.replace(turbine={"class": "IB"}, turbulence={"model": "kaimal"})
    there = scenario.replace(site={"height": 100}, weather={"mean": 8 * 10**0.2})
    assert speeds(lifted(scenario), 1) == pytest.approx(speeds(there, 1), abs=1e-3)


def test_a_lifted_wind_has_the_gusts_of_the_hubs_spectrum():
    there = STEADY.replace(site={"height": 100}, weather={"mean": 8 * 10**0.2})
    assert np.corrcoef(speeds(lifted(STEADY), 1), speeds(there, 1))[0, 1] > 0.9999


def test_the_hourly_layer_is_the_mean_of_the_samples_under_a_varying_shear():
    scenario = lifted(FITTED.replace(shear=VARYING, turbulence={"model": "none"}, rate=0.1))
    by_hour = speeds(scenario, 200).reshape(200, -1).mean(axis=1)
    assert by_hour == pytest.approx(Wind(scenario).read_hourly(0, 200).speed, rel=0.03, abs=0.05)


def test_a_mean_event_holds_the_hubs_speed():
    scenario = lifted(CALM).replace(shear=VARYING, event=[{"kind": "mean", "at": 0, "speed": 12}])
    assert speeds(scenario, 3) == pytest.approx(12)


def test_the_scatter_has_its_deviation_and_its_memory():
    scenario = lifted(CALM).replace(shear={"scatter": 0.05, "memory_hours": 20})
    hours = 100_000
    exponent = np.log10(Wind(scenario).read_hourly(0, hours, ["speed"]).speed / 8)
    error = np.sqrt(2 * 20 / hours)
    assert exponent.std() == pytest.approx(0.05, rel=3 * error)
    assert np.corrcoef(exponent[20:], exponent[:-20])[0, 1] == pytest.approx(1 / np.e, abs=3 * error)


def test_a_sensor_at_the_sites_height_follows_the_exponent_of_the_moment():
    scenario = lifted(CALM).replace(shear=VARYING, sensor={"height": 10}, rate=0.1)
    read = ws.Anemometer(Wind(scenario)).read(0, 3600).speed
    # Two places' ten-minute means differ a little at random, but the lift's changes are gone.
    assert read.mean() == pytest.approx(8, rel=0.02)
    assert read.std() < 0.2 * speeds(scenario, 10).std()


def test_the_mean_option_is_the_hubs(run, tmp_path):
    CALM.save(tmp_path / "calm.toml")
    options = "--mean", 12, "--hub-height", 90, "--duration", "1min", "-o", tmp_path / "wind.csv"
    outcome = run("generate", tmp_path / "calm.toml", *options)
    assert "12.00 m/s at the 90 m hub" in outcome.stderr
    assert ws.read_record(tmp_path / "wind.csv").speed == pytest.approx(12)


def test_the_hubs_long_run_mean_is_met_under_a_varying_shear():
    scenario = with_hub_mean(lifted(FITTED.replace(shear=VARYING)), 9)
    assert hub_mean(scenario) == pytest.approx(9, rel=1e-3)
    # Both heights share the luck of the sampled weather.
    above, below = (
        Wind(lifted(scenario, height)).read_hourly(0, 10 * 8766, ["speed"]).speed.mean()
        for height in (100, None)
    )
    assert scenario.weather.mean * above / below == pytest.approx(9, rel=0.005)


def test_an_assumed_exponent_is_noted_with_its_uncertainty(run, tmp_path):
    outcome = run("generate", "--hub-height", 100, "--duration", "1min", "-o", tmp_path / "wind.csv")
    assert "exponent of 0.14, so the hub's mean speed is uncertain by about 17%" in outcome.stderr


@pytest.mark.parametrize(
    ("shear", "message"),
    [
        ({"daily": [0.1]}, "24"),
        ({"by_speed": [0.1]}, "Add speeds"),
        ({"speeds": [4, 8], "scatter": [0.1]}, "scatter"),
        ({"scatter": -0.1}, "scatter"),
        ({"memory_hours": 0}, "memory_hours"),
    ],
)
def test_a_bad_shear_table_is_refused(shear, message):
    with pytest.raises(InputError, match=message):
        Scenario.from_dict({"shear": shear})
