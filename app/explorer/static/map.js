// The map's interaction: zoom, hover, selection, search, filters and saving a picture.

import { drawHovered, drawLegend, drawMap } from "./map_drawing.js";

const MAX_MATCHES_LISTED = 8;
const MAX_NODES_REDRAWN_WHILE_MOVING = 400;
const MOVES = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const canvas = document.querySelector("#map");
const panel = document.querySelector("#panel");
const finder = document.querySelector("#finder input");
const filters = [...document.querySelectorAll(".legend input")];

const map = await (await fetch(canvas.dataset.source)).json();
map.links = map.links.map((ends) => ends.map((index) => map.nodes[index]));
const tree = d3.quadtree(map.nodes, (node) => node.x, (node) => node.y);
const hidden = new Set();
const view = {
  transform: d3.zoomIdentity,
  isShown: ({ colour, outside }) =>
    outside ? !hidden.has("outside") && (colour < 0 || !hidden.has(`${colour}`)) : !hidden.has(`${colour}`),
};
const zoom = d3.zoom().clickDistance(4);
const surface = d3.select(canvas).call(zoom).on("dblclick.zoom", null);
// The last full drawing. While a large map is dragged or zoomed, only this image is moved.
const buffer = { canvas: document.createElement("canvas"), transform: null, isStale: true };
let frame = 0;
let latestRequest = 0;

function redraw() {
  buffer.isStale = true;
  repaint();
}

function repaint() {
  frame ||= requestAnimationFrame(() => {
    frame = 0;
    const ratio = canvas.width / view.width;
    const canWait = view.moving && buffer.transform && map.nodes.length > MAX_NODES_REDRAWN_WHILE_MOVING;
    if (buffer.isStale && !canWait) {
      const context = buffer.canvas.getContext("2d");
      context.setTransform(ratio, 0, 0, ratio, 0, 0);
      drawMap(context, map, view);
      Object.assign(buffer, { transform: view.transform, isStale: false });
    }
    const context = canvas.getContext("2d");
    const [left, top] = view.transform.apply(buffer.transform.invert([0, 0]));
    const scale = view.transform.k / buffer.transform.k;
    context.resetTransform();
    context.scale(ratio, ratio);
    context.fillStyle = view.palette.card;
    context.fillRect(0, 0, view.width, view.height);
    context.drawImage(buffer.canvas, left, top, scale * view.width, scale * view.height);
    if (view.hovered && !view.moving) drawHovered(context, view);
    canvas.dataset.drawn = view.transform;
  });
}

/** A canvas cannot use CSS variables, so their values are read through an element. */
function readPalette() {
  const probe = document.body.appendChild(document.createElement("span"));
  const read = (variable, className = "") => {
    probe.className = className;
    probe.style.color = `var(--${variable})`;
    return getComputedStyle(probe).color;
  };
  const names = ["card", "paper", "ink", "quiet", "accent", "warm"];
  view.palette = Object.fromEntries(names.map((name) => [name, read(name)]));
  view.palette.hues = new Map(map.legend.map((_, index) => [index, read("hue", `hue-${index}`)]));
  view.palette.hues.set(-1, map.legend.length ? read("hue", "hue-none") : read("accent"));
  probe.remove();
  redraw();
}

function fit() {
  const circles = [...map.nodes, ...map.groups];
  const [[x0, x1], [y0, y1]] = ["x", "y"].map((axis) =>
    d3.extent(circles.flatMap((circle) => [circle[axis] - circle.radius, circle[axis] + circle.radius])),
  );
  const k = Math.min((view.width - 50) / (x1 - x0), (view.height - 100) / (y1 - y0), 2);
  const centred = d3.zoomIdentity.translate(view.width / 2, view.height / 2 - 18).scale(k);
  zoom.scaleExtent([k / 2, 12]).transform(surface, centred.translate(-(x0 + x1) / 2, -(y0 + y1) / 2));
}

function nodeAt(event) {
  const [left, top] = d3.pointer(event, canvas);
  const node = tree.find(...view.transform.invert([left, top]));
  const isHit = Math.hypot(node.left - left, node.top - top) <= node.size + 5;
  return isHit && view.isShown(node) ? node : null;
}

function linkTo(node) {
  const url = new URL(location);
  for (const name of ["host", "page", "source", "target"]) url.searchParams.delete(name);
  if (node) url.searchParams.set(map.level, node.name);
  return url.href;
}

/** Highlight the matches of the search field, or else the panel's selection and its neighbours. */
function updateFocus() {
  const text = finder.value.trim().toLowerCase();
  const matches = map.nodes.filter((node) => text && `${node.name} ${node.label}`.toLowerCase().includes(text));
  listMatches(text, matches);
  const data = panel.querySelector("[data-selected]")?.dataset ?? {};
  const [selected, sources, targets] = [data.selected, data.sources, data.targets].map((indexes) =>
    (indexes?.match(/\d+/g) ?? []).map((index) => map.nodes[index]).filter(Boolean),
  );
  if (text) {
    view.focus = { nodes: new Set(matches), inbound: [], outbound: [] };
  } else {
    view.focus = selected.length === 0 ? null : {
      selected,
      nodes: new Set([...selected, ...sources, ...targets]),
      inbound: sources.map((source) => [source, selected[0]]),
      outbound: targets.map((target) => [selected[0], target]),
    };
  }
  redraw();
}

