// A stream's events as utterances, and the button that shows each one.
// An utterance is {kind, start, end}, with the `command` that was heard or guessed if there is one.

import { element } from "./dom.js";

export const sureness = (confidence) => `${(100 * confidence).toFixed(0)}%`;

/** Take `event` into `utterances`. Returns the one that it adds or changes, if any. */
export function note(utterances, event) {
  const { event: kind, start, end } = event;
  if (kind === "cancelled") {
    const given = utterances.findLast((one) => one.kind === "command" && one.start === event.command.start);
    return given && Object.assign(given, { kind });
  }
  if (event.withdrawn) {
    const last = utterances.at(-1);
    // These words are what struck it through.
    if (last?.kind === "cancelled" && !last.isExplained) return Object.assign(last, { isExplained: true });
  }
  const heard = {
    command: { command: event },
    woken: { phrase: event.phrase },
    no_command: event.unwoken ? { kind: "unwoken", command: event.unwoken } : event.withdrawn ? { kind: "withdrawn" } : { command: event.guess },
  }[kind];
  if (!heard) return null;
  // Speech that was no command by itself may have been heard again, as part of this.
  const isPart = (one) => one.kind === "no_command" && start <= one.start && one.end <= end;
  utterances.splice(0, Infinity, ...utterances.filter((one) => !isPart(one)));
  utterances.push({ kind, start, end, ...heard });
  return utterances.at(-1);
}

/** What a program gets: the intent and the values. Numbers are bare, and strings are quoted. */
export function meaning({ intent, values }) {
  const pairs = Object.entries(values).map(([name, value]) => `${name}: ${JSON.stringify(value)}`);
  return [...(intent ? [`intent: ${intent}`] : []), ...pairs];
}

function lines({ kind, command, phrase }) {
  if (kind === "no_command") return ["no command"];
  if (kind === "withdrawn") return ["taken back"];
  if (kind === "woken") return [phrase, "wake phrase"];
  return [command.text, { unwoken: "not woken", cancelled: "taken back" }[kind] ?? meaning(command).join(" · ")];
}

export function utteranceButton(utterance, index) {
  const [text, about] = lines(utterance);
  const parts = [element("small", { className: "number" }, `${index + 1}`), element("bdi", {}, text)];
  if (about) parts.push(element("small", { className: "meaning" }, about));
  return element("button", { className: utterance.kind }, ...parts);
}
