// A plan's own page. It follows map.js in one script.
const plan = JSON.parse(document.getElementById("plan").textContent);
const points = plan.points;
const remedy = location.protocol.startsWith("http")
  ? "Write the page with --tiles and another server."
  : "Some servers refuse a page that is opened as a file: open it from a web server, or write it with --tiles and another server.";
const wording = { without: "This page loads nothing from the network.", remedy };
const map = createMap(document.getElementById("map"), plan, document.getElementById("backdrop"), wording);

function describe(route, line) {
  const [headings, content] = [line.closest("table").tHead.rows[0].cells, element("div", "")];
  const [name, ...details] = line.cells[1].childNodes;
  const number = line.cells[0].textContent;
  content.append(element("b", name ? name.textContent : ""), ...details.map((own) => element("div", own.textContent)));
  content.append(element("div", route.panel.querySelector("b").textContent + (number && `, stop ${number}`)));
  for (const cell of [...line.cells].slice(2).filter((own) => own.textContent && !own.firstElementChild)) {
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

const chooseRow = (route, row) => choose(route, route.panel.querySelector(`[data-row="${row}"]`));
const nearestStep = (route, event) => route.panel.querySelector("tbody").rows[stepAt(route.lane, event)];

const numbers = L.layerGroup().addTo(map);
function numberStopsInView() {
  numberStops(numbers, map.getBounds(), plan, plan.routes.filter((route) => route.box.checked), chooseRow);
}

function show(routes, isShown) {
  for (const route of routes) {
    route.box.checked = isShown;
    route.lane.hidden = !isShown;
    isShown ? route.layer.addTo(map) : route.layer.remove();
  }
  numberStopsInView();
}

const [panels, lanes] = [document.querySelectorAll(".route"), document.querySelectorAll(".lane[data-at]")];
plan.routes.forEach((route, index) => {
  Object.assign(route, { panel: panels[index], lane: lanes[index], box: panels[index].querySelector("input") });
  route.layer = routeLayer(plan, route, chooseRow);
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

for (const [row, name, chosen] of plan.passedOver) {
  idleMarker(plan, row).bindPopup(element("span", `${name}: not needed, since ${chosen} is served`)).addTo(map);
}
for (const [row, name] of plan.unserved) {
  unservedMarker(plan, row).bindPopup(element("b", `${name}: not served`)).addTo(map);
}
