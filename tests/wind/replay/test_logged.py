import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats

from tests.processes import serving
from tests.wind.replay.files import replay, whole, write_record
from windstream import InputError, Scenario, Wind, subscribe

ROWS = {
    "speed": [8, 9, 11, 10, 7, 6],
    "speed_std": [1, 1.2, 1.8, 1.1, 0.9, 0.7],
    "speed_max": [11, 13, 19, 12.5, 9.6, 8],
    "speed_min": [5.5, 6, 7, 6.5, 4.4, 4],
    "direction": [340, 350, 10, 20, 355, 5],
}
LOGGED = np.array(list(ROWS.values())[:4])


def statistics(rows):
    return np.array([rows.mean(axis=1), rows.std(axis=1), rows.max(axis=1), rows.min(axis=1)])


@pytest.fixture
def mast(tmp_path):
    return write_record(tmp_path, **ROWS)


@pytest.fixture(scope="module")
def breeze(data):
    path = data / "breeze_mast_10min.csv"
    logged = pd.read_csv(path)[[f"v1_40m_{name}" for name in ("avg", "std", "max", "min")]].to_numpy().T
    mean, std, high, low = logged
    series = whole(replay(path, gaps="skip", ramps=True), 600)
    return logged, (std > 0) & (std**2 < (high - mean) * (mean - low)), series


def test_a_single_row_is_played_once_its_length_is_known(run, tmp_path):
    path = write_record(tmp_path, **{name: values[:1] for name, values in ROWS.items()})
    assert "--interval" in run("generate", path, "--replay", "-o", "-").stderr
    assert "Ignored" not in run("generate", path, "--replay", "--interval", 600, "-o", "-").stderr
    series = whole(replay(path, reading={"interval": 600}), 600)
    np.testing.assert_allclose(statistics(series), LOGGED[:, :1], atol=0.02)


@pytest.mark.slow
def test_breeze_meets_all_four_statistics(breeze):
    logged, feasible, series = breeze
    assert feasible.mean() == pytest.approx(0.928, abs=0.001)
    assert (np.abs(statistics(series) - logged).max(axis=0)[feasible] <= 0.02).mean() >= 0.99
    np.testing.assert_allclose(series.mean(axis=1), logged[0], atol=0.02)


def test_breeze_does_not_lie_flat_on_its_bounds(breeze):
    logged, _, series = breeze
    rows = series[logged[3] > 1]
    near = (rows > rows.max(axis=1, keepdims=True) - 1e-3) | (rows < rows.min(axis=1, keepdims=True) + 1e-3)
    assert near.mean() < 0.01


def test_breeze_neither_jumps_nor_pauses_at_the_joins(breeze):
    *_, series = breeze
    across, within = series[1:, 0] - series[:-1, -1], np.diff(series)
    assert np.sqrt(np.mean(across**2) / np.mean(within**2)) == pytest.approx(1, abs=0.3)


@pytest.mark.slow
def test_breeze_has_the_kaimal_spectrum(breeze):
    logged, feasible, series = breeze
    frequency, density = signal.welch(series[feasible], nperseg=600)
    scale, sigma = 8.1 * 0.7 * 40 / logged[0, feasible, None], logged[1, feasible, None]
    target = 4 * sigma**2 * scale / (1 + 6 * frequency * scale) ** (5 / 3)
    ratio = (density.mean(axis=0) / target.mean(axis=0))[(frequency >= 0.01) & (frequency <= 0.4)]
    assert 1 / 1.5 < ratio.min() <= ratio.max() < 1.5


@pytest.mark.parametrize("rate", [0.1, 1, 12.5, 100])
@pytest.mark.slow
def test_every_seed_is_another_wind_with_the_same_statistics_at_any_rate(mast, rate):
    one, other = (whole(replay(mast, rate, seed), round(600 * rate)) for seed in (1, 2))
    np.testing.assert_allclose([statistics(one), statistics(other)], [LOGGED, LOGGED], atol=0.002)
    assert np.abs(one - other).mean() > 0.3


