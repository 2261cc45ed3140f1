// The list of vans with their stops. Only an open van has its rows in the page, which keeps a large plan quick.
import { choose, colourOf, desk, isStop, isStopLocked, isVanLocked, routeOf } from "./desk.js";
import { $, counted, fill, icon, keepingFocus, make } from "./dom.js";
import { lockVan, nudge } from "./editing.js";

const MOST_STOPS_OPEN = 120; // for the vans to be open at first
const MOST_LISTED = 200;
const MOST_FOUND = 8;
const opened = new Map(); // where the user has chosen, by a route's index or a list's name
let areAllOpen = null;

const isOpen = (index) => opened.get(index) ?? areAllOpen ?? desk.stops.ids.length <= MOST_STOPS_OPEN;

export function forgetFolds() {
  opened.clear();
  areAllOpen = null;
}

function stopLine(row, { number, time, note, position }, marks) {
  const { titles, windows, loads } = desk.stops;
  const [isPast, isLocked] = [marks.begun.has(row), isStopLocked(row)];
  const tag = marks.changes.get(row) && make("mark", {}, marks.changes.get(row));
  const states = [isPast && "begun", isLocked && "locked", marks.broken.has(row) && "breaks a rule"].filter(Boolean);
  const button = make(
    "button",
    { "data-key": `stop ${row}`, tabindex: -1, "aria-describedby": "keys", "aria-current": row === desk.chosen && "true" },
    make("span.badge", {}, String(number ?? "!")),
    make("span.name", {}, titles[row], isLocked && icon("locked"), tag, note && make("small", {}, note)),
    make("small.terms", {}, [loads[row], windows[row]].map((words) => words && make("span", {}, words))),
    make("span.time", {}, time),
    make("span.unseen", {}, states.join(", ")),
  );
  const classes = `${isPast ? "past" : ""}.${marks.broken.has(row) ? "broken" : ""}`;
  return make(`li.stop.${classes}`, { "data-row": row, "data-position": position }, button, make("span.grip", {}, icon(isPast ? "past" : "grip")));
}

function stepLine(step, marks) {
  if (isStop(step.row)) return stopLine(step.row, step, marks);
  return make("li.step", { "data-position": step.position }, make("span.name", {}, step.title), make("span.time", {}, step.time));
}

function van(route, marks) {
  const { index, title, facts, excesses, faults, load } = route;
  const isLocked = isVanLocked(route);
  const fold = () => (opened.set(index, !isOpen(index)), drawVans());
  const toggle = make(
    "button.toggle",
    { "aria-expanded": String(isOpen(index)), "data-key": `van ${index}`, onclick: fold },
    make("b", {}, title),
    make("small.terms", {}, facts.map((words) => make("span", {}, words)), excesses.map((words) => make("em.excess", {}, words))),
  );
  const gauge = load && make(`span.gauge.${load.share > 1 ? "over" : ""}`, { "--share": Math.min(load.share, 1), title: "Load" }, make("span.unseen", {}, "Load "), load.text);
  const lock = route.stops.length > 0 && make(
    "button.plain.lock",
    { "aria-pressed": String(isLocked), "aria-label": `Lock ${title}`, title: "Keep this route as it is", "data-key": `lock ${index}`, onclick: () => lockVan(index) },
    icon(isLocked ? "locked" : "unlocked"),
  );
  return make(
    `section.van.${isLocked ? "locked" : ""}`,
    { "data-route": index, "--colour": colourOf(index) },
    make("div.head", {}, toggle, make("span.offer"), gauge, lock),
    faults.map((fault) => make("p.fault", {}, fault)),
    isOpen(index) && make("ol", { "aria-label": title, "--lines": route.steps.length }, route.steps.map((step) => stepLine(step, marks))),
  );
}

function unserved(marks) {
  const left = desk.view.unserved;
  const shown = left.filter(({ row }, at) => at < MOST_LISTED || row === desk.chosen);
  const lines = shown.map(({ row, reason }) => stopLine(row, { note: reason }, marks));
  const more = left.length > shown.length && make("li.step", {}, `and ${left.length - shown.length} more, which you can find by name`);
  const head = make("div.head", {}, make("b", {}, left.length ? `Not served (${left.length})` : "Not served"), !left.length && make("small", {}, "drop a stop here to leave it out"));
  return make(`section.van.${left.length ? "left" : "spare"}`, { id: "unserved" }, head, left.length > 0 && make("ol", { "aria-label": "Not served" }, lines, more));
}

