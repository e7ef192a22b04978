"use strict";
// Text only ever enters the page as a text node or an attribute's value, never as markup.

const $ = (selector) => document.querySelector(selector);
const UNSHOWABLE = /[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

function shown(text) {
  const escape = (found) => "\\u" + found.charCodeAt(0).toString(16).padStart(4, "0");
  return String(text).replace(UNSHOWABLE, escape);
}

// make("b.tail", {title}, "text", child): children that are null or false are left out.
function make(name, attributes = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const drawn = ["path", "rect", "circle", "text", "title", "g"].includes(tag);
  const space = drawn ? "http://www.w3.org/2000/svg" : "http://www.w3.org/1999/xhtml";
  const element = document.createElementNS(space, tag);
  for (const each of classes.filter(Boolean)) element.classList.add(each);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, shown(value));
  const wanted = children.flat().filter((child) => child !== null && child !== false);
  element.append(...wanted.map((child) => (child instanceof Node ? child : shown(child))));
  return element;
}

const idOf = (text, tag = "span") => make(`${tag}.tail`, { title: text }, make("bdi", {}, text));

// Leaves an element alone while its data is the same, so that text in it can be selected.
const drawnFrom = new WeakMap();
function redraw(element, data, children) {
  const key = JSON.stringify(data);
  if (drawnFrom.get(element) === key) return false;
  drawnFrom.set(element, key);
  element.replaceChildren(...[children()].flat().filter(Boolean));
  return true;
}

function figure(value, decimals = 0) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return value === null ? "–" : value.toLocaleString("en", digits);
}

const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
const words = (code) => code.replaceAll("_", " ");

function duration(seconds) {
  if (seconds < 90) return `${figure(seconds)} s`;
  return seconds < 5400 ? `${figure(seconds / 60)} min` : `${figure(seconds / 3600, 1)} h`;
}

// The service's own time, which in a simulation is not the viewer's. Times are Unix or ISO times.
let now = 0;
const seconds = (time) => (typeof time === "string" ? Date.parse(time) / 1000 : time);

function clock(time) {
  const [then, today] = [seconds(time), now].map((each) => new Date(1000 * each));
  const day = then.toDateString() === today.toDateString() ? {} : { day: "numeric", month: "short" };
  return then.toLocaleString([], { ...day, hour: "2-digit", minute: "2-digit" });
}

// An age is kept up to date by showAges, so that what holds it need not be redrawn.
const age = (time) => make("span", { "data-since": time });
function showAges() {
  for (const each of document.querySelectorAll("[data-since]")) {
    const text = duration(Math.max(0, now - each.dataset.since));
    if (each.textContent !== text) each.textContent = text;
  }
}

// Paths are relative to /sites/SITE/floor, so the page also works under a proxy's prefix.
async function ask(path) {
  const response = await fetch(path, { cache: "no-store", signal: AbortSignal.timeout(5000) });
  const body = await response.json();
  if (!response.ok) throw Object.assign(new Error(body.error), { status: response.status });
  return body;
}
