"""An ear for a model that a user has trained: a linear head on the encoder, and Gaussians on the first pass's tree."""

import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from carasr.errors import CarasrError
from carasr.features.ear import Ear, side_by_side
from carasr.features.framing import resample
from carasr.features.network import Affine
from carasr.formats.audio import Audio
from carasr.formats.corpus import Utterance
from carasr.hmm.gaussians import Mixtures
from carasr.model.model import FirstPass, Model
from carasr.parallel import Workers, in_batches
from carasr.training.discriminant import Scatter, discriminant, scatter_of
from carasr.training.prepare import Preparer
from carasr.units import Floats

# The head is learned from no more utterances than this, since each is then encoded twice.
_MOST_UTTERANCES, _BATCH = 2000, 50
# The encoder has over a thousand directions, in which a small corpus's few words and voices would soon be told apart.
_SHRINKAGE = 0.5


def with_ear(
    small: Model, encoder: str, preparer: Preparer, utterances: Sequence[Utterance], workers: Workers
) -> Model:
    """With the `small` model as its first pass, and a Gaussian for each state, which training has yet to refine."""
    preparer = replace(preparer, features=partial(_both, small, encoder))
    batches = in_batches([*enumerate(utterances)][:: 1 + len(utterances) // _MOST_UTTERANCES], _BATCH)
    scatters = workers.map(partial(_scatter, small, preparer), batches, "encoding")
    scatter = reduce(operator.add, filter(None, scatters))
    means, deviations = scatter.moments()
    scatter = scatter.standardised(means, deviations)
    head = discriminant(scatter, shrinkage=_SHRINKAGE)
    ear = Ear(encoder, means.astype(np.float32), deviations.astype(np.float32), (), head)
    acoustic = replace(small.acoustic, mixtures=_first_gaussians(scatter, head, small.acoustic.mixtures))
    return replace(small, acoustic=acoustic, ear=ear, first_pass=FirstPass(small.acoustic, small.settings))


def _both(small: Model, encoder: str, audio: Audio) -> Floats:
    return side_by_side(encoder, resample(audio.samples, audio.rate, small.front_end.rate), small.features(audio))


def _scatter(small: Model, preparer: Preparer, batch: Sequence[tuple[int, Utterance]]) -> Scatter | None:
    """The first pass aligns, by its own columns. What cannot be used was named when that was trained."""
    total = None
    for index, utterance in batch:
        try:
            takes = preparer.takes(index, utterance)
        except CarasrError:
            continue
        own = scatter_of(takes, small.acoustic, lambda frames: frames[:, -small.dimensions :])
        total = total + own if total else own
    return total


def _first_gaussians(scatter: Scatter, head: Affine, small: Mixtures) -> Mixtures:
    """A state that nobody said takes the mean of the one that is nearest to it in the first pass."""
    counts, centres = scatter.sums[:, :1], small.means[small.offsets[:-1]]
    heard = np.flatnonzero(counts)
    distances = np.square(centres[heard]).sum(axis=1) - 2 * centres @ centres[heard].T
    sources = np.where(counts[:, 0] > 0, np.arange(small.states), heard[distances.argmin(axis=1)])
    means = head(scatter.sums[sources, 1:] / counts[sources])
    return Mixtures.one_each(means, np.ones_like(means))
