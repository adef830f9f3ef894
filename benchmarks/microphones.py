"""Arrays and seats in simulated cabins, beside the best microphone, delay-and-sum and AuxIVA."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyroomacoustics
from scipy import optimize, signal

from benchmarks.harness import Corpus, publish, table, timed
from benchmarks.tasks import ORDERS, TEN_COMMANDS, Task
from carasr import Command, Recognizer, find_speech
from carasr.channels.stage import ChannelStage
from carasr.channels.wiring import Wiring
from carasr.evaluation.microphones import LAYOUTS, CabinAcoustics
from carasr.formats.audio import read_audio
from carasr.formats.corpus import Utterance
from carasr.recognition.recordings import open_recording, parted
from carasr.training.cabin.mixing import active_power, excerpt, fade
from carasr.training.cabin.noise import Rng, at_unit_power, coloured, wander
from carasr.units import Decibels, Floats, to_amplitude

RATE = 16000
CARS = 5
#: The microphones' gains are spread evenly over this range.
MISMATCH: Decibels = 6


class CabinRecording(NamedTuple):
    samples: Floats
    #: What each seat that speaks says, by its number from 0.
    said: dict[int, Utterance]


class Bench:
    def __init__(self, corpus: Corpus, task: Task, count: int) -> None:
        self.recognizer, self.count = Recognizer(settings=task.settings(corpus)), count
        self._utterances, self._noise = task.utterances(corpus), corpus.test_cars

    def scenes(
        self, layout: str, snr: Decibels, talkers: int = 1, fault: str | None = None
    ) -> Iterator[CabinRecording]:
        """The same speech in the same cars, whatever the SNR and the fault."""
        seats = LAYOUTS[layout].seats
        for index in range(self.count):
            cabin, rng = cabin_of(layout, index % CARS), np.random.default_rng(index)
            speakers = [(index + other) % len(seats) for other in range(talkers)]
            said = {seat: self._utterances[index - 7 * other] for other, seat in enumerate(speakers)}
            voices = {seat: fade(utterance.read().samples, RATE) for seat, utterance in said.items()}
            length = max(map(len, voices.values())) + 3 * RATE
            road = self._noise.samples_of(self._noise.file_for(index), RATE)
            samples = cabin.diffuse(road, length, rng) / to_amplitude(snr)
            for seat, voice in voices.items():
                lead = int(rng.uniform(1.5, 2.2) * RATE)
                heard = cabin.hear(np.pad(voice, (lead, length - lead - len(voice))), seats[seat], rng)
                samples += heard / np.sqrt(active_power(heard[:, seat], RATE))
            samples *= 0.01 * to_amplitude(MISMATCH) ** rng.permutation(np.linspace(0, 1, samples.shape[1]))
            if fault:
                samples[:, 0] = FAULTS[fault](samples[:, 0], rng)
            yield CabinRecording(samples, said)

    def hear(self, samples: Floats, seats: dict[str, int] | None = None) -> list[Command]:
        return self.recognizer.recognize(samples, sample_rate=RATE, seats=seats).commands


@cache
def cabin_of(layout: str, seed: int) -> CabinAcoustics:
    return CabinAcoustics(LAYOUTS[layout], RATE, seed)


def in_the_wind(sound: Floats, rng: Rng) -> Floats:
    gusts = coloured(len(sound), RATE, rng, high=300, slope=9) * np.exp(0.7 * wander(len(sound), RATE, 0.4, rng))
    return sound + at_unit_power(gusts, RATE) * np.sqrt(active_power(sound, RATE)) * to_amplitude(10)


FAULTS: dict[str, Callable[[Floats, Rng], Floats]] = {
    "in gusts": in_the_wind,
    "clipped": lambda sound, _: (10 * sound).clip(-abs(sound).max(), abs(sound).max()),
    "dead": lambda sound, rng: rng.normal(0, 3e-4, len(sound)),
}


def is_it(command: Command, utterance: Utterance) -> bool:
    return command.slots == utterance.slots if utterance.slots else command.text == utterance.text


def is_right(commands: Sequence[Command], utterance: Utterance) -> bool:
    return len(commands) == 1 and is_it(commands[0], utterance)


def percent(outcomes: Sequence[bool]) -> str:
    return f"{100 * np.mean(outcomes):.1f}" if outcomes else "-"


def delay_and_sum(samples: Floats) -> Floats:
    """With the delays that GCC-PHAT finds in the louder half of the whole file."""
    frequencies, _, spectra = signal.stft(samples.T, RATE, nperseg=512)
    loudness = (abs(spectra[0, 10:110]) ** 2).sum(axis=0)
    cross = (spectra * spectra[0].conj())[..., loudness > np.median(loudness)].sum(axis=2)
    turns = np.exp(2j * np.pi * np.linspace(-1e-3, 1e-3, 129)[:, None] * frequencies)
    best = ((cross / (abs(cross) + 1e-30)) @ turns.T).real.argmax(axis=1)
    return signal.istft((spectra * turns[best, :, None]).mean(axis=0), RATE)[1]


def auxiva(samples: Floats) -> Floats:
    """Over the whole file. Each source goes to the microphone that holds most of it, and is heard as it is there."""
    spectra = signal.stft(samples.T, nperseg=1024)[2].transpose(2, 1, 0)
    sources, unmixing = pyroomacoustics.bss.auxiva(spectra, n_iter=15, proj_back=False, return_filters=True)
    mixing = np.linalg.inv(unmixing)
    power = np.einsum("fms,tfs->ms", abs(mixing[20:220]) ** 2, abs(sources[:, 20:220]) ** 2)
    microphones, chosen = optimize.linear_sum_assignment(-np.log(power))
    return signal.istft((sources[..., chosen] * mixing[:, microphones, chosen]).transpose(2, 1, 0))[1].T


def array_row(bench: Bench, layout: str, snr: Decibels, fault: str | None = None) -> list[object]:
    outcomes = []
    for samples, said in bench.scenes(layout, snr, fault=fault):
        sounds = [*samples.T[bool(fault) :], samples.mean(axis=1), delay_and_sum(samples), samples]
        outcomes.append([is_right(bench.hear(sound), said[0]) for sound in sounds])
    *alone, mean, summed, ours = 100 * np.mean(outcomes, axis=0)
    title = f"{layout}, {snr:g} dB" + (f", one {fault}" if fault else "")
    return [title, *(f"{figure:.1f}" for figure in (max(alone), mean, summed, ours))]


def seat_rows(
    bench: Bench, title: str, layout: str, snr: Decibels, talkers: int, *, peers: bool = True
) -> Iterator[list[object]]:
    seats = {seat: number for number, seat in enumerate(LAYOUTS[layout].seats, 1)}

    def by_carasr(samples: Floats) -> list[list[Command]]:
        commands = bench.hear(samples, seats)
        return [[command for command in commands if command.seat == seat] for seat in seats]

    systems: dict[str, Callable[[Floats], list[list[Command]]]] = {"carasr": by_carasr}
    if peers:
        systems["each microphone alone"] = lambda samples: [*map(bench.hear, samples.T)]
    if peers and talkers == len(seats):
        systems["AuxIVA"] = lambda samples: [*map(bench.hear, auxiva(samples).T)]
    outcomes: dict[str, tuple[list[bool], list[bool], list[bool]]] = {name: ([], [], []) for name in systems}
    for samples, said in bench.scenes(layout, snr, talkers):
        for name, system in systems.items():
            answers, (right, seated, twice) = system(samples), outcomes[name]
            for seat, utterance in said.items():
                reported = [at for at, own in enumerate(answers) for command in own if is_it(command, utterance)]
                right.append(is_right(answers[seat], utterance))
                seated += [at == seat for at in reported]
                twice.append(len(reported) > 1)
    for name, figures in outcomes.items():
        yield [f"{title}, {snr:g} dB", name, len(figures[0]), *map(percent, figures)]


def cost_rows(corpus: Corpus, bench: Bench) -> Iterator[list[object]]:
    """Two seats under a stereo radio, in blocks of 20 ms."""
    rng, cabin = np.random.default_rng(0), cabin_of("two-seats", 0)
    talk = np.concatenate([scene.samples for scene, _ in zip(bench.scenes("two-seats", 10, 2), range(5), strict=False)])
    fed = [0.1 * excerpt(read_audio(path).samples, len(talk), rng) for path in corpus.stations("music")[:2]]
    samples = np.column_stack([talk + sum(cabin.hear(one, "loudspeaker", rng) for one in fed), *fed])
    blocks, seats = np.array_split(samples, len(samples) // 320), {"driver": 1, "passenger": 2}
    open_stage = partial(ChannelStage, RATE, Wiring(None, [3, 4], seats))
    stage, taken, held = open_stage(), 0, 0
    for block in np.split(samples[:RATE], RATE // 8):
        taken += len(block) - len(stage.signals(block))
        held = max(held, taken)
    stream = bench.recognizer.stream(RATE, reference_channel=[3, 4], seats=seats)
    pushes: dict[str, Callable[[Floats], object]] = {
        "the channels' stage": open_stage().signals,
        "with both seats' recognition": stream.push,
    }
    for name, push in pushes.items():
        cpu = timed(partial(list, map(push, blocks)))
        yield [name, f"{100 * cpu * RATE / len(samples):.1f}", f"{1000 * held / RATE:.0f}"]


def real_rows(folder: Path) -> Iterator[list[object]]:
    names = LAYOUTS["four-seats"].seats
    wiring = Wiring(seats={seat: number for number, seat in enumerate(names, 1)})
    for first in sorted(folder.glob("*_0.wav")):
        name = first.stem.removesuffix("_0")
        samples = np.stack([read_audio(folder / f"{name}_{number}.wav").samples for number in range(4)], axis=1)
        cells = []
        with open_recording(samples, RATE, wiring) as feed, parted(feed) as (signals, stage):
            for (seat, own), alone in zip(signals.items(), samples.T, strict=True):
                kept = [part for part in find_speech(own, model="zh") if stage.owns(seat, part.start, part.end)]
                found = find_speech(alone, sample_rate=RATE, model="zh"), kept
                cells.append(" → ".join(f"{sum(part.end - part.start for part in parts):.1f}" for parts in found))
        yield [f"`{name}`", *cells]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--scenes", type=int, default=50, help="orders for each row; there are twice as many words")
    parser.add_argument("--real", type=Path, help="the folder demo/noisy of github.com/cabinsep/cabinsep")
    corpus = Corpus(__doc__, parser)
    count = corpus.options.scenes
    orders, words = Bench(corpus, ORDERS, count), Bench(corpus, TEN_COMMANDS, 2 * count)
    arrays = [("pair", 0), ("row", 0), ("pair", 10), *(("pair", 10, fault) for fault in FAULTS)]
    seats = [
        *seat_rows(orders, "two seats, both order", "two-seats", 10, 2),
        *seat_rows(orders, "two seats, one orders", "two-seats", 10, 1),
        *seat_rows(orders, "two seats, one orders", "two-seats", 0, 1, peers=False),
        *seat_rows(words, "two seats, one says a word", "two-seats", 10, 1, peers=False),
        *seat_rows(orders, "four seats, two order", "four-seats", 10, 2, peers=False),
    ]
    real = [
        "Three real recordings of 5 s, of people who speak Mandarin at once in a car, from CabinSep's demonstration. "
        "They have no transcripts. The names say who speaks: `fujia` is the passenger, `zuohou` and `youhou` are the "
        "rear left and right, and `4P` is all four. The channels are taken to be in the order of the columns. Each "
        "cell is the seconds of speech that `zh` finds on that microphone alone, and then with `--seat`.",
        table(
            ["recording", *LAYOUTS["four-seats"].seats], real_rows(corpus.options.real) if corpus.options.real else ()
        ),
    ]
    publish(
        "microphones",
        "Microphones",
        "The speech and the car noise are the test corpus's, and **the cabins are simulated**: five boxes with 88 to "
        "144 ms of reverberation, heads that sway by up to 10 cm, diffuse noise, and microphones that hear from all "
        f"sides, with gains {MISMATCH:g} dB apart. [The manual](../microphones.md#simulating-a-cabin) has the layouts. "
        "Every scene starts cold, about 2 s before the speech. Rejection is on.",
        f"## Arrays\n\n{count} coffee orders in each row, so one order is {100 / count:.1f} points. The best "
        "microphone is chosen afterwards. Delay-and-sum takes its delays from the whole file.",
        table(
            ["% right", "best microphone", "mean", "delay-and-sum", "carasr"],
            (array_row(orders, *row) for row in arrays),  # type: ignore[arg-type]
        ),
        "## Seats\n\nAn utterance is right if it is its seat's only command. The right seat is a share of the commands "
        "that match what somebody said. AuxIVA is that of pyroomacoustics, and hears the whole file first.",
        table(["scene", "system", "utterances", "% right", "% right seat", "% reported twice"], seats),
        "## Cost\n\nTwo seats with a stereo reference at 16 kHz, in blocks of 20 ms, by the CPU time of one core.",
        table(["", "% of a core", "longest wait for a sample, ms"], cost_rows(corpus, orders)),
        *(["## A real car", *real] if corpus.options.real else ()),
    )


if __name__ == "__main__":
    main()
