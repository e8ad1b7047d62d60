"""The hourly speed of the `site` model, and its fit to made-up records whose truth is known."""

from datetime import UTC, datetime

import numpy as np
import pytest
from scipy import signal, stats
from scipy.signal import lfilter

from tests.fitting.records import record_of
from tests.sampling import assert_within_sampling_error, correlation
from windstream import InputError, Scenario, Wind
from windstream.fitting.scenario import fit_scenario
from windstream.fitting.site_model import fit_site
from windstream.fitting.statistics.means import Means, resolution, rounded_like
from windstream.fitting.variability import TYPICAL_SHOCKS, ChangeShape
from windstream.wind.weather.site_model import Shocks, SiteWeather

KNOT = 1852 / 3600
SPEEDS = 7 * np.random.default_rng(1).weibull(2, 5000)


def as_hours(speed, direction=None):
    return Means(start=np.datetime64("2001-01-01T00:00:00"), step=3600, speed=speed, direction=direction)


@pytest.mark.parametrize(
    ("values", "step"),
    [
        (SPEEDS.round(), 1),
        (((SPEEDS / KNOT).round() * KNOT).round(1), KNOT),
        (np.append(SPEEDS.round(), [np.nan, 3.3, 4.7]), 1),
        ((SPEEDS * 5).round() * 10 % 360, 10),
        (SPEEDS.round(1), None),
        (SPEEDS[:20], None),
        (np.full(9, np.nan), None),
    ],
)
def test_the_resolution_is_the_step_of_a_coarse_rounding(values, step):
    assert resolution(values) == (step and pytest.approx(step, rel=0.01))


def test_synthetic_wind_is_rounded_as_the_record_is():
    measured = as_hours(SPEEDS.round(), (SPEEDS * 5).round() * 10 % 360)
    made = rounded_like(as_hours(np.array([3.4, 7.6]), np.array([14.0, 357])), measured)
    assert (made.speed.tolist(), made.direction.tolist()) == ([3, 8], [10, 0])


def weibull_of(latent):
    return stats.weibull_min(2, scale=8).ppf(stats.norm.cdf(latent / latent.std()))


def red(count, *memories):
    """Gaussian noise through one first-order lag for each memory."""
    return signal.lfilter([1], np.poly(memories), np.random.default_rng(2).normal(size=count))


def speeds_of(model, years=60, seed=1):
    return model.hourly_speeds(seed, datetime(2001, 1, 1, tzinfo=UTC)).read(0, years * 8766)


def linear_site(shocks):
    """Its speed is 20 m/s plus the process itself."""
    return SiteWeather(
        mean=20, scores=(-10, 10), relative_speeds=(0.5, 1.5), autoregression=(0.9,), shocks=shocks
    )


@pytest.mark.parametrize("shocks", [Shocks(), Shocks(skew=0.3, tail=1.4, scatter=0.3)])
def test_shocks_leave_the_mean_the_variance_and_the_memory_of_the_process_as_they_are(shocks):
    speeds = speeds_of(linear_site(shocks))
    assert_within_sampling_error(np.mean, speeds, 20)
    assert_within_sampling_error(np.var, speeds, 1)
    assert_within_sampling_error(lambda part: correlation(part, 3), speeds, 0.9**3)


def test_the_scatter_of_shocks_gives_the_kurtosis_of_a_lognormal_mixture():
    process = speeds_of(linear_site(Shocks(scatter=0.25))) - 20
    shocks = process[1:] - 0.9 * process[:-1]
    assert_within_sampling_error(stats.kurtosis, shocks, 3 * np.exp(4 * 0.25**2) - 3)


def test_a_positive_skew_makes_the_wind_rise_faster_than_it_falls():
    changes = np.diff(speeds_of(linear_site(Shocks(skew=0.3)), years=5))
    assert changes[changes > 0].mean() > 1.1 * -changes[changes < 0].mean()


