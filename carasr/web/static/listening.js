// Live recognition, begun by Speak or by Hold to talk.

import * as commands from "./commands.js";
import { byId, capitalised } from "./dom.js";
import { isRecording, record } from "./recording.js";
import { showButton, showButtons } from "./results.js";
import * as server from "./server.js";
import { duration, toWav } from "./sound.js";
import * as spectrogram from "./spectrogram.js";
import * as stage from "./stage.js";
import { note, sureness, utteranceButton } from "./utterances.js";

export const SPEAKING_SECONDS = 120;
const TAP_MILLISECONDS = 350;
const AWAKE = "Awake. Say a command.";

// The stream, while there is one, and how many seconds it has been sent.
let socket = null;
let sent = 0;
// The button's orders in this recording, each with its time. Those that came before the stream wait here.
let presses = [];
// When the button went down, if it is; and whether a tap has left a turn open.
let heldSince = null;
let tapped = false;
// With no wake phrase, Speak is always awake.
let sleeps = false;

const order = (message) => socket?.send(JSON.stringify(message));
const quoted = (text) => `“${text}”`;

function verdict({ kind, command }, waking) {
  if (kind === "command") return `${quoted(command.text)}, ${sureness(command.confidence)} sure`;
  if (kind === "cancelled") return `${quoted(command.text)} was taken back.`;
  if (kind === "unwoken") return `Not woken. ${waking}`;
  return { woken: AWAKE, withdrawn: "That was taken back." }[kind] ?? "That was no command.";
}

/** Until Speak is pressed, which ends it if it is under way. With `pushToTalk` the microphone stays open between turns. */
export async function listen(pushToTalk) {
  if (isRecording()) return record();
  const [segments, utterances] = [[], []];
  const manner = { quick: byId("quick").checked, push_to_talk: pushToTalk };
  const phrases = commands.wakePhrases().map(quoted).join(" or ");
  const waking = phrases ? `Say ${phrases} first, or press the button.` : pushToTalk ? "Press the button first." : "";
  let [edits, listenedFor] = [0, ""];
  sleeps = Boolean(waking);

  function hear(event) {
    const { event: kind, start, end } = event;
    if (kind === "speech_started") segments.push({ start, chosen: true });
    else if (kind === "speech_ended") segments.splice(-1, 1, { start, end });
    else if (kind === "partial") byId("partial").textContent = event.text && `${event.text} …`;
    else if (kind === "refused") stage.showError(event.error);
    else if (kind === "warning") stage.showError(capitalised(event.warning));
    else if (kind === "done" && event.do === "listen_for") stage.say("Listening for the new commands.");
    else if (kind === "turn_ended") fallAsleep();
    const utterance = note(utterances, event);
    if (!utterance) return;
    byId("partial").textContent = "";
    showButtons(utterances.map((one, index) => Object.assign(utteranceButton(one, index), { disabled: true })));
    showButton(utterances.indexOf(utterance));
    stage.say(verdict(utterance, waking));
  }

  function fallAsleep() {
    tapped = false;
    if (heldSince === null && byId("status").textContent === AWAKE) stage.say(`Asleep. ${waking}`);
  }

  async function follow() {
    const edit = ++edits;
    const vocabulary = await commands.vocabulary().catch(() => null);
    if (edit !== edits || !socket) return;
    if (!vocabulary) stage.say("The commands have a fault, so the earlier ones still count.");
    else if (JSON.stringify(vocabulary) !== listenedFor) order({ do: "listen_for", ...vocabulary });
    listenedFor = JSON.stringify(vocabulary);
  }

  async function begin(rate, fail) {
    const settings = await commands.settings();
    listenedFor = JSON.stringify({ ...settings, wake: undefined });
    stage.clear("Press Stop to compare.");
    stage.withoutNoise();
    const wishes = { ...manner, partials: true, cancellations: true, notices: true };
    socket = await server.openStream({ ...settings, ...stage.car(), ...wishes, rate }, hear, fail);
    for (const { time: _, ...message } of presses) order(message);
    const hint = commands.hint(settings);
    stage.say(presses.length ? AWAKE : `Listening. ${hint ? `Try ${quoted(hint)}.` : waking}`);
    Object.assign(byId("partial"), { hidden: false, textContent: "" });
    return (block, sound) => {
      socket.send(block);
      sent = duration(sound);
      spectrogram.showSegments(segments.map((segment) => ({ end: sent, ...segment })));
    };
  }

  const unwatch = commands.watch(follow);
  const sound = await record(byId("speak"), SPEAKING_SECONDS, begin, [byId("hold"), ...commands.liveControls]).finally(() => {
    unwatch();
    server.closeStream(socket);
    manner.presses = presses;
    [socket, sent, presses, tapped] = [null, 0, [], false];
    byId("partial").hidden = true;
  });
  if (sound) await stage.open(toWav([sound], "your recording"), manner);
  else stage.say("Nothing was recorded.");
}

function press(message) {
  presses.push({ ...message, time: sent });
  order(message);
}

/** As in the terminal, a tap opens a turn for one utterance, and a second tap ends it. */
export async function hold(down) {
  if (down === (heldSince !== null)) return;
  const wasShort = performance.now() - heldSince < TAP_MILLISECONDS;
  heldSince = down ? performance.now() : null;
  byId("hold").setAttribute("aria-pressed", down);
  if (down) {
    press({ do: "wake" });
    if (socket && sleeps) stage.say(AWAKE);
    if (!isRecording()) await listen(true);
  } else if (isRecording()) {
    // A release while the microphone was still being opened must not end a turn in which nothing could be said.
    tapped = !socket || (wasShort && !tapped);
    press(tapped ? { do: "wake", once: true } : { do: "end_turn" });
  }
}
