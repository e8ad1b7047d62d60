"""JSON and JSON Lines, in the shapes that services, libraries and loggers give them."""

import gzip
import json
from datetime import UTC

import numpy as np
import pandas as pd
import pytest

from tests.records.samples import breeze, moments, said, series, zipped
from windstream.records import limits
from windstream.stream.block import Block
from windstream.transports import messages

COUNT = 40
WHEN = moments(COUNT)
ISO = [moment.isoformat() for moment in WHEN]
UNIX = [int(moment.replace(tzinfo=UTC).timestamp()) for moment in WHEN]
SPEED = breeze(COUNT).tolist()
KMH = [3.6 * speed for speed in SPEED]
DIRECTION = [181 + 3 * row for row in range(COUNT)]
FRAME = pd.DataFrame({"wind_speed": SPEED, "wind_dir": DIRECTION}, index=pd.DatetimeIndex(WHEN))


def each(make, times=ISO, speeds=SPEED):
    return [make(*row) for row in zip(times, speeds, DIRECTION, strict=True)]


def lines(make, times=ISO):
    return "\n".join(each(make, times)) + "\n"


def wind(speed, direction, **more):
    return json.dumps({"wind_speed": speed, "wind_dir": direction, **more})


def by_time(values):
    return {f"{moment:%Y%m%d%H}": value for moment, value in zip(WHEN, values, strict=True)}


