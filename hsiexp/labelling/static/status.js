// Says how things stand: whether the labels are saved, whether the map is current, and what to do next.

import { byId, element, setText } from "./dom.js";
import { canBeMapped, classOf, isAsDrawn, labels } from "./labels.js";
import { isCurrent, isCurrentWithin, map } from "./map.js";
import { onFrame, state } from "./state.js";
import { visible } from "./view.js";

// A name for the style and the tests, the words, and how far the work has come.
function mapStatus() {
  const { preparation, error, drawn } = state.news.map;
  if (state.outage) return ["error", "No server"];
  if (preparation === 1) return ["preparing", "Getting ready…", null];
  if (preparation === 0) return ["preparing", "Computing features…", null];
  if (preparation !== null) return ["preparing", `Computing features, ${Math.floor(100 * preparation)}%`, preparation];
  if (error && (drawn === null || isAsDrawn(drawn))) return ["error", error];
  if (!canBeMapped()) return ["none", "Needs two labelled classes"];
  if (isCurrent() && !map.lacking) return ["current", "Up to date"];
  const done = isCurrent() ? ` ${Math.floor(100 * (1 - map.lacking / state.scene.validCount))}%` : "";
  return isCurrentWithin(visible()) ? ["visible", `Up to date in view,${done} of all`] : ["updating", `Updating…${done}`];
}

function hint() {
  const name = classOf(state.chosen)?.name;
  if (state.isAsking) return "";
  if (state.corners.length > 2) return "Click the first corner or press Enter to close the polygon. Esc drops it.";
  if (state.tool === "eraser") return "Drag over labels to remove them.";
  if (!name) return "Start with “Add a class”, and then click a few of its pixels.";
  if (labels.counts.size === 1 && labels.counts.has(state.chosen)) {
    return labels.classes.length > 1 ? "Label a second class, and the map appears." : "Add a second class, and the map appears.";
  }
  if (canBeMapped() && labels.counts.has(state.chosen) && state.tool === "point") {
    return `Click pixels of ${name} that the map gets wrong, or press N to be asked.`;
  }
  return {
    point: `Click pixels of ${name}. Drag to move, and scroll to zoom.`,
    brush: `Paint ${name}. Drag with Space or the right button to move.`,
    polygon: `Click the corners of an area of ${name}.`,
  }[state.tool];
}

function showSaved() {
  const [count, file] = [labels.pending.length, state.scene.file.split(/[\\/]/).at(-1)];
  const unsaved = state.outage ? `${count} change${count > 1 ? "s" : ""} not saved: keep this tab open` : "Saving…";
  const saved = labels.classes.length || labels.saved.revision ? `Saved in ${file}` : "";
  setText(byId("saved"), count ? unsaved : saved);
  byId("saved").classList.toggle("unsaved", Boolean(count && state.outage));
}

function showNotices() {
  const [{ notices }, box] = [state.news, byId("notices")];
  if (box.querySelectorAll("li").length === notices.length) return;
  box.hidden = !notices.length;
  box.firstChild.textContent = `${notices.length} warning${notices.length > 1 ? "s" : ""}`;
  box.lastChild.replaceChildren(...notices.map((text) => element("li", {}, text)));
}

export function installStatus() {
  const { name, rows, cols, bands, file, credit } = state.scene;
  document.title = `${name} · hsiexp label`;
  byId("scene-name").append(...name.split(/(?<=_)/).flatMap((part) => [part, element("wbr")]));
  setText(byId("scene-size"), `${rows} × ${cols} pixels, ${bands.length} band${bands.length > 1 ? "s" : ""}`);
  setText(byId("file"), (byId("saved").title = file));
  setText(byId("credit"), credit);
  onFrame(() => {
    const [kind, text, progress] = mapStatus();
    setText(byId("status"), text);
    Object.assign(byId("status").dataset, { state: kind, drawn: map.drawn });
    byId("progress").hidden = progress === undefined;
    if (typeof progress === "number") byId("progress").value = progress;
    else byId("progress").removeAttribute("value");
    byId("offline").hidden = !state.outage;
    setText(byId("offline"), state.outage ?? "");
    setText(byId("hint"), hint());
    showSaved();
    showNotices();
  });
}
