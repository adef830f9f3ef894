// What was heard in a recording: a button for each utterance, and its ten best commands under each method.

import { byId, element, keepingFocus, percent } from "./dom.js";
import * as spectrogram from "./spectrogram.js";
import { meaning, sureness, utteranceButton } from "./utterances.js";

export const METHODS = ["plain", "projection", "mclm"];

/** Negative for spans that lie apart. */
const overlap = (one, other) => Math.min(one.end, other.end) - Math.max(one.start, other.start);
const mismatch = (one, other) => Math.abs(one.start - other.start) + Math.abs(one.end - other.end);
const closest = (spans, span) =>
  spans.filter((other) => overlap(other, span) > 0).sort((a, b) => mismatch(a, span) - mismatch(b, span))[0];

function showMessage(method, message) {
  byId(method).querySelector("ol").replaceChildren(element("li", { className: "note" }, message));
}

function showWords(command, threshold) {
  const words = (command?.words ?? []).map(({ text, start, end, confidence }) => {
    const about = { className: confidence < threshold ? "doubtful" : "", title: `${start.toFixed(2)} to ${end.toFixed(2)} s` };
    return element("li", about, element("bdi", {}, text), element("small", {}, sureness(confidence)));
  });
  byId("words").replaceChildren(...words);
}

function showBest(method, answer, utterance) {
  if (!answer) return showMessage(method, "Working…");
  if (answer instanceof Error) return showMessage(method, answer.message);
  const { kind, command: best } = closest(answer, utterance) ?? {};
  if (!best) return showMessage(method, { woken: "The wake phrase.", withdrawn: "Taken back." }[kind] ?? "No command fits.");
  const rows = [best, ...(best.alternatives ?? [])].map(({ text, confidence }, rank) => {
    const filled = rank ? [] : meaning(best).map((line) => element("small", {}, line));
    const className = !rank && kind === "command" ? "accepted" : "";
    const row = element("li", { className }, element("span", {}, text, ...filled), element("span", {}, sureness(confidence)));
    row.style.setProperty("--share", percent(confidence));
    return row;
  });
  byId(method).querySelector("ol").replaceChildren(...rows);
}

/** The keyboard's focus keeps its place among them. */
export function showButtons(buttons) {
  const before = [...byId("utterances").children];
  const heir = (focused) => buttons[before.indexOf(focused)] ?? buttons.at(-1) ?? byId("speak");
  keepingFocus(() => byId("utterances").replaceChildren(...buttons), heir);
}

/** On a phone they stand in one row, under the status. The page itself never scrolls. */
export function showButton(index) {
  const [row, button] = [byId("utterances"), byId("utterances").children[index]];
  row.scrollLeft += button.getBoundingClientRect().right - row.getBoundingClientRect().right;
}

export function clear(message) {
  showButtons([]);
  spectrogram.showSegments([]);
  spectrogram.onClick(null);
  byId("chosen").textContent = "";
  showWords(null);
  for (const method of METHODS) showMessage(method, message);
}

/** The `utterances` of the method `leader`. Returns a function that adds another method's utterances, or its Error. */
export function show(utterances, leader, { threshold, keep, onChoose }) {
  const answers = { [leader]: utterances };
  const buttons = utterances.map(utteranceButton);
  let chosen;

  function choose(utterance) {
    chosen = utterance;
    buttons.forEach((button, index) => button.setAttribute("aria-pressed", utterances[index] === chosen));
    spectrogram.showSegments(utterances.map((one, index) => ({ ...one, label: `${index + 1}`, chosen: one === chosen })));
    byId("chosen").textContent = `from ${chosen.start.toFixed(2)} to ${chosen.end.toFixed(2)} s`;
    showWords(chosen.command, threshold);
    for (const method of METHODS) showBest(method, answers[method], chosen);
  }

  function pick(utterance) {
    choose(utterance);
    onChoose(utterance);
  }

  for (const method of METHODS) byId(method).classList.toggle("default", method === leader);
  if (!utterances.length) return clear("No speech.");
  buttons.forEach((button, index) => button.addEventListener("click", () => pick(utterances[index])));
  // The nearest, since a box may be narrower than a finger.
  spectrogram.onClick((time) => {
    const point = { start: time, end: time };
    pick(utterances.reduce((best, one) => (overlap(one, point) >= overlap(best, point) ? one : best)));
  });
  showButtons(buttons);
  choose((keep && closest(utterances, keep)) ?? utterances.find(({ kind }) => kind === "command") ?? utterances[0]);
  return (method, answer) => showBest(method, (answers[method] = answer), chosen);
}
