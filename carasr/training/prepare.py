"""Recordings and their transcripts as shards."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from carasr.errors import CarasrError
from carasr.features.framing import resample
from carasr.features.front_end import FrontEnd
from carasr.formats.atomic import atomic_write
from carasr.formats.audio import Audio
from carasr.formats.corpus import Utterance
from carasr.hmm.tying import Topology
from carasr.language.compile import compile_words
from carasr.language.lexicon import Lexicon
from carasr.language.word_graph import WordGraph
from carasr.parallel import Workers
from carasr.training.cabin.channel import shift_voice
from carasr.training.cabin.simulator import Cabin
from carasr.training.shards import TrainingTake, write_shard
from carasr.units import Bools, Floats

_UTTERANCES_PER_SHARD = 100
# Digital silence would stretch the range of levels without limit. In log energy this is 50 dB.
_WIDEST_RANGE = 11.5
_cabin = cache(Cabin)


def seems_loud(level: Floats) -> Bools:
    quiet = max(np.percentile(level, 10), level.max() - _WIDEST_RANGE)
    return level >= quiet + 0.35 * (level.max() - quiet)


@dataclass(frozen=True, eq=False)
class Preparer:
    front_end: FrontEnd
    lexicon: Lexicon
    topology: Topology
    #: Gives the acoustic features, if they are not just the front end's.
    features: Callable[[Audio], Floats] | None = None
    #: How many more times each utterance is heard, in simulated cars.
    drives: int = 0

    def write_shards(
        self, utterances: Sequence[Utterance], folder: Path, workers: Workers
    ) -> tuple[list[Path], list[CarasrError]]:
        """The shards, each a cross-section of the corpus, and what was left out. Finished shards are kept."""
        count = -(-len(utterances) // _UTTERANCES_PER_SHARD)
        numbered = list(enumerate(utterances))
        jobs = [(folder.resolve() / f"{shard:05}.npz", numbered[shard::count]) for shard in range(count)]
        problems = [problem for found in workers.map(self._write_shard, jobs, "features") for problem in found]
        if not (shards := [path for path, _ in jobs if path.exists()]):
            raise problems[0] if problems else CarasrError("there are no recordings to train on")
        return shards, problems

    def _write_shard(self, job: tuple[Path, list[tuple[int, Utterance]]]) -> list[CarasrError]:
        path, utterances = job
        receipt = path.with_suffix(".json")
        if not receipt.exists():
            takes, problems = [], []
            for index, utterance in utterances:
                try:
                    takes += self.takes(index, utterance)
                except CarasrError as error:
                    problems.append((error.cause, error.source or str(utterance.audio)))
            if takes:
                write_shard(path, takes)
            atomic_write(receipt, json.dumps(problems))
        return [CarasrError(*problem) for problem in json.loads(receipt.read_bytes())]

    def takes(self, index: int, utterance: Utterance) -> list[TrainingTake]:
        if not utterance.text:
            raise CarasrError("it has no transcript")
        tokens = self.lexicon.spoken_tokens(utterance.text)
        graph = compile_words(WordGraph.chain(tokens), self.lexicon, self.topology).graph
        phones = sum(min(sum(map(len, spoken)) for spoken in self.lexicon.pronounce(token)) for token in tokens)
        takes = []
        for audio in self._versions(index, utterance.read()):
            frames = self.front_end.frames(audio)
            if len(frames.acoustic) >= phones * self.topology.states_per_phone:
                features = self.features(audio) if self.features else self.front_end.finish(frames.acoustic)
                takes.append(
                    TrainingTake(features, seems_loud(frames.endpoint[:, self.front_end.level_column]), graph, index)
                )
            elif not takes:
                raise CarasrError(f"{audio.duration:.2f} s is too short for its transcript")
        return takes

    def _versions(self, index: int, audio: Audio) -> Iterator[Audio]:
        yield audio
        rate, rng = self.front_end.rate, np.random.default_rng(index)
        for _ in range(self.drives):
            voice = shift_voice(resample(audio.samples, audio.rate, rate), rng.uniform(0.9, 1.12))
            yield Audio(_cabin(rate).drive(np.pad(voice, (rate // 2, 0)), rng.uniform(0, 25), rng, eventful=0.1), rate)
