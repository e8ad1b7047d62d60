// The stream of frames from the server, and the choice of stations. The page's address keeps that choice.
import { byId } from "./text.js";

const SILENCE_MS = 3000;
const RETRY_MS = 1000;

// `onFrame(frame, isFirst)` gets every frame: a connection's first has the history. `onLoss` is called when it breaks.
export function connect(onFrame, onLoss) {
  let source = null;
  let watchdog = null;

  function watch(action, milliseconds) {
    clearTimeout(watchdog);
    watchdog = setTimeout(action, milliseconds);
  }

  function open() {
    source?.close();
    let isFirst = true;
    source = new EventSource(`frames${location.search}`);
    source.onmessage = ({ data }) => {
      const frame = JSON.parse(data);
      watch(lose, SILENCE_MS);
      if (isFirst) showStations(frame);
      onFrame(frame, isFirst);
      isFirst = false;
    };
    source.onerror = lose;
    watch(lose, SILENCE_MS);
  }

  function lose() {
    source.close();
    watch(open, RETRY_MS);
    onLoss();
  }

  byId("station").onchange = byId("compare").onchange = () => {
    const [station, compare] = [byId("station").value, byId("compare").value];
    const query = new URLSearchParams({ station, ...(compare && compare !== station && { compare }) });
    history.replaceState(null, "", `?${query}${location.hash}`);
    open();
  };
  open();
}

export function chooseStation(name) {
  Object.assign(byId("station"), { value: name }).dispatchEvent(new Event("change"));
}

function showStations({ station, stations, compared }) {
  document.title = `${station} · windstream`;
  byId("comparison").hidden = stations.length < 2;
  offer(byId("station"), stations, station);
  offer(byId("compare"), ["", ...stations.filter((name) => name !== station)], compared?.station ?? "");
}

function offer(select, names, chosen) {
  // New options would close the list under a user who has it open.
  if (String([...select.options].map(({ value }) => value)) !== String(names)) {
    select.replaceChildren(...names.map((name) => new Option(name || "none", name)));
  }
  select.value = chosen;
}