@pytest.mark.parametrize("strategy", ["exact", "asymmetric", "symmetric"])
@settings(max_examples=8)
@given(start=st.integers(0, 143_000), count=st.integers(0, 1000))
@pytest.mark.slow
def test_seeking_gives_the_samples_of_playing_through(tmp_path_factory, strategy, start, count):
    path = write_record(tmp_path_factory.mktemp("seek"), **ROWS)
    through, sought = (
        replay(path, 40, strategy=strategy).read(*part) for part in ((0, 144_000), (start, count))
    )
    assert np.array_equal(through.speed[start:][:count], sought.speed)
    assert np.array_equal(through.direction[start:][:count], sought.direction)


@pytest.mark.parametrize(
    "known", [[], ["speed_std"], ["speed_max"], ["speed_std", "speed_max"], ["speed_max", "speed_min"]]
)
@pytest.mark.parametrize(("interval", "width"), [("1min", 60), ("10min", 600), ("1h", 3600)])
@pytest.mark.slow
def test_what_a_file_has_is_met_and_the_rest_is_like_wind(tmp_path, known, interval, width):
    names = ["speed", *known]
    made = statistics(
        whole(replay(write_record(tmp_path, interval, **{name: ROWS[name] for name in names})), width)
    )
    for name in names:
        np.testing.assert_allclose(made[list(ROWS).index(name)], ROWS[name], atol=0.002)
    assert (made[1] > 0.05 * made[0]).all()
    assert (made[1] < 0.5 * made[0]).all()


def test_odd_rows_get_the_nearest_series_and_are_counted(run, tmp_path):
    odd = {
        "speed": [5, 0, 5, 9, 6],
        "speed_std": [0, 0, 3, 1, 1],
        "speed_max": [5, 0, 6, 8, 9],
        "speed_min": [5, 0, 4, 6, 3],
    }
    path = write_record(tmp_path, **odd)
    expected = [[5, 0, 5, 9, 6], [0, 0, 1, 0, 1], [5, 0, 6, 9, 9], [5, 0, 4, 7.5, 3]]
    np.testing.assert_allclose(statistics(whole(replay(path), 600)), expected, atol=0.15)
    assert "2 are constant or calm, and 2 impossible" in run("generate", path, "--replay", "-o", "-").stderr


@given(
    st.lists(
        st.tuples(*[st.sampled_from([0, 0.01, 0.4, 1, 3, 3.01, 12, 40, np.nan])] * 4), min_size=1, max_size=6
    )
)
@pytest.mark.slow
def test_any_rows_give_wind_with_their_means(tmp_path_factory, rows):
    columns = np.array([(5, 1, 8, 2), (6, 1, 9, 3), *rows]).T
    path = write_record(tmp_path_factory.mktemp("any"), **dict(zip(ROWS, columns, strict=False)))
    series = whole(replay(path), 600)
    np.testing.assert_allclose(series.mean(axis=1), columns[0], atol=0.02)
    assert np.nanmin(series) >= 0


def test_direction_follows_the_record_the_short_way_round_north(mast):
    direction = whole(replay(mast), 600, "direction")
    np.testing.assert_allclose(stats.circmean(direction, high=360, axis=1), ROWS["direction"], atol=0.1)
    assert not ((direction > 70) & (direction < 290)).any()


def test_gaps_are_invalid_unless_they_are_skipped_or_filled(tmp_path):
    path = write_record(tmp_path, drop=[2, 3], **ROWS)
    invalid, skipped, filled = (
        whole(replay(path, gaps=gaps), 600).mean(axis=1) for gaps in ("invalid", "skip", "fill")
    )
    np.testing.assert_allclose(invalid, [8, 9, np.nan, np.nan, 7, 6], atol=0.002)
    np.testing.assert_allclose(skipped, [8, 9, 7, 6], atol=0.002)
    np.testing.assert_allclose(filled, [8, 9, 8.333, 7.667, 7, 6], atol=0.002)


def test_a_period_is_that_stretch_of_the_whole(mast):
    part = replay(mast, start="2021-03-02T00:20:00", end="2021-03-02T01:45:00+01:00")
    assert np.array_equal(whole(part), whole(replay(mast))[1200:3000])
    assert part.read(0, 1).time[0] == np.datetime64("2021-03-02T00:20")


