// What the dispatcher does to a plan. Each deed waits for the one before, so that none starts from a stale plan.
import { add, desk, goTo, idsIn, isVanLocked, obstacleTo, placeIn, routeOf, tryMove, verdictOn } from "./desk.js";
import { complain, say } from "./dom.js";

let lastDeed = Promise.resolve();
export const inTurn = (deed) => (...given) => (lastDeed = lastDeed.then(() => deed(...given)).catch(complain));

async function place(row, target, foreseen) {
  const [name, obstacle] = [desk.stops.titles[row], obstacleTo(row, target)];
  if (obstacle) return say(`${name} cannot move. ${obstacle}`, "bad");
  const view = foreseen ?? (await tryMove(row, target));
  const routes = view.routes.map(({ vehicle, stops }) => ({ vehicle, stops }));
  if (JSON.stringify(routes) === JSON.stringify(desk.state.routes)) return say(`${name} stays where it is.`);
  const { words, tone } = verdictOn(view);
  await add({ label: `moving ${name}`, routes }, view);
  say(`Moved ${name} to ${placeIn(view, row)}. ${words}`, tone);
}

// Indexes and a foreseen view hold only for the state in which they were picked.
export function move(row, target, foreseen) {
  const picked = desk.state;
  return inTurn(() => desk.state === picked && place(row, target, foreseen))();
}

// One place earlier or later.
export const nudge = inTurn((row, by) => {
  const route = routeOf(row);
  const at = route?.stops.indexOf(row) + by;
  if (route?.stops[at] === undefined) return say(`${desk.stops.titles[row]} can go no ${by < 0 ? "earlier" : "later"}.`);
  return place(row, { route: route.index, position: at + (by > 0) });
});

async function lock(kind, ids, name, isLocked) {
  const others = [...desk.state[kind]].filter((id) => !ids.includes(id));
  await add({ label: `${isLocked ? "unlocking" : "locking"} ${name}`, [kind]: new Set(isLocked ? others : [...others, ...ids]) }, desk.view);
  const effect = kind === "lockedVans" ? "Its route stays as it is." : "It stays on its van.";
  say(isLocked ? `Unlocked ${name}.` : `Locked ${name}. ${effect}`);
}

export const lockVan = inTurn((index) => {
  const route = desk.view.routes[index];
  return lock("lockedVans", idsIn(route), route.title, isVanLocked(route));
});

export const lockStop = inTurn((row) => {
  const id = desk.stops.ids[row];
  return lock("lockedStops", [id], desk.stops.titles[row], desk.state.lockedStops.has(id));
});

export const undo = inTurn(async () => {
  const { label } = desk.state;
  if (desk.day.at === 0) return say("There is nothing to undo.");
  await goTo(desk.day.at - 1);
  say(`Undid ${label}.`);
});

export const redo = inTurn(async () => {
  if (desk.day.at === desk.day.states.length - 1) return say("There is nothing to redo.");
  await goTo(desk.day.at + 1);
  say(`Redid ${desk.state.label}.`);
});
