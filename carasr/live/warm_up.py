"""Getting the kernels ready before anybody speaks."""

import numpy as np

from carasr.language.vocabulary import Vocabulary
from carasr.recognition.model import Model
from carasr.recognition.recognizer import Recognizer


def warm_up(model: Model, vocabulary: Vocabulary) -> None:
    """Run both passes once. The first run compiles them, which would otherwise hold up the first command."""
    rng, rate = np.random.default_rng(0), model.front_end.rate
    recognizer = Recognizer([" ".join(vocabulary.sample(rng))], model=model, single=True)
    recognizer.recognize(rng.normal(0, 0.01, 3 * rate), sample_rate=rate)
