"""A whole model from recordings and their transcripts."""

import hashlib
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from carasr.decision.confidence import CONSTANT, ConfidenceModel
from carasr.errors import CarasrError
from carasr.features.cepstral import CepstralFrontEnd
from carasr.features.ear.hub import load_encoder
from carasr.features.learned import LearnedFrontEnd
from carasr.formats.audio import Audio
from carasr.formats.corpus import Utterance
from carasr.hmm.tying import Topology
from carasr.model.model import Model, SearchSettings, load_model
from carasr.model.steps import Steps
from carasr.parallel import Workers
from carasr.training.acoustic import AcousticTrainer, Size
from carasr.training.decision import held_back, with_own_confidence
from carasr.training.discriminant import fit_head, project_shards
from carasr.training.ear import with_ear
from carasr.training.lexicon import choose_lexicon
from carasr.training.prepare import Preparer
from carasr.training.steps import fit_steps

# Spotting needs running speech to fit, which few corpora have. These weights suit Gaussians on the network.
_SPOTTING = {"mean_llr": 0.0571, "worst_llr": 0.3447, "total_llr": -0.3198, "audibility": 0.5375, "log_seconds": 2.4408}
_SPOTTING_CONFIDENCE = ConfidenceModel((_SPOTTING | {CONSTANT: -1.1256},))

Features = Literal["ear", "learned", "lpc", "lpc39", "mfcc"]
ENCODER = "whisper-base"
_ON_THE_NETWORK = ("ear", "learned")
_STEP_REFERENCES = 300
# A small corpus is heard in up to this many simulated cars, until it gives about this many takes.
_MOST_DRIVES, _ENOUGH_TAKES = 4, 8000


@dataclass(frozen=True)
class Recipe:
    language: str = "en"
    features: Features = "learned"
    whole_words: bool = False
    steps: str = ""
    lexicon: Path | None = None
    size: Size = field(default_factory=Size)
    #: How many times each recording is also heard in a simulated car. None: a few on a network, else never.
    drives: int | None = None
    #: The model whose front end and endpointer are taken. None: the shipped one with these features.
    base: Path | None = None


def train_model(
    utterances: Sequence[Utterance], recipe: Recipe, work: Path, workers: Workers
) -> tuple[Model, list[CarasrError]]:
    """Train new Gaussians on a shipped front end and endpointer. `work` holds the stages until they are all done.

    A part of the corpus is held back from the Gaussians, to fit the confidence on.
    """
    draft, stages = _draft(utterances, recipe), work / _identity(utterances, recipe)
    utterances, strangers = held_back(utterances)
    front_end, learned = draft.front_end, isinstance(draft.front_end, LearnedFrontEnd)
    drives = recipe.drives
    if drives is None:
        drives = min(_MOST_DRIVES, _ENOUGH_TAKES // max(1, len(utterances)) + 1) if learned else 0
    topology = Topology(len(draft.lexicon.phones), states_per_phone=2 if learned else 3)
    preparer = Preparer(front_end, draft.lexicon, topology, draft.features if draft.steps else None, drives)
    trainer = AcousticTrainer(draft.lexicon, topology, front_end.frame_rate, workers)
    if isinstance(front_end, LearnedFrontEnd) and not draft.steps:
        below, problems = replace(preparer, front_end=front_end.headless()).write_shards(utterances, stages, workers)
        head = front_end.acoustic_head
        first = trainer.train(project_shards(below, head, stages / "first", workers), replace(recipe.size, gaussians=1))
        head = fit_head(first, head, below, workers)
        shards = project_shards(below, head, stages / "second", workers)
        front_end = replace(front_end, acoustic_head=head)
    else:
        shards, problems = preparer.write_shards(utterances, stages, workers)
    model = replace(draft, front_end=front_end, acoustic=trainer.train(shards, recipe.size))
    if recipe.features == "ear":
        preparer = replace(preparer, front_end=front_end)
        model = with_ear(model, ENCODER, preparer, utterances, workers)
        shards, _ = replace(preparer, features=model.features).write_shards(utterances, stages / "ear", workers)
        model = replace(model, acoustic=trainer.train(shards, recipe.size, model.acoustic))
    model, unread = with_own_confidence(model, strangers)
    shutil.rmtree(stages)
    with suppress(OSError):
        work.rmdir()
    return model, [*problems, *unread]


def _draft(utterances: Sequence[Utterance], recipe: Recipe) -> Model:
    """The new model in all but its Gaussians."""
    base = load_model(recipe.base or ("en" if recipe.features in _ON_THE_NETWORK else "classic")).proposer
    cepstral = {"lpc39": CepstralFrontEnd.lpc(39), "mfcc": CepstralFrontEnd.mfcc()}
    front_end, steps = cepstral.get(recipe.features, base.front_end), Steps.parse(recipe.steps)
    steps.check(front_end)
    if recipe.features == "ear":
        if steps:
            raise CarasrError("the ear takes no steps: train with other features")
        load_encoder(ENCODER)
    settings = replace(base.settings, method="plain")
    if recipe.features in _ON_THE_NETWORK:
        # Gaussians that are fitted by maximum likelihood are as overconfident as those on cepstra.
        start = load_model("classic").settings.confidence
        settings = replace(
            settings, scale=SearchSettings.scale, confidence=start, spotting_confidence=_SPOTTING_CONFIDENCE
        )
    transcripts = [utterance.text or "" for utterance in utterances]
    lexicon = choose_lexicon(transcripts, recipe.language, recipe.lexicon, base.lexicon, whole_words=recipe.whole_words)
    draft = replace(base, front_end=front_end, lexicon=lexicon, settings=settings, table=None)
    if steps:
        draft = replace(draft, steps=fit_steps(steps, front_end, _sample(utterances), draft.find_speech))
    return draft


def _sample(utterances: Sequence[Utterance]) -> list[Audio]:
    recordings = []
    for utterance in utterances[:: 1 + len(utterances) // _STEP_REFERENCES]:
        # An unreadable file is reported when the shards are written.
        with suppress(CarasrError):
            recordings.append(utterance.read())
    return recordings


def _identity(utterances: Sequence[Utterance], recipe: Recipe) -> str:
    """Changes with the options and the files, so that only the same job is resumed."""
    digest = hashlib.sha256(repr(recipe).encode())
    for utterance in utterances:
        digest.update(repr((utterance.audio, utterance.text, utterance.span)).encode())
    for path in [*(utterance.audio for utterance in utterances), *filter(None, [recipe.lexicon])]:
        with suppress(OSError):
            digest.update(str(path.stat().st_mtime_ns).encode())
    return digest.hexdigest()[:16]