const spare = (vehicle) =>
  make("section.van.spare", { "data-vehicle": vehicle }, make("div.head", {}, make("b", {}, `Spare: ${vehicle}`), make("span.offer")));

function remark(name, title, items, isOpenAtFirst) {
  if (!items.length) return null;
  const ontoggle = (event) => opened.set(name, event.target.open);
  const lines = items.slice(0, MOST_LISTED).map(({ text, row }) =>
    make("li", {}, row == null ? text : make("button.link", { onclick: () => choose(row), "data-key": `${name} ${row}` }, text)));
  const more = items.length > MOST_LISTED && make("li", {}, `and ${items.length - MOST_LISTED} more`);
  const summary = make("summary", { "data-key": name }, `${title} (${items.length})`);
  return make("details", { id: name, open: opened.get(name) ?? isOpenAtFirst, ontoggle }, summary, make("ul", {}, lines, more));
}

export function drawVans() {
  const { view } = desk;
  const marks = { begun: new Set(view.begun), broken: new Set(view.broken), changes: new Map(view.changes.map(({ row, tag }) => [row, tag])) };
  const [vans, left] = [view.routes.map((route) => van(route, marks)), unserved(marks)];
  keepingFocus(() => {
    fill($("#vans"), view.unserved.length > 0 && left, vans, view.spares.map(spare), !view.unserved.length && left);
    // Tab stops once in each list, and the arrows do the rest.
    for (const list of document.querySelectorAll("#vans ol")) {
      (list.querySelector("[aria-current]") ?? list.querySelector("button"))?.setAttribute("tabindex", 0);
    }
    fill($("#remarks"), remark("faults", "Broken rules", view.faults.map((text) => ({ text })), false), remark("changes", "What changed", view.changes, false));
  });
  const isAnyOpen = view.routes.some((route) => isOpen(route.index));
  $("#fold").textContent = isAnyOpen ? "Close all" : "Open all";
  $("#fold").onclick = () => (opened.clear(), (areAllOpen = !isAnyOpen), drawVans());
}

export const buttonOf = (row) => $(`[data-key="stop ${row}"]`);

export function reveal(row) {
  const route = routeOf(row);
  if (route) opened.set(route.index, true);
  drawVans();
  const isBeside = getComputedStyle(document.body).display === "grid";
  if (isBeside) buttonOf(row)?.scrollIntoView({ block: "nearest" });
}

$("#vans").onclick = (event) => {
  const line = event.target.closest(".stop");
  if (line) choose(Number(line.dataset.row));
};

$("#vans").onkeydown = (event) => {
  const [by, line] = [{ ArrowUp: -1, ArrowDown: 1 }[event.key], event.target.closest(".stop")];
  if (!by) return;
  event.preventDefault();
  if (event.altKey) return line && nudge(Number(line.dataset.row), by);
  const buttons = [...document.querySelectorAll("#vans .toggle, #vans .stop button")];
  if (buttons.includes(event.target)) buttons[buttons.indexOf(event.target) + by]?.focus();
};

$("#find").oninput = () => {
  const [words, { titles, details }] = [$("#find").value.trim().toLowerCase(), desk.stops];
  const has = (texts) => [...titles.keys()].filter((row) => isStop(row) && texts[row].toLowerCase().includes(words));
  const rows = words ? [...new Set([...has(titles), ...has(details)])] : [];
  const take = (row) => () => (($("#find").value = ""), fill($("#found")), choose(row));
  const lines = rows.slice(0, MOST_FOUND).map((row) =>
    make("li", {}, make("button.plain", { onclick: take(row) }, titles[row], make("small", {}, routeOf(row)?.title ?? "not served"))));
  const rest = words && (rows.length > MOST_FOUND || !rows.length) && make("li", {}, make("small", {}, `${counted(rows.length, "stop")} found`));
  fill($("#found"), lines, rest);
};

$("#find").onkeydown = (event) => {
  if (event.key === "Enter") $("#found button")?.click();
};
