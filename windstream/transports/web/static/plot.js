// Draws the scrolling plots. A point of speed is [t, low, high, trueLow, trueHigh, mean], and goes on with
// [rotorLow, rotorHigh] if the stream has the rotor's wind. A point of direction is [t, sensed, true, heading].
// A mark is [t, end, kind, isFault]. A view is the `span` of wind time up to `end`, with its `marks`.
import { clock, near } from "./text.js";

const MARGIN = { left: 36, right: 4, top: 22 };
const LABEL_HEIGHT = 13;
const TIME_STEPS = [10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 43200, 86400];
const DEGREE_STEPS = [5, 10, 20, 30, 45, 90, 180];

export const hasRotorWind = (points) => points.at(-1)?.length > 6;

export function drawSpeeds(canvas, points, compared, view) {
  const [shown, others] = [within(points, view), within(compared, view)];
  const highest = [...shown, ...others].reduce((most, point) => Math.max(most, point[2], point[4], point[5], point[7] ?? 0), 1);
  const step = highest > 100 ? 50 : highest > 30 ? 10 : highest > 8 ? 5 : 2;
  const plot = new Plot(canvas, view, { low: 0, high: Math.ceil((1.05 * highest) / step) * step, step, unit: "m/s", name: String });
  plot.line(shown, 3, 4, "truth");
  plot.line(others, 1, 2, "compared");
  plot.line(shown, 1, 2, "sensor");
  if (hasRotorWind(points)) plot.line(shown, 6, 7, "rotor");
  plot.line(shown, 5, 5, "mean", [6, 5]);
  plot.labelMarks();
}

// The axis is centred on the mean direction, so that a wind from the north doesn't jump from edge to edge.
export function drawDirections(canvas, points, compared, view) {
  const recent = within(points, view);
  const radians = recent.filter((point) => point[2] !== null).map((point) => (point[2] * Math.PI) / 180);
  const total = (part) => radians.reduce((sum, angle) => sum + part(angle), 0);
  const centre = (Math.atan2(total(Math.sin), total(Math.cos)) * 180) / Math.PI;
  const centred = ([t, ...angles]) => [t, ...angles.map((angle) => (angle === null ? null : near(centre, angle)))];
  const [shown, others] = [recent.map(centred), within(compared, view).map((point) => centred(point.slice(0, 2)))];
  const angles = [...shown, ...others].flatMap((point) => point.slice(1)).filter((angle) => angle !== null);
  const lowest = angles.reduce((least, angle) => Math.min(least, angle), centre - 5);
  const highest = angles.reduce((most, angle) => Math.max(most, angle), centre + 5);
  const step = DEGREE_STEPS.find((each) => (canvas.clientHeight > 150 ? 4 : 2) * each >= highest - lowest);
  const [low, high] = [Math.floor(lowest / step) * step, Math.ceil(highest / step) * step];
  const plot = new Plot(canvas, view, { low, high, step, unit: "deg", name: (angle) => (angle + 720) % 360, jump: 180, hasTimes: true });
  plot.line(shown, 2, 2, "truth");
  plot.line(others, 1, 1, "compared");
  plot.line(shown, 1, 1, "sensor");
  plot.line(shown, 3, 3, "heading");
}

// With the point on either side, so that a line reaches the edges.
function within(points, { end, span }) {
  const [first, last] = [points.findIndex(([t]) => t >= end - span), points.findLastIndex(([t]) => t <= end)];
  return first < 0 ? [] : points.slice(Math.max(0, first - 1), last + 2);
}

class Plot {
  constructor(canvas, view, axis) {
    const { width, height } = canvas.getBoundingClientRect();
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    Object.assign(this, view, { axis, width, right: width - MARGIN.right, bottom: height - (axis.hasTimes ? 22 : 8) });
    this.style = getComputedStyle(canvas);
    this.pen = Object.assign(canvas.getContext("2d"), { font: "12px system-ui, sans-serif", lineJoin: "round", lineCap: "round" });
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.drawAxes();
    this.pen.beginPath();
    this.pen.rect(MARGIN.left, 0, this.right - MARGIN.left, height);
    this.pen.clip();
    this.marks = view.marks.filter(([t, until]) => t <= this.end && (until ?? this.end) >= this.end - this.span);
    this.marks.forEach((mark) => this.shade(mark));
  }

