// Every open notice, in a group for each kind. The service lists the urgent kinds first.

// Urgent groups start open and routine ones closed, until the viewer says otherwise.
const opened = new Map();

function noticeGroup({ kind, urgent, notices }) {
  const item = ({ raised_at, detail }) => make("li", {}, make("small", {}, clock(raised_at), " · ", age(raised_at), " ago"), make("span.id", {}, detail));
  const summary = make("summary", {}, make("b", {}, words(kind)), make("span", {}, figure(notices.length)));
  const group = make(`details.${urgent ? "urgent" : ""}`, {}, summary, make("ul", { tabindex: 0, "data-kind": kind }, notices.map(item)));
  group.open = opened.get(kind) ?? urgent;
  summary.addEventListener("click", () => opened.set(kind, !group.open));
  return group;
}

function showNotices(groups) {
  const count = groups.reduce((sum, group) => sum + group.notices.length, 0);
  $("#notices").classList.toggle("open", count > 0);
  $("#notices h2 small").textContent = count ? `${figure(count)} open` : "";
  const lists = () => [...document.querySelectorAll("#notices ul")];
  const scrolled = new Map(lists().map((list) => [list.dataset.kind, list.scrollTop]));
  if (!redraw($("#notices div"), groups, () => (count ? groups.map(noticeGroup) : make("p.none", {}, "Nothing needs attention.")))) return;
  for (const list of lists()) list.scrollTop = scrolled.get(list.dataset.kind) ?? 0;
}
