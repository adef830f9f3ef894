"""Pass 2: the commands that fit a stretch of frames."""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from carasr.decision.confidence import posteriors
from carasr.decision.evidence import FAR_BEHIND
from carasr.decision.guesses import LEAST_SHARE, Decoding, Guess, Hypothesis, Progress, guesses
from carasr.hmm.graph import BACKGROUND, NO_WORD
from carasr.language.clauses import Clause, read_clauses
from carasr.language.compile import SearchGraph
from carasr.language.meaning import Meaning
from carasr.language.vocabulary import Vocabulary
from carasr.language.word_graph import WordClass, class_of
from carasr.model.acoustics import Acoustics, Scores
from carasr.search.lattice import Lattice, Path
from carasr.second_pass.editing import EditingGraphs
from carasr.second_pass.excerpt import Excerpt
from carasr.second_pass.judging import Hearing
from carasr.second_pass.neighbours import neighbour_states
from carasr.second_pass.phrasing import Phrasing
from carasr.settings import Settings, Thresholds
from carasr.units import Ints, to_probability

# Of those with next to no posterior, the nearest few are still evidence.
_MOST_RIVALS, _FAR_RIVALS = 10, 3
# Times the model's beam. The wider ones are tried when too few commands fit.
_BEAMS = (1.0, 4.0, 32.0)
# A plain command this sure leaves no room for an editing term. A term of this confidence stops a command that is less
# sure, since asking again costs less than acting wrongly.
_BEYOND_DOUBT, _TERM_HEARD, _EVEN = 0.9, 0.2, 0.5
# A repair that fits may vouch for a fainter one.
_TERM_POSSIBLE = 0.01
# In scaled log-likelihood. In loud noise, a term has led a negation that was truly said by 8.
_CLEARLY_NO_NEGATION = 10.0
# In seconds, and in phones.
_PAUSE, _SHORT_TERM = 0.15, 5


class Spotted(NamedTuple):
    frames: slice
    #: None for a command.
    kind: WordClass | None


class _Term(NamedTuple):
    confidence: float
    #: Whether speech follows it.
    goes_on: bool
    #: Whether it is long, or follows a pause. The "stop" of "bus stop" does neither.
    stands_out: bool
    #: The vocabulary's junctions on the way to it.
    route: list[int]


