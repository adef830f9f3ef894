"""Recordings with the context of every 10 ms, by forced alignment of their transcripts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from carasr.errors import CarasrError
from carasr.features.framing import resample
from carasr.features.front_end import FrontEnd
from carasr.features.learned import HOP, RATE
from carasr.formats.audio import Audio
from carasr.formats.utterance import Utterance
from carasr.hmm.acoustic import AcousticModel
from carasr.hmm.likelihood import Scorer, make_scorer
from carasr.hmm.tying import Topology
from carasr.language.compile import compile_words
from carasr.language.lexicon import Lexicon
from carasr.language.word_graph import WordGraph
from carasr.parallel import Workers, in_batches
from carasr.training.acoustic import AcousticTrainer, Size
from carasr.training.alignment import align
from carasr.training.prepare import Preparer
from carasr.units import Arrays
from data_prep.cache import cached_arrays
from data_prep.scenes.speech import Recording

_BATCH = 200
# A few speakers read much of a corpus, and an aligner needs many voices more than it needs many hours.
_CLIPS_A_SPEAKER = 60
# In frames of 10 ms. A longer state has swallowed a pause or a word that is not in the transcript.
_LONGEST_STATE = 45


@dataclass(frozen=True, eq=False)
class Aligner:
    front_end: FrontEnd
    lexicon: Lexicon
    acoustic: AcousticModel

    @classmethod
    def trained(
        cls,
        front_end: FrontEnd,
        lexicon: Lexicon,
        utterances: Sequence[Utterance],
        size: Size,
        folder: Path,
        workers: Workers,
    ) -> "Aligner":
        """Gaussians and a tree on these features, from a flat start. Finished passes are kept in the folder."""
        taken, some = Counter[str | None](), []
        for utterance in utterances:
            taken[utterance.speaker] += 1
            some += [utterance] * (taken[utterance.speaker] <= _CLIPS_A_SPEAKER)
        topology = Topology(len(lexicon.phones), states_per_phone=2)
        shards, _ = Preparer(front_end, lexicon, topology).write_shards(some, folder, workers)
        acoustic = AcousticTrainer(lexicon, topology, front_end.frame_rate, workers).train(shards, size)
        return cls(front_end, lexicon, acoustic)

    def labelled(self, utterances: Sequence[Utterance], folder: Path, workers: Workers) -> dict[Utterance, Recording]:
        """Those that can be read, said and aligned well. Finished batches are kept in the folder."""
        batches = in_batches(utterances, _BATCH)
        return {
            utterance: Recording(stored[f"samples{index}"], stored[f"contexts{index}"])
            for batch, stored in zip(batches, cached_arrays(self._batch, batches, folder, workers), strict=True)
            for index, utterance in enumerate(batch)
            if f"samples{index}" in stored
        }

    def _batch(self, utterances: Sequence[Utterance]) -> Arrays:
        scorer = make_scorer(self.acoustic.mixtures)
        arrays: Arrays = {}
        for index, utterance in enumerate(utterances):
            if (recording := self.aligned(scorer, utterance)) and is_well_aligned(recording):
                arrays |= {f"samples{index}": recording.samples, f"contexts{index}": recording.contexts}
        return arrays

    def aligned(self, scorer: Scorer, utterance: Utterance) -> Recording | None:
        try:
            tokens, audio = self.lexicon.spoken_tokens(utterance.text or ""), utterance.read()
        except CarasrError:
            return None
        audio, tree = Audio(resample(audio.samples, audio.rate, RATE), RATE), self.acoustic.tree
        graph = compile_words(WordGraph.chain(tokens), self.lexicon, tree.topology).graph
        features = self.front_end.finish(self.front_end.frames(audio).acoustic)
        if (nodes := align(self.acoustic, scorer, tree.tie(graph), features)) is None:
            return None
        contexts = np.repeat(graph.states[nodes].astype(np.int32), RATE // HOP // self.front_end.frame_rate)
        return Recording.of(audio, contexts[: len(audio.samples) // HOP])


def is_well_aligned(recording: Recording) -> bool:
    bounds = np.flatnonzero(np.diff(recording.contexts, prepend=-1, append=-1))
    return bool(np.diff(bounds)[recording.contexts[bounds[:-1]] > 0].max() <= _LONGEST_STATE)
