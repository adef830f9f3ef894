// Ties the stage's buttons to what they do.

import "./calibration.js";
import { byId, on } from "./dom.js";
import { hold, listen } from "./listening.js";
import * as server from "./server.js";
import { setup } from "./setup.js";
import * as stage from "./stage.js";

const onStage = (target, type, action) => on(target, type, action, stage.showError);
const isPress = ({ key }) => key === " " || key === "Enter";

onStage("speak", "click", () => listen(false));

onStage("hold", "pointerdown", ({ button, pointerId }) => {
  if (button !== 0 || byId("hold").disabled) return null;
  byId("hold").setPointerCapture(pointerId);
  return hold(true);
});
onStage("hold", "keydown", (event) => isPress(event) && !event.repeat && hold(true));
onStage("hold", "keyup", (event) => isPress(event) && hold(false));
for (const type of ["pointerup", "pointercancel", "blur"]) onStage("hold", type, () => hold(false));
// A long touch would open the menu.
onStage("hold", "contextmenu", (event) => event.preventDefault());

onStage("example", "click", async () => {
  await stage.open(await server.example(), { isExample: true });
  stage.play();
});
onStage("choose", "click", () => byId("file").click());
onStage("file", "change", ({ target }) => {
  const [file] = target.files;
  target.value = "";
  return file && stage.open(file);
});
onStage(document, "drop", (event) => {
  document.body.classList.remove("dragging");
  const [file] = event.dataTransfer.files;
  if (!file) return null;
  event.preventDefault();
  byId("status").scrollIntoView({ block: "nearest" });
  return stage.open(file);
});
document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dragging");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));

byId("model").textContent = setup.model;
