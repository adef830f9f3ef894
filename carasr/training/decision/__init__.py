"""Fitting a model's confidence on speakers whom it never learned from."""

from collections.abc import Sequence
from dataclasses import replace

from carasr.formats.utterance import Utterance
from carasr.recognition.model import Model
from carasr.training.cabin.simulator import Cabin
from carasr.training.decision.fitting import SPOTTING_FACTORS, fit
from carasr.training.decision.stock import Stock
from carasr.training.decision.trials import Trials
from carasr.units import Decibels

PHRASES = 4000
# For each phrase.
_OTHER_SOUNDS, _SPOTTED_SENTENCES = 0.15, 0.1


def with_confidence(
    model: Model,
    strangers: Sequence[Utterance],
    cabin: Cabin,
    *,
    lowest_snr: Decibels,
    phrases: int = PHRASES,
    spotting: bool = True,
) -> Model:
    """The `strangers` say sentences or lone words, and should include accented speakers.

    The fit starts from the model's own weights, and stays near them where there are few `phrases` to tell otherwise.
    """
    stock, settings = Stock(model, strangers, cabin.rate), model.settings
    if not stock.sentences:
        return model
    trials = Trials(model, stock, cabin, lowest_snr)
    commands = [*trials.commands(phrases), *trials.other_sounds(round(_OTHER_SOUNDS * phrases))]
    settings = replace(settings, confidence=fit(commands, settings.confidence))
    if spotting:
        keywords = [*trials.keywords(round(_SPOTTED_SENTENCES * phrases))]
        settings = replace(settings, spotting_confidence=fit(keywords, settings.spotting_confidence, SPOTTING_FACTORS))
    return replace(model, settings=settings)
