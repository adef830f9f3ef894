// The recording on show: its noise, its player, and what each method hears in it.

import * as commands from "./commands.js";
import { attach, byId, keepingFocus } from "./dom.js";
import { isRecording } from "./recording.js";
import * as results from "./results.js";
import * as server from "./server.js";
import { remember, setup } from "./setup.js";
import { fromWav } from "./sound.js";
import * as spectrogram from "./spectrogram.js";
import { note } from "./utterances.js";

const SNRS = [null, 30, 25, 20, 15, 10, 5, 0, -5];
const RADIO_LEVELS = [null, -25, -20, -15, -10, -5];
const SLIDERS = ["noise", "radio"];
const PLAY_MARGIN = 0.2;

const player = byId("player");
// The file on show, how it was listened to, the utterance chosen in it, and where playing that utterance stops.
let shown = null;
let manner = {};
let chosen = null;
let playUntil = Infinity;
// Answers to any request but the latest are dropped.
let latest = 0;
// The calibration in use, as {car, method}.
let calibrated = null;

export const say = (message) => (byId("status").textContent = message);
export const snr = () => SNRS[byId("noise").value];
export const car = () => (calibrated ? { car: calibrated.car } : {});
const radio = () => RADIO_LEVELS[byId("radio").value];
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const setBusy = (busy) => document.querySelector("main").setAttribute("aria-busy", busy);

/** It never scrolls: the control that led to it may be elsewhere, and has its own message. */
export function showError(message) {
  byId("error").textContent = message;
  if (message && !isRecording()) say("That did not work.");
}

export function clear(message) {
  latest++;
  shown = chosen = null;
  player.pause();
  keepingFocus(() => (player.hidden = true), () => byId("speak"));
  setBusy(false);
  showError("");
  spectrogram.clear();
  results.clear(message);
}

// A browser may refuse to start sound by itself, and the player's own button is there for that.
export const play = () => player.hidden || player.play().catch(() => {});

function playUtterance(utterance) {
  chosen = utterance;
  player.currentTime = Math.max(0, utterance.start - PLAY_MARGIN);
  playUntil = utterance.end + PLAY_MARGIN;
  play();
}

function followPlayer() {
  if (player.currentTime >= playUntil) player.pause();
  spectrogram.showPlayhead(player.paused ? null : player.currentTime);
  if (player.paused) playUntil = Infinity;
  else requestAnimationFrame(followPlayer);
}

function summary(utterances, name) {
  const added = [snr() !== null && `noise at ${snr()} dB SNR`, radio() !== null && `the radio ${-radio()} dB under`].filter(Boolean);
  const where = `${name}${added.length ? ` with ${added.join(" and ")}` : ""}`;
  if (!utterances.length) return `No speech in ${where}.`;
  const count = (...wanted) => utterances.filter(({ kind }) => wanted.includes(kind)).length;
  const others = [
    count("cancelled", "withdrawn") && `${count("cancelled", "withdrawn")} taken back`,
    count("unwoken") && `${count("unwoken")} not woken`,
    count("no_command") && counted(count("no_command"), "other sound"),
  ].filter(Boolean);
  const aside = manner.isExample && commands.wakePhrases().length ? " It has no wake phrase, so the button was held for it." : "";
  return `Heard ${counted(count("command"), "command")} in ${where}${others.length ? `, and ${new Intl.ListFormat("en-GB").format(others)}` : ""}.${aside}`;
}

async function hear(request, method) {
  const utterances = [];
  for (const event of await server.hear({ ...request, method })) note(utterances, event);
  return utterances;
}

/** Recognise the file on show again, with the noise, radio, commands and car as they are now. */
export async function analyse() {
  if (!shown || isRecording()) return;
  const turn = ++latest;
  setBusy(true);
  showError("");
  say("Working…");
  try {
    const wav = await server.mix(shown, snr(), radio());
    const [sound, audio] = await Promise.all([fromWav(wav), server.base64(wav)]);
    if (turn !== latest) return;
    spectrogram.drawWhole(sound);
    attach(player, "src", wav);
    player.hidden = false;
    const { isExample, ...listening } = manner;
    if (isExample) listening.presses = [{ do: "wake", time: 0 }];
    const request = { ...(await commands.settings()), ...car(), ...listening, audio, top: 10 };
    const leader = calibrated?.method ?? setup.method;
    const utterances = await hear(request, leader);
    if (turn !== latest) return;
    const add = results.show(utterances, leader, { threshold: setup.threshold, keep: chosen, onChoose: playUtterance });
    say(summary(utterances, shown.name));
    setBusy(false);
    // One by one, so that none is waited for, and none is asked for once the recording has changed.
    for (const method of results.METHODS.filter((other) => other !== leader && utterances.length)) {
      const answer = await hear(request, method).catch((error) => error);
      if (turn !== latest) return;
      add(method, answer);
    }
  } catch (error) {
    if (turn !== latest) return;
    results.clear("Nothing to compare.");
    showError(error.message);
  } finally {
    if (turn === latest) setBusy(false);
  }
}

/** `how` has the options and the presses of a recording that was heard live, or is {isExample}. */
export async function open(file, how = {}) {
  if (isRecording()) throw new Error("Press Stop before you open a file.");
  if (file.size > setup.largest) throw new Error(`${file.name}: is larger than the limit of ${setup.largest >> 20} MB`);
  clear("Working…");
  [shown, manner] = [file, how];
  await analyse();
}

export const isEmpty = () => shown === null;

export function useCar(calibration) {
  calibrated = calibration;
  return analyse();
}

function showLevels() {
  byId("noise").ariaValueText = byId("noise-level").textContent = snr() === null ? "off" : `${snr()} dB SNR`;
  byId("radio").ariaValueText = byId("radio-level").textContent = radio() === null ? "off" : `${-radio()} dB under`;
}

/** Nothing is added to the microphone, so the sliders must not say that it is. */
export function withoutNoise() {
  for (const slider of SLIDERS) Object.assign(byId(slider), { value: 0 }).dispatchEvent(new Event("input"));
}

/** What to do first, which depends on the wake phrase. */
function invite() {
  if (shown || isRecording() || byId("error").textContent) return;
  const [phrase] = commands.wakePhrases();
  say(`Press Speak and say ${phrase ? `“${phrase}” and ` : ""}a command, or play the example.`);
}

for (const slider of SLIDERS) {
  remember(slider);
  byId(slider).addEventListener("input", showLevels);
  byId(slider).addEventListener("change", analyse);
}
player.addEventListener("play", followPlayer);
commands.watch(analyse);
commands.watch(invite);
invite();
showLevels();
results.clear("Nothing yet.");
