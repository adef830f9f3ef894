"""Fitting a model's confidence on speakers whom it never learned from."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from carasr.decision.confidence import ConfidenceModel
from carasr.errors import CarasrError, blamed
from carasr.formats.utterance import Utterance
from carasr.model.model import Model
from carasr.training.cabin.simulator import Cabin
from carasr.training.decision.fitting import COMMANDS, KEYWORDS, fit
from carasr.training.decision.stock import Stock
from carasr.training.decision.trials import Trial, Trials
from carasr.units import Decibels

Fitter = Callable[[Sequence[Trial]], ConfidenceModel]
_FROM_SCRATCH: Fitter = partial(fit, start=COMMANDS)

PHRASES = 2400
# For each phrase.
_OTHER_SOUNDS, _SPOTTED_SENTENCES = 0.12, 0.1
#: The quietest that a voice is heard, in dB above the car, on a network and on cepstra.
LOWEST_SNR, LOWEST_CEPSTRAL_SNR = 0, 8
# One part in so many of a corpus is held back, if that is at least the fewest utterances, and up to the most.
_HELD_BACK_ONE_IN, _FEWEST_HELD_BACK, _MOST_HELD_BACK = 10, 10, 200
_PHRASES_AN_UTTERANCE = 3


def drawn_trials(
    model: Model, strangers: Sequence[Utterance], cabin: Cabin, phrases: int, lowest_snr: Decibels, *, spotting: bool
) -> tuple[list[Trial], list[Trial]]:
    """Of commands, and of keywords. The `strangers` say sentences or lone words, and should include accents."""
    stock = Stock(model, strangers, cabin.rate)
    if not stock.sentences:
        return [], []
    trials = Trials(model, stock, cabin, lowest_snr)
    commands = [*trials.commands(phrases), *trials.other_sounds(round(_OTHER_SOUNDS * phrases))]
    return commands, [*trials.keywords(round(_SPOTTED_SENTENCES * phrases) * spotting)]


def fitted_to(
    model: Model, commands: Sequence[Trial], keywords: Sequence[Trial], fitter: Fitter = _FROM_SCRATCH
) -> Model:
    settings = replace(model.settings, confidence=fitter(commands)) if commands else model.settings
    settings = replace(settings, spotting_confidence=fit(keywords, KEYWORDS)) if keywords else settings
    return replace(model, settings=settings)


def with_confidence(model: Model, strangers: Sequence[Utterance], cabin: Cabin, *, lowest_snr: Decibels) -> Model:
    return fitted_to(model, *drawn_trials(model, strangers, cabin, PHRASES, lowest_snr, spotting=True))


def held_back(utterances: Sequence[Utterance]) -> tuple[list[Utterance], list[Utterance]]:
    """Those to train on, and those to fit the confidence on: whole speakers, where there are enough of them."""
    wanted = min(len(utterances) // _HELD_BACK_ONE_IN, _MOST_HELD_BACK)
    if wanted < _FEWEST_HELD_BACK:
        return list(utterances), []
    sizes = Counter(utterance.speaker for utterance in utterances)
    if len(sizes) >= _HELD_BACK_ONE_IN:
        ranks = {speaker: rank for rank, speaker in enumerate(sorted(sizes, key=sizes.__getitem__))}
        order = sorted(range(len(utterances)), key=lambda at: ranks[utterances[at].speaker])
    else:
        order = np.random.default_rng(0).permutation(len(utterances)).tolist()
    chosen = set(order[:wanted])
    return [one for at, one in enumerate(utterances) if at not in chosen], [utterances[at] for at in sorted(chosen)]


def with_own_confidence(model: Model, strangers: Sequence[Utterance]) -> tuple[Model, list[CarasrError]]:
    """For a user's model, from the part of its corpus that was `held_back`. Also gives what could not be read."""
    readable, problems = [], []
    for utterance in strangers:
        try:
            model.lexicon.spoken_tokens(utterance.text or "")
            utterance.read()
            readable.append(utterance)
        except CarasrError as error:
            problems.append(blamed(error, utterance.audio))
    if readable:
        # Few trials leave the weights near those that it has.
        phrases, fitter = _PHRASES_AN_UTTERANCE * len(readable), partial(fit, start=model.settings.confidence.factors)
        cabin, snr = Cabin(model.front_end.rate), lowest_snr_of(model)
        model = fitted_to(model, *drawn_trials(model, readable, cabin, phrases, snr, spotting=False), fitter)
    return model, problems


def lowest_snr_of(model: Model) -> Decibels:
    return LOWEST_CEPSTRAL_SNR if model.front_end.level_is_absolute else LOWEST_SNR
