// What an id names: an order, a station or a rack. The answer is asked for again with every refresh.

const LINES_SHOWN = 8;
let sought = "";
let allLines = false;

const heading = (kind, id, state, label = state) =>
  make("p.found", {}, make("small", {}, kind), idOf(id, "b"), make(`span.state.${state}`, {}, label));
const nthVisit = (place) => (place === 1 ? "the next visit" : `visit ${place}`);
const facts = (...all) => make("small.id", {}, all.filter(Boolean).join(" · "));
const withLot = ({ sku, lot }) => (lot ? `${sku} (lot ${lot})` : sku);

function needs(remaining) {
  const columns = ["quantity", "free", "held", "blocked"];
  const heads = ["SKU", "Needs", "Free", "Held", "Blocked"].map((name) => make("th", {}, name));
  const row = (need) => make("tr", {}, make("td.id", {}, withLot(need)), columns.map((key) => make("td", {}, figure(need[key]))));
  // The lines that are short come first, as a long order's list is cut.
  const sorted = remaining.toSorted((a, b) => (a.free >= a.quantity) - (b.free >= b.quantity));
  const listed = allLines ? sorted : sorted.slice(0, LINES_SHOWN);
  return [
    make("table", {}, make("thead", {}, make("tr", {}, heads)), make("tbody", {}, listed.map(row))),
    listed.length < sorted.length && make("button.more", {}, `Show all ${counted(sorted.length, "line")}`),
  ];
}

function orderAnswer(order, visits) {
  const short = order.short.map((line) => `${figure(line.quantity)} of ${withLot(line)}`).join(", ");
  const shippedShort = order.status === "picked" && short;
  const visit = ({ place, rack_id, bin }) => make("li.id", {}, `Bin ${bin}, from rack ${rack_id}, at ${nthVisit(place)}`);
  return [
    shippedShort ? heading("Order", order.order_id, "short", "shipped short") : heading("Order", order.order_id, order.status, words(order.reason ?? order.status)),
    order.detail && make("p.id", {}, order.detail),
    short && make("p.id", {}, `${shippedShort ? "It went" : "It is to go"} without ${short}.`),
    facts(
      order.status === "assigned" && `at station ${order.station_id}`,
      order.waited_seconds !== null && `placed ${duration(order.waited_seconds)} ago`,
      order.required && "required",
      order.due_at && `due ${clock(order.due_at)}`,
      order.expected_at && `expected ${clock(order.expected_at)}`),
    visits.length > 0 && make("ul", {}, visits.map(visit)),
    ...(order.remaining.length ? needs(order.remaining) : []),
  ];
}

function rackAnswer(id, { blocked, units, visits }) {
  const visit = ({ station_id, place }) => make("li.id", {}, `Station ${station_id}, at ${nthVisit(place)}`);
  return [
    heading("Rack", id, blocked ? "blocked" : "usable"),
    facts(counted(units, "unit"), !visits.length && "no visit is planned"),
    visits.length > 0 && make("ul", {}, visits.map(visit)),
  ];
}

// Only a new search turns to a station's page, so that the viewer can then leave that page.
async function showSought(turn = false) {
  const name = sought;
  let found, order;
  try {
    found = name && (await ask(`floor/find?id=${encodeURIComponent(name)}`));
    order = found?.order_visits && (await ask(`orders/${encodeURIComponent(found.id)}`));
  } catch (error) {
    const why = error.status === 404 ? "No order, station or rack here has that id. An order is forgotten some time after it ends." : "The service did not answer.";
    if (name === sought) redraw($("#answer"), why, () => make("p.none", {}, why));
    return;
  }
  if (name !== sought) return;
  const state = found?.station_page && stationStates.get(found.id);
  foundStation = found?.station_page ? found.id : null;
  if (turn && found?.station_page) turnTo(found.station_page);
  redraw($("#answer"), [found, order, state, allLines], () => [
    ...(order ? orderAnswer(order, found.order_visits) : []),
    ...(state ? [heading("Station", found.id, state), facts(`on page ${found.station_page}`)] : []),
    ...(found?.rack ? rackAnswer(found.id, found.rack) : []),
  ]);
}

function seek(name) {
  [sought, allLines] = [name, false];
  showSought(true);
}

$("#search form").addEventListener("submit", (event) => {
  event.preventDefault();
  seek($("#sought").value);
});
$("#sought").addEventListener("input", () => $("#sought").value || seek(""));
$("#answer").addEventListener("click", ({ target }) => {
  if (!target.matches(".more")) return;
  allLines = true;
  showSought();
});
