// Draws the result of /api/map on a 2D canvas. It needs no WebGL.

const FONT = "system-ui, -apple-system, 'Segoe UI', 'Liberation Sans', sans-serif";
const LABEL_HEIGHT = 15;
const MAX_LABEL_LENGTH = 34;
const MAX_LABELS_TRIED = 500;
const MAX_OBSTACLES = 400;
const PIXELS_PER_LABEL = 7000;

/**
 * `view` has the canvas's `width` and `height`, the zoom `transform`, the `palette`,
 * `isShown(node)` and `focus` (null, or the nodes and links to highlight).
 */
export function drawMap(context, map, view) {
  const { transform, palette, focus } = view;
  context.fillStyle = palette.card;
  context.fillRect(0, 0, view.width, view.height);
  // Circles grow more slowly than the zoom, which makes room for labels between them.
  const scale = Math.min(transform.k, Math.sqrt(transform.k));
  const place = (item, k) => {
    item.left = transform.applyX(item.x);
    item.top = transform.applyY(item.y);
    item.size = Math.max(item.radius * k, 1);
  };
  for (const node of map.nodes) place(node, scale);
  for (const group of map.groups) place(group, transform.k);
  const inFrame = ({ left, top, size }) =>
    left > -size && top > -size && left < view.width + size && top < view.height + size;
  const nodes = map.nodes.filter((node) => inFrame(node) && view.isShown(node));
  const bright = focus ? nodes.filter((node) => focus.nodes.has(node)) : nodes;

  fillCircles(context, map.groups, palette.paper);
  const alpha = focus ? 0.06 : Math.max(0.1, Math.min(0.35, 7 / Math.sqrt(map.links.length)));
  drawLinks(context, map.links, view, palette.quiet, alpha);
  if (focus) {
    drawNodes(context, nodes, palette, 0.18);
    drawLinks(context, focus.outbound, view, palette.warm, 0.6);
    drawLinks(context, focus.inbound, view, palette.accent, 0.6);
  }
  drawNodes(context, bright, palette, 1);
  const selected = focus?.selected ?? [];
  strokeCircles(context, selected, palette.ink, 2, 2);
  drawLabels(context, selected, map.groups.filter(inFrame), bright, view);
}

/** Marks and names the node under the pointer, on top of a finished drawing. */
export function drawHovered(context, view) {
  strokeCircles(context, [view.hovered], view.palette.ink, 2, 2);
  drawLabels(context, [view.hovered], [], [], view);
}

/** Draws the legend in rows from the top left, and returns its height. */
export function drawLegend(context, entries, width, palette) {
  let [left, top] = [16, 18];
  context.font = `13px ${FONT}`;
  context.textBaseline = "middle";
  for (const { label, colour } of entries) {
    const length = context.measureText(label).width + 34;
    if (left > 16 && left + length > width) [left, top] = [16, top + 22];
    fillCircles(context, [{ left: left + 6, top, size: 6 }], colour);
    context.fillStyle = palette.ink;
    context.fillText(label, left + 17, top);
    left += length;
  }
  return top + 18;
}

function drawLinks(context, links, view, colour, alpha) {
  Object.assign(context, { strokeStyle: colour, globalAlpha: alpha, lineWidth: 1 });
  // A separate stroke for each line is faster than one path that crosses itself many times.
  for (const [from, to] of links) {
    if (!view.isShown(from) || !view.isShown(to)) continue;
    // Each link bends to its right, so the two directions of a pair can be told apart.
    const [dx, dy] = [to.left - from.left, to.top - from.top];
    context.beginPath();
    context.moveTo(from.left, from.top);
    context.quadraticCurveTo(from.left + dx / 2 - dy / 8, from.top + dy / 2 + dx / 8, to.left, to.top);
    context.stroke();
  }
  context.globalAlpha = 1;
}

