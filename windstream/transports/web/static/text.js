// Writes text into the page, and spells times and angles. Text from the server only ever goes into textContent.

const COMPASS_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split(" ");

export const byId = (id) => document.getElementById(id);

export const show = (id, text, tone) => write(byId(id), text, tone);

// A cell is a text, or a text and its tone.
export function showRows(id, rows) {
  const body = byId(id);
  while (body.rows.length > rows.length) body.deleteRow(-1);
  rows.forEach((cells, index) => {
    const row = body.rows[index] ?? body.insertRow();
    cells.forEach((cell, column) => write(row.cells[column] ?? row.insertCell(), ...[cell].flat()));
  });
}

function write(element, text, tone = "") {
  // A screen reader repeats a status each time that it is written.
  if (element.textContent !== String(text)) element.textContent = text;
  element.className = tone;
}

export const fixed = (value, digits, unit = "") => (value == null ? "–" : value.toFixed(digits) + unit);

export const compass = (degrees) => `${Math.round(degrees) % 360}° ${COMPASS_POINTS[Math.round(degrees / 22.5) % 16]}`;

// The same angle within half a turn of `centre`.
export const near = (centre, degrees) => centre + ((((degrees - centre) % 360) + 540) % 360) - 180;

export function clock(seconds) {
  const days = Math.floor(seconds / 86400);
  return (days ? `${days} d ` : "") + new Date((seconds % 86400) * 1000).toISOString().slice(11, 19);
}

export const calendar = (date) => `${date.slice(0, 19).replace("T", " ")} UTC`;

// Turns what `clock` and `calendar` write into what the server reads. Any other text is left to the server.
export function parseMoment(text) {
  const [whole, days = 0, hours, minutes, seconds = 0] = text.trim().match(/^(?:(\d+) *d +)?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$/) ?? [];
  return whole ? `${days}d${hours}h${minutes}min${seconds}s` : text.replace(/ *UTC *$/i, "");
}
