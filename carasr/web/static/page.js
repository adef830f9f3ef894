// Ties the controls to the server and to the views.

import { attach, byId, element } from "./dom.js";
import { recordPrompts, showOutcome } from "./guide.js";
import { isRecording, record } from "./recording.js";
import * as results from "./results.js";
import * as server from "./server.js";
import { duration, fromWav, toWav } from "./sound.js";
import * as spectrogram from "./spectrogram.js";

const SNRS = [null, 30, 25, 20, 15, 10, 5, 0, -5];
const RADIO_LEVELS = [null, -25, -20, -15, -10, -5];
const SPEAKING_SECONDS = 120;
const BACKGROUND_SECONDS = 5;
const TYPING_MILLISECONDS = 700;
const PLAY_MARGIN = 0.2;

const setup = await server.setup();
const player = byId("player");
const calibration = { background: null, speech: null, car: null, method: null };
// The file on show, the utterance chosen in it, and where playing that utterance stops.
let shown = null;
let chosen = null;
let playUntil = Infinity;
// Answers to any request but the latest are dropped.
let latest = 0;
let typing;

const say = (message) => (byId("status").textContent = message);
const snr = () => SNRS[byId("noise").value];
const radio = () => RADIO_LEVELS[byId("radio").value];
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Run `action` on an event, and show its error if it has one. */
function on(target, type, action) {
  (typeof target === "string" ? byId(target) : target).addEventListener(type, async (event) => {
    byId("error").textContent = "";
    try {
      await action(event);
    } catch (error) {
      byId("error").textContent = error.message;
      byId("error").scrollIntoView({ block: "nearest" });
      if (!isRecording()) say("That did not work.");
    }
  });
}

function settings() {
  const text = byId("commands").value;
  const own = text.trimStart().startsWith("#JSGF") ? { grammar: text } : { commands: text.split("\n") };
  return { ...(byId("use-own").checked && own), ...(byId("use-car").checked && { car: calibration.car }) };
}

function setBusy(busy) {
  document.querySelector("main").setAttribute("aria-busy", busy);
}

function clearStage(message) {
  latest++;
  shown = chosen = null;
  player.pause();
  player.hidden = true;
  setBusy(false);
  spectrogram.clear();
  results.clear(message);
}

function playUtterance(utterance) {
  chosen = utterance;
  player.currentTime = Math.max(0, utterance.start - PLAY_MARGIN);
  playUntil = utterance.end + PLAY_MARGIN;
  play();
}

// A browser may refuse to start sound by itself, and the player's own button is there for that.
const play = () => player.play().catch(() => {});

function followPlayer() {
  if (player.currentTime >= playUntil) player.pause();
  spectrogram.showPlayhead(player.paused ? null : player.currentTime);
  if (player.paused) playUntil = Infinity;
  else requestAnimationFrame(followPlayer);
}

/** Recognise the file on show again, with the noise, radio, commands and car as they are now. */
async function analyse() {
  if (!shown || isRecording()) return;
  const turn = ++latest;
  setBusy(true);
  say("Working…");
  try {
    const wav = await server.mix(shown, snr(), radio());
    const [sound, audio] = await Promise.all([fromWav(wav), server.base64(wav)]);
    if (turn !== latest) return;
    spectrogram.drawWhole(sound);
    attach(player, "src", wav);
    player.hidden = false;
    const request = { ...settings(), audio, top: 10, threshold: 0 };
    const ask = async (method) => [method, await server.recognize({ ...request, method }).catch((error) => error)];
    const answers = Object.fromEntries(await Promise.all(results.METHODS.map(ask)));
    if (turn !== latest) return;
    const leader = (request.car && calibration.method) || setup.method;
    if (answers[leader] instanceof Error) throw answers[leader];
    const view = { threshold: setup.threshold, keep: chosen, onChoose: playUtterance };
    const { commands, others } = results.show(answers, leader, view);
    const rest = others ? `, and ${counted(others, "other sound")}` : "";
    say(commands + others ? `Heard ${counted(commands, "command")} in ${shown.name}${rest}.` : `No speech in ${shown.name}.`);
  } catch (error) {
    if (turn !== latest) return;
    results.clear("Nothing to compare.");
    spectrogram.showSegments([]);
    throw error;
  } finally {
    if (turn === latest) setBusy(false);
  }
}

async function open(file) {
  if (isRecording()) return;
  if (file.size > setup.largest) throw new Error(`${file.name}: is larger than the limit of ${setup.largest >> 20} MB`);
  clearStage("Working…");
  shown = file;
  await analyse();
}

