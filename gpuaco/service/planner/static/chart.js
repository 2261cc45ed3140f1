// The map and the timeline.
import { askAbout, choose, colourOf, desk, isStop, routeOf } from "./desk.js";
import { $, complain, fill, make } from "./dom.js";
import { createMap, idleMarker, isBusy, numberStops, routeLayer, showAll, stepAt, unservedMarker } from "./map.js";

const WORDING = { without: "", remedy: "Start the server with --tiles and another address." };
let map, places, drawn, lines, numbers, ring, trial;
let roads = new Map(); // by a route's vehicle and rows

export const theMap = () => map;
const chooseRow = (_, row) => desk.day.search || choose(row);
const numberThem = () => numberStops(numbers, map.getBounds(), places, drawn, chooseRow);

export function closeMap() {
  map?.remove();
  map = places = null;
}

function draw(stops, routes) {
  if (stops !== places && JSON.stringify(stops.points) !== JSON.stringify(places?.points)) {
    closeMap();
    map = createMap($("#map"), stops, $("#backdrop"), WORDING).on("moveend", numberThem);
    [lines, trial, numbers, ring] = [1, 2, 3, 4].map(() => L.layerGroup().addTo(map));
    roads = new Map();
  }
  [places, drawn] = [stops, routes.filter((route) => route.rows.length)];
  for (const layer of [lines, trial, ring]) layer.clearLayers();
  for (const route of drawn) routeLayer(stops, route, chooseRow).addTo(lines);
  numberThem();
}

export function drawProgress(stops, { routes, route_vehicles: vehicles }) {
  draw(stops, routes.map((rows, at) => {
    const { start, end } = stops.fleet.find((kind) => kind.name === vehicles?.[at]) ?? stops.fleet[0];
    return { rows: rows.length ? [start, ...rows, ...(end === null ? [] : [end])] : [], colour: colourOf(at, stops) };
  }));
}

const keyOf = (route) => JSON.stringify([route.vehicle, route.stops]);
const rowsOf = (route) => route.steps.map((step) => step.row).filter((row) => row !== null);

// Straight lines stand in until the roads have come.
async function fetchRoads() {
  const [{ state }, known] = [desk, roads];
  const routes = state.routes.filter((route) => route.stops.length && !known.has(keyOf(route)));
  if (!routes.length) return;
  const shapes = await askAbout({ source: state.source, routes }, "roads");
  routes.forEach((route, at) => known.set(keyOf(route), shapes[at]));
  if (desk.state === state && !desk.day.search) drawPlan();
}

export function drawPlan() {
  const { stops, view } = desk;
  draw(stops, view.routes.map((route) => ({ rows: rowsOf(route), colour: colourOf(route.index), road: roads.get(keyOf(route)) })));
  for (const [rows, marker] of [[view.passedOver, idleMarker], [view.unserved.map((own) => own.row), unservedMarker]]) {
    for (const row of rows) marker(stops, row).on("click", () => choose(row)).addTo(lines);
  }
  const isFirst = !$("#lanes").firstChild;
  drawTimeline(view);
  if (isFirst) showAll(map, stops); // the timeline has taken some of its room
  drawChoice();
  if (stops.hasRoads) fetchRoads().catch(complain);
}

function drawTimeline({ timeline, routes }) {
  const driven = routes.filter((route) => route.steps.length);
  const lanes = timeline.lanes.map(({ title, middles, paths }, at) => {
    const { index, steps, faults } = driven[at];
    const shapes = Object.entries(paths).map(([kind, d]) => make(`path.${kind}`, { d }));
    const drawing = make("svg", { viewBox: `0 0 ${timeline.width} 20`, preserveAspectRatio: "none" }, shapes);
    const rowAt = (event) => steps[stepAt(event.currentTarget, event)].row;
    const onclick = (event) => isStop(rowAt(event)) && choose(rowAt(event));
    const onmousemove = (event) => (event.currentTarget.title = desk.stops.titles[rowAt(event)] ?? "");
    const attributes = { "--colour": colourOf(index), "data-at": middles, "data-route": index, onclick, onmousemove };
    return make("div.lane", attributes, make(faults.length ? "span.alarm" : "span", {}, title), drawing);
  });
  const ticks = timeline.ticks.map(([at, label]) => make("span", { "--at": `${at}%` }, label));
  $("#timeline small").textContent = timeline.legend;
  fill($("#lanes"), make("div.lane.axis", {}, make("span"), make("div", {}, ticks)), lanes);
}

export function drawChoice() {
  ring.clearLayers();
  if (desk.chosen === null) return;
  const [point, route] = [places.points[desk.chosen], routeOf(desk.chosen)];
  if (route && isBusy(places)) { // the others fade behind it
    L.rectangle(L.latLngBounds(places.points).pad(1), { stroke: false, fillColor: "#f2f4f6", fillOpacity: 0.6, interactive: false }).addTo(ring);
    routeLayer(places, drawn.find((own) => own.rows.includes(desk.chosen)), chooseRow).addTo(ring);
  }
  if (route) {
    const way = roads.get(keyOf(route)) ?? route.stops.map((row) => places.points[row]);
    L.polyline(way, { color: colourOf(route.index), weight: 9, opacity: 0.3, interactive: false }).addTo(ring);
  }
  L.marker(point, { icon: L.divIcon({ className: "ring", iconSize: [34, 34] }), keyboard: false, zIndexOffset: -100 }).addTo(ring);
}

// The inspector keeps to the other side of the map.
export function bringIntoView(row) {
  map.panInside(places.points[row], { padding: [12, 12], animate: false });
  const fromTheRight = map.getSize().x - map.latLngToContainerPoint(places.points[row]).x;
  $("#inspector").classList.toggle("on-the-left", fromTheRight < Math.min($("#inspector").offsetWidth + 40, map.getSize().x / 2));
}

// The two legs that a dragged stop would get, in the view of that move.
export function drawTrial(row, view) {
  trial.clearLayers();
  const route = view?.routes.find((own) => own.stops.includes(row));
  if (!route) return;
  const rows = rowsOf(route);
  const legs = rows.slice(rows.indexOf(row) - 1, rows.indexOf(row) + 2).map((own) => places.points[own]);
  L.polyline(legs, { color: colourOf(route.index), weight: 5, dashArray: "2 9", interactive: false }).addTo(trial);
}

// The stop that is nearest to the pointer, if one is within so many pixels.
export function stopNear(event, reach, isWanted = () => true) {
  const pointer = map.mouseEventToContainerPoint(event);
  let nearest = null;
  places.points.forEach((point, row) => {
    const gap = pointer.distanceTo(map.latLngToContainerPoint(point));
    if (gap < reach && isStop(row) && isWanted(row)) [nearest, reach] = [row, gap];
  });
  return nearest;
}
