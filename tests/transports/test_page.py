"""The live page, in a browser."""

import itertools
import re
import socket

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.processes import PATIENCE, ROOT, Mosquitto, free_port, serving, tool, wait_until
from tests.transports.test_ft import QUERY
from tests.transports.test_web import CONTROL, JSON, PAUSE, WEB, fetch
from windstream import Control, Scenario, subscribe

pytestmark = pytest.mark.slow

FARM, PAIR, ROW = (ROOT / f"examples/scenarios/{name}.toml" for name in ("farm", "pair", "row"))
# Keeps, as `labels`, the text and the baseline of each label that a canvas now shows.
RECORD_LABELS = """
const { scale, fillText } = CanvasRenderingContext2D.prototype;
Object.assign(CanvasRenderingContext2D.prototype, {
  scale(...factors) { this.canvas.labels = {}; scale.apply(this, factors); },
  fillText(text, x, y) { this.canvas.labels[text] = y; fillText.call(this, text, x, y); },
});
"""
COUNT_PIXELS = """(canvas, name) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const colour = parseInt(getComputedStyle(canvas).getPropertyValue(name).trim().slice(1), 16);
  const rgb = (index) => (data[index] << 16) | (data[index + 1] << 8) | data[index + 2];
  return data.filter((_, index) => index % 4 === 0 && rgb(index) === colour).length;
}"""


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=tool("chromium"))


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        page = context.new_page()
        page.add_init_script(RECORD_LABELS)
        page.errors = []
        page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        yield page


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def labels(page, canvas="#plot"):
    return page.locator(canvas).evaluate("canvas => canvas.labels ?? {}")


def rows(page):
    return [text.split() for text in page.locator("#injections tr").all_inner_texts()]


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
    expect(page.locator("#connection")).to_have_text("The server was stopped")


def test_names_stay_text(page, tmp_path):
    with serving(*WEB, "--zmq", f"ipc://{tmp_path}/<b>x") as server:
        page.goto(server.addresses["Web page"])
        expect(page.locator("#outputs")).to_contain_text("<b>x")


def test_the_page_sends_a_spike_of_one_sample_with_a_base64_token(page):
    with (
        serving(*WEB, *CONTROL, "--lock-step", WINDSTREAM_WEB_TOKEN="a+b/c==") as server,
        Control(server.addresses["Control"]) as control,
    ):
        page.goto(server.addresses["Web page"] + "#token=a+b/c==")
        expect(page.locator("#connection")).to_have_text("Waiting to start")
        page.locator("[name=kind]").select_option("spike")
        page.get_by_role("button", name="Inject fault").click()
        expect(page.locator("#reply")).to_have_text("default: spike fault at sample 0.")
        step = control.next(3)
    assert step.speed - step.true_speed == pytest.approx([20, 0, 0], abs=1e-4)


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


def test_the_page_moves_the_quantities_of_the_air_that_are_filled_in(page):
    with serving(*WEB, *CONTROL, "--channels", "temperature,pressure", "--speedup", 100) as server:
        page.goto(server.addresses["Web page"])
        page.locator("[name=event]").select_option("air")
        page.get_by_role("button", name="Inject event").click()
        expect(page.locator("#injections")).to_contain_text("air")
        with subscribe(server.addresses["ZeroMQ"], timeout=PATIENCE) as stream:
            samples = itertools.islice(stream, 1000)
            assert next(each for each in samples if each.temperature == -5).pressure == 1013.25


def test_the_header_names_an_output_that_is_down(page, tmp_path):
    with Mosquitto(tmp_path) as broker, serving(*WEB, "--mqtt", broker.url, "--speedup", 20) as server:
        page.goto(server.addresses["Web page"])
        expect(page.locator("#connection.good")).to_have_text("Live")
        broker.stop()
        expect(page.locator("#connection.bad")).to_contain_text("Live, but MQTT is down")


def test_the_header_names_an_output_for_some_seconds_after_it_has_dropped(page):
    page.clock.install()
    port = free_port()
    with serving(*WEB, "--ft", f"tcp://127.0.0.1:{port}?delay=10") as server:
        page.goto(server.addresses["Web page"])
        expect(page.locator("#connection.good")).to_have_text("Live")
        with socket.create_connection(("127.0.0.1", port)) as poller:
            poller.sendall(QUERY * 1001)  # One answer more than may wait.
            expect(page.locator("#connection.bad")).to_have_text("Live, but FT7xx is dropping")
            page.clock.fast_forward(5000)
            expect(page.locator("#connection.good")).to_have_text("Live")


def test_a_normal_end_is_shown_with_the_last_sample(page):
    with serving(*WEB, *CONTROL, "--duration", "1h") as server:
        page.goto(server.addresses["Web page"])
        page.get_by_label("Seek to").fill("00:59:58")
        click(page, "Seek")
        assert server.wait() == 0
    with page.expect_event("requestfailed", lambda request: "REFUSED" in request.failure):
        expect(page.locator("#time")).to_have_text("00:59:59")
    expect(page.locator("#connection")).to_have_text("The wind has ended")


