// How far the picker has come in the started visit. The gateway hears only of whole visits, so
// this is kept in the browser's storage, and is written before the screen shows the next step.

const STATION_PATH = location.pathname.replace(/\/screen$/, "");
const stored = (name) => `pileon ${name} ${STATION_PATH}`;

// Each pick in turn. An order that the visit finishes must leave before its bin is used again.
function stepsOf(visit) {
  const stepsFor = (finishes) => ({ order_id, bin, picks }) => [
    ...picks.map((line) => ({ order_id, bin, line })),
    ...(finishes ? [{ order_id, bin }] : []),
  ];
  return [
    ...[...visit.theta, ...visit.delta].flatMap(stepsFor(true)),
    ...[...visit.phi, ...visit.omega].flatMap(stepsFor(false)),
  ];
}

// `done` counts finished steps, `units` those scanned in the current one, and `short` ends the visit.
function progressOf(visit) {
  const saved = JSON.parse(localStorage.getItem(stored("progress")));
  const fresh = { visit: JSON.stringify(visit), done: 0, units: 0, short: false };
  return saved?.visit === fresh.visit ? saved : fresh;
}

function saveProgress(visit, changes) {
  localStorage.setItem(stored("progress"), JSON.stringify({ ...progressOf(visit), ...changes }));
}

function isOver(visit) {
  const { done, short } = progressOf(visit);
  return short || done >= stepsOf(visit).length;
}

function confirmationOf(visit) {
  const { done, units, short } = progressOf(visit);
  if (!short) return { visit_id: visit.visit_id };
  const picks = stepsOf(visit).slice(0, done + 1).flatMap(({ order_id, bin, line }, position) => {
    if (!line) return [];
    const quantity = position < done ? line.quantity : units;
    return [{ ...line, order_id, bin, quantity, missing: line.quantity - quantity }];
  });
  return { visit_id: visit.visit_id, picks };
}
