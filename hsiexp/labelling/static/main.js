// Starts the page.

import { installCanvas } from "./canvas.js";
import { installClasses } from "./classes.js";
import { follow } from "./connection.js";
import { installControls } from "./controls.js";
import { installExport } from "./export.js";
import { installPicture } from "./picture.js";
import { installQuestions } from "./questions.js";
import { getJson } from "./server.js";
import { installSpectrum } from "./spectrum.js";
import { changed, state } from "./state.js";
import { installStatus } from "./status.js";
import { installTools } from "./tools.js";
import { fit } from "./view.js";

const scene = await getJson("scene");
const valid = new Uint8Array(scene.rows * scene.cols).fill(1);
for (const [start, length] of scene.masked) valid.fill(0, start, start + length);
scene.validCount = scene.masked.reduce((count, [, length]) => count - length, valid.length);
Object.assign(state, { scene, valid });

await new Promise(follow);
fit();
installQuestions();
installCanvas();
installTools();
installClasses();
installPicture();
installSpectrum();
installControls();
installExport();
installStatus();
changed();
