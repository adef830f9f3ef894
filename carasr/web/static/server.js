// The page's requests. Each throws an Error whose message is fit to show.

export const GONE = "The server does not answer. Is carasr serve still running?";

async function request(path, body) {
  const response = await fetch(path, body && { method: "POST", body }).catch(() => {
    throw new Error(GONE);
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({ error: `The server failed (${response.status}).` }));
  throw new Error(answer.error);
}

export function base64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",").at(-1));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(blob);
  });
}

export const setup = async () => (await request("/page/setup")).json();

export const example = async () => new File([await (await request("/page/example")).blob()], "the example");

/** Any audio file as plain WAV, with cabin noise and a talk programme unless their levels are null. */
export async function mix(file, snr, radio = null) {
  const query = new URLSearchParams({ name: file.name, ...(snr === null ? {} : { snr }), ...(radio === null ? {} : { radio }) });
  return (await request(`/page/mix?${query}`, file)).blob();
}

/** What was typed, as {commands} or {grammar}. */
export const vocabulary = async (text) => (await request("/page/vocabulary", JSON.stringify({ text }))).json();

export const check = (settings) => request("/page/check", JSON.stringify(settings));

/** The events of a stream, for a whole recording. */
export const hear = async (settings) => (await request("/page/hear", JSON.stringify(settings))).json();

export const prompts = async (vocabulary) => (await request("/page/prompts", JSON.stringify(vocabulary))).json();

export const screen = async (takes) => (await request("/page/screen", JSON.stringify({ takes }))).json();

export const calibrate = async (settings) => (await request("/page/calibrate", JSON.stringify(settings))).json();

/** Resolves to the socket once the server is ready for samples. */
export function openStream(settings, onEvent, onFailure) {
  return new Promise((resolve, reject) => {
    const socket = new WebSocket(`${location.origin.replace("http", "ws")}/api/stream`);
    let fail = reject;
    let cause = GONE;
    socket.onopen = () => socket.send(JSON.stringify(settings));
    socket.onclose = () => fail(new Error(cause));
    socket.onmessage = ({ data }) => {
      const event = JSON.parse(data);
      if (event.event === "error") cause = event.error;
      else if (event.event !== "ready") onEvent(event);
      else {
        fail = onFailure;
        resolve(socket);
      }
    };
  });
}

/** With no further event, and no complaint. */
export const closeStream = (socket) => socket && Object.assign(socket, { onmessage: null, onclose: null }).close();
