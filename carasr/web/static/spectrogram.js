// The spectrogram with its axes, the endpoints on it, and the playhead.

import { byId, element, percent } from "./dom.js";
import { duration } from "./sound.js";

const HIGHEST = 8000;
const WINDOW_SECONDS = 0.025;
const RANGE_DB = 62;
const LIVE_SECONDS = 8;
const MOST_LIVE_COLUMNS = 24;
const LIVE_TOP_DB = -20;
const COLOURS = [[10, 12, 30], [45, 22, 95], [135, 38, 125], [225, 80, 95], [253, 165, 105], [252, 250, 190]];

const canvas = byId("spectrogram");
const { width, height } = canvas;
const brush = canvas.getContext("2d");
const mel = (hertz) => Math.log1p(hertz / 700) / Math.log1p(HIGHEST / 700);
const rowHertz = Array.from({ length: height }, (_, row) => 700 * ((1 + HIGHEST / 700) ** (1 - row / height) - 1));

// The seconds in view, and how many columns of a live recording are drawn.
let view = { start: 0, seconds: LIVE_SECONDS };
let liveColumns = 0;

/** In place, by decimation in frequency, which leaves the bins in bit-reversed order. */
function fft(real, imaginary) {
  for (let half = real.length / 2; half >= 1; half /= 2) {
    for (let offset = 0; offset < half; offset++) {
      const [cos, sin] = [Math.cos((Math.PI * offset) / half), -Math.sin((Math.PI * offset) / half)];
      for (let low = offset; low < real.length; low += 2 * half) {
        const x = real[low] - real[low + half];
        const y = imaginary[low] - imaginary[low + half];
        real[low] += real[low + half];
        imaginary[low] += imaginary[low + half];
        real[low + half] = x * cos - y * sin;
        imaginary[low + half] = x * sin + y * cos;
      }
    }
  }
}

function reversed(index, size) {
  let result = 0;
  for (let bit = 1; bit < size; bit *= 2) result = 2 * result + (index & bit ? 1 : 0);
  return result;
}

/** Each row's level in dB at one time, with the treble lifted so that consonants show above the rumble. */
function column({ samples, rate }, time) {
  const length = Math.round(WINDOW_SECONDS * rate);
  const size = 2 ** Math.ceil(Math.log2(2 * length));
  const [real, imaginary] = [new Float32Array(size), new Float32Array(size)];
  const first = Math.round(time * rate - length / 2);
  for (let index = 0; index < length; index++) {
    real[index] = ((samples[first + index] ?? 0) / 32768 / length) * Math.sin((Math.PI * index) / length) ** 2;
  }
  fft(real, imaginary);
  return rowHertz.map((hertz) => {
    const bin = reversed(Math.round((hertz * size) / rate), size);
    return hertz > rate / 2 ? -200 : 10 * Math.log10((real[bin] ** 2 + imaginary[bin] ** 2) * (hertz / 500) ** 1.5 + 1e-20);
  });
}

function paint(columns, top, left) {
  const image = brush.createImageData(columns.length, height);
  columns.forEach((levels, x) =>
    levels.forEach((level, y) => {
      const place = Math.max(0, Math.min(0.999, 1 + (level - top) / RANGE_DB)) * (COLOURS.length - 1);
      const [below, above] = [COLOURS[Math.floor(place)], COLOURS[Math.floor(place) + 1]];
      const pixel = 4 * (y * columns.length + x);
      for (let part = 0; part < 3; part++) image.data[pixel + part] = below[part] + (place % 1) * (above[part] - below[part]);
      image.data[pixel + 3] = 255;
    }),
  );
  brush.putImageData(image, left, 0);
}

const across = (time) => percent((time - view.start) / view.seconds);

function setView(start, seconds) {
  view = { start, seconds };
  const step = [0.1, 0.2, 0.5, 1, 2, 5, 10, 30].find((size) => seconds / size <= 9) ?? 60;
  const ticks = [];
  for (let count = Math.ceil(start / step); count * step < start + 0.9 * seconds; count++) {
    ticks.push(element("span", {}, `${+(count * step).toFixed(1)} s`));
    ticks.at(-1).style.left = across(count * step);
  }
  byId("times").replaceChildren(...ticks);
}

export function clear() {
  liveColumns = 0;
  brush.clearRect(0, 0, width, height);
  setView(0, LIVE_SECONDS);
  showSegments([]);
  showPlayhead(null);
}

export function drawWhole(sound) {
  setView(0, duration(sound) || 1);
  const columns = Array.from({ length: width }, (_, x) => column(sound, ((x + 0.5) / width) * view.seconds));
  paint(columns, Math.max(-80, ...columns.map((levels) => Math.max(...levels))), 0);
}

/** Add what a growing sound has gained, and scroll once the picture is full. */
export function drawLive(sound) {
  const step = LIVE_SECONDS / width;
  const count = Math.floor((duration(sound) - WINDOW_SECONDS) / step) - liveColumns;
  if (count <= 0) return;
  // A machine that has fallen behind draws coarser columns.
  const stride = Math.ceil(count / MOST_LIVE_COLUMNS);
  let levels;
  const columns = Array.from({ length: count }, (_, x) => (x % stride ? levels : (levels = column(sound, (liveColumns + x) * step))));
  const before = Math.min(liveColumns, width);
  const scroll = Math.max(0, before + count - width);
  if (scroll) brush.drawImage(canvas, -scroll, 0);
  paint(columns, LIVE_TOP_DB, before - scroll);
  liveColumns += count;
  setView(Math.max(0, liveColumns - width) * step, LIVE_SECONDS);
}

/** Each is {start, end}, and may have a `label` and be `chosen`. */
export function showSegments(segments) {
  const boxes = segments.map(({ start, end, label, chosen }) => {
    const box = element("div", { className: chosen ? "chosen" : "" }, ...(label ? [element("span", {}, label)] : []));
    Object.assign(box.style, { left: across(start), width: percent((end - start) / view.seconds) });
    return box;
  });
  byId("segments").replaceChildren(...boxes);
}

/** `onTime` is given the time under each click, or is null. */
export function onClick(onTime) {
  canvas.parentElement.classList.toggle("choosing", Boolean(onTime));
  canvas.onclick = onTime && (({ offsetX }) => onTime(view.start + (view.seconds * offsetX) / canvas.clientWidth));
}

export function showPlayhead(time) {
  byId("playhead").hidden = time === null;
  byId("playhead").style.left = across(time);
}

for (const hertz of [500, 2000, 5000]) {
  const label = element("span", {}, `${hertz / 1000} kHz`);
  label.style.bottom = percent(mel(hertz));
  byId("frequencies").append(label);
}
clear();
