// The wind now: the time, the newest reading, the compass, and the statistics of the last ten minutes.
import { byId, calendar, clock, compass, fixed, near, show } from "./text.js";

export function renderReadings(frame) {
  const { newest, compared } = frame;
  show("time", clock(frame.t));
  show("date", calendar(frame.date));
  show("speed", fixed(newest?.speed, 1));
  byId("compared-speed").hidden = !compared;
  if (compared) show("compared-speed", `${compared.station} ${fixed(compared.newest?.speed, 1, " m/s")}`);
  renderCompass(newest, frame.newest_truth?.heading ?? frame.heading, frame.on_nacelle);
  renderTenMinutes(frame.ten_minutes, frame.seconds_to_ten_minutes);
}

function renderCompass(sample, heading, isOnNacelle) {
  const direction = sample?.direction;
  show("heading", `heading ${heading == null ? "–" : compass(heading)}`);
  byId("nacelle").setAttribute("transform", `rotate(${heading ?? 0})`);
  byId("needle").toggleAttribute("hidden", direction == null);
  if (direction == null) {
    show("direction", sample ? (sample.speed == null ? "No reading" : "No direction") : "No sample yet", sample ? "bad" : "");
  } else {
    const error = Math.round(near(0, direction));
    show("direction", isOnNacelle ? `yaw error ${error > 0 ? "+" : ""}${error}°` : `from ${compass(direction)}`);
    byId("needle").setAttribute("transform", `rotate(${direction + (isOnNacelle ? heading : 0)})`);
  }
}

function renderTenMinutes({ mean, gust, intensity }, secondsToWait) {
  byId("ten-minutes").hidden = secondsToWait > 0;
  byId("waiting").hidden = !secondsToWait;
  show("waiting", `The statistics need ten minutes of readings: ${clock(Math.ceil(secondsToWait)).slice(3)} to go.`);
  show("mean", fixed(mean, 1, " m/s"));
  show("gust", fixed(gust, 1, " m/s"));
  show("intensity", fixed(intensity && 100 * intensity, 1, "%"));
}
