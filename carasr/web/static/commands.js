// What to listen for: the served vocabulary or a typed one, and the wake phrases.

import { byId, element } from "./dom.js";
import * as server from "./server.js";
import { forGood, remember, setup } from "./setup.js";

const TYPING_MILLISECONDS = 700;

const editor = byId("commands");
const watchers = new Set();
let typing;

const isOwn = () => byId("use-own").checked;

export const wakePhrases = () => byId("wake").value.split("|").map((phrase) => phrase.trim()).filter(Boolean);

/** The controls that may change while the page listens. */
export const liveControls = [editor, byId("use-own"), byId("use-served")];

function numberLines() {
  const faulty = Number(byId("commands-error").textContent.match(/^line (\d+)/)?.[1]);
  const number = (_, index) => element("span", { className: index + 1 === faulty ? "faulty" : "" }, `${index + 1}`);
  // One at a time, since a phone book has more lines than a call may have arguments.
  byId("lines").replaceChildren();
  for (const line of editor.value.split("\n").map(number)) byId("lines").append(line);
  byId("lines").scrollTop = editor.scrollTop;
}

/** What `ask` makes of a field's text. A fault is shown under the field, and thrown as one `of` it. */
async function checked(id, of, ask) {
  const text = byId(id).value;
  const [answer, fault] = await ask(text).then((answer) => [answer, ""], (error) => [null, error.message]);
  if (byId(id).value === text) {
    byId(`${id}-error`).textContent = fault;
    byId(id).setAttribute("aria-invalid", Boolean(fault));
    numberLines();
    if (fault && document.activeElement === byId(id)) byId(`${id}-error`).scrollIntoView({ block: "nearest" });
  }
  if (fault) throw new Error(fault === server.GONE ? fault : `There is a fault in ${of}: ${fault}`);
  return answer;
}

/** As the API takes it. The served one is {}. */
export const vocabulary = async () => (isOwn() ? checked("commands", "the commands", server.vocabulary) : {});

export async function settings() {
  const wake = wakePhrases();
  const [chosen] = await Promise.all([vocabulary(), checked("wake", "the wake phrase", () => server.check({ wake }))]);
  return { ...chosen, wake };
}

/** Something to say, if `chosen` is not a typed grammar. */
export function hint(chosen) {
  const lines = chosen.commands ?? (chosen.grammar ? [] : setup.hints);
  const command = lines.find((line) => /^\s*[^\s#]/.test(line))?.trim();
  return command && [...chosen.wake.slice(0, 1), command].join(setup.language === "zh" ? "，" : ", ");
}

/** `watcher` is called after each change, until the function that this returns is. */
export function watch(watcher) {
  watchers.add(watcher);
  return () => watchers.delete(watcher);
}

function changed() {
  // Also with no recording on show, so that a fault appears as it is typed.
  settings().catch(() => {});
  for (const watcher of watchers) watcher();
}

function showChoice() {
  byId("own").hidden = !isOwn();
  byId("samples").hidden = isOwn();
}

for (const field of [editor, byId("wake")]) {
  field.addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(changed, TYPING_MILLISECONDS);
  });
}
for (const choice of document.getElementsByName("vocabulary")) {
  choice.addEventListener("change", () => {
    showChoice();
    changed();
  });
}
editor.addEventListener("input", numberLines);
editor.addEventListener("scroll", () => (byId("lines").scrollTop = editor.scrollTop));

byId("hints").append(...setup.hints.map((text) => element("li", {}, text)));
if (setup.vocabulary !== null) byId("served").textContent = setup.vocabulary;
// The page's own list is English.
if (setup.language !== "en") editor.value = setup.hints.join("\n");
if (setup.wake_example) byId("wake-note").textContent = `Such as: ${setup.wake_example}`;
byId("wake").value = setup.wake.join(" | ");
remember("commands", forGood);
for (const id of ["use-own", "wake", "quick"]) remember(id);
showChoice();
numberLines();
