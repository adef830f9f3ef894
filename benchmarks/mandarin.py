"""What the pitch adds to `zh`, and how `zh` hears the sentences of Common Voice speakers whom it never learned."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import Corpus, cpu_seconds, publish, table
from benchmarks.tasks import CONTACTS, MANDARIN, percent_right
from carasr import CarasrError, Recognizer, load_model
from carasr.evaluation.answer_key import AnswerKey
from carasr.evaluation.bench import Bench, CommandTrial
from carasr.features.learned import LearnedFrontEnd
from carasr.formats.corpus import Utterance, read_corpus
from carasr.model.model import Model
from data_prep.corpora import is_held_out

SNRS = (10, 0)


def without_pitch(model: Model) -> Model:
    """As in the quarter of its training scenes whose pitch cues were zeros."""
    front_end = model.front_end
    assert isinstance(front_end, LearnedFrontEnd) and front_end.tones
    layer = front_end.tones.layer
    deaf = replace(layer, first=replace(layer.first, weights=np.zeros_like(layer.first.weights)))
    return replace(model, front_end=replace(front_end, tones=replace(front_end.tones, layer=deaf)))


def pitch_rows(corpus: Corpus, model: Model) -> Iterator[list[object]]:
    settings = MANDARIN.settings(corpus, single=True)
    models = {"with": model, "without": without_pitch(model)}
    systems = {name: Recognizer(settings=settings, model=own).recognize for name, own in models.items()}
    for task in (MANDARIN.at(snr) for snr in (None, *SNRS)):
        yield [task.title, *map(percent_right, task.trials(corpus, systems).values())]


def unlisted_rows(corpus: Corpus, model: Model) -> Iterator[list[object]]:
    said = {take.text for take in MANDARIN.utterances(corpus)}
    entries = corpus.vocabulary(MANDARIN.vocabulary).read_text(encoding="utf-8").splitlines()
    systems = {
        "the list's other entries": Recognizer(
            [entry for entry in entries if entry not in said], model=model
        ).recognize,
        "the built-in commands": Recognizer(model=model).recognize,
    }
    for name, trials in MANDARIN.trials(corpus, systems).items():
        yield [name, f"{100 * np.mean([bool(trial.heard) for trial in trials]):.1f}"]


def sayable(clips: Sequence[Utterance], model: Model) -> Iterator[Utterance]:
    for clip in clips:
        with suppress(CarasrError):
            model.lexicon.spoken_tokens(clip.text or "")
            yield clip


def sentence_rows(corpus: Corpus, clips: Sequence[Utterance], model: Model) -> Iterator[list[object]]:
    texts = [clip.text or "" for clip in clips]
    systems = {str(single): Recognizer(texts, model=model, single=single).recognize for single in (False, True)}
    for snr in SNRS:
        trials = Bench(recognizers=systems, noise=corpus.test_cars, snrs=[snr]).run(clips, key=AnswerKey()).trials
        own = ([one for one in trials if isinstance(one, CommandTrial) and one.system == name] for name in systems)
        yield [f"{snr} dB", *map(percent_right, own)]


def speed_rows(corpus: Corpus) -> Iterator[list[object]]:
    """Each on its own language's words, among 114 entries."""
    for task in (CONTACTS, MANDARIN) * 2:
        takes = enumerate(task.utterances(corpus)[:120])
        recordings = [corpus.test_cars.mix(take.read(), index, 10) for index, take in takes]
        cpu = cpu_seconds({"": task.recognizer(corpus)}, recordings)[""]
        yield [f"`{task.model}`", f"{sum(audio.duration for audio in recordings) / cpu:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--common-voice", type=Path, nargs="+", required=True, help="the tables that zh was built from")
    corpus, model = Corpus(__doc__, parser), load_model("zh")
    clips = [clip for path in corpus.options.common_voice for clip in read_corpus(path).utterances]
    clips = [*sayable([clip for clip in clips if is_held_out(clip) and clip.audio.exists()], model)]
    publish(
        "mandarin",
        "Mandarin",
        "The files and the scoring are those of [the accuracy page](accuracy.md), which has the default settings' "
        "figures. With `--single`, the same network hears the words with its pitch cues and with zeros in their place, "
        "as in a quarter of its training. Two of the twelve words differ only in their tones.",
        table(["% right", "with the pitch", "without"], pitch_rows(corpus, model)),
        "The same words at 10 dB, when they are no command. Several are near one, as 饭店 is to 找饭店.",
        table(["listening for", "% taken for a command"], unlisted_rows(corpus, model)),
        f"{len(clips)} sentences by {len({clip.speaker for clip in clips})} speakers of Common Voice whom the network "
        "never heard, in the test cars, with all of those sentences as the list. The endpointer and the confidence "
        "did learn from these speakers.",
        table(["sentences", "% right", "% right with `--single`"], sentence_rows(corpus, clips, model)),
        "Each model on 120 of its own language's words among 114 entries, twice in turn, by the CPU time of one core:",
        table(["model", "times real time"], speed_rows(corpus)),
    )


if __name__ == "__main__":
    main()
