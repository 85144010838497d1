// The server draws the map. This adds zoom, names where there is room, and choosing in place.

const map = document.getElementById("map");
const scene = document.getElementById("scene");
const panel = document.getElementById("panel");
const frame = map.viewBox.baseVal;
const arcs = [...map.querySelectorAll(".arc")];
const labels = map.querySelectorAll(".labels text");
const hosts = [...map.querySelectorAll(".host")].map((element, place) => {
  const { e: x, f: y } = element.transform.baseVal[0].matrix;
  const label = labels[place];
  const radius = element.querySelector("circle").r.baseVal.value;
  const width = label.getComputedTextLength() + 6;
  return { element, name: element.dataset.host, x, y, radius, label, width, lit: false };
});

const LINE = 13;
const LEADERS = 12; // Their names may cover a circle.
const STEP = 60;
const zoom = d3.behavior.zoom().scaleExtent([0.7, 24]).on("zoom", show);

function show() {
  const pixels = zoom.scale() * map.getScreenCTM().a;
  // Circles grow more slowly than distances, so zooming in opens up a crowd.
  const circle = zoom.scale() ** -0.7;
  scene.setAttribute("transform", `translate(${zoom.translate()}) scale(${zoom.scale()})`);
  map.style.setProperty("--pixel", 1 / pixels);
  map.style.setProperty("--circle", circle);
  placeLabels(pixels, circle * pixels);
}

// The best hosts choose first, from the four sides of their circle. All is measured in pixels.
function placeLabels(pixels, perRadius) {
  const lit = hosts.filter((host) => host.lit);
  const named = lit.length ? lit : hosts;
  const taken = [];
  const circles = named.map(({ x, y, radius }) => {
    const side = 1.7 * radius * perRadius;
    return { x: x * pixels, y: y * pixels, width: side, height: side };
  });
  hosts.forEach((host) => host.label.setAttribute("visibility", "hidden"));
  for (const host of named.toSorted((a, b) => isChosen(b) - isChosen(a))) {
    const down = host.radius * perRadius + LINE / 2 + 1;
    const across = host.radius * perRadius + host.width / 2 + 1;
    const boxes = [[0, down], [0, -down], [across, 0], [-across, 0]].map(([dx, dy]) => ({
      dx, dy, x: host.x * pixels + dx, y: host.y * pixels + dy, width: host.width, height: LINE,
    }));
    const free = boxes.filter((box) => isInFrame(box, pixels) && !taken.some((other) => overlap(box, other)));
    const leads = isChosen(host) || named.indexOf(host) < LEADERS;
    const box = free.find((box) => !circles.some((other) => overlap(box, other))) ?? (leads && free[0]);
    if (box) {
      taken.push(box);
      d3.select(host.label).attr({ x: box.dx, y: box.dy + 4, visibility: "visible" });
    }
  }
}

const isChosen = (host) => host.element.classList.contains("chosen");

function isInFrame(box, pixels) {
  const [width, height] = [frame.width * pixels, frame.height * pixels];
  return (
    Math.abs(2 * box.x - width) + box.width <= Math.max(width, map.clientWidth) &&
    Math.abs(2 * box.y - height) + box.height <= Math.max(height, map.clientHeight)
  );
}

function overlap(a, b) {
  return 2 * Math.abs(a.x - b.x) < a.width + b.width && 2 * Math.abs(a.y - b.y) < a.height + b.height;
}

function light({ host, source, target }) {
  const chosen = [host, source, target].filter(Boolean);
  const names = new Set(chosen);
  for (const arc of arcs) {
    const { source: from, target: to } = arc.dataset;
    const lit = source ? from === source && to === target : from === host || to === host;
    if (arc.classList.toggle("lit", lit)) names.add(from).add(to);
  }
  for (const each of hosts) {
    each.lit = each.element.classList.toggle("lit", names.has(each.name));
    each.element.classList.toggle("chosen", chosen.includes(each.name));
  }
  map.classList.toggle("focused", names.size > 0);
  show();
}

const lightChosen = () => light(Object.fromEntries(new URLSearchParams(location.search)));

// Take only the panel from the page at the present address, so that the zoom stays as it is.
async function loadPanel() {
  lightChosen();
  const address = location.href;
  const html = await fetch(address).then((reply) => reply.text(), () => "");
  const fresh = new DOMParser().parseFromString(html, "text/html").getElementById("panel");
  if (address !== location.href) return;
  if (!fresh) return location.reload();
  panel.replaceChildren(...fresh.childNodes);
  panel.focus({ preventScroll: true });
}

function choose(address) {
  history.pushState(null, "", address);
  loadPanel();
}

function move(factor, dx = 0, dy = 0) {
  const [least, most] = zoom.scaleExtent();
  const scale = Math.min(Math.max(zoom.scale() * factor, least), most);
  const centre = [frame.width / 2, frame.height / 2];
  const [x, y] = zoom.translate().map((t, axis) => centre[axis] + ((t - centre[axis]) * scale) / zoom.scale());
  zoom.scale(scale).translate([x + dx, y + dy]);
  show();
}

const commands = {
  "+": () => move(1.5),
  "=": () => move(1.5),
  "-": () => move(1 / 1.5),
  0: () => zoom.scale(1).translate([0, 0]) && show(),
  ArrowLeft: () => move(1, STEP, 0),
  ArrowRight: () => move(1, -STEP, 0),
  ArrowUp: () => move(1, 0, STEP),
  ArrowDown: () => move(1, 0, -STEP),
};

d3.select(map).call(zoom);
map.addEventListener("keydown", (event) => {
  if (event.key in commands && !(event.ctrlKey || event.metaKey || event.altKey)) {
    event.preventDefault();
    commands[event.key]();
  }
});
document.querySelector(".zoom").hidden = false;
for (const button of document.querySelectorAll("[data-zoom]")) {
  button.addEventListener("click", commands[button.dataset.zoom]);
}

for (const { element, name } of hosts) {
  for (const type of ["pointerenter", "focus"]) element.addEventListener(type, () => light({ host: name }));
  for (const type of ["pointerleave", "blur"]) element.addEventListener(type, lightChosen);
}

document.addEventListener("click", (event) => {
  // D3 prevents the click that ends a drag.
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.shiftKey) return;
  const link = event.target === map ? panel.querySelector(".close") : event.target.closest(".arc, .host, .choose");
  if (link) {
    event.preventDefault();
    choose(link.getAttribute("href"));
  }
});
document.addEventListener("keydown", (event) => event.key === "Escape" && panel.querySelector(".close")?.click());
addEventListener("popstate", loadPanel);
addEventListener("resize", show);
lightChosen();
