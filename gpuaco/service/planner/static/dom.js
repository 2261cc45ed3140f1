// Making elements, and speaking to the user. Text is only ever set as text.
export const $ = (selector) => document.querySelector(selector);

// `name` is a tag with classes, like "li.stop". Attributes and children that are false or null are left out.
export function make(name, attributes = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const isDrawing = ["svg", "use", "path"].includes(tag);
  const made = isDrawing ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  made.classList.add(...classes.filter(Boolean));
  for (const [key, value] of Object.entries(attributes)) {
    if (value === false || value == null) continue;
    if (key.startsWith("on")) made[key] = value;
    else if (key.startsWith("--")) made.style.setProperty(key, value);
    else made.setAttribute(key, value === true ? "" : value);
  }
  return fill(made, ...children);
}

export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return parent;
}

export const icon = (name) => make("svg", { "aria-hidden": "true" }, make("use", { href: `#icon-${name}` }));
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
export const amount = (value, minimumFractionDigits = 0) => value.toLocaleString("en", { minimumFractionDigits, maximumFractionDigits: 2 });
export const signed = (value) => (value <= -0.005 ? "\u2212" : "+") + amount(Math.abs(value), 2);

// Redrawing replaces elements. The focus goes to the new one that has the same key.
export function keepingFocus(redraw) {
  const key = document.activeElement?.dataset.key;
  redraw();
  if (key) $(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

// The value of the button that closed it; empty if it was cancelled.
export function answerOf(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true }));
}

// `tone` is "good", "bad", or "unseen" for what only a screen reader needs.
export function say(words, tone = "") {
  fill($("#alert"));
  fill($("#status"), make(`span.${tone}`, {}, words));
}

export function complain(error) {
  const close = make("button.plain", { "aria-label": "Dismiss", onclick: () => fill($("#alert")) }, icon("close"));
  fill($("#status"));
  fill($("#alert"), make("span", {}, error.message, close));
}
