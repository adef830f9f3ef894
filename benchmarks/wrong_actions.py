"""Speech that comes near a command, or is taken back; and an hour of talk that is none."""

import argparse
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import cycle, pairwise
from pathlib import Path

import numpy as np

from benchmarks.harness import Corpus, publish, table
from carasr import Command, Recognizer, Result
from carasr.features.framing import resample
from carasr.formats.audio import Audio, read_audio
from carasr.formats.corpus import Utterance, read_corpus
from carasr.training.cabin.mixing import active_power, add_noise
from carasr.training.cabin.noise import pick, speech_band_power

SNR, RATE, TALK_MINUTES = 10, 16_000, 60
#: What a list has in the place of a word that was said, given another word.
EDITS: dict[str, Callable[[str, str], list[str]]] = {
    "a sentence that is listed": lambda said, other: [said],
    "the list has another word in one place": lambda said, other: [other],
    "the list has one word more": lambda said, other: [other, said],
    "the list has one word less": lambda said, other: [],
}
TWINS = {
    "other": "the list has the opposite, or a near number",
    "form": "a remark or a question, where the list has the order",
    "longer": "a command with more words than the list has",
}
#: Before an afterthought, in seconds.
PAUSES = (0.2, 0.45, 0.7, 0.95, 1.2)
TALK = {
    "plain": "commands, said by synthetic voices",
    "corrected": "a command with a correction",
    "withdrawn": "a command that is withdrawn",
    "stranger": "a call to someone who is not in the book",
    "story": "talk about a command",
}


def mixed(corpus: Corpus, utterances: Sequence[Utterance]) -> list[Audio]:
    cars = corpus.test_cars
    return [cars.mix(utterance.read(), index, SNR) for index, utterance in enumerate(utterances)]


def row(title: str, results: Sequence[Result | list[Command]], rights: Sequence[bool] | None = None) -> list[object]:
    """With no `rights`, nothing should have run."""
    acted, right = np.array([bool(result) for result in results]), np.array(rights or [False] * len(results))
    return [title, len(results), f"{100 * right.mean():.1f}" if rights else "", f"{100 * (acted & ~right).mean():.1f}"]


def says(results: Sequence[Result | list[Command]], utterances: Sequence[Utterance]) -> list[bool]:
    return [[c.text for c in result] == [one.text] for result, one in zip(results, utterances, strict=True)]


def near_misses(corpus: Corpus) -> Iterator[list[object]]:
    read = [*corpus.utterances("test/endpoints"), *corpus.utterances("test/accents")[::3]]
    utterances = [one for one in read if sum(len(word) > 3 for word in (one.text or "").split()) > 1]
    sentences = [text.split() for text in sorted({one.text or "" for one in utterances})]
    stock, recordings = (
        sorted({word for words in sentences for word in words if len(word) > 3}),
        mixed(corpus, utterances),
    )
    for title, edit in EDITS.items():
        rng, lines = np.random.default_rng(0), []
        for words in sentences:
            at = pick([place for place, word in enumerate(words) if len(word) > 3], rng)
            other = pick([word for word in stock if word not in words], rng)
            lines.append(" ".join([*words[:at], *edit(words[at], other), *words[at + 1 :]]))
        results = [*map(Recognizer(lines).recognize, recordings)]
        yield row(title, results, says(results, utterances) if "listed" in title else None)


