// The map of a farm, with north up and lengths in metres. A station is { name, east, north, speed, direction },
// and a turbine also has a `heading` and a `wake`: a list of [east, north, width, deficit] along its centre line.
import { chooseStation } from "./connection.js";
import { byId, fixed } from "./text.js";

// In pixels: the border that the labels need, and how far from a station a click may land.
const MARGIN = 24;
const REACH = 40;
// The map shows so many rotor diameters beyond the outermost stations.
const SURROUNDINGS = 1.5;
// A wake is shaded in nested bands of these multiples of its width, which add up to about a Gaussian.
const BANDS = [0.5, 0.9, 1.3, 1.7, 2.1];

let [farm, chosen, places] = [null, null, []];

export function renderMap(frame) {
  [farm, chosen] = [frame.farm, frame.station];
  draw();
}

export function connectMap() {
  const nearest = ({ offsetX, offsetY }) => {
    const distances = places.map(([x, y]) => Math.hypot(x - offsetX, y - offsetY));
    return farm.stations[distances.indexOf(Math.min(REACH, ...distances))];
  };
  byId("map").onclick = (event) => nearest(event) && chooseStation(nearest(event).name);
  byId("map").onmousemove = (event) => (event.target.title = nearest(event)?.name ?? "");
  window.addEventListener("resize", draw);
}

function draw() {
  if (!farm) return;
  const map = new FarmMap(byId("map"), farm);
  places = farm.stations.map(({ east, north }) => map.place(east, north));
  for (const { wake } of farm.stations) if (wake?.length) map.drawWake(wake);
  farm.stations.forEach((station, index) => map.drawStation(station, places[index], station.name === chosen));
  map.drawScale();
  const labels = [
    ...farm.stations.map(({ name, speed }, index) => [name === chosen, fixed(speed, 1), places[index], 1, "ink"]),
    ...farm.stations.map(({ name }, index) => [name === chosen, name.split(".").at(-1), places[index], -1, "faint"]),
  ];
  // In a crowd, the chosen station's labels go first, and speeds go before names.
  for (const label of labels.sort(([a], [b]) => b - a)) map.label(...label);
}

class FarmMap {
  constructor(canvas, { stations, diameter }) {
    const [across, up] = ["east", "north"].map((key) => {
      const [low, high] = [Math.min, Math.max].map((extreme) => extreme(...stations.map((each) => each[key])));
      return { centre: (low + high) / 2, span: high - low + 2 * SURROUNDINGS * diameter };
    });
    canvas.style.aspectRatio = across.span / up.span;
    const { width, height } = canvas.getBoundingClientRect();
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const scale = Math.min((width - MARGIN) / across.span, (height - 2.5 * MARGIN) / up.span);
    Object.assign(this, { width, height, across, up, scale, radius: Math.max((scale * diameter) / 2, 5), taken: [] });
    this.style = getComputedStyle(canvas);
    this.pen = Object.assign(canvas.getContext("2d"), { font: "12px system-ui, sans-serif", lineJoin: "round", lineCap: "round" });
    this.pen.scale(devicePixelRatio, devicePixelRatio);
  }

  colour = (name) => this.style.getPropertyValue(`--${name}`).trim();
  place = (east, north) => [this.width / 2 + this.scale * (east - this.across.centre), this.height / 2 - this.scale * (north - this.up.centre)];

  stroke(path, name, lineWidth) {
    Object.assign(this.pen, { strokeStyle: this.colour(name), lineWidth }).stroke(new Path2D(path));
  }

  drawWake(wake) {
    const { pen } = this;
    const line = wake.map(([east, north]) => this.place(east, north));
    const [[x0, y0], [x1, y1]] = [line[0], line.at(-1)];
    const length = Math.hypot(x1 - x0, y1 - y0) || 1;
    const [cos, sin] = [(x1 - x0) / length, (y1 - y0) / length];
    pen.fillStyle = pen.createLinearGradient(x0, y0, x1, y1);
    wake.forEach(([, , , deficit], index) => {
      const opacity = index === wake.length - 1 ? 0 : Math.round((255 * 1.5 * deficit) / BANDS.length);
      pen.fillStyle.addColorStop(index / (wake.length - 1), this.colour("wake") + opacity.toString(16).padStart(2, "0"));
    });
    for (const band of BANDS) {
      const edge = (side) => line.map(([x, y], index) => [x - side * wake[index][2] * sin, y + side * wake[index][2] * cos]);
      pen.beginPath();
      for (const corner of [...edge(band * this.scale), ...edge(-band * this.scale).reverse()]) pen.lineTo(...corner);
      pen.fill();
    }
  }

  // Each shape is drawn for a wind or a heading from the north, and then turned.
  drawStation({ direction, heading }, [x, y], isChosen) {
    const { pen, radius } = this;
    const turned = (degrees, ...shape) => {
      pen.save();
      pen.translate(x, y);
      pen.rotate((degrees * Math.PI) / 180);
      this.stroke(...shape);
      pen.restore();
    };
    const circle = (size) => `M${size} 0a${size} ${size} 0 1 0 0 .01`;
    const [tip, barb] = [0.3 * radius + 2, Math.min(0.3 * radius + 1, 5)];
    this.taken.push({ x, y, half: radius });
    if (isChosen) turned(0, circle(radius + 3), "ink", 1.5);
    if (direction != null) turned(direction, `M0 ${-tip}v${-1.2 * radius - 3}M${-barb / 1.5} ${-tip - barb}L0 ${-tip}l${barb / 1.5} ${-barb}`, "sensor", 1.5);
    if (heading == null) turned(0, circle(2), "ink", 2);
    else turned(heading, `M${-radius} 0h${2 * radius}M0 0v${radius / 2}`, "heading", radius > 10 ? 4 : 2.5);
  }

  drawScale() {
    const most = this.width / 5 / this.scale;
    const metres = [5, 2, 1].map((each) => each * 10 ** Math.floor(Math.log10(most))).find((each) => each <= most);
    this.stroke(`M1 ${this.height - 8}v4h${metres * this.scale}v-4`, "faint", 1);
    Object.assign(this.pen, { fillStyle: this.colour("faint"), textAlign: "left" });
    this.pen.fillText(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, metres * this.scale + 6, this.height - 2);
  }

  // Below the station if `side` is 1, and above if it is -1. Unless the station is chosen, a label that would
  // print over a station or another label is left out.
  label(isChosen, text, place, side, name) {
    const { pen } = this;
    const half = pen.measureText(text).width / 2 + 1;
    const [x, y] = [Math.min(Math.max(place[0], half), this.width - half), place[1] + side * (this.radius + (isChosen ? 10 : 7))];
    const isCovered = this.taken.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 11.5);
    if (isCovered && !isChosen) return;
    this.taken.push({ x, y, half });
    Object.assign(pen, { fillStyle: this.colour(name), strokeStyle: this.colour("card"), lineWidth: 3, textAlign: "center" });
    pen.strokeText(text, x, y + 4);
    pen.fillText(text, x, y + 4);
  }
}
