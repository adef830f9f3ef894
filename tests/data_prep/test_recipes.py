from argparse import Namespace

import numpy as np

from carasr.formats.audio import Audio, write_audio
from carasr.parallel import Workers
from carasr.recognition.confidence import ConfidenceModel
from carasr.recognition.evidence import Evidence
from data_prep.confidence import fit
from data_prep.corpora import gather
from data_prep.english_lexicon import align
from data_prep.trials import Trial


def test_the_published_layouts(tmp_path):
    tone = Audio(np.sin(np.arange(8000, dtype=np.float32)) / 2, 16000)
    files = [
        "ls/dev/19/198/19-198-0000.flac",
        "noise/car-a.wav",
        "noise/cafe.wav",
        "sc/_background_noise_/a_nohash_0.wav",
    ]
    for name in [*files, "sc/yes/ab_nohash_0.wav", "sc/yes/ab_nohash_1.wav", "sc/yes/cd_nohash_0.wav"]:
        write_audio(tmp_path / name, tone)
    (tmp_path / "ls/dev/19/198/19-198.trans.txt").write_text("19-198-0000 IT'S A CAR\n")
    (tmp_path / "sc/testing_list.txt").write_text("yes/cd_nohash_0.wav\n")
    folders = {"librispeech": "ls", "speech_commands": "sc", "noise": "noise", "work": "work", "corpus": "absent"}
    sources = gather(Namespace(**{option: tmp_path / name for option, name in folders.items()}), Workers())
    assert [(one.text, one.speaker) for one in sources.sentences + sources.words] == [
        ("it's a car", "ls19"),
        ("yes", "ab"),
    ]
    assert np.allclose(sources.words[0].read().samples, tone.samples, atol=1e-3)
    assert len(sources.cars) == 1 and len(sources.noises) == 2


def test_the_fitted_confidence_is_the_true_probability_and_less_under_talk():
    rng = np.random.default_rng(0)
    truth = ConfidenceModel(({"total_llr": 2.0, "constant": 1.0}, {"worst_mismatch": 1.5, "constant": 2.0}))
    evidence = [Evidence(*row)._replace(over_talk=0) for row in rng.normal(size=(6000, len(Evidence._fields)))]
    chances = truth.match(evidence)
    outcomes = rng.random(len(chances)) < 0.9 * chances
    trials = [Trial("unlisted", [one], [True], 0.9, [right]) for one, right in zip(evidence, outcomes, strict=True)]
    assert np.abs(fit(trials).match(evidence) - chances).mean() < 0.025
    under_talk = [trial._replace(evidence=[trial.evidence[0]._replace(over_talk=1)]) for trial in trials]
    cautious = fit([*trials, *under_talk]).match([trial.evidence[0] for trial in under_talk])
    assert cautious.mean() < chances.mean() - 0.05


def test_letters_take_none_one_or_two_phones():
    costs = {("a", (1,)): 0.1, ("x", (2, 3)): 0.1, ("e", ()): 0.1}
    assert align("axe", (1, 2, 3), costs) == [(1,), (2, 3), ()]
    assert align("a", (1, 2, 3), costs) is None
