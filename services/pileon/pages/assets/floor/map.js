// The floor from above, in metres. A line runs from each called rack to its station.

const MAP_SECONDS = 15;
let ground = { racks: [], stations: [], asked: -Infinity };
let unit = 1;

async function refreshGround() {
  if (performance.now() - ground.asked < MAP_SECONDS * 1000) return;
  ground = { ...(await ask("floor/map")), asked: performance.now() };
  const places = [...ground.racks, ...ground.stations.map(([, at]) => at)];
  $("#map").hidden = !places.length;
  if (!places.length) return;
  const [xs, ys] = [0, 1].map((axis) => places.map((at) => at[axis]));
  const [left, top] = [Math.min(...xs), Math.min(...ys)];
  const [width, height] = [Math.max(...xs) - left, Math.max(...ys) - top];
  unit = Math.max(width, height, 10) / 100;
  const margin = 7 * unit;
  $("#map svg").setAttribute("viewBox", [left - margin, top - margin, width + 2 * margin, height + 2 * margin].join(" "));
  const size = Math.min(2.4 * unit, 0.72);
  const dots = ground.racks.map(([x, y]) => `M${x} ${y}h0`).join("");
  $("#ground").replaceChildren(
    make("path.racks", { d: dots, "stroke-width": Math.max(size, 0.3 * unit) }),
    ...ground.stations.map(([name, at]) => spot("place", at, stationHalf(), name)));
}

const stationHalf = () => Math.max(0.3, Math.min(1.6, 35 / ground.stations.length));

function spot(kind, [x, y], half, title) {
  const side = 2 * half * unit;
  const box = { x: x - side / 2, y: y - side / 2, width: side, height: side, rx: side / 4 };
  return make(`rect.${kind}`, box, make("title", {}, title));
}

function trips({ station_id, position: to, visits }) {
  return visits.flatMap(({ rack_id, position: from, call }, place) => {
    if (!from) return [];
    const called = call ?? place < 2;
    const title = `${rack_id} for ${station_id}`;
    const line = called && make("path.trip", { d: `M${from}L${to}` });
    return [line, spot(called ? "called" : "planned", from, 1.3, title)].filter(Boolean);
  });
}

function label({ station_id, position: at }, named) {
  const text = { x: at[0], y: at[1], "font-size": 3 * unit };
  const short = named && station_id.length <= 3;
  return [spot("picker", at, short ? 3.4 : 1.6, station_id), short && make("text", text, station_id)];
}

function showMap(stations) {
  const placed = stations.filter((station) => station.position);
  const named = ground.stations.length <= 12;
  redraw($("#traffic"), [placed, unit, named], () => [...placed.flatMap(trips), ...placed.flatMap((each) => label(each, named))]);
}
