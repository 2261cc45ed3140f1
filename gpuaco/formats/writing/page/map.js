// The map, for a plan's own page and for the planning page. The user's words reach it only through textContent.
// A `plan` has the points and the depots; a `route` has its rows, its colour, and perhaps its road.
const MOST_NUMBERS = 80;
export const isBusy = (plan) => plan.points.length > 300;
const isCrowded = (plan) => plan.points.length > 1500;

export function element(tag, text) {
  const made = document.createElement(tag);
  made.textContent = text;
  return made;
}

export function showAll(map, plan) {
  map.invalidateSize().fitBounds(L.latLngBounds(plan.points), { padding: [16, 16], maxZoom: plan.geographic ? 17 : 2, animate: false });
}

// `note` tells of the street map. `wording` has what to say `without` one, and the `remedy` if its server refuses.
export function createMap(container, plan, note, wording) {
  const map = L.map(container, {
    crs: plan.geographic ? L.CRS.EPSG3857 : L.CRS.Simple,
    renderer: L.canvas({ tolerance: 6 }),
    minZoom: plan.geographic ? 0 : -4,
    maxZoom: plan.geographic ? 19 : 10,
    zoomSnap: 0.25,
  });
  offerStreets(map, plan, note, wording); // first, since its words take some of the map's room
  map.attributionControl.setPrefix("Leaflet");
  showAll(map, plan);
  if (plan.geographic) L.control.scale({ imperial: false }).addTo(map);
  plan.depots.forEach((name, row) => {
    const icon = L.divIcon({ className: "depot", iconSize: [14, 14] });
    L.marker(plan.points[row], { icon, title: name, zIndexOffset: 1000 }).bindPopup(element("b", name)).addTo(map);
  });
  const resizes = new ResizeObserver(() => map.invalidateSize());
  resizes.observe(container);
  return map.on("unload", () => resizes.disconnect());
}

// A browser shows a picture whatever status it came with, so a refusal is only seen by asking for it again.
async function refusalOf(addresses) {
  const replies = await Promise.all(addresses.map((address) => fetch(address, { credentials: "omit" })));
  const denial = replies.find((reply) => [401, 402, 403, 418, 429, 451].includes(reply.status));
  if (denial) return { words: `refuses to send its tiles (HTTP ${denial.status}).`, isSure: true };
  if (replies.length < 2 || !replies.every((reply) => reply.ok)) return null;
  const pictures = new Set(await Promise.all(replies.map((reply) => reply.text())));
  return pictures.size > 1 ? null : { words: "sends the same picture for every place, which is likely a refusal." };
}

function offerStreets(map, plan, note, { without, remedy }) {
  note.replaceChildren();
  if (!plan.tiles) {
    const placing = plan.estimated ? "The stops are placed by their distances. " : "";
    note.textContent = placing + without;
    return;
  }
  const { url, host, isOsm } = plan.tiles;
  const credit = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
  const tiles = L.tileLayer(url, { maxZoom: 19, attribution: isOsm ? credit : "" });
  const [label, box, words] = [element("label", ""), element("input", ""), element("span", "")];
  const explain = (fault) => (words.textContent = ` Street map: ${host} ${fault} All else works. ${remedy}`);
  let loaded, probe; // since the switch was last turned
  function follow() {
    [loaded, probe] = [new Set(), null];
    box.checked ? tiles.addTo(map) : tiles.remove();
    // A server may also keep its replies from scripts. Then only the reader sees the refusal.
    words.textContent = box.checked
      ? ` Street map: its tiles load from ${host}, which sees the area that you look at. If they say "blocked", it refuses this page. ${remedy}`
      : ` Show streets from ${host}, which then sees the area that you look at. Until then nothing is loaded from there.`;
  }
  tiles.on("tileload", (event) => loaded.add(event.tile.src));
  tiles.on("load", async () => {
    if (!box.checked || probe) return;
    if (!loaded.size) return explain("sends no tiles: it refuses this page, or cannot be reached.");
    const asked = (probe = refusalOf([...loaded].slice(0, 3)).catch(() => null));
    const refusal = await asked;
    if (!refusal || asked !== probe) return;
    explain(refusal.words);
    if (refusal.isSure) tiles.remove();
  });
  Object.assign(box, { type: "checkbox", autocomplete: "off", onchange: follow });
  words.setAttribute("aria-live", "polite");
  label.append(box, words);
  note.append(label);
  follow();
}

const stopsOf = (plan, route) => route.rows.filter((row) => row >= plan.depots.length);

export function routeLayer(plan, route, choose) {
  const [places, isThin] = [route.rows.map((row) => plan.points[row]), isCrowded(plan)];
  const [weight, radius] = isThin ? [1.2, 2] : isBusy(plan) ? [1.8, 3] : [3, 4.5];
  const style = { color: route.colour, weight, interactive: false };
  const returns = route.rows.at(-1) < plan.depots.length;
  // Many straight legs to and from a depot would hide everything else.
  const legs = returns ? [places.slice(0, 2), places.slice(-2)] : [places.slice(0, 2)];
  const faint = { ...style, weight: style.weight / 2, opacity: isThin ? 0.12 : 0.6, dashArray: isThin ? null : "5 5" };
  const lines = route.road
    ? [L.polyline(route.road, { ...style, opacity: 0.8 })]
    : [L.polyline(legs, faint), L.polyline(places.slice(1, returns ? -1 : undefined), style)];
  const stops = stopsOf(plan, route).map((row) =>
    L.circleMarker(plan.points[row], { radius, stroke: false, fillColor: route.colour, fillOpacity: 1 })
      .on("click", () => choose(route, row)),
  );
  return L.layerGroup([...lines, ...stops]);
}

export function numberStops(numbers, view, plan, routes, choose) {
  const stops = routes
    .flatMap((route) => stopsOf(plan, route).map((row, at) => [route, row, at + 1]))
    .filter(([, row]) => view.contains(plan.points[row]));
  numbers.clearLayers();
  for (const [route, row, number] of stops.length <= MOST_NUMBERS ? stops : []) {
    const html = element("div", number);
    html.style.background = route.colour;
    const icon = L.divIcon({ html, className: "number", iconSize: [number > 99 ? 26 : 18, 18] });
    L.marker(plan.points[row], { icon, keyboard: false }).on("click", () => choose(route, row)).addTo(numbers);
  }
}

export function idleMarker(plan, row) {
  const radius = isCrowded(plan) ? 1.5 : 3;
  return L.circleMarker(plan.points[row], { radius, color: "#8a94a1", weight: 1, fillColor: "white", fillOpacity: 1 });
}

export function unservedMarker(plan, row) {
  const radius = isCrowded(plan) ? 2.5 : 6;
  return L.circleMarker(plan.points[row], { radius, color: "#b00020", weight: 2, fillColor: "white", fillOpacity: 1 });
}

// Which of a route's steps the pointer is nearest to, in its lane of the timeline.
export function stepAt(lane, event) {
  const drawing = lane.querySelector("svg");
  const frame = drawing.getBoundingClientRect();
  const at = ((event.clientX - frame.left) / frame.width) * drawing.viewBox.baseVal.width;
  const gaps = lane.dataset.at.split(" ").map((own) => Math.abs(own - at));
  return gaps.reduce((best, gap, step) => (gap < gaps[best] ? step : best), 0);
}
