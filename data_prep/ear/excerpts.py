"""Utterances in a simulated car, cut as the first pass hands them to the second."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from carasr.features.ear import side_by_side
from carasr.features.front_end import FrontEnd
from carasr.features.learned import HOP, RATE
from carasr.hmm.tying import EDGE, Topology
from carasr.training.cabin.noise import Rng
from carasr.training.cabin.simulator import Cabin
from carasr.units import Decibels, Floats, Ints
from data_prep.scenes.clips import Clip, at_about_unit_power, end_cut_off, random_pitch, silence, trailed_off
from data_prep.scenes.programmes import Programmes
from data_prep.scenes.speech import Speech
from data_prep.scenes.wired import with_leftovers

# The shares of excerpts with no speech, a word or a short command, several of those, and running speech.
_KINDS = (0.05, 0.42, 0.11, 0.42)
# The shares that have each of these.
_QUIET, _WIRED, _TRAILING_OFF, _END_CUT_OFF, _TALK_ATTACHED = 0.14, 0.06, 0.2, 0.08, 0.4
# In frames of 10 ms, as are the other lengths here: what an echo canceller has had to learn from.
_CANCELLER_LEAD = (100, 300)
_SHORTEST_RUN, _LONGEST_RUN = 80, 520


class Heard(NamedTuple):
    """A row for each 20 ms."""

    #: The encoder's and the small network's.
    features: Floats
    #: The driver's. Other voices are background.
    contexts: Ints


@dataclass(frozen=True, eq=False)
class Excerpts:
    speech: Speech
    topology: Topology
    cabin: Cabin
    programmes: Programmes
    front_end: FrontEnd
    encoder: str
    #: The share with the radio on.
    radio: float = 0.33
    #: The lowest, the commonest and the highest SNR of a moving car.
    snrs: tuple[Decibels, Decibels, Decibels] = (-7, 2, 24)

    def said(self, rng: Rng) -> Clip:
        """From its first sound to its last."""
        kind = rng.choice(len(_KINDS), p=_KINDS)
        if kind == 0:
            return silence(rng.integers(20, 150))
        if kind == 3:
            return self._run_of_words(rng)
        longest_pause = rng.choice([8, 25, 70])
        words = (self._word(rng) for _ in range(1 if kind == 1 else rng.integers(2, 6)))
        return Clip.joined([part for word in words for part in (word, silence(rng.integers(1, longest_pause)))])

    def heard(self, rng: Rng) -> Heard:
        said, radio_is_on = self.said(rng), rng.random() < self.radio
        spoken = np.flatnonzero(said.contexts)
        first, last = spoken[[0, -1]] if len(spoken) else (0, len(said))
        before, after = rng.integers(12, 42), rng.integers(6, 42)
        if radio_is_on and rng.random() < _TALK_ATTACHED:
            before, after = (before, after) + rng.integers(120, size=2) * (rng.random(2) < 0.7)
        # The small network has listened for a while by then, and looks a little further.
        lead = int(rng.integers(10, 110 if radio_is_on else 45))
        clip = said.cut(int(first - before - 2 * lead), int(last + after + 12))
        samples = self._recorded(clip, rng, radio_is_on=radio_is_on)
        rows = self.front_end.stream().frames(samples, last=True).acoustic[lead:-6]
        features = side_by_side(self.encoder, samples[2 * lead * HOP :], self.front_end.finish(rows))
        return Heard(features, clip.contexts[2 * lead + rng.integers(2) :: 2][: len(rows)])

    def _recorded(self, clip: Clip, rng: Rng, *, radio_is_on: bool) -> Floats:
        is_spoken, rivals = clip.contexts.any(), None
        snr = rng.uniform(22, 50) if rng.random() < _QUIET else rng.triangular(*self.snrs)
        if radio_is_on:
            rivals = self.programmes.draw(len(clip), rng, voiceless=not is_spoken)[0]
            # A radio that the car drowns teaches nothing.
            snr = max(snr, rivals.talk_gap + rng.uniform(-9, 2))
        eventful = (0.15 if radio_is_on else 0.3) if is_spoken else 0.95
        sounds = self.cabin.sounds(clip.samples, snr, rng, eventful=eventful, rivals=rivals)
        if self.radio and not radio_is_on and rng.random() < _WIRED:
            programme = self.programmes.draw(len(clip) + int(rng.integers(*_CANCELLER_LEAD)), rng)[0]
            sounds = with_leftovers(sounds, programme, RATE, rng)
        return self.cabin.record(sounds, rng)

    def _word(self, rng: Rng) -> Clip:
        slowness = rng.uniform(0.7, 1.25) if rng.random() < 0.4 else None
        word = self.speech.word(rng).revoiced(random_pitch(rng), slowness)
        if rng.random() < _END_CUT_OFF and word.contexts.any():
            word = end_cut_off(word, int(rng.integers(2, 9)))
        return at_about_unit_power(word, rng)

    def _run_of_words(self, rng: Rng) -> Clip:
        """Of one sentence, cut between words where there are any in reach."""
        sentence, length = self.speech.sentence(rng), rng.integers(_SHORTEST_RUN, _LONGEST_RUN)
        contexts = sentence.contexts
        roots, (left, _) = self.topology.unpack(contexts)
        opens = (left == EDGE) & (roots % self.topology.states_per_phone == 0) & (np.diff(contexts, prepend=0) != 0)
        first, last = np.flatnonzero(contexts)[[0, -1]]
        edges = np.append(np.flatnonzero(opens & (contexts > 0)), last + 1)

        def at_an_edge(frame: int | np.integer) -> int:
            nearest = edges[np.abs(edges - frame).argmin()]
            return int(nearest if abs(nearest - frame) < _SHORTEST_RUN // 2 else frame)

        start = at_an_edge(np.clip(rng.integers(first - length // 3, last), first, max(first, last - length)))
        stop = at_an_edge(min(start + length, last + 1))
        # A sentence's own beginning and end keep the room's sound around them.
        start, stop = 0 if start == first else start, len(contexts) if stop > last else max(stop, start + 1)
        clip = sentence.clip(max(start, first - 20), min(stop, last + 25)).faded(HOP, 2 * HOP)
        clip = clip.revoiced(random_pitch(rng), rng.uniform(0.62, 1.25) if rng.random() < 0.5 else None)
        return trailed_off(clip, rng.uniform(2, 10)) if rng.random() < _TRAILING_OFF else clip
