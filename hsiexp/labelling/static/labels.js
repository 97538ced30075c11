// The labels: what the server has saved, with this tab's edits that are still on their way laid over it.

import { toast } from "./dom.js";
import { post, Refusal, token } from "./server.js";
import { changed, state } from "./state.js";

export const labels = {
  saved: null,
  pending: [],
  ids: null,
  classes: [],
  counts: new Map(),
  version: 0, // counts every change of the above
};

let isSending = false;

export const classOf = (id) => labels.classes.find((entry) => entry.id === id);
export const canBeMapped = () => labels.counts.size >= 2;

// Whether the pixels on the screen are those that the server knows as `drawn`.
export const isAsDrawn = (drawn) =>
  labels.saved.drawn === drawn && !state.stroke && labels.pending.every(({ kind }) => ["class", "unknown"].includes(kind));

export function receive(saved) {
  const isOlder = labels.saved?.token === token && saved.revision < labels.saved.revision;
  if (!isOlder) labels.saved = { ...saved, token };
  rebuild();
}

function rebuild() {
  const ids = (labels.ids ??= new Int32Array(state.valid.length)).fill(0);
  const classes = new Map(labels.saved.classes.map((entry) => [entry.id, entry]));
  for (const [start, length, id] of labels.saved.runs) ids.fill(id, start, start + length);
  for (const edit of labels.pending) {
    if (edit.kind === "paint") for (const [start, length] of edit.runs) ids.fill(edit.id, start, start + length);
    if (edit.kind === "class") classes.set(edit.id, { id: edit.id, name: edit.name, colour: edit.colour });
  }
  labels.classes = [...classes.values()].sort((a, b) => a.id - b.id);
  labels.counts = new Map();
  for (let pixel = 0; pixel < ids.length; pixel++) {
    if (ids[pixel]) labels.counts.set(ids[pixel], (labels.counts.get(ids[pixel]) ?? 0) + 1);
  }
  labels.version++;
  changed({ chosen: (classOf(state.chosen) ?? labels.classes[0])?.id ?? null });
}

function submit(edit) {
  if (state.outage) return toast("Nothing can be changed until the server is back.");
  labels.pending.push(edit);
  rebuild();
  send();
}

// One at a time, in order. An edit that is sent twice, because its answer was lost, does no harm.
export async function send() {
  if (isSending) return;
  isSending = true;
  try {
    while (labels.pending.length) {
      const edit = labels.pending[0];
      if (["undo", "redo"].includes(edit.kind)) edit.seen ??= labels.saved.revision;
      const saved = await post("edit", edit);
      labels.pending.shift();
      receive(saved);
    }
  } catch (error) {
    if (error instanceof Refusal) {
      labels.pending = []; // the later ones build on the refused one
      rebuild();
      toast(error.message);
    } else setTimeout(send, 500);
  }
  isSending = false;
}

export function paint(pixels, id) {
  const runs = [];
  for (const pixel of Int32Array.from(pixels).sort()) {
    const [seen, last] = [labels.ids[pixel], runs.at(-1)];
    if (seen === id || !state.valid[pixel]) continue;
    if (last && last[0] + last[1] === pixel && last[2] === seen) last[1]++;
    else runs.push([pixel, 1, seen]);
  }
  if (runs.length) submit({ kind: "paint", id, runs });
}

export function addClass() {
  const id = (labels.classes.at(-1)?.id ?? 0) + 1;
  let number = id;
  while (labels.classes.some(({ name }) => name.toLowerCase() === `class ${number}`)) number++;
  const free = labels.saved.freeColours.filter((colour) => labels.classes.every((entry) => entry.colour !== colour));
  submit({ kind: "class", id, name: `Class ${number}`, colour: free[0] ?? "#808080" });
  if (!classOf(id)) return null;
  changed({ chosen: id });
  return id;
}

export function changeClass(id, changes) {
  const { name, colour } = classOf(id);
  submit({ kind: "class", id, name, colour, ...changes, seen: { name, colour } });
}

export const removeClass = (id) => submit({ kind: "remove", id, seen: labels.counts.get(id) ?? 0 });
export const markUnknown = (pixel) => submit({ kind: "unknown", pixel });
export const undo = () => submit({ kind: "undo" });
export const redo = () => submit({ kind: "redo" });

window.addEventListener("beforeunload", (event) => {
  if (labels.pending.length) event.preventDefault();
});