def test_a_seek_in_a_pause_shows_the_new_time_and_takes_what_the_page_shows(page, tmp_path):
    Scenario.from_dict({"start": "2016-01-09T15:20:00Z"}).save(tmp_path / "a.toml")
    page.set_viewport_size({"width": 375, "height": 667})
    with serving(tmp_path / "a.toml", *WEB, *CONTROL) as server:
        page.goto(server.addresses["Web page"])
        expect(page.locator("#direction")).to_contain_text("from")
        click(page, "Pause")
        for to, time, date in [
            ("2016-02-01T12:00", "22 d 20:40:00", "2016-02-01 12:00:00 UTC"),
            ("1 d 00:00:02", "1 d 00:00:02", "2016-01-10 15:20:02 UTC"),
            ("2016-01-09 15:30:00 UTC", "00:10:00", "2016-01-09 15:30:00 UTC"),
        ]:
            page.get_by_label("Seek to").fill(to)
            click(page, "Seek")
            expect(page.locator("#time")).to_have_text(time)
            expect(page.locator("#date")).to_have_text(date)
            expect(page.locator("#speed")).to_have_text("\N{EN DASH}")
            assert page.get_by_label("Seek to").evaluate("field => field.scrollWidth <= field.clientWidth")


def test_a_fault_goes_to_the_chosen_station_at_once_and_after_a_reload(page):
    with serving(PAIR, *WEB, *CONTROL, "--lock-step", WINDSTREAM_WEB_TOKEN="sesame") as server:
        page.goto(server.addresses["Web page"] + "#token=sesame")
        expect(page).to_have_title("nacelle · windstream")
        page.route("**/frames?*", lambda route: route.abort())
        page.get_by_label("Station", exact=True).select_option("nacelle.spare")
        click(page, "Inject fault")
        expect(page.locator("#reply")).to_have_text("nacelle.spare: dropout fault at sample 0.")
        page.unroute_all()
        page.reload()
        expect(page.get_by_label("Station", exact=True)).to_have_value("nacelle.spare")
        page.locator("[name=kind]").select_option("bias")
        click(page, "Inject fault")
        expect(page.locator("#injections tr")).to_have_count(3)
        assert [row[:2] for row in rows(page)] == [
            [kind, "nacelle.spare"] for kind in ("dropout", "bias", "stuck")
        ]


def test_a_double_click_injects_one_gust_whose_wait_is_listed(page):
    with serving(FARM, *WEB, *CONTROL, "--lock-step") as server:
        page.goto(server.addresses["Web page"] + "?station=farm.east")
        page.get_by_role("button", name="Gust", exact=True).dblclick()
        # The gust enters at farm.west, 800 m upwind in a wind of 10 m/s.
        expect(page.locator("#reply")).to_have_text(
            "farm.east: a gust of 8 m/s at sample 800, after 80 s of wind."
        )
        click(page, "Inject fault")
        expect(page.locator("#injections")).to_contain_text("dropout")
        assert rows(page)[1:] == [
            ["gust", "00:01:20", "in", "80", "s"],
            ["gust", "00:01:40", "in", "100", "s"],
        ]


def test_a_click_on_the_map_chooses_a_turbine_whose_wake_goes_when_it_is_stopped(page):
    # How thickly the map is shaded between the second turbine and the third.
    shade = """canvas => {
      const { data } = canvas.getContext("2d").getImageData(0.6 * canvas.width, 0, 1, canvas.height);
      return Math.max(...data.filter((_, index) => index % 4 === 3));
    }"""
    page.set_viewport_size({"width": 375, "height": 667})
    with (
        serving(ROW, *WEB, *CONTROL, "--lock-step", "--mount", "mast") as server,
        Control(server.addresses["Control"]) as control,
    ):
        steps = control.next_all(200, thrust={"row": 0})
        page.goto(server.addresses["Web page"])
        farm = page.locator("#map")
        texts = {"row", "t2", "t3", *(f"{step.true_speed[-1]:.1f}" for step in steps.values())}
        wait_until(lambda: texts <= set(labels(page, "#map")) and farm.evaluate(shade) > 50, "the map")
        expect(page.get_by_label("Thrust coefficient")).to_have_value("0")

        farm.click()  # The second turbine is in the middle.
        expect(page).to_have_title("row.t2 · windstream")
        expect(page.get_by_label("Heading")).to_have_value("274")
        page.get_by_label("Thrust coefficient").fill("0")
        click(page, "Set thrust")
        expect(page.locator("#reply")).to_have_text("row.t2: thrust 0 at sample 200.")
        control.next_all(200)
        wait_until(lambda: farm.evaluate(shade) == 0, "the wake to go")
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        assert page.errors == []


