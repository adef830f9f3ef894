// Live recognition, begun by Speak or by Hold to talk.

import * as commands from "./commands.js";
import { byId } from "./dom.js";
import { isRecording, record } from "./recording.js";
import { showButtons } from "./results.js";
import * as server from "./server.js";
import { duration, toWav } from "./sound.js";
import * as spectrogram from "./spectrogram.js";
import * as stage from "./stage.js";
import { note, sureness, utteranceButton } from "./utterances.js";

export const SPEAKING_SECONDS = 120;

// The stream, while there is one, and whether the button is down.
let socket = null;
let held = false;

const order = (message) => socket?.send(JSON.stringify(message));
const quoted = (text) => `“${text}”`;

/** How to be heard, or "" if it is always awake. */
function waking(pushToTalk) {
  const phrases = commands.wakePhrases().map(quoted).join(" or ");
  return phrases ? `Say ${phrases} first, or hold the button.` : pushToTalk ? "Hold the button while you speak." : "";
}

function verdict({ kind, command }, pushToTalk) {
  if (kind === "command") return `${quoted(command.text)}, ${sureness(command.confidence)} sure`;
  if (kind === "cancelled") return `${quoted(command.text)} was cancelled.`;
  if (kind === "woken") return "Awake. Say a command.";
  return kind === "unwoken" ? `Not woken. ${waking(pushToTalk)}` : "That was no command.";
}

/** Until Speak is pressed, which ends it if it is under way. With `pushToTalk` the microphone stays open between turns. */
export async function listen(pushToTalk) {
  if (isRecording()) return record();
  const [segments, utterances] = [[], []];
  let edits = 0;

  function hear(event) {
    const { event: kind, start, end } = event;
    if (kind === "speech_started") segments.push({ start, chosen: true });
    else if (kind === "speech_ended") segments.splice(-1, 1, { start, end });
    else if (kind === "partial") byId("partial").textContent = event.text && `${event.text} …`;
    else if (kind === "refused") stage.showError(event.error);
    else if (kind === "done" && event.do === "listen_for") stage.say("Listening for the new commands.");
    const utterance = note(utterances, event);
    if (!utterance) return;
    byId("partial").textContent = "";
    showButtons(utterances.map((one, index) => Object.assign(utteranceButton(one, index), { disabled: true })));
    stage.say(verdict(utterance, pushToTalk));
  }

  async function follow() {
    const edit = ++edits;
    const vocabulary = await commands.vocabulary().catch(() => null);
    if (edit !== edits || !socket) return;
    if (vocabulary) order({ do: "listen_for", ...vocabulary });
    else stage.say("The commands have a fault, so the earlier ones still count.");
  }

  async function begin(rate, fail) {
    const settings = await commands.settings();
    stage.clear("Press Stop to compare.");
    const wishes = { partials: true, cancellations: true, quick: byId("quick").checked, push_to_talk: pushToTalk };
    socket = await server.openStream({ ...settings, ...stage.car(), ...wishes, rate }, hear, fail);
    if (held) order({ do: "wake" });
    const hint = commands.hint(settings);
    stage.say(`Listening. ${(!held && waking(pushToTalk)) || (hint ? `Try ${quoted(hint)}.` : "")}`);
    Object.assign(byId("partial"), { hidden: false, textContent: "" });
    return (block, sound) => {
      socket.send(block);
      spectrogram.showSegments(segments.map((segment) => ({ end: duration(sound), ...segment })));
    };
  }

  const unwatch = commands.watch(follow);
  const sound = await record(byId("speak"), SPEAKING_SECONDS, begin, [byId("hold"), ...commands.liveControls]).finally(() => {
    unwatch();
    server.closeStream(socket);
    socket = null;
    byId("partial").hidden = true;
  });
  if (sound) await stage.open(toWav([sound], "your recording"));
  else stage.say("Nothing was recorded.");
}

export async function hold(down) {
  if (down === held) return;
  held = down;
  byId("hold").setAttribute("aria-pressed", held);
  order({ do: held ? "wake" : "end_turn" });
  if (held && socket) stage.say("Awake. Say a command.");
  if (held && !isRecording()) await listen(true);
}
