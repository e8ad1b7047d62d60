"""Raw logs of NMEA 0183 and of Gill's ASCII messages."""

import gzip
from datetime import UTC

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.records.log_lines import (
    ANGLES,
    KNOT,
    MWV,
    POLAR,
    SPEEDS,
    START,
    dropped,
    each,
    framed,
    log,
    moment,
    sentence,
)
from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions
from windstream.records import limits
from windstream.records.reader import read_files
from windstream.records.unpacking import documents, typed

RMC = [
    sentence(f"GPRMC,{moment(t):%H%M%S}.00,A,5400.0,N,00700.0,E,0.0,0.0,{moment(t):%d%m%y},,")
    for t in range(40)
]
ZDA = [sentence(f"GPZDA,{moment(t):%H%M%S,%d,%m,%Y},00,00") for t in range(40)]
HEADINGS = [sentence("HCHDT,10.0,T")] * 40
MESSAGES = {
    "MWV in m/s": (MWV, 1),
    "MWV in knots": (each("IIMWV,{a},T,{s},N,A"), KNOT),
    "MWV in km/h": (each("WIMWV,{a},R,{s},K,A"), 1 / 3.6),
    "MWV in mph": (each("WIMWV,{a},R,{s},S,A"), 0.44704),
    "MWV with Gill's status": (each("IIMWV,{a},R,{s},M,00"), 1),
    "MWV without a checksum": (each("$WIMWV,{a},R,{s},M,A", str), 1),
    "MWV without a status": (each("WIMWV,{a},R,{s},M"), 1),
    "MWD": (each("WIMWD,{a},T,12.0,M,20.0,N,{s},M"), 1),
    "MWD in knots alone": (each("WIMWD,{a},T,,M,{s},N,,M"), KNOT),
    "MDA": (each("WIMDA,30.2,I,1.02,B,17.7,C,,,43.3,,5.0,C,{a},T,12.0,M,99.0,N,{s},M"), 1),
    "VWR": (
        [
            sentence(f"IIVWR,{min(a, 360 - a)},{'RL'[int(a > 180)]},{s},N,,,,")
            for s, a in zip(SPEEDS, ANGLES, strict=True)
        ],
        KNOT,
    ),
    "VWT": (
        [
            sentence(f"IIVWT,{min(a, 360 - a)},{'RL'[int(a > 180)]},,N,,M,{s},K")
            for s, a in zip(SPEEDS, ANGLES, strict=True)
        ],
        1 / 3.6,
    ),
    "polar": (POLAR, 1),
    "polar in knots": (each("A,{a:03.0f},{s:06.2f},N,60,", framed), KNOT),
    "polar in mph": (each("Q,{a:03.0f},{s:06.2f},P,00,", framed), 0.44704),
    "polar in feet per minute": (each("Q,{a:03.0f},{s:06.2f},F,00,", framed), 0.00508),
    "polar without its frame": (each("Q,{a:03.0f},{s:06.2f},M,00,", lambda body: framed(body, "", "")), 1),
    "polar without a checksum": (each("Q,{a:03.0f},{s:06.2f},M,00", str), 1),
    "polar with its frame in words": (
        each("Q,{a:03.0f},{s:06.2f},K,00,", lambda body: framed(body, "<STX>", "<ETX>")),
        1 / 3.6,
    ),
    "polar of three axes": (
        each("Q,{a:05.1f},{s:07.3f},-000.992,M,+344.91,+022.19,00,+2.4181,-50.00C,", framed),
        1,
    ),
}
STAMPS = [
    "{t:%Y-%m-%dT%H:%M:%S}Z {line}",
    "{t:%Y-%m-%d %H:%M:%S}.000,{line}",
    "[{t:%Y-%m-%d %H:%M:%S}] {line}",
    "{t:%Y-%m-%d %H:%M:%S},000 - INFO - {line}",
    "{t:%Y-%m-%d %H:%M:%S}: {line}",
    "{t:%m/%d/%Y,%H:%M:%S}.000,{line}",
    "{t:%d.%m.%Y;%H:%M:%S};{line}",
    "{t:%Y,%m,%d,%H,%M,%S},{line}",
    "{t:%Y%m%d%H%M%S}\t{line}",
    "COM3 {t:%a %b %d %H:%M:%S %Y} {line}",
    '"{t:%Y-%m-%d %H:%M:%S}","{line}"',
    "{unix}.000 {line}",
    "{unix}000;N;{line}",
    "\\s:mast,c:{unix}*5A\\{line}",
    "{line},{unix}",
    "{line},7,{t:%d/%m/%Y %I:%M:%S %p}",
    "{line} {t:%Y-%m-%d %H:%M:%S}",
    "{line},{t:%d/%m/%Y,%H:%M:%S}",
]


