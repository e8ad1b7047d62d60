import json
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from tests.wind.replay.files import write_record
from windstream import Scenario, Wind
from windstream.analysis.assessment import levy
from windstream.records.reader import read_files

WALK = 50 + np.random.default_rng(1).normal(size=3000).cumsum() / 10


def analyze(run, *arguments):
    return json.loads(run("analyze", *arguments, "--json").stdout)


def test_each_window_is_the_papers_least_squares_fit_and_none_spans_a_gap():
    slots = np.arange(3000) + 7 * (np.arange(3000) >= 1200)
    windows = levy.moving_windows(slots, WALK, 1024, 0.1)
    assert windows.first.tolist() == [*range(177), *range(1200, 1977)]
    log_power = np.log(np.abs(np.fft.fft(WALK[1200:2224])[1:513]) ** 2 / 1024)
    assert windows.slope[177] == pytest.approx(-stats.linregress(np.log(np.arange(1, 513)), log_power).slope)
    assert windows.log_wave_power[177] == pytest.approx(log_power[:52].mean())


def test_windows_that_are_mostly_calm_are_left_out_and_counted():
    speeds = np.concatenate([WALK, np.full(2001, 0.3), WALK[2:], [0]])
    windows = levy.moving_windows(np.arange(8000), speeds, 1024, 0.1)
    # Those with 513 calm rows or more.
    assert windows.calm == len(range(3001 - 511, 5001 - 512))
    assert not np.isin(windows.first, range(3001 - 511, 5001 - 512)).any()


@pytest.mark.slow
def test_ten_years_of_windows_take_bounded_memory():
    speeds = Wind(Scenario()).read_hourly(0, 87_600).speed
    tracemalloc.start()
    count = len(levy.moving_windows(np.arange(87_600), speeds, 1024, 0.1).slope)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert count == 87_600 - 1023
    assert peak < count * 1024 * 8 / 6


@pytest.mark.parametrize(("draw", "verdict"), [("normal", "accept"), ("exponential", "reject")])
def test_the_table_and_the_jarque_bera_test_are_scipys(draw, verdict):
    values = getattr(np.random.default_rng(2), draw)(size=500)
    table = levy.describe(values)
    expected = [stats.skew(values), stats.kurtosis(values, fisher=False), *stats.jarque_bera(values)]
    assert [table[key] for key in ("skewness", "kurtosis", "jarque_bera", "p_value")] == pytest.approx(
        expected
    )
    assert table["normality"] == verdict


def test_the_calibration_is_a_regression():
    x, y = WALK[:500], WALK[500:1000]
    line, expected = levy.calibrate(x, y), stats.linregress(x, y)
    assert [line["A"], line["B"], line["r_squared"]] == pytest.approx(
        [expected.intercept, expected.slope, expected.rvalue**2]
    )


def test_calms_are_left_out_of_the_mean_logarithm():
    assert levy.mean_log(np.array([1, 0, np.e**2, np.e**4]), np.array([0, 1]), 3) == pytest.approx([1, 3])


@pytest.mark.slow
def test_a_short_steady_record_gives_its_betz_power_and_says_what_it_lacks(run, tmp_path):
    result = analyze(
        run, write_record(tmp_path, speed=[10, 10, 10]), "--rotor-diameter", 2, "--html", tmp_path / "a.html"
    )
    assert result["power"]["mean_w"] == pytest.approx(0.5 * 0.593 * 1.225 * np.pi * 1000)
    assert result["levy"]["gamma"] is None
    assert "smaller --window" in result["notes"][0]


@pytest.mark.slow
def test_cork_has_an_index_of_1_23_and_a_calibration_that_is_called_poor(run, data, tmp_path):
    result = analyze(
        run, data / "met_eireann_2017/cork_airport.csv", "--html", page := tmp_path / "cork.html"
    )
    assert (result["levy"]["gamma"]["mean"], result["levy"]["slope"]["mean"]) == pytest.approx(
        (1.23, 1.62), abs=0.01
    )
    assert "wind calibration is poor" in page.read_text("utf-8")


@pytest.mark.parametrize("suffix", ["csv", "npz", "parquet", "wnd"])
def test_every_generated_file_is_analysed(run, tmp_path, suffix):
    turbulence = {"model": "kaimal", "intensity": 0.1, "length": 50}
    Scenario.from_dict({"weather": {"model": "constant"}, "turbulence": turbulence}).save(
        source := tmp_path / "a.toml"
    )
    run("generate", source, "--duration", "6h", "-o", path := tmp_path / f"wind.{suffix}")
    result = analyze(run, path, "--window", 64)
    assert result["turbulence"]["length_scale_m"] == pytest.approx(50, rel=0.2)
    assert result["turbulence"]["intensity"] == pytest.approx(0.1, rel=0.06)
    assert 1.15 < result["turbulence"]["gust_factor"] < 1.35
    assert result["increments"][0]["kurtosis"] == pytest.approx(3, abs=4 * np.sqrt(24 / 21_600))


@pytest.mark.parametrize("suffix", ["npz", "parquet", "wnd"])
def test_a_foreign_file_of_those_kinds_is_refused(run, tmp_path, suffix):
    (path := tmp_path / f"wind.{suffix}").write_text("something else")
    outcome = run("analyze", path)
    assert (outcome.status, "Export it as CSV" in outcome.stderr) == (2, True)


@pytest.mark.parametrize(
    "name", ["ameriflux_gold_10hz", "fluxpart_toa5_20hz", "trisonica_10hz_2021-07-07_E.csv"]
)
@pytest.mark.slow
def test_a_fit_has_the_sonics_heavy_tails(run, data, tmp_path, name):
    record = read_files([data / name])
    rate = round(1 / record.interval)
    run("fit", data / name, "-o", tmp_path / "site.toml")
    made = (
        Wind(Scenario.load(tmp_path / "site.toml").replace(rate=rate, seed=2))
        .read(0, rate * 200_000, ["speed"])
        .speed
    )
    for lag in (rate, 10 * rate):
        real, synthetic = (
            stats.kurtosis(x[lag:] - x[:-lag], fisher=False, nan_policy="omit") for x in (record.speed, made)
        )
        assert synthetic == pytest.approx(real, rel=0.15)
