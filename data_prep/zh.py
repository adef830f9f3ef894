"""Builds the `zh` model from Common Voice: an aligner, then `en`'s network trained on toned initials and finals.

It starts from that network as `data_prep.en` leaves it in the work folder after its first stage.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from carasr.decision.confidence import ConfidenceModel
from carasr.features.learned import RATE, LearnedFrontEnd, default_filters
from carasr.formats.audio import Audio
from carasr.formats.corpus import Utterance, read_corpus
from carasr.hmm.acoustic import AcousticModel
from carasr.hmm.gaussians import Mixtures
from carasr.language.zh.lexicon import INITIALS
from carasr.parallel import Workers
from carasr.recognition.model import Model, load_model
from carasr.training.acoustic import Size
from carasr.training.cabin.simulator import Cabin
from carasr.training.decision import with_confidence
from carasr.training.discriminant import Scatter, discriminant
from carasr.training.front_end.programmes import Programmes
from carasr.training.front_end.scenes import UNKNOWN, Scenes
from carasr.training.front_end.speech import Recording
from carasr.training.front_end.syllables import CutSyllables
from carasr.training.model import Recipe, train_model
from carasr.training.tree import pooled
from carasr.units import Floats
from data_prep.corpora import Sources, is_held_out, read_noises, recipe_parser, report
from data_prep.en import ENDPOINTING, SEARCH, first_release
from data_prep.in_scenes import endpointer_on, network_from, read_music, trained, unit_gaussians, with_gaussians
from data_prep.labelling import labelled
from data_prep.women import as_women

STATES = 800
STEPS, LEARNING_RATE = 2800, 2e-3
# Some scenes have no pitch, so that the network still hears tones where noise hides it.
_PITCHED = 0.75
# 不要 (don't) sounds much like the polite 我要 (I want to), so it must win where the two are close.
NEGATION_COST = 1.0
# A few speakers read much of the corpus, and the aligner needs many voices more than it needs many hours.
_ALIGNER_CLIPS_A_SPEAKER = 40
# In frames of 10 ms. A longer state has swallowed a pause or a word that is not in the transcript.
_LONGEST_STATE = 45


def read_common_voice(tables: Sequence[Path]) -> list[Utterance]:
    return [clip for table in tables for clip in read_corpus(table).utterances if clip.audio.exists()]


def aligner_for(clips: Sequence[Utterance], work: Path, workers: Workers) -> Model:
    """Mandarin Gaussians on the first English network. The new network takes over their tree."""
    if not (work / "aligner").exists():
        taken, some = Counter[str | None](), []
        for clip in clips:
            taken[clip.speaker] += 1
            some += [clip] * (taken[clip.speaker] <= _ALIGNER_CLIPS_A_SPEAKER)
        first_release(work / "start")
        recipe = Recipe("zh", size=Size(STATES, gaussians=2), drives=0, base=work / "start")
        train_model(some, recipe, work / "stages", workers)[0].save(work / "aligner")
    return load_model(work / "aligner")


def is_well_aligned(recording: Recording) -> bool:
    bounds = np.flatnonzero(np.diff(recording.contexts, prepend=-1, append=-1))
    return bool(np.diff(bounds)[recording.contexts[bounds[:-1]] > 0].max() <= _LONGEST_STATE)


def simulated_scenes(
    aligner: Model,
    clips: Sequence[Utterance],
    noises: Sequence[Audio],
    music: Sequence[Floats],
    work: Path,
    workers: Workers,
) -> tuple[Scenes, Scenes]:
    """Scenes to train the network on, and scenes with speakers whom it never hears."""
    recordings = labelled(clips, aligner, work / "sentences", workers)
    tree, cabin = aligner.acoustic.tree, Cabin(RATE, recordings=noises, stock=500)

    def scenes(name: str, *, held_out: bool) -> Scenes:
        own = {clip: one for clip, one in recordings.items() if is_held_out(clip) == held_out and is_well_aligned(one)}
        men = [recording for clip, recording in own.items() if not clip.columns.get("gender", "").startswith("female")]
        sentences = [*own.values(), *as_women(men[::2], work / name, workers)]
        speech = CutSyllables(tree.topology, sentences, initials=len(INITIALS))
        programmes = Programmes(speech, music)
        return Scenes(speech, cabin, tree, default_filters(), programmes, sentences=0.55, radio=0.28, pitched=_PITCHED)

    return scenes("women", held_out=False), scenes("strange-women", held_out=True)


def first_gaussians(english: LearnedFrontEnd, scenes: Scenes) -> tuple[LearnedFrontEnd, Mixtures]:
    """A last layer and means by linear discriminants, so that the first gradients do not undo the English layers."""
    states, batch = scenes.tree.states, scenes.batch(400, seed=2)
    twin = network_from(english.headless(), scenes, states)
    with torch.no_grad():
        hidden = twin(*map(torch.from_numpy, batch.heard)).features.numpy()
    hidden, labels = hidden[batch.states.ravel() != UNKNOWN], batch.states[batch.states != UNKNOWN]
    sums = pooled(np.pad(hidden.astype(float), ((0, 0), (1, 0)), constant_values=1), labels, states)
    head, counts = discriminant(Scatter(sums, hidden.T @ hidden)), sums[:, 0] + 3
    means = pooled(head(hidden), labels, states) / counts[:, None]
    return replace(english, acoustic_head=head), unit_gaussians(means, counts)


def train(english: Model, aligner: Model, scenes: Scenes, work: Path) -> tuple[LearnedFrontEnd, AcousticModel]:
    assert isinstance(english.front_end, LearnedFrontEnd)
    front_end, gaussians = first_gaussians(english.front_end, scenes)
    network = with_gaussians(network_from(front_end, scenes, gaussians.states), gaussians)
    front_end = trained(network, lambda _: scenes, range(STEPS), LEARNING_RATE, work / "network.pt")
    states = replace(scenes, radio=0).batch(600, seed=0).states
    visits = np.bincount(states[:, :-1].ravel(), minlength=gaussians.states)
    stays = np.bincount(states[:, :-1][states[:, :-1] == states[:, 1:]], minlength=gaussians.states)
    mixtures = unit_gaussians(network.means.detach().numpy().copy(), network.counts.numpy())
    return front_end, replace(aligner.acoustic, mixtures=mixtures, staying=(stays + 5) / (visits + 10))


def main() -> None:
    parser = recipe_parser(__doc__, "zh")
    parser.add_argument("--common-voice", type=Path, nargs="+", required=True, help="Common Voice's tables")
    parser.add_argument("--music", type=Path, required=True, help="a folder of instrumental music")
    options, workers = parser.parse_args(), Workers(None, progress=report)
    work, clips, noises = options.work / "zh", read_common_voice(options.common_voice), read_noises(options)
    english, aligner = load_model(options.work / "en" / "first-stage"), aligner_for(clips, work, workers)
    scenes, strangers = simulated_scenes(aligner, clips, [*noises.values()], read_music(options.music), work, workers)
    front_end, acoustic = train(english, aligner, scenes, work)
    endpointer = endpointer_on(front_end, replace(strangers, radio=0), ENDPOINTING)
    settings = replace(SEARCH, negation_cost=NEGATION_COST, spotting_confidence=ConfidenceModel())
    model = Model(front_end, endpointer, aligner.lexicon, acoustic, settings, name="zh")
    held_out = Sources(clips, [], noises).split()[1]
    with_confidence(model, held_out.sentences, scenes.cabin, lowest_snr=0).save(options.output)


if __name__ == "__main__":
    main()
