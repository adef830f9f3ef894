"""Makes the audio in examples/. All of it is synthetic: Piper and Flite voices in simulated cabin noise."""

from pathlib import Path

import numpy as np

from carasr.formats.atomic import atomic_write
from carasr.formats.audio import Audio, write_audio
from carasr.formats.table import csv_text
from carasr.training.cabin.events import indicator
from carasr.training.cabin.mixing import add_noise
from carasr.training.cabin.noise import at_unit_power, driving_noise
from carasr.units import Floats, to_samples
from data_prep.voices import RATE, VOICES, speak

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
DRIVE = {
    1.2: "open the window",
    4.4: "set the temperature to twenty one degrees",
    9.0: "what a lovely morning it is",
    13.5: "call home",
    16.2: "next track",
}
DRIVE_SECONDS = 18.5
COMMANDS = ("open the window", "call home", "next track", "volume up")


def trimmed(text: str, voice: str) -> Floats:
    """From the first to the last 10 ms that is within 35 dB of the loudest."""
    speech, hop = speak(f"{text}.", voice, slowness=1.1), RATE // 100
    power = np.square(speech[: len(speech) // hop * hop]).reshape(-1, hop).mean(axis=1)
    first, last = np.flatnonzero(power > power.max() * 10**-3.5)[[0, -1]]
    return speech[first * hop : (last + 1) * hop] * 0.4 / np.abs(speech).max()


def write_scene(name: str, lines: dict[float, str], voice: str, noise: Floats, snr: float) -> list[dict[str, str]]:
    speech, rows = np.zeros(len(noise), np.float32), []
    for start, text in lines.items():
        said = trimmed(text, voice)
        speech[to_samples(start, RATE) :][: len(said)] = said
        end = start + len(said) / RATE
        rows.append(
            {"audio": Path(name).name, "text": text, "speaker": voice, "start": f"{start:.2f}", "end": f"{end:.2f}"}
        )
    # Twelve bits are plenty under this noise, and make the files small.
    noisy = np.round(add_noise(speech, noise, RATE, snr, np.random.default_rng(0)) * 2048) / 2048
    write_audio(EXAMPLES / name, Audio(noisy, RATE))
    return rows


def main() -> None:
    rng = np.random.default_rng(7)
    (EXAMPLES / "corpus").mkdir(parents=True, exist_ok=True)
    noise = driving_noise(DRIVE_SECONDS, RATE, rng)
    noise[11 * RATE : 15 * RATE] += 0.7 * at_unit_power(indicator(4 * RATE, RATE, rng), RATE)
    atomic_write(EXAMPLES / "drive.csv", csv_text(write_scene("drive.flac", DRIVE, "ljspeech", noise, 10)))
    rows = []
    for voice in VOICES:
        for text in COMMANDS:
            name, start = f"corpus/{voice}-{text.replace(' ', '-')}.flac", round(rng.uniform(0.5, 0.8), 2)
            rows += write_scene(name, {start: text}, voice, driving_noise(2.6, RATE, rng), 20)
    atomic_write(EXAMPLES / "corpus" / "manifest.csv", csv_text(rows))


if __name__ == "__main__":
    main()
