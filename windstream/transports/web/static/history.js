// Keeps the points of the station and of the one compared with it, and chooses how much wind time is plotted.
import { drawDirections, drawSpeeds, hasRotorWind } from "./plot.js";
import { byId } from "./text.js";

const MOST_POINTS = 45_000;
// A plot would be a blur if it scrolled past within so many seconds on the clock, or had fewer points.
const LEAST_SECONDS = 3;
const LEAST_POINTS = 150;
const SPANS = [60, 600, 3600, 6 * 3600, 86400];
const EMPTY = { points: [], directions: [], marks: [] };

let [own, compared] = [EMPTY, EMPTY];
let [chosenSpan, leastSpan] = [SPANS[0], 0];

export function renderHistory(frame, isFirst) {
  if (isFirst) [own, compared] = [EMPTY, EMPTY];
  if (frame.seeks !== own.seeks) leastSpan = 0;
  own = extended(own, frame);
  compared = frame.compared ? extended(compared, frame.compared) : EMPTY;
  // Neither depends on what one frame happens to bring, so the scale holds still, also in a pause.
  const { speedup } = frame.server;
  leastSpan = typeof speedup === "number" ? LEAST_SECONDS * speedup : Math.max(leastSpan, spanOfMergedPoints(own));
  draw();
}

export function connectHistory() {
  byId("span").onclick = ({ target }) => {
    if (target.name !== "span") return;
    chosenSpan = Number(target.value);
    draw();
  };
  window.onresize = draw;
}

function extended(trace, next) {
  const kept = next.seeks === trace.seeks ? trace : EMPTY;
  const joined = (key) => kept[key].concat(next[key]).slice(-MOST_POINTS);
  return { ...next, points: joined("points"), directions: joined("directions") };
}

// A stream without a pace is known to race when each of its points stands for many samples.
function spanOfMergedPoints({ points, rate }) {
  const newest = points.slice(-LEAST_POINTS);
  const span = newest.length ? newest.at(-1)[0] - newest[0][0] : 0;
  return span * rate > 2 * newest.length ? span : 0;
}

function draw() {
  const least = SPANS.find((each) => each >= leastSpan) ?? 86400 * 2 ** Math.ceil(Math.log2(leastSpan / 86400));
  const span = Math.max(chosenSpan, least);
  for (const input of byId("span").elements) {
    Object.assign(input, { checked: Number(input.value) === span, disabled: Number(input.value) < least });
  }
  const faults = compared.marks.filter((mark) => mark[3]).map(([t, end, kind]) => [t, end, `${compared.station} ${kind}`, true]);
  const view = { end: own.t ?? 0, span, marks: [...own.marks, ...faults] };
  byId("rotor-legend").hidden = !hasRotorWind(own.points);
  Object.assign(byId("compared-legend"), { hidden: !compared.station, textContent: compared.station });
  drawSpeeds(byId("plot"), own.points, compared.points, view);
  drawDirections(byId("direction-plot"), own.directions, compared.directions, view);
}
