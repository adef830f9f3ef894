"""One excerpt before the decision: its scores, and the evidence for any path through them."""

from collections.abc import Container, Sequence
from itertools import compress, pairwise

import numpy as np

from carasr.decision.commands import TimeSpan
from carasr.decision.evidence import FAR_BEHIND, Role, Spoken, Trace, weigh
from carasr.decision.guesses import Hypothesis, Judged, disputed
from carasr.hmm.graph import BACKGROUND, NO_WORD
from carasr.language.lexicon import headword
from carasr.language.mattering import at_least_one
from carasr.language.word_graph import WordClass, class_of
from carasr.model.acoustics import Acoustics
from carasr.search.lattice import Alignment, Lattice
from carasr.search.rivals import SentenceRivals
from carasr.search.table import ScoreTable
from carasr.second_pass.excerpt import Excerpt
from carasr.second_pass.neighbours import NeighbourStates
from carasr.units import Floats, Ints, to_probability

# Stands for levels that are not known: speech is then taken to lie this far above the noise.
_USUAL_CLARITY = 15.0
# Each begins a further command, or a repair.
_JOINTS = (WordClass.CONJUNCTION, WordClass.NEGATION, WordClass.EDITING)


class Hearing:
    """It depends on no vocabulary."""

    def __init__(self, acoustics: Acoustics, excerpt: Excerpt) -> None:
        self._acoustics, self._excerpt = acoustics, excerpt
        self.scores = acoustics.scores(excerpt.frames, excerpt.noise, excerpt.level)
        loop, self._noise = self.scores.loop.lattice(), self.scores.table.scores[:, BACKGROUND].astype(float)
        self._any_speech = next((loop.align(path, len(self._noise)).increments for path in loop.paths()), self._noise)
        #: The score of the phone loop.
        self.reference = float(self._any_speech.sum())
        self._clipped = np.zeros(len(self._noise)) if excerpt.clipped is None else excerpt.clipped
        self._first_pass = None if excerpt.proposed is None else acoustics.proposing.table(excerpt.proposed)

    def judge(
        self,
        lattice: Lattice,
        hypothesis: Hypothesis,
        choices: Ints,
        others: Sequence[Hypothesis] = (),
        neighbours: NeighbourStates | None = None,
    ) -> Judged:
        """Against `others` of the same lattice. `choices` has the number of words that may follow each junction."""
        model, table = self._acoustics.model, self.scores.table
        aligned, rate = lattice.align(hypothesis.path, len(table)), model.front_end.frame_rate
        states = lattice.graph.states[aligned.nodes]
        small_words = model.lexicon.locale.phrasebook.function_words
        spoken, written = _spoken(lattice, hypothesis, aligned, choices, table.any_speech, small_words)
        mismatch = np.minimum(0, table.scores[np.arange(len(states)), states] - self.scores.ceiling)
        first_mismatch = _mismatch(self._first_pass, states) if self._first_pass else mismatch
        fits = aligned.increments, self._any_speech, self._noise, mismatch, first_mismatch
        excerpt = self._excerpt
        levels = _USUAL_CLARITY * (states != BACKGROUND) if excerpt.levels is None else excerpt.levels
        trace = Trace(states, *fits, levels, self._clipped, excerpt.dropouts, excerpt.level)
        rivals = SentenceRivals(table, model.acoustic.transitions, [word.states for word in spoken])
        margins, leads = np.full((len(spoken), 2), FAR_BEHIND), np.full((len(spoken), 3), -FAR_BEHIND)
        margins[written] = self._margins(lattice, hypothesis, states, others)
        leads = neighbours.leads(hypothesis, spoken, written, rivals) if neighbours else leads
        evidence = weigh(trace, spoken, rivals, margins, leads, rate)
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

    def _margins(self, lattice: Lattice, best: Hypothesis, states: Ints, others: Sequence[Hypothesis]) -> Floats:
        """For each word, its lead over the nearest path that means something else there, in each of the passes."""
        margins = np.full((len(best.words), 2), FAR_BEHIND)
        mattering = {
            place for clause in best.clauses if clause.meaning for place in compress(clause.places, clause.matters)
        }
        for other in others:
            if (margin := best.path.score - other.path.score) < FAR_BEHIND and not other.means_as(best):
                theirs = lattice.graph.states[lattice.align(other.path, len(states)).nodes]
                # Namesakes and homophones share the posterior, but are no sign of poor hearing.
                if not np.array_equal(states, theirs):
                    own = disputed(best.words, other.words)
                    places, shift = [*(own & mattering or own)], self._second_opinion(np.array([states, theirs]))
                    margins[places] = np.minimum(margins[places], (margin, margin + shift))
        return margins

    def _second_opinion(self, pair: Ints) -> float:
        """How much more the first pass's Gaussians prefer the first row of states to the second, frame for frame."""
        if not self._first_pass:
            return 0.0
        table = self.scores.table
        frames = np.flatnonzero((pair[0] != pair[1]) & (pair != table.any_speech).all(axis=0))
        distinct, columns = np.unique(pair[:, frames], return_inverse=True)
        first = self._first_pass.columns(distinct)[frames, columns.reshape(2, -1)]
        own, theirs = (first - table.scores[frames, pair[:, frames]]).sum(axis=1)
        return float(own - theirs)


