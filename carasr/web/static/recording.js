// One recording from the microphone at a time, drawn as it grows.

import { openMicrophone } from "./sound.js";
import * as spectrogram from "./spectrogram.js";

let stopRecording = null;

function setRecording(button, recording) {
  button.setAttribute("aria-pressed", recording);
  for (const other of document.querySelectorAll(".recorder, .quiet-while-recording")) {
    other.disabled = recording && other !== button;
  }
}

export const isRecording = () => stopRecording !== null;

/**
 * Resolves to the sound after `seconds`, or when `button` is pressed again, and then that second call resolves to null.
 * `begin(rate, fail)` is awaited before the first block, and returns the function that is given each block.
 */
export async function record(button, seconds, begin) {
  if (isRecording()) {
    stopRecording();
    return null;
  }
  let fail, microphone;
  const label = button.textContent;
  const stopped = new Promise((resolve, reject) => ([stopRecording, fail] = [resolve, reject]));
  setRecording(button, true);
  button.textContent = "Stop";
  try {
    microphone = await openMicrophone();
    const { rate } = microphone;
    const onBlock = await begin(rate, fail);
    const room = new Int16Array(seconds * rate);
    let sound = { samples: room.subarray(0, 0), rate };
    spectrogram.clear();
    microphone.start((block) => {
      const filled = sound.samples.length;
      if (filled + block.length > room.length) return stopRecording();
      room.set(block, filled);
      sound = { samples: room.subarray(0, filled + block.length), rate };
      spectrogram.drawLive(sound);
      onBlock(block, sound);
    }, fail);
    await stopped;
    return sound.samples.length ? sound : null;
  } finally {
    microphone?.close();
    stopRecording = null;
    button.textContent = label;
    setRecording(button, false);
  }
}