class Decoder:
    """It never changes, so threads may share it."""

    def __init__(self, acoustics: Acoustics, vocabulary: Vocabulary, settings: Settings) -> None:
        self.acoustics, self._costs = acoustics, acoustics.model.settings
        self._phrasing = Phrasing(vocabulary, acoustics.model, settings)
        self._edits, self._thresholds = not settings.single and not settings.spot, settings.thresholds
        self.compiled, self.under_way = self._phrasing.compiled()
        # A spotted command is cut from running speech, in which any word may stand beside it.
        model = acoustics.model
        self._neighbours = None if settings.spot else neighbour_states(model.lexicon, model.acoustic.tree)
        self._classes = {
            n for n, word in enumerate(self.compiled.words) if class_of(word) and word != WordClass.GARBAGE
        }
        self._choices = np.ones(len(self.compiled.graph.states), np.int32)
        for node, count in Counter(arc.source for arc in vocabulary.graph.arcs).items():
            self._choices[self.compiled.junctions[node]] = count

    def under(self, acoustics: Acoustics) -> "Decoder":
        """The same graphs, for other Gaussians on the same tree: in another car, or those of the first pass."""
        other = copy(self)
        other.acoustics, other._costs = acoustics, acoustics.model.settings
        return other

    def with_threshold(self, threshold: float | Mapping[str, float]) -> "Decoder":
        other = copy(self)
        other._thresholds = Thresholds.given(threshold, self._thresholds.default)
        return other

    def decode(self, excerpt: Excerpt, *, top: int = 1, insist: bool = False) -> Decoding:
        """`top` commands are ranked. With `insist`, the beam is widened even for the one best."""
        hearing = Hearing(self.acoustics, excerpt)
        fluent = self.as_fluent(hearing, top=top, insist=insist)
        is_plain = len(fluent.guesses) == 1 and not fluent.has_asides and not fluent.has_wildcard
        if is_plain and fluent.confidence > _BEYOND_DOUBT:
            return fluent
        edited = self._as_edited(hearing, fluent, top)
        if len({guess.clause.negated for guess in fluent.guesses}) == 2:
            return self._forbidden_or_corrected(hearing, fluent, edited)
        return edited or fluent

    def as_fluent(self, hearing: Hearing, *, top: int = 1, insist: bool = False) -> Decoding:
        """As speech with no correction in it."""
        wanted = insist or top > 1
        for beam in _BEAMS if wanted else _BEAMS[:2]:
            lattice = hearing.scores.search(self.compiled.graph, beam).lattice()
            rivals = self._n_best(lattice, self.compiled.words, top)
            # Where only decoys fit, the command that they stand beside is still wanted, to ask about its number.
            if _count_choices(rivals) >= top or not (wanted or any(rival.clauses for rival in rivals)):
                break
        return self._decoding(hearing, lattice, rivals, self._choices, top)

    def spot(self, scores: Scores) -> list[Spotted]:
        """Where commands, negations and withdrawals may lie inside running speech."""
        compiled, lattice = self._among_speech, scores.search(self._among_speech.graph).lattice()
        finds: list[Spotted] = []
        for path in lattice.best():
            aligned, earlier = lattice.align(path, len(scores.table)), None
            states = compiled.graph.states[aligned.nodes]
            for stretch, (junction, number) in enumerate(zip(*lattice.stretches(path), strict=True)):
                kind = None if number == NO_WORD else class_of(compiled.words[number])
                if number != NO_WORD:
                    own = np.flatnonzero((aligned.stretches == stretch) & (states != BACKGROUND))
                    forbids = kind in (WordClass.NEGATION, WordClass.EDITING)
                    goes_on = junction or (earlier == WordClass.WAKE and not forbids)
                    span = slice(finds.pop().frames.start if goes_on else int(own[0]), int(own[-1]) + 1)
                    # The loop is held back so far that short words are found everywhere, so these must also fit.
                    mismatches = np.minimum(0, scores.table.scores[own, states[own]] - scores.ceiling[own])
                    if not forbids or mismatches.mean() > -self._costs.negation_mismatch:
                        finds.append(Spotted(span, kind if forbids else None))
                earlier = kind
        return finds

    @cached_property
    def _among_speech(self) -> SearchGraph:
        return self._phrasing.compiled_for_spotting(self.acoustics.with_phone_loop())

    @cached_property
    def _editing(self) -> EditingGraphs | None:
        terms = self._phrasing.compiled_editing_terms() if self._edits else None
        count = len(self._phrasing.editing_terms)
        return EditingGraphs(self.compiled, self._choices, terms, count, self._costs.editing_cost) if terms else None

    def _as_edited(self, hearing: Hearing, fluent: Decoding, top: int) -> Decoding | None:
        """None unless an editing term is heard. Where its repair is missing or unclear, the guesses are negated."""
        if not (graphs := self._editing):
            return None
        if fluent.has_wildcard:
            return self._out_of_a_wildcard(hearing, graphs, fluent, top)
        term = self._editing_term(hearing, hearing.scores.search(graphs.to_the_term).lattice(), graphs, fluent)
        if not term or term.confidence < _TERM_POSSIBLE:
            return None
        # Any speech fits a little better than words that are hard to hear, so a term before it must be surer.
        least = _EVEN if term.goes_on else _TERM_HEARD
        is_heard = term.confidence > max([least, *(guess.command.confidence for guess in fluent.guesses)])
        lattice = hearing.scores.search(graphs.to_the_repair(term.route)).lattice()
        decoding, is_mended = self._mended(hearing, lattice, graphs, top)
        if is_mended and (is_heard or decoding.confidence > max(_TERM_HEARD, fluent.confidence)):
            return decoding
        return _withdrawn(decoding, fluent.guesses) if is_heard else None

    def _out_of_a_wildcard(
        self, hearing: Hearing, graphs: EditingGraphs, fluent: Decoding, top: int
    ) -> Decoding | None:
        """A wildcard fits a term better than the term's own words do, and is no less sure for it.

        So the term gets a head start, and is judged by itself. It must end the speech, or lead to a whole command.
        """
        head_start = self._costs.editing_cost + self._costs.wildcard_cost
        lattice = hearing.scores.search(graphs.to_the_repair([], head_start, alone_too=True)).lattice()
        if not (term := self._editing_term(hearing, lattice, graphs, fluent)):
            return None
        decoding, is_mended = self._mended(hearing, lattice, graphs, top)
        if is_mended and decoding.confidence > _TERM_HEARD:
            return decoding
        is_heard = term.confidence > _TERM_HEARD and term.stands_out and (is_mended or not term.goes_on)
        return _withdrawn(decoding, fluent.guesses) if is_heard else None

    def _mended(self, hearing: Hearing, lattice: Lattice, graphs: EditingGraphs, top: int) -> tuple[Decoding, bool]:
        """And whether its best path has a term, and still gives a command."""
        rivals = self._n_best(lattice, graphs.words, top)
        decoding = self._decoding(hearing, lattice, rivals, graphs.choices, top)
        if not (rivals and rivals[0].is_choice) or rivals[0].clauses[-1].negated:
            return decoding, False
        edited = any(clause.editing_places for clause in rivals[0].clauses)
        return replace(decoding, edited=edited), WordClass.EDITING in map(class_of, rivals[0].words)

    def _forbidden_or_corrected(self, hearing: Hearing, fluent: Decoding, edited: Decoding | None) -> Decoding:
        """Between "A, don't B" and "A, no, B" the sound alone decides. If both fit, neither command runs."""
        forbidden = {guess.command.text for guess in fluent.guesses if guess.clause.negated}
        if edited and not any(g.command.text in forbidden and not g.clause.negated for g in edited.guesses):
            return edited
        if not edited and fluent.confidence <= _EVEN:
            return fluent
        corrected = edited.llr if edited else self._llr_if_said_again(hearing)
        lead = corrected + self._costs.editing_cost - (fluent.llr + self._costs.later_negation_cost)
        if edited and lead > _CLEARLY_NO_NEGATION:
            return edited
        return _withdrawn(fluent, fluent.guesses) if lead > 0 else fluent

    def _llr_if_said_again(self, hearing: Hearing) -> float:
        """Of a term with a whole command after it. The search for a term alone misses one that is like a negation."""
        if not (graphs := self._editing):
            return -np.inf
        discount = max(0, self._costs.editing_cost - self._costs.later_negation_cost)
        path = next(hearing.scores.search(graphs.to_the_repair([], discount)).lattice().paths(), Path((), 0, ()))
        has_term = any(class_of(graphs.words[word]) == WordClass.EDITING for word in path.words)
        return path.score - discount - hearing.reference if has_term else -np.inf

    def _editing_term(
        self, hearing: Hearing, lattice: Lattice, graphs: EditingGraphs, fluent: Decoding
    ) -> _Term | None:
        path = next(lattice.paths(), Path((), 0, ()))
        words = tuple(graphs.words[word] for word in path.words)
        terms = tuple(place for place, word in enumerate(words) if class_of(word) == WordClass.EDITING)
        if not terms:
            return None
        goes_on, slips = terms[-1] < len(words) - 1, read_clauses(words[: terms[0]], self._phrasing.vocabulary)
        if not (goes_on or fluent.confidence > _EVEN or any(slip.meaning for slip in slips)):
            return None  # It follows other talk, and has nothing to withdraw.
        judged = hearing.judge(lattice, Hypothesis(path, words, [Clause([], Meaning(""), (), terms)]), graphs.choices)
        route = [node for node in lattice.stretches(path)[0].tolist() if node < len(self._choices)]
        pause = judged.spans[terms[0]].start - judged.spans[terms[0] - 1].end
        phones = (
            np.exp(judged.evidence[terms[-1]].word_log_states)
            / self.acoustics.model.acoustic.tree.topology.states_per_phone
        )
        # The search had to find some term. Any speech in its place may be the likelier.
        leads = 10 * np.array([judged.evidence[term].presence for term in terms]) + self._costs.editing_cost
        confidence = (judged.matches[[*terms]] * to_probability(self._costs.posterior_scale * leads)).max()
        return _Term(confidence, goes_on, pause > _PAUSE or round(phones) > _SHORT_TERM, route)

    def _decoding(
        self, hearing: Hearing, lattice: Lattice, rivals: Sequence[Hypothesis], choices: Ints, top: int
    ) -> Decoding:
        best = next((rival for rival in rivals if rival.is_choice), None)
        judged = best and hearing.judge(lattice, best, choices, rivals, self._neighbours)
        found = guesses(best, judged, rivals, top, self._thresholds.of) if best and judged else []
        worded = max((rival.path.score for rival in rivals if rival.words), default=-np.inf)
        unfinished, last = lattice.best_score_at(self.under_way), rivals[0].words[-1:] if rivals else ()
        if last == (WordClass.NEGATION,):
            unfinished = max(unfinished, rivals[0].path.score)
        progress, is_sure = Progress.COMPLETE, any(guess.is_sure for guess in found)
        if is_sure and not found[-1].command.text:
            progress = Progress.WAKE_PHRASE
        elif unfinished > worded - self._costs.going_on_margin:
            progress = Progress.MAY_GO_ON if is_sure else Progress.UNFINISHED
        own_term = is_sure and best is not None and self._phrasing.is_editing_term(best.words)
        return Decoding(found, worded - hearing.reference, unfinished - hearing.reference, progress, False, own_term)

    def _n_best(self, lattice: Lattice, words: Sequence[str], top: int) -> list[Hypothesis]:
        """The rivals, and then as many paths of one plain command as it takes to have `top` choices."""

        def read(path: Path) -> Hypothesis:
            own = tuple(words[word] for word in path.words)
            return Hypothesis(path, own, read_clauses(own, self._phrasing.vocabulary))

        scale = self._costs.posterior_scale
        found: list[Hypothesis] = []
        for path in islice(lattice.paths(beam=FAR_BEHIND), _MOST_RIVALS):
            is_negligible = found and scale * (path.score - found[0].path.score) < np.log(LEAST_SHARE)
            if is_negligible and sum(not rival.means_as(found[0]) for rival in found) >= _FAR_RIVALS:
                break
            found.append(read(path))
        if _count_choices(found) < top:
            known = {rival.path.words for rival in found}
            plain = (path for path in lattice.paths(without=self._classes) if path.words and path.words not in known)
            found += map(read, islice(plain, top))
        own = posteriors([rival.path.score for rival in found], scale).tolist() if found else []
        return [rival._replace(posterior=posterior) for rival, posterior in zip(found, own, strict=True)]


def _withdrawn(decoding: Decoding, heard: Sequence[Guess]) -> Decoding:
    negated = [replace(guess, clause=replace(guess.clause, negated=True)) for guess in heard]
    return replace(decoding, guesses=negated, progress=Progress.UNFINISHED, edited=True)


def _count_choices(rivals: Sequence[Hypothesis]) -> int:
    """How many different commands they offer. The best counts even if it is negated, or the wake phrase alone."""
    choices = [rival.clauses[0] for rival in rivals if rival.is_choice]
    offered = [*choices[:1], *(clause for clause in choices[1:] if clause.places and not clause.negated)]
    return len({(clause.meaning.text, clause.sense) for clause in offered if clause.meaning})
