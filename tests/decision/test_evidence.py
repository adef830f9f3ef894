"""Each piece of evidence answers to the fault that it is there for, and the shipped model heeds it."""

from dataclasses import replace

import numpy as np
import pytest

from carasr import load_model
from carasr.decision.damage import Dropout, dropouts, frame_levels
from carasr.decision.evidence import Evidence
from carasr.decision.voices import is_farther
from carasr.features.front_end import ALONE, VoiceLevel
from carasr.language.vocabulary import command_list
from carasr.model.acoustics import Acoustics
from carasr.second_pass.decoder import Decoder
from carasr.second_pass.excerpt import Excerpt
from carasr.second_pass.judging import Hearing
from carasr.settings import Settings

COMMAND, WORD = "switch heater fan off", 1
UNDER_THE_RADIO, THE_RADIO = VoiceLevel(0, -12, -10), VoiceLevel(0, -12, 0)


@pytest.fixture(scope="module")
def model():
    return load_model()


def ideal(model, said):
    """The means of each word's states for two frames, or for one if it ends in "!". One that ends in "?" is faint."""
    tree, means = model.acoustic.tree, model.acoustic.mixtures.means
    states, levels = [0] * 10, [-30] * 10
    for word in said.split():
        ((phones,), *_) = model.lexicon.pronounce(word.strip("!?"))
        own = tree.states_of(np.array(tree.topology.contexts(phones))).repeat(1 if "!" in word else 2).tolist()
        states, levels = states + own, levels + [-15 * ("?" in word)] * len(own)
    return Excerpt(means[states + [0] * 10], means[:0], 1.0, np.array(levels + [-30] * 10, float))


def weighed(model, said=COMMAND, listed=(COMMAND,), **changes):
    acoustics = Acoustics(model, None, None)
    decoder = Decoder(acoustics, command_list(listed, model.lexicon), Settings())
    (guess,) = decoder.as_fluent(Hearing(acoustics, ideal(model, said)._replace(**changes)), insist=True).guesses
    return guess


OTHER_WORD, EXTRA_WORD = {"said": "switch radio fan off"}, {"said": "switch heater passenger fan off"}
NO_WORD, NO_ASIDE = {"said": "switch fan off"}, {"said": "police switch heater fan off"}
RIVAL = {"listed": [COMMAND, "switch heata fan off"]}
#: For each piece, a fault, and whether that raises it.
FAULTS = {
    "mean_llr": (OTHER_WORD, False),
    "total_llr": (OTHER_WORD, False),
    "audibility": (NO_WORD, False),
    "log_seconds": (NO_WORD, False),
    "log_states": ({"said": "switch heater", "listed": ["switch heater"]}, False),
    "mean_mismatch": (OTHER_WORD, False),
    "over_talk": ({"level": UNDER_THE_RADIO}, True),
    "amid_talk": ({"level": THE_RADIO}, True),
    "aside_llr": (NO_ASIDE, False),
    "aside_seconds": (NO_ASIDE, True),
    "aside_mismatch": (NO_ASIDE, False),
    "worst_llr": (EXTRA_WORD, False),
    "worst_mismatch": (EXTRA_WORD, False),
    "word_mismatch": (OTHER_WORD, False),
    "phone_mismatch": ({"said": "switch meter fan off"}, False),
    "first_word_mismatch": (OTHER_WORD, False),
    "first_phone_mismatch": ({"said": "switch meter fan off"}, False),
    "word_log_seconds": ({"said": "switch heater! fan off"}, False),
    "word_log_states": ({"said": "switch it fan off", "listed": ["switch it fan off"]}, False),
    "haste": ({"said": "switch heater! fan off"}, True),
    "faintness": ({"said": "switch heater? fan off"}, True),
    "choice": ({"listed": [COMMAND, "switch seat fan off", "switch roof fan off"]}, True),
    "damage": ({"dropouts": [Dropout(30, 34, True)]}, True),
    "clarity": ({"said": "switch heater? fan off"}, False),
    "word_audibility": (NO_WORD, False),
    "clipping": ({"clipped": np.full(76, 0.3)}, True),
    "presence": (NO_WORD, False),
    "substitution": (OTHER_WORD, True),
    "insertion": (EXTRA_WORD, True),
    "leftover": ({"said": "switch heater passenger? fan off"}, True),
    "margin": (RIVAL, False),
    "first_margin": (RIVAL, False),
    "opposite": ({"said": "switch unlock fan off", "listed": ["switch lock fan off"]}, True),
    "other_form": ({"said": "switch heating fan off", "listed": ["switch heat fan off"]}, True),
    "remark": ({"said": "switch heater later", "listed": ["switch heater"]}, True),
}


