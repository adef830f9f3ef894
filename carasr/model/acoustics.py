"""The likelihoods that pass 2 searches with: a model's, under one method, in one car."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from carasr.decision.voices import over_talk
from carasr.errors import CarasrError, check_choice
from carasr.features.front_end import ALONE, VoiceLevel
from carasr.hmm.acoustic import AcousticModel
from carasr.hmm.graph import BACKGROUND, Graph, GraphBuilder
from carasr.hmm.likelihood import METHODS, Method, Scorer, log_likelihoods, make_scorer
from carasr.hmm.quantise import quantise
from carasr.hmm.state_biases import VoiceFit, with_biases
from carasr.model.car import Car, in_car
from carasr.model.model import Model
from carasr.search.table import ScoreTable, table_of
from carasr.search.viterbi import Search
from carasr.units import Floats

_FEWEST_NOISE_FRAMES = 20
# The phone loop is only a reference, so it is searched more narrowly than the vocabulary.
_LOOP_BEAM = 0.25
_SHARES_OF_BIASES = (0.0, 0.5, 1.0)


@lru_cache(4)
def _phone_loop(acoustic: AcousticModel, weight: float) -> Graph:
    builder = GraphBuilder()
    acoustic.add_phone_loop(builder, weight=weight)
    return builder.build()


class Acoustics:
    """A model's Gaussians under one method, and the phone loop. It holds no state, so threads may share it."""

    def __init__(self, model: Model, method: Method | None, car: Car | None, *, spotting: bool = False) -> None:
        model = self.model = in_car(model, car)
        self.confidence = model.settings.spotting_confidence if spotting else model.settings.confidence
        self._loop_weight = model.settings.spotting_loop_weight if spotting else model.settings.loop_weight
        chosen = method or (car.method if car else None)
        self.method, table = chosen or model.settings.method, car.table if car and chosen else model.table
        check_choice("method", self.method, METHODS)
        if self.method == "mclm" and table is None:
            raise CarasrError("it has no bias table for mclm: calibrate, and use the car file", model.name)
        mixtures, biases = model.acoustic.mixtures, car.state_biases if car else None
        compensated = partial(make_scorer, method=self.method, table=table, prior=model.settings.prior)
        self._voice = None if biases is None else VoiceFit(mixtures, biases)
        shares = [None] if biases is None else [share * biases for share in _SHARES_OF_BIASES]
        self._scorers = [compensated(with_biases(mixtures, share)) for share in shares]
        #: With all of the driver's biases, for speech whose voice is not known yet.
        self.scorer = self._scorers[-1]
        self._stored_backgrounds = [compensated(mixtures.of_state(BACKGROUND))]
        # A model that keeps its trained background measures its confidence against it, and a sharper one would
        # make every command seem faint.
        if car and car.background and model.settings.learns_background:
            self._stored_backgrounds.append(make_scorer(car.background))
        self.loop_beam = _LOOP_BEAM * self._loop_weight / model.settings.loop_weight
        self.loop = _phone_loop(model.acoustic, self._loop_weight)
        #: The first pass's, which without an ear are these.
        self.proposing = Acoustics(self.model.proposer, None, None, spotting=spotting) if model.ear else self

    def with_phone_loop(self) -> GraphBuilder:
        builder = GraphBuilder()
        self.model.acoustic.add_phone_loop(builder, weight=self._loop_weight)
        return builder

    def backgrounds(self, noise: Floats | None = None) -> list[Scorer]:
        """Each frame takes the best of these as its likelihood of being noise.

        A background learned from the `noise` at hand is not compensated. Without one, there is the trained background,
        compensated like any other state, and the car's.
        """
        if self.model.settings.learns_background and noise is not None and len(noise) >= _FEWEST_NOISE_FRAMES:
            return [make_scorer(quantise(noise, self.model.acoustic.noise_floor))]
        return self._stored_backgrounds

    def table(self, frames: Floats) -> ScoreTable:
        """With the stored backgrounds, and no phone loop."""
        background = best_background(self._stored_backgrounds, frames)
        return table_of(self.scorer, frames, self.model.settings.scale, background)

    def scores(self, frames: Floats, noise: Floats, level: VoiceLevel = ALONE) -> "Scores":
        """Of speech of this `level`, which was heard in this `noise`."""
        share = self._voice.share(frames) if self._voice else 0
        scorer = self._scorers[int(np.abs(np.subtract(_SHARES_OF_BIASES, share)).argmin())]
        return Scores(self, self.backgrounds(noise), level, scorer).extend(frames)


def best_background(backgrounds: Sequence[Scorer], frames: Floats) -> Floats:
    return np.max([log_likelihoods(scorer, frames)[:, 0] for scorer in backgrounds], axis=0)


class Scores:
    """One utterance's table of scores, and the phone loop's way through it, which tells what any speech scores."""

    def __init__(
        self,
        acoustics: Acoustics,
        backgrounds: Sequence[Scorer],
        level: VoiceLevel = ALONE,
        scorer: Scorer | None = None,
    ) -> None:
        self._model, self._backgrounds = acoustics.model, backgrounds
        # Squared, since loud noise alone also leaves a little of a floor.
        self._talk_bias = np.float32(self._model.settings.talk_bias * over_talk(level) ** 2)
        self.table = ScoreTable(scorer or acoustics.scorer, self._model.settings.scale)
        self.loop = self.search(acoustics.loop, acoustics.loop_beam)
        #: The loop's best score at the start and after each frame; and the best of the states that it tried in each.
        self.loop_scores: Floats = np.zeros(1)
        self.ceiling: Floats = np.zeros(0)

    def extend(self, frames: Floats) -> "Scores":
        table, first = self.table, len(self.table)
        table.extend(frames, best_background(self._backgrounds, frames) + self._talk_bias)
        leaders = self.loop.advance()
        so_far = self.loop_scores = np.concatenate([self.loop_scores, leaders.paths])
        table.scores[first:, table.any_speech] = so_far[first + 1 :] - so_far[first:-1]
        self.ceiling = np.concatenate([self.ceiling, leaders.states])
        return self

    def search(self, graph: Graph, beam: float = 1.0) -> Search:
        """With so many times the model's beam."""
        return Search(graph, self._model.acoustic.transitions, self.table, beam * self._model.settings.beam)
