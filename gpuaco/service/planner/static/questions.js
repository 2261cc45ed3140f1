// The reader's questions as menus, and the answers from one day to the next.
// An answer has a `label`, and `pairs` like ["columns.demand", "Weight"], ["ignore", "Colour"] or ["speed", 30].
import { $, answerOf, fill, make } from "./dom.js";
import { ask } from "./server.js";

const MOST_REMEMBERED = 20;
const isFile = ([, value]) => value instanceof File;

// The parts of a job's form that the answers give: further files, and the options.
export function partsOf(answers) {
  const [files, options] = [{}, {}];
  for (const [key, value] of answers.flatMap((answer) => answer.pairs)) {
    if (value instanceof File) files[key] = value;
    else if (key === "ignore") (options.ignore ??= []).push(value);
    else if (key.startsWith("columns.")) (options.columns ??= {})[key.slice("columns.".length)] = value;
    else options[key] = value;
  }
  return { files, options };
}

const memory = () => JSON.parse(localStorage.answers ?? "[]");
const namesIn = (table) => table.columns.map((column) => column.name);
const suits = (table, { names }) => names.every((name) => namesIn(table).includes(name));

// Those for an `earlier` source, or else for the last file, whose columns this one has too.
export function remembered(table, earlier) {
  const known = earlier ? [{ names: namesIn(earlier.table), answers: earlier.answers }, ...memory()] : memory();
  const { names, answers } = known.find((own) => suits(table, own)) ?? { names: [], answers: [] };
  // A new column may hold what a typed answer, like a capacity, would overrule.
  const isAboutColumns = (answer) => answer.pairs.every(([key]) => key === "ignore" || key.startsWith("columns."));
  return names.length === table.columns.length ? answers : answers.filter(isAboutColumns);
}

function remember(table, answers) {
  const lasting = { names: namesIn(table), answers: answers.filter((answer) => !answer.pairs.some(isFile)) };
  const others = memory().filter((own) => !suits(table, own));
  const isWorthKeeping = lasting.names.length && lasting.answers.length;
  localStorage.answers = JSON.stringify([...(isWorthKeeping ? [lasting] : []), ...others].slice(0, MOST_REMEMBERED));
}

// A copy of its bytes, since a browser cannot read a chosen file again once it has been saved anew.
export const copyOf = async (file) => new File([await file.arrayBuffer()], file.name);

function fieldFor(question, number) {
  const words = [make("b", { id: `question-${number}` }, question.text), make("small", {}, question.place)];
  const samples = question.samples.map((sample) => make("small", {}, sample));
  if (!question.choices.length) return { node: make("div.question.fault", {}, words) };
  const options = question.choices.map((choice, at) => make("option", { value: at }, choice.label));
  const menu = make("select", { required: true, "aria-labelledby": `question-${number}` }, make("option", { value: "" }, "Choose…"), options);
  const input = make("input", { hidden: true, step: "any" });
  menu.onchange = () => {
    const { blank, label } = question.choices[menu.value] ?? {};
    Object.assign(input, { type: blank?.type ?? "text", value: "", hidden: !blank, required: Boolean(blank), ariaLabel: label });
  };
  async function answer() {
    const { label, pairs, blank } = question.choices[menu.value];
    if (!blank) return { label, pairs };
    const [[key, pattern]] = pairs;
    const typed = blank.type === "file" ? await copyOf(input.files[0]) : blank.type === "number" ? input.valueAsNumber : input.value;
    const value = pattern ? pattern + typed + blank.after : typed;
    return { label: `${label}: ${typed.name ?? typed}`, pairs: [[key, value]] };
  }
  return { node: make("div.question", {}, words, samples, make("div.pair", {}, menu, input)), answer };
}

function offerOthers(table, given) {
  function list() {
    const forget = (answer) => () => (given.splice(given.indexOf(answer), 1), list(), $("#others summary").focus());
    const button = (answer) => make("button.link", { type: "button", "aria-label": `Forget: ${answer.label}`, onclick: forget(answer) }, "Forget");
    fill($("#given"), given.map((answer) => make("li", {}, make("span", {}, answer.label), button(answer))));
  }
  fill($("#other-column"), namesIn(table).map((name) => make("option", { value: name }, name)));
  fill($("#other-role"), table.roles.map(([key, label]) => make("option", { value: key }, label)));
  $("#others .pair").hidden = !table.columns.length;
  $("#add-answer").onclick = () => {
    const [name, [role]] = [$("#other-column").value, $("#other-role").selectedOptions];
    given.push({ label: `“${name}” ${role.text}`, pairs: [[role.value, name]] });
    list();
  };
  list();
}

// All answers, the earlier ones among them; or null if the user gives up.
export async function settle({ file, table, answers }, problems) {
  const questions = await ask("planner/questions", { problems, sheets: table.sheets, columns: table.columns });
  const [fields, given] = [questions.map(fieldFor), [...answers]];
  const hasFaults = fields.some((field) => !field.answer);
  const topic = hasFaults ? "Something to mend in" : fields.length ? "Before planning" : "Answers about";
  $("#questions-title").textContent = `${topic} ${file.name}`;
  const advice = hasFaults && make("p", {}, "Mend the file and choose it again, or change an answer below.");
  fill($("#asked"), fields.map((field) => field.node), advice);
  $("#questions .primary").textContent = hasFaults ? "Try again" : "Plan";
  offerOthers(table, given);
  $("#others").open = !fields.length || (hasFaults && given.length > 0);
  if (!(await answerOf($("#questions")))) return null;
  given.push(...(await Promise.all(fields.flatMap((field) => field.answer?.() ?? []))));
  remember(table, $("#remember").checked ? given : []);
  return given;
}
