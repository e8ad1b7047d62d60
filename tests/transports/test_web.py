import asyncio
import contextlib
import http.client
import json
import socket
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright
from prometheus_client.parser import text_string_to_metric_families

from tests.processes import PATIENCE, Mosquitto, free_port, serving, tool, wait_until
from windstream import Control, Scenario, Wind, subscribe
from windstream.stream.block import Block
from windstream.stream.plan import Feed
from windstream.stream.station import Station
from windstream.transports.web.chart import POINTS_PER_UPDATE, Chart
from windstream.transports.web.guard import Guard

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


@pytest.fixture
def browser():
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=tool("chromium"))


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        page = context.new_page()
        page.errors = []
        page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        yield page


@pytest.mark.slow
def test_the_plot_moves_and_the_gust_button_reaches_a_subscriber(page, tmp_path):
    Scenario().replace(weather={"model": "constant"}, turbulence={"model": "none"}).save(
        steady := tmp_path / "a.toml"
    )
    with (
        serving(steady, *WEB, *CONTROL, "--speedup", 20) as server,
        subscribe(server.endpoint, timeout=30, max_age=None) as stream,
    ):
        page.goto(server.addresses["Web page"])
        expect(page.locator("#speed")).to_have_text("8.0")
        expect(page.locator("#subscribers")).to_have_text("1")
        picture = lambda: page.evaluate("document.getElementById('plot').toDataURL()")  # noqa: E731
        first = picture()
        wait_until(lambda: picture() != first, "the plot to move")

        page.get_by_role("button", name="Gust", exact=True).click()
        expect(page.locator("#reply")).to_contain_text("at sample")
        seq = int(page.locator("#reply").inner_text().split()[-1].rstrip("."))
        assert next(sample.seq for sample in stream if sample.speed == 16) == seq + 5

        page.get_by_role("button", name="Pause").press("Enter")
        expect(page.locator("#connection")).to_have_text("Paused")
        assert page.errors == []


@pytest.mark.slow
def test_without_control_the_page_is_read_only_and_it_outlives_the_server(page):
    address = "--web", f"127.0.0.1:{free_port()}"
    with serving(*address) as server:
        page.goto(server.addresses["Web page"])
        expect(page.locator("#connection")).to_have_text("Live")
        expect(page.get_by_role("button")).to_have_count(0)
        assert fetch(server, "/control", PAUSE, JSON)[0] == 403
    expect(page.locator("#connection")).to_contain_text("gone")
    with serving(*address, "--station", "again") as server:
        expect(page).to_have_title("again · windstream")
        server.popen.terminate()
        assert server.wait() == 0
        assert server.stderr[-1].startswith("Sent ")


@pytest.mark.slow
def test_names_stay_text(page, tmp_path):
    with serving(*WEB, "--zmq", f"ipc://{tmp_path}/<b>x") as server:
        page.goto(server.addresses["Web page"])
        expect(page.locator("#outputs")).to_contain_text("<b>x")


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


@pytest.mark.slow
def test_the_page_sends_a_spike_of_one_sample_with_a_base64_token(page):
    with (
        serving(*WEB, *CONTROL, "--lock-step", WINDSTREAM_WEB_TOKEN="a+b/c==") as server,
        Control(server.addresses["Control"]) as control,
    ):
        page.goto(server.addresses["Web page"] + "#token=a+b/c==")
        expect(page.locator("#connection")).to_have_text("Waiting to start")
        page.locator("[name=kind]").select_option("spike")
        page.get_by_role("button", name="Inject fault").click()
        expect(page.locator("#reply")).to_have_text("Fault: spike at sample 0.")
        step = control.next(3)
    assert step.speed - step.true_speed == pytest.approx([20, 0, 0], abs=1e-4)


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


def chart_of(*readings_and_truth):
    chart = Chart(Station(Feed(Wind(Scenario()))))
    chart.note(Block("default", 0, 1, *readings_and_truth), 0)
    asyncio.run(chart.update())
    return chart


def test_there_is_no_ten_minute_mean_before_ten_minutes():
    early, late = (chart_of({"speed": np.ones(n), "direction": np.ones(n)}) for n in (599, 600))
    assert (early.ten_minutes, early.seconds_to_ten_minutes) == ({}, 1)
    assert late.ten_minutes["mean"] == 1
    late.note_seeks(1)
    assert (late.ten_minutes, late.seconds_to_ten_minutes) == ({}, 600)


def test_the_charts_directions_are_means_through_north_with_the_heading_added():
    ones, swinging = np.ones(1000), np.resize([355.0, 355.0, 5.0, 5.0], 1000)
    readings = {"speed": ones, "direction": swinging}
    chart = chart_of(readings, readings | {"heading": 90 * ones})
    _, sensed, true, heading = np.array(chart.directions_since(None)).T
    np.testing.assert_allclose(
        [sensed, (true + 180) % 360, heading], np.outer([90, 180, 90], np.ones(5)), atol=1
    )


@pytest.mark.slow
def test_a_phone_can_turn_the_nacelle_move_the_mean_and_seek(page, tmp_path):
    Scenario.from_dict({"weather": {"model": "constant"}, "turbulence": {"model": "none"}}).save(
        tmp_path / "a.toml"
    )
    page.set_viewport_size({"width": 375, "height": 700})
    with serving(tmp_path / "a.toml", *WEB, *CONTROL, "--mount", "nacelle", "--rate", 10) as server:
        page.goto(server.addresses["Web page"])
        expect(page.locator("#direction")).to_have_text("yaw error -90°")
        expect(page.get_by_text("10-minute mean")).to_be_hidden()
        page.get_by_label("Heading").fill("262")
        page.get_by_role("button", name="Turn").click()
        expect(page.locator("#heading")).to_have_text("heading 262° W")
        expect(page.locator("#direction")).to_have_text("yaw error +8°")
        page.get_by_role("button", name="Inject event").click()
        expect(page.locator("#speed")).to_have_text("12.0")
        page.get_by_label("Seek to").fill("3d")
        page.get_by_role("button", name="Seek").click()
        expect(page.locator("#time")).to_contain_text("3 d 00:00")
        page.get_by_label("Speedup").fill("500")
        page.get_by_role("button", name="Set").click()
        expect(page.locator("#mean")).to_have_text("12.0 m/s")
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        assert page.errors == []
