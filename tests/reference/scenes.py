"""Speech of three phones, each a tone of its own."""

import numpy as np

from carasr.features.learned import HOP
from carasr.formats.audio import Audio
from carasr.hmm.tying import Topology
from data_prep.scenes.speech import Recording

TOPOLOGY = Topology(phones=3, states_per_phone=2)


def sung(*words):
    """8 frames for each part of a phone, with 30 frames of silence around the words."""
    contexts = np.concatenate([np.pad(np.repeat(TOPOLOGY.contexts(word), 8), 15) for word in words])
    phones = np.where(contexts > 0, TOPOLOGY.unpack(contexts)[0] // 2 + 1, 0).repeat(HOP)
    return Recording.of(Audio(np.float32(0.3 * np.sin(np.cumsum(phones**2 * 0.15)) * (phones > 0)), 16000), contexts)
