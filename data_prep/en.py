"""Builds the `en` model: an aligner, then the network in simulated cars, then what stands on the network."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from carasr.features.cepstral import CepstralFrontEnd
from carasr.features.learned import RATE, default_filters
from carasr.formats.corpus import Utterance
from carasr.hmm.acoustic import AcousticModel
from carasr.hmm.tying import Topology
from carasr.language.grammar import builtin_vocabulary
from carasr.language.lexicon import Lexicon
from carasr.parallel import Workers
from carasr.training.acoustic import AcousticTrainer, Size
from carasr.training.alignment import align_shard
from carasr.training.cabin.simulator import Cabin
from carasr.training.front_end.scenes import Scenes
from carasr.training.front_end.speech import Recording, Speech
from carasr.training.prepare import Preparer
from data_prep.corpora import Sources
from data_prep.voices import everyday_words, synthesise

EVERYDAY_WORDS = 6000
SYNTHETIC_WORDS = 1300
SYNTHETIC_COMMANDS = 500


def train_aligner(
    utterances: Sequence[Utterance], lexicon: Lexicon, work: Path, workers: Workers
) -> tuple[AcousticModel, dict[Path, Recording]]:
    """An MFCC model of the clean speech, whose tree the network takes over, and its labels for every recording."""
    work.mkdir(parents=True, exist_ok=True)
    front_end, topology = CepstralFrontEnd.mfcc(RATE), Topology(len(lexicon.phones), parts=2)
    shards, _ = Preparer(front_end, lexicon, topology).write_shards(utterances, work, workers)
    trainer = AcousticTrainer(shards, topology, np.arange(topology.phones), front_end.frame_rate, Size(800, 8), workers)
    aligner = trainer.train(work / "checkpoint")
    labels = work / "labels.npz"
    if not labels.exists():
        found = workers.map(partial(align_shard, aligner), shards, "aligning")
        np.savez(labels, allow_pickle=False, **{str(index): contexts for shard in found for index, contexts in shard})
    with np.load(labels) as stored:
        aligned = ((utterances[int(index)], contexts) for index, contexts in stored.items())
        return aligner, {said.audio: Recording(said.audio, contexts) for said, contexts in aligned}


def synthetic_speech(sources: Sources, commands: Sequence[Sequence[str]], work: Path) -> list[Utterance]:
    """Everyday words, the built-in commands, and each of their words alone."""
    rng = np.random.default_rng(0)
    words, counts = np.unique([word for command in commands for word in command], return_counts=True)
    alone = rng.choice(words, SYNTHETIC_WORDS, p=counts**0.5 / (counts**0.5).sum()).tolist()
    everyday = everyday_words([sentence.text or "" for sentence in sources.sentences], EVERYDAY_WORDS)
    typical = [*alone, *(" ".join(command) for command in commands[:SYNTHETIC_COMMANDS])]
    return synthesise(everyday, work / "everyday") + synthesise(typical, work / "commands")


def simulated_scenes(
    sources: Sources, lexicon: Lexicon, work: Path, workers: Workers
) -> tuple[AcousticModel, Scenes, Scenes]:
    """The aligner, scenes to train the network on, and scenes with speakers whom it never hears."""
    vocabulary, rng = builtin_vocabulary(lexicon), np.random.default_rng(0)
    commands = [vocabulary.sample(rng) for _ in range(3000)]
    synthetic = synthetic_speech(sources, commands, work)
    aligner, recordings = train_aligner(
        [*sources.sentences, *sources.words, *synthetic], lexicon, work / "aligner", workers
    )
    said = [way for command in commands for word in command for way in lexicon.pronounce(word)[:2]]
    cabin = Cabin(RATE, recordings=list(sources.noises.values()), stock=500)

    def aligned(utterances: Sequence[Utterance]) -> list[Recording]:
        return [recordings[utterance.audio] for utterance in utterances if utterance.audio in recordings]

    def scenes(part: Sources) -> Scenes:
        speech = Speech(
            aligner.tree.topology,
            sentences=aligned(part.sentences),
            words=aligned(part.words),
            synthetic=aligned(synthetic),
            favoured=[phones for way in said for phones in way],
        )
        return Scenes(speech, cabin, aligner.tree, default_filters())

    return aligner, *map(scenes, sources.split())
