// A station's card: its bins down, and its coming visits across.

const LETTERS = { theta: "Θ", delta: "Δ", phi: "Φ", omega: "Ω" };
const STILL = matchMedia("(prefers-reduced-motion: reduce)");
const NEEDING_ATTENTION = { stalled: "Stalled", unanswered: "Not answering", quiet: "No visit for 2 min", idle: "Idle" };
const cards = new Map();
let stationStates = new Map();
let foundStation = null;

const mark = (set, order) => make(`i.${set}`, { title: order }, LETTERS[set]);
const bar = (...children) => make("span.bar", {}, ...children);

function deltas({ delta, deltas: count }) {
  if (count > 1) return make("span.pile", { title: delta.join(", ") + (count > delta.length ? " …" : "") }, `Δ × ${count}`);
  return count === 1 && make("span.delta", {}, "Δ", idOf(delta[0]));
}

// What happens in one bin at one visit, in the picker's order. `open` says if it holds an order.
function cell(steps, open) {
  if (!steps) return open ? [bar()] : [];
  if (steps.omega !== null) return [bar(mark("omega", steps.omega))];
  return [
    steps.theta !== null && make("span.ending", {}, mark("theta", steps.theta)),
    deltas(steps),
    steps.phi !== null && make("span.bar.opening", {}, mark("phi", steps.phi), idOf(steps.phi)),
  ];
}

function column(visit, place, holding) {
  // Pileon does not know whether the next rack has arrived.
  const stage = place === 0 ? "next" : { true: "called", false: "planned" }[visit.call];
  const rack = visit.face === null ? visit.rack_id : `${visit.rack_id} · ${visit.face}`;
  const note = [stage, counted(visit.units, "unit")].filter(Boolean).join(" · ");
  const cells = [...holding].map(([bin, open]) => {
    const steps = visit.bins[bin];
    if (steps) holding.set(bin, steps.phi !== null || steps.omega !== null);
    return make("div.cell", {}, cell(steps, open));
  });
  const name = `div.visit.${stage ?? ""}`;
  return make(name, { "data-visit": visit.visit_id }, make("header", {}, idOf(rack, "b"), make("small", {}, note)), cells);
}

function lanes(station) {
  const bins = Object.entries(station.bins);
  const holding = new Map(bins.map(([bin, order]) => [bin, order !== null]));
  const held = bins.map(([bin, order]) =>
    make("div.cell", {}, make("small", {}, bin), order !== null && make("span.bar.opening", {}, idOf(order))));
  const visits = station.visits.map((visit, place) => column(visit, place, holding));
  const nothing = make("p", {}, station.state === "stalled" ? "Nothing has been heard from it" : station.orders ? "Waiting for its sequence" : "No work");
  return make("div.lanes", {},
    make("div.held", {}, make("header", {}, make("b", {}, "Bins"), station.more_bins > 0 && make("small", {}, `+${figure(station.more_bins)} more`)), held),
    make("div.coming", { tabindex: 0 }, visits.length ? visits : nothing));
}

function cardContents(station) {
  const work = `${counted(station.orders, "order")} · ${counted(station.visits_left, "visit")}`;
  const last = station.last_visit_at === null ? ["no visit seen"] : ["last visit ", age(station.last_visit_at), " ago"];
  return [
    make("header", {}, idOf(station.station_id, "h3"), make(`span.state.${station.state}`, {}, station.state), make("small.last", {}, last), make("small", {}, work)),
    station.state !== "closed" || station.orders ? lanes(station) : null,
  ];
}

// When a visit is confirmed, those after it slide up from where they stood.
function slide(card, before) {
  const visits = [...card.querySelectorAll(".visit")];
  const distance = before.get(visits[0]?.dataset.visit);
  if (!distance) return;
  for (const visit of visits) visit.animate([{ transform: `translateX(${distance}px)` }, {}], { duration: 350, easing: "ease-out" });
}

function showStations(stations) {
  const names = stations.map((station) => station.station_id);
  for (const name of cards.keys()) if (!names.includes(name)) cards.delete(name);
  for (const name of names) if (!cards.has(name)) cards.set(name, make("article.card.station"));
  const none = make("p.card.message", {}, "No station has opened at this site.");
  redraw($("#stations"), names, () => (names.length ? names.map((name) => cards.get(name)) : none));
  for (const station of stations) {
    const card = cards.get(station.station_id);
    card.classList.toggle("sought", station.station_id === foundStation);
    const before = new Map([...card.querySelectorAll(".visit")].map((each) => [each.dataset.visit, each.offsetLeft]));
    const scrolled = card.querySelector(".coming")?.scrollLeft;
    if (!redraw(card, station, () => cardContents(station))) continue;
    if (scrolled) card.querySelector(".coming")?.scrollTo(scrolled, 0);
    if (!STILL.matches) slide(card, before);
  }
}

// Every station of a large site is a square that leads to its page. Those in trouble are also named.
function showOverview({ overview, page, pages, page_size }) {
  stationStates = new Map(overview);
  const all = overview.map(([name, state], place) => ({ name, state, its: Math.floor(place / page_size) + 1 }));
  const square = ({ name, state, its }) =>
    make(`button.state.${state}`, { title: `${name}: ${state}`, "aria-label": `${name}: ${state}`, "data-page": its, "aria-current": its === page, tabindex: -1 });
  redraw($("#overview"), [overview, page], () => all.map(square));
  const named = ([state, label]) => {
    const buttons = all.filter((each) => each.state === state).map(({ name, its }) => make("button", { "data-page": its }, idOf(name)));
    return buttons.length > 0 && make(`p.${state}`, {}, make("b", {}, label), buttons);
  };
  redraw($("#attention"), overview, () => Object.entries(NEEDING_ATTENTION).map(named));
  $("#overview").hidden = $("#attention").hidden = pages === 1;
}
