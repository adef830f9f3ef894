"""How soon a stream answers, what `quick` costs, and how much of a core it takes. PocketSphinx stands beside it."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import Corpus, publish, table
from benchmarks.live_rival import LivePocketSphinx
from benchmarks.road import RADIO_LEVEL, RATE, Road, Said
from benchmarks.tasks import ORDERS, TEN_COMMANDS, Task
from carasr import Cancelled, Command, Partial, Recognizer, Woken, load_model
from carasr.dialogue.events import Event
from carasr.evaluation.commands import AnswerKey, score_commands
from carasr.units import Floats, Seconds

BLOCK = RATE // 50
NUMBERS = Task("digit strings", "digits", "dial.jsgf")
WAKE_PHRASES = Task("wake phrases", "phrases", "commands.txt")
PACED: Seconds = 20
RADIOS = ("", f", talk {-RADIO_LEVEL} dB under the driver", ", talk 5 dB above, cancelled")

Listener = Callable[[np.ndarray], Iterable[Event]]


class Arrival(NamedTuple):
    time: Seconds
    #: Of the kind that `Turn.of` was asked for.
    event: Any


class Turn(NamedTuple):
    """What arrived between the start of one utterance and the next."""

    said: Said
    arrivals: list[Arrival]

    def of(self, kind: type) -> list[Arrival]:
        return [one for one in self.arrivals if isinstance(one.event, kind)]

    @property
    def standing(self) -> list[Arrival]:
        cancelled = [one.event.command for one in self.of(Cancelled)]
        return [one for one in self.of(Command) if one.event not in cancelled]

    @property
    def is_right(self) -> bool:
        expected = AnswerKey().expected(self.said.utterance)
        return not score_commands(expected, [one.event for one in self.standing]).is_wrong


@dataclass(frozen=True)
class Drives:
    """One stream in each test car."""

    drives: list[tuple[Floats, list[Said]]]
    reference_channel: int | None = None

    def changed(self, change: Callable[[Floats], Floats], reference_channel: int | None = None) -> "Drives":
        return Drives([(change(audio), said) for audio, said in self.drives], reference_channel)

    def heard_by(self, open_listener: Callable[[], Listener]) -> tuple[list[Turn], float]:
        """And the share of one core. A block is worked on when it is complete, and the one before it is done."""
        turns, cpu, blocks = [], 0.0, 0
        for audio, said in self.drives:
            listen, clock, arrivals = open_listener(), 0.0, []
            for number, block in enumerate(in_blocks(audio), 1):
                before = time.process_time()
                events = list(listen(block))
                spent = time.process_time() - before
                clock, cpu, blocks = max(clock, number * BLOCK / RATE) + spent, cpu + spent, blocks + 1
                arrivals += [Arrival(clock, event) for event in events]
            for one, until in zip(said, [*(later.start for later in said[1:]), np.inf], strict=True):
                turns.append(Turn(one, [arrival for arrival in arrivals if one.start <= arrival.time < until]))
        return turns, cpu * RATE / BLOCK / blocks

    def listener(self, recognizer: Recognizer, *, early: bool = True, quick: bool = False) -> Listener:
        wishes: dict[str, Any] = {"partials": early, "cancellations": early, "quick": quick}
        return recognizer.stream(RATE, reference_channel=self.reference_channel, **wishes).events


def pcm(audio: Floats) -> np.ndarray:
    return (audio[: len(audio) // BLOCK * BLOCK] * 32767).astype(np.int16)


def in_blocks(audio: Floats) -> list[np.ndarray]:
    return np.split(pcm(audio), len(audio) // BLOCK)


def scenes(corpus: Corpus, road: Road, task: Task, count: int) -> Iterator[Drives]:
    """With each of the `RADIOS`."""
    everything, cars = task.utterances(corpus), len(road.cars)
    chosen = [everything[index] for index in np.random.default_rng(0).permutation(len(everything))[:count]]
    scene = Drives([road.in_a_row(chosen[car::cars], car) for car in range(cars)])
    yield scene
    yield scene.changed(road.with_radio)
    yield scene.changed(road.with_wired_radio, 2)


def milliseconds(delays: Sequence[Seconds]) -> list[str]:
    return [f"{delay:.0f}" for delay in 1000 * np.percentile(delays, [50, 95])] if delays else ["", ""]


def command_figures(turns: Sequence[Turn], share: float) -> list[object]:
    right = [turn for turn in turns if turn.is_right]
    return [
        *milliseconds([turn.standing[-1].time - turn.said.end for turn in right]),
        f"{len(right)} of {len(turns)}",
        sum(bool(turn.standing) and not turn.is_right for turn in turns),
        sum(len(turn.of(Cancelled)) for turn in turns),
        f"{share:.1%}",
    ]


def first_partials(turns: Sequence[Turn]) -> list[str]:
    """Of the right commands. One with no partial at all counts when it arrives itself."""
    delays = []
    for turn in (turn for turn in turns if turn.is_right):
        final = turn.standing[0]
        shown = [one for one in turn.of(Partial) if one.event.text and one.time > final.event.start]
        delays.append(min(one.time for one in (*shown, final)) - final.event.words[0].end)
    return milliseconds(delays)


def differences(scene: Drives, recognizer: Recognizer, *streams: Sequence[Turn]) -> list[int]:
    """For each stream, how many utterances have other commands when the same audio is a file."""

    def texts(commands: Iterable[Command], said: Said) -> list[str]:
        return [command.text for command in commands if command.start < said.end and said.start < command.end]

    in_files = []
    for audio, said in scene.drives:
        whole = recognizer.recognize(pcm(audio), sample_rate=RATE, reference_channel=scene.reference_channel)
        in_files += [texts(whole, one) for one in said]
    return [
        sum(
            texts((one.event for one in turn.standing), turn.said) != own
            for turn, own in zip(turns, in_files, strict=True)
        )
        for turns in streams
    ]


def paced_share(listen: Listener, audio: Floats) -> float:
    """Between blocks the process sleeps and its caches go cold, as they do in a car."""
    blocks, start = in_blocks(audio[: round(PACED * RATE)]), time.process_time()
    for block in blocks:
        time.sleep(BLOCK / RATE)
        listen(block)
    return (time.process_time() - start) / PACED


class Tables(NamedTuple):
    commands: list[list[object]]
    partials: list[list[object]]
    woken: list[list[object]]


def measure_commands(corpus: Corpus, task: Task, name: str, scene: Drives, tables: Tables) -> None:
    recognizer = Recognizer(settings=task.settings(corpus))
    recognizer.recognize(scene.drives[0][0][: 10 * RATE], sample_rate=RATE, reference_channel=scene.reference_channel)
    final, share = scene.heard_by(lambda: scene.listener(recognizer, early=False))
    tables.commands.append([name, "default", *command_figures(final, share)])
    turns, share = scene.heard_by(lambda: scene.listener(recognizer))
    tables.commands.append(["", "early", *command_figures(turns, share)])
    listeners = scene.listener(recognizer, early=False), scene.listener(recognizer, quick=True)
    paced = (f"{paced_share(listener, scene.drives[0][0]):.1%}" for listener in listeners)
    quick, share = scene.heard_by(lambda: scene.listener(recognizer, quick=True))
    tables.commands.append(["", "`quick`", *command_figures(quick, share)])
    unlike = differences(scene, recognizer, final, quick)
    tables.partials.append([name, *first_partials(turns), *unlike, *paced])


def measure_waking(corpus: Corpus, name: str, scene: Drives, tables: Tables) -> None:
    phrases = sorted({one.text or "" for one in WAKE_PHRASES.utterances(corpus)})
    recognizer = Recognizer(settings=replace(WAKE_PHRASES.settings(corpus), wake=phrases))
    turns, _ = scene.heard_by(lambda: scene.listener(recognizer))
    delays = [
        one.time - turn.said.end
        for turn in turns
        for one in turn.of(Woken)[:1]
        if one.event.phrase == turn.said.utterance.text
    ]
    tables.woken.append([name, *milliseconds(delays), f"{len(delays)} of {len(turns)}"])


def twice(column: str) -> list[str]:
    return [column, "with `quick`"]


def main() -> None:
    corpus = Corpus(__doc__)
    road, tables = Road(corpus), Tables([], [], [])
    for task, count, radios in ((TEN_COMMANDS, 60, 3), (ORDERS, 30, 2), (NUMBERS, 21, 1)):
        for radio, scene in zip(RADIOS[:radios], scenes(corpus, road, task, count), strict=False):
            measure_commands(corpus, task, task.name + radio, scene, tables)
            if not radio:
                peer = partial(LivePocketSphinx, corpus.vocabulary(task.vocabulary), load_model())
                tables.commands.append(["", "PocketSphinx", *command_figures(*scene.heard_by(peer))])
    for radio, scene in zip(RADIOS[:2], scenes(corpus, road, WAKE_PHRASES, 45), strict=False):
        measure_waking(corpus, WAKE_PHRASES.name + radio, scene, tables)
    delay = ["median, ms", "95% within, ms"]
    publish(
        "live",
        "Live use",
        "Test speech, about 10 dB above the test cars, with 3 s between utterances, in blocks of 20 ms. The default "
        "gives what is final; the other rows have partials and cancellations. A delay is the audio's time plus the "
        "process's CPU time, from the speech's last 20 ms within 25 dB of its peak; a sound card adds its own. The "
        "noise was added, so there is no cabin echo on the speech and no Lombard effect. The shares of a core grow on "
        "a machine that is busy with other work.",
        "## Commands",
        "The delay is that of the right commands. An utterance is wrong if another command stands after it. "
        f"PocketSphinx {version('pocketsphinx')} decodes as the audio comes, behind its own endpointer, and rejects "
        "nothing; its settings are in `live_rival.py`.",
        table(["", "", *delay, "right", "wrong", "given, then cancelled", "of a core"], tables.commands),
        "## Partials, files and the cost at a microphone's pace",
        "The first partial is timed from the end of the first word, as the final command has it. The share of a core "
        f"is that of {PACED} s, with the process asleep between blocks.",
        table(
            ["", f"first partial: {delay[0]}", delay[1], *twice("utterances unlike the file's"), *twice("of a core")],
            tables.partials,
        ),
        "## Waking",
        "All three test phrases are wake phrases at once, before the ten commands.",
        table(["", *delay, "`Woken` with the right phrase"], tables.woken),
    )


if __name__ == "__main__":
    main()
