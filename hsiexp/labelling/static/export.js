// The export button and its dialog.

import { byId, setText, toast } from "./dom.js";
import { canBeMapped, labels } from "./labels.js";
import { post } from "./server.js";
import { changed, onFrame, state } from "./state.js";

const TITLES = { running: "Writing the map and checking its accuracy…", done: "The map is written", failed: "The export failed" };

let awaited = null; // the folder of this tab's export, until its end has been shown

async function start() {
  const last = state.news.export;
  if (last?.state !== "running") {
    try {
      state.news.export = await post("export");
    } catch (error) {
      return toast(error.message);
    }
  }
  awaited = state.news.export.folder;
  byId("export-dialog").showModal();
  changed();
}

function show({ state: stage, revision, folder, files, text, command }) {
  const since = revision === labels.saved.revision ? "" : " You have changed the labels since it started.";
  const about = {
    running: "You can close this and go on labelling. The export keeps the labels as they were when it started.",
    done: `${folder} holds ${files?.join(", ")}.${since}`,
    failed: "Your labels are safe.",
  };
  setText(byId("export-title"), TITLES[stage]);
  setText(byId("export-files"), about[stage]);
  setText(byId("export-text"), text ?? "");
  setText(byId("export-command"), command);
  byId("export-progress").hidden = stage !== "running";
  byId("export-dialog").dataset.state = stage;
}

export function installExport() {
  byId("export").onclick = start;
  byId("copy-command").onclick = async ({ target }) => {
    await navigator.clipboard.writeText(byId("export-command").textContent);
    target.textContent = "Copied";
    setTimeout(() => (target.textContent = "Copy the command"), 1500);
  };
  onFrame(() => {
    const status = state.news.export;
    setText(byId("export"), status?.state === "running" ? "Exporting…" : "Export map");
    byId("export").disabled = !canBeMapped() || labels.pending.length > 0 || Boolean(state.outage);
    if (!status) return byId("export-dialog").close(); // a restarted server knows of none
    show(status);
    const isBusy = state.stroke || state.corners.length || document.activeElement.matches(":read-write");
    if (status.folder === awaited && status.state !== "running" && !isBusy) {
      awaited = null;
      if (!byId("export-dialog").open) byId("export-dialog").showModal();
    }
  });
}