RECORDS = each(lambda t, v, d: {"time": t, "wind_speed": v, "wind_dir": d})
VALUES = {
    "records": RECORDS,
    "wrapped records": {"status": "ok", "result": {"station": {"name": "Pier", "data": RECORDS}}},
    "text before the time": each(lambda t, v, d: {"note": '#a\t"b"\n', "ws": str(v), "wd": d, "at": t}),
    "Open-Meteo": {
        "latitude": 52.5,
        "generationtime_ms": 0.2,
        "utc_offset_seconds": 0,
        "current": {"time": ISO[0], "wind_speed_10m": 3},
        "hourly_units": {"time": "iso8601", "wind_speed_10m": "km/h", "wind_direction_10m": "°"},
        "hourly": {"time": ISO, "wind_speed_10m": KMH, "wind_direction_10m": DIRECTION},
        "daily_units": {"wind_speed_10m": "kn"},
        "daily": {"time": ["2021-04-13", "2021-04-14"], "wind_speed_10m_max": [20, 30]},
    },
    "Open-Meteo in Unix time": {
        "utc_offset_seconds": 7200,
        "hourly_units": {"time": "unixtime", "windspeed_10m": "m/s"},
        "hourly": {"time": UNIX, "windspeed_10m": SPEED, "winddirection_10m": DIRECTION},
    },
    "Meteostat": {
        "meta": {"generated": "2022-01-01 10:00:00", "stations": ["10637", "D1424"]},
        "data": each(lambda t, v, d: {"time": t, "snow": None, "wdir": d, "wspd": v, "wpgt": None}, ISO, KMH),
    },
    "met.no": {
        "geometry": {"coordinates": [10, 60, 0]},
        "properties": {
            "meta": {"updated_at": ISO[0], "units": {"wind_speed": "m/s", "wind_from_direction": "degrees"}},
            "timeseries": each(
                lambda t, v, d: {
                    "time": t + "Z",
                    "data": {
                        "instant": {"details": {"wind_speed": v, "wind_from_direction": d}},
                        "next_1_hours": {"summary": {"symbol_code": "rain"}},
                    },
                }
            ),
        },
    },
    "Frost": {
        "data": each(
            lambda t, v, d: {
                "sourceId": "SN18700:0",
                "referenceTime": t + ".000Z",
                "observations": [
                    {"elementId": "wind_speed", "value": v, "unit": "m/s"},
                    {"elementId": "wind_from_direction", "value": d, "unit": "degrees"},
                ],
            }
        )
    },
    "NASA POWER": {
        "properties": {"parameter": {"WS50M": by_time(SPEED), "WD50M": by_time(DIRECTION)}},
        "header": {"fill_value": -999.0, "start": "20210413", "time_standard": "UTC"},
        "parameters": {"WS50M": {"units": "m/s"}, "WD50M": {"units": "Degrees"}},
    },
    "OpenWeather": {
        "city": {"name": "Kiel", "timezone": 7200, "sunrise": UNIX[4]},
        "list": each(
            lambda t, v, d: {
                "dt": t,
                "weather": [{"id": 500, "main": "Rain"}],
                "wind": {"speed": v, "deg": d},
            },
            UNIX,
        ),
    },
    "a unit beside each value": {
        "features": each(
            lambda t, v, d: {
                "properties": {
                    "timestamp": t + "+00:00",
                    "windDirection": {"unitCode": "wmoUnit:degree_(angle)", "value": d},
                    "windSpeed": {"unitCode": "wmoUnit:km_h-1", "value": v, "qualityControl": "V"},
                }
            },
            ISO,
            KMH,
        )
    },
    "hours within days": {
        "days": [
            {
                "datetime": day,
                "windspeed": 30,
                "hours": [
                    {"datetime": row["time"][11:], "windspeed": row["wind_speed"], "winddir": row["wind_dir"]}
                    for row in RECORDS
                    if row["time"].startswith(day)
                ],
            }
            for day in ("2021-04-13", "2021-04-14")
        ]
    },
    "columns with units": {
        "time": ISO,
        "wind": {"speed": {"unit": "km/h", "values": KMH}, "direction": {"unit": "deg", "values": DIRECTION}},
    },
    "one unit for all": {"unit": "km/h", "time": ISO, "speed": KMH, "direction": DIRECTION},
    "rows under a header": [["time", "speed", "direction"], *each(lambda *row: row)],
    "ERDDAP": {
        "table": {
            "columnNames": ["time", "wspd", "wd"],
            "columnUnits": ["UTC", "km/h", "degrees_true"],
            "rows": each(lambda *row: row, ISO, KMH),
        }
    },
    "described columns": {
        "fields": [{"name": "time"}, {"name": "ws", "unit": "km/h"}, {"name": "wd"}],
        "data": each(lambda *row: row, ISO, KMH),
    },
    "times further out": {
        "timestamps": ISO,
        "features": [{"ff": {"data": SPEED}, "dd": {"data": DIRECTION}}],
    },
    "InfluxDB": {
        "series": [{"name": "wind", "columns": ["time", "ws", "wd"], "values": each(lambda *row: row)}]
    },
    "arrays of records": [RECORDS[:20], RECORDS[20:]],
    "heights as keys": each(lambda t, v, d: {"time": t, "speed": {"40": v / 2, "80": v}, "direction": d}),
    "Weather Underground": each(
        lambda t, v, d: {"obsTimeUtc": t + "Z", "winddirAvg": d, "metric": {"windspeedAvg": v}}, ISO, KMH
    ),
    "pairs": {"wind_speed": each(lambda t, v, d: [t, v]), "wind_dir": each(lambda t, v, d: [t, d])},
    "points": {
        "windSpeed": each(lambda t, v, d: {"ts": 1000 * t, "value": str(v)}, UNIX),
        "windDirection": each(lambda t, v, d: {"ts": 1000 * t, "value": str(d)}, UNIX),
    },
}
TEXTS = {name: json.dumps(value) for name, value in VALUES.items()} | {
    "indented": json.dumps(VALUES["Open-Meteo"], indent=2),
    "under a comment": f"// From the pier\n```json\n{json.dumps(RECORDS)}\n```\n",
    "a record on each line": "[\n" + ",\n".join(map(json.dumps, RECORDS)) + "\n]\n",
    "indented objects in a row": "\n".join(json.dumps(row, indent=1) for row in RECORDS),
    "lines": "\n".join(map(json.dumps, RECORDS)),
    "units on the first line": '{"units": {"wind_speed": "km/h"}}\n'
    + "\n".join(each(lambda t, v, d: wind(v, d, time=t), ISO, KMH)),
    "topics": lines(lambda t, v, d: f"mast/1/wind {wind(v, d, time=t)}\nmast/1/state online"),
    "stamps": lines(lambda t, v, d: f"[{t.replace('T', ' ')}] {wind(v, d)}"),
    "stamps and topics": lines(lambda t, v, d: f"{t}.000 mast/wind {wind(v, d)}", UNIX),
    "mixed kinds": lines(lambda t, v, d: f'{{"time": "{t}", "battery": 3}}\n{wind(v, d, time=t)}'),
    "split kinds": lines(
        lambda t, v, d: f'{{"ts": {t}, "wind_speed": {v}}}\n{{"ts": {t}, "wind_dir": {d}}}', UNIX
    ),
    "envelopes": lines(lambda t, v, d: json.dumps({"tst": t, "topic": "mast", "payload": wind(v, d)})),
    "pandas records": FRAME.reset_index(names="time").to_json(orient="records", date_format="iso"),
    "pandas numbered": FRAME.reset_index(names="time").to_json(date_format="iso"),
}
for orient in ("columns", "index", "split", "table"):
    TEXTS[f"pandas {orient}"] = FRAME.to_json(orient=orient, date_format="iso")
TEXTS["pandas in milliseconds"] = FRAME.set_axis([1000 * time for time in UNIX]).to_json()


def assert_is_the_wind(record):
    assert record.time.tolist() == WHEN
    np.testing.assert_allclose(record.speed, SPEED)
    np.testing.assert_allclose(record.direction, DIRECTION)


@pytest.mark.parametrize("shape", TEXTS)
def test_each_shape_gives_the_same_wind(read, shape):
    assert_is_the_wind(read(TEXTS[shape], "download.txt"))


@pytest.mark.parametrize(
    "pack",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: zipped({"about.json": '{"a": 1}', "wind.json": text}),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
    ],
)
@pytest.mark.parametrize("shape", ["indented", "lines"])
def test_packing_and_encoding_change_nothing(read, pack, shape):
    assert_is_the_wind(read(pack(TEXTS[shape])))


