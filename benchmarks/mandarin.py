"""What `zh` takes for a command, and how it hears the sentences of Common Voice speakers whom it never learned."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks.harness import Corpus, publish, table
from benchmarks.tasks import MANDARIN, percent_right
from carasr import CarasrError, Recognizer, load_model
from carasr.evaluation.answer_key import AnswerKey
from carasr.evaluation.bench import Bench, CommandTrial
from carasr.formats.corpus import Utterance, read_corpus
from carasr.model.model import Model
from data_prep.corpora import is_held_out

SNRS = (10, 0)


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


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--common-voice", type=Path, nargs="+", required=True, help="the tables that zh was built from")
    corpus, model = Corpus(__doc__, parser), load_model("zh")
    clips = [clip for path in corpus.options.common_voice for clip in read_corpus(path).utterances]
    clips = [*sayable([clip for clip in clips if is_held_out(clip) and clip.audio.exists()], model)]
    publish(
        "mandarin",
        "Mandarin",
        "The words of [the accuracy page](accuracy.md) at 10 dB, when they are no command. Several are near one, as "
        "饭店 is to 找饭店.",
        table(["listening for", "% taken for a command"], unlisted_rows(corpus, model)),
        f"{len(clips)} sentences by {len({clip.speaker for clip in clips})} speakers of Common Voice whom the network "
        "never heard, in the test cars, with all of those sentences as the list. The endpointer and the confidence "
        "did learn from these speakers.",
        table(["sentences", "% right", "% right with `--single`"], sentence_rows(corpus, clips, model)),
    )


if __name__ == "__main__":
    main()
