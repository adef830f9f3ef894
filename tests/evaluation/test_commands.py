from pathlib import Path

import jiwer
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carasr import Alternative, Command, Segment
from carasr.evaluation.answer_key import AnswerKey, Expected
from carasr.evaluation.commands import score_commands
from carasr.evaluation.text import as_text, word_errors, words
from carasr.formats.corpus import Utterance
from carasr.language.grammar import parse_grammar
from carasr.language.lexicon.whole_word import WholeWordLexicon
from carasr.language.vocabulary import command_list
from carasr.language.zh.lexicon import MandarinLexicon

COMMANDS = ["Call Alice!", "call Alice Smith", "A/C on", "stop"]
LEXICON = WholeWordLexicon.of([*COMMANDS, "dial one two"])


def heard(text, slots=None, others=()):
    return Command(text, 0, 1, 0.9, slots or {}, tuple(Alternative(other, 0.1, {}) for other in others))


def expected(key, text, **known):
    return key.expected(Utterance(Path("a.wav"), text, **known))


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("Don’t  STOP, José!", "dont stop josé"),
        ("Jose\u0301", "josé"),
        ("A/C on.", "ac on"),
        ("twenty-one", "twenty one"),
        ("to 21.5, or -3; 1,000", "to 21.5 or -3 1000"),
        ("dial #", "dial #"),
        ("打开，空调。ＦＭ", "打 开 空 调 fm"),
    ],
)
def test_words(typed, plain):
    assert words(typed) == tuple(plain.split())


def test_chinese_is_shown_without_spaces():
    assert as_text(words("打开 FM 电台")) == "打开 fm 电台"


sentences = st.lists(st.sampled_from("abcd"), max_size=12)


@given(sentences.filter(bool), sentences)
def test_word_errors_agree_with_jiwer(said, got):
    ours, theirs = word_errors(said, got), jiwer.process_words(" ".join(said), " ".join(got))
    assert sum(ours) / len(said) == pytest.approx(theirs.wer)
    # Equally short edits can differ in their kinds. Ours keep the most words.
    assert ours.deletions - ours.insertions == theirs.deletions - theirs.insertions
    assert min(ours) >= 0
    assert len(said) - ours.substitutions - ours.deletions >= theirs.hits


def test_each_kind_of_word_error():
    assert word_errors("abcdefg", "axcefghi") == (1, 1, 2)


def test_mandarin_is_scored_by_character():
    key = AnswerKey(command_list(["打开空调", "打开车窗"], MandarinLexicon()))
    counts = score_commands(expected(key, "打开 空调。"), [heard("打开车窗")])
    assert (counts.substitutions + counts.deletions + counts.insertions) / counts.words == jiwer.cer(
        "打开空调", "打开车窗"
    )
    assert expected(key, "打开").words == ()


@pytest.mark.parametrize(
    ("text", "spot", "wanted"),
    [
        ("CALL ALICE", False, "call alice"),
        ("ac on, stop", False, "ac on stop"),
        ("call", False, ""),
        ("do not stop", False, ""),
        ("so call alice smith and then stop", True, "call alice smith stop"),
        ("nothing to call", True, ""),
    ],
)
def test_what_a_list_expects(text, spot, wanted):
    assert expected(AnswerKey(command_list(COMMANDS, LEXICON), spot=spot), text).words == tuple(wanted.split())


def test_a_drive_expects_the_commands_among_its_talk():
    key = AnswerKey(command_list(COMMANDS, LEXICON))
    assert expected(key, "nice day stop", segments=(Segment(0, 1), Segment(3, 4))).words == ("stop",)


def test_what_a_grammar_expects():
    key = AnswerKey(parse_grammar("#JSGF V1.0; grammar g; public <a> = dial (one | two)+;", LEXICON))
    assert expected(key, "dial two one two").words == ("dial", "two", "one", "two")
    assert not expected(key, "dial").is_command
    assert expected(key, None, segments=()).words == ()
    assert expected(key, None).words is None


def test_rejections_acceptances_and_alternatives():
    assert score_commands(Expected(("stop",)), []).false_rejects == 1
    assert score_commands(Expected(()), [heard("stop")]).false_accepts == 1
    assert not score_commands(Expected(()), []).is_wrong
    counts = score_commands(Expected(("stop",)), [heard("go", others=["Stop!"])])
    assert (counts.right, counts.among_best, counts.false_rejects, counts.is_wrong) == (0, 1, 0, True)


@pytest.mark.parametrize(
    ("answers", "all_right", "right"),
    [
        ([{"size": "Large", "drink": "tea"}], 1, 2),
        ([{"size": "small", "drink": "tea"}], 0, 1),
        ([{"size": "large", "drink": "tea", "milk": "soy"}], 0, 2),
        ([{"size": "large"}, {"drink": "tea"}], 0, 2),
        ([], 0, 0),
    ],
)
def test_slots(answers, all_right, right):
    counts = score_commands(Expected(None, {"size": "large", "drink": "tea"}), [heard("x", slots) for slots in answers])
    assert (counts.slot_sets_right, counts.slots_right, counts.slots, counts.transcripts) == (all_right, right, 2, 0)


@pytest.mark.parametrize(
    ("transcript", "spot", "command"),
    [
        ("Please, call Alice. Thank you!", False, "call alice"),
        ("call, um, Alice Smith and stop", False, "call alice smith stop"),
        ("please", False, ""),
        ("please call Bob", False, ""),
        ("don't stop", False, ""),
        ("now don't stop but call Alice", True, "call alice"),
    ],
)
def test_asides_and_negations_in_a_transcript(transcript, spot, command):
    asides = ["please", "thank you", "um", "and"]
    key = AnswerKey(command_list(COMMANDS, LEXICON), spot=spot, asides=asides, negations=["don't"])
    assert expected(key, transcript).words == tuple(command.split())
