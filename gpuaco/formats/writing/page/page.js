"use strict";
// The user's words reach the page only through textContent.
const plan = JSON.parse(document.getElementById("plan").textContent);
const points = plan.points;
const isCrowded = points.length > 1500;
const MOST_NUMBERS = 80;

function element(tag, text) {
  const made = document.createElement(tag);
  made.textContent = text;
  return made;
}

const map = L.map("map", {
  crs: plan.geographic ? L.CRS.EPSG3857 : L.CRS.Simple,
  renderer: L.canvas({ tolerance: 6 }),
  minZoom: plan.geographic ? 0 : -4,
  maxZoom: plan.geographic ? 19 : 10,
  zoomSnap: 0.25,
});
offerStreets(); // first, since its words take some of the map's room
map.attributionControl.setPrefix("Leaflet");
map.fitBounds(L.latLngBounds(points), { padding: [16, 16], maxZoom: plan.geographic ? 17 : 2 });
if (plan.geographic) L.control.scale({ imperial: false }).addTo(map);

// A browser shows a picture whatever status it came with, so a refusal is only seen by asking for it again.
async function refusalOf(addresses) {
  const replies = await Promise.all(addresses.map((address) => fetch(address, { credentials: "omit" })));
  const denial = replies.find((reply) => [401, 402, 403, 418, 429, 451].includes(reply.status));
  if (denial) return { words: `refuses to send its tiles (HTTP ${denial.status}).`, isSure: true };
  if (replies.length < 2 || !replies.every((reply) => reply.ok)) return null;
  const pictures = new Set(await Promise.all(replies.map((reply) => reply.text())));
  return pictures.size > 1 ? null : { words: "sends the same picture for every place, which is likely a refusal." };
}

