// Dragging a stop, from the list or the map, by mouse or finger. While it hovers, the server judges the move.
import { drawTrial, stopNear, theMap } from "./chart.js";
import { desk, obstacleTo, offersFor, placeIn, routeOf, tryMove, verdictOn } from "./desk.js";
import { $, complain, fill, make, say } from "./dom.js";
import { move } from "./editing.js";
import { priceOf } from "./inspector.js";

const [SLACK, GRIP, REACH, EDGE] = [5, 20, 40, 56]; // pixels: before a drag, to pick up, to drop, to scroll
let drag = null;

// With the element to light up, and its class.
function targetAt(event) {
  const under = document.elementFromPoint(event.clientX, event.clientY);
  const [line, holder] = ["[data-position]", "[data-route], [data-vehicle], #unserved"].map((own) => under?.closest(own));
  if (under?.closest("#map")) {
    const near = stopNear(event, REACH, (row) => row !== drag.row);
    const route = near === null ? null : routeOf(near);
    return route && { target: { route: route.index }, lit: $(`.van[data-route="${route.index}"]`), look: "over" };
  }
  if (!holder) return null;
  const { route, vehicle } = holder.dataset;
  if (!line) return { target: route ? { route: Number(route) } : { vehicle }, lit: holder, look: "over" };
  const frame = line.getBoundingClientRect();
  const isBelow = line.matches(".stop") ? event.clientY > frame.top + frame.height / 2 : !line.previousSibling;
  const position = Number(line.dataset.position) + (isBelow && line.matches(".stop"));
  return { target: { route: Number(route), position }, lit: line, look: isBelow ? "below" : "above" };
}

function caption(...lines) {
  fill($("#ghost"), make("b", {}, desk.stops.titles[drag.row]), lines);
}

// One question at a time, and always about the latest place.
async function judge() {
  const own = drag;
  const { row, key, hover, views } = own;
  const obstacle = hover && obstacleTo(row, hover.target);
  const view = views.get(key);
  drawTrial(row, view);
  if (!hover || obstacle) return caption(obstacle ? make("span.bad", {}, obstacle) : make("small", {}, "Drop it on a van, or between two stops."));
  if (view) {
    const { words, tone } = verdictOn(view);
    return caption(make("small", {}, `to ${placeIn(view, row)}`), make(`span.${tone}`, {}, words));
  }
  caption(make("small", {}, "Checking…"));
  if (own.isAsking) return;
  own.isAsking = true;
  views.set(key, await tryMove(row, hover.target).finally(() => (own.isAsking = false)));
  if (drag === own) await judge();
}

function follow() {
  const { clientX: x, clientY: y, pointerType } = drag.event;
  const [ghost, hover] = [$("#ghost"), targetAt(drag.event)];
  const isAbove = pointerType === "touch" || y + ghost.offsetHeight + 20 > innerHeight;
  const room = $("aside").offsetLeft || innerWidth; // beside the list, whose prices it would hide
  ghost.style.left = `${Math.max(4, Math.min(x + 14, room - ghost.offsetWidth - 4))}px`;
  ghost.style.top = `${Math.max(4, isAbove ? y - ghost.offsetHeight - 36 : y + 18)}px`;
  drag.hover?.lit.classList.remove(drag.hover.look);
  hover?.lit.classList.add(hover.look);
  const key = JSON.stringify(hover?.target ?? null);
  const hasMoved = key !== drag.key;
  Object.assign(drag, { hover, key });
  if (hasMoved) judge().catch(complain);
}

function scrollAtEdges() {
  if (!drag) return;
  const { clientX: x, clientY: y } = drag.event;
  const isBeside = getComputedStyle(document.body).display === "grid";
  const { top, left, bottom } = isBeside ? $("aside").getBoundingClientRect() : { top: $("#tools").offsetHeight, left: 0, bottom: innerHeight };
  const depth = Math.min(y - top - EDGE, 0) + Math.max(y - bottom + EDGE, 0);
  if (depth && x >= left) {
    (isBeside ? $("aside") : window).scrollBy(0, depth / 3);
    follow();
  }
  requestAnimationFrame(scrollAtEdges);
}

async function showOffers(own) {
  const offers = await offersFor(own.row);
  for (const offer of drag === own ? offers : []) {
    const van = offer.route === null ? `[data-vehicle="${CSS.escape(offer.vehicle)}"]` : `[data-route="${offer.route}"]`;
    const badge = make(offer.fits ? "span.good" : "span.bad", {}, offer.fits ? priceOf(offer) : "no fit");
    if (!obstacleTo(own.row, offer)) fill($(`.van${van} .offer`), badge);
  }
}

function begin(row) {
  const obstacle = obstacleTo(row);
  if (obstacle) return say(`${desk.stops.titles[row]} cannot move. ${obstacle}`, "bad");
  drag = { row, views: new Map(), state: desk.state };
  $("#ghost").hidden = false;
  document.body.classList.add("dragging");
  $(`.stop[data-row="${row}"]`)?.classList.add("lifted");
  showOffers(drag).catch(complain);
  requestAnimationFrame(scrollAtEdges);
}

function end(isDropped) {
  const { row, hover, key, views, state } = drag;
  drag = null;
  $("#ghost").hidden = true;
  document.body.classList.remove("dragging");
  $(".lifted")?.classList.remove("lifted");
  hover?.lit.classList.remove(hover.look);
  for (const badge of document.querySelectorAll(".offer")) fill(badge);
  drawTrial(row, null);
  // Letting go also clicks, which would choose a stop.
  const swallow = (event) => event.stopPropagation();
  addEventListener("click", swallow, true);
  setTimeout(() => removeEventListener("click", swallow, true));
  if (isDropped && hover && state === desk.state) move(row, hover.target, views.get(key));
}

function press(down, row) {
  const listening = new AbortController();
  const on = (kind, act) => addEventListener(kind, act, { signal: listening.signal, capture: true });
  function release(isDropped) {
    listening.abort();
    theMap().dragging.enable();
    if (drag) end(isDropped);
  }
  theMap().dragging.disable();
  on("pointermove", (event) => {
    if (event.pointerId !== down.pointerId) return;
    if (!drag && Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) < SLACK) return;
    if (!drag) begin(row);
    if (!drag) return release(false);
    drag.event = event;
    follow();
  });
  on("pointerup", () => release(true));
  on("pointercancel", () => release(false));
  on("keydown", (event) => event.key === "Escape" && (event.stopPropagation(), release(false)));
}

const mayDrag = (event) => event.isPrimary && event.button === 0 && desk.view && !desk.day.search;

// A finger must also scroll the list, so it takes a stop by its grip.
$("#vans").addEventListener("pointerdown", (event) => {
  const line = event.target.closest(".stop");
  if (line && mayDrag(event) && (event.pointerType === "mouse" || event.target.closest(".grip"))) press(event, Number(line.dataset.row));
});

// A crowded map must still pan. So only the chosen stop is taken there, or by mouse one that shows its number.
$("#map").addEventListener("pointerdown", (event) => {
  if (!mayDrag(event) || event.target.closest(".leaflet-control")) return;
  const isOnNumber = event.pointerType === "mouse" && event.target.closest(".number");
  const row = stopNear(event, GRIP, (own) => isOnNumber || own === desk.chosen);
  if (row !== null) press(event, row);
}, true);
