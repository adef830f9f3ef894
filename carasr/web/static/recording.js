// One recording from the microphone at a time, drawn as it grows.

import { openMicrophone } from "./sound.js";
import * as spectrogram from "./spectrogram.js";

const DRAWING_MILLISECONDS = 50;

let stopRecording = null;

function setRecording(spared, recording) {
  spared[0].setAttribute("aria-pressed", recording);
  for (const other of document.querySelectorAll(".recorder, .quiet-while-recording")) {
    other.disabled = recording && !spared.some((part) => part.contains(other));
  }
}

export const isRecording = () => stopRecording !== null;

/**
 * Resolves to the sound after `seconds`, or when `button` is pressed again, and then that second call resolves to null.
 * `begin(rate, fail)` is awaited, and returns the function that is given each block.
 * Meanwhile the controls that could have no effect are disabled: all but those in the elements that are `spared`.
 */
export async function record(button, seconds, begin, spared = []) {
  if (isRecording()) {
    stopRecording();
    return null;
  }
  let fail, microphone, drawing;
  const label = button.textContent;
  const stopped = new Promise((resolve, reject) => ([stopRecording, fail] = [resolve, reject]));
  setRecording([button, ...spared], true);
  button.textContent = "Stop";
  try {
    microphone = await openMicrophone();
    const { rate } = microphone;
    // What is said while the server gets ready is kept.
    const early = [];
    let take = (block) => early.push(block);
    microphone.start((block) => take(block), fail);
    const onBlock = await begin(rate, fail);
    const room = new Int16Array(seconds * rate);
    let sound = { samples: room.subarray(0, 0), rate };
    spectrogram.clear();
    take = (block) => {
      const filled = sound.samples.length;
      if (filled + block.length > room.length) return stopRecording();
      room.set(block, filled);
      sound = { samples: room.subarray(0, filled + block.length), rate };
      // Not for each block: a slow machine would fall ever further behind, and the Stop button with it.
      drawing ??= setTimeout(() => {
        spectrogram.drawLive(sound);
        drawing = null;
      }, DRAWING_MILLISECONDS);
      onBlock(block, sound);
    };
    early.forEach((block) => take(block));
    await stopped;
    return sound.samples.length ? sound : null;
  } finally {
    clearTimeout(drawing);
    microphone?.close();
    stopRecording = null;
    button.textContent = label;
    setRecording([button], false);
  }
}
