"""A car for everyone who will drive it: the networks are tuned to its noise and its microphone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from carasr.features.causal import CausalFrontEnd
from carasr.features.learned import RATE, LearnedFrontEnd, default_filters
from carasr.language.vocabulary import Vocabulary
from carasr.model.car import Car, Tuning, in_car
from carasr.model.model import Model
from carasr.training.calibration.judge import Judge
from carasr.training.calibration.learner import NOTHING, Learner
from carasr.training.calibration.rehearsal import Rehearsal, cabins_of
from carasr.training.calibration.speech_bank import bank_for
from carasr.training.calibration.takes import Screener, Take, seconds_of_speech
from carasr.training.calibration.trial import BeforeAndAfter, does_harm, to_hold_back
from carasr.training.calibration.tuning import tune
from carasr.units import Seconds

#: What it takes to know the car's noise, and its microphone.
LEAST_NOISE: Seconds = 10
LEAST_SPEECH: Seconds = 5
# The table is stored but not used, so a few takes will do for it.
_TAKES_FOR_THE_TABLE = 12


def can_be_tuned(model: Model) -> bool:
    """Whether a bank's spectra and phones mean anything to it, and its Gaussians are those that a network learns by."""
    front_end, filters = model.front_end, default_filters()
    if not isinstance(front_end, LearnedFrontEnd) or not front_end.foreground or model.steps:
        return False
    if front_end.tones and not isinstance(front_end, CausalFrontEnd):
        return False
    reads_the_bank = front_end.filters.shape == filters.shape and np.allclose(front_end.filters, filters, atol=1e-3)
    gaussians = (model.acoustic.mixtures, model.proposer.acoustic.mixtures)
    are_alike = all(len(own.means) == own.states and np.ptp(own.variances) == 0 for own in gaussians)
    return reads_the_bank and are_alike and bank_for(model) is not None


def is_enough(takes: Sequence[Take], model: Model) -> bool:
    noise = sum(len(noise) for take in takes if take.sound for noise in take.sound.noises(take.is_speech)) / RATE
    return noise >= LEAST_NOISE and seconds_of_speech(takes, model) >= LEAST_SPEECH


def tuned_car(
    takes: Sequence[Take], learner: Learner, vocabulary: Vocabulary | None
) -> tuple[Car | None, BeforeAndAfter | None]:
    """No car if it does harm to the takes that were held back. Tuning is slow, so they stay out of it for good."""
    model, earlier, held, bank = learner.model, learner.earlier, to_hold_back(takes), bank_for(learner.model)
    start, rehearsed = in_car(model, earlier), [take for take in takes if take not in held]
    assert bank and isinstance(start.front_end, LearnedFrontEnd)
    cabins = cabins_of(takes, start.front_end)
    tuning = tune(start, Rehearsal(cabins, rehearsed, bank, model.acoustic.tree, start.front_end.band_weights))
    tuning = tuning.after(earlier.tuning) if earlier else tuning
    heard = _heard_again(held or takes[:_TAKES_FOR_THE_TABLE], model, tuning)
    # What was learned from the earlier network's features is of no use, and many speakers' residuals are no driver's.
    car = replace(learner, earlier=None).car(heard[:_TAKES_FOR_THE_TABLE], NOTHING)
    speech = seconds_of_speech(takes, model) + (earlier.speech if earlier else 0)
    car = replace(car, tuning=tuning, residuals=None, speech=speech)
    if not held:
        return car, None
    judge = Judge.of(held, model, vocabulary)
    before, after = judge.scores(held, earlier), judge.scores(heard, car)
    trial = BeforeAndAfter.of(before, after, helped=not does_harm(before, after))
    return car if trial.helped else None, trial


def _heard_again(takes: Sequence[Take], model: Model, tuning: Tuning) -> list[Take]:
    """From the endpoints on. One that can no longer be heard counts as missed."""
    screener, heard = Screener(tuning.applied_to(model)), []
    for take in takes:
        again = screener.screen(take.sound.audio, take.text)[0] if take.sound else None
        heard.append(again if isinstance(again, Take) else replace(take, was_found=False))
    return heard
