// Draws the stage: the picture, the map, the labels, and what the hand is doing.

import { byId, element, sharpContext } from "./dom.js";
import { canBeMapped, classOf, labels } from "./labels.js";
import { drawLabels } from "./label_marks.js";
import { isCurrent, map, mapLayers } from "./map.js";
import { brushRows } from "./shapes.js";
import { changed, cornerOf, onChange, pixelAt, state } from "./state.js";
import { closesPolygon, isBrush } from "./tools.js";
import { fit, toScreen, view } from "./view.js";

// A map of older labels pales at once, and more if the new one takes long. All at once, each click would flicker.
const [JUST_OUTDATED, OUTDATED] = [0.8, 0.3]; // of the map's opacity
const PATIENCE = 300; // milliseconds
const PEEPHOLE = 85; // its radius on the screen

let outdatedSince = null;
let grey = null;

export function installCanvas() {
  const canvas = byId("canvas");
  new ResizeObserver(() => (view.isFitted ? fit() : changed())).observe(canvas);
  const ofTheUser = ["picture", "layer", "opacity", "showLabels", "cursor", "stroke", "corners", "question", "tool", "size", "chosen"];
  const values = () => [
    ...ofTheUser.map((key) => state[key]),
    ...[labels.version, map.drawn, map.pieces, strength()],
    ...[view.x, view.y, view.zoom, canvas.clientWidth, canvas.clientHeight, devicePixelRatio],
  ];
  onChange(values, () => draw(sharpContext(canvas)));
}

function draw(context) {
  context.imageSmoothingEnabled = view.zoom * window.devicePixelRatio < 1;
  context.lineJoin = "round";
  if (state.picture) drawLayer(context, state.picture, 1);
  if (state.layer !== "none" && canBeMapped() && map.drawn !== null) drawMap(context);
  if (state.showLabels) drawLabels(context);
  if (state.question !== null && state.picture) drawPeephole(context);
  if (state.stroke) drawStroke(context);
  if (state.corners.length) drawPolygon(context);
  if (state.question !== null) drawQuestion(context);
  if (state.cursor && state.tool !== "polygon") drawCursor(context);
}

function drawLayer(context, image, opacity) {
  context.globalAlpha = opacity;
  context.drawImage(image, view.x, view.y, image.width * view.zoom, image.height * view.zoom);
  context.globalAlpha = 1;
}

function strength() {
  if (isCurrent()) outdatedSince = null;
  else if (outdatedSince === null) {
    outdatedSince = performance.now();
    setTimeout(changed, PATIENCE + 10);
  }
  return isCurrent() ? 1 : performance.now() - outdatedSince < PATIENCE ? JUST_OUTDATED : OUTDATED;
}

function drawMap(context) {
  const { newest, older } = mapLayers();
  // The picture turns grey beneath the map, or its colours would mix with those of the classes.
  if (state.picture) drawLayer(context, greyPicture(), Math.min(1, 1.6 * state.opacity));
  if (map.lacking) drawLayer(context, older, state.opacity * OUTDATED);
  drawLayer(context, newest, state.opacity * strength());
}

function greyPicture() {
  const { picture } = state;
  if (grey?.picture !== picture) {
    grey = { picture, layer: element("canvas", { width: picture.width, height: picture.height }) };
    const ink = grey.layer.getContext("2d");
    ink.drawImage(picture, 0, 0);
    Object.assign(ink, { globalCompositeOperation: "saturation" }).fillRect(0, 0, picture.width, picture.height);
    Object.assign(ink, { globalCompositeOperation: "destination-in" }).drawImage(picture, 0, 0);
  }
  return grey.layer;
}

// Around a question the bare picture shows, so that the map does not put the answer in the user's mouth.
function drawPeephole(context) {
  const { x, y } = toScreen(cornerOf(state.question));
  const hole = new Path2D();
  hole.arc(x + view.zoom / 2, y + view.zoom / 2, PEEPHOLE, 0, 2 * Math.PI);
  context.save();
  context.clip(hole);
  drawLayer(context, state.picture, 1);
  context.restore();
  outline(context, hole, "white", 1);
}

function drawStroke(context) {
  const { stroke, scene } = state;
  stroke.layer ??= element("canvas", { width: scene.cols, height: scene.rows });
  const ink = stroke.layer.getContext("2d");
  ink.fillStyle = stroke.id === 0 ? "black" : (classOf(stroke.id)?.colour ?? labels.saved.freeColours[0]);
  for (const { x, y } of stroke.undrawn.splice(0).map(cornerOf)) ink.fillRect(x, y, 1, 1);
  drawLayer(context, stroke.layer, 0.8);
}

// Light on dark, which shows on any ground.
function outline(context, path, colour = "white", width = 1.5) {
  Object.assign(context, { strokeStyle: "#000c", lineWidth: width + 2 }).stroke(path);
  Object.assign(context, { strokeStyle: colour, lineWidth: width }).stroke(path);
}

function drawPolygon(context) {
  const [path, first] = [new Path2D(), new Path2D()];
  const corners = [...state.corners, ...(state.cursor ? [state.cursor] : [])].map(toScreen);
  for (const { x, y } of corners) path.lineTo(x, y);
  const colour = classOf(state.chosen)?.colour ?? labels.saved.freeColours[0];
  Object.assign(context, { fillStyle: `${colour}55` }).fill(path, "evenodd");
  outline(context, path, colour);
  first.arc(corners[0].x, corners[0].y, state.cursor && closesPolygon(state.cursor) ? 9 : 4, 0, 2 * Math.PI);
  outline(context, first);
}

function drawQuestion(context) {
  const [{ x, y }, side, path] = [toScreen(cornerOf(state.question)), view.zoom, new Path2D()];
  path.rect(x - 2, y - 2, side + 4, side + 4);
  for (const [across, down] of [[1, 0], [-1, 0], [0, 1], [0, -1]]) {
    const along = (gap) => [x + side / 2 + across * (side / 2 + gap), y + side / 2 + down * (side / 2 + gap)];
    path.moveTo(...along(14));
    path.lineTo(...along(48));
  }
  outline(context, path, "white", 2);
}

function drawCursor(context) {
  if (pixelAt(state.cursor) === null) return;
  const rows = brushRows(state.cursor, isBrush() ? state.size : 1);
  const right = rows.flatMap(([row, , stop]) => [{ x: stop, y: row }, { x: stop, y: row + 1 }]);
  const left = rows.flatMap(([row, start]) => [{ x: start, y: row }, { x: start, y: row + 1 }]);
  const path = new Path2D();
  for (const { x, y } of [...right, ...left.reverse()].map(toScreen)) path.lineTo(x, y);
  path.closePath();
  outline(context, path, (state.tool !== "eraser" && classOf(state.chosen)?.colour) || "white", 1);
}