def stamped(template, lines):
    times = map(moment, range(len(lines)))
    return [
        template.format(t=t, unix=int(t.replace(tzinfo=UTC).timestamp()), line=line)
        for t, line in zip(times, lines, strict=True)
    ]


def seconds(record):
    return (record.time - np.datetime64(START)) / np.timedelta64(1, "s")


@pytest.mark.parametrize("kind", MESSAGES)
def test_each_kind_of_message_gives_its_speed_and_direction(read, kind):
    lines, unit = MESSAGES[kind]
    record = read(log(lines), interval=0.25)
    assert record.speed == pytest.approx(SPEEDS * unit)
    assert record.direction == pytest.approx(ANGLES)
    assert (record.interval, record.warnings, dropped(record, log(lines))) == (0.25, (), {})


@pytest.mark.parametrize("vertical", ["", "+000.50,"])
def test_gills_u_blows_north_and_v_blows_west(read, vertical):
    winds = "+003.00,+000.00", "+000.00,+002.00", "-003.00,-004.00", "+000.00,+000.00"
    record = read(log([framed(f"Q,{wind},{vertical}M,00,") for wind in winds]), interval=1)
    assert record.speed == pytest.approx([3, 2, 5, 0])
    assert record.direction == pytest.approx([180, 90, 306.87, np.nan], abs=0.01, nan_ok=True)


def test_gills_tunnel_mode_gives_the_speed_first(read):
    record = read(log([framed("A,001.59,1,M,00,"), framed("A,002.50,0,M,00,")]), interval=1)
    assert (record.speed.tolist(), record.direction.tolist()) == ([1.59, 2.5], [180, 0])


def test_a_calm_has_a_speed_and_no_direction(read):
    record = read(log([framed("Q,,000.03,M,00,"), *POLAR]), interval=1)
    assert record.speed[0] == 0.03
    assert np.isnan(record.direction[0])


@pytest.mark.parametrize("lines", [MWV, POLAR], ids=["NMEA", "Gill"])
@pytest.mark.parametrize("template", STAMPS)
def test_a_stamp_before_or_after_each_line_gives_the_time(read, template, lines):
    record = read(log(stamped(template, lines)))
    assert np.array_equal(seconds(record), np.arange(40))
    assert np.array_equal(record.speed, SPEEDS)


def test_a_stamp_may_follow_a_sentence_that_has_no_checksum(read):
    lines = stamped("{line},{t:%Y-%m-%d %H:%M:%S}", [line[:-3] for line in MWV])
    assert np.array_equal(seconds(read(log(lines))), np.arange(40))


def test_stamps_without_a_date_run_on_past_midnight(read):
    record = read(log(stamped("{t:%H:%M:%S}.000 -> {line}", MWV)), date="2021-04-13")
    assert np.array_equal(seconds(record), np.arange(40))


