// The forms that steer the server.
import { byId, parseMoment, show } from "./text.js";

// The same injection again so soon is a double click.
const DOUBLE_CLICK_MS = 800;

// The fields that each kind of event takes, with the values that they begin with.
const EVENT_FIELDS = {
  gust: { speed: 8, direction: 0, duration: 10 },
  step: { speed: 5, direction: 0 },
  ramp: { speed: 5, direction: 0, duration: 60 },
  mean: { speed: 12, duration: 0 },
  air: { temperature: -5, pressure: "", humidity: "", duration: 60 },
};

let frame = null;
let lastInjection = {};

export function renderControls(next) {
  if (next.station !== frame?.station) for (const form of ["turn", "thrust"]) delete byId(form).elements.value.dataset.edited;
  frame = next;
  const { speedup, paused } = frame.server;
  byId("read-only").hidden = frame.steerable;
  byId("controls").hidden = !frame.steerable;
  byId("clear").hidden = !frame.steerable || !frame.schedule.some((entry) => entry.is_fault && entry.state !== "over");
  byId("pause").hidden = speedup === "lock-step";
  byId("speedup").hidden = typeof speedup !== "number";
  show("pause", paused ? "Resume" : "Pause");
  if (typeof speedup === "number") follow("speedup", speedup);
  if (frame.heading != null) follow("turn", Number(frame.heading.toFixed(1)));
  follow("thrust", frame.thrust == null ? "" : Number(frame.thrust.toFixed(3)));
}

// A field shows the server's value, except while the user is changing it.
function follow(form, value) {
  const input = byId(form).elements.value;
  if (!input.dataset.edited && input !== document.activeElement) input.value = value;
}

// A command goes to the station that is chosen, even before that station's first frame has come.
async function steer(what, command, subject = byId("station").value) {
  const token = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token");
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  const station = byId("station").value;
  try {
    const response = await fetch("control", { method: "POST", headers, body: JSON.stringify({ ...command, station }) });
    const reply = await response.json();
    if (!reply.ok) return show("reply", `${subject}: ${reply.error}`, "bad");
    const wait = command.action === "inject" && frame.station === station ? reply.seq / frame.rate - frame.t : 0;
    // The newest frame lags behind the server by a fraction of a second on the clock.
    const isLater = wait > 1 + (Number(frame.server.speedup) || 0) / 2;
    show("reply", `${subject}: ${what} at sample ${reply.seq}${isLater ? `, after ${Math.round(wait)} s of wind` : ""}.`);
  } catch {
    show("reply", "The server did not answer.", "bad");
  }
}

// All the stations of a server share its pace.
const pace = (what, command) => steer(what, command, frame.stations.length > 1 ? "All stations" : undefined);

function inject(what, kind, settings = {}) {
  const [key, time] = [JSON.stringify([byId("station").value, kind, settings]), performance.now()];
  if (key === lastInjection.key && time - lastInjection.time < DOUBLE_CLICK_MS) return;
  lastInjection = { key, time };
  steer(what, { action: "inject", kind, settings });
}

export function connectControls() {
  byId("pause").onclick = () => (frame.server.paused ? pace("resumed", { action: "resume" }) : pace("paused", { action: "pause" }));
  byId("inject-gust").onclick = () => inject("a gust of 8 m/s", "gust", { speed: 8 });
  byId("inject-eog").onclick = () => inject("an operating gust", "eog");
  byId("clear").onclick = () => steer("injected faults cleared", { action: "clear" });
  onSubmit("speedup", ({ value }) => pace(`speedup ${value}`, { action: "speedup", value: Number(value) }));
  onSubmit("seek", ({ to }) => steer(`moved to ${to},`, { action: "seek", to: parseMoment(to) }));
  onSubmit("turn", ({ value }) => steer(`heading ${value}°`, { action: "heading", value: Number(value) }));
  onSubmit("thrust", ({ value }) => steer(`thrust ${value || "from the curve"}`, { action: "thrust", value: value ? Number(value) : "curve" }));
  onSubmit("event", ({ event, ...fields }) => {
    const given = Object.entries(fields).filter(([, text]) => text);
    inject(`${event} event`, event, Object.fromEntries(given.map(([key, text]) => [key, Number(text)])));
  });
  onSubmit("fault", ({ kind, seconds }) => {
    const [name, channel] = kind.split(" ");
    inject(`${name} fault`, name, { ...(seconds && { duration: Number(seconds) }), ...(channel && { channel }) });
  });
  // A spike is one sample.
  byId("fault").onchange = ({ currentTarget: { elements } }) => (elements.seconds.disabled = elements.kind.value === "spike");
  byId("event").elements.event.onchange = showEventFields;
  byId("controls").oninput = ({ target }) => (target.dataset.edited = true);
  showEventFields();
}

function showEventFields() {
  const form = byId("event");
  const fields = EVENT_FIELDS[form.elements.event.value] ?? {};
  for (const input of form.querySelectorAll("input")) {
    input.disabled = input.parentElement.hidden = !(input.name in fields);
    input.value = fields[input.name] ?? "";
  }
}

function onSubmit(id, action) {
  byId(id).onsubmit = (event) => {
    event.preventDefault();
    for (const field of event.target.elements) delete field.dataset.edited;
    action(Object.fromEntries(new FormData(event.target)));
  };
}
