from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.records.samples import breeze, moments, said, series, table, times

AFTERNOON = moments(3, "2021-04-13 14:00", minutes=10)
EXPECTED = ["2021-04-13 14:00:00", "2021-04-13 14:10:00", "2021-04-13 14:20:00"]


def stamped(stamps, header="time"):
    return table(f"{header},speed (m/s)", stamps, breeze(len(stamps)))


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        ("time", "%Y-%m-%dT%H:%M:%S.%f"),
        ("time", "%Y/%m/%d %H:%M"),
        ("time", "%d.%m.%Y %H.%M"),
        ("time", "%d/%m/%y %H:%M"),
        ("time", "%m/%d/%Y %I:%M:%S %p"),
        ("time", "%d-%b-%Y %H:%M"),
        ("time", "%d avril %Y %Hh%M"),
        ("time", '"%B %d, %Y %I:%M %p"'),
        ("time", '"%a, %d %b %Y %H:%M:%S GMT"'),
        ("time", "%a %b %d %H:%M:%S %Y"),
        ("time", "%H:%M %d/%m/%Y"),
        ("time", "%Y%m%d%H%M"),
        ("time", "%Y%m%d:%H%M"),
        ("time", "%Y%m%dT%H%M%SZ"),
        ("", "%Y-%m-%d %H:%M"),
        ("Datum,Uhrzeit", "%d.%m.%Y,%H:%M"),
        ("date,time", "%Y-%m-%d 00:00:00,%I:%M %p"),
        ("date,time", "%Y%m%d,%H%M"),
        ("date,time", "%Y%m%d,%H%M%S"),
        ("date,hour,minute", "%Y-%m-%d,%H,%M"),
        ("year,month,day,hour,minute", "%Y,%m,%d,%H,%M"),
        ("Tag,Monat,Jahr,Zeit", "%d,%m,%Y,%H:%M"),
        ("YY,MM,DD,HH,MM", "%y,%m,%d,%H,%M"),
        ("year,doy,hhmm", "%Y,%j,%H%M"),
    ],
)
@pytest.mark.slow
def test_usual_spellings_give_the_same_times(read, header, spelling):
    assert times(read(stamped([moment.strftime(spelling) for moment in AFTERNOON], header))) == EXPECTED


@pytest.mark.parametrize(
    ("header", "first", "step"),
    [
        ("timestamp", 1618322400, 600),
        ("timestamp", 1618322400000, 600_000),
        ("date", 44299 + 14 / 24, 1 / 144),
        ("minutes since 2021-04-13 12:00", 120, 10),
    ],
)
def test_numbers_with_an_epoch_are_dates(read, header, first, step):
    assert times(read(stamped([round(first + step * row, 5) for row in range(3)], header))) == EXPECTED


def test_time_columns_can_be_named(read):
    text = stamped([moment.strftime("%Y,%m,%d,%H,%M") for moment in AFTERNOON], "a,b,c,e,f")
    assert times(read(text, time_column="a,b,c,e,f")) == EXPECTED


def test_offsets_are_converted_to_utc(read):
    record = read(stamped(["2021-04-13T16:00+02:00", "2021-04-13T08:40-0530", "2021-04-13 16:20 CEST"]))
    assert times(record) == EXPECTED
    assert record.summary()["first_timestamp"] == "2021-04-13T14:00:00+00:00"


def test_twelve_o_clock_is_midnight_or_noon(read):
    record = read(stamped(["4/13/2021 12:00 AM", "4/13/2021 12:00 PM"]))
    assert times(record) == ["2021-04-13 00:00:00", "2021-04-13 12:00:00"]


def test_hours_up_to_24_mark_the_end_of_the_interval(read):
    record = read(stamped(["2021-12-31 23:00", "2021-12-31 24:00", "2022-01-01 01:00"]))
    assert times(record) == ["2021-12-31 22:00:00", "2021-12-31 23:00:00", "2022-01-01 00:00:00"]
    assert record.provenance.first_timestamp == datetime(2021, 12, 31, 23)


