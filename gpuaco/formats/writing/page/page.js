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
map.attributionControl.setPrefix("Leaflet");
map.fitBounds(L.latLngBounds(points), { padding: [16, 16], maxZoom: plan.geographic ? 17 : 2 });
if (plan.geographic) L.control.scale({ imperial: false }).addTo(map);

function showBackdrop() {
  const note = document.getElementById("backdrop");
  if (!plan.tiles) {
    const placing = plan.estimated ? "The stops are placed by their distances. " : "";
    note.textContent = `${placing}This page loads nothing from the network.`;
    return;
  }
  const credit = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
  const tiles = L.tileLayer(plan.tiles.url, { maxZoom: 19, attribution: plan.tiles.isOsm ? credit : "" });
  const [label, box, words] = [element("label", ""), element("input", ""), element("span", "")];
  let hasLoaded = false;
  function follow() {
    box.checked ? tiles.addTo(map) : tiles.remove();
    words.textContent = box.checked
      ? ` Street map: its tiles load from ${plan.tiles.host}, which sees the area that you look at.`
      : " Street map: off. Nothing is loaded from the network.";
  }
  tiles.on("tileload", () => (hasLoaded = true));
  tiles.on("load", () => {
    if (box.checked && !hasLoaded) words.textContent = ` Street map: ${plan.tiles.host} sends no tiles; all else works.`;
  });
  Object.assign(box, { type: "checkbox", checked: true, onchange: follow });
  label.append(box, words);
  note.append(label);
  follow();
}

function describe(route, line) {
  const [headings, content] = [line.closest("table").tHead.rows[0].cells, element("div", "")];
  const [name, details] = line.cells[1].childNodes;
  const number = line.cells[0].textContent;
  content.append(element("b", name ? name.textContent : ""), element("div", details ? details.textContent : ""));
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
for (const [row, name] of plan.unserved) {
  L.circleMarker(points[row], { radius: isCrowded ? 2.5 : 6, color: "#b00020", weight: 2, fillColor: "white", fillOpacity: 1 })
    .bindPopup(element("b", `${name}: not served`))
    .addTo(map);
}
showBackdrop();
