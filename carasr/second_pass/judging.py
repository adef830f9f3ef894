"""One excerpt before the decision: its scores, and the evidence for any path through them."""

from itertools import pairwise

import numpy as np

from carasr.decision.commands import TimeSpan
from carasr.decision.evidence import Role, Spoken, Trace, weigh
from carasr.decision.guesses import Hypothesis, Judged
from carasr.hmm.graph import BACKGROUND, NO_WORD
from carasr.language.word_graph import WordClass
from carasr.model.acoustics import Acoustics
from carasr.search.lattice import Lattice
from carasr.search.rivals import SentenceRivals
from carasr.second_pass.excerpt import Excerpt
from carasr.units import Ints, to_probability


class Hearing:
    """It depends on no vocabulary."""

    def __init__(self, acoustics: Acoustics, excerpt: Excerpt) -> None:
        self._acoustics, self._excerpt = acoustics, excerpt
        self.scores = acoustics.scores(excerpt.frames, excerpt.noise, excerpt.level)
        loop, self._noise = self.scores.loop.lattice(), self.scores.table.scores[:, BACKGROUND].astype(float)
        self._any_speech = next((loop.align(path, len(self._noise)).increments for path in loop.paths()), self._noise)
        #: The score of the phone loop.
        self.reference = float(self._any_speech.sum())
        self._levels = np.zeros(len(self._noise)) if excerpt.levels is None else excerpt.levels

    def judge(self, lattice: Lattice, hypothesis: Hypothesis, choices: Ints) -> Judged:
        """`choices` has the number of words that may follow each junction."""
        model, table = self._acoustics.model, self.scores.table
        aligned, rate = lattice.align(hypothesis.path, len(table)), model.front_end.frame_rate
        states = lattice.graph.states[aligned.nodes]
        spoken, written = _spoken(lattice, hypothesis, aligned.nodes, aligned.stretches, choices, table.any_speech)
        mismatch = np.minimum(0, table.scores[np.arange(len(states)), states] - self.scores.ceiling)
        fits = aligned.increments, self._any_speech, self._noise, mismatch
        trace = Trace(states, *fits, self._levels, self._excerpt.dropouts, self._excerpt.level)
        rivals = SentenceRivals(table, model.acoustic.transitions, [word.states for word in spoken])
        evidence = weigh(trace, spoken, rivals, rate)
        matches = self._acoustics.confidence.match(evidence)
        mattering = [place for place, word in enumerate(spoken) if word.role == Role.MATTERS]
        for place in (place for clause in hypothesis.clauses for place in clause.places):
            if hypothesis.words[place] == WordClass.GARBAGE:  # It fits by its nature, so it only has to be there.
                presence = 10 * evidence[written[place]].presence - model.settings.wildcard_cost / 2
                matches[written[place]] = to_probability(model.settings.posterior_scale * presence)
                mattering.append(written[place])
        edges = ((spoken[at].frames.start / rate, spoken[at].frames.stop / rate) for at in written)
        spans = [TimeSpan(*(round(self._excerpt.start + edge, 3) for edge in own)) for own in edges]
        return Judged(spans, [evidence[at] for at in written], matches[written], float(matches[mattering].min()))


def _spoken(
    lattice: Lattice, hypothesis: Hypothesis, nodes: Ints, stretches: Ints, choices: Ints, any_speech: int
) -> tuple[list[Spoken], list[int]]:
    """The words of a path with its asides, and which of them are the hypothesis's own."""
    (junctions, words), states = lattice.stretches(hypothesis.path), lattice.graph.states[nodes]
    audible = np.flatnonzero(states != BACKGROUND)
    bounds = np.searchsorted(stretches[audible], np.arange(len(words) + 1)).tolist()
    parts = [(stretch, first, stop) for stretch, (first, stop) in enumerate(pairwise(bounds)) if first < stop]
    written = [at for at, (stretch, _, _) in enumerate(parts) if words[stretch] != NO_WORD]
    roles, values = _roles(hypothesis, written)
    changes = np.flatnonzero(np.append(nodes, -1) != np.append(-1, nodes))
    spoken = []
    for at, (stretch, first, stop) in enumerate(parts):
        frames = slice(int(audible[first]), int(audible[stop - 1]) + 1)
        entries = changes[changes.searchsorted(frames.start) : changes.searchsorted(frames.stop) + 1]
        own = states[entries[:-1]]
        role = Role.OPEN if own[0] == any_speech else roles.get(at, Role.ASIDE)
        options, value = int(choices[junctions[stretch]]), values.get(at, range(at, at + 1))
        spoken.append(Spoken(frames, own, entries[1:] - entries[:-1], role, options, value))
    if all(word.role != Role.MATTERS for word in spoken):
        spoken = [word._replace(role=Role.MATTERS) if at in written else word for at, word in enumerate(spoken)]
    return spoken, written


def _roles(hypothesis: Hypothesis, written: list[int]) -> tuple[dict[int, Role], dict[int, range]]:
    """By their numbers among all that was spoken: each word's role, and the words of its value."""
    edited = any(clause.editing_places for clause in hypothesis.clauses)
    roles, values = dict.fromkeys(written, Role.OPEN if edited else Role.IDLE), {}
    for clause in hypothesis.clauses:
        assert clause.meaning
        for place in (*clause.editing_places, *clause.wake_places):
            roles[written[place]] = Role.MATTERS
        own = [*zip((written[place] for place in clause.places), clause.meaning.word_slots, strict=True)]
        for (at, slots), matters in zip(own, clause.matters, strict=True):
            roles[at] = Role.MATTERS if matters else Role.IDLE
            if slots:
                fellows = [other for other, theirs in own if theirs == slots]
                values[at] = range(min(fellows), max(fellows) + 1)
    return roles, values
