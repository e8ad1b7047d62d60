"""The live page in Firefox, driven over WebDriver BiDi, since Playwright needs a Firefox of its own."""

import asyncio

import aiohttp
import pytest

from tests.processes import PATIENCE, ROOT, Process, serving, tool
from tests.transports.test_web import CONTROL, WEB

USE_THE_PAGE = """(async () => {
  const byId = (id) => document.getElementById(id);
  const until = async (isDone) => { while (!isDone()) await new Promise((wake) => setTimeout(wake, 20)); };
  await until(() => /[0-9]/.test(byId("compared-speed").textContent));
  const picture = byId("plot").toDataURL();
  await until(() => byId("plot").toDataURL() !== picture);
  byId("fault").requestSubmit();
  await until(() => byId("direction").textContent === "No reading");
  await until(() => byId("injections").textContent.includes("dropout"));
  return byId("reply").textContent;
})()"""


async def evaluate(browser_address, page_address, script):
    async with aiohttp.ClientSession() as client, client.ws_connect(f"{browser_address}/session") as socket:

        async def ask(method, **params):
            await socket.send_json({"id": 1, "method": method, "params": params})
            reply = await socket.receive_json(timeout=PATIENCE)
            assert reply["type"] == "success", reply
            return reply["result"]

        await ask("session.new", capabilities={})
        tab = (await ask("browsingContext.create", type="tab"))["context"]
        await ask("browsingContext.navigate", context=tab, url=page_address, wait="complete")
        return await ask("script.evaluate", expression=script, target={"context": tab}, awaitPromise=True)


@pytest.mark.slow
def test_firefox_plots_two_stations_and_injects_a_fault(tmp_path):
    options = "--headless", "--no-remote", "--profile", tmp_path, "--remote-debugging-port", 0
    # With this variable Firefox refuses to connect beyond loopback.
    with (
        Process(tool("firefox-esr"), *options, HOME=tmp_path, MOZ_DISABLE_NONLOCAL_CONNECTIONS=1) as firefox,
        serving(ROOT / "examples/scenarios/pair.toml", *WEB, *CONTROL) as server,
    ):
        page = server.addresses["Web page"] + "?station=nacelle.spare&compare=nacelle"
        outcome = asyncio.run(evaluate(firefox.expect("BiDi listening").split()[-1], page, USE_THE_PAGE))
    assert outcome["result"]["value"].startswith("nacelle.spare: dropout fault at sample ")
