"""With `same_at_any_rate`, a higher rate adds detail to the same wind."""

import numpy as np
import pytest
from scipy import integrate, signal, stats

import windstream as ws
from tests.sampling import assert_within_sampling_error
from tests.wind.turbulence.test_turbulence import HOUR, steady
from windstream.wind.turbulence.spectra import kaimal

CHANNELS = "speed", "direction", "w"
SAME = {"same_at_any_rate": True}
MODELS = {
    "frost": {},
    "intermittent": {"model": "kaimal", "intensity": 0.12, "intermittency": 0.1},
    "stable": {"model": "levy", "noise": "stable", "intensity": 0.1},
}


def waves(wind, name, start, seconds):
    """The Fourier coefficients of a stretch, from its slowest wave up, under a taper."""
    rate = wind.scenario.rate
    values = wind.read(round(start * rate), round(seconds * rate), [name]).channels[name]
    values = np.unwrap(values, period=360) if name == "direction" else values
    return np.fft.rfft((values - values.mean()) * signal.get_window("hann", len(values)), norm="forward")


def assert_same_wind(slow, fast, name, band, start=3400, seconds=400):
    one, other = (
        waves(each, name, start, seconds)[int(band[0] * seconds) : int(band[1] * seconds)]
        for each in (slow, fast)
    )
    sizes = np.linalg.norm(one), np.linalg.norm(other)
    assert np.vdot(one, other).real / np.prod(sizes) > 0.98, name
    assert sizes[1] == pytest.approx(sizes[0], rel=0.03), name


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("rate", [2.5, 20, 33.33, 1000])
def test_every_rate_has_the_wind_of_1_hz_below_0_4_hz(model, rate):
    slow, fast = (
        ws.Wind(ws.Scenario().replace(rate=each, turbulence=MODELS[model] | SAME)) for each in (1, rate)
    )
    for name in CHANNELS:
        for band in ((0, 0.4), (0.2, 0.4)):
            assert_same_wind(slow, fast, name, band)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("slow", "fast"), [(0.1, 1), (0.37, 20), (20, 1000), (100, 1000), (62.5, 500)])
def test_any_two_rates_share_all_that_the_lower_can_hold(model, slow, fast):
    winds = (steady(rate=rate, **MODELS[model], **SAME) for rate in (slow, fast))
    assert_same_wind(*winds, "speed", (0.2 * slow, 0.4 * slow), seconds=100 if slow > 1 else 4000)


@pytest.mark.parametrize("intermittency", [0, 0.08])
@pytest.mark.parametrize(
    ("rate", "edges"),
    [(4, [0.02, 0.1, 0.4, 0.5, 0.6, 0.75, 1, 1.9]), (1000, [2, 8, 10, 12, 15, 20, 100, 490])],
)
@pytest.mark.slow
def test_the_spectrum_is_right_across_the_seams(rate, edges, intermittency):
    def ratio_in_bands(speed):
        frequency, density = signal.welch(speed, rate, nperseg=4096)
        ratio = density / kaimal(frequency, 8, 8 / np.log(101), 8.1 * 7)
        return stats.binned_statistic(frequency, ratio, bins=edges).statistic

    wind = steady(rate=rate, model="kaimal", intermittency=intermittency, **SAME)
    assert_within_sampling_error(ratio_in_bands, wind.read(0, 4_000_000, ["speed"]).speed, 1, slack=0.005)


@pytest.mark.parametrize("rate", [1, 20])
@pytest.mark.slow
def test_a_stated_intensity_holds_at_1_hz_and_grows_as_the_spectrum_says(rate):
    def variance(length, highest):
        return integrate.quad(kaimal, 0.5 / 4080, highest, args=(8, 1, length), limit=200)[0]

    samples = steady(rate=rate, model="kaimal", intensity=0.1, **SAME).read(
        0, 100 * HOUR * rate, ["speed", "w"]
    )
    whole = 0.8**2 / variance(56.7, 0.5)
    assert_within_sampling_error(np.mean, (samples.speed - 8) ** 2, whole * variance(56.7, rate / 2))
    share_of_w = 0.5**2 * variance(4.62, rate / 2) / variance(4.62, 500) * variance(56.7, 500)
    assert_within_sampling_error(np.mean, samples.w**2, whole * share_of_w)


def test_no_seam_between_blocks_shows_in_the_size_of_the_steps():
    steps = np.diff(steady(rate=100, **SAME).read(0, 100 * 18 * 400 + 1, ["speed"]).speed).reshape(
        400, 18, 100
    )
    by_second = (steps**2).mean(axis=2)
    assert_within_sampling_error(lambda part: part.mean(axis=0) / part.mean(), by_second, 1)


