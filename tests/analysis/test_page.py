"""The HTML page of a report, in a browser."""

import base64
import re

import pytest
from playwright.sync_api import sync_playwright

import windstream as ws
from tests.processes import tool


@pytest.mark.slow
def test_on_a_phone_plots_have_legible_labels_and_rows_keep_their_names_in_sight(tmp_path):
    ws.analyze(ws.write(ws.Scenario(), tmp_path / "mast.csv", duration="3h").path, html=tmp_path / "a.html")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium"))
        page = browser.new_page(viewport={"width": 375, "height": 700})
        page.goto((tmp_path / "a.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        assert page.locator(".wide img").count()
        for image in page.locator("img").all():
            svg = base64.b64decode(image.get_attribute("src").partition(",")[2]).decode()
            pixels_per_point = image.bounding_box()["width"] / float(re.search(r'width="(.*?)pt"', svg)[1])
            assert 9.5 * pixels_per_point >= 9
        page.locator(".scroll").evaluate_all("all => all.forEach(each => each.scrollLeft = 9999)")
        names = [name.bounding_box() for name in page.locator("tbody th").all()]
        assert names
        assert all(0 <= name["x"] < name["x"] + name["width"] < 300 for name in names)
