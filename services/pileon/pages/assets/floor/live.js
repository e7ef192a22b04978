// Asks for the floor once a second, while the page can be seen, and says when that fails.

const REFRESH_MS = 1000;
const TURN_MS = 10000;
let page = Number(new URLSearchParams(location.search).get("page")) || 1;
let pages = 1;
let heard = null;

function showContact(error) {
  document.body.classList.toggle("lost", Boolean(error));
  $("#contact").textContent = error ? "Not live" : "Live";
  $("#lost").hidden = !error;
  if (!error) return void (heard = new Date());
  const cause = error.status ? `The service says: ${error.message}.` : "The service does not answer.";
  const age = heard ? ` This is the floor as it was at ${heard.toLocaleTimeString()}.` : "";
  redraw($("#lost"), [cause, age], () => shown(`${cause}${age} Trying again.`));
}

function show(live) {
  const { floor } = live;
  ({ page, pages } = floor);
  document.title = `${shown(floor.site_id)} · Pileon floor`;
  redraw($("#site"), floor.site_id, () => make("bdi", {}, floor.site_id));
  $("#pager").hidden = $("#overview").hidden = pages === 1;
  $("#page").textContent = `${page} of ${pages}`;
  showTiles(live);
  showOverview(floor);
  showStations(floor.stations);
  showMap(floor.stations);
  showBacklog(floor.waiting_by_reason);
  showNotices(floor);
}

async function refresh() {
  const asked = page;
  try {
    const [live] = await Promise.all([ask(`floor/live?page=${asked}`), refreshGround(), showSought()]);
    if (asked === page) show(live);
    showContact(null);
  } catch (error) {
    showContact(error);
  }
}

function turnTo(wanted) {
  page = ((wanted - 1 + pages) % pages) + 1;
  history.replaceState(null, "", `?page=${page}`);
  refresh();
}

async function keepFresh() {
  if (!document.hidden) await refresh();
  setTimeout(keepFresh, REFRESH_MS);
}

$("#previous").addEventListener("click", () => turnTo(page - 1));
$("#next").addEventListener("click", () => turnTo(page + 1));
$("#overview").addEventListener("click", ({ target }) => target.dataset.page && turnTo(Number(target.dataset.page)));
setInterval(() => $("#turning").checked && turnTo(page + 1), TURN_MS);
keepFresh();
