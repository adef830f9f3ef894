"""Words for a language with only sentences recorded: synthetic ones, and runs of syllables cut out as if said alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from carasr.features.learned import HOP
from carasr.hmm.tying import Topology
from carasr.training.cabin.noise import Rng, pick
from data_prep.scenes.clips import Clip
from data_prep.scenes.speech import Recording, Speech, Word, trimmed, words_in

_SYLLABLE_COUNTS = {1: 0.08, 2: 0.47, 3: 0.23, 4: 0.14, 5: 0.08}
# A word said alone ends as a clause does, with its tone in full.
_CLAUSE_FINAL, _CLAUSE_INITIAL = 0.5, 0.15
_SYNTHETIC = 0.4


class CutSyllables(Speech):
    def __init__(
        self, topology: Topology, sentences: Sequence[Recording], *, initials: int, synthetic: Sequence[Recording] = ()
    ) -> None:
        """The phones up to number `initials` open a syllable, and each of the others ends one."""
        super().__init__(topology, sentences)
        self._clauses = [clause for sentence in sentences for clause in words_in(sentence, topology)]
        self._initials, self._synthetic = initials, synthetic

    def word(self, rng: Rng) -> Clip:
        if self._synthetic and rng.random() < _SYNTHETIC:
            return trimmed(pick(self._synthetic, rng).clip(), rng)
        clause, per_phone = pick(self._clauses, rng), self._topology.states_per_phone
        first, stop, syllables = self._run(clause, rng)
        bounds = clause.bounds[first * per_phone : stop * per_phone + 1]
        contexts = np.repeat(self._topology.contexts(clause.phones[first:stop]), np.diff(bounds))
        clip = replace(clause.recording.clip(bounds[0], bounds[-1]), contexts=contexts)
        slowness = np.clip(rng.uniform(0.75, 1.3) * (10 + 25 * syllables) / len(clip), 1, 1.8)
        longest_fall = 3 if stop == len(clause.phones) else 8
        return clip.revoiced(1, slowness).faded(int(rng.integers(1, 3)) * HOP, int(rng.integers(1, longest_fall)) * HOP)

    def _run(self, clause: Word, rng: Rng) -> tuple[int, int, int]:
        """The first phone of some syllables in a row, the phone after them, and their number."""
        edges = [0, *(at for at, phone in enumerate(clause.phones, 1) if phone > self._initials)]
        count = min(rng.choice(list(_SYLLABLE_COUNTS), p=list(_SYLLABLE_COUNTS.values())), len(edges) - 1)
        latest = len(edges) - 1 - count
        places = [latest, 0, int(rng.integers(latest + 1))]
        first = rng.choice(places, p=[_CLAUSE_FINAL, _CLAUSE_INITIAL, 1 - _CLAUSE_FINAL - _CLAUSE_INITIAL])
        return edges[first], edges[first + count], count
