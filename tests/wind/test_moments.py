"""Dates in `--skip` and `seek`."""

from datetime import UTC, datetime

import numpy as np
import pytest

from windstream import InputError, Scenario
from windstream.testing import rig

# Each row is steady, and its speed tells which row it is. 13:20 and 13:30 are missing.
ROWS = {"13:00": 4, "13:10": 5, "13:40": 8, "13:50": 9, "14:00": 10, "14:10": 11}


@pytest.fixture
def mast(tmp_path):
    rows = "".join(f"2021-07-07 {time},{speed},0\n" for time, speed in ROWS.items())
    (path := tmp_path / "mast.csv").write_text("time,wind_speed,wind_speed_std\n" + rows)
    return path


@pytest.mark.parametrize("date", ["2000-01-03T01:00", "2000-01-03 01:00:00Z", "2000-01-03T03:00+02:00"])
@pytest.mark.parametrize("options", [(), ("--hourly",)])
def test_skipping_to_a_date_is_skipping_the_time_from_the_start(run, date, options):
    by_date, by_time = (
        run("generate", "--skip", skip, "--duration", "1h", "-o", "-", *options) for skip in (date, "49h")
    )
    assert by_date.stdout.splitlines()[1].startswith("2000-01-03T01:00:00")
    assert by_date.stdout == by_time.stdout


@pytest.mark.parametrize(
    ("options", "time", "seq", "speed"),
    [
        ({}, "14:05", 3900, 10),
        ({"start": "2021-07-07T13:45"}, "14:05", 1500, 10),
        ({"gaps": "skip"}, "14:05", 2700, 10),
        ({"gaps": "skip"}, "13:25", 1200, 8),
        ({"gaps": "skip", "loop": True, "start": "2021-07-07T13:10"}, "14:15", 2700, 11),
        ({"loop": True}, "14:25", 5100, 4),
    ],
)
def test_a_date_in_a_replay_is_the_records_own_time(mast, options, time, seq, speed):
    date = f"2021-07-07T{time}"
    with rig(mast, replay=True, lock_step=True, skip=date, **options) as wind:
        step = wind.control.next()
        assert (step.seq, step.speed[0]) == (seq, pytest.approx(speed))
        assert wind.control.seek(date) == seq


@pytest.mark.parametrize("gaps", ["invalid", "skip"])
@pytest.mark.parametrize("time", ["12:59", "14:20"])
def test_a_date_outside_a_replay_is_refused_with_the_replays_dates(mast, gaps, time):
    with (
        rig(mast, replay=True, lock_step=True, gaps=gaps) as wind,
        pytest.raises(InputError, match="runs from 2021-07-07T13:00 to 2021-07-07T14:20"),
    ):
        wind.control.seek(f"2021-07-07T{time}")


@pytest.mark.parametrize(
    ("skip", "words"),
    [
        ("1999-12-31", "begins at 2000-01-01T00:00"),
        ("9999-01-01", "at most 5000y"),
        ("2021-02-30", "or a date and time such as"),
        ("0001-01-01T00:00+05:00", "or a date and time such as"),
    ],
)
def test_a_date_that_the_wind_does_not_have_is_refused(run, skip, words):
    assert words in run("generate", "--skip", skip, "--duration", "1s", "-o", "-").stderr


def test_python_seeks_to_its_own_kinds_of_date_and_a_bare_number_stays_seconds():
    day = datetime(2000, 1, 2, tzinfo=UTC)
    with rig(Scenario(rate=10), lock_step=True, skip=day) as wind:
        assert wind.control.status()["seq"] == 864_000
        for spelling in (day, day.date(), np.datetime64("2000-01-02", "ns")):
            assert wind.control.seek(spelling) == 864_000
        assert wind.control.seek("20000102") == 200_001_020