@pytest.mark.parametrize("spelling", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%y-%m-%d %H:%M"])
def test_order_of_day_and_month_shows_across_midnight(read, spelling):
    record = read(stamped([moment.strftime(spelling) for moment in moments(30, "2021-04-03")]))
    assert times(record)[-1] == "2021-04-04 05:00:00"


def test_ambiguous_dates_are_refused_until_an_option_settles_them(read, refusal):
    text = stamped(["03/04/2021 00:00", "03/04/2021 01:00"])
    assert refusal(text) == (
        "mast.csv: the dates can be read day-first or month-first (03/04/2021). "
        "Pass --dayfirst or --monthfirst."
    )
    assert times(read(text, dayfirst=True))[0] == "2021-04-03 00:00:00"
    assert times(read(text, monthfirst=True))[0] == "2021-03-04 00:00:00"


def test_dates_that_contradict_the_option_or_each_other_are_refused(refusal):
    assert "Pass --dayfirst" in refusal(stamped(["13/04/2021", "14/04/2021"]), monthfirst=True)
    assert "some month-first" in refusal(stamped(["13/04/2021", "04/14/2021", "15/04/2021"]))


def test_rows_with_impossible_times_are_dropped_with_a_warning(read):
    record = read(stamped([*AFTERNOON, "2021-02-30 00:00", "2021-04-13 14:70"]))
    assert times(record) == EXPECTED
    assert len(record.provenance.warnings) == 2


@pytest.mark.parametrize(
    ("header", "stamps"), [("time (s)", [0.5, 1, 1.5]), ("millis", [500, '"1,000"', '"1,500"'])]
)
def test_elapsed_time_is_undated_unless_a_date_is_given(read, header, stamps):
    record = read(stamped(stamps, header))
    assert (record.dated, record.interval, record.provenance.last_timestamp) == (False, 0.5, 1.5)
    assert times(record)[1] == "2000-01-01 00:00:01"
    assert times(read(stamped(stamps, header), date="2021-07-07T14:00+02:00"))[1] == "2021-07-07 12:00:01"
    assert times(read(stamped(stamps, header), "sonic_20210707_1400.csv"))[1] == "2021-07-07 14:00:01"


def test_time_of_day_takes_the_date_of_the_file_name_and_passes_midnight(read):
    record = read(stamped(["23:50", "00:00", "00:10"]), "mast_2021-04-13.csv")
    assert times(record) == ["2021-04-13 23:50:00", "2021-04-14 00:00:00", "2021-04-14 00:10:00"]


def test_file_without_times_needs_an_interval(read, refusal):
    assert "--interval" in refusal("speed\n5\n6\n7\n")
    record = read("speed\n5\n6\n7\n", interval=0.25)
    assert (record.interval, record.speed.tolist()) == (0.25, [5, 6, 7])


def test_temperature_and_mangled_dates_are_not_taken_for_counts_of_seconds(refusal):
    assert "--time-column" in refusal(stamped([20.1, 20.3, 20.2, 20.4], "T"))
    assert "--time-column" in refusal(stamped(["2.0210413E+09", "2.021041301E+09"]))


def test_dates_without_a_year_get_one_with_a_warning(read):
    record = read(stamped(["1,31,23", "2,1,0"], "Month,Day,Hour"))
    assert times(record) == ["2001-01-31 23:00:00", "2001-02-01 00:00:00"]
    assert "no year" in record.provenance.warnings[0]


def test_repeated_whole_seconds_are_spread_evenly(read):
    record = read(stamped([f"2021-04-13 00:00:0{second}" for second in [0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3]]))
    assert np.all(np.diff(record.time) == np.timedelta64(250, "ms"))


@pytest.mark.parametrize(
    ("zone", "start", "days", "minutes"),
    [
        ("Europe/Berlin", "2021-10-29", 4, 10),
        ("Europe/Berlin", "2019-01-01", 900, 60),
        ("America/Chicago", "2019-07-01", 600, 30),
        ("Australia/Sydney", "2019-06-01", 900, 60),
    ],
)
def test_local_clock_becomes_standard_time(read, zone, start, days, minutes):
    instants = moments(days * 1440 // minutes, start, minutes)
    local = [instant.replace(tzinfo=UTC).astimezone(ZoneInfo(zone)) for instant in instants]
    record = read(stamped([moment.replace(tzinfo=None) for moment in local]))
    standard = local[0].utcoffset() - local[0].dst()
    assert record.time.tolist() == [instant + standard for instant in instants]
    assert np.array_equal(record.speed, breeze(len(instants)))


def test_months_of_different_years_are_laid_onto_one(read):
    stamps = [*moments(31 * 24, "2005-01-01"), *moments(28 * 24, "1996-02-01"), *moments(24, "2011-03-01")]
    record = read(stamped(stamps))
    assert record.time.tolist() == moments(len(stamps), "2001-01-01")
    assert np.array_equal(record.speed, breeze(len(stamps)))


def test_long_gap_is_not_mistaken_for_a_typical_year(read):
    stamps = [*moments(48, "2019-01-10"), *moments(48, "2020-01-12")]
    assert read(stamped(stamps)).time.tolist() == stamps


def test_shuffled_and_duplicate_rows_are_sorted_and_count_once(read):
    header, *rows = series(breeze(50)).splitlines()
    shuffled = np.random.default_rng(0).permutation(rows + rows[:7])
    record = read("\n".join([header, *shuffled]))
    assert np.array_equal(record.speed, breeze(50))
    assert "Dropped 7 duplicate rows" in said(record)


def test_rows_that_share_a_time_but_disagree_are_all_kept(read):
    record = read(stamped([*AFTERNOON, AFTERNOON[1], AFTERNOON[2] + timedelta(hours=1)]))
    summary = record.summary()
    assert (summary["rows"], summary["duplicate_timestamps"], summary["gaps"]) == (5, 1, 1)
    assert "Kept 1 row" in said(record)


def twelve_hour(moment, between, morning, evening):
    return f"{moment.hour % 12 or 12}:{moment:%M}{between}{evening if moment.hour >= 12 else morning}"


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        ("date,time", (" ", "a", "p")),
        ("date,time", ("", "a", "p")),
        ("date,time", (" ", "A.", "P.")),
        ("date,time,AM/PM", (",", "A", "P")),
        ("date,time,period", (",", "a.m.", "p.m.")),
        ("time", (" ", "a", "p")),
        ("time,half", (",", "AM", "PM")),
    ],
)
def test_a_twelve_hour_clock_is_read_however_it_marks_the_afternoon(read, header, spelling):
    true = moments(48)
    after_date = "," if header.startswith("date") else " "
    stamps = [f"{moment:%Y-%m-%d}{after_date}{twelve_hour(moment, *spelling)}" for moment in true]
    assert read(table(f"{header},speed (m/s)", stamps, breeze(48))).time.tolist() == true


