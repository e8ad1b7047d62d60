"""Files packed with xz or LZMA, and choosing one member of a zip."""

import lzma

import numpy as np
import pytest

import windstream as ws
from tests.records.samples import zipped
from tests.records.test_declarations import SPEED, table
from windstream.records import limits

NORTH, SOUTH = (table({"wind_speed (m/s)": speed}) for speed in (SPEED, SPEED + 2))
PACKINGS = pytest.mark.parametrize("packing", [lzma.FORMAT_XZ, lzma.FORMAT_ALONE])


@PACKINGS
@pytest.mark.parametrize("name", ["mast.csv.xz", "mast.sta.7z"])
def test_xz_and_lzma_are_known_by_their_content(read, packing, name):
    np.testing.assert_allclose(read(lzma.compress(NORTH.encode(), packing), name).speed, SPEED)


@PACKINGS
def test_a_cut_off_file_and_a_bomb_are_refused(refusal, monkeypatch, packing):
    assert "damaged" in refusal(lzma.compress(NORTH.encode(), packing)[:-30])
    monkeypatch.setattr(limits, "EXPANSION_ALLOWANCE", 2**20)
    assert "200 times" in refusal(lzma.compress(NORTH.encode() * 4000, packing, preset=0))


def test_a_real_7_zip_archive_is_refused_by_name(refusal):
    assert "7-Zip" in refusal(b"7z\xbc\xaf\x27\x1c" + bytes(range(40)), "mast.7z")


def test_an_ambiguous_zip_says_how_to_choose_a_member(write, refusal):
    content = zipped({"2021/north.csv": NORTH, "2021/south.csv": SOUTH})
    assert "such as masts.zip/2021/north.csv." in refusal(content, "masts.zip")
    member = write(content, "masts.zip") / "2021/south.csv"
    np.testing.assert_allclose(ws.read_record(member).speed, SPEED + 2)
    wind = ws.Wind(ws.Scenario.from_dict({"weather": {"model": "replay", "file": str(member)}}))
    assert wind.read(0, wind.length).speed.mean() == pytest.approx(SPEED.mean() + 2, rel=0.02)


def test_a_member_that_is_not_there_is_refused(write):
    with pytest.raises(ws.InputError, match=r"no member east\.csv.*north\.csv"):
        ws.read_record(write(zipped({"north.csv": NORTH}), "masts.zip") / "east.csv")
    with pytest.raises(ws.InputError, match="no folder and no zip"):
        ws.read_record(write(NORTH) / "east.csv")
