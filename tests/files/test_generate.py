import io
import signal
import subprocess
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.processes import WINDSTREAM, Process, wait_until
from windstream import InputError, Scenario, Wind, read_record, write
from windstream.fitting.statistics.means import logged_means


def read_back(path):
    if path.suffix == ".npz":
        return pd.DataFrame(dict(np.load(path))).assign(time=lambda table: table.time.dt.tz_localize("UTC"))
    return pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path, parse_dates=["time"])


def printed(outcome):
    assert outcome.status == 0
    return pd.read_csv(io.StringIO(outcome.stdout))


@pytest.mark.parametrize("suffix", ["csv", "npz", "parquet"])
@pytest.mark.slow
def test_a_file_holds_the_winds_own_samples(run, tmp_path, suffix):
    path = tmp_path / f"wind.{suffix}"
    assert (
        run("generate", "--rate", 20, "--seed", 3, "--skip", "1d", "--duration", "4h", "-o", path).status == 0
    )
    table, expected = read_back(path), Wind(Scenario(rate=20, seed=3)).read(20 * 86_400, 288_000)
    assert list(table) == ["time", "speed", "direction"]
    assert (table.time == pd.date_range("2000-01-02", periods=288_000, freq="50ms", tz="UTC")).all()
    assert np.array_equal(table.speed.astype("f4"), expected.speed)
    assert np.array_equal(table.direction.astype("f4"), expected.direction)
    assert list(tmp_path.iterdir()) == [path]


def test_standard_output_holds_nothing_but_the_table(run):
    lines = run("generate", "--duration", "2s", "--channels", "speed,w", "-o", "-").stdout.splitlines()
    assert [line.split(",")[0] for line in lines] == ["time", "2000-01-01T00:00:00Z", "2000-01-01T00:00:01Z"]
    assert lines[0] == "time,speed,w"


def test_hourly_is_the_hourly_model(run):
    table = printed(run("generate", "--hourly", "--mean", 5, "--skip", "2h", "--duration", "1y", "-o", "-"))
    np.testing.assert_allclose(
        table.speed, Wind(Scenario().replace(weather={"mean": 5})).read_hourly(2, 8760).speed, rtol=1e-6
    )
    assert table.time[0] == "2000-01-01T02:00:00Z"


@pytest.mark.parametrize(("interval", "width"), [("10min", 600), ("4d", 345_600)])
def test_average_is_what_a_logger_records_with_directions_as_vectors(run, tmp_path, interval, width):
    scenario = Scenario().replace(direction={"mean": 0, "spread": 5})
    scenario.save(path := tmp_path / "north.toml")
    table = printed(run("generate", path, "--duration", "8d", "--average", interval, "-o", "-"))
    wind = Wind(scenario).read(0, 8 * 86_400)
    rows = wind.speed.reshape(-1, width)
    for column, statistic in {
        "speed": np.mean,
        "speed_std": np.std,
        "speed_max": np.max,
        "speed_min": np.min,
    }.items():
        np.testing.assert_allclose(table[column], statistic(rows, axis=1), rtol=1e-6)
    mean_direction = stats.circmean(wind.direction.reshape(-1, width), high=360, axis=1)
    np.testing.assert_allclose((table.direction - mean_direction + 180) % 360, 180, atol=1e-3)
    assert pd.Timestamp(table.time[1]).timestamp() == scenario.start.timestamp() + width


@pytest.mark.parametrize(("interval", "width"), [("10min", 600), ("4d", 345_600)])
def test_the_deviation_of_a_direction_about_north_is_written_on_request(run, tmp_path, interval, width):
    scenario = Scenario().replace(direction={"mean": 0, "spread": 5})
    scenario.save(path := tmp_path / "north.toml")
    options = "--duration", "4d", "--average", interval, "-o", "-"
    table = printed(run("generate", path, *options, "--channels", "speed,direction,direction_std"))
    about_south = (Wind(scenario).read(0, 4 * 86_400).direction.reshape(-1, width) + 180) % 360
    np.testing.assert_allclose(table.direction_std, about_south.std(axis=1), rtol=1e-5)
    assert list(printed(run("generate", path, *options))) == list(table.drop(columns="direction_std"))


def test_the_written_deviation_of_direction_is_read_back_and_is_that_of_the_samples(tmp_path):
    channels = "speed,direction,direction_std"
    rows = write(Scenario(), tmp_path / "rows.csv", duration="6h", average="10min", channels=channels)
    samples = write(Scenario(), tmp_path / "samples.csv", duration="6h")
    written = read_back(rows.path).direction_std
    for file in (rows, samples):
        np.testing.assert_allclose(logged_means(read_record(file)).direction_std, written, rtol=1e-3)


@pytest.mark.parametrize(
    ("name", "average", "channels"),
    [("a.csv", None, "direction"), ("a.csv", "10min", "speed"), ("a.wnd", "10min", "direction")],
)
def test_a_deviation_of_direction_needs_a_table_of_mean_directions(tmp_path, name, average, channels):
    with pytest.raises(InputError, match="--average 10min --channels speed,direction,direction_std"):
        write(
            Scenario(), tmp_path / name, duration="1h", average=average, channels=f"{channels},direction_std"
        )


@pytest.mark.slow
def test_memory_does_not_grow_with_the_duration(run, tmp_path):
    def peak(duration):
        tracemalloc.start()
        run("generate", "--duration", duration, "-o", tmp_path / "wind.npz")
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak("80d") < 1.1 * peak("20d")


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
@pytest.mark.slow
def test_a_stopped_run_leaves_the_old_file_as_it_was(tmp_path, ending):
    (path := tmp_path / "wind.csv").write_text("yesterday's")
    with Process(
        "env", "--default-signal=HUP", *WINDSTREAM, "generate", "--duration", "1y", "-o", path
    ) as process:
        wait_until(lambda: len(list(tmp_path.iterdir())) > 1, "the partial file")
        process.popen.send_signal(ending)
        assert process.wait() != 0
    assert path.read_text() == "yesterday's"
    assert ending == signal.SIGKILL or list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("suffix", ["csv", "npz", "parquet"])
@pytest.mark.slow
def test_a_failed_write_is_one_line_and_leaves_no_file(tmp_path, suffix):
    command = *WINDSTREAM, "generate", "--duration", "2d", "-o", tmp_path / f"wind.{suffix}"
    with Process("sh", "-c", 'ulimit -f 100; exec "$@"', "-", *command) as process:
        assert process.wait() == 1
    assert len(process.stderr) == 1
    assert "was not written" in process.stderr[0]
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_reader_that_leaves_ends_the_run_quietly():
    command = [*WINDSTREAM, "generate", "--duration", "1y", "-o", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (0, b"")
