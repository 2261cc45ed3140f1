// What is on the desk: a day, which is a row of states to undo and redo, and the server's view of the present one.
//
// A state has a `label`; its `source`, a workbook with its answers and its job; `routes`; the ids of `lockedStops`,
// and those of the stops in `lockedVans`; the `initial` plan that changes are told against; and after a re-plan, `now`.
import { counted, signed } from "./dom.js";
import { partsOf } from "./questions.js";
import { ask, eventsOf, formOf, request } from "./server.js";
import { keep } from "./shelf.js";

const MOST_STATES = 100;

export const desk = Object.assign(new EventTarget(), { day: null, state: null, stops: null, view: null, chosen: null });
export const tell = (kind) => desk.dispatchEvent(new Event(kind));

export async function submit({ file, answers }, search, parts = {}) {
  const { files, options } = partsOf(answers);
  const { id } = await ask("jobs", formOf({ file, ...files, ...parts, options: JSON.stringify({ ...options, ...search }) }));
  desk.day.jobs.push(id);
  await keep(desk.day);
  return id;
}

// The server forgets a job after a day. Then it is given the workbook again.
export async function about(source, topic, body) {
  const send = () => request(`planner/${source.job}/${topic}`, body);
  return send().catch(async (error) => {
    if (error.status !== 404) throw error;
    source.job = await submit(source, { iterations: 1 });
    for await (const _ of eventsOf(`jobs/${source.job}/events`));
    return send();
  });
}

export const draftOf = ({ routes, initial, now }) => ({ routes, initial, now });
export const askAbout = async (state, topic, more) => (await about(state.source, topic, { ...draftOf(state), ...more })).json();

const stopsBySource = new WeakMap();
export async function stopsOf(source) {
  if (!stopsBySource.has(source)) stopsBySource.set(source, await (await about(source, "stops")).json());
  return stopsBySource.get(source);
}

async function lay(states, at, view) {
  const state = states[at];
  const stops = await stopsOf(state.source);
  view ??= await askAbout(state, "view");
  const chosen = stops === desk.stops ? desk.chosen : null;
  Object.assign(desk.day, { states, at, search: null });
  Object.assign(desk, { state, stops, view, chosen });
  tell("plan");
  await keep(desk.day);
}

export const goTo = (at) => lay(desk.day.states, at);

export function add(changes, view) {
  const states = [...desk.day.states.slice(0, desk.day.at + 1), { ...desk.state, ...changes }].slice(-MOST_STATES);
  return lay(states, states.length - 1, view);
}

export function choose(row) {
  desk.chosen = row;
  tell("choice");
}

export const isStop = (row) => row !== null && row >= desk.stops.depots.length;
export const idsIn = (route) => route.stops.filter(isStop).map((row) => desk.stops.ids[row]);
export const routeOf = (row) => desk.view.routes.find((route) => route.stops.includes(row));
export const isVanLocked = (route) => idsIn(route).some((id) => desk.state.lockedVans.has(id));
export const isStopLocked = (row) => desk.state.lockedStops.has(desk.stops.ids[row]);
export const colourOf = (index, { colours } = desk.stops) => colours[index % colours.length];

// A target has a `route` by its index, and perhaps a `position` in it; or a spare `vehicle`; or neither, for unserved.
export function obstacleTo(row, target) {
  const [from, to] = [routeOf(row), desk.view.routes[target?.route]];
  if (desk.view.begun.includes(row)) return "It has begun already.";
  const locked = [from, to].find((route) => route && isVanLocked(route));
  if (locked) return `${locked.title} is locked.`;
  const leaves = target && from && from !== to;
  return leaves && (desk.stops.movesWith[row] ?? [row]).some(isStopLocked) ? "It is locked to its van." : null;
}

let asked = {};

// Each has a target's keys, a `title`, its `words`, whether it `fits`, and its `cost`. The cheapest comes first.
export function offersFor(row) {
  if (asked.view !== desk.view || asked.row !== row) {
    asked = { view: desk.view, row, offers: askAbout(desk.state, "offers", { stop: row }) };
    asked.offers.catch(() => (asked = {}));
  }
  return asked.offers;
}

export const isSameVan = (one, other) => one.route == other.route && one.vehicle == other.vehicle;

// Without a position, the stop goes where it is offered.
export async function tryMove(row, target) {
  const { state } = desk;
  const { route, vehicle, position } = target;
  const isToAVan = position === undefined && (route ?? vehicle) != null;
  const stops = isToAVan ? (await offersFor(row)).find((offer) => isSameVan(offer, target)).stops : undefined;
  return askAbout(state, "move", { stop: row, route, vehicle, position, stops });
}

// What a move would cost, and the rules that it would break which are not broken as it is.
export function verdictOn(view) {
  const known = new Set(desk.view.faults);
  const broken = view.faults.filter((fault) => !known.has(fault));
  const cost = view.cost === null || desk.view.cost === null ? "" : `Cost ${signed(view.cost - desk.view.cost)}. `;
  const more = broken.length > 2 ? ` And ${counted(broken.length - 2, "more broken rule")}.` : "";
  const rules = broken.slice(0, 2).join(" ") + more || (view.faults.length ? "It breaks nothing more." : "All rules hold.");
  return { words: cost + rules, tone: broken.length ? "bad" : "good" };
}

export function placeIn(view, row) {
  const route = view.routes.find((own) => own.stops.includes(row));
  return route ? `${route.title}, stop ${route.steps.find((step) => step.row === row).number}` : "the unserved";
}
