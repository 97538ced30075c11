// What the pointer does on the canvas.

import { byId, toast } from "./dom.js";
import { isDot } from "./label_marks.js";
import { addClass, labels, paint } from "./labels.js";
import { post, token } from "./server.js";
import { polygonPixels, strokePixels } from "./shapes.js";
import { changed, following, onFrame, pixelAt, state } from "./state.js";
import { pan, toCube, toScreen, view, visible, zoomBy } from "./view.js";

const SLIP = 5; // screen pixels that a click may move, and still not be a drag
const SNAP = 9; // around the first corner, where a click closes a polygon

let drag = null;

const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
export const isBrush = () => ["brush", "eraser"].includes(state.tool);
export const closesPolygon = (point) =>
  state.corners.length > 2 && distance(toScreen(point), toScreen(state.corners[0])) < SNAP;

function label(pixels, id) {
  if (!pixels.some((pixel) => state.valid[pixel])) return toast("There is no pixel with data there.");
  changed({ showLabels: true });
  paint(pixels, id ?? addClass());
}

export function closePolygon() {
  if (state.corners.length < 3) return;
  label([...polygonPixels(state.corners, state.scene)], state.chosen);
  changed({ corners: [] });
}

function click(point) {
  if (state.tool === "point" && pixelAt(point) !== null) label([pixelAt(point)], state.chosen);
  if (state.tool !== "polygon") return;
  const repeatsLast = state.corners.length && distance(toScreen(point), toScreen(state.corners.at(-1))) < SLIP / 2;
  if (closesPolygon(point) || repeatsLast) closePolygon();
  else changed({ corners: [...state.corners, point] });
}

function extendStroke(from, to) {
  const { pixels, undrawn } = state.stroke;
  for (const pixel of strokePixels(from, to, state.size, state.scene)) {
    if (pixels.has(pixel)) continue;
    pixels.add(pixel);
    undrawn.push(pixel);
  }
}

function endStroke() {
  const { pixels, id } = state.stroke;
  changed({ stroke: null });
  // Seen from afar, a label is a dot that is wider than its pixel, and a small eraser would keep missing it.
  if (id === 0) paint([...pixels, ...dotsNear(state.cursor, pixels)], 0);
  else if (pixels.size) label([...pixels], id);
}

function dotsNear(point, erased) {
  if (!point || [...erased].some((pixel) => labels.ids[pixel])) return [];
  const reach = SLIP / view.zoom;
  return [...new Set(strokePixels(point, point, Math.ceil(2 * reach), state.scene))].filter(isDot);
}

export function installTools() {
  const canvas = byId("canvas");
  const at = (event) => {
    const box = canvas.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  };

  canvas.addEventListener("pointerdown", (event) => {
    if (drag) return;
    canvas.setPointerCapture(event.pointerId);
    drag = { start: at(event), last: at(event), pans: event.button !== 0 || state.holdsSpace };
    changed({ cursor: toCube(at(event)) });
    if (drag.pans) return;
    if (!isBrush()) return;
    changed({ stroke: { id: state.tool === "eraser" ? 0 : state.chosen, pixels: new Set(), undrawn: [] } });
    extendStroke(state.cursor, state.cursor);
  });

  canvas.addEventListener("pointermove", (event) => {
    const point = at(event);
    if (state.stroke) extendStroke(state.cursor, toCube(point));
    else if (drag && (drag.pans ||= distance(point, drag.start) > SLIP)) {
      pan(point.x - drag.last.x, point.y - drag.last.y);
      drag.last = point;
    }
    changed({ cursor: toCube(point) });
  });

  canvas.addEventListener("pointerup", () => {
    if (state.stroke) endStroke();
    else if (drag && !drag.pans && !isBrush()) click(toCube(drag.start));
    drag = null;
    changed();
  });

  canvas.addEventListener("pointercancel", () => {
    drag = null;
    changed({ stroke: null });
  });
  canvas.addEventListener("pointerleave", () => changed({ cursor: null }));
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());

  const turn = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    const speed = event.ctrlKey ? 0.01 : 0.003; // a pinch on a touchpad comes with Ctrl
    zoomBy(Math.exp(-Math.max(-0.5, Math.min(0.5, pixels * speed))), at(event));
  };
  canvas.addEventListener("wheel", turn, { passive: false });

  // The server maps what is in sight first. With the token in the key, a restarted one is told again.
  const attend = following((text) => post("attention", JSON.parse(text)));
  onFrame(() => {
    canvas.classList.toggle("moving", Boolean(drag?.pans) || state.holdsSpace);
    if (!state.outage) attend(JSON.stringify({ ...visible(), token }));
  });
}
