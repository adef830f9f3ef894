// The two ways to calibrate. Each button's messages stand right under it.

import * as commands from "./commands.js";
import { attach, byId, capitalised, element, on, percent } from "./dom.js";
import { recordPrompts } from "./guide.js";
import { SPEAKING_SECONDS } from "./listening.js";
import { isRecording, record } from "./recording.js";
import * as server from "./server.js";
import { forThisTab } from "./setup.js";
import { duration, toWav } from "./sound.js";
import * as stage from "./stage.js";

const BACKGROUND_SECONDS = 5;

const recorded = { background: null, speech: null };
// The last one that learned something, as {car, method}.
let calibration = forThisTab.get("calibration");

const line = (text, className = "") => element("p", { className }, text);

/** `action` is given the button, and a function that shows lines under it. */
function onPress(id, action) {
  const place = byId(`${id}-report`);
  const report = (...lines) => {
    place.replaceChildren(...lines);
    place.scrollIntoView({ block: "nearest" });
  };
  on(id, "click", () => action(byId(id), report), (message) => report(line(message, "error")));
}

function emptyStage() {
  stage.clear("Nothing yet.");
  stage.say("Recording for the calibration.");
}

async function recordPart(part, seconds, prompt, button, report) {
  const sound = await record(button, seconds, () => {
    emptyStage();
    // The count is kept from screen readers, whose voice would be recorded.
    const count = element("span", { ariaHidden: "true" });
    report(element("p", {}, `${prompt} `, count));
    return (_, sound) => (count.textContent = `${Math.floor(duration(sound))} s`);
  });
  if (!sound) return;
  recorded[part] = sound;
  stage.say("");
  const next = recorded.speech ? "Now press Calibrate." : "Now record a few commands.";
  report(line(`${Math.round(duration(sound))} s recorded. ${next}`));
}

function errorBar(trial, when) {
  const count = element("b", {}, `${trial[when]} of ${trial.takes}`);
  const bar = element("p", { className: "bar" }, element("span", {}, `Errors ${when}`), count);
  bar.style.setProperty("--share", percent(trial[when] / trial.takes));
  return bar;
}

function showCar(inUse) {
  attach(byId("download"), "href", new Blob([Uint8Array.from(atob(calibration.car), (byte) => byte.charCodeAt())]));
  byId("car").hidden = false;
  byId("use-car").checked = inUse;
  forThisTab.set("use-car", inUse);
  return stage.useCar(inUse ? calibration : null);
}

async function learn(takes, report) {
  report(line("Calibrating…"));
  const { learned, car, method, trial, report: findings } = await server.calibrate({ ...(await commands.vocabulary()), takes });
  const unchanged = `Nothing was learned, so ${calibration ? "the earlier car is kept" : "nothing has changed"}. Try more commands.`;
  report(
    line(learned ? "Calibrated. Press Speak to try it, and give the car file to carasr with --car." : unchanged),
    ...(trial ? ["before", "after"] : []).map((when) => errorBar(trial, when)),
    // What is "in use" is said of the new car.
    ...findings.filter((finding) => learned || !finding.startsWith("in use")).map((finding) => line(`${capitalised(finding)}.`, "note")),
  );
  if (!learned) return;
  calibration = { car, method };
  forThisTab.set("calibration", calibration);
  await showCar(true);
}

onPress("guided", async (button, report) => {
  if (isRecording()) return record();
  report(line("Getting ready…"));
  const takes = await recordPrompts(button, await commands.vocabulary(), (file) => server.mix(file, stage.snr()), () => {
    emptyStage();
    report(line("Say each command as you would when driving.", "note"));
  });
  stage.say("");
  if (takes?.length) await learn(takes, report);
  else if (takes) report(line("Nothing was recorded, so nothing has changed."));
});
onPress("record-background", (...control) => recordPart("background", BACKGROUND_SECONDS, "Stay quiet.", ...control));
onPress("record-commands", (...control) => recordPart("speech", SPEAKING_SECONDS, "Say some commands, then press Stop.", ...control));
onPress("calibrate", async (_, report) => {
  const { background, speech } = recorded;
  if (!speech) throw new Error("Record a few commands first.");
  // Another microphone may have been plugged in between the two.
  const sounds = background?.rate === speech.rate ? [background, speech] : [speech];
  await learn([{ audio: await server.base64(await server.mix(toWav(sounds, "your recording"), stage.snr())) }], report);
  if (stage.isEmpty() && !isRecording()) await stage.open(toWav([speech], "your recording"));
});
byId("use-car").addEventListener("change", ({ target }) => showCar(target.checked));
if (calibration) showCar(forThisTab.get("use-car"));
