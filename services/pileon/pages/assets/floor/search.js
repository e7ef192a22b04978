// Why one order waits. The answer is asked for again with every refresh.

let sought = "";

function needs(remaining) {
  const columns = ["quantity", "free", "held", "blocked"];
  const heads = ["SKU", "Needs", "Free", "Held", "Blocked"].map((name) => make("th", {}, name));
  const row = (need) => make("tr", {}, make("td.id", {}, need.sku), columns.map((key) => make("td", {}, figure(need[key]))));
  // Those that are short come first, as a long order's list is cut.
  const listed = remaining.toSorted((a, b) => (a.free >= a.quantity) - (b.free >= b.quantity)).slice(0, 8);
  return make("table", {}, make("thead", {}, make("tr", {}, heads)), make("tbody", {}, listed.map(row)));
}

function explanation(order) {
  const facts = [
    order.status === "assigned" && `at station ${order.station_id}`,
    order.waited_seconds !== null && `placed ${duration(order.waited_seconds)} ago`,
    order.required && "required",
  ];
  return [
    make("p", {}, idOf(order.order_id, "b"), make(`span.state.${order.status}`, {}, words(order.reason ?? order.status))),
    order.detail && make("p.id", {}, order.detail),
    make("small.id", {}, facts.filter(Boolean).join(" · ")),
    order.remaining.length > 0 && needs(order.remaining),
  ];
}

async function showSought() {
  const name = sought;
  const order = name && (await ask(`orders/${encodeURIComponent(name)}`).catch((error) => error));
  if (name !== sought) return;
  if (order instanceof Error) {
    const why = order.status === 404 ? "No such order at this site, or it ended too long ago." : "The service did not answer.";
    redraw($("#answer"), why, () => make("p.none", {}, why));
  } else {
    redraw($("#answer"), order, () => order && explanation(order));
  }
}

function seek(name) {
  sought = name;
  showSought();
}

$("#search form").addEventListener("submit", (event) => {
  event.preventDefault();
  seek($("#order").value);
});
$("#order").addEventListener("input", () => $("#order").value || seek(""));
