import asyncio
import contextlib
import http.client
import json
import socket
from urllib.parse import urlsplit

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.processes import PATIENCE, Mosquitto, serving, wait_until
from windstream import Control, Scenario, Wind, subscribe
from windstream.stream.block import Block
from windstream.stream.plan import Feed
from windstream.stream.station import Station
from windstream.transports.web.chart import POINTS_PER_UPDATE, Chart
from windstream.transports.web.guard import Guard
from windstream.transports.web.schedule import Schedule

WEB, CONTROL = ("--web", "127.0.0.1:0"), ("--control", "tcp://127.0.0.1:*")
JSON = {"Content-Type": "application/json"}
PAUSE = '{"action": "pause"}'


def fetch(server, path, body=None, headers=None):
    with contextlib.closing(
        http.client.HTTPConnection(urlsplit(server.addresses["Web page"]).netloc, timeout=PATIENCE)
    ) as connection:
        connection.request("POST" if body else "GET", path, body, headers or {})
        response = connection.getresponse()
        return response.status, (response.readline() if path == "/frames" else response.read()).decode()


def metrics(server):
    families = text_string_to_metric_families(fetch(server, "/metrics")[1])
    return {
        (each.name.removeprefix("windstream_"), *each.labels.values()): each.value
        for family in families
        for each in family.samples
    }


def test_thinning_keeps_the_peaks_and_marks_what_happened():
    wind = Wind(
        Scenario().replace(event=[{"kind": "eog", "at": 99_000}], fault=[{"kind": "stuck", "at": 99_500}])
    )
    chart, samples = Chart(Station(Feed(wind))), wind.read(0, 100_000)
    chart.note(Block("default", 0, 1, samples.channels), 0)
    asyncio.run(chart.update())
    points = chart.points_since(None)
    assert len(points) == POINTS_PER_UPDATE
    np.testing.assert_allclose(
        [point.high for point in points], samples.speed.reshape(5, -1).max(axis=1), atol=0.005
    )
    assert points[-1].mean == round(wind.read_hourly(27, 1).speed[0], 2)
    assert [(mark.t, mark.kind) for mark in chart.marks] == [(99_000, "eog"), (99_500, "stuck")]
    last = samples.speed[-600:]
    expected = {
        "mean": last.mean(),
        "intensity": last.std() / last.mean(),
        "gust": np.convolve(last, [1 / 3] * 3).max(),
    }
    assert chart.ten_minutes == pytest.approx(expected)


def test_what_is_already_under_way_is_marked_once():
    scenario = Scenario().replace(event=[{"kind": "eog", "at": 95}], fault=[{"kind": "icing", "at": 10}])
    chart, ones = Chart(Station(Feed(Wind(scenario)))), np.ones(2)
    for seq in (100, 102):
        chart.note(Block("default", seq, 1, {"speed": ones, "direction": ones}), 0)
        asyncio.run(chart.update())
    assert [(mark.t, mark.kind) for mark in chart.marks] == [(10, "icing"), (95, "eog")]


def test_other_names_of_the_machine_can_be_listed(monkeypatch):
    monkeypatch.setenv("WINDSTREAM_WEB_HOSTS", "Rig.lab.example, rig2")
    guard = Guard("0.0.0.0")
    assert guard.refuse_visit({"Host": "rig.lab.example:8080"}) is None
    assert "WINDSTREAM_WEB_HOSTS" in guard.refuse_visit({"Host": "other.example:8080"})


def test_another_site_cannot_steer_or_read():
    with serving(*WEB, *CONTROL) as server, Control(server.addresses["Control"]) as control:
        ours = server.addresses["Web page"].rstrip("/")
        rebound = {"Host": "other.example", "Origin": "http://other.example"}
        for headers in (
            JSON | {"Origin": "http://other.example"},
            JSON | {"Origin": "null"},
            JSON | rebound,
            {},
        ):
            assert fetch(server, "/control", PAUSE, headers)[0] == 403
        assert fetch(server, "/frames", headers=rebound)[0] == 403
        assert control.status()["paused"] is False
        assert json.loads(fetch(server, "/control", PAUSE, JSON | {"Origin": ours})[1])["ok"]


@pytest.mark.slow
def test_beyond_loopback_steering_needs_a_token():
    guard = Guard("0.0.0.0")
    assert guard.refuse_steering(JSON)
    assert guard.invitation == f"#token={guard.token}"
    with serving(*WEB, *CONTROL, WINDSTREAM_WEB_TOKEN="sesame") as server:
        statuses = [
            fetch(server, "/control", PAUSE, JSON | {"Authorization": f"Bearer {each}"})[0]
            for each in ("x", "sesame")
        ]
        assert statuses == [403, 200]
        assert "sesame" not in fetch(server, "/frames")[1] + "".join(server.stderr)


@pytest.mark.slow
def test_health_and_metrics_follow_a_broker_that_goes_and_comes(tmp_path):
    with Mosquitto(tmp_path) as broker, serving(*WEB, "--mqtt", broker.url, "--speedup", 100) as server:
        wait_until(lambda: metrics(server)["samples_sent_total", "mqtt"] > 0, "samples")
        broker.stop()
        wait_until(lambda: "MQTT is down" in fetch(server, "/healthz")[1], "bad health")
        wait_until(lambda: metrics(server)["samples_dropped_total", "mqtt"] > 0, "drops")
        broker.start()
        wait_until(lambda: fetch(server, "/healthz") == (200, "ok\n"), "good health")
        found = metrics(server)
    assert found["reconnects_total", "mqtt"] == 1
    assert found["lateness_seconds_bucket", "+Inf"] == found["samples_sent_total", "zeromq"] > 200
    assert 0.5 < found["buffer_fill_ratio", "default"] <= 1
    assert ("underruns_total",) in found


