// The list of classes: choosing, naming, colouring and removing them.

import { byId, element, setText, toast } from "./dom.js";
import { addClass, changeClass, classOf, labels, removeClass } from "./labels.js";
import { answer } from "./questions.js";
import { changed, onChange, state } from "./state.js";

const rows = new Map();

function keyOf(id) {
  const position = labels.classes.findIndex((entry) => entry.id === id);
  return position < 20 ? `${position < 10 ? "" : "⇧"}${(position + 1) % 10}` : "";
}

export function choose(id) {
  changed({ chosen: id, tool: state.tool === "eraser" ? "brush" : state.tool });
  rows.get(id)?.item.scrollIntoView({ block: "nearest" });
  answer(id);
}

export function addAndName() {
  const id = addClass();
  if (id === null) return;
  showClasses();
  rename(id, true);
}

function rename(id, isNew = false) {
  const { name } = rows.get(id);
  name.readOnly = false;
  name.focus();
  name.select();
  name.onblur = () => {
    const text = name.value.normalize("NFC").trim().replace(/\s+/g, " ");
    const isTaken = labels.classes.some((other) => other.id !== id && other.name.toLowerCase() === text.toLowerCase());
    Object.assign(name, { onblur: null, readOnly: true }).setSelectionRange(0, 0);
    if (isTaken) toast(`There is already a class named '${text}'.`);
    else if (text && classOf(id) && text !== classOf(id).name) changeClass(id, { name: text });
    changed();
  };
  name.onkeydown = (event) => {
    if (name.readOnly || event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
    event.stopPropagation();
    if (event.key === "Escape") name.value = classOf(id).name;
    name.blur();
    if (isNew && event.key === "Enter") choose(id);
  };
}

function newRow(id) {
  const colour = element("input", { type: "color", className: "colour", title: "Change the colour" });
  const name = element("input", { className: "name", readOnly: true, maxLength: 200, ariaLabel: "Class name" });
  const remove = element("button", { className: "remove", title: "Remove the class and its labels" }, "✕");
  const [key, count] = [element("kbd"), element("span", { className: "count" })];
  const item = element("li", {}, key, colour, name, count, remove);
  item.onclick = (event) => {
    if (![colour, remove].includes(event.target) && name.readOnly && event.detail < 2) choose(id);
  };
  name.onmousedown = (event) => {
    if (!name.readOnly) return;
    event.preventDefault(); // a click chooses the class, and leaves the keys to the page
    document.activeElement.blur();
  };
  name.ondblclick = () => {
    if (name.readOnly) rename(id);
  };
  item.onkeydown = (event) => {
    if (event.target === name && event.key === "Enter" && name.readOnly) rename(id);
  };
  colour.onchange = () => {
    changeClass(id, { colour: colour.value });
    colour.blur();
  };
  remove.onclick = () => {
    if (labels.counts.has(id)) toast(`Removing ${classOf(id).name} and its labels. Undo brings them back.`);
    removeClass(id);
  };
  return { item, key, colour, name, count };
}

function showClasses() {
  for (const [id, { item }] of rows) {
    if (!classOf(id) && rows.delete(id)) item.remove();
  }
  labels.classes.forEach((entry, position) => {
    if (!rows.has(entry.id)) {
      rows.set(entry.id, newRow(entry.id));
      byId("classes").insertBefore(rows.get(entry.id).item, byId("classes").children[position] ?? null);
    }
    const { item, key, colour, name, count } = rows.get(entry.id);
    item.classList.toggle("chosen", entry.id === state.chosen);
    setText(key, keyOf(entry.id));
    setText(count, (labels.counts.get(entry.id) ?? 0).toLocaleString("en"));
    if (name.readOnly) Object.assign(name, { value: entry.name, title: `${entry.name} (double-click to rename)` });
    if (document.activeElement !== colour) colour.value = entry.colour;
  });
}

export function installClasses() {
  byId("add-class").onclick = addAndName;
  onChange(() => [labels.version, state.chosen, document.activeElement], showClasses);
}