function drawNodes(context, nodes, palette, alpha) {
  context.globalAlpha = alpha;
  for (const [colour, members] of d3.group(nodes, (node) => node.colour)) {
    const hollow = members.filter((node) => node.outside);
    fillCircles(context, members.filter((node) => !node.outside), palette.hues.get(colour));
    fillCircles(context, hollow, palette.card);
    strokeCircles(context, hollow, palette.hues.get(colour), 2, -1);
  }
  context.globalAlpha = 1;
}

function fillCircles(context, circles, colour) {
  context.fillStyle = colour;
  for (const { left, top, size } of circles) {
    context.beginPath();
    context.arc(left, top, size, 0, 2 * Math.PI);
    context.fill();
  }
}

function strokeCircles(context, circles, colour, lineWidth, offset) {
  Object.assign(context, { strokeStyle: colour, lineWidth });
  for (const { left, top, size } of circles) {
    context.beginPath();
    context.arc(left, top, size + offset, 0, 2 * Math.PI);
    context.stroke();
  }
}

/** Labels are placed in order of importance, each only where it overlaps no earlier one. */
function drawLabels(context, marked, groups, nodes, view) {
  const boxes = [];
  const overlaps = (a, b) => a.x0 < b.x1 && b.x0 < a.x1 && a.y0 < b.y1 && b.y0 < a.y1;
  // A disc has no free space between its nodes, so there a label may cover some.
  const obstacles = groups.length || nodes.length > MAX_OBSTACLES ? [] : nodes;
  const covers = (box, { left, top, size }) =>
    Math.hypot(Math.max(box.x0 - left, 0, left - box.x1), Math.max(box.y0 - top, 0, top - box.y1)) < size - 2;
  context.textBaseline = "middle";

  function write({ label, left, top, size }, colour, { isGroup = false, avoid = [] } = {}) {
    const text = label.length > MAX_LABEL_LENGTH ? `${label.slice(0, MAX_LABEL_LENGTH - 1)}…` : label;
    const half = context.measureText(text).width / 2 + 2;
    const [across, down] = [size + half + 1, size + LABEL_HEIGHT / 2 + 1];
    const offsets = isGroup ? [[0, -down], [0, down]] : [[0, down], [0, -down], [across, 0], [-across, 0]];
    for (const [dx, dy] of offsets) {
      const [x, y] = [left + dx, top + dy];
      const box = { x0: x - half, x1: x + half, y0: y - LABEL_HEIGHT / 2, y1: y + LABEL_HEIGHT / 2 };
      const fits = box.x0 >= 0 && box.y0 >= 0 && box.x1 <= view.width && box.y1 <= view.height;
      if (!fits || boxes.some((other) => overlaps(box, other))) continue;
      if (avoid.some((circle) => covers(box, circle))) continue;
      boxes.push(box);
      Object.assign(context, { fillStyle: view.palette.card, globalAlpha: 0.85 });
      context.fillRect(box.x0, box.y0, 2 * half, LABEL_HEIGHT);
      Object.assign(context, { fillStyle: colour, globalAlpha: 1 });
      context.fillText(text, box.x0 + 2, y);
      return true;
    }
    return false;
  }

  context.font = `600 13px ${FONT}`;
  for (const node of marked) write(node, view.palette.ink);
  for (const group of groups.filter((each) => each.label)) write(group, view.palette.ink, { isGroup: true });
  context.font = `12px ${FONT}`;
  // Labels hide the nodes of a dense disc, so they get less room there until one zooms in.
  const isDense = groups.length && view.transform.k < 1.5 && !view.focus;
  const limit = boxes.length + (view.width * view.height) / PIXELS_PER_LABEL / (isDense ? 12 : 1);
  const ordered = d3.sort(nodes, (node) => -node.radius * (node.outside ? 0.7 : 1));
  for (const [position, node] of ordered.slice(0, MAX_LABELS_TRIED).entries()) {
    if (boxes.length >= limit) break;
    if (marked.includes(node)) continue;
    const colour = node.outside ? view.palette.quiet : view.palette.ink;
    if (!write(node, colour, { avoid: obstacles }) && position < 8) write(node, colour);
  }
}
