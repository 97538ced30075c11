// The choice of bands or MNF components that colour the picture.

import { byId, element, press } from "./dom.js";
import { get } from "./server.js";
import { changed, following, onFrame, state } from "./state.js";

let preset, channels;

function use(other) {
  [preset, channels] = [other, [...other.channels]];
  changed();
}

export function nextPicture() {
  const { presets } = state.scene;
  use(presets[(presets.indexOf(preset) + 1) % presets.length]);
}

function channelName(index) {
  const { bands, wavelengths } = state.scene;
  if (preset.source === "mnf") return `component ${index + 1}`;
  return wavelengths ? `${Math.round(wavelengths[index])} nm (${bands[index]})` : `band ${bands[index]}`;
}

export function installPicture() {
  const { presets, bands, components } = state.scene;
  const buttons = presets.map((entry) => element("button", { onclick: () => use(entry) }, entry.name));
  byId("presets").append(...buttons);
  const sliders = ["Red", "Green", "Blue"].map((name, k) => {
    const [slider, text] = [element("input", { type: "range", min: 0, ariaLabel: name }), element("output")];
    slider.oninput = () => {
      channels[k] = Number(slider.value);
      changed();
    };
    byId("channels").append(element("label", { className: "row" }, element("span", {}, name[0]), slider, text));
    return { slider, text };
  });
  const load = following(async (query) => {
    state.picture = await createImageBitmap(await (await get("picture", query)).blob());
    byId("canvas").dataset.picture = query;
  });
  use(presets[0]);
  onFrame(() => {
    press(buttons, (button) => button === buttons[presets.indexOf(preset)]);
    sliders.forEach(({ slider, text }, k) => {
      Object.assign(slider, { max: (preset.source === "mnf" ? components : bands.length) - 1, value: channels[k] });
      text.value = channelName(channels[k]);
    });
    const [red, green, blue] = channels;
    if (!state.outage) load(String(new URLSearchParams({ source: preset.source, red, green, blue })));
  });
}
