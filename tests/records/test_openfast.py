"""OpenFAST's uniform wind files and binary outputs."""

import gzip
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import windstream as ws
from tests.records.log_lines import SPEEDS, dropped
from tests.records.samples import PLAIN
from windstream.basics.errors import InputError
from windstream.records.reader import read_files
from windstream.records.unpacking import openfast

NAMES = "! Time Wind Wind Vert. Horiz. Vert. LinV Gust\n! Speed Dir Speed Shear Shear Shear Speed\n"


def uniform(corners, header=NAMES, row="{} {} 15 0.5 0 0.2 0 {}"):
    return header + "".join(row.format(*corner) + "\n" for corner in corners)


RAMP = [(0, 6, 0), (10, 6, 0), (10.5, 6, 2), (30, 11, 0)]


def output(kind, speeds=SPEEDS, step=0.05):
    """An .outb file as OpenFAST's WrBinFAST lays it out."""
    width, values = 14 if kind == 4 else 10, np.column_stack([np.full(len(speeds), 12.1), speeds])
    scales, offsets = np.array([100, 2000]), np.array([-1000, -16000])
    return b"".join(
        [
            struct.pack("<h", kind) + struct.pack("<h", width) * (kind == 4),
            struct.pack("<2i", 2, len(speeds)),
            struct.pack("<2d", *((1000, -5000) if kind == 1 else (0, step))),
            struct.pack("<4f", *scales, *offsets) * (kind != 3),
            struct.pack("<i", 5) + b"A run",
            *(text.ljust(width).encode() for text in ("Time", "GenPwr", "WindSpeed", "(s)", "(kW)", "(m/s)")),
            np.rint(np.arange(len(speeds)) * step * 1000 - 5000).astype("<i4").tobytes() * (kind == 1),
            values.tobytes() if kind == 3 else np.rint(values * scales + offsets).astype("<i2").tobytes(),
        ]
    )


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.wnd", uniform(RAMP)),
        ("a.HH", uniform(RAMP, header="")),
        ("a.dat", uniform(RAMP)),
        ("a.wnd", uniform(RAMP, header="# steps\n\n% by hand\nTime Speed\n")),
        ("a.wnd", uniform(RAMP, row="  {}\t{}\t0\t0\t0\t0\t0\t{}\t8.0  ! a corner\r")),
        ("a.wnd", uniform(RAMP, row="{}D0, {}E+00, 0, 0, 0, 0, 0, {}")),
    ],
)
def test_the_wind_is_linear_between_corners_and_includes_the_gust(read, name, content):
    record = read(content, name)
    assert record.interval == 0.5
    assert record.speed == pytest.approx(np.r_[[6] * 21, np.linspace(8, 11, 40)])
    assert (record.provenance.gaps, record.direction, record.warnings) == (0, None, ())
    assert dropped(record, content) == {}


def test_even_rows_are_samples_and_stay_as_they_are(read):
    content = uniform((0.05 * row, speed, 1) for row, speed in enumerate(SPEEDS))
    record = read(gzip.compress(content.encode()), "a.hh.gz")
    assert np.array_equal(record.speed, SPEEDS + 1)
    assert record.interval == 0.05


def test_corners_far_apart_replay_as_a_line_without_turbulence(write):
    path = write(uniform([(0, 4, 0), (100, 14, 0), (200, 14, 0)]), "a.wnd")
    wind = ws.Wind(ws.Scenario.from_dict({"weather": {"model": "replay", "file": str(path)}}))
    assert wind.read(0, wind.length).speed == pytest.approx(np.minimum(4 + 0.1 * np.arange(201), 14))


def test_a_step_finer_than_the_grid_stays_a_step(read):
    record = read(uniform([(0, 6, 0), (5, 6, 0), (5.0001, 9, 0), (9, 9, 0)]), "a.wnd")
    assert (record.interval, set(record.speed)) == (0.01, {6, 9})


