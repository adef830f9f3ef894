"""Makes the English audio in examples/. All of it is synthetic: Piper and Flite voices in simulated cabin noise."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile

from carasr.evaluation.noise import Background, over_backgrounds
from carasr.formats.atomic import atomic_write
from carasr.formats.audio import Audio, read_audio, write_audio
from carasr.formats.table import csv_text
from carasr.training.cabin.events import indicator
from carasr.training.cabin.noise import at_unit_power, driving_noise
from carasr.units import Decibels, Floats, to_samples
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
DIALOGUE = {1.0: "please set the temperature to twenty two", 5.5: "call Anna", 8.5: "yes", 11.0: "mute and zoom in"}
CONVERSATION = {
    0.8: "hey computer",
    2.8: "call Ben Okafor",
    6.0: "yes",
    9.0: "hey computer, call Anna",
    13.0: "Anna Sample",
    17.0: "hey computer, open the sunroof",
    20.6: "never mind",
}
COMMANDS = ("open the window", "call home", "next track", "volume up")
PROGRAMME = (
    ("rms", "Good morning. It is ten past eight, and the harbour bridge has reopened after a week of repairs."),
    ("awb", "That will please the market traders, who say that business fell by half while the detour was in place."),
    ("rms", "Later this hour we meet a baker who has kept the same oven burning for thirty years."),
    ("awb", "And the forecast: showers in the hills at first, but dry and bright along the coast by the afternoon."),
)
OVER_THE_RADIO = {3.0: "open the sunroof", 7.5: "set the temperature to twenty one degrees"}
RADIO_SECONDS = 12
RADIO_LEVEL: Decibels = -12


def trimmed(text: str, voice: str) -> Floats:
    """From the first to the last 10 ms that is within 35 dB of the loudest."""
    speech, hop = speak(f"{text}.", voice, slowness=1.1), RATE // 100
    power = np.square(speech[: len(speech) // hop * hop]).reshape(-1, hop).mean(axis=1)
    first, last = np.flatnonzero(power > power.max() * 10**-3.5)[[0, -1]]
    return speech[first * hop : (last + 1) * hop] * 0.4 / np.abs(speech).max()


def write_scene(
    name: str,
    lines: dict[float, str],
    voice: str,
    noise: Floats,
    snr: float,
    *more: Background,
    say: Callable[[str, str], Floats] = trimmed,
) -> list[dict[str, str]]:
    speech, rows = np.zeros(len(noise), np.float32), []
    for start, text in lines.items():
        said = say(text, voice)
        speech[to_samples(start, RATE) :][: len(said)] = said
        end = start + len(said) / RATE
        rows.append(
            {"audio": Path(name).name, "text": text, "speaker": voice, "start": f"{start:.2f}", "end": f"{end:.2f}"}
        )
    # Twelve bits are plenty under this noise, and make the files small.
    noisy = over_backgrounds(speech, [Background(noise, -snr), *more], RATE, np.random.default_rng(0))
    noisy = np.round(noisy * 2048) / 2048
    write_audio(EXAMPLES / name, Audio(noisy, RATE))
    return rows


def write_radio() -> None:
    """A talk programme, and a drive during which it plays."""
    programme = np.concatenate(
        [np.pad(trimmed(text.removesuffix("."), voice), (0, RATE // 4)) for voice, text in PROGRAMME]
    )
    soundfile.write(EXAMPLES / "radio.opus", programme, RATE, "OPUS", format="OGG")
    radio = Background(read_audio(EXAMPLES / "radio.opus").samples[: RADIO_SECONDS * RATE], RADIO_LEVEL, is_radio=True)
    noise = driving_noise(RADIO_SECONDS, RATE, np.random.default_rng(8))
    rows = write_scene("drive-radio.flac", OVER_THE_RADIO, "ljspeech", noise, 15, radio)
    atomic_write(EXAMPLES / "drive-radio.csv", csv_text(rows))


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
    write_radio()
    write_scene("dialogue.flac", DIALOGUE, "rms", driving_noise(13.5, RATE, np.random.default_rng(8)), 20)
    write_scene("conversation.flac", CONVERSATION, "rms", driving_noise(23, RATE, np.random.default_rng(8)), 20)


if __name__ == "__main__":
    main()
