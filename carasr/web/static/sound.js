// The microphone, and WAV files. A sound is {samples: Int16Array, rate}.

const WAV_HEADER = 44;
const REFUSALS = {
  NotAllowedError: "The browser was not allowed to use the microphone. Allow it, or play the example.",
  NotFoundError: "No microphone was found. Plug one in, or play the example.",
};

export const duration = ({ samples, rate }) => samples.length / rate;

/** `start(onBlock, onGone)` begins the blocks, and `close()` gives the microphone back. */
export async function openMicrophone() {
  if (!navigator.mediaDevices) throw new Error("Browsers give the microphone only to localhost or HTTPS pages.");
  // carasr is made for the noise as it is, and a browser's clean-up would take weak consonants with it.
  const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
  const media = await navigator.mediaDevices.getUserMedia({ audio }).catch((error) => {
    throw new Error(REFUSALS[error.name] ?? `The microphone cannot be opened (${error.message}).`);
  });
  const [track] = media.getAudioTracks();
  const context = new AudioContext();
  await context.audioWorklet.addModule("/static/capture.js");
  const mono = { channelCount: 1, channelCountMode: "explicit", numberOfOutputs: 0 };
  const capture = new AudioWorkletNode(context, "capture", mono);
  const source = context.createMediaStreamSource(media);
  return {
    rate: context.sampleRate,
    start(onBlock, onGone) {
      capture.port.onmessage = ({ data }) => onBlock(data);
      track.onended = () => onGone(new Error("The microphone has gone. Was it unplugged?"));
      source.connect(capture);
    },
    close() {
      capture.port.onmessage = null;
      track.stop();
      context.close();
    },
  };
}

/** Sounds of one rate, one after another, as a file. */
export function toWav(sounds, name) {
  const [{ rate }] = sounds;
  const size = sounds.reduce((sum, { samples }) => sum + samples.byteLength, 0);
  const parts = [
    ["RIFF", Uint32Array.of(WAV_HEADER - 8 + size), "WAVE"],
    ["fmt ", Uint32Array.of(16), Uint16Array.of(1, 1), Uint32Array.of(rate, 2 * rate), Uint16Array.of(2, 16)],
    ["data", Uint32Array.of(size), ...sounds.map(({ samples }) => samples)],
  ];
  return new File(parts.flat(), name, { type: "audio/wav" });
}

/** Only for the server's own files, whose header is always the plain one. */
export async function fromWav(blob) {
  const bytes = await blob.arrayBuffer();
  return { samples: new Int16Array(bytes, WAV_HEADER), rate: new DataView(bytes).getUint32(24, true) };
}