@pytest.mark.parametrize("rate", [0.37, 20, 1000])
def test_any_stretch_can_be_read_in_any_order(rate):
    first = round(20 * 365 * 86_400 * rate)
    whole, pieces = (steady(rate=rate, intermittency=0.05, **SAME) for _ in range(2))
    parts = [pieces.read(first + start, 70_000).speed for start in (140_000, 70_000, 0)]
    assert np.array_equal(whole.read(first, 210_000).speed, np.concatenate(parts[::-1]))


def test_above_100_hz_the_wind_is_the_same_at_any_rate_without_the_key():
    assert np.array_equal(steady(rate=200).read(0, 99).speed, steady(rate=200, **SAME).read(0, 99).speed)


@pytest.fixture(scope="module", params=[{"average": "10min"}, {"rate": 0.2}, {"rate": 2}], ids=str)
def record(request, tmp_path_factory):
    scenario = ws.Scenario().replace(
        weather={"model": "constant"}, turbulence={"model": "kaimal", "intensity": 0.12}
    )
    return ws.write(
        scenario, tmp_path_factory.mktemp("record") / "mast.csv", duration="12h", **request.param
    ).path


def replay(path, rate):
    weather = {"model": "replay", "file": str(path)}
    return ws.Wind(ws.Scenario.from_dict({"rate": rate, "weather": weather, "turbulence": SAME}))


@pytest.mark.slow
def test_a_replay_is_the_same_at_any_rate(record):
    winds = {rate: replay(record, rate) for rate in (1, 20, 1000)}
    for name in CHANNELS if ws.read_record(record).interval == 600 else CHANNELS[:2]:
        for rate in (20, 1000):
            assert_same_wind(winds[1], winds[rate], name, (0, 0.4))
        assert_same_wind(winds[20], winds[1000], name, (2, 8))


@pytest.mark.slow
def test_a_replays_spectrum_is_smooth_where_the_added_detail_begins(record):
    seam = (
        max(0.5, 0.5 / interval) if (interval := ws.read_record(record).interval) == 600 else 0.5 / interval
    )

    def levels(speed):
        frequency, density = signal.welch(speed, 8, nperseg=2048)
        ratio = density / kaimal(frequency, 8, 1, 56.7)
        means = stats.binned_statistic(frequency / seam, ratio, bins=[0.5, 0.8, 0.95, 1.05, 1.2, 2]).statistic
        return means / means[0]

    assert_within_sampling_error(
        levels, replay(record, 8).read(0, 12 * HOUR * 8).speed, 1, parts=10, slack=0.05
    )


def test_a_loggers_rows_are_met_at_1_hz_and_its_gaps_stay_whole_rows(tmp_path):
    path = tmp_path / "mast.csv"
    times = "00:00", "00:10", "00:30"
    path.write_text("time,speed,std,max,min\n" + "".join(f"2021-01-01 {time},8,1,11,5.5\n" for time in times))
    rows = replay(path, 1).read(0, 1200).speed.reshape(2, 600)
    assert [rows.mean(), rows.std(), rows.max(), rows.min()] == pytest.approx([8, 1, 11, 5.5], abs=1e-3)
    invalid = np.isnan(replay(path, 20).read(0, 48_000).speed)
    assert np.array_equal(np.flatnonzero(invalid), np.arange(24_000, 36_000))


def test_the_flag_and_a_fit_turn_the_key_on(tmp_path):
    written = ws.write(None, tmp_path / "mast.csv", duration="2d", average="10min", same_at_any_rate=True)
    played = ws.write(
        written.path, tmp_path / "replay.csv", replay=True, duration="1s", same_at_any_rate=True
    )
    assert all(
        each.turbulence.same_at_any_rate for each in (written.scenario, played.scenario, ws.fit(written))
    )


@pytest.mark.parametrize("mean", [0.6, 12])
def test_cups_at_1000_hz_follow_their_equation(mean):
    sensor = {"model": "cup", "resolution": 0, "threshold": 0}
    wind = ws.Wind(steady(mean, rate=1000, intensity=0.05).scenario.replace(sensor=sensor))
    true, cups = (each.read(200_000, 30_000).speed for each in (wind, ws.Anemometer(wind)))
    decay = np.exp(-np.maximum(true, 0.5) / 1000 / 2.7)
    assert cups[1:] == pytest.approx((decay * np.roll(cups, 1) + (1 - decay) * true)[1:], abs=1e-5)
