"""The likelihoods that pass 2 searches with: a model's, under one method, in one car."""

from functools import lru_cache, partial

import numpy as np

from carasr.errors import CarasrError, check_choice
from carasr.features.front_end import ALONE, VoiceLevel
from carasr.hmm.acoustic import AcousticModel
from carasr.hmm.goodness import Goodness
from carasr.hmm.graph import BACKGROUND, Graph, GraphBuilder
from carasr.hmm.likelihood import METHODS, Method, log_likelihoods, make_scorer
from carasr.hmm.quantise import quantise
from carasr.hmm.state_biases import with_biases
from carasr.recognition.car import Car
from carasr.recognition.evidence import over_talk
from carasr.recognition.model import Model
from carasr.search.lattice import Lattice
from carasr.search.viterbi import search
from carasr.units import Floats, Ints

_FEWEST_NOISE_FRAMES = 20
# The phone loop is only a reference, so it is searched more narrowly than the vocabulary.
_LOOP_BEAM = 0.25


@lru_cache(4)
def _phone_loop(acoustic: AcousticModel, weight: float) -> Graph:
    builder = GraphBuilder()
    acoustic.add_phone_loop(builder, weight=weight)
    return builder.build()


class Scoring:
    """A model's Gaussians under one method, and the phone loop. It holds no state, so threads may share it."""

    def __init__(self, model: Model, method: Method | None, car: Car | None, *, spotting: bool = False) -> None:
        self.model = model
        self.confidence = model.settings.spotting_confidence if spotting else model.settings.confidence
        self._loop_weight = model.settings.spotting_loop_weight if spotting else model.settings.loop_weight
        chosen = method or (car.method if car else None)
        self.method, table = chosen or model.settings.method, car.table if car and chosen else model.table
        check_choice("method", self.method, METHODS)
        if self.method == "mclm" and table is None:
            raise CarasrError("it has no bias table for mclm: calibrate, and use the car file", model.name)
        mixtures = with_biases(model.acoustic.mixtures, car.state_biases if car else None)
        self._goodness = Goodness(mixtures)
        compensated = partial(make_scorer, method=self.method, table=table, prior=model.settings.prior)
        self._scorer, self._stored_backgrounds = compensated(mixtures), [compensated(mixtures.of_state(BACKGROUND))]
        # A model that keeps its trained background measures its confidence against it, and a sharper one would
        # make every command seem faint.
        if car and car.background and model.settings.noise_memory:
            self._stored_backgrounds.append(make_scorer(car.background))
        self.loop_beam = _LOOP_BEAM * self._loop_weight / model.settings.loop_weight
        self.loop = _phone_loop(model.acoustic, self._loop_weight)

    def with_phone_loop(self) -> GraphBuilder:
        builder = GraphBuilder()
        self.model.acoustic.add_phone_loop(builder, weight=self._loop_weight)
        return builder

    def background(self, frames: Floats, noise: Floats, level: VoiceLevel = ALONE) -> Floats:
        """Each frame's likelihood of being noise, or other talk under speech of this `level`.

        A background learned from the `noise` at hand is not compensated. Without one, each frame takes the better of
        the trained background, compensated like any other state, and the car's.
        """
        scorers = self._stored_backgrounds
        if self.model.settings.noise_memory and len(noise) >= _FEWEST_NOISE_FRAMES:
            scorers = [make_scorer(quantise(noise, self.model.acoustic.noise_floor))]
        # Squared, since loud noise alone also leaves a little of a floor.
        bias = np.float32(self.model.settings.talk_bias * over_talk(level) ** 2)
        return np.max([log_likelihoods(scorer, frames)[:, 0] for scorer in scorers], axis=0) + bias

    def mismatches(self, frames: Floats, background: Floats, states: Ints) -> Floats:
        return self.model.settings.scale * self._goodness.mismatches(frames, background, states)

    def search(self, graph: Graph, frames: Floats, background: Floats, beam: float = 1.0) -> Lattice:
        settings, transitions = self.model.settings, self.model.acoustic.transitions
        return search(
            graph,
            transitions,
            self._scorer,
            frames,
            background=background,
            scale=settings.scale,
            beam=beam * settings.beam,
        )
