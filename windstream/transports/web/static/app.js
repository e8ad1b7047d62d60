// Hands each of the server's frames to the parts of the page.
import { connect } from "./connection.js";
import { connectControls, renderControls } from "./controls.js";
import { connectHistory, renderHistory } from "./history.js";
import { renderInjections } from "./injections.js";
import { connectMap, renderMap } from "./map.js";
import { renderReadings } from "./readings.js";
import { renderLoss, renderStatus } from "./status.js";

function render(frame, isFirst) {
  const has = { vane: frame.on_nacelle, heading: frame.on_nacelle || frame.is_turbine, thrust: frame.is_turbine, farm: frame.farm };
  for (const element of document.querySelectorAll("[data-needs]")) element.toggleAttribute("hidden", !has[element.dataset.needs]);
  renderStatus(frame, isFirst);
  renderReadings(frame);
  renderMap(frame);
  renderControls(frame);
  renderInjections(frame);
  renderHistory(frame, isFirst);
}

connectControls();
connectHistory();
connectMap();
connect(render, renderLoss);