def test_a_button_clears_the_injected_faults(page):
    with serving(*WEB, *CONTROL, "--lock-step") as server, Control(server.addresses["Control"]) as control:
        page.goto(server.addresses["Web page"])
        control.inject("dropout", channel="direction")
        control.inject("stuck", at=500)
        control.next(5)
        expect(page.locator("#direction")).to_have_text("No direction")
        expect(page.locator("#speed")).to_have_text(re.compile(r"\d"))
        click(page, "Clear injected faults")
        expect(page.locator("#reply")).to_have_text("default: injected faults cleared at sample 5.")
        control.next(5)
        expect(page.locator("#clear")).to_be_hidden()
        assert rows(page) == [["dropout", "default", "00:00:00", "over"]]
        assert not page.errors


def test_a_phone_shows_two_anemometers_together_with_every_faults_label(page):
    page.set_viewport_size({"width": 375, "height": 667})
    with (
        serving(PAIR, *WEB, *CONTROL, "--lock-step") as server,
        Control(server.addresses["Control"]) as control,
    ):
        control.inject("dropout", at=28, duration=1)
        control.inject("stuck", at=29, duration=5)
        control.next(400)
        page.goto(server.addresses["Web page"])
        expect(page.locator("#time")).to_have_text("00:00:39")
        assert page.locator("#plot").evaluate(COUNT_PIXELS, "--compared") == 0
        page.get_by_label("Compare with").select_option("nacelle.spare")
        expect(page.locator("#compared-speed")).to_have_text(re.compile(r"nacelle.spare [\d.]+ m/s"))
        assert len({labels(page)[each] for each in ("dropout", "stuck", "nacelle.spare stuck")}) == 3
        for canvas in page.locator(".plots canvas").all():
            assert canvas.evaluate(COUNT_PIXELS, "--compared") > 10
        assert page.errors == []


def test_the_time_scale_follows_the_speedup_alone(page):
    with serving(*WEB, *CONTROL, "--speedup", 60) as server:
        page.goto(server.addresses["Web page"])
        expect(page.locator("#speed")).to_have_text(re.compile(r"\d"))
        expect(page.get_by_label("10 min", exact=True)).to_be_checked()
        click(page, "Pause")
        expect(page.locator("#connection")).to_contain_text("Paused")
        assert page.locator("#span :checked").input_value() == "600"
        assert all(text.endswith(":00") for text in labels(page, "#direction-plot") if ":" in text)
        page.get_by_label("Speedup").fill("1")
        click(page, "Set")
        expect(page.get_by_label("1 min", exact=True)).to_be_checked()


def test_the_fields_follow_the_server_unless_the_user_is_changing_them(page):
    with (
        serving(*WEB, *CONTROL, "--speedup", 3, "--mount", "nacelle") as server,
        Control(server.addresses["Control"]) as control,
    ):
        control.heading(123)
        page.goto(server.addresses["Web page"])
        expect(page.get_by_label("Speedup")).to_have_value("3")
        expect(page.get_by_label("Heading")).to_have_value("123")
        page.get_by_label("Heading").fill("200")
        page.get_by_label("Seek to").focus()
        control.speedup(4)
        expect(page.get_by_label("Speedup")).to_have_value("4")
        assert page.get_by_label("Heading").input_value() == "200"


def test_the_plots_and_the_reply_stay_in_view_while_one_steers(page):
    is_uncovered = """element => {
      const { left, right, top, bottom } = element.getBoundingClientRect();
      return [top + 2, bottom - 2].every((y) => document.elementFromPoint((left + right) / 2, y) === element);
    }"""
    with serving(*WEB, *CONTROL, "--mount", "nacelle") as server:
        for width, height in (375, 667), (1280, 800):
            page.set_viewport_size({"width": width, "height": height})
            page.goto(server.addresses["Web page"])
            for button, reply in ("Set", "speedup"), ("Inject fault", "dropout"), ("Turn", "heading"):
                click(page, button)
                expect(page.locator("#reply")).to_contain_text(reply)
                for part in ("#plot", "#direction-plot", "#reply"):
                    assert page.locator(part).evaluate(is_uncovered), (width, button, part)


def test_the_keyboards_focus_outlasts_a_reconnection(page):
    options = "--web", f"127.0.0.1:{free_port()}", *CONTROL
    with serving(*options) as server:
        page.goto(server.addresses["Web page"])
        page.get_by_label("Seek to").fill("3")
    expect(page.locator("#connection")).to_contain_text("gone")
    with serving(*options):
        expect(page.locator("#connection")).to_contain_text("Live")
        page.keyboard.type("d\n")
        expect(page.locator("#time")).to_contain_text("3 d 00:00")