function offerStreets() {
  const note = document.getElementById("backdrop");
  if (!plan.tiles) {
    const placing = plan.estimated ? "The stops are placed by their distances. " : "";
    note.textContent = `${placing}This page loads nothing from the network.`;
    return;
  }
  const { url, host, isOsm } = plan.tiles;
  const credit = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
  const tiles = L.tileLayer(url, { maxZoom: 19, attribution: isOsm ? credit : "" });
  const [label, box, words] = [element("label", ""), element("input", ""), element("span", "")];
  const isFile = !location.protocol.startsWith("http");
  const remedy = isFile
    ? "Some servers refuse a page that is opened as a file: open it from a web server, or write it with --tiles and another server."
    : "Write the page with --tiles and another server.";
  const explain = (fault) => (words.textContent = ` Street map: ${host} ${fault} All else works. ${remedy}`);
  let loaded, probe; // since the switch was last turned
  function follow() {
    [loaded, probe] = [new Set(), null];
    box.checked ? tiles.addTo(map) : tiles.remove();
    // A server may also keep its replies from scripts. Then only the reader sees the refusal.
    words.textContent = box.checked
      ? ` Street map: its tiles load from ${host}, which sees the area that you look at. If they say "blocked", it refuses this page. ${remedy}`
      : ` Show streets from ${host}, which then sees the area that you look at. Until then nothing is loaded from the network.`;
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
  new ResizeObserver(() => map.invalidateSize()).observe(note);
  words.setAttribute("aria-live", "polite");
  label.append(box, words);
  note.append(label);
  follow();
}

function describe(route, line) {
  const [headings, content] = [line.closest("table").tHead.rows[0].cells, element("div", "")];
  const [name, ...details] = line.cells[1].childNodes;
  const number = line.cells[0].textContent;
  content.append(element("b", name ? name.textContent : ""), ...details.map((own) => element("div", own.textContent)));
  content.append(element("div", route.panel.querySelector("b").textContent + (number && `, stop ${number}`)));
  for (const cell of [...line.cells].slice(2).filter((own) => own.textContent)) {
    content.append(element("div", `${headings[cell.cellIndex].textContent}: ${cell.textContent}`));
  }
  return content;
}

function choose(route, line) {
  document.querySelector(".chosen")?.classList.remove("chosen");
  line.classList.add("chosen");
  route.panel.querySelector("details").open = true;
  if (line.dataset.row) map.openPopup(describe(route, line), points[line.dataset.row], { maxWidth: 240 });
  const isBeside = getComputedStyle(document.body).display === "grid";
  (isBeside ? line : map.getContainer()).scrollIntoView({ block: "nearest" });
}

function draw(route) {
  const places = route.rows.map((row) => points[row]);
  const style = { color: route.colour, weight: isCrowded ? 1.2 : 3, interactive: false };
  const returns = route.rows.at(-1) < plan.depots.length;
  // Many straight legs to and from a depot would hide everything else.
  const legs = returns ? [places.slice(0, 2), places.slice(-2)] : [places.slice(0, 2)];
  const faint = { ...style, weight: style.weight / 2, opacity: isCrowded ? 0.12 : 0.6, dashArray: isCrowded ? null : "5 5" };
  const lines = route.road
    ? [L.polyline(route.road, { ...style, opacity: 0.8 })]
    : [L.polyline(legs, faint), L.polyline(places.slice(1, returns ? -1 : undefined), style)];
  const stops = route.rows
    .filter((row) => row >= plan.depots.length)
    .map((row) =>
      L.circleMarker(points[row], { radius: isCrowded ? 2 : 4.5, stroke: false, fillColor: route.colour, fillOpacity: 1 })
        .on("click", () => choose(route, route.panel.querySelector(`[data-row="${row}"]`))),
    );
  return L.layerGroup([...lines, ...stops]);
}

const numbers = L.layerGroup().addTo(map);
function numberStopsInView() {
  const view = map.getBounds();
  const stops = plan.routes
    .filter((route) => route.box.checked)
    .flatMap((route) => route.rows.filter((row) => row >= plan.depots.length).map((row, at) => [route, row, at + 1]))
    .filter(([, row]) => view.contains(points[row]));
  numbers.clearLayers();
  for (const [route, row, number] of stops.length <= MOST_NUMBERS ? stops : []) {
    const html = element("div", number);
    html.style.background = route.colour;
    const icon = L.divIcon({ html, className: "number", iconSize: [number > 99 ? 26 : 18, 18] });
    L.marker(points[row], { icon, keyboard: false })
      .on("click", () => choose(route, route.panel.querySelector(`[data-row="${row}"]`)))
      .addTo(numbers);
  }
}

function show(routes, isShown) {
  for (const route of routes) {
    route.box.checked = isShown;
    route.lane.hidden = !isShown;
    isShown ? route.layer.addTo(map) : route.layer.remove();
  }
  numberStopsInView();
}

function nearestStep(route, event) {
  const drawing = route.lane.querySelector("svg");
  const frame = drawing.getBoundingClientRect();
  const at = ((event.clientX - frame.left) / frame.width) * drawing.viewBox.baseVal.width;
  const gaps = route.lane.dataset.at.split(" ").map((own) => Math.abs(own - at));
  return route.panel.querySelector("tbody").rows[gaps.reduce((best, gap, step) => (gap < gaps[best] ? step : best), 0)];
}

const [panels, lanes] = [document.querySelectorAll(".route"), document.querySelectorAll(".lane[data-at]")];
plan.routes.forEach((route, index) => {
  Object.assign(route, { panel: panels[index], lane: lanes[index], box: panels[index].querySelector("input") });
  route.layer = draw(route);
  route.box.onchange = () => show([route], route.box.checked);
  route.panel.querySelector("tbody").onclick = (event) => choose(route, event.target.closest("tr"));
  route.lane.onclick = (event) => choose(route, nearestStep(route, event));
  route.lane.onmousemove = (event) => {
    route.lane.title = [...describe(route, nearestStep(route, event)).children].map((own) => own.textContent).filter(Boolean).join("\n");
  };
});
document.getElementById("all").onclick = () => show(plan.routes, true);
document.getElementById("none").onclick = () => show(plan.routes, false);
map.on("moveend", numberStopsInView);
show(plan.routes, true);

plan.depots.forEach((name, row) => {
  const icon = L.divIcon({ className: "depot", iconSize: [14, 14] });
  L.marker(points[row], { icon, zIndexOffset: 1000 }).bindPopup(element("b", name)).addTo(map);
});
for (const [row, name, chosen] of plan.passedOver) {
  L.circleMarker(points[row], { radius: isCrowded ? 1.5 : 3, color: "#8a94a1", weight: 1, fillColor: "white", fillOpacity: 1 })
    .bindPopup(element("span", `${name}: not needed, since ${chosen} is served`))
    .addTo(map);
}
for (const [row, name] of plan.unserved) {
  L.circleMarker(points[row], { radius: isCrowded ? 2.5 : 6, color: "#b00020", weight: 2, fillColor: "white", fillOpacity: 1 })
    .bindPopup(element("b", `${name}: not served`))
    .addTo(map);
}
