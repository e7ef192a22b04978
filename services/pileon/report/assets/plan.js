"use strict";

const stations = [...document.querySelectorAll(".station")];
const toggle = document.querySelector("[data-action=toggle]");

function hideVisit(station) {
  station.querySelector("[aria-pressed=true]")?.setAttribute("aria-pressed", "false");
  station.querySelector(".instructions").replaceChildren();
}

function showVisit(button) {
  const station = button.closest(".station");
  hideVisit(station);
  // A timeline is one tab stop, however many visits it has.
  station.querySelector("[data-visit][tabindex='0']").tabIndex = -1;
  button.tabIndex = 0;
  button.setAttribute("aria-pressed", "true");
  button.focus();
  const picks = station.querySelector(".pick-list table");
  const parts = [picks.querySelector("colgroup"), picks.tHead, picks.tBodies[button.dataset.visit - 1]];
  const table = picks.cloneNode();
  table.append(...parts.map((part) => part.cloneNode(true)));
  station.querySelector(".instructions").append(table);
}

function visitClicked(event) {
  if (!event.target.closest(".strip")) return null;
  // Bars lie over the visits, and one bar may cross several.
  const under = [event.target, ...document.elementsFromPoint(event.clientX, event.clientY)];
  return under.map((element) => element.closest("[data-visit]")).find(Boolean);
}

function printPickLists(button) {
  const own = button.closest(".station");
  const chosen = own ? [own] : stations.filter((station) => station.querySelector(".pick-list"));
  for (const station of chosen) station.classList.add("printing");
  document.body.classList.toggle("one-station", Boolean(own));
  window.print();
}

function allOpen() {
  return stations.every((station) => station.open);
}

function nameToggle() {
  if (toggle) toggle.textContent = allOpen() ? "Collapse all" : "Expand all";
}

document.addEventListener("click", (event) => {
  const visit = visitClicked(event);
  if (visit) {
    showVisit(visit);
  } else if (event.target === toggle) {
    const open = !allOpen();
    for (const station of stations) station.open = open;
  } else if (event.target.dataset.action === "print") {
    printPickLists(event.target);
  }
});

document.addEventListener("keydown", (event) => {
  if (!event.target.matches("[data-visit]") || event.altKey || event.ctrlKey || event.metaKey) return;
  const station = event.target.closest(".station");
  if (event.key === "Escape") return hideVisit(station);
  const visits = [...station.querySelectorAll("[data-visit]")];
  const here = visits.indexOf(event.target);
  const moves = { ArrowLeft: here - 1, ArrowRight: here + 1, Home: 0, End: visits.length - 1 };
  const next = visits[moves[event.key]];
  if (next) {
    event.preventDefault();
    showVisit(next);
  }
});

document.addEventListener("toggle", nameToggle, true);
nameToggle();

// Browsers do not print what is collapsed.
let openedForPrint = [];
window.addEventListener("beforeprint", () => {
  openedForPrint.push(...document.querySelectorAll("details:not([open])"));
  for (const details of openedForPrint) details.open = true;
});
window.addEventListener("afterprint", () => {
  for (const details of openedForPrint) details.open = false;
  openedForPrint = [];
  document.body.classList.remove("one-station");
  for (const station of stations) station.classList.remove("printing");
});
