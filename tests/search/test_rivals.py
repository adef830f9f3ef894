from itertools import combinations_with_replacement

import numpy as np
from hypothesis import given
from pytest import approx

from carasr.hmm.graph import BACKGROUND, JUNCTION, GraphBuilder
from carasr.hmm.likelihood import make_scorer
from carasr.search.rivals import Choices, SentenceRivals
from carasr.search.table import ScoreTable
from tests.reference.likelihood import state_scores
from tests.reference.models import random_mixtures, random_transitions, rngs
from tests.reference.paths import best_score

STATES, FRAMES = 5, 11


def chain_score(words, transitions, emissions):
    """By the plain Viterbi, with an optional pause before and after each word."""
    if not len(emissions):
        return -np.inf if words else 0.0
    builder, junction = GraphBuilder(), 0
    for states in [*words, None]:
        builder.add_arc(junction, pause := builder.add_node(BACKGROUND))
        builder.add_arc(pause, junction)
        if states is not None:
            node = junction
            for state in states:
                builder.add_arc(node, node := builder.add_node(state))
            builder.add_arc(node, junction := builder.add_node(JUNCTION))
    builder.allow_ending(junction)
    return best_score(builder.build(), transitions, emissions)


@given(rngs)
def test_rivals_score_as_the_edited_sentences_do(rng):
    mixtures, transitions = random_mixtures(rng, STATES, 3), random_transitions(rng, STATES)
    frames, any_speech = rng.normal(0, 1.5, (FRAMES, 3)), rng.normal(-6, 2, FRAMES)
    words = [rng.integers(1, STATES, rng.integers(1, 4)) for _ in range(rng.integers(1, 4))]
    table, emissions = ScoreTable(make_scorer(mixtures)), state_scores(mixtures, frames, "plain")
    table.extend(frames)
    rivals, own = SentenceRivals(table, transitions, words), chain_score(words, transitions, emissions)

    without = [chain_score(words[:at] + words[at + 1 :], transitions, emissions) - own for at in range(len(words))]
    assert rivals.without_each_word() == approx(without, abs=1e-3)

    first, stop = sorted(rng.integers(len(words) + 1, size=2))
    before = [chain_score(words[:first], transitions, emissions[:t]) for t in range(FRAMES + 1)]
    after = [chain_score(words[stop:], transitions, emissions[t:]) for t in range(FRAMES + 1)]
    edges = combinations_with_replacement(range(FRAMES + 1), 2)
    opened = max(before[s] + any_speech[s:t].sum() + after[t] for s, t in edges) - own
    assert rivals.with_open_places(any_speech, [first], [stop]) == approx([opened], abs=1e-3)


@given(rngs)
def test_the_best_of_some_other_words_scores_as_its_sentence_does(rng):
    mixtures, transitions = random_mixtures(rng, STATES, 3), random_transitions(rng, STATES)
    frames = rng.normal(0, 1.5, (FRAMES, 3))
    words, others = ([rng.integers(1, STATES, rng.integers(1, 4)) for _ in range(rng.integers(1, 4))] for _ in range(2))
    table, emissions = ScoreTable(make_scorer(mixtures)), state_scores(mixtures, frames, "plain")
    table.extend(frames)
    earliest, first, stop, latest = sorted(rng.integers(len(words) + 1, size=4))
    firsts, stops = range(earliest, first + 1), range(stop, latest + 1)
    sentences = ([*words[:i], other, *words[j:]] for i in firsts for j in stops for other in others)
    best = max(chain_score(one, transitions, emissions) for one in sentences) - chain_score(
        words, transitions, emissions
    )
    choices = Choices.of(np.concatenate(others), [*map(len, others)])
    assert SentenceRivals(table, transitions, words).with_one_of(choices, firsts, stops) <= best + 1e-3
    # A rival may also end where the sentence's next word could not begin, which only the full search finds.
    rivals = SentenceRivals(table, transitions, words, slack=np.inf)
    assert rivals.with_one_of(choices, firsts, stops) == approx(best, abs=1e-3)
