from types import SimpleNamespace

import numpy as np

from carasr import load_model
from carasr.language.grammar import parse_grammar
from carasr.training.decision.near_misses import NearMisses


def test_a_word_is_left_out_where_no_other_can_take_its_place():
    rng, stock = np.random.default_rng(0), SimpleNamespace(words=["go"], phones=tuple)
    texts = [
        NearMisses(stock, load_model().lexicon, rng).loose_grammar(("go",) * 4, lacking_one=True) for _ in range(5)
    ]
    grammars = [parse_grammar(text, load_model().lexicon) for text in texts]
    assert [min(len(grammar.sample(rng)) for _ in range(100)) for grammar in grammars] == [3] * 5
