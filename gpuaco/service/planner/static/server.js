// Requests to the server. They all go through fetch, since a link or an EventSource could not carry the token.
import { $, answerOf, make } from "./dom.js";

export class Refusal extends Error {
  constructor(message, status, problems = []) {
    super(message);
    Object.assign(this, { status, problems });
  }
}

async function askForToken() {
  $("#token .alarm").textContent = sessionStorage.token ? "That token was not accepted." : "";
  if (!(await answerOf($("#token")))) throw new Refusal("This server cannot be used without its token.", 401);
  sessionStorage.token = $("#token input").value.trim();
  $("#token form").reset();
}

export async function request(path, body, method = body ? "POST" : "GET") {
  const isJson = body && !(body instanceof FormData);
  const headers = isJson ? { "Content-Type": "application/json" } : {};
  if (sessionStorage.token) headers.Authorization = `Bearer ${sessionStorage.token}`;
  const reply = await fetch(path, { method, headers, body: isJson ? JSON.stringify(body) : body }).catch(() => {
    throw new Refusal("The server cannot be reached. Your plan is kept in this browser.", 0);
  });
  if (reply.ok) return reply;
  if (reply.status === 401) return askForToken().then(() => request(path, body, method));
  const { error, problems } = await reply.json().catch(() => ({}));
  throw new Refusal(error ?? `The server answered with ${reply.status}.`, reply.status, problems);
}

export const ask = async (path, body) => (await request(path, body)).json();

export function formOf(parts) {
  const form = new FormData();
  for (const [name, part] of Object.entries(parts)) form.append(name, part);
  return form;
}

export async function* eventsOf(path) {
  const reader = (await request(path)).body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", chunk; !(chunk = await reader.read()).done; ) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop();
    const latest = lines.findLast((line) => line.startsWith("data:")); // a slow page skips to the newest
    if (latest) yield JSON.parse(latest.slice("data:".length));
  }
}

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
