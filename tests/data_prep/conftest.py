import numpy as np
import pytest

from carasr.features.learned import default_filters
from carasr.hmm.tying import Tree
from data_prep.scenes.programmes import Programmes
from data_prep.scenes.rough import RoughCabin
from data_prep.scenes.scenes import Scenes
from data_prep.scenes.speech import SpeechWithWords
from tests.reference.scenes import TOPOLOGY, sung


@pytest.fixture(scope="module")
def scenes():
    words = [sung((1, 2)), sung((3, 1))]
    speech = SpeechWithWords(
        TOPOLOGY, sentences=[sung((1, 2, 3), (2,), (3, 2))], words=words, synthetic=words, favoured=[(2, 1)]
    )
    programmes = Programmes(speech, [np.sin(np.arange(90_000, dtype=np.float32) ** 1.1 / 9)])
    return Scenes(speech, RoughCabin(16000, stock=3), Tree.untied(TOPOLOGY), default_filters(), programmes)
