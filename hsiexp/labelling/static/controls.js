// The buttons and sliders around the stage, and the keys.

import { addAndName, choose } from "./classes.js";
import { byId, press } from "./dom.js";
import { labels, redo, undo } from "./labels.js";
import { RAMP } from "./map.js";
import { nextPicture } from "./picture.js";
import { answer, askAnew, startAsking, stopAsking } from "./questions.js";
import { changed, onFrame, state } from "./state.js";
import { closePolygon, isBrush } from "./tools.js";
import { fit, pan, zoomBy } from "./view.js";

const SIZES = [1, 2, 3, 4, 5, 7, 9, 13, 17, 25, 35, 51];
const STEP = 80; // of an arrow key, in screen pixels

const opacities = { classes: 0.5, confidence: 0.9 };

const useTool = (tool) => state.stroke || changed({ tool, corners: [] });
const resize = (steps) => changed({ size: SIZES[SIZES.indexOf(state.size) + steps] ?? state.size });
const showLayer = (layer) => changed({ layer, opacity: opacities[layer] ?? state.opacity });
const dropCorner = () => changed({ corners: state.corners.slice(0, -1) });

function goBack() {
  if (state.corners.length) return dropCorner();
  undo();
  askAnew();
}

function cancel() {
  if (state.stroke || state.corners.length) changed({ stroke: null, corners: [] });
  else stopAsking();
}

const KEYS = {
  p: () => useTool("point"),
  b: () => useTool("brush"),
  g: () => useTool("polygon"),
  e: () => useTool("eraser"),
  a: addAndName,
  n: startAsking,
  u: () => answer(null),
  m: () => showLayer(state.layer === "classes" ? "none" : "classes"),
  c: () => showLayer(state.layer === "confidence" ? "classes" : "confidence"),
  l: () => changed({ showLabels: !state.showLabels }),
  v: nextPicture,
  f: fit,
  "[": () => resize(-1),
  "]": () => resize(1),
  "+": () => zoomBy(1.5),
  "=": () => zoomBy(1.5),
  "-": () => zoomBy(1 / 1.5),
  "?": () => byId("help").showModal(),
  " ": () => changed({ holdsSpace: true }),
  arrowleft: () => pan(STEP, 0),
  arrowright: () => pan(-STEP, 0),
  arrowup: () => pan(0, STEP),
  arrowdown: () => pan(0, -STEP),
  enter: closePolygon,
  backspace: dropCorner,
  escape: cancel,
};

function actionOf(event) {
  const key = event.key.toLowerCase();
  const isControls = event.target.matches("button, input, summary") && /^( |enter|arrow.*)$/.test(key);
  if (event.target.matches(":read-write") || document.querySelector("dialog[open]") || isControls) return null;
  // Ctrl with Alt is how Windows reports AltGr, which many keyboards need for brackets.
  if (event.metaKey || (event.ctrlKey && !event.altKey)) return { z: event.shiftKey ? redo : goBack, y: redo }[key];
  const digit = event.altKey || /[[\]]/.test(key) ? null : event.code.match(/^(?:Digit|Numpad)(\d)$/);
  if (!digit) return event.repeat && /^[anu]$/.test(key) ? null : KEYS[key];
  const entry = labels.classes[((Number(digit[1]) + 9) % 10) + 10 * event.shiftKey];
  return entry && !event.repeat && (() => choose(entry.id));
}

export function installControls() {
  const [tools, layers] = ["tools", "layers"].map((id) => [...byId(id).children]);
  for (const button of tools) button.onclick = () => useTool(button.dataset.tool);
  for (const button of layers) button.onclick = () => showLayer(button.dataset.layer);
  for (const button of document.querySelectorAll(".close")) button.onclick = () => button.closest("dialog").close();
  const clicks = { undo: goBack, redo, fit, "zoom-in": KEYS["+"], "zoom-out": KEYS["-"], "help-button": KEYS["?"] };
  for (const [id, action] of Object.entries(clicks)) byId(id).onclick = () => action();
  byId("size").oninput = ({ target }) => changed({ size: SIZES[target.value], tool: isBrush() ? state.tool : "brush" });
  byId("show-labels").oninput = ({ target }) => changed({ showLabels: target.checked });
  byId("opacity").oninput = ({ target }) => {
    const layer = state.layer === "none" ? "classes" : state.layer;
    opacities[layer] = target.value / 100;
    showLayer(layer);
  };
  byId("ramp").children[1].style.background = `linear-gradient(to right, ${RAMP})`;

  document.addEventListener("keydown", (event) => {
    const action = actionOf(event);
    if (!action) return;
    event.preventDefault();
    action();
  });
  const releaseSpace = () => changed({ holdsSpace: false });
  document.addEventListener("keyup", ({ key }) => key === " " && releaseSpace());
  window.addEventListener("blur", releaseSpace);
  // A control that was used with the mouse gives the keys back, or Space and Enter would press it again.
  document.addEventListener("click", (event) => {
    const control = document.activeElement;
    if (event.detail && control.matches("button, summary, [type=range], [type=checkbox]") && !control.closest("dialog")) control.blur();
  });

  onFrame(() => {
    press(tools, (button) => button.dataset.tool === state.tool);
    press(layers, (button) => button.dataset.layer === state.layer);
    byId("size").value = SIZES.indexOf(state.size);
    byId("size-text").value = `${state.size} px`;
    byId("size-control").classList.toggle("idle", !isBrush());
    byId("opacity").value = 100 * state.opacity;
    byId("ramp").hidden = state.layer !== "confidence";
    byId("show-labels").checked = state.showLabels;
    byId("undo").disabled = !labels.saved.canUndo && !state.corners.length;
    byId("redo").disabled = !labels.saved.canRedo;
  });
}
