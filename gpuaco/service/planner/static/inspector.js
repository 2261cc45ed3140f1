// The chosen stop: what is known of it, and every van that could take it, with the price or the obstacle.
import { askAbout, choose, colourOf, desk, isStopLocked, isSameVan, obstacleTo, offersFor, routeOf } from "./desk.js";
import { $, complain, fill, icon, keepingFocus, make, signed } from "./dom.js";
import { lockStop, move, nudge } from "./editing.js";

const MOST_OFFERS = 6; // until all are asked for

export const priceOf = ({ fits, cost }) => (!fits ? "breaks a rule" : cost === null ? "fits" : signed(cost));

function offerLine(row, offer) {
  const obstacle = obstacleTo(row, offer);
  const onclick = () => move(row, offer).then(() => $("#inspector").focus({ preventScroll: true }));
  return make("li", {}, make(
    "button.plain",
    { disabled: Boolean(obstacle), onclick, "--colour": offer.route === null ? null : colourOf(offer.route) },
    make("span.name", {}, make("b", {}, offer.title), make("small", {}, obstacle ?? offer.words)),
    make(offer.fits ? "span.price" : "span.price.alarm", {}, priceOf(offer)),
  ));
}

async function listOffers(row, list) {
  const home = routeOf(row)?.index;
  const others = (await offersFor(row)).filter((offer) => offer.route !== home);
  const offers = others.toSorted((one, other) => Boolean(obstacleTo(row, one)) - Boolean(obstacleTo(row, other)));
  const lines = (some) => some.map((offer) => offerLine(row, offer));
  function showAll() {
    fill(list, lines(offers));
    list.children[MOST_OFFERS].firstChild.focus();
  }
  const more = offers.length > MOST_OFFERS && make("li", {}, make("button.link", { onclick: showAll }, `Show all ${offers.length}`));
  fill(list, lines(offers.slice(0, MOST_OFFERS)), more, !offers.length && make("li", {}, make("small", {}, "There is no other van.")));
  if (home !== undefined || offers.every((offer) => offer.fits) || !list.isConnected) return;
  for (const reason of await askAbout(desk.state, "reasons", { stop: row })) {
    const at = offers.findIndex((offer) => !offer.fits && isSameVan(offer, reason) && !obstacleTo(row, offer));
    if (at >= 0) offers[at].words = reason.words;
    list.children[at]?.querySelector("small")?.replaceChildren(reason.words);
  }
}

$("#inspector").onkeydown = (event) => {
  const by = event.altKey && { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (by) nudge(desk.chosen, by);
};

export function drawInspector() {
  const [row, { stops, view }] = [desk.chosen, desk];
  $("#inspector").hidden = row === null;
  if (row === null) return;
  const [route, obstacle] = [routeOf(row), obstacleTo(row)];
  const step = route?.steps.find((own) => own.row === row);
  const reason = view.unserved.find((own) => own.row === row)?.reason ?? (route ? "" : "Another stop of its group is served.");
  const terms = [step?.time && `Arrives ${step.time}`, stops.windows[row] && `Open ${stops.windows[row]}`, stops.loads[row]];
  const action = (label, onclick, more) => make("button", { onclick, disabled: Boolean(obstacle), "data-key": `do ${label}`, ...more }, label);
  const leave = () => move(row, {}).then(() => $("#inspector").focus({ preventScroll: true }));
  const list = make("ul.offers", {}, make("li", {}, make("small", {}, "Looking…")));
  keepingFocus(() => fill(
    $("#inspector"),
    make("div.head", {}, make("h2", { id: "inspected" }, stops.titles[row]), make("button.plain", { "aria-label": "Close", "data-key": "close", onclick: () => choose(null) }, icon("close"))),
    route ? make("p", {}, `${route.title}, stop ${step.number}`) : make("p", {}, make("b.alarm", {}, "Not served. "), reason),
    make("p", {}, terms.filter(Boolean).join(" · ")),
    make("p", {}, make("small", {}, stops.details[row])),
    route && make(
      "div.actions",
      {},
      action("Earlier", () => nudge(row, -1)),
      action("Later", () => nudge(row, 1)),
      action("Lock to van", () => lockStop(row), { "aria-pressed": String(isStopLocked(row)) }),
      action("Leave out", leave),
    ),
    obstacle ? make("p", {}, obstacle) : [make("h3", {}, route ? "Move to" : "Where it would go"), list],
  ));
  if (!obstacle) listOffers(row, list).catch(complain);
}
