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
// `full` lists the step and the units at which the picker found a tote full.
function progressOf(visit) {
  const saved = JSON.parse(localStorage.getItem(stored("progress")));
  const fresh = { visit: JSON.stringify(visit), done: 0, units: 0, short: false, full: [] };
  return saved?.visit === fresh.visit ? saved : fresh;
}

function saveProgress(visit, changes) {
  localStorage.setItem(stored("progress"), JSON.stringify({ ...progressOf(visit), ...changes }));
}

function isOver(visit) {
  const { done, short } = progressOf(visit);
  return short || done >= stepsOf(visit).length;
}

// Each full tote moves the order's later units on by one tote.
function toteAt(visit, position) {
  const steps = stepsOf(visit);
  const { order_id, line } = steps[position];
  const earlier = ({ step }) => step <= position && steps[step].order_id === order_id;
  return line.tote && line.tote + progressOf(visit).full.filter(earlier).length;
}

function picksAt(visit, position) {
  const { done, units, full } = progressOf(visit);
  const { order_id, bin, line } = stepsOf(visit)[position];
  if (!line) return [];
  const got = position < done ? line.quantity : units;
  const ends = [...full.filter(({ step }) => step === position).map((it) => Math.min(it.units, got)), got];
  const picks = ends.map((end, part) => {
    const later = ends.length - 1 - part;
    const tote = line.tote && toteAt(visit, position) - later;
    const quantity = end - (ends[part - 1] ?? 0);
    return { ...line, order_id, bin, tote, quantity, missing: later ? 0 : line.quantity - got };
  });
  return picks.filter((pick) => pick.quantity || pick.missing);
}

function confirmationOf(visit) {
  const { done, short, full } = progressOf(visit);
  if (!short && !full.length) return { visit_id: visit.visit_id };
  const picks = stepsOf(visit).slice(0, done + 1).flatMap((_, position) => picksAt(visit, position));
  return { visit_id: visit.visit_id, picks };
}