def test_a_zone_or_a_code_that_begins_like_pm_is_no_afternoon(read):
    record = read(
        table("time,speed (m/s),state", ["2021-04-13 01:00 PST", "2021-04-13 02:00 PST"], [5, 6], ["PM"] * 2)
    )
    assert times(record) == ["2021-04-13 09:00:00", "2021-04-13 10:00:00"]


def test_the_interval_is_that_of_the_rows_that_have_a_speed(read):
    speeds = [speed if row % 6 == 0 else "" for row, speed in enumerate(breeze(300))]
    assert read(series(speeds, minutes=10)).interval == 3600


def test_speeds_that_are_missing_at_random_leave_the_interval(read):
    kept = breeze(600, seed=2) < 7
    speeds = [speed if keep else "" for speed, keep in zip(breeze(600), kept, strict=True)]
    assert read(series(speeds, minutes=10)).interval == 600


def test_a_change_of_interval_is_noted_and_is_no_gap(read):
    record = read(table("time,speed (m/s)", moments(24) + moments(100, "2021-04-14", 10), breeze(124)))
    assert "24 rows are about 1 h apart, not 10 min" in said(record)
    assert record.provenance.gaps == 0


def test_end_stamps_move_back_by_the_interval_of_their_own_part(read):
    ends = moments(24, "2021-04-13 01:00") + moments(100, "2021-04-14 00:10", 10)
    record = read(table("end time,speed (m/s)", ends, breeze(124)))
    assert record.time.tolist() == moments(24) + moments(100, "2021-04-14", 10)


def test_a_time_of_day_may_be_packed_with_its_zone(read):
    text = table("Data,Hora UTC,ws", ["2021/04/13"] * 3, ["1400 UTC", "1410 UTC", "1420 UTC"], breeze(3))
    assert times(read(text)) == EXPECTED


@pytest.mark.parametrize(
    ("steps", "interval"),
    [([2, 3], 2.5), ([1, 1, 1, 1, 2], 1.2), ([0.8] * 4 + [1.3], 0.9), ([0.001] * 6 + [0.694], 0.1)],
)
def test_a_steady_pace_with_uneven_stamps_has_its_own_interval_and_only_its_true_gaps(read, steps, interval):
    steps = np.resize(np.array(steps, float), 7000)
    steps[3500] += 100
    record = read(table("seconds,ws", steps.cumsum().round(3), breeze(7000)))
    assert record.interval == pytest.approx(interval, rel=0.002)
    assert record.provenance.gaps == 1


@pytest.mark.parametrize("lost", [0.02, 0.1, 0.3])
def test_samples_that_are_lost_at_random_stay_gaps(read, lost):
    seconds = np.flatnonzero(np.random.default_rng(1).random(7000) > lost)
    record = read(table("seconds,ws", seconds, breeze(len(seconds))))
    assert (record.interval, record.provenance.gaps) == (1, np.count_nonzero(np.diff(seconds) > 1))


def test_an_hour_of_one_digit_may_follow_a_date_without_separators(read):
    record = read("time,speed (m/s)\n20161122  9:50,5\n20161122 10:00,6\n20161123 0:00,7\n")
    assert times(record) == ["2016-11-22 09:50:00", "2016-11-22 10:00:00", "2016-11-23 00:00:00"]


@pytest.mark.parametrize("hour", [0, 14])
@pytest.mark.parametrize("minutes", [1, 15])
def test_a_year_a_day_and_hhmm_need_not_span_more_than_an_hour(read, hour, minutes):
    text = "".join(f"105,2022,334,{100 * hour + each},{5 + each / 7:.2f}\n" for each in range(0, 60, minutes))
    record = read(text, column="5", time_column="2,3,4")
    assert (times(record)[0], record.interval) == (f"2022-11-30 {hour:02}:00:00", 60 * minutes)
