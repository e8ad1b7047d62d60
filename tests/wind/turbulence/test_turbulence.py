import numpy as np
import pytest
from scipy import integrate, signal, stats

from tests.sampling import assert_within_sampling_error
from windstream import Scenario, Wind
from windstream.wind.turbulence.spectra import frost, kaimal, von_karman, von_karman_transverse

HOUR = 3600


def steady(mean=8.0, rate=1.0, site=None, **turbulence):
    tables = {"weather": {"model": "constant", "mean": mean}, "turbulence": turbulence, "site": site or {}}
    return Wind(Scenario.from_dict({"rate": rate, **tables}))


def equation_22(frequency, speed_at_10_m, height, roughness):
    """As the Sandia report prints it."""
    at_10_m, at_height = np.log(10 / roughness + 1), np.log(height / roughness + 1)
    reduced = height * frequency * at_10_m / (speed_at_10_m * at_height)
    return 12.3 * speed_at_10_m * height / (at_10_m * at_height) / (1 + 192 * reduced ** (5 / 3))


def test_frost_is_equation_22_with_the_speed_brought_to_10_m_by_the_log_law():
    frequency = np.geomspace(1e-4, 10, 20)
    at_10_m = 9 * np.log(10 / 0.03 + 1) / np.log(80 / 0.03 + 1)
    np.testing.assert_allclose(frost(frequency, 9, 80, 0.03), equation_22(frequency, at_10_m, 80, 0.03))


def test_frost_has_an_intensity_of_22_percent_at_the_reports_site():
    assert np.sqrt(integrate.quad(frost, 0, np.inf, args=(8, 10, 0.1))[0]) / 8 == pytest.approx(
        0.221, abs=5e-4
    )


@pytest.mark.parametrize("spectrum", [kaimal, von_karman, von_karman_transverse])
def test_a_spectrum_integrates_to_its_variance(spectrum):
    assert integrate.quad(spectrum, 0, np.inf, args=(10, 1.5, 100), limit=500)[0] == pytest.approx(
        2.25, rel=2e-3
    )


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("frost", lambda f: equation_22(f, 8, 10, 0.1)),
        ("kaimal", lambda f: kaimal(f, 8, 8 / np.log(101), 8.1 * 7)),
        ("von-karman", lambda f: von_karman(f, 8, 8 / np.log(101), 3.5 * 7)),
    ],
)
def test_the_samples_have_the_spectrum(model, expected):
    def ratio_in_bands(speed):
        frequency, density = signal.welch(speed, nperseg=1024)
        ratio = density / expected(frequency)
        return [ratio[low : 2 * low].mean() for low in 2 ** np.arange(2, 9)]

    speed = steady(model=model).read(0, 400 * HOUR, ["speed"]).speed
    assert_within_sampling_error(ratio_in_bands, speed, 1, slack=0.005)


def test_the_spectrum_follows_the_hours_mean():
    wind = Wind(
        Scenario.from_dict({"weather": {"speeds": [4, 15], "probabilities": [1, 1], "jitter": False}})
    )
    middles = wind.read(0, 2000 * HOUR, ["speed"]).speed.reshape(-1, HOUR)[:, 240:-240]
    means = wind.read_hourly(0, 2000).speed
    for mean in (4, 15):
        frequency = np.arange(1, 2041) / 4080
        step = np.sum(equation_22(frequency, mean, 10, 0.1) * 4 * np.sin(np.pi * frequency) ** 2) / 4080
        assert_within_sampling_error(lambda part: np.mean(np.diff(part) ** 2), middles[means == mean], step)


@pytest.mark.parametrize("rate", [0.1, 1 / 3, 0.777, 1, 12.5, 100])
@pytest.mark.parametrize("model", ["frost", "kaimal", "von-karman"])
@pytest.mark.slow
def test_a_stated_intensity_is_delivered_at_any_rate(model, rate):
    speed = steady(10, rate, model=model, intensity=0.12).read(0, int(40 * HOUR * rate), ["speed"]).speed
    assert_within_sampling_error(lambda part: np.mean((part - 10) ** 2), speed, 1.2**2)


@pytest.mark.parametrize("rate", [0.1, 1])
def test_variance_is_constant_across_the_overlap(rate):
    hours = (
        steady(10, rate, intensity=0.1)
        .read(0, round(4000 * HOUR * rate), ["speed"])
        .speed.reshape(4000, 60, -1)
    )
    assert_within_sampling_error(lambda part: np.mean((part - 10) ** 2, axis=(0, 2)), hours, np.ones(60))


def test_there_is_no_jump_where_blocks_begin_and_end():
    steps = np.diff(steady(intensity=0.1).read(0, 2000 * HOUR + 1, ["speed"]).speed).reshape(-1, HOUR)
    at_joins = steps[:, [239, 240, 3359, 3360, 3599]]
    assert_within_sampling_error(lambda part: np.mean(part**2, axis=0), at_joins, np.mean(steps**2))


def test_turbulence_is_gaussian():
    speed = steady(intensity=0.1).read(0, 400 * HOUR, ["speed"]).speed
    assert_within_sampling_error(lambda part: [stats.skew(part), stats.kurtosis(part)], speed, 0)


def test_the_three_components_have_the_iec_deviations_and_are_independent():
    wind = steady(10, model="kaimal", intensity=0.1).read(0, 400 * HOUR, ["speed", "direction", "w"])
    components = np.column_stack([wind.speed - 10, 10 * np.tan(np.radians(wind.direction - 270)), wind.w])
    assert_within_sampling_error(lambda part: part.T @ part / len(part), components, np.diag([1, 0.64, 0.25]))


def test_an_intensity_table_follows_the_speed():
    table = {"speeds": [5, 15], "values": [0.2, 0.1], "scatter": [0.3, 0.3]}
    speed = steady(10, model="kaimal", intensity=table).read(0, 2000 * HOUR, ["speed"]).speed
    assert_within_sampling_error(lambda part: np.abs(part - 10).mean() * np.sqrt(np.pi / 2), speed, 1.5)