def _mismatch(table: ScoreTable, states: Ints) -> Floats:
    """How far each frame's state lies under the best of all, from the first word's start to the last one's end."""
    mismatch, spoken = np.zeros(len(states)), np.flatnonzero((states != BACKGROUND) & (states != table.any_speech))
    if len(spoken):
        span = slice(spoken[0], spoken[-1] + 1)
        scores, own = table.columns(np.arange(table.any_speech), span), states[span] % table.any_speech
        mismatch[span] = scores[np.arange(len(own)), own] - scores.max(axis=1)
    return mismatch


def _spoken(
    lattice: Lattice,
    hypothesis: Hypothesis,
    aligned: Alignment,
    choices: Ints,
    any_speech: int,
    small_words: Container[str],
) -> tuple[list[Spoken], list[int]]:
    """The words of a path with its asides, and which of them are the hypothesis's own."""
    nodes, stretches = aligned.nodes, aligned.stretches
    (junctions, words), states = lattice.stretches(hypothesis.path), lattice.graph.states[nodes]
    audible = np.flatnonzero(states != BACKGROUND)
    bounds = np.searchsorted(stretches[audible], np.arange(len(words) + 1)).tolist()
    parts = [(stretch, first, stop) for stretch, (first, stop) in enumerate(pairwise(bounds)) if first < stop]
    written = [at for at, (stretch, _, _) in enumerate(parts) if words[stretch] != NO_WORD]
    roles, values = _roles(hypothesis, written, small_words)
    changes = np.flatnonzero(np.append(nodes, -1) != np.append(-1, nodes))
    spoken: list[Spoken] = []
    joints = {at for at, word in zip(written, hypothesis.words, strict=True) if class_of(word) in _JOINTS}
    for at, (stretch, first, stop) in enumerate(parts):
        frames = slice(int(audible[first]), int(audible[stop - 1]) + 1)
        entries = changes[changes.searchsorted(frames.start) : changes.searchsorted(frames.stop) + 1]
        own = states[entries[:-1]]
        role = Role.OPEN if own[0] == any_speech else roles.get(at, Role.ASIDE)
        options, value = int(choices[junctions[stretch]]), values.get(at, range(at, at + 1))
        part = (spoken[-1].part if spoken else 0) + (at in joints)
        spoken.append(Spoken(frames, own, entries[1:] - entries[:-1], role, options, value, part))
    if all(word.role != Role.MATTERS for word in spoken):
        spoken = [word._replace(role=Role.MATTERS) if at in written else word for at, word in enumerate(spoken)]
    return spoken, written


def _roles(
    hypothesis: Hypothesis, written: list[int], small_words: Container[str]
) -> tuple[dict[int, Role], dict[int, range]]:
    """By their numbers among all that was spoken: each word's role, and the words of its value.

    A slip must be as sure as a command, or with a long list any talk would end in a correction.
    """
    is_term_alone = any(clause.editing_places and not clause.places for clause in hypothesis.clauses)
    roles, values = dict.fromkeys(written, Role.OPEN if is_term_alone else Role.IDLE), {}
    if terms := [place for clause in hypothesis.clauses for place in clause.editing_places if not is_term_alone]:
        slips = [place for place in range(max(terms)) if not class_of(hypothesis.words[place])]
        mattering = at_least_one(headword(hypothesis.words[place]) not in small_words for place in slips)
        roles |= {written[place]: Role.MATTERS for place in compress(slips, mattering)}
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
