// The planning page: its first screen, its tools, and what is drawn when.
import { bringIntoView, closeMap, drawChoice, drawPlan } from "./chart.js";
import { about, choose, desk, draftOf, goTo } from "./desk.js";
import { $, answerOf, complain, counted, fill, make, say } from "./dom.js";
import "./dragging.js";
import { inTurn, redo, undo } from "./editing.js";
import { drawInspector } from "./inspector.js";
import { settle } from "./questions.js";
import { run, solveAgain, sourceOf, stop } from "./searching.js";
import { request, save } from "./server.js";
import { discard, keptDays } from "./shelf.js";
import { buttonOf, drawVans, forgetFolds, reveal } from "./vans.js";

const TIMES = [["as long as it needs", ""], ["5 seconds", 5], ["30 seconds", 30], ["2 minutes", 120]];
const secondsIn = (menu) => Number(menu.value) || undefined;

function put(day) {
  Object.assign(desk, { day, state: null, stops: null, view: null, chosen: null });
  closeMap();
  forgetFolds();
  for (const part of ["#vans", "#remarks", "#lanes", "#backdrop", "#found", "#status"]) fill($(part));
}

async function welcome() {
  put(null);
  history.replaceState(null, "", location.pathname);
  document.title = "Plan routes";
  document.body.className = "welcoming";
  const days = await keptDays();
  $("#earlier").hidden = !days.length;
  fill($("#earlier ul"), days.map((day) => {
    const when = new Date(day.kept).toLocaleString([], { weekday: "long", hour: "2-digit", minute: "2-digit" });
    const removal = make("button.link", { "aria-label": `Remove ${day.name}`, onclick: () => remove(day) }, "Remove");
    return make("li", {}, make("a", { href: `#${day.id}` }, day.name), make("small", {}, when), removal);
  }));
}

const remove = inTurn(async (day) => {
  for (const job of day.jobs) await request(`jobs/${job}`, null, "DELETE").catch((error) => error.status === 404 || Promise.reject(error));
  await discard(day);
  await welcome();
  say(`Removed ${day.name}, here and on the server.`);
});

// The address names the day, so that each tab keeps its own.
const openAddress = inTurn(async () => {
  const day = (await keptDays()).find((own) => `#${own.id}` === location.hash);
  if (!day) return welcome();
  const { search } = day;
  put(day);
  if (day.states.length) await goTo(day.at);
  if (search) await run(search);
});

const start = inTurn(async (file) => {
  const source = await sourceOf(file);
  put({ id: Date.now().toString(36), name: file.name, jobs: [], states: [], at: -1 });
  history.pushState(null, "", `#${desk.day.id}`);
  await run({ source, label: "planning", options: { time_limit: secondsIn($("#first-time")) } });
});

const offerSolving = inTurn(async (isReplanning, dropped) => {
  const [{ now, price, newer, time }, { state, stops }] = [$("#solving form").elements, desk];
  $("#solving-title").textContent = isReplanning ? "Re-plan from a time of day" : "Solve again from this plan";
  $("#from").hidden = now.disabled = !isReplanning;
  now.type = stops.times === "clock" ? "time" : "text";
  now.value = state.now ?? (stops.times === "clock" ? new Date().toTimeString().slice(0, 5) : "");
  now.required = $("#from span").hidden = !dropped || Boolean(state.now);
  if (!now.required) now.value = "";
  newer.files = dropped ?? new DataTransfer().files;
  if (!(await answerOf($("#solving")))) return;
  const source = newer.files.length ? await sourceOf(newer.files[0], state.source) : state.source;
  await solveAgain(source, { now: (isReplanning && now.value) || undefined, price: price.valueAsNumber || undefined, timeLimit: secondsIn(time) });
});

const correct = inTurn(async () => {
  const answers = await settle(desk.state.source, []);
  if (answers) await solveAgain({ ...desk.state.source, answers }, {});
});

const download = inTurn(async () => {
  const { state, stops, view } = desk;
  $("#downloads .alarm").textContent = view.faults.length ? `This plan has ${counted(view.faults.length, "broken rule")}.` : "";
  fill($("#formats"), stops.formats.map(([value, title], at) => make(at ? "button" : "button.primary", { value }, title, make("small", {}, `.${value}`))));
  const format = await answerOf($("#downloads"));
  if (!format) return;
  const name = `${state.source.file.name.replace(/\.[^.]*$/, "")} plan.${format}`;
  save(await (await about(state.source, `plan.${format}`, draftOf(state))).blob(), name);
  say(`Downloaded ${name}.`);
});