  colour = (name) => this.style.getPropertyValue(`--${name}`);
  x = (t) => this.right - ((this.end - t) / this.span) * (this.right - MARGIN.left);
  y = (value) => this.bottom - ((value - this.axis.low) / (this.axis.high - this.axis.low)) * (this.bottom - MARGIN.top);

  label(text, left, baseline, align, name = "faint") {
    Object.assign(this.pen, { fillStyle: this.colour(name), textAlign: align });
    this.pen.fillText(text, left, baseline);
  }

  drawAxes() {
    const { axis, pen, span, end } = this;
    for (let value = axis.low; value <= axis.high; value += axis.step) {
      pen.fillStyle = this.colour("line");
      pen.fillRect(MARGIN.left, Math.round(this.y(value)), this.right - MARGIN.left, 1);
      this.label(axis.name(value), MARGIN.left - 8, this.y(value) + 4, "right");
    }
    this.label(axis.unit, MARGIN.left - 8, 11, "right");
    if (!axis.hasTimes) return;
    const least = (span * (pen.measureText(clock(end)).width + 30)) / (this.right - MARGIN.left);
    const step = TIME_STEPS.find((each) => each >= least) ?? Math.ceil(least / 86400) * 86400;
    for (let t = Math.max(0, Math.ceil((end - span) / step) * step); t <= end; t += step) {
      if (this.x(t) + pen.measureText(clock(t)).width / 2 < this.width) this.label(clock(t), this.x(t), this.bottom + 17, "center");
    }
  }

  shade([t, until, , isFault]) {
    const { pen } = this;
    const from = Math.max(this.x(t), MARGIN.left);
    pen.fillStyle = this.colour(isFault ? "fault" : "event");
    pen.fillRect(this.x(t), 4, 1.5, this.bottom - 4);
    pen.globalAlpha = 0.12;
    pen.fillRect(from, MARGIN.top, this.x(until ?? this.end) - from, this.bottom - MARGIN.top);
    pen.globalAlpha = 1;
  }

  // A label that would print over another goes a row down, unless the other says the same.
  labelMarks() {
    const placed = [];
    Object.assign(this.pen, { strokeStyle: this.colour("card"), lineWidth: 3, textAlign: "left" }).setLineDash([]);
    for (const [t, , kind, isFault] of this.marks) {
      const width = this.pen.measureText(kind).width + 8;
      const left = Math.min(Math.max(this.x(t), MARGIN.left) + 5, this.right - width);
      const overlapped = placed.filter((other) => left < other.right && other.left < left + width);
      if (overlapped.some((other) => other.kind === kind)) continue;
      let row = 1;
      while (overlapped.some((other) => other.row === row)) row++;
      placed.push({ kind, row, left, right: left + width });
      this.pen.strokeText(kind, left, row * LABEL_HEIGHT);
      this.label(kind, left, row * LABEL_HEIGHT, "left", isFault ? "fault" : "event");
    }
  }

  // A band from the lows to the highs, so that no peak is lost. It breaks where there is no reading, and
  // where a direction leaves by one edge and comes back by the other.
  line(points, low, high, name, dash = []) {
    const { pen } = this;
    const lineWidth = points.length > this.width ? 1.25 : 1.75;
    Object.assign(pen, { strokeStyle: this.colour(name), fillStyle: this.colour(name), lineWidth });
    pen.setLineDash(dash);
    const runs = [[]];
    for (const point of points) {
      if (point[low] === null || Math.abs(point[low] - runs.at(-1).at(-1)?.[low]) > this.axis.jump) runs.push([]);
      if (point[low] !== null) runs.at(-1).push(point);
    }
    for (const run of runs) {
      pen.beginPath();
      for (const point of run) pen.lineTo(this.x(point[0]), this.y(point[high]));
      if (low !== high) {
        for (const point of run.reverse()) pen.lineTo(this.x(point[0]), this.y(point[low]));
        pen.globalAlpha = 0.45;
        pen.fill();
        pen.globalAlpha = 1;
      }
      pen.stroke();
    }
  }
}
