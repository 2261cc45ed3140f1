// A search from its workbook to its plan: questions, progress, and the result as the day's next state.
// `day.search` is the one that runs, so that a reload can go on watching it.
import { drawProgress } from "./chart.js";
import { add, askAbout, desk, idsIn, isVanLocked, stopsOf, submit, tell } from "./desk.js";
import { $, amount, counted, say } from "./dom.js";
import { copyOf, remembered, settle } from "./questions.js";
import { Refusal, ask, eventsOf, formOf, request } from "./server.js";
import { discard, keep } from "./shelf.js";

const SPOKEN_MS = 5000;
const RETRIES = 30; // a second apart, for a server that is starting again

export async function sourceOf(chosen, earlier) {
  const file = await copyOf(chosen);
  const table = await ask("planner/columns", formOf({ file }));
  return { file, table, answers: remembered(table, earlier) };
}

async function* statesOf(job) {
  for (let retries = RETRIES; retries; retries--) {
    try {
      for await (const event of eventsOf(`jobs/${job}/events?routes=1`)) {
        yield event;
        if (!["queued", "running"].includes(event.state)) return;
      }
    } catch (error) {
      if (error.status) throw error;
    }
    $("#facts").textContent = "Waiting for the server…";
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
  throw new Refusal("The server cannot be reached. Reload the page to go on.", 0);
}

async function watch(source) {
  let [last, spoken] = [null, 0];
  for await (last of statesOf(source.job)) {
    const found = last.cost != null && `cost ${amount(last.cost)}, ${counted(last.vehicles, "route")}${last.feasible ? "" : ", rules still broken"}`;
    const words = last.state === "queued" ? "Waiting for its turn…" : found ? `Best so far: ${found}` : "Preparing the search…";
    $("#facts").textContent = words;
    last.fraction ? ($("#search progress").value = last.fraction) : $("#search progress").removeAttribute("value");
    if (last.routes && last.state === "running") drawProgress(await stopsOf(source), last);
    if (Date.now() - spoken > SPOKEN_MS) [spoken] = [Date.now(), say(words, "unseen")];
  }
  if (last.state === "failed") throw new Refusal(last.error, 422, last.problems);
  return last.state === "done";
}

// Enough of a plan's record to tell what has changed. A re-plan needs its times too.
const outline = ({ route_ids, route_vehicles }) => ({ route_ids, route_vehicles });

async function takeResult({ source, label, initial, now }) {
  const [record, stops] = [await ask(`jobs/${source.job}/plan.json`), await stopsOf(source)];
  const routes = record.routes.map((rows, at) => ({ vehicle: record.route_vehicles?.[at] ?? stops.fleet[0].name, stops: rows }));
  const locks = desk.state ? {} : { lockedStops: new Set(), lockedVans: new Set() };
  await add({ label, source, routes, initial: initial ?? outline(record), now, ...locks });
  const { facts, faults, unserved, changes } = desk.view;
  const counts = [[faults, "broken rule"], [unserved, "unserved stop"], [changes, "change"]].filter(([list]) => list.length);
  const recalled = !initial && source.answers.length ? ` Read with ${counted(source.answers.length, "answer")}.` : "";
  const words = [...facts, ...counts.map(([list, noun]) => counted(list.length, noun))].join(", ");
  say(`Planned: ${words}.${recalled}`, faults.length ? "bad" : "good");
}

// Runs it, or goes on watching it; and asks until the reader has no questions left.
export async function run(search) {
  const { day } = desk;
  try {
    while (search.source.answers) {
      day.search = search;
      tell("search");
      try {
        search.source.job ??= await submit(search.source, search.options, search.parts);
        await keep(day);
        if (await watch(search.source)) return await takeResult(search);
        return say("The search was stopped before it had a plan.");
      } catch (error) {
        const isForgotten = error.status === 404 && search.source.job;
        if (!isForgotten && !error.problems?.length) throw error;
        search.source.job = null;
        if (!isForgotten) search.source.answers = await settle(search.source, error.problems);
      }
    }
  } catch (error) {
    if (error.status === 0 && search.source.job) search = null; // it is still kept, for a reload
    throw error;
  } finally {
    day.search = null;
    if (search) await (desk.state ? keep(day) : discard(day));
    tell("plan");
  }
}

export const stop = () => desk.day.search?.source.job && request(`jobs/${desk.day.search.source.job}/stop`, null, "POST");

// From the plan as it stands, under its locks.
export async function solveAgain(source, { now, price, timeLimit }) {
  const { state, view } = desk;
  const initial = await askAbout(state, "plan.json");
  const stops = view.routes.flatMap(idsIn).filter((id) => state.lockedStops.has(id));
  const locked = [...view.routes.filter(isVanLocked).map((route) => `Route ${route.index + 1}`), ...stops];
  const label = now == null ? "solving again" : `re-planning from ${now}`;
  now ??= state.now;
  await run({
    source: { ...source, job: null },
    label,
    options: { time_limit: timeLimit, change_cost: price, now, locked: locked.length ? locked : undefined },
    parts: { initial: new File([JSON.stringify(initial)], "the earlier plan.json") },
    initial: now == null ? outline(initial) : initial,
    now,
  });
}
