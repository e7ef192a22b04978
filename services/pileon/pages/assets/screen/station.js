// Follows the station's task, and sends what the picker does.

const RETRY_MS = 1000;
const REQUEST_MS = 40000;
// The second tap of a double tap would land on the next step's button.
const TAP_GUARD_MS = 500;
const SCAN_GAP_MS = 2000;

let task = null;
let current = null;
let sending = false;
let needsToken = false;
let shortFound = null; // While the picker is asked how many units there were.
let resume = () => {};

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const untilResumed = () => new Promise((resolve) => (resume = resolve));

function chooseView() {
  if (needsToken) return tokenView();
  if (!task) return waitingView("Waiting for the station's task");
  const { visit } = task;
  if (sending || (visit && isOver(visit))) return waitingView("One moment");
  if (task.stalled) return stalledView();
  if (visit) {
    const progress = progressOf(visit);
    const step = stepsOf(visit)[progress.done];
    if (!step.line) return finishedView(visit, step, progress);
    return shortFound === null ? pickView(visit, step, progress) : shortView(visit, step, shortFound);
  }
  if (task.clear.length) return clearView(task.clear[0]);
  if (task.fetch.length) return rackView(task.fetch[0]);
  return waitingView(task.open ? "No rack is on its way" : "The station is closed");
}

function draw() {
  if (!task?.visit) shortFound = null;
  const next = chooseView();
  const progress = task?.visit ? progressOf(task.visit) : null;
  const content = [next.name, next.elements.map((element) => element.textContent), progress];
  if (redraw($("#step"), content, () => next.elements)) {
    current = next;
    $("#step").dataset.view = next.name;
    $("#step").classList.remove("ready");
    clearTimeout(draw.timer);
    draw.timer = setTimeout(() => $("#step").classList.add("ready"), TAP_GUARD_MS);
  }
  const item = (text) => make("li.id", {}, make("bdi", {}, text));
  redraw($("#racks"), task?.fetch, () => task?.fetch.slice(0, 6).map(item));
  redraw($("#bins"), task?.bins, () => task?.bins.map((it) => item(`${it.bin}: ${it.order_id}`)));
  if (task?.visit && isOver(task.visit) && !needsToken) send("confirm", confirmationOf(task.visit));
}

function warn(text) {
  $("#alert").textContent = shown(text ?? "");
  $("#alert").hidden = !text;
}

function tap(action) {
  if (!$("#step").classList.contains("ready")) return;
  warn(null);
  action();
}

function advance(visit, changes) {
  saveProgress(visit, changes);
  askShort(null);
}

function askShort(found) {
  shortFound = found;
  draw();
}

function useToken(token) {
  localStorage.setItem(stored("token"), token);
  needsToken = false;
  resume();
  draw();
}

// Returns the task, or else the status of the failure: 0 if the gateway cannot be reached.
async function request(suffix, body) {
  const token = localStorage.getItem(stored("token"));
  try {
    const response = await fetch(STATION_PATH + suffix, {
      method: body ? "POST" : "GET",
      body: body && JSON.stringify(body),
      headers: { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) },
      cache: "no-store",
      signal: AbortSignal.timeout(REQUEST_MS),
    });
    const answer = await response.json();
    $("#contact").textContent = response.status < 500 ? "Connected" : "Pileon is away";
    needsToken ||= [401, 403].includes(response.status);
    return response.ok ? { task: answer } : { status: response.status, error: answer.error };
  } catch {
    $("#contact").textContent = "No connection";
    return { status: 0 };
  }
}

// Every report may be repeated, so it is sent until it has an answer.
async function send(route, body) {
  if (sending) return;
  sending = true;
  draw();
  let answer = await request(`/${route}`, body);
  while (answer.status === 0 || answer.status >= 500) {
    await pause(RETRY_MS);
    answer = await request(`/${route}`, body);
  }
  if (answer.error) {
    warn(answer.error);
    await pause(RETRY_MS);
    answer = await request("");
  }
  if (answer.task?.version >= task.version) task = answer.task;
  sending = false;
  draw();
}

async function follow() {
  for (let afresh = true; ; ) {
    const before = task;
    const answer = await request(afresh ? "" : `?after=${task.version}`);
    // An answer to a report may have overtaken this one.
    if (answer.task && (task === before || answer.task.version >= task.version)) task = answer.task;
    if (answer.error && answer.status < 500 && answer.status !== 401) warn(answer.error);
    else if (answer.task && afresh) warn(null);
    if (answer.status === 401 && localStorage.getItem(stored("token"))) warn(answer.error);
    draw();
    afresh = !answer.task || task.stalled;
    // Asking for the task ends a stall, so the screen waits for a person before it asks again.
    if (needsToken || answer.task?.stalled) await untilResumed();
    else if (!answer.task) await pause(RETRY_MS);
  }
}

// A keyboard-wedge scanner types its code and then presses Enter or Tab.
const scan = { text: "", at: 0 };
addEventListener("keydown", (event) => {
  if (event.target instanceof HTMLInputElement || event.metaKey) return;
  if (event.timeStamp - scan.at > SCAN_GAP_MS) scan.text = "";
  if ([...event.key].length === 1 && (!event.ctrlKey || event.altKey)) {
    Object.assign(scan, { text: scan.text + event.key, at: event.timeStamp });
    if (scan.text !== " ") event.preventDefault();
  } else if (["Enter", "Tab"].includes(event.key) && scan.text) {
    event.preventDefault();
    const code = scan.text;
    scan.text = "";
    warn(null);
    if (!current.scanned(code)) warn(`The scanned code ${code} is not what this step needs.`);
  }
});
addEventListener("storage", draw); // The station is open in another tab too.

const given = location.hash.match(/^#token=(.+)$/);
if (given) {
  localStorage.setItem(stored("token"), decodeURIComponent(given[1]));
  history.replaceState(null, "", location.pathname);
}
$("#station").textContent = shown(decodeURIComponent(STATION_PATH.split("/").pop()));
draw();
follow();
