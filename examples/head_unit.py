"""A head unit with two screens. `python head_unit.py` listens to the microphone, or to the file that follows."""

import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import soundfile

from carasr import Command, NoCommand, Recognizer, TimedOut

HERE = Path(__file__).parent
LISTS = {"contact": HERE / "contacts.txt", "song": HERE / "music.m3u"}
EVERYWHERE = """
import <carasr.*>;
public <screen> = (show | open) [the] (music | home) {screen} [screen];
public <call> = call <contact>;
public <alarm> = (set an alarm for | wake me [up] at) <time> {time};
public <play> = play <song> [by <artist>];
"""
PLAYER = "public <skip> = (next | previous) {direction} [song];"


def transcribe(samples: np.ndarray) -> str:
    """The fallback, for what is no command. Any recogniser with a large vocabulary will do."""
    from pocketsphinx import Decoder

    decoder = Decoder(loglevel="FATAL")
    decoder.start_utt()
    decoder.process_raw((samples.clip(-1, 1) * 32767).astype("<i2").tobytes(), full_utt=True)
    decoder.end_utt()
    return decoder.hyp().hypstr if decoder.hyp() else ""


def run(blocks: Iterator[np.ndarray], rate: int) -> None:
    fallback = transcribe if find_spec("pocketsphinx") else None
    recognizer = Recognizer(
        grammar=EVERYWHERE, lists=LISTS, wake="hey computer", threshold={"call": 0.7}, transcriber=fallback
    )
    screens = {"home": recognizer.prepared, "music": recognizer.prepare(grammar=[EVERYWHERE, PLAYER])}
    stream, callee = recognizer.stream(rate), ""
    for event in (event for block in blocks for event in stream.events(block, last=not len(block))):
        match event:
            case Command(intent="screen", values={"screen": str(screen)}):
                stream.listen_for(screens[screen])
                print(f"Showing the {screen} screen.")
            case Command(intent="play", entries={"song": track}):
                print(f"Playing {track['title']} by {track['artist']}, from {track['id']}.")
            case Command(intent="skip", values={"direction": direction}):
                print(f"Playing the {direction} song.")
            case Command(intent="alarm", values={"time": time}):
                print(f"The alarm is set for {time}.")
            case Command(intent="call", values={"contact": str(callee)}):
                print(f"Call {callee}?")
                stream.confirm(timeout=5)
            case Command(intent="confirm", values={"confirmed": True}):
                print(f"Calling {callee}.")
            case Command(intent="confirm") | TimedOut():
                print("Not calling.")
            case NoCommand(addressed=True, withdrawn=False, text=text):
                print(f"Searching for: {text}" if text else "Sorry?")


def microphone(rate: int) -> Iterator[np.ndarray]:
    import sounddevice

    with sounddevice.InputStream(rate, channels=1, latency="high") as source:
        while True:
            yield source.read(rate // 50)[0]


if __name__ == "__main__":
    if len(sys.argv) > 1:
        samples, rate = soundfile.read(sys.argv[1])
        run(iter([*np.array_split(samples, 1 + 50 * len(samples) // rate), samples[:0]]), rate)
    else:
        run(microphone(16_000), 16_000)