async function speak() {
  const segments = [];
  let socket;

  function hear({ event, start, end, text, confidence }) {
    if (event === "speech_started") segments.push({ start, chosen: true });
    else if (event === "speech_ended") segments.splice(-1, 1, { start, end });
    else {
      const button = results.utteranceButton(byId("utterances").children.length + 1, text);
      byId("utterances").append(Object.assign(button, { disabled: true }));
      say(text ? `“${text}”, ${results.sureness(confidence)} sure` : "That was no command. Say one from the list.");
    }
  }

  async function begin(rate, fail) {
    clearStage("Press Stop to compare.");
    socket = await server.openStream({ ...settings(), rate }, hear, fail);
    const [hint] = settings().commands?.filter((line) => /^\s*[^\s#]/.test(line)) ?? (settings().grammar ? [] : setup.hints);
    say(hint ? `Listening. Try “${hint.trim()}”.` : "Listening.");
    return (block, sound) => {
      socket.send(block);
      spectrogram.showSegments(segments.map((segment) => ({ end: duration(sound), ...segment })));
    };
  }

  const sound = await record(byId("speak"), SPEAKING_SECONDS, begin).finally(() => {
    if (socket) Object.assign(socket, { onmessage: null, onclose: null }).close();
  });
  if (sound) await open(toWav([sound], "your recording"));
}

async function recordForCalibration(part, button, seconds, prompt) {
  const sound = await record(button, seconds, () => {
    clearStage("Nothing yet.");
    say(prompt);
    return (_, { samples, rate }) => (byId(`${part}-note`).textContent = `${Math.round(samples.length / rate)} s recorded.`);
  });
  if (!sound) return;
  calibration[part] = sound;
  byId("calibrate").disabled = !calibration.speech;
  say(calibration.speech ? "Now press Calibrate." : "Now record a few commands.");
}

async function calibrate() {
  const { background, speech } = calibration;
  // Another microphone may have been plugged in between the two.
  const sounds = background?.rate === speech.rate ? [background, speech] : [speech];
  await learn([{ audio: await server.base64(await server.mix(toWav(sounds, "your recording"), snr())) }]);
  await (shown ? analyse() : open(toWav([speech], "your recording")));
}

async function calibrateGuided({ target }) {
  if (!isRecording()) {
    clearStage("Nothing yet.");
    say("Getting ready…");
  }
  const takes = await recordPrompts(target, settings(), (file) => server.mix(file, snr()));
  if (takes?.length) await learn(takes);
  else if (takes) say("Nothing was recorded, so nothing has changed.");
}

async function learn(takes) {
  say("Calibrating…");
  const outcome = await server.calibrate({ ...settings(), takes });
  Object.assign(calibration, { car: outcome.car, method: outcome.method });
  attach(byId("download"), "href", new Blob([Uint8Array.from(atob(outcome.car), (byte) => byte.charCodeAt())]));
  byId("car").hidden = false;
  byId("use-car").checked = true;
  byId("car-note").textContent = "Done. Give the file to carasr with --car.";
  showOutcome(outcome);
  say("Calibrated. Press Speak to try it.");
}

function showVocabulary() {
  byId("own").hidden = !byId("use-own").checked;
  byId("samples").hidden = byId("use-own").checked;
  return analyse();
}

on("speak", "click", speak);
on("example", "click", async () => {
  await open(await server.example());
  if (!player.hidden) play();
});
on("choose", "click", () => byId("file").click());
on("file", "change", ({ target }) => {
  const [file] = target.files;
  target.value = "";
  return file && open(file);
});
on(document, "drop", (event) => {
  document.body.classList.remove("dragging");
  const [file] = event.dataTransfer.files;
  if (!file) return;
  event.preventDefault();
  return open(file);
});
document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dragging");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));

function showNoise() {
  byId("noise").ariaValueText = byId("noise-level").textContent = snr() === null ? "off" : `${snr()} dB SNR`;
  byId("radio").ariaValueText = byId("radio-level").textContent = radio() === null ? "off" : `${-radio()} dB under`;
}

for (const slider of ["noise", "radio"]) {
  byId(slider).addEventListener("input", showNoise);
  on(slider, "change", analyse);
}
on("commands", "input", async () => {
  clearTimeout(typing);
  await new Promise((resolve) => (typing = setTimeout(resolve, TYPING_MILLISECONDS)));
  await analyse();
});
on("use-own", "change", showVocabulary);
on("use-served", "change", showVocabulary);
on("record-background", "click", ({ target }) =>
  recordForCalibration("background", target, BACKGROUND_SECONDS, "Recording the background. Stay quiet."),
);
on("record-commands", "click", ({ target }) =>
  recordForCalibration("speech", target, SPEAKING_SECONDS, "Say some commands, then press Stop."),
);
on("calibrate", "click", calibrate);
on("guided", "click", calibrateGuided);
on("use-car", "change", analyse);
player.addEventListener("play", followPlayer);

byId("model").textContent = setup.model;
byId("hints").append(...setup.hints.map((hint) => element("li", {}, hint)));
if (setup.language !== "en") {
  // The page's own list is English.
  byId("commands").value = setup.hints.join("\n");
  byId("use-served").checked = true;
}
if (setup.vocabulary !== null) {
  byId("served").textContent = setup.vocabulary;
  byId("use-served").checked = true;
}
showVocabulary();
showNoise();
results.clear("Nothing yet.");