function listMatches(text, matches) {
  const list = d3.select("#finder ul");
  list.selectChildren().remove();
  for (const node of matches.slice(0, MAX_MATCHES_LISTED)) {
    list.append("li").append("a").attr("class", "choose").attr("href", linkTo(node)).text(node.label);
  }
  const count = `${matches.length} ${matches.length === 1 ? "match" : "matches"}`;
  if (text) list.append("li").attr("class", "aside").text(count);
}

/** Show the panel of another URL without reloading the page, which would lose the zoom. */
async function select(url, { remember = true } = {}) {
  const request = ++latestRequest;
  const page = new DOMParser().parseFromString(await (await fetch(url)).text(), "text/html");
  if (request !== latestRequest) return;
  const nodeCount = page.querySelector("#map")?.dataset.nodes;
  if (Number(nodeCount) !== map.nodes.length) return location.assign(url);
  if (remember) history.pushState(null, "", url);
  panel.replaceChildren(...page.querySelector("#panel").childNodes);
  finder.value = "";
  updateFocus();
  const node = view.focus?.selected[0];
  const isInFrame = ({ left, top }) => left > 0 && top > 0 && left < view.width && top < view.height;
  if (node && !isInFrame(node)) zoom.translateTo(surface, node.x, node.y);
}

function changeZoom(key) {
  if (key in MOVES) zoom.translateBy(surface, ...MOVES[key].map((step) => (60 * step) / view.transform.k));
  else if ("+=-".includes(key)) zoom.scaleBy(surface, key === "-" ? 1 / 1.5 : 1.5);
  else if (key === "0") fit();
  else return false;
  return true;
}

function savePicture() {
  const picture = document.createElement("canvas");
  const context = picture.getContext("2d");
  const legend = map.legend.map((label, index) => ({ label, colour: view.palette.hues.get(index) }));
  const height = view.height + drawLegend(context, legend, view.width, view.palette);
  Object.assign(picture, { width: 2 * view.width, height: 2 * height });
  context.scale(2, 2);
  drawMap(context, map, view);
  context.fillStyle = view.palette.card;
  context.fillRect(0, view.height, view.width, height);
  context.translate(0, view.height);
  drawLegend(context, legend, view.width, view.palette);
  picture.toBlob((blob) => {
    const link = Object.assign(document.createElement("a"), { download: "map.png" });
    link.href = URL.createObjectURL(blob);
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  });
}

zoom.on("zoom end", ({ type, transform, sourceEvent }) => {
  Object.assign(view, { transform, moving: type === "zoom" && Boolean(sourceEvent) });
  redraw();
});
canvas.addEventListener("pointermove", (event) => {
  const node = event.buttons ? null : nodeAt(event);
  if (node === view.hovered) return;
  view.hovered = node;
  canvas.classList.toggle("pointing", Boolean(node));
  canvas.title = node?.name ?? "";
  repaint();
});
canvas.addEventListener("click", (event) => {
  const url = linkTo(nodeAt(event));
  if (url !== location.href) select(url);
});
canvas.addEventListener("dblclick", (event) => {
  const node = nodeAt(event);
  if (!node) return zoom.scaleBy(surface, 2, d3.pointer(event, canvas));
  const isSite = map.level === "host" && !node.outside;
  const query = new URLSearchParams(isSite ? { site: node.name } : { name: node.name, level: map.level });
  location.assign(`${isSite ? "/map" : "/node"}?${query}`);
});
canvas.addEventListener("keydown", (event) => {
  if (!event.ctrlKey && !event.metaKey && changeZoom(event.key)) event.preventDefault();
});
document.addEventListener("click", async (event) => {
  const link = event.target.closest("a.choose");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  await select(link.href);
  panel.focus();
});
document.addEventListener("keydown", ({ key }) => key === "Escape" && panel.querySelector(".close")?.click());
finder.addEventListener("input", updateFocus);
finder.addEventListener("keydown", ({ key }) => key === "Enter" && document.querySelector("#finder a")?.click());
for (const box of filters) {
  box.checked = true;
  box.addEventListener("change", () => {
    hidden[box.checked ? "delete" : "add"](box.value);
    redraw();
  });
}
for (const button of document.querySelectorAll("[data-zoom]")) {
  button.addEventListener("click", () => changeZoom(button.dataset.zoom));
}
document.querySelector("#save").addEventListener("click", savePicture);
addEventListener("popstate", () => select(location.href, { remember: false }));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", readPalette);

function resize() {
  const { width, height } = canvas.getBoundingClientRect();
  if (width === view.width && height === view.height) return;
  Object.assign(view, { width, height });
  for (const each of [canvas, buffer.canvas]) {
    Object.assign(each, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  }
  fit();
}

for (const control of document.querySelectorAll(".zoom, #finder")) control.hidden = false;
readPalette();
resize();
updateFocus();
new ResizeObserver(resize).observe(canvas);