def test_any_hour_of_a_wind_with_shocks_is_reached_directly():
    scenario = Scenario(weather=linear_site(Shocks(skew=0.1, tail=1.3, scatter=0.2)))
    whole = Wind(scenario).read_hourly(0, 9000).speed
    np.testing.assert_array_equal(Wind(scenario).read_hourly(8190, 5).speed, whole[8190:8195])


def test_shocks_out_of_range_are_refused():
    with pytest.raises(InputError, match=r"tail must be from 0\.5 to 3"):
        Shocks(tail=0)


@pytest.mark.slow
def test_the_skew_and_the_bursts_of_changes_are_kept():
    measured = speeds_of(linear_site(Shocks(skew=0.2, tail=1.4, scatter=0.3)), years=10, seed=5)
    made = speeds_of(fit_site(as_hours(measured), []))
    for name in ("skew", "log_kurtosis", "log_size_variance"):
        assert_within_sampling_error(
            lambda part, name=name: getattr(ChangeShape.of(part), name),
            measured,
            getattr(ChangeShape.of(made), name),
        )


@pytest.mark.parametrize("spacing", [1, 3, 6])
@pytest.mark.slow
def test_a_very_smooth_record_keeps_the_size_and_the_memory_of_its_changes(spacing):
    smooth = weibull_of(red(40_000, 0.95, 0.75, 0.6))
    measured = np.where(np.arange(len(smooth)) % spacing, np.nan, smooth)
    made = speeds_of(fit_site(as_hours(measured), []))
    real, synthetic = np.diff(smooth[::spacing]), np.diff(made[::spacing])
    assert synthetic.std() == pytest.approx(real.std(), rel=0.03)
    assert correlation(synthetic, 1) == pytest.approx(correlation(real, 1), abs=0.03)
    assert correlation(made, 48) == pytest.approx(correlation(smooth, 48), abs=0.03)


@pytest.mark.slow
def test_the_noise_of_rounding_to_knots_is_not_taken_for_wind():
    true = weibull_of(red(40_000, 0.96))
    measured = (true / KNOT).round() * KNOT
    changes = np.diff(speeds_of(fit_site(as_hours(measured), [])))
    assert_within_sampling_error(np.std, changes, np.diff(true).std(), slack=0.003)
    assert changes.std() < np.diff(measured).std()


@pytest.mark.slow
def test_the_strongest_hours_are_as_rare_as_in_the_record():
    measured = speeds_of(linear_site(Shocks(skew=0.2, tail=1.4, scatter=0.3)), years=10, seed=5)
    level = np.quantile(measured, 0.995)
    made = speeds_of(fit_site(as_hours(measured), []))
    assert_within_sampling_error(lambda part: np.mean(part > level), made, 0.005)


@pytest.mark.slow
def test_a_record_without_whole_days_gets_typical_shocks_and_a_note():
    notes = []
    speed = np.where(np.arange(3000) % 3, np.nan, weibull_of(red(3000, 0.9)))
    assert fit_site(as_hours(speed), notes).shocks == TYPICAL_SHOCKS
    assert "bursts of hourly changes are typical values" in " ".join(notes)


@pytest.mark.slow
def test_a_site_that_is_ragged_only_in_strong_wind_stays_so():
    def memory_in_light_over_strong_wind(speed):
        stretches = speed[: len(speed) // 48 * 48].reshape(-1, 48)
        changes, strong = np.diff(stretches), stretches.mean(axis=1) > np.median(speed)
        memory = np.mean(changes[:, 1:] * changes[:, :-1], axis=1) / np.mean(changes**2, axis=1)
        return memory[~strong].mean() - memory[strong].mean()

    slow, ripple = np.random.default_rng(1).normal(size=(2, 40_000))
    slow = lfilter([1], np.poly([0.96, 0.6]), slow)
    speed = 7 * np.exp(0.35 * slow / slow.std())
    speed += 0.0035 * speed**2 * ripple
    made = Wind(fit_scenario(record_of(speed, 3600)).scenario).read_hourly(0, 200_000).speed
    measured = memory_in_light_over_strong_wind(speed)
    assert measured > 0.1
    assert memory_in_light_over_strong_wind(made) == pytest.approx(measured, abs=0.05)
