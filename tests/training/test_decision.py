from dataclasses import replace
from pathlib import Path

import numpy as np

from carasr import load_model
from carasr.decision.confidence import ConfidenceModel
from carasr.decision.evidence import Evidence
from carasr.formats.corpus import Utterance, read_corpus
from carasr.training.decision import held_back, with_own_confidence
from carasr.training.decision.fitting import fit
from carasr.training.decision.trials import Trial

TRUTH = ConfidenceModel(({"total_llr": 2.0, "constant": 1.0}, {"presence": 1.5, "constant": 2.0}))
FACTORS = ("total_llr", "presence")


def drawn(count, truth=TRUTH):
    rng = np.random.default_rng(0)
    evidence = [Evidence(*row) for row in rng.normal(size=(count, len(Evidence._fields)))]
    outcomes = rng.random(count) < 0.9 * truth.match(evidence)
    return evidence, [
        Trial("unlisted", [one], [True], 0.9, [right]) for one, right in zip(evidence, outcomes, strict=True)
    ]


def test_the_fitted_confidence_is_the_true_probability():
    evidence, trials = drawn(6000)
    assert np.abs(fit(trials, FACTORS).match(evidence) - TRUTH.match(evidence)).mean() < 0.025


def test_a_few_trials_leave_the_weights_near_their_start():
    evidence, trials = drawn(10, ConfidenceModel(({"constant": 0.0},)))
    assert 0 < np.abs(fit(trials, TRUTH.factors).match(evidence) - TRUTH.match(evidence)).max() < 0.15


def test_a_worse_fit_never_raises_the_confidence():
    _, trials = drawn(500, ConfidenceModel(({"presence": -2.0},)))
    assert fit(trials, FACTORS).factors[1]["presence"] > 0


def test_whole_speakers_are_held_back_and_nothing_of_a_small_corpus():
    corpus = [Utterance(Path(f"{number}.wav"), "go", f"s{number % 20}") for number in range(200)]
    kept, strangers = held_back(corpus)
    assert len(strangers) == 20 and sorted([*kept, *strangers], key=corpus.index) == corpus
    assert {one.speaker for one in kept}.isdisjoint(one.speaker for one in strangers)
    assert held_back(corpus[:99]) == (corpus[:99], [])


def test_a_users_model_gets_weights_from_its_own_corpus():
    model, examples = load_model("classic"), Path(__file__).parents[2] / "examples"
    strangers = read_corpus(examples / "corpus" / "manifest.csv").utterances[:6]
    fitted, (problem,) = with_own_confidence(model, [*strangers, replace(strangers[0], audio=examples / "gone.wav")])
    assert "gone.wav" in str(problem)
    assert fitted.settings.confidence != model.settings.confidence
    assert fitted.settings.confidence.weights.shape == model.settings.confidence.weights.shape
