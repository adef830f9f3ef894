"""A car's voice control. `python assistant.py` listens to the microphone, and `python assistant.py FILE` to a file."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from carasr import Command, NoCommand, Recognizer, Stream, TimedOut, Woken

CONTACTS = Path(__file__).with_name("contacts.txt")


def converse(stream: Stream, blocks: Iterator[np.ndarray]) -> None:
    """Commands come once they are final. While a question is open, the next one is its reply."""
    asked_about: list[str] = []
    for event in (event for block in blocks for event in stream.events(block, last=not len(block))):
        match event:
            case Woken():
                print("(chime)")
            case Command() | TimedOut() if asked_about:
                whom = chosen(event, asked_about)
                print(f"Calling {whom}." if whom else "Not calling.")
                asked_about = []
            case Command(intent="call", values={"contact": whom} | {"number": whom}):
                asked_about = [str(whom)]
                print(f"Call {whom}?")
                stream.confirm(timeout=5)
            case NoCommand(doubtful_slot="contact", candidates=[_, *_]) if not asked_about:
                asked_about = sorted(str(candidate.value) for candidate in event.candidates)
                print(f"Whom: {' or '.join(asked_about)}?")
                stream.ask([*asked_about, "nobody"], timeout=5)
            case Command(intent="climate", values={"temperature": degrees}):
                print(f"Heating to {degrees} degrees.")
            case Command(text=text):
                print(f"Doing: {text}.")


def chosen(reply: Command | TimedOut, names: list[str]) -> str | None:
    """`TimedOut` also ends a question whose command was withdrawn or corrected."""
    if isinstance(reply, TimedOut):
        return None
    return names[0] if reply.values.get("confirmed") else reply.text if reply.text in names else None


def microphone(rate: int) -> Iterator[np.ndarray]:
    import sounddevice

    with sounddevice.InputStream(rate, channels=1, latency="high") as source:
        while True:
            yield source.read(rate // 50)[0]


if __name__ == "__main__":
    if len(sys.argv) > 1:
        samples, rate = soundfile.read(sys.argv[1])
        blocks = iter([*np.array_split(samples, 1 + 50 * len(samples) // rate), samples[:0]])
    else:
        rate, blocks = 16_000, microphone(16_000)
    recognizer = Recognizer(lists={"contact": CONTACTS}, wake="hey computer", threshold=0.6)
    converse(recognizer.stream(rate), blocks)
