// How the stream is doing: the state in the header, and the counts and outputs under "Feed".
import { fixed, show, showRows } from "./text.js";

const ENDINGS = { finished: "The wind has ended", stopped: "The server was stopped" };
// An output counts as dropping for so long after it has lost a sample.
const DROPPING_MS = 5000;

let drops = [];
let ending;

export function renderStatus({ server, problems, ended }, isFirst) {
  const now = performance.now();
  drops = server.outputs.map(({ dropped }, index) => {
    const before = isFirst ? undefined : drops[index];
    return { dropped, until: dropped > before?.dropped ? now + DROPPING_MS : (before?.until ?? 0) };
  });
  const states = server.outputs.map(({ state }, index) => (state === "up" && now < drops[index].until ? "dropping" : state));
  const unwell = server.outputs.flatMap(({ name }, index) => (states[index] === "up" ? [] : `${name} is ${states[index]}`));
  const [problem, ...others] = new Set([...problems, ...unwell]);
  const state = server.paused ? "Paused" : server.sent ? "Live" : "Waiting to start";
  ending = ENDINGS[ended];
  document.body.classList.remove("gone");
  if (ending) show("connection", ending);
  else if (problem) show("connection", `${state}, but ${problem}${others.length ? ` (+${others.length})` : ""}`, "bad");
  else show("connection", state, state === "Live" ? "good" : "");
  renderFeed(server, states);
}

// The controls stay enabled, because disabling them would take away the keyboard's focus.
export function renderLoss() {
  show("reply", "");
  if (ending) return;
  document.body.classList.add("gone");
  show("connection", "The server is gone. Reconnecting…", "bad");
}

function renderFeed(server, states) {
  const count = (value) => [value.toLocaleString(), value ? "bad" : ""];
  show("pace", typeof server.speedup === "number" ? `${server.speedup}×` : server.speedup);
  show("subscribers", server.subscribers);
  show("lateness", fixed(1000 * server.lateness, 1, " ms"));
  show("late", ...count(server.late));
  show("skipped", ...count(server.skipped));
  showRows(
    "outputs",
    server.outputs.map(({ name, address, dropped }, index) => [name, address, [states[index], states[index] === "up" ? "good" : "bad"], count(dropped)]),
  );
}
