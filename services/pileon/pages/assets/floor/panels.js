// The figures, the forecast and the backlog.

function tile(key, value, note) {
  $(`#${key} .value`).replaceChildren(...[value].flat());
  $(`#${key} .note`).textContent = note;
}

function sparkline(counts) {
  const most = Math.max(1, ...counts);
  return make("span.spark", { "aria-hidden": true }, counts.map((count) => make("span", { style: `height:${(100 * count) / most}%` })));
}

function showTiles({ rates, floor }) {
  const span = rates.seconds ? `in the last ${duration(rates.seconds)}` : "nothing picked yet";
  tile("rate", [figure(rates.orders_per_hour), sparkline(rates.orders_by_minute)], span);
  tile("pile-on", figure(rates.pile_on, 1), "units per visit");
  const waiting = Object.values(floor.waiting_by_reason).reduce((sum, count) => sum + count, 0);
  tile("waiting", figure(waiting), `${floor.oldest_wait_seconds ? `the oldest for ${duration(floor.oldest_wait_seconds)} · ` : ""}${figure(floor.assigned_orders)} at stations`);
  const inState = (...states) => floor.overview.filter(([, state]) => states.includes(state)).length;
  const open = floor.overview.length - inState("closed");
  tile("active", `${figure(inState("active"))} of ${figure(open)}`, "made a visit in the last 2 min");
}

function showBacklog(byReason) {
  const rows = Object.entries(byReason).sort(([, one], [, other]) => other - one);
  const row = ([reason, count]) =>
    make(`li.${reason === "queued" ? "" : "stuck"}`, {}, make("span", {}, words(reason)),
      make("span.meter", {}, make("span", { style: `width:${(100 * count) / rows[0][1]}%` })), make("b", {}, figure(count)));
  redraw($("#backlog ul"), rows, () => (rows.length ? rows.map(row) : make("li.none", {}, "No order is waiting.")));
}

const CUT_OFFS_SHOWN = 4;

function showForecast(forecast, pickedLate) {
  $("#forecast").hidden = !forecast;
  if (!forecast) return;
  const { cut_offs, orders_at_risk, orders_overdue: overdue, backlog_done_at, stations_open, stations_needed } = forecast;
  tile("risk", figure(orders_at_risk), `${figure(overdue)} overdue · ${figure(pickedLate)} picked late`);
  $("#risk").classList.toggle("warning", orders_at_risk > 0);
  // Cut-offs with orders at risk are shown before any others.
  const coming = cut_offs.filter(({ due_at }) => seconds(due_at) > now);
  const chosen = new Set(coming.toSorted((a, b) => !a.at_risk - !b.at_risk).slice(0, CUT_OFFS_SHOWN));
  const row = (name, orders, atRisk) => make(`tr.${atRisk ? "warning" : ""}`, {}, [name, figure(orders), figure(atRisk)].map((text) => make("td", {}, text)));
  const heads = make("tr", {}, ["Due", "Orders", "At risk"].map((name) => make("th", {}, name)));
  redraw($("#forecast div"), [forecast, coming.length], () => [
    make("p", {}, backlog_done_at ? ["The backlog will be done at ", make("b", {}, clock(backlog_done_at)), "."] : "There is no estimate of when the backlog will be done."),
    coming.length > 0 && stations_needed !== null &&
      make(`p.${stations_needed > stations_open ? "warning" : ""}`, {}, `The due times need ${counted(stations_needed, "station")}, with ${figure(stations_open)} open.`),
    cut_offs.length > 0 && make("table", {}, make("thead", {}, heads), make("tbody", {}, overdue > 0 && row("Overdue", overdue, overdue),
      coming.filter((each) => chosen.has(each)).map((each) => row(clock(each.due_at), each.orders, each.at_risk)))),
    coming.length > chosen.size && make("small", {}, `${counted(coming.length - chosen.size, "other cut-off")} not shown`),
  ]);
}
