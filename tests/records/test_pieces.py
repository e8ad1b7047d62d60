"""For speed, files and time stamps are read in pieces. The result must not show where the pieces end."""

from datetime import datetime, timedelta

import polars as pl
import pytest

from windstream.basics.errors import InputError
from windstream.records import limits
from windstream.records.reader import read_files
from windstream.records.times.parsing import at_time_of_day, parse_stamps
from windstream.records.unpacking import documents
from windstream.records.unpacking.text import lines_in

MOMENTS = [datetime(2021, 12, 31) + step * timedelta(seconds=1234.25) for step in range(150)]


@pytest.mark.parametrize("clock", ["%H:%M:%S.%f", "%H:%M:%SZ", "%H:%M", "%I:%M:%S %p", "%I:%M%p"])
@pytest.mark.parametrize("between", [" ", "T", None])
def test_every_hour_of_the_day_is_read_as_strptime_reads_it(clock, between):
    dates, clocks = (pl.Series([f"{moment:{part}}" for moment in MOMENTS]) for part in ("%Y-%m-%d", clock))
    fields = (
        parse_stamps(dates + between + clocks) if between else at_time_of_day(parse_stamps(dates), clocks)
    )

    read = [
        datetime(year, month, day) + timedelta(microseconds=since_midnight)
        for year, month, day, since_midnight in fields.select("year", "month", "day", "clock").rows()
    ]
    assert read == [datetime.strptime(text, f"%Y-%m-%d {clock}") for text in dates + " " + clocks]


def test_an_impossible_time_spoils_only_its_own_row():
    texts = pl.Series(["2021-03-01 25:00:00", "2021-03-01 00:60:00", None, "2021-03-01 00:00:01"])
    assert parse_stamps(texts)["clock"].to_list() == [None, None, None, 1_000_000]


@pytest.mark.parametrize(
    "neighbour",
    [
        "2020-02-29 23:59:59",
        "2020-02-29T23:59:59Z",
        "2021-02-29 00:00:00",
        "2021-03-01 24:00:00",
        "2021-03-01 23:59:60",
        "2021-03-01 00:60:00",
        "1000-01-01 01:02:03",
        "21-03-01 00:00:00",
    ],
)
@pytest.mark.parametrize("stamp", ["1969-12-31 01:02:03", "2021-03-01T01:02:03", "2021-03-01T01:02:03Z"])
def test_plain_iso_stamps_are_read_as_they_are_among_other_spellings(stamp, neighbour):
    for texts in ([stamp], [stamp, neighbour], [neighbour, stamp]):
        among_others = parse_stamps(pl.Series([*texts, "1 March 2021"]))
        assert parse_stamps(pl.Series(texts)).rows() == among_others.rows()[:-1]


@pytest.mark.parametrize("cut", range(1, 22))
def test_the_limit_on_a_line_is_exact_wherever_a_chunk_ends(monkeypatch, cut):
    monkeypatch.setattr(limits, "MAX_LINE_LENGTH", 8)

    def lines(text):
        return [line for block in lines_in(iter([text[:cut], text[cut:]])) for line in block]

    assert lines("a\nbcd\n12345678\nefg\nhi\n") == ["a", "bcd", "12345678", "efg", "hi", ""]
    with pytest.raises(InputError, match="longer than the limit"):
        lines("a\nbcd\n123456789\nefg\nhi\n")


def test_a_file_of_many_blocks_keeps_its_order_and_its_counts(monkeypatch, tmp_path):
    monkeypatch.setattr(documents, "_CHUNK_BYTES", 100_000)
    speeds = [row * 37 % 1000 / 100 for row in range(20_000)]
    lines = [
        f"{MOMENTS[0] + timedelta(seconds=row) if (row + 1) % 3000 else 'lost'},{speed}\n"
        for row, speed in enumerate(speeds)
    ]
    (file := tmp_path / "mast.csv").write_text("time,speed (m/s)\n" + "".join(lines), newline="")

    record = read_files([file])
    assert record.speed.tolist() == [speed for row, speed in enumerate(speeds) if (row + 1) % 3000]
    assert record.provenance.lines.dropped == {"undatable": 6}
    assert "Sorted the rows by time." not in record.notes