@pytest.mark.slow
def test_a_stalled_page_holds_up_no_lossless_stream():
    with serving(*WEB, "--speedup", "max", "--batch", 1000, "--duration", "3d") as server:
        place = urlsplit(server.addresses["Web page"])
        with socket.create_connection((place.hostname, place.port)) as stalled:
            stalled.sendall(b"GET /frames HTTP/1.1\r\nHost: localhost\r\n\r\n")
            assert sum(1 for _ in subscribe(server.endpoint, timeout=30)) == 3 * 86_400
            assert server.wait() == 0


def test_the_chart_has_the_rotors_wind_only_if_the_stream_has():
    readings = {"speed": np.ones(1), "direction": np.ones(1)}
    (plain,) = chart_of(readings).rows_since(None)
    (with_rotor,) = chart_of(readings, readings | {"rotor_wind": np.full(1, 9.0)}).rows_since(None)
    assert (len(plain), with_rotor[6:]) == (6, (9, 9))


def chart_of(*readings_and_truth, mount="mast"):
    chart = Chart(Station(Feed(Wind(Scenario().replace(sensor={"mount": mount})))))
    chart.note(Block("default", 0, 1, *readings_and_truth), 0)
    asyncio.run(chart.update())
    return chart


def test_there_is_no_ten_minute_mean_before_ten_minutes():
    early, late = (chart_of({"speed": np.ones(n), "direction": np.ones(n)}) for n in (599, 600))
    assert (early.ten_minutes, early.seconds_to_ten_minutes) == ({}, 1)
    assert late.ten_minutes["mean"] == 1
    late.note_seeks(1)
    assert (late.ten_minutes, late.seconds_to_ten_minutes) == ({}, 600)


@pytest.mark.parametrize(("mount", "added"), [("nacelle", 90), ("mast", 0)])
def test_the_charts_directions_are_means_through_north_with_a_nacelles_heading_added(mount, added):
    ones, swinging = np.ones(1000), np.resize([355.0, 355.0, 5.0, 5.0], 1000)
    readings = {"speed": ones, "direction": swinging}
    chart = chart_of(readings, readings | {"heading": 90 * ones}, mount=mount)
    _, sensed, true, heading = np.array(chart.directions_since(None)).T
    np.testing.assert_allclose(
        [(sensed + 180) % 360, (true + 180) % 360, heading],
        np.outer([180 + added, 180, 90], np.ones(5)),
        atol=1,
    )


def noted(chart, seq, speed):
    chart.note(Block("default", seq, 1, {"speed": speed, "direction": speed}), 0)
    asyncio.run(chart.update())


@pytest.mark.parametrize("is_skipped", [False, True], ids=["dropout", "skipped"])
def test_the_statistics_wait_until_nine_tenths_of_the_ten_minutes_have_readings(is_skipped):
    chart = chart_of({"speed": np.ones(600), "direction": np.ones(600)})
    if not is_skipped:
        noted(chart, 600, np.full(1000, np.nan))
    noted(chart, 1600, np.full(41, 2.0))
    assert (chart.ten_minutes, chart.seconds_to_ten_minutes) == ({}, 540 - 41)
    noted(chart, 1641, np.full(540 - 41, 2.0))
    assert chart.ten_minutes == {"mean": 2, "gust": 2, "intensity": 0}


def test_the_mark_of_a_cleared_fault_ends_where_it_was_cleared():
    faulty, cleared = (Scenario().replace(fault=[{"kind": "bias", "cleared": at}]) for at in (None, 5))
    chart = Chart(station := Station(Feed(Wind(faulty))))
    noted(chart, 0, np.ones(5))
    assert [mark.end for mark in chart.marks] == [np.inf]
    station.anemometer = Station(Feed(Wind(cleared))).anemometer
    noted(chart, 5, np.ones(5))
    assert [mark.end for mark in chart.marks] == [5]


def test_the_highest_gust_spans_no_dropout():
    speed = np.ones(600)
    speed[100:106] = 10, 10, np.nan, np.nan, 10, 10
    assert chart_of({"speed": speed, "direction": speed}).ten_minutes["gust"] == (1 + 10 + 10) / 3


def test_skipped_samples_break_the_line_in_the_old_history_too(monkeypatch):
    monkeypatch.setattr("windstream.transports.web.chart._FINE_POINTS", 12)
    chart = Chart(Station(Feed(Wind(Scenario()))))
    chart.note(Block("default", 0, 1, {"speed": np.ones(5), "direction": np.ones(5)}), 0)
    for seq in (50, 55, 60):
        noted(chart, seq, np.ones(5))
        assert [point.t for point in chart.points_since(None) if np.isnan(point.high)] == [49]
    assert [point.t for point in chart.points_since(None)[:3]] == [4, 49, 53]


def test_a_long_schedule_is_listed_around_the_present():
    scenario = Scenario().replace(event=[{"kind": "eog", "at": 100 * each} for each in range(100)])
    listed = [(each["state"], each["t"]) for each in Schedule(Wind(scenario), None).around(5001)]
    assert listed == [
        *(("pending", t) for t in range(5100, 6001, 100)),
        ("active", 5000),
        *(("over", t) for t in range(4900, 4499, -100)),
    ]
