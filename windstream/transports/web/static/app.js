// Hands each of the server's frames to the parts of the page.
import { connect } from "./connection.js";
import { connectControls, renderControls } from "./controls.js";
import { connectHistory, renderHistory } from "./history.js";
import { renderInjections } from "./injections.js";
import { renderReadings } from "./readings.js";
import { renderLoss, renderStatus } from "./status.js";

function render(frame, isFirst) {
  for (const element of document.querySelectorAll("[data-mount=nacelle]")) element.toggleAttribute("hidden", !frame.on_nacelle);
  renderStatus(frame, isFirst);
  renderReadings(frame);
  renderControls(frame);
  renderInjections(frame);
  renderHistory(frame, isFirst);
}

connectControls();
connectHistory();
connect(render, renderLoss);