def test_a_loop_repeats_itself_without_a_jump(mast):
    wind = replay(mast, loop=True)
    laps = wind.read(0, 3 * 3600).speed.reshape(3, -1)
    assert wind.length is None
    assert np.array_equal(laps[0], laps[2])
    assert np.array_equal(wind.read(10**6 * 3600 - 5, 10).speed, np.roll(laps[0], 5)[:10])
    assert abs(laps[0, -1] - laps[1, 0]) < 0.3
    np.testing.assert_allclose(statistics(laps[0].reshape(-1, 600)), LOGGED, atol=0.002)


def test_a_scenario_finds_its_record_beside_it(mast, run):
    (scenario := mast.with_name("day.toml")).write_text(
        '[weather]\nmodel = "replay"\nfile = "mast.csv"\nintermittency = 0.09'
    )
    assert np.array_equal(whole(Wind(Scenario.load(scenario))), whole(replay(mast, intermittency=0.09)))
    assert run("generate", scenario, "-o", "-").stdout == run("generate", mast, "--replay", "-o", "-").stdout


def test_generate_gives_the_file_back(run, mast):
    table = pd.read_csv(
        io.StringIO(
            run("generate", mast, "--replay", "--average", "10min", "--skip", "10min", "-o", "-").stdout
        )
    )
    np.testing.assert_allclose(table[list(ROWS)], pd.DataFrame(ROWS)[1:], atol=0.1)
    assert table.time[0] == "2021-03-02T00:10:00Z"


@pytest.mark.parametrize("batch", [1, 100])
@pytest.mark.slow
def test_serve_plays_the_whole_file_with_its_gap_invalid(tmp_path, batch):
    path = write_record(tmp_path, drop=[2], **ROWS)
    with serving(path, "--replay", "--speedup", "max", "--batch", batch) as server:
        stream = subscribe(server.endpoint, timeout=30)
        samples = list(stream)
    assert np.array_equal(
        np.array([sample.speed for sample in samples], float),
        whole(replay(path, intermittency=0.09)),
        equal_nan=True,
    )
    assert (samples[1200].status, samples[1200].direction, samples[1199].status) == ("invalid", None, "ok")
    assert stream.meta["start"] == "2021-03-02T00:00:00Z"


@pytest.mark.slow
def test_validate_reports_the_four_errors_of_each_strategy(run, mast):
    report = json.loads(
        run("validate", mast, "--replay", "--json", "--html", page := mast.with_name("r.html")).stdout
    )
    assert list(report["strategies"]) == ["exact", "asymmetric", "symmetric"]
    for strategy, errors in report["strategies"].items():
        expected = np.sqrt(
            np.mean((statistics(whole(replay(mast, strategy=strategy), 600)) - LOGGED) ** 2, axis=1)
        )
        found = [errors[name]["rms_ms"] for name in ("mean", "deviation", "maximum", "minimum")]
        np.testing.assert_allclose(found, expected, atol=1e-4)
    assert "Within the logged envelope" in page.read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--replay --start 2022-01-01", "runs from 2021-03-02T00:00 to 2021-03-02T01:00"),
        ("--replay --start Tuesday", "--start must be a time"),
        ("--replay --skip 1h", "leaves nothing"),
        ("--replay --loop", "--duration"),
        ("--replay --mean 5", "Leave out --mean"),
        ("--replay --hourly", "no hourly model"),
        ("--replay --rate 0.777", "Use a rate of 0.7766666667"),
        ("--loop --duration 1h", "Add --replay"),
    ],
)
def test_a_replay_that_cannot_be_says_why(run, mast, options, message):
    outcome = run("generate", mast, *options.split(), "-o", "-")
    assert (outcome.status, outcome.stdout) == (2, "")
    assert message in outcome.stderr


def test_a_misspelt_reading_option_is_refused(mast):
    with pytest.raises(InputError, match='Did you mean "column"'):
        replay(mast, reading={"colum": "speed"})
