import numpy as np

from carasr.features.learned import HOP
from carasr.hmm.tying import Topology
from data_prep.scenes.speech import Recording, words_in
from data_prep.scenes.syllables import CutSyllables


def test_whole_syllables_are_cut_out_and_labelled_as_words():
    topology, clause = Topology(phones=5, states_per_phone=2), (1, 3, 4, 2, 5)
    contexts = np.pad(np.repeat(topology.contexts(clause), 6), 10)
    samples = np.random.default_rng(0).integers(-999, 999, len(contexts) * HOP).astype(np.int16)
    speech, rng = CutSyllables(topology, [Recording(samples, contexts)], initials=2), np.random.default_rng(0)
    clips = [speech.word(rng) for _ in range(600)]
    said = {word.phones for clip in clips for word in words_in(Recording(clip.samples, clip.contexts), topology)}
    assert said == {(1, 3), (4,), (2, 5), (1, 3, 4), (4, 2, 5), clause}
    assert all(len(clip.samples) == len(clip) * HOP for clip in clips)
