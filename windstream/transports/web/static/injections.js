// The list of events and faults, injected or from the scenario, with the times at which the station meets them.
import { byId, clock, showRows } from "./text.js";

export function renderInjections({ schedule, t: now }) {
  byId("no-injections").hidden = schedule.length > 0;
  showRows(
    "injections",
    schedule.map((entry) => [entry.kind, entry.station ?? "", clock(Math.max(entry.t, 0)), [progress(entry, now), entry.state]]),
  );
}

function progress({ state, t, end, recurs, is_fault }, now) {
  if (state === "pending") return `in ${length(t - now)}`;
  if (state === "over") return is_fault ? "over" : "arrived";
  return recurs ? "recurs" : end === null ? "for good" : `${length(end - now)} left`;
}

const length = (seconds) => (seconds < 600 ? `${Math.ceil(seconds)} s` : clock(seconds));