def test_a_date_a_height_and_a_column_can_be_given(read):
    record = read(uniform(RAMP), "a.wnd", date="2021-04-13T02:00+02:00", height=90)
    assert (record.time[0], record.height, record.dated) == (np.datetime64("2021-04-13"), 90, True)
    table = read(uniform(RAMP, header=""), "a.hh", column="2", time_column="1")
    assert table.speed.tolist() == [6, 6, 6, 11]


def test_comments_between_rows_and_a_cut_off_end_are_accounted_for(read):
    content = uniform(RAMP[:2]) + "\n" + uniform(RAMP[2:]) + "40 1"
    assert dropped(read(content, "a.wnd"), content) == {"comment": 2, "blank": 1, "cut off": 1}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no row of eight"),
        (NAMES, "no row of eight"),
        (uniform(RAMP[:1]), "only one time"),
        (uniform(RAMP[::-1]), "line 4 of this uniform wind file has an earlier time"),
        (uniform(RAMP).replace("10.5 6 15", "10.5"), "line 5 of this uniform wind file is not a row"),
        (uniform([*RAMP, (1e8, 5, 0)]), "limit of 2,000,000"),
        (struct.pack("<2h", -99, 4) + bytes(500), "full-field"),
    ],
)
def test_a_faulty_wind_file_is_refused_with_its_cause(refusal, content, cause):
    assert cause in refusal(content, "a.wnd")


def test_turbsims_full_field_is_refused_as_one(refusal):
    assert "full-field" in refusal(struct.pack("<h3i", 7, 31, 31, 0) + bytes(500), "a.bts")


def test_a_uniform_wind_is_not_joined_to_other_files(write, tmp_path):
    paths = [write(PLAIN), write(uniform(RAMP), "a.wnd")]
    assert "a.wnd" in " ".join(read_files([tmp_path]).warnings)
    with pytest.raises(InputError, match="by itself"):
        read_files(paths)


@pytest.mark.parametrize("kind", [1, 2, 3, 4])
def test_each_kind_of_binary_output_gives_its_wind(read, monkeypatch, kind):
    monkeypatch.setattr(openfast, "rows_per_block", lambda _: 400)
    record = read(output(kind, speeds := np.tile(SPEEDS, 25)), "run.outb")
    assert record.speed == pytest.approx(speeds)
    assert (record.interval, record.provenance.last_timestamp, record.warnings) == (0.05, 49.95, ())


def test_a_binary_output_that_is_cut_off_or_claims_too_much_is_refused(refusal):
    assert "cut off" in refusal(output(2)[:-3], "run.outb")
    assert "too large" in refusal(struct.pack("<h2i", 2, 2**31 - 1, 5) + bytes(99), "run.outb")
    assert "limit of 4 GiB" in refusal(struct.pack("<h2i", 2, 4000, 30_000_000) + bytes(99), "run.outb")


@settings(max_examples=120)
@given(data=st.data())
@pytest.mark.slow
def test_any_damaged_file_gives_a_record_or_a_refusal(tmp_path_factory, data):
    files = [
        ("a.wnd", uniform(RAMP).encode()),
        *(("a.outb", output(kind, SPEEDS[:6])) for kind in (1, 2, 3, 4)),
    ]
    name, content = data.draw(st.sampled_from(files[:1]) | st.sampled_from(files))
    splinters = st.sampled_from([b"\n", b"-", b"e308", b"\xff\x7f", b"\0\0"]) | st.binary(max_size=4)
    for _ in range(data.draw(st.integers(1, 3))):
        start, splinter = data.draw(st.integers(0, len(content))), data.draw(splinters)
        content = content[:start] + splinter + content[start + len(splinter) :]
    (path := tmp_path_factory.getbasetemp() / name).write_bytes(content)
    try:
        outcome = read_files([path]).summary()["valid_speeds"] > 0
    except InputError as error:
        outcome = str(error).isprintable()
    assert outcome
