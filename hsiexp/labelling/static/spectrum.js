// The spectrum under the cursor beside each class's mean, and what else is known of that pixel.

import { byId, setText, sharpContext } from "./dom.js";
import { classOf, labels } from "./labels.js";
import { currentClassAt, map } from "./map.js";
import { getJson } from "./server.js";
import { changed, cornerOf, following, onChange, onFrame, pixelAt, state } from "./state.js";

const PADDING = { left: 42, right: 10, top: 8, bottom: 20 };

let means = {};
let own = { pixel: null, values: null };

export function installSpectrum() {
  const loadMeans = following(async () => (means = await getJson("means")));
  const loadOwn = following(async (pixel) => {
    own = { pixel, values: pixel === null ? null : await getJson("spectrum", { pixel }) };
  });
  onFrame(() => {
    if (!state.outage) {
      loadMeans(labels.saved.token + labels.saved.drawn);
      loadOwn(pixelAt(state.cursor) ?? state.question);
    }
    describe(own.pixel);
  });
  const canvas = byId("spectrum");
  new ResizeObserver(() => changed()).observe(canvas);
  const colours = () => labels.classes.map(({ colour }) => colour).join();
  onChange(() => [means, own, state.chosen, colours(), canvas.clientWidth, canvas.clientHeight, devicePixelRatio], plot);
}

function describe(pixel) {
  const { origin, transform, crs } = state.scene;
  let [place, readout, coordinates] = ["", "Point at a pixel to see its spectrum.", ""];
  if (pixel !== null) {
    const { x, y } = cornerOf(pixel);
    const [labelled, mapped] = [classOf(labels.ids[pixel]), classOf(currentClassAt(pixel))];
    place = `row ${y + origin[0]}, col ${x + origin[1]}`;
    readout = state.valid[pixel] ? "" : "No data";
    if (mapped) readout = `Mapped as ${mapped.name}, ${Math.round(100 * map.confidence[pixel])}%`;
    if (labelled) readout = `Labelled as ${labelled.name}`;
    if (transform) {
      const digits = Math.min(12, Math.max(0, Math.ceil(1 - Math.log10(Math.hypot(transform[0], transform[3])))));
      const along = ([a, b, c]) => (a * (x + 0.5) + b * (y + 0.5) + c).toFixed(digits);
      coordinates = `${along(transform)}, ${along(transform.slice(3))}${crs ? ` (${crs})` : ""}`;
    }
  }
  for (const [id, text] of Object.entries({ place, readout, coordinates })) setText(byId(id), text);
}

function ticks(low, high) {
  const rough = (high - low) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => +((first + k) * step).toPrecision(6));
}

function extent(values) {
  const [low, high] = values.reduce(([a, b], value) => [Math.min(a, value), Math.max(b, value)], [Infinity, -Infinity]);
  return high > low ? [low, high] : [low - 1, high + 1];
}

function plot() {
  const canvas = byId("spectrum");
  const context = sharpContext(canvas);
  const curves = labels.classes
    .filter(({ id }) => means[id])
    .map(({ id, colour }) => ({ values: means[id], colour, width: id === state.chosen ? 1.6 : 0.9 }));
  if (own.values) curves.push({ values: own.values, colour: "#000", width: 4 }, { values: own.values, colour: "#fff", width: 2 });
  if (!curves.length) return;

  const places = state.scene.wavelengths ?? state.scene.bands;
  const [[first, last], [low, high]] = [extent(places), extent(curves.flatMap(({ values }) => values))];
  const [right, bottom] = [canvas.clientWidth - PADDING.right, canvas.clientHeight - PADDING.bottom];
  const across = (place) => PADDING.left + ((place - first) / (last - first)) * (right - PADDING.left);
  const up = (value) => bottom - ((value - low) / (high - low)) * (bottom - PADDING.top);

  Object.assign(context, { font: "10px system-ui, sans-serif", textBaseline: "middle", textAlign: "right" });
  for (const value of ticks(low, high)) {
    Object.assign(context, { fillStyle: "#ffffff1c" }).fillRect(PADDING.left, up(value), right - PADDING.left, 1);
    Object.assign(context, { fillStyle: "#9ba3b0" }).fillText(value, PADDING.left - 4, up(value), PADDING.left - 6);
  }
  context.fillText(state.scene.wavelengths ? "nm" : "band", PADDING.left - 12, bottom + 12);
  context.textAlign = "center";
  for (const place of ticks(first, last)) context.fillText(place, Math.min(across(place), right - 5), bottom + 12);

  // No line crosses bands that are left out.
  const steps = places.slice(1).map((place, k) => Math.abs(place - places[k]));
  const gap = places.length > 30 ? 3.5 * steps.sort((a, b) => a - b)[Math.floor(0.8 * steps.length)] : Infinity;
  for (const { values, colour, width } of curves) {
    context.beginPath();
    values.forEach((value, k) => {
      if (!k || Math.abs(places[k] - places[k - 1]) > gap) context.moveTo(across(places[k]) - 0.1, up(value));
      context.lineTo(across(places[k]), up(value));
    });
    Object.assign(context, { strokeStyle: colour, lineWidth: width, lineJoin: "round", lineCap: "round" }).stroke();
  }
}