@pytest.mark.parametrize("piece", Evidence._fields)
def test_a_piece_answers_to_its_fault_and_has_a_say(model, piece):
    fault, rises = FAULTS[piece]
    sound, faulty = (weighed(model, **own).evidence[WORD] for own in ({}, fault))
    change = float(getattr(faulty, piece)) - getattr(sound, piece)
    assert change > 0.05 if rises else change < -0.05
    assert any(factor.get(piece) for factor in model.settings.confidence.factors)


@pytest.mark.parametrize("fault", [OTHER_WORD, EXTRA_WORD, NO_WORD, FAULTS["damage"][0]])
def test_one_faulty_word_sinks_a_command(model, fault):
    assert weighed(model, **fault).command.confidence < 0.5 < weighed(model).command.confidence


def test_faint_speech_beside_a_command_is_no_word_of_it(model):
    loud, faint = (weighed(model, f"{COMMAND} {word}").evidence[-1].insertion for word in ("tomorrow", "tomorrow?"))
    assert faint < 0.5 < 2 < loud


def test_the_background_gains_under_other_talk_alone(model):
    def background(model, level):
        frames = ideal(model, "off").frames
        return Acoustics(model, None, None).scores(frames, frames[:0], level).table.scores[:, 0]

    unbiased = replace(model, settings=replace(model.settings, talk_bias=0))
    assert (background(model, UNDER_THE_RADIO) > background(unbiased, UNDER_THE_RADIO) + 0.3).all()
    assert np.array_equal(background(model, ALONE), background(unbiased, ALONE))


def test_a_quieter_voice_is_another_only_where_there_has_been_talk():
    assert is_farther(VoiceLevel(-8, -12, -10), UNDER_THE_RADIO)
    assert not is_farther(VoiceLevel(-3, -12, -10), UNDER_THE_RADIO)
    assert not is_farther(ALONE._replace(peak=-8), ALONE)


@pytest.mark.parametrize(
    ("envelope", "expected"),
    [
        ([0.1, 0.1, 1, 0, 0, 1, 0.1], [Dropout(3, 5, True)]),
        ([1, 1, 0.1, 0.1], [Dropout(0, 0, False)]),
        ([0.1, 1, 1, 0, 0], [Dropout(3, 5, False)]),
        ([0, 0, 0.1, 0.1, 1, 0.1, 0.1, 0, 0], []),
        ([0.01, 1, 0.01, 0.01, 0, 0, 0.01, 0.01, 1], []),
        ([0, 0, 1, 1, 0, 0, 1, 0.1, 0.1, 0, 0], []),
        ([0, 0, 1, 1, 0, 0, 0, 0, 1, 0.1, 0.1, 0], [Dropout(4, 8, True)]),
    ],
    ids=["dropout", "cut-off start", "cut-off end", "padding", "noise gate", "a synthetic stop", "synthetic, and lost"],
)
def test_lost_audio_is_told_from_silence(envelope, expected):
    samples = np.random.default_rng(0).normal(size=320 * len(envelope)) * np.repeat(envelope, 320)
    assert [*dropouts(frame_levels(samples, 16000, 320), 0, 50, from_the_start=True)] == expected
