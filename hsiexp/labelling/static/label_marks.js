// Draws the labels: patches with a rim, which sets them off from the map, and single pixels as dots.

import { element } from "./dom.js";
import { labels } from "./labels.js";
import { cornerOf, state } from "./state.js";
import { toScreen, view } from "./view.js";

const DOT_RADIUS = 4.5;
const MOST_DOTS = 2000; // more would hide the picture

let marks = null;

// Among other labels, a dot would only hide its neighbours.
export function isDot(pixel) {
  const { ids } = labels;
  const neighbours = [-1, 1, -state.scene.cols, state.scene.cols].map((step) => ids[pixel + step]).filter(Boolean);
  return ids[pixel] > 0 && neighbours.length < 2 && !neighbours.includes(ids[pixel]);
}

function traced() {
  if (marks?.version === labels.version) return marks;
  const [{ rows, cols }, { ids }] = [state.scene, labels];
  const colours = new Map(labels.classes.map(({ id, colour }) => [id, colour]));
  const layer = element("canvas", { width: cols, height: rows });
  const [ink, rims, dots] = [layer.getContext("2d"), new Path2D(), []];
  const edge = (x, y, across, down) => {
    rims.moveTo(x, y);
    rims.lineTo(x + across, y + down);
  };
  for (let row = 0; row < rows; row++) {
    for (let col = 0, length = 1; col < cols; col += length) {
      const [pixel, id] = [row * cols + col, ids[row * cols + col]];
      for (length = 1; col + length < cols && ids[pixel + length] === id; ) length++;
      if (!id) continue;
      Object.assign(ink, { fillStyle: colours.get(id) }).fillRect(col, row, length, 1);
      if (length === 1 && isDot(pixel)) dots.push([pixel, colours.get(id)]);
      if (col === 0 || !ids[pixel - 1]) edge(col, row, 0, 1);
      if (col + length === cols || !ids[pixel + length]) edge(col + length, row, 0, 1);
      for (let k = 0; k < length; k++) {
        if (!ids[pixel + k - cols]) edge(col + k, row, 1, 0);
        if (!ids[pixel + k + cols]) edge(col + k, row + 1, 1, 0);
      }
    }
  }
  return (marks = { version: labels.version, layer, rims, dots });
}

// Many rims take long to draw, so the drawing is kept until the labels or the view change.
const sheet = element("canvas");
let sheetShows = null;

export function drawLabels(context) {
  const { width, height } = context.canvas;
  if (!width || !height) return;
  const shows = [labels.version, view.x, view.y, view.zoom, width, height].join();
  if (shows !== sheetShows) {
    const ink = Object.assign(sheet, { width, height }).getContext("2d");
    ink.setTransform(context.getTransform());
    drawMarks(ink);
    sheetShows = shows;
  }
  context.drawImage(sheet, 0, 0, width / window.devicePixelRatio, height / window.devicePixelRatio);
}

function drawMarks(context) {
  const { layer, rims, dots } = traced();
  context.save();
  context.transform(view.zoom, 0, 0, view.zoom, view.x, view.y);
  Object.assign(context, { imageSmoothingEnabled: false, globalAlpha: 0.85 }).drawImage(layer, 0, 0);
  Object.assign(context, { globalAlpha: 1, lineCap: "square" });
  if (view.zoom >= 2) Object.assign(context, { strokeStyle: "#000", lineWidth: 2.6 / view.zoom }).stroke(rims);
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 1 / view.zoom }).stroke(rims);
  context.restore();
  for (const [pixel, colour] of view.zoom < 2 * DOT_RADIUS && dots.length <= MOST_DOTS ? dots : []) {
    const { x, y } = toScreen(cornerOf(pixel));
    for (const [fill, more] of [["#000", 2], ["#fff", 1.1], [colour, 0]]) {
      context.beginPath();
      context.arc(x + view.zoom / 2, y + view.zoom / 2, DOT_RADIUS - 0.5 + more, 0, 2 * Math.PI);
      Object.assign(context, { fillStyle: fill }).fill();
    }
  }
}