function drawHeader() {
  const { day, state, stops, view } = desk;
  const alarms = [view.unserved.length && `${view.unserved.length} not served`, view.faults.length && counted(view.faults.length, "broken rule")];
  const notes = [...view.excesses.map((words) => make("em.excess", {}, words)), ...alarms.filter(Boolean).map((words) => make("b.alarm", {}, words))];
  const since = state.now && `re-planned from ${state.now}`;
  fill($("#facts"), [...view.facts, since].filter(Boolean).join(" · "), notes.map((note) => [" · ", note]), !view.faults.length && [" · ", make("b.fine", {}, "all rules hold")]);
  const next = day.states[day.at + 1];
  // They stay focusable, so that the last undo does not drop the focus.
  Object.assign($("#undo"), { ariaDisabled: String(day.at === 0), title: day.at ? `Undo ${state.label}` : "" });
  Object.assign($("#redo"), { ariaDisabled: String(!next), title: next ? `Redo ${next.label}` : "" });
  $("#replan").hidden = !stops.times;
  const answers = state.source.answers.map(({ label }, at) => [at ? "" : "Answers", label]);
  fill($("#reading dl"), [...stops.reading, ...answers].map(([label, text]) => [make("dt", {}, label), make("dd", {}, text)]));
}

function drawFrame() {
  const { search } = desk.day;
  const hadFocus = [$("#stop"), document.body].includes(document.activeElement) && !$("#search").hidden;
  document.body.className = search ? "searching" : "";
  document.title = $("#title").textContent = (search ?? desk.state).source.file.name;
  $("#search").hidden = !search;
  $("#tools").hidden = $("aside").inert = $("#timeline").inert = Boolean(search);
  if (search || hadFocus) $(search ? "#stop" : "#again").focus();
}

desk.addEventListener("search", () => {
  [desk.chosen, $("#inspector").hidden] = [null, true];
  $("#facts").textContent = "Reading the workbook…";
  for (const part of ["#status", "#alert"]) fill($(part));
  $("#search progress").removeAttribute("value");
  drawFrame();
});

desk.addEventListener("plan", () => {
  if (!desk.state) return welcome().catch(complain);
  for (const draw of [drawFrame, drawHeader, drawVans, drawPlan, drawInspector]) draw();
});

let lastChosen = null;
desk.addEventListener("choice", () => {
  const row = desk.chosen;
  fill($("#status"));
  drawInspector();
  drawChoice();
  row === null ? drawVans() : reveal(row);
  (row === null ? buttonOf(lastChosen) : $("#inspector"))?.focus({ preventScroll: true });
  if (row !== null) bringIntoView((lastChosen = row));
});

const isAtWork = () => desk.day?.search || $("dialog[open]");

addEventListener("keydown", (event) => {
  if (!desk.state || isAtWork() || event.target.matches("input:not([type=checkbox])")) return;
  const key = (event.ctrlKey || event.metaKey ? "Control " : "") + event.key.toLowerCase();
  const deed = { "Control z": event.shiftKey ? redo : undo, "Control y": redo, escape: () => choose(null), "/": () => $("#find").focus() }[key];
  if (deed) event.preventDefault();
  deed?.();
});

addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  if (event.target.matches?.("input[type=file]")) return;
  event.preventDefault();
  const [file] = event.dataTransfer.files;
  if (!file || isAtWork()) return;
  const dropped = new DataTransfer(); // the event's own list is emptied after it
  dropped.items.add(file);
  desk.state ? offerSolving(Boolean(desk.stops.times), dropped.files) : start(file);
});

const example = async () => new File([await (await request("planner/example.xlsx")).blob()], "example.xlsx");
const clicks = {
  choose: () => $("#file").click(),
  try: () => example().then(start, complain),
  example: () => example().then((file) => save(file, file.name), complain),
  again: () => offerSolving(false),
  replan: () => offerSolving(true),
  stop: () => stop()?.catch(complain),
  new: inTurn(() => (history.pushState(null, "", location.pathname), welcome().then(() => $("#choose").focus()))),
  undo,
  redo,
  download,
  correct,
};
for (const [id, deed] of Object.entries(clicks)) $(`#${id}`).onclick = () => deed();
for (const menu of document.querySelectorAll(".times")) fill(menu, TIMES.map(([label, value]) => make("option", { value }, label)));
$("#file").onchange = ({ target }) => {
  if (target.files.length) start(target.files[0]);
  target.value = "";
};
addEventListener("hashchange", openAddress);
openAddress();