def test_a_json_file_beside_a_table_is_no_part_of_the_campaign(read):
    record = read(zipped({"about.json": TEXTS["records"], "mast.csv": series([5, 6, 7])}))
    assert record.speed.tolist() == [5, 6, 7]
    assert "about.json" in said(record)


def test_a_table_under_a_line_of_json_is_still_a_table(read):
    assert read('{"site": "pier"}\n' + series([5, 6, 7])).speed.tolist() == [5, 6, 7]


@pytest.mark.parametrize(("temperature", "speeds"), [(8.5, KMH), (281.6, SPEED)])
def test_bright_skys_unit_is_told_by_its_temperatures(read, temperature, speeds):
    fixed = {"source_id": 7, "temperature": temperature, "wind_gust_speed": None}
    rows = each(lambda t, v, d: {"timestamp": t, "wind_speed": v, "wind_direction": d} | fixed, ISO, speeds)
    np.testing.assert_allclose(read(json.dumps({"weather": rows})).speed, SPEED)


def test_one_of_several_like_tables_must_be_chosen(read, refusal):
    text = json.dumps({"T01": RECORDS[:5], "T02": RECORDS})
    assert "T01, T02" in refusal(text)
    assert_is_the_wind(read(text, sheet="T02"))


def test_one_of_several_topics_must_be_chosen(read, refusal):
    text = lines(lambda t, v, d: f"a {wind(v + 1, d, time=t)}\nb {wind(v, d, time=t)}")
    assert "--where topic=a" in refusal(text)
    assert_is_the_wind(read(text, where=("topic=b",)))


def test_a_change_of_unit_is_refused(refusal):
    rows = [{"time": ISO[0], "speed": {"value": 5, "unit": unit}} for unit in ("m/s", "km/h")]
    assert "unit changes" in refusal(json.dumps(rows))


def test_a_cut_off_line_is_dropped_but_a_cut_off_document_is_refused(read, refusal):
    record = read(TEXTS["lines"][:-9])
    assert len(record.speed) == COUNT - 1
    assert record.provenance.lines.dropped == {"not JSON": 1}
    assert "Dropped 1 line" in said(record)
    assert "cut off" in refusal(TEXTS["records"][:-9])


@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("with_topics", [False, True])
def test_our_own_messages_give_the_sensors_readings(read, batched, with_topics):
    speed = np.where(np.arange(COUNT) == 3, np.nan, SPEED)
    columns = {"speed": speed, "direction": np.array(DIRECTION, float)}
    block = Block("a", 8, 4.0, columns, columns | {"speed": np.array(SPEED) + 1})
    sent = [
        messages.Message("a", "meta", {"format": 1, "station": "a", "rate": 4, "start": ISO[0] + "Z"}),
        *messages.data_messages(block, 1.7e9, batched),
        messages.Message("a", "end", {"seq": 48}),
    ]
    topics = [messages.topic("a", each.kind) + " " if with_topics else "" for each in sent]
    payloads = [messages.ENCODERS["json"](each.fields).decode() for each in sent]
    record = read("\n".join(map(str.__add__, topics, payloads)))
    np.testing.assert_allclose(record.speed, speed, rtol=1e-6)
    assert (record.interval, record.time[0]) == (0.25, np.datetime64("2021-04-13T00:00:02"))
    assert record.provenance.warnings == ()


def test_watched_samples_count_wind_time_and_not_the_time_of_sending(read):
    samples = [
        {
            "seq": seq,
            "t": seq / 2,
            "sent": 1.7e9 + seq / 100,
            "speed": v,
            "direction": 200.0 + seq,
            "status": "ok",
        }
        for seq, v in enumerate(SPEED)
    ]
    record = read("\n".join(map(json.dumps, samples)))
    assert (record.interval, record.dated, record.speed.tolist()) == (0.5, False, SPEED)


@pytest.mark.parametrize("depth", [40, 100_000])
@pytest.mark.parametrize("brackets", [("[", "]"), ('{"a":', "}"), ('[{"a":', "}]")])
def test_deep_nesting_is_refused(refusal, brackets, depth):
    assert "32 levels" in refusal(brackets[0] * depth + "1" + brackets[1] * depth)


@pytest.mark.parametrize("limit", ["MAX_JSON_CHARACTERS", "MAX_JSON_VALUES", "MAX_TABLE_CELLS"])
def test_json_beyond_a_limit_is_refused(refusal, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 100)
    assert "limit of 100" in refusal(TEXTS["records"])


def test_weewxs_code_for_its_units_holds_in_json_too(read):
    lines = (
        json.dumps({"dateTime": 1618272000 + 60 * row, "usUnits": 16, "windSpeed": 18}) for row in range(3)
    )
    assert read("\n".join(lines), "loop.json").speed == pytest.approx([5, 5, 5])
