"""A DataFrame gives the record of its own CSV file."""

import io

import numpy as np
import pandas as pd
import pytest

import windstream as ws
from tests.records.test_declarations import DIRECTION, SPEED, STAMPS

WHEN = pd.DatetimeIndex(STAMPS, name="time")
FRAME = pd.DataFrame({"ws (m/s)": SPEED + 0.1, "wd": DIRECTION}, WHEN)
PARTS = {part: getattr(WHEN, part) for part in ("year", "month", "day", "hour", "minute")}
FRAMES = {
    "naive": FRAME,
    "zoned": FRAME.tz_localize("Asia/Kolkata"),
    "nanoseconds": FRAME.set_axis(WHEN.as_unit("ns") + pd.Timedelta(700, "ns")),
    "single precision": FRAME.astype("float32"),
    "nullable, with gaps": FRAME.mask(FRAME == 5.6).convert_dtypes(),
    "a row without a time": FRAME.set_axis(WHEN.where(WHEN.minute != 20)),
    "times as text": FRAME.set_axis(pd.Index(STAMPS, name="time")),
    "times in parts": FRAME.assign(**PARTS).set_index(list(PARTS)),
    "zoned dates beside hours": FRAME[::6]
    .assign(hour=range(5))
    .set_axis(WHEN[::6].normalize().tz_localize("Etc/GMT-2"))
    .rename_axis("date")
    .reset_index()
    .set_index("hour"),
    "compass points": FRAME.assign(wd=pd.Categorical(["N", "SW", None] * 10), ok=True),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_a_frame_gives_the_record_of_its_csv(read, kind):
    ours, text = ws.read_record(FRAMES[kind]), read(FRAMES[kind].to_csv())
    pd.testing.assert_frame_equal(ours.to_pandas(), text.to_pandas(), check_exact=True)
    assert ours.provenance.first_timestamp == text.provenance.first_timestamp
    assert ours.provenance.lines == text.provenance.lines


@pytest.mark.parametrize("above", ["time,ws,count\n,km/h,\n", "Mast 7,,,2021\ntime,ws,count\n,km/h,\n"])
def test_the_rest_of_a_header_may_be_among_a_frames_rows(above):
    rows = "".join(f"{stamp},{speed * 3.6},1\n" for stamp, speed in zip(STAMPS, SPEED, strict=True))
    np.testing.assert_allclose(ws.read_record(pd.read_csv(io.StringIO(above + rows))).speed, SPEED)
