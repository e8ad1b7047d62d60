"""Whatever it is given, the reader returns a record or raises InputError."""

import gzip
import io
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.records.samples import PLAIN, breeze, series, workbook, zipped
from tests.records.test_containers import assert_record_or_refusal
from tests.records.test_formats import SAMPLES
from windstream.basics.errors import InputError
from windstream.records import limits
from windstream.records.reader import read_files
from windstream.records.unpacking import documents

BOOK = workbook({"Wind": [["time", "speed"], [0, 5], [1, 6]]})
UNREADABLE = {
    "empty": (b"", "empty"),
    "binary": (bytes(range(256)) * 8, "not text"),
    "prose": ("It was a windy day.\nNothing was measured.\n", "no rows of data"),
    "header only": ("time,speed\n", "no rows of data"),
    "one row": ("time,speed\n2021-04-13 00:00,5\n", "only one row"),
    "no speed column": (series([5, 6], header="time,temperature"), "--column"),
    "no valid speed": (series([-999, -999]), "no valid speed"),
    "cut-off gzip": (gzip.compress(PLAIN.encode())[:-12], "damaged"),
    "cut-off zip": (zipped({"mast.csv": PLAIN})[:-30], "damaged"),
    "broken workbook": (zipped({"xl/workbook.xml": "<"}), "workbook can't be read"),
    "zip without data": (zipped({"readme.txt": "Hello"}), "no data files"),
    "zip in zip": (zipped({"inner.zip": zipped({"mast.csv": PLAIN})}), "Unpack it first"),
}


@pytest.mark.parametrize("what", UNREADABLE)
def test_unreadable_file_is_refused_with_its_cause(refusal, what):
    content, cause = UNREADABLE[what]
    assert cause in refusal(content)


def test_missing_file_and_empty_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv: there is no such file"):
        read_files([tmp_path / "gone.csv"])
    with pytest.raises(InputError, match="no data files"):
        read_files([tmp_path])


def test_file_without_permission_is_refused(write, monkeypatch):
    def deny(*_, **__):
        raise PermissionError

    path = write(PLAIN)
    monkeypatch.setattr(Path, "open", deny)  # a mode would not stop root
    with pytest.raises(InputError, match="no permission"):
        read_files([path])


def test_file_beyond_the_size_limit_is_refused_before_it_is_loaded(write):
    path = write(PLAIN)
    with path.open("r+b") as file:
        file.truncate(limits.MAX_BYTES + 1)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit of 4 GiB"):
            read_files([path])
        _, most_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert most_bytes < limits.MAX_BYTES / 100


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"mast.csv": content})])
def test_decompression_bomb_is_refused(refusal, monkeypatch, pack):
    monkeypatch.setattr(limits, "EXPANSION_ALLOWANCE", 2**20)
    assert "200 times its size" in refusal(pack(PLAIN.encode() + b"2021-04-13 00:30,5,5\n" * 300_000))


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"mast.csv": content})])
def test_size_limit_holds_after_decompression(refusal, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    packed = pack(series(breeze(1000)).encode())
    assert len(packed) < 10_000
    assert "larger than the limit" in refusal(packed)


def test_too_many_rows_or_columns_or_too_long_a_line_is_refused(refusal, monkeypatch):
    assert "line is longer" in refusal("5," * limits.MAX_LINE_LENGTH)
    assert "more columns" in refusal("time,speed" + ",x" * 6000 + "\n0,5\n1,6\n")
    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    assert "more rows" in refusal(PLAIN)


def test_small_workbook_with_a_far_off_cell_is_refused(refusal):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(content)
    assert "cells" in refusal(content.getvalue(), "mast.xlsx")


def test_chunk_boundaries_change_nothing(read, monkeypatch):
    monkeypatch.setattr(documents, "_CHUNK_BYTES", 4097)
    record = read(series(breeze(500)).replace("\n", "\r\n").encode("utf-16"))
    assert np.array_equal(record.speed, breeze(500))
    assert record.provenance.warnings == ()


def test_importing_the_package_does_not_import_polars():
    code = "import sys, windstream.records; sys.exit('polars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@st.composite
def damaged_files(draw):
    intact = [BOOK, zipped({"a.csv": PLAIN}), *(text.encode() for text, *_ in SAMPLES.values())]
    content = bytearray(draw(st.sampled_from(intact)))
    splinters = st.sampled_from([b"\n", b",", b'"', b" ", b"-", b"9" * 12, b"1e308", b":"]) | st.binary(
        max_size=3
    )
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        content[start : start + draw(st.integers(0, 8))] = draw(splinters)
    return bytes(content)


@settings(max_examples=120)
@given(content=st.binary() | damaged_files())
@pytest.mark.slow
def test_any_bytes_give_a_record_or_a_refusal(tmp_path_factory, content):
    assert_record_or_refusal(tmp_path_factory.getbasetemp() / "any.csv", content)


def test_a_scenario_is_refused_as_one(refusal):
    assert "--scenario" in refusal("[weather]\nmean = 8.0\n", "coast.toml")