@pytest.mark.parametrize("clocks", [RMC, ZDA], ids=["RMC", "ZDA"])
@pytest.mark.parametrize(("every", "first"), [(1, 0), (5, 0), (10, 3)])
def test_sentences_that_tell_the_time_date_the_wind_between_them(read, clocks, every, first):
    clocks = [line if t % every == first else None for t, line in enumerate(clocks)]
    record = read(content := log(clocks, HEADINGS, MWV))
    assert np.array_equal(seconds(record), np.arange(40))
    assert dropped(record, content) == {"other message": 40 + 40 // every}


def test_wind_faster_than_the_clock_keeps_its_rate_and_its_gap(read):
    record = read(log([*RMC[:5], *RMC[20:25]], *(MWV[k::4] for k in range(4))))
    assert np.array_equal(seconds(record), np.r_[0:5:0.25, 20:25:0.25])


def test_a_log_without_times_asks_for_the_interval(refusal):
    assert "--interval" in refusal(log(MWV))
    assert "--interval" in refusal(log([f"{number} {line}" for number, line in enumerate(POLAR)]))


@pytest.mark.parametrize(
    ("lines", "bad"),
    [
        (MWV, sentence("WIMWV,,R,,M,V")),
        (MWV, sentence("WIMWV,,,,,V")),
        (MWV, sentence("WIMWV,100,R,50.0,M,V")),
        (MWV, MWV[0].replace("8.0", "9.0")),
        (MWV, MWV[0].replace("MWV", "MWX")),
        (MWV, MWV[0][:-3]),
        (MWV, MWV[0][8:]),
        (POLAR, framed("Q,,,M,04,")),
        (POLAR, framed("Q,999,999.99,M,04,")),
        (POLAR, framed("Q,100,005.00,M,01,")),
        (POLAR, POLAR[0].replace("8.0", "9.0")),
        (POLAR, POLAR[0][:9]),
    ],
)
def test_a_void_or_damaged_message_keeps_its_place_in_time(read, lines, bad):
    record = read(content := log([*lines[:10], *[bad] * 4, *lines[10:]]), interval=1)
    assert np.array_equal(record.speed, np.insert(SPEEDS, 10, [np.nan] * 4), equal_nan=True)
    assert "4 messages" in " ".join(record.notes + record.warnings)
    assert dropped(record, content) == {}


def test_a_log_may_begin_with_many_void_messages(read):
    record = read(log([sentence("WIMWV,,R,,M,V")] * 1500 + MWV), interval=1)
    assert np.array_equal(record.speed[1500:], SPEEDS)


def test_banners_remarks_and_a_cut_off_end_are_accounted_for(read):
    content = (
        log(["Sensor height: 12 m", "R,5.0,M,A*00", *MWV[:9], "", "reconnected", *MWV[9:]]) + MWV[0][:15]
    )
    record = read(content, interval=1)
    assert np.array_equal(record.speed, SPEEDS)
    assert dropped(record, content) == {"blank": 1, "remark": 1, "cut off": 2}
    assert (record.provenance.lines.preamble, record.height) == (1, 12)


def test_messages_without_a_line_break_between_them_are_all_read(read):
    assert np.array_equal(read("".join(MWV), interval=1).speed, SPEEDS)


def test_checksums_that_are_all_wrong_are_ignored_with_a_warning(read):
    record = read(log([line[:-2] + "FF" for line in MWV]), interval=1)
    assert np.array_equal(record.speed, SPEEDS)
    assert "checksum" in record.warnings[0]


def test_a_unit_that_changes_midway_is_followed(read):
    record = read(log(MESSAGES["MWV in knots"][0] + each("IIMWV,{a},T,{s},M,A")), interval=1)
    assert record.speed == pytest.approx(np.append(SPEEDS * KNOT, SPEEDS))


def test_true_wind_is_preferred_and_column_chooses_another(read, refusal):
    content = log(MWV, each("WIMWV,{a},T,{s},N,A"))
    record = read(content, interval=1)
    assert record.speed == pytest.approx(SPEEDS * KNOT)
    assert "--column for others: WIMWV-R" in " ".join(record.notes)
    assert np.array_equal(read(content, interval=1, column="MWV-R").speed, SPEEDS)
    assert np.array_equal(read(content, interval=1, column="4", where=("3=R",)).speed, SPEEDS)
    assert "WIMWV-T, WIMWV-R" in refusal(content, interval=1, column="MWD")


def test_true_wind_that_is_always_void_gives_way(read):
    assert np.array_equal(read(log(MWV, [sentence("WIMWV,,T,,M,V")] * 40), interval=1).speed, SPEEDS)


def test_two_instruments_on_one_line_are_not_mixed(read):
    record = read(content := log(POLAR, each("R,{a:03.0f},001.00,M,00,", framed)), interval=1)
    assert np.array_equal(record.speed, SPEEDS)
    assert "--column for others: R" in record.warnings[0]
    assert set(read(content, interval=1, column="R").speed) == {1}


def test_apparent_wind_under_way_draws_a_warning(read):
    under_way = [sentence(line[1:-3].replace("E,0.0", "E,6.5")) for line in RMC]
    assert "own motion" in read(log(under_way, MWV)).warnings[0]
    assert read(log(RMC, MWV)).warnings == ()


def test_fields_can_be_named_by_number(read):
    knots = MESSAGES["MWV in knots"][0]
    alone = read(log(knots), interval=1, column="4")
    assert np.array_equal(alone.speed, SPEEDS * KNOT)
    assert alone.direction is None
    content = log(stamped("{t:%Y-%m-%d %H:%M:%S},{line}", knots))
    record = read(content, column="5", direction_column="3", time_column="1", unit="knot")
    assert np.array_equal(record.speed, SPEEDS * KNOT)
    assert np.array_equal(record.direction, ANGLES)
    assert np.array_equal(seconds(record), np.arange(40))
    assert np.array_equal(read(log(POLAR), interval=1, column="3").speed, SPEEDS)
    assert read(log(MESSAGES["MWD"][0]), interval=1, column="6").speed == pytest.approx(20 * KNOT)


def test_messages_under_a_header_are_a_table_unless_their_unit_would_be_missed(read):
    header = "time,sentence,wind direction,reference,wind speed,letter,status\n"
    template = "{t:%Y-%m-%d %H:%M:%S},{line}"
    assert read(header + log(stamped(template, MWV))).provenance.speed_column == "wind speed"
    assert read(header + log(stamped(template, MESSAGES["MWV in knots"][0]))).speed == pytest.approx(
        SPEEDS * KNOT
    )


def test_a_table_is_no_log_for_holding_messages_or_cells_like_them(read):
    with_raw_column = "time,wind speed,raw\n" + log(stamped('{t},5.5,"{line}"', MESSAGES["MWV in knots"][0]))
    assert set(read(with_raw_column).speed) == {5.5}
    assert np.array_equal(read(log(each("{s},E,9,0,F,8", str)), column="1", interval=1).speed, SPEEDS)
    assert np.array_equal(read(log(each("PXWND,{a},{s},0")), column="3", interval=1).speed, SPEEDS)


def test_a_log_without_wind_is_refused_with_what_it_holds(refusal):
    assert "GPRMC, HCHDT" in refusal(log(RMC, HEADINGS))


def test_a_folder_of_packed_logs_is_one_campaign(write, tmp_path):
    lines = stamped(STAMPS[0], POLAR)
    write(gzip.compress(log(lines[:25]).encode()), "1.log.gz")
    write(log(lines[25:]), "2.log")
    assert np.array_equal(read_files([tmp_path]).speed, SPEEDS)


def test_block_boundaries_change_nothing(read, monkeypatch):
    monkeypatch.setattr(documents, "_CHUNK_BYTES", 1001)
    monkeypatch.setattr(typed, "rows_per_block", lambda _: 20)
    record = read(content := log(RMC, MWV))
    assert np.array_equal(record.speed, SPEEDS)
    assert dropped(record, content) == {"other message": 40}


def test_lines_of_any_kind_count_towards_the_limit_of_rows(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 60)
    assert "more rows" in refusal(log(RMC, MWV))


@st.composite
def damaged_logs(draw):
    intact = [log(RMC, MWV), log(ZDA, POLAR), *(log(lines[:8]) for lines, _ in MESSAGES.values())]
    content = draw(st.sampled_from(intact + [log(stamped(each, MWV[:8])) for each in STAMPS]))
    splinters = st.sampled_from([*'\n,$*"\t\x02\x03-', "9" * 25, "1e308", "nan"]) | st.text(max_size=3)
    for _ in range(draw(st.integers(1, 6))):
        start = draw(st.integers(0, len(content)))
        content = content[:start] + draw(splinters) + content[start + draw(st.integers(0, 40)) :]
    return content


@settings(max_examples=120)
@given(
    content=damaged_logs(),
    interval=st.sampled_from([None, 1.0]),
    column=st.sampled_from([None, None, "4", "2,3"]),
)
@pytest.mark.slow
def test_any_damaged_log_gives_a_record_or_a_refusal(tmp_path_factory, content, interval, column):
    path = tmp_path_factory.getbasetemp() / "any.log"
    path.write_bytes(content.encode())
    try:
        outcome = (
            read_files([path], ReadOptions(interval=interval, column=column)).summary()["valid_speeds"] > 0
        )
    except InputError as error:
        outcome = str(error).isprintable()
    assert outcome
