// Asks for the floor once a second, while the page can be seen, and says when that fails.

const REFRESH_MS = 1000;
const TURN_MS = 10000;
const query = new URLSearchParams(location.search);
let page = Math.min(Math.max(1, parseInt(query.get("page")) || 1), 1e6);
let pages = 1;
let heard = null;

function showContact(error) {
  // A simulation takes its server with it when it ends. A fetch that is refused gives a TypeError.
  const ended = error instanceof TypeError && "simulated" in $("#lost").dataset;
  document.body.classList.toggle("lost", Boolean(error) && !ended);
  document.body.classList.toggle("ended", ended);
  $("#contact").textContent = ended ? "Ended" : error ? "Not live" : "Live";
  $("#lost").hidden = !error;
  if (!error) return void (heard = new Date());
  const cause = error.status ? `The service says: ${error.message}.` : "The service does not answer.";
  const asOf = heard ? ` This is the floor as it was at ${heard.toLocaleTimeString()}.` : "";
  const text = ended ? "The simulation has ended. This is how it left the floor." : `${cause}${asOf} Trying again.`;
  redraw($("#lost"), text, () => shown(text));
}

function show(live, notices, forecast) {
  const { floor } = live;
  ({ page, pages, now } = floor);
  document.title = `${shown(floor.site_id)} · Pileon floor`;
  redraw($("#site"), floor.site_id, () => make("bdi", {}, floor.site_id));
  $("#pager").hidden = pages === 1;
  $("#page").textContent = `${page} of ${pages}`;
  showTiles(live);
  showOverview(floor);
  showStations(floor.stations);
  showMap(floor.stations);
  showBacklog(floor.waiting_by_reason);
  showForecast(forecast, floor.late_orders);
  showNotices(notices);
  showAges();
}

async function refresh() {
  const asked = page;
  try {
    // The rest of the floor is worth showing without a forecast.
    const questions = [ask(`floor/live?page=${asked}`), ask("floor/notices"), ask("forecast").catch(() => null)];
    const [live, notices, forecast] = await Promise.all([...questions, refreshGround(), showSought()]);
    if (asked === page) show(live, notices, forecast);
    showContact(null);
  } catch (error) {
    showContact(error);
  }
}

function turnTo(wanted) {
  page = ((wanted - 1 + pages) % pages) + 1;
  remember();
  refresh();
}

// The address keeps the page and the turning, so that a reload loses neither.
const remember = () => history.replaceState(null, "", `?page=${page}${$("#turning").checked ? "&turn" : ""}`);

async function keepFresh() {
  if (!document.hidden) await refresh();
  setTimeout(keepFresh, REFRESH_MS);
}

$("#previous").addEventListener("click", () => turnTo(page - 1));
$("#next").addEventListener("click", () => turnTo(page + 1));
$(".work").addEventListener("click", ({ target }) => {
  const button = target.closest("[data-page]");
  if (button) turnTo(Number(button.dataset.page));
});
$("#turning").checked = query.has("turn");
$("#turning").addEventListener("change", remember);
setInterval(() => $("#turning").checked && turnTo(page + 1), TURN_MS);
keepFresh();
