// What the screen shows for each step. A view has a name, its elements, and what a scan does.

const LONG_ID = 14;

function fact(name, label, value) {
  const size = String(value).length > LONG_ID ? "long" : "";
  const shownValue = make(`dd.id.${size}`, { id: name }, make("bdi", {}, value));
  return make(`div.${name}`, {}, make("dt", {}, label), shownValue);
}

function button(name, label, action) {
  const element = make("button", { id: name, type: "button" }, label);
  element.addEventListener("click", () => {
    element.blur(); // Or a scanner's Enter would press it again.
    tap(action);
  });
  return element;
}

function view(name, title, facts, buttons = [], scanned = () => false) {
  const list = make("dl", {}, facts.filter(Boolean));
  const elements = [make("h2", {}, title), list, make("div.buttons", {}, buttons)];
  return { name, elements, scanned };
}

// A step with one button, which a scan of `code` presses too.
function simpleView(name, title, facts, label, code, action) {
  const scanned = (text) => text === code && (action(), true);
  return view(name, title, facts, [button("done", label, action)], scanned);
}

function rackView(rack_id) {
  const facts = [fact("rack", "Rack", rack_id)];
  const start = () => send("start", { rack_id });
  return simpleView("rack", "Next rack", facts, "The rack is here", rack_id, start);
}

function clearView({ bin, order_id }) {
  const facts = [fact("order", "Keep its units with order", order_id), fact("bin", "Bin", bin)];
  const cleared = () => send("cleared", { bin, order_id });
  const title = "Clear this bin: its order is not finished";
  return simpleView("clear", title, facts, "The bin is empty", order_id, cleared);
}

function finishedView(visit, { order_id, bin }, { done }) {
  const facts = [fact("order", "Order", order_id), fact("bin", "Bin", bin)];
  const next = () => advance(visit, { done: done + 1 });
  return simpleView("finished", "Order finished: send it on", facts, "Sent on", order_id, next);
}

function pickView(visit, { order_id, bin, line }, { done, units, full }) {
  const picks = stepsOf(visit).map((step) => Boolean(step.line));
  const count = (steps) => steps.filter(Boolean).length;
  const face = visit.face ? `, face ${visit.face}` : "";
  const place = `Pick ${count(picks.slice(0, done + 1))} of ${count(picks)}`;
  const facts = [
    fact("sku", "SKU", line.sku),
    fact("quantity", units ? `Quantity (${units} scanned)` : "Quantity", line.quantity),
    fact("bin", "Bin", bin),
    line.lot && fact("lot", "Lot", line.lot),
    line.tote && fact("tote", "Tote", toteAt(visit, done)),
    fact("order", "Order", order_id),
  ];
  const finish = () => advance(visit, { done: done + 1, units: 0 });
  const buttons = [button("short", "Short", () => askShort(units)), button("done", "Done", finish)];
  const nextTote = () => advance(visit, { full: [...full, { step: done, units }] });
  if (line.tote) buttons.unshift(button("full", "Tote full", nextTote));
  const scanUnit = () => (units + 1 < line.quantity ? advance(visit, { units: units + 1 }) : finish());
  const scanned = (text) => (text === line.sku || text === line.lot) && (scanUnit(), true);
  return view("pick", `${place} from rack ${visit.rack_id}${face}`, facts, buttons, scanned);
}

function shortView(visit, { line }, found) {
  const most = line.quantity - 1;
  const input = make("input", { id: "found", type: "number", min: 0, max: most, value: found });
  const label = make("dt", {}, make("label", { for: "found" }, `Units put in the bin, of ${line.quantity}`));
  const report = () => {
    if (input.value === "" || !input.checkValidity()) return warn(`Give a number from 0 to ${most}.`);
    advance(visit, { units: Number(input.value), short: true });
  };
  const step = (text, change) => {
    const element = make("button.stepper", { type: "button" }, text);
    element.addEventListener("click", change);
    return element;
  };
  const field = make("dd", {}, step("−", () => input.stepDown()), input, step("+", () => input.stepUp()));
  const facts = [fact("sku", "SKU", line.sku), make("div.found", {}, label, field)];
  const buttons = [button("back", "Back", () => askShort(null)), button("report", "Report short", report)];
  return view("short", "The rack has too few", facts, buttons);
}

function tokenView() {
  const input = make("input", { id: "token", type: "password", autocomplete: "off" });
  const label = make("dt", {}, make("label", { for: "token" }, "This station's token"));
  const connect = () => useToken(input.value.trim());
  input.addEventListener("keydown", (event) => event.key === "Enter" && connect());
  const facts = [make("div.token", {}, label, make("dd", {}, input))];
  return view("token", "Sign in", facts, [button("done", "Connect", connect)]);
}

const stalledView = () =>
  view("stalled", "The station was idle, so it gets no work", [], [button("done", "Go on", resume)]);

const waitingView = (title) => view("waiting", title, []);
