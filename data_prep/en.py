"""Builds the `en` model: an aligner, then the network in simulated cars, then what stands on the network."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import torch

from carasr.endpointing.endpointer import Endpointer, EndpointSettings
from carasr.features.cepstral import CepstralFrontEnd
from carasr.features.learned import RATE, LearnedFrontEnd, default_filters
from carasr.features.network import LayerStream
from carasr.formats.corpus import Utterance
from carasr.hmm.acoustic import AcousticModel
from carasr.hmm.gaussians import Mixtures
from carasr.hmm.tying import Topology
from carasr.language.grammar import builtin_vocabulary
from carasr.language.lexicon import Lexicon
from carasr.parallel import Workers
from carasr.recognition.model import Model, SearchSettings
from carasr.training.acoustic import AcousticTrainer, Size
from carasr.training.alignment import align_shard
from carasr.training.cabin.simulator import Cabin
from carasr.training.calibration import calibrate
from carasr.training.endpointer import Labelled, train_endpointer
from carasr.training.front_end.network import Network
from carasr.training.front_end.scenes import Scenes
from carasr.training.front_end.speech import Recording, Speech
from carasr.training.front_end.trainer import train_network
from carasr.training.prepare import Preparer
from data_prep.confidence import with_confidence
from data_prep.corpora import Sources, gather, recipe_arguments, report
from data_prep.english_lexicon import english_lexicon
from data_prep.noisy import in_cars
from data_prep.voices import everyday_words, synthesise

EVERYDAY_WORDS = 6000
SYNTHETIC_WORDS = 1300
SYNTHETIC_COMMANDS = 500
FIRST_STEPS, ALL_STEPS = 7000, 11_500
KEPT_PRIOR = 0.2
ENDPOINTING = EndpointSettings(
    scale=0.5,
    switch_cost=3.0,
    speech_bias=-0.7,
    lag=0.06,
    median=0.06,
    shortest_pause=0.2,
    shortest_speech=0.14,
    edge_reach=0.08,
    start_margin=-0.023,
    end_margin=0.008,
)
SEARCH = SearchSettings(
    prior=300.0,
    scale=0.5,
    beam=25.0,
    word_cost=1.0,
    loop_weight=0.8,
    margin=0.3,
    noise_memory=0.0,
    spotting_loop_weight=2.6,
)


def train_aligner(
    utterances: Sequence[Utterance], lexicon: Lexicon, work: Path, workers: Workers
) -> tuple[AcousticModel, dict[Path, Recording]]:
    """An MFCC model of the clean speech, whose tree the network takes over, and its labels for every recording."""
    front_end, topology = CepstralFrontEnd.mfcc(RATE), Topology(len(lexicon.phones), parts=2)
    shards, _ = Preparer(front_end, lexicon, topology).write_shards(utterances, work, workers)
    aligner = AcousticTrainer(lexicon, topology, front_end.frame_rate, workers).train(shards, Size(800, 8))
    labels = work / "labels.npz"
    if not labels.exists():
        found = workers.map(partial(align_shard, aligner), shards, "aligning")
        np.savez(labels, allow_pickle=False, **{str(index): contexts for shard in found for index, contexts in shard})
    with np.load(labels) as stored:
        aligned = ((utterances[int(index)], contexts) for index, contexts in stored.items())
        return aligner, {said.audio: Recording.of(said.read(), contexts) for said, contexts in aligned}


def synthetic_speech(
    sources: Sources, commands: Sequence[Sequence[str]], work: Path, workers: Workers
) -> list[Utterance]:
    """Everyday words, the built-in commands, and each of their words alone."""
    rng = np.random.default_rng(0)
    words, counts = np.unique([word for command in commands for word in command], return_counts=True)
    alone = rng.choice(words, SYNTHETIC_WORDS, p=counts**0.5 / (counts**0.5).sum()).tolist()
    everyday = everyday_words([sentence.text or "" for sentence in sources.sentences], EVERYDAY_WORDS)
    typical = [*alone, *(" ".join(command) for command in commands[:SYNTHETIC_COMMANDS])]
    return synthesise(everyday, work / "everyday", workers) + synthesise(typical, work / "commands", workers)


def simulated_scenes(
    sources: Sources, lexicon: Lexicon, work: Path, workers: Workers
) -> tuple[AcousticModel, Scenes, Scenes]:
    """The aligner, scenes to train the network on, and scenes with speakers whom it never hears."""
    vocabulary, rng = builtin_vocabulary(lexicon), np.random.default_rng(0)
    commands = [vocabulary.sample(rng) for _ in range(3000)]
    synthetic = synthetic_speech(sources, commands, work, workers)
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

    training, held_out = sources.split()
    return aligner, scenes(training), scenes(held_out)


def gaussians_on(network: Network, aligner: AcousticModel, scenes: Scenes) -> AcousticModel:
    """The network's own Gaussians as the states of the aligner's tree, with durations from simulated scenes."""
    means, counts = network.means.detach().numpy().copy(), network.counts.numpy()
    # Dividing the posteriors by all of the prior makes rare states too likely in noise, so a part of it is kept.
    mixtures = Mixtures(
        np.arange(len(means) + 1), KEPT_PRIOR * np.log(counts / counts.mean()), means, np.ones_like(means)
    )
    states = scenes.batch(800, seed=0).states
    visits = np.bincount(states[:, :-1].ravel(), minlength=len(means))
    stays = np.bincount(states[:, :-1][states[:, :-1] == states[:, 1:]], minlength=len(means))
    return replace(aligner, mixtures=mixtures, staying=(stays + 5) / (visits + 10))


def endpointer_on(front_end: LearnedFrontEnd, scenes: Scenes) -> Endpointer:
    batch = scenes.batch(400, seed=1)
    hidden = (LayerStream(front_end.lower).push(inputs, last=True)[:, 0] for inputs in batch.inputs)
    labelled = map(Labelled, map(front_end.endpoint_head, hidden), batch.speech)
    return train_endpointer(labelled, front_end, ENDPOINTING, states=(3, 3))


def build(sources: Sources, work: Path, workers: Workers) -> Model:
    lexicon, (training, held_out) = english_lexicon(work), sources.split()
    aligner, scenes, strangers = simulated_scenes(sources, lexicon, work / "en", workers)
    torch.manual_seed(0)
    network, log = Network(aligner.tree.states), partial(print, flush=True)
    train_network(network, scenes, range(FIRST_STEPS), work / "en" / "network-1.pt", log)
    # Lone words are learned sooner than running speech, so the second round has more of that, and brisker.
    running = replace(scenes, sentences=0.7, briskest=0.7)
    train_network(network, running, range(FIRST_STEPS, ALL_STEPS), work / "en" / "network-2.pt", log)
    # Everything that follows is fitted to the weights as they are stored, in 16 bits.
    front_end = LearnedFrontEnd.load(*network.export(scenes.filters).stored())
    acoustic, endpointer = gaussians_on(network, aligner, scenes), endpointer_on(front_end, strangers)
    model = Model(front_end, endpointer, lexicon, acoustic, SEARCH, name="en")
    car = calibrate(in_cars(training, sources.cars, work / "in-cars"), model, workers=workers).car
    return with_confidence(replace(model, table=car.table), held_out, scenes.cabin, lowest_snr=0)


if __name__ == "__main__":
    options, workers = recipe_arguments(__doc__, "en"), Workers(None, progress=report)
    build(gather(options, workers), options.work, workers).save(options.output)
