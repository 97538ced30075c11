// The map, as it arrives piece by piece. It is kept apart from what is left of maps of older labels.

import { element } from "./dom.js";
import { canBeMapped, isAsDrawn, labels } from "./labels.js";
import { get } from "./server.js";
import { changed, state } from "./state.js";

// From dark where the map is unsure to light where it is sure.
export const RAMP = ["#2a0a4a", "#8a1a7c", "#dd4a4a", "#fca33c", "#fdf7c3"];

export const map = {
  drawn: null, // the labels that the newest pieces were made from
  pieces: 0,
  ids: null,
  confidence: null,
  isNew: null, // 1 for each pixel of those pieces
  lacking: 0,
};

let layers = null;

export const isCurrent = () => canBeMapped() && isAsDrawn(map.drawn);
export const currentClassAt = (pixel) => (isCurrent() && map.isNew[pixel] ? map.ids[pixel] : 0);

export function forgetMap() {
  const size = state.valid.length;
  Object.assign(map, { ids: new Int32Array(size), confidence: new Float32Array(size), isNew: new Uint8Array(size) });
  start(null);
}

function start(drawn) {
  Object.assign(map, { drawn, pieces: 0, lacking: state.scene.validCount });
  map.isNew.fill(0);
  layers = null;
}

export async function fetchPieces({ drawn, pieces }) {
  const first = drawn === map.drawn ? map.pieces : 0;
  if (pieces <= first || drawn < labels.saved.drawn) return;
  const buffer = await (await get("map", { drawn, first })).arrayBuffer();
  if (buffer.byteLength && drawn !== map.drawn) start(drawn);
  for (let at = 0; at < buffer.byteLength; map.pieces++) {
    const [top, left, rows, cols] = new Int32Array(buffer, at, 4);
    const size = rows * cols;
    place(top, left, cols, new Int32Array(buffer, at + 16, size), new Float32Array(buffer, at + 16 + 4 * size, size));
    at += 16 + 8 * size;
  }
  changed();
}

function place(top, left, cols, ids, confidence) {
  const box = { top, left, bottom: top + ids.length / cols, right: left + cols };
  for (let row = top, k = 0; row < box.bottom; row++) {
    for (let pixel = row * state.scene.cols + left, end = pixel + cols; pixel < end; pixel++, k++) {
      if (ids[k] && !map.isNew[pixel]) map.lacking--;
      map.ids[pixel] = ids[k];
      map.confidence[pixel] = confidence[k];
      map.isNew[pixel] = 1;
    }
  }
  layers?.due.push(box);
}

export function isCurrentWithin({ rows, cols }) {
  if (!isCurrent()) return false;
  for (let row = rows[0]; map.lacking && row < rows[1]; row++) {
    for (let pixel = row * state.scene.cols + cols[0], end = pixel + cols[1] - cols[0]; pixel < end; pixel++) {
      if (state.valid[pixel] && !map.isNew[pixel]) return false;
    }
  }
  return true;
}

const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
const word = ([red, green, blue]) => new Uint32Array(Uint8Array.of(red, green, blue, 255).buffer)[0];

const SHADES = Array.from({ length: 256 }, (_, level) => {
  const position = (level / 256) * (RAMP.length - 1);
  const [from, to] = RAMP.slice(Math.floor(position)).map(channels);
  return word(from.map((value, k) => value + (to[k] - value) * (position % 1)));
});

// Two canvases of the cube's size: the newest pieces, and the older map around them.
export function mapLayers() {
  const { rows, cols } = state.scene;
  const look = state.layer + labels.classes.map(({ id, colour }) => id + colour);
  if (layers?.look !== look) {
    const [newest, older] = [0, 1].map(() => element("canvas", { width: cols, height: rows }));
    layers = { look, newest, older, due: [{ top: 0, left: 0, bottom: rows, right: cols }] };
  }
  for (const box of layers.due.splice(0)) colourIn(box);
  return layers;
}

function colourIn({ top, left, bottom, right }) {
  const colours = new Map(labels.classes.map(({ id, colour }) => [id, word(channels(colour))]));
  const images = [0, 1].map(() => new ImageData(right - left, bottom - top));
  const [older, newest] = images.map((image) => new Uint32Array(image.data.buffer));
  const showsConfidence = state.layer === "confidence";
  let [lastId, colour] = [0, 0];
  for (let row = top, k = 0; row < bottom; row++) {
    for (let pixel = row * state.scene.cols + left, end = pixel + right - left; pixel < end; pixel++, k++) {
      if (map.ids[pixel] !== lastId) colour = colours.get((lastId = map.ids[pixel])) ?? 0;
      const shade = showsConfidence && lastId ? SHADES[Math.round(255 * map.confidence[pixel])] : colour;
      (map.isNew[pixel] ? newest : older)[k] = shade;
    }
  }
  layers.older.getContext("2d").putImageData(images[0], left, top);
  layers.newest.getContext("2d").putImageData(images[1], left, top);
}
