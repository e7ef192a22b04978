// The figures, the backlog and the notices.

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
  tile("waiting", figure(waiting), floor.oldest_wait_seconds ? `the oldest for ${duration(floor.oldest_wait_seconds)}` : "none for a station");
  const inState = (...states) => floor.overview.filter(([, state]) => states.includes(state)).length;
  const open = floor.overview.length - inState("closed");
  tile("working", `${figure(inState("working"))} of ${figure(open)}`, `with ${counted(floor.assigned_orders, "order")}`);
}

function showBacklog(byReason) {
  const rows = Object.entries(byReason).sort(([, one], [, other]) => other - one);
  const row = ([reason, count]) =>
    make(`li.${reason === "queued" ? "" : "stuck"}`, {}, make("span", {}, words(reason)),
      make("span.meter", {}, make("span", { style: `width:${(100 * count) / rows[0][1]}%` })), make("b", {}, figure(count)));
  redraw($("#backlog ul"), rows, () => (rows.length ? rows.map(row) : make("li.none", {}, "No order is waiting.")));
}

function showNotices({ notices, open_notices }) {
  $("#notices").classList.toggle("open", open_notices > 0);
  $("#notices h2 small").textContent = open_notices > notices.length ? `the newest ${notices.length} of ${figure(open_notices)}` : "";
  const item = ([kind, detail]) => make("li", {}, make("b", {}, words(kind)), make("span.id", {}, detail));
  redraw($("#notices ul"), notices, () => (notices.length ? notices.map(item) : make("li.none", {}, "Nothing needs attention.")));
}
