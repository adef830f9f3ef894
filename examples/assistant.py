"""A car's voice control. `python assistant.py` listens to the microphone, and `python assistant.py FILE` to a file."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from carasr import Cancelled, Command, NoCommand, Recognizer, Stream, TimedOut, Woken

CONTACTS = Path(__file__).with_name("contacts.txt")


def converse(stream: Stream, blocks: Iterator[np.ndarray]) -> None:
    events = (event for block in blocks for event in stream.events(block, last=not len(block)))

    def ask(question: str, replies: list[str]) -> str | None:
        """The reply needs no wake phrase. After it, the stream goes back to its own commands."""
        print(question)
        stream.ask(replies, timeout=5)
        reply = next((event for event in events if isinstance(event, Command | TimedOut)), None)
        return reply.text if isinstance(reply, Command) else None

    for event in events:
        match event:
            case Woken():
                print("(chime)")
            case Command(intent="call", values={"contact": whom} | {"number": whom}):
                print(f"Calling {whom}." if ask(f"Call {whom}?", ["yes", "no"]) == "yes" else "Not calling.")
            case NoCommand(doubtful_slot="contact", candidates=[_, *_]):
                names = sorted(str(candidate.value) for candidate in event.candidates)
                whom = ask(f"Whom: {' or '.join(names)}?", [*names, "nobody"])
                print(f"Calling {whom}." if whom in names else "Not calling.")
            case Command(intent="climate", values={"temperature": degrees}):
                print(f"Heating to {degrees} degrees.")
            case Command(text=text):
                print(f"Doing: {text}.")
            case Cancelled(command):
                print(f"Undoing: {command.text}.")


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
    converse(recognizer.stream(rate, cancellations=True), blocks)
