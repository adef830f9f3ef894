"""A car for everyone who will drive it: the network is tuned to its noise and its microphone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from carasr.features.learned import LearnedFrontEnd, default_filters
from carasr.features.network import Affine
from carasr.language.vocabulary import Vocabulary
from carasr.model.car import Car, in_car
from carasr.model.model import Model
from carasr.training.calibration.judge import Judge
from carasr.training.calibration.learner import NOTHING, Learner
from carasr.training.calibration.rehearsal import Rehearsal, mel_powers
from carasr.training.calibration.speech_bank import shipped_bank
from carasr.training.calibration.takes import Take, seconds_of_speech
from carasr.training.calibration.trial import BeforeAndAfter, does_harm, to_hold_back
from carasr.training.calibration.tuning import tune
from carasr.units import Seconds

#: What it takes to know the car's noise, and its microphone.
LEAST_NOISE: Seconds = 10
LEAST_SPEECH: Seconds = 5


def can_be_tuned(model: Model) -> bool:
    """Whether the bank's spectra and states mean anything to it. The bank has no pitch for a network that reads it."""
    front_end = model.front_end
    if not isinstance(front_end, LearnedFrontEnd) or not front_end.foreground or front_end.tones or model.steps:
        return False
    filters = default_filters()
    reads_the_bank = front_end.filters.shape == filters.shape and np.allclose(front_end.filters, filters, atol=1e-3)
    return reads_the_bank and model.fingerprint in shipped_bank().states


def is_enough(takes: Sequence[Take], model: Model) -> bool:
    noise = sum(len(powers.noise) for powers in mel_powers(takes)) / (2 * model.front_end.frame_rate)
    return noise >= LEAST_NOISE and seconds_of_speech(takes, model) >= LEAST_SPEECH


def tuned_car(
    takes: Sequence[Take], learner: Learner, vocabulary: Vocabulary | None
) -> tuple[Car | None, BeforeAndAfter | None]:
    """No car if it does harm to the takes that were held back. Tuning is slow, so they stay out of it for good."""
    model, earlier, held = learner.model, learner.earlier, to_hold_back(takes)
    start = in_car(model, earlier).front_end
    assert isinstance(start, LearnedFrontEnd)
    rehearsed = [take for take in takes if take not in held]
    rehearsal = Rehearsal(mel_powers(takes), rehearsed, shipped_bank(), model.fingerprint, start.band_weights)
    changes = tune(start, model.acoustic.mixtures, rehearsal)
    tuned = start.changed(changes)
    heard = {take: replace(take, frames=take.sound.features(tuned)) for take in takes if take.sound}
    trial = None
    if held:
        judge = Judge.of(held, model, vocabulary)
        before, after = judge.scores(held, earlier), judge.scores([heard[take] for take in held], None)
        trial = BeforeAndAfter.of(before, after, helped=not does_harm(before, after))
        if not trial.helped:
            return None, trial
    if earlier and earlier.layer_changes:
        pairs = zip(earlier.layer_changes, changes, strict=True)
        changes = tuple(Affine(old.weights + new.weights, old.bias + new.bias) for old, new in pairs)
    # What was learned from the earlier network's features is of no use, and many speakers' residuals are no driver's.
    car = replace(learner, earlier=None).car([*heard.values()], NOTHING)
    return replace(
        car, layer_changes=changes, residuals=None, speech=car.speech + (earlier.speech if earlier else 0)
    ), trial
