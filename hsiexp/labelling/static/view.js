// Zoom and pan: where the cube lies on the screen.

import { byId } from "./dom.js";
import { changed, state } from "./state.js";

const MOST_ZOOM = 64;
const MARGIN = 10;
const BORDER = 70;
const HINT_HEIGHT = 38;

export const view = { zoom: 1, x: 0, y: 0, isFitted: true }; // x and y are those of the cube's top left corner

const room = () => ({ width: byId("canvas").clientWidth, height: byId("canvas").clientHeight });
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const toScreen = ({ x, y }) => ({ x: view.x + x * view.zoom, y: view.y + y * view.zoom });
export const toCube = ({ x, y }) => ({ x: (x - view.x) / view.zoom, y: (y - view.y) / view.zoom });

function fittingZoom() {
  const [{ width, height }, { rows, cols }] = [room(), state.scene];
  return clamp(Math.min((width - 2 * MARGIN) / cols, (height - 2 * MARGIN - HINT_HEIGHT) / rows), 0.01, MOST_ZOOM);
}

export function fit() {
  centre({ x: state.scene.cols / 2, y: state.scene.rows / 2 }, fittingZoom());
  view.isFitted = true;
}

export function centre({ x, y }, zoom) {
  const { width, height } = room();
  // Near the cube's border the point leaves the centre, rather than half of the screen staying empty.
  const start = (at, length, space) =>
    length * zoom + 2 * BORDER < space
      ? (space - length * zoom) / 2
      : clamp(space / 2 - at * zoom, space - length * zoom - BORDER, BORDER);
  const { rows, cols } = state.scene;
  Object.assign(view, { zoom, x: start(x, cols, width), y: start(y, rows, height - HINT_HEIGHT) });
  pan(0, 0);
}

// A part of the cube always stays in sight.
export function pan(right, down) {
  const [{ width, height }, { rows, cols }] = [room(), state.scene];
  view.x = clamp(view.x + right, 40 - cols * view.zoom, width - 40);
  view.y = clamp(view.y + down, 40 - rows * view.zoom, height - 40);
  view.isFitted = false;
  changed();
}

export function zoomBy(factor, around = { x: room().width / 2, y: room().height / 2 }) {
  const point = toCube(around);
  view.zoom = clamp(view.zoom * factor, fittingZoom() / 2, MOST_ZOOM);
  pan(around.x - toScreen(point).x, around.y - toScreen(point).y);
}

// The rows and columns in sight, each as start and stop.
export function visible() {
  const [{ width, height }, { rows, cols }] = [room(), state.scene];
  const [first, last] = [toCube({ x: 0, y: 0 }), toCube({ x: width, y: height })];
  return {
    rows: [clamp(Math.floor(first.y), 0, rows), clamp(Math.ceil(last.y), 0, rows)],
    cols: [clamp(Math.floor(first.x), 0, cols), clamp(Math.ceil(last.x), 0, cols)],
  };
}
