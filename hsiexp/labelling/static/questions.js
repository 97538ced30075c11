// "Next": goes to the pixel that is most worth labelling, and takes the answer.

import { byId, press, setText, toast } from "./dom.js";
import { labels, markUnknown, paint } from "./labels.js";
import { post, Refusal } from "./server.js";
import { changed, cornerOf, onFrame, state } from "./state.js";
import { centre, view } from "./view.js";

const ZOOM = 8; // the pixel can be made out, and so can the field around it

let isWaiting = false;
let hasZoomed = false;

export function startAsking() {
  if (!state.isAsking) hasZoomed = false;
  changed({ isAsking: true, question: null, corners: [] });
}

export const stopAsking = () => changed({ isAsking: false, question: null });

export function answer(id) {
  if (state.question === null || state.outage) return;
  if (id) paint([state.question], id);
  else markUnknown(state.question);
  changed({ question: null });
}

// After an undo, the question whose answer was taken back is asked again.
export const askAnew = () => changed({ question: null });

async function ask() {
  isWaiting = true;
  const revision = labels.saved.revision;
  try {
    const pixel = await post("question");
    const isStillWanted = state.isAsking && !labels.pending.length && labels.saved.revision === revision;
    if (isStillWanted && pixel === null) throw new Refusal("No pixel is left to ask about.");
    if (isStillWanted) show(pixel);
  } catch (error) {
    if (error instanceof Refusal) toast(error.message);
    stopAsking();
  }
  isWaiting = false;
  changed();
}

function show(pixel) {
  const { x, y } = cornerOf(pixel);
  centre({ x: x + 0.5, y: y + 0.5 }, hasZoomed ? view.zoom : Math.max(view.zoom, ZOOM));
  hasZoomed = true;
  changed({ question: pixel, cursor: null });
}

export function installQuestions() {
  byId("next").onclick = () => (state.isAsking ? stopAsking() : startAsking());
  byId("unknown").onclick = () => answer(null);
  byId("stop-asking").onclick = stopAsking;
  onFrame(() => {
    if (state.question !== null && labels.ids[state.question]) state.question = null; // answered with a tool
    if (state.isAsking && state.question === null && !isWaiting && !labels.pending.length) ask();
    const how = labels.classes.length ? "Press its class's key, or A for a new class." : "Press A to name its class.";
    setText(byId("question-text"), state.question === null ? "Finding the next pixel…" : `What is this pixel? ${how}`);
    byId("question").hidden = !state.isAsking;
    byId("question").dataset.pixel = state.question ?? "";
    byId("unknown").disabled = state.question === null;
    press([byId("next")], () => state.isAsking);
  });
}
