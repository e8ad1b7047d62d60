"""pandas data is cleaned as a file is, and results come back as pandas data."""

import numpy as np
import pandas as pd
import pytest

import windstream as ws


@pytest.fixture
def frame(mast):
    return pd.read_csv(mast, index_col="time", parse_dates=True)


def test_a_record_and_samples_are_what_pandas_reads_in_their_file(mast, frame):
    pd.testing.assert_frame_equal(ws.read_record(mast).to_pandas(), frame, check_index_type=False)
    written = pd.read_parquet(ws.write(None, "wind.parquet", rate=4, duration=60, skip="1h")).set_index(
        "time"
    )
    samples = ws.Wind(ws.Scenario(rate=4)).read(14_400, 240).to_pandas()
    pd.testing.assert_frame_equal(samples, written.astype(float))


def test_a_frame_gives_the_fit_and_the_validation_of_its_file(mast, frame):
    site = ws.fit(frame)
    assert site == ws.fit(mast)
    tables = [ws.validate(source, site, years=1).to_pandas() for source in (frame, mast)]
    pd.testing.assert_frame_equal(*tables)
    assert tables[0].loc["mean", "measured"] == pytest.approx(frame.speed.mean())


def test_a_dirty_frame_is_cleaned_as_its_file_is(frame):
    dirty = frame[["speed", "direction"]].rename(columns={"speed": "WS 80m [km/h]", "direction": "WD 78m"})
    dirty.iloc[5, 0], dirty.iloc[9, 0], dirty.iloc[100:300, 0] = -999, np.nan, 7.31
    dirty = pd.concat([dirty[400:], dirty[:420]]).tz_convert("Europe/Berlin")
    dirty.to_csv("dirty.csv")
    record, from_file = ws.read_record(dirty), ws.read_record("dirty.csv")
    pd.testing.assert_frame_equal(record.to_pandas(), from_file.to_pandas())
    assert record.height == 80
    assert record.to_pandas().index.tolist() == frame.index.tolist()
    assert record.speed[0] == pytest.approx(frame.speed.iloc[0] / 3.6)
    assert np.isnan(record.speed).sum() >= 200
    assert len(record.warnings) == len(from_file.warnings) == 3


@pytest.mark.parametrize(
    "reshape",
    [
        lambda speed: speed.rename(None),
        lambda speed: speed.rename("anything, at all"),
        lambda speed: speed.rename(80),
        lambda speed: speed.astype("Float64").rename_axis(None).tz_localize(None),
        lambda speed: speed.tz_localize(None).to_period("10min"),
        lambda speed: speed.set_axis(speed.index - speed.index[0]),
        lambda speed: speed.reset_index(),
        lambda speed: speed.to_frame().assign(time=speed.index),
        lambda speed: speed.to_frame(("wind speed", "m/s")),
        lambda speed: speed.to_frame().assign(station="A").set_index("station", append=True),
    ],
)
def test_the_usual_shapes_of_pandas_data_are_read(frame, reshape):
    record = ws.read_record(reshape(frame.speed))
    assert record.interval == 600
    assert np.array_equal(record.speed, frame.speed)


def test_a_long_fast_frame_keeps_every_row_and_time():
    frame = ws.Wind(ws.Scenario(rate=20)).read(0, 120_000).to_pandas()
    pd.testing.assert_frame_equal(ws.read_record(frame).to_pandas(), frame)


def test_pandas_data_without_times_or_a_file_is_refused_with_a_way_out(frame):
    with pytest.raises(ws.InputError, match="--interval SECONDS"):
        ws.fit(frame.speed.reset_index(drop=True))
    with pytest.raises(ws.InputError, match="the DataFrame is empty"):
        ws.fit(frame[:0])
    with pytest.raises(ws.InputError, match="to_csv"):
        ws.write(frame, "wind.csv", replay=True)


def test_every_report_is_a_table_of_numbers(mast):
    analysis, replay = ws.analyze(mast, window=64), ws.validate(mast, replay=True)
    assert analysis.to_pandas().value["levy.gamma.mean"] == analysis.figures["levy"]["gamma"]["mean"]
    assert replay.to_pandas().value["strategies.exact.share_within_tolerance"] >= 0.99
