// The guided calibration: shows one prompt after another, and cuts each take out of one long recording.

import { byId, element, keepingFocus } from "./dom.js";
import { isRecording, record } from "./recording.js";
import * as server from "./server.js";
import { duration, toWav } from "./sound.js";

const MOST_SECONDS = 280;
const TRIES = 3;
// In seconds: the quiet that ends a take, and the noise that is kept before it.
const PAUSE = 0.9;
const LEAD_IN = 1;

function showPrompt(prompts, marks, note) {
  byId("guide-count").textContent = `${marks.length + 1} of ${prompts.length}. Say:`;
  byId("prompt").textContent = prompts[marks.length];
  byId("guide-note").textContent = note;
  byId("marks").replaceChildren(
    ...prompts.map((_, index) => element("span", { className: marks[index] ?? (index === marks.length ? "now" : "") })),
  );
  byId("guide").scrollIntoView({ block: "nearest" });
}

/**
 * Resolves to the good takes, as {audio, text}, when the prompts run out or `button` is pressed again; that second call
 * resolves to null. `prepare` gets each take's file, and returns what the server is to hear. `onReady` is called as the
 * first prompt appears.
 */
export async function recordPrompts(button, vocabulary, prepare, onReady) {
  if (isRecording()) return record(button);
  const takes = [];
  const marks = [];
  // `from` is when the prompt appeared, `start` and `end` those of the speech since, and `checking` a take under way.
  let prompts, socket, checking, start, end;
  let [from, now, tries] = [0, 0, 0];
  const stop = () => isRecording() && record(button);

  function ask(mark, note = "") {
    if (mark) marks.push(mark);
    [from, start, end, tries] = [now, undefined, undefined, mark ? 0 : tries];
    if (marks.length < prompts.length) showPrompt(prompts, marks, note);
    else stop();
  }

  function hear(event) {
    if (checking || event.start < from) return;
    if (event.event === "speech_started") [start, end] = [start ?? event.start, undefined];
    else if (event.event === "speech_ended") end = event.end;
  }

  async function check({ samples, rate }) {
    const cut = { samples: samples.slice(Math.round(Math.max(0, start - LEAD_IN) * rate)), rate };
    const take = { text: prompts[marks.length] };
    take.audio = await server.base64(await prepare(toWav([cut], "your recording")));
    const [problem] = await server.screen([take]);
    if (!problem) takes.push(take);
    if (!problem) ask("good");
    else if (++tries < TRIES) ask(null, `Once more, please: ${problem}.`);
    else ask("skipped", "That one was skipped.");
  }

  async function begin(rate, fail) {
    prompts = await server.prompts(vocabulary);
    socket = await server.openStream({ ...vocabulary, rate }, hear, fail);
    byId("skip").onclick = () => checking || ask("skipped");
    byId("finish").onclick = stop;
    onReady();
    byId("guide").hidden = false;
    ask();
    return (block, sound) => {
      socket.send(block);
      now = duration(sound);
      if (!checking && now > end + PAUSE) checking = check(sound).catch(fail).finally(() => (checking = null));
    };
  }

  try {
    await record(button, MOST_SECONDS, begin);
    await checking;
    return takes;
  } finally {
    server.closeStream(socket);
    keepingFocus(() => (byId("guide").hidden = true), () => button);
  }
}
