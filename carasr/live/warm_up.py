"""Getting the kernels ready before anybody speaks."""

import numpy as np

from carasr.channels.stage import ChannelStage
from carasr.channels.wiring import Wiring
from carasr.language.vocabulary import Vocabulary
from carasr.model.model import Model, load_model
from carasr.recognition.recognizer import Recognizer
from carasr.settings import Settings


def warmed_up(settings: Settings) -> Settings:
    """The same settings, with their files read and the kernels ready."""
    settings = settings.loaded()
    warm_up(load_model(settings.model), settings.vocabulary())
    return settings


def warm_up(model: Model, vocabulary: Vocabulary) -> None:
    """Run both passes once. The first run compiles them, which would otherwise hold up the first command."""
    rng, rate = np.random.default_rng(0), model.front_end.rate
    recognizer = Recognizer([vocabulary.interpret(vocabulary.sample(rng)).text], model=model, single=True)
    recognizer.recognize(rng.normal(0, 0.01, 3 * rate), sample_rate=rate)


def warm_up_channels(count: int) -> None:
    """The kernels that cancel, combine and part channels, if there are to be several."""
    if count > 1:
        ChannelStage(16_000, Wiring(None, 4, {"front": [1, 2], "rear": 3})).signals(np.zeros((2000, 4)))