def parts_of_commands(corpus: Corpus, cabin: Recognizer) -> Iterator[list[object]]:
    digits, phrases = corpus.utterances("test/digits"), corpus.utterances("test/phrases")
    recordings, longer = mixed(corpus, digits), Recognizer(sorted({f"hey {one.text}" for one in phrases}))
    yield row('digits with no "call" before them', [*map(cabin.recognize, recordings)])
    yield row('"computer", where the list has "hey computer"', [*map(longer.recognize, mixed(corpus, phrases))])
    for audio in recordings:
        loudest = int(speech_band_power(audio.samples, audio.rate).argmax()) * audio.rate // 50
        audio.samples[loudest : loudest + audio.rate // 5] = 0
    results = [*map(Recognizer(grammar=corpus.vocabulary("dial.jsgf")).recognize, recordings)]
    yield row("a number that loses 200 ms", results, says(results, digits))


def twins(corpus: Corpus) -> Iterator[list[object]]:
    utterances = [replace(one, text=str(one.text).lower()) for one in corpus.utterances("test/twins")]
    recordings, listed = mixed(corpus, utterances), {one.columns["twin"] for one in utterances}
    results = [*map(Recognizer(sorted(listed | {str(one.text) for one in utterances})).recognize, recordings)]
    yield row("a command and its neighbour are both listed", results, says(results, utterances))
    results = [*map(Recognizer(sorted(listed)).recognize, recordings)]
    for kind, title in TWINS.items():
        yield row(title, [own for own, one in zip(results, utterances, strict=True) if one.columns["kind"] == kind])


def with_a_pause(said: Utterance, seconds: float) -> Audio:
    """In place of its own at its first punctuation, which is where the afterthought begins."""
    audio, text = said.read(), said.columns["said"]
    (aligned,) = Recognizer([text], one_pass=True, single=True, polite=()).recognize(audio)
    last, first = next(pair for pair in pairwise(aligned.words) if not pair[0].text[-1].isalnum())
    before, after = audio.samples[: round(last.end * audio.rate)], audio.samples[round(first.start * audio.rate) :]
    return Audio(np.concatenate([before, np.zeros(round(seconds * audio.rate), np.float32), after]), audio.rate)


def streamed(recognizer: Recognizer, audio: Audio) -> list[Command]:
    stream = recognizer.stream(audio.rate)
    return [*stream.push(audio.samples), *stream.close()]


def drivers_talk(corpus: Corpus, cabin: Recognizer) -> Iterator[list[object]]:
    for kind, title in TALK.items():
        utterances = [one for one in corpus.utterances("test/talk") if one.columns["kind"] == kind]
        meant = [json.loads(one.columns["values"]) for one in utterances]
        has_afterthought, cars = kind in ("corrected", "withdrawn"), corpus.test_cars
        spoken = map(with_a_pause, utterances, cycle(PAUSES)) if has_afterthought else map(Utterance.read, utterances)
        results = [streamed(cabin, cars.mix(audio, index, SNR)) for index, audio in enumerate(spoken)]
        rights = [[command.values for command in result] == own for result, own in zip(results, meant, strict=True)]
        yield row(title, results, rights if any(meant) else None)


def commands_in_talk(corpus: Corpus, table_of_clips: Path) -> list[str]:
    """The clips beside a Common Voice table that it does not list, one after another."""
    known = {one.audio.name for one in read_corpus(table_of_clips).utterances}
    clips = (path for path in sorted((table_of_clips.parent / "clips").iterdir()) if path.name not in known)
    cars, rng = [read_audio(path) for path in corpus.test_cars.files], np.random.default_rng(0)
    stream, heard, samples = Recognizer().stream(RATE), [], 0
    while samples < TALK_MINUTES * 60 * RATE:
        voices = [resample(clip.samples, clip.rate, RATE) for clip in (read_audio(next(clips)) for _ in range(10))]
        talk = np.concatenate([0.02 * voice / np.sqrt(active_power(voice, RATE) + 1e-12) for voice in voices])
        car = pick(cars, rng)
        heard += stream.push(add_noise(talk, resample(car.samples, car.rate, RATE), RATE, SNR, rng))
        samples += len(talk)
    return [command.text for command in (*heard, *stream.close())]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--talk", type=Path, required=True, help="Common Voice 13's validated.tsv, beside its clips")
    corpus = Corpus(__doc__, parser)
    cabin = Recognizer(grammar=corpus.vocabulary("cabin.jsgf"), lists={"contact": corpus.vocabulary("phone-book.txt")})
    false_commands = commands_in_talk(corpus, corpus.options.talk)
    publish(
        "wrong_actions",
        "Wrong actions",
        f"`en` with default settings, {SNR} dB above the test cars. The sentences are read by natives and by learners, "
        "and are all in one list, in which a word of each is edited. The last nine rows are synthetic speech, so they "
        "show what carasr does with a wording, and little of how well it hears. The last five go through a stream with "
        f"default options, with pauses of {PAUSES[0]} to {PAUSES[-1]} s before a correction or a withdrawal. Where no "
        "figure is right, nothing should run.",
        table(
            ["what was said", "files", "% right", "% wrong"],
            [*near_misses(corpus), *parts_of_commands(corpus, cabin), *twins(corpus), *drivers_talk(corpus, cabin)],
        ),
        f"{TALK_MINUTES} minutes of Common Voice's untranscribed sentences, some of which `en` learned from, all as "
        f"loud as a driver, give these of the built-in commands: {', '.join(false_commands) or 'none'}.",
    )


if __name__ == "__main__":
    main()
