import pytest

from carasr import CarasrError, Command, Recognizer, Unwoken, Woken

COMMANDS = ["open the window", "close the window", "volume up", "volume down"]


def heard(audio, commands=COMMANDS, phrase="Hey, computer!", **options):
    events = Recognizer(commands, wake=phrase, **options).stream(audio.rate).events(audio.samples, last=True)
    return [event for event in events if isinstance(event, Command | Woken | Unwoken)]


def summary(events):
    return [event.text if isinstance(event, Command) else type(event) for event in events]


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        (["hey computer open the window"], ["open the window"]),
        (["hey computer", 0.7, "volume up"], [Woken, "volume up"]),
        (["hey computer", 3, "volume up"], [Woken, "volume up"]),
        (["hey computer", 8, "volume up"], [Woken, Unwoken]),
        (["open the window"], [Unwoken]),
        (["hey computer", 3, "volume up", 2, "open the window"], [Woken, "volume up", Unwoken]),
        (["hey computer open the window", 2, "volume up"], ["open the window", Unwoken]),
    ],
    ids=["one breath", "short pause", "long pause", "too late", "never woken", "one command each", "asleep again"],
)
def test_a_command_needs_the_wake_phrase(scene, parts, expected):
    assert summary(heard(scene(1, *parts, 2))) == expected


def test_doubtful_speech_borrows_no_wake_phrase_from_the_command_before(scene):
    """`en-2` doubts this "volume up", whose last sound is cut short."""
    events = heard(scene(1, "hey computer open the window", 2, "volume up", 2), None, model="en-2")
    assert [event.text for event in events if isinstance(event, Command)] == ["open the window"]


def test_it_works_while_spotting(scene):
    audio = scene(1, "volume up", 2, "hey computer open the window", 2, "hey computer", 2, "volume up", 2)
    assert summary(heard(audio, spot=True)) == [Unwoken, "open the window", Woken, "volume up"]


def test_the_phrase_leaves_no_trace_in_text_slots_or_alternatives(scene):
    audio = scene(1, "hey computer open the window", 2)
    [command] = heard(audio, None)
    assert (command.text, command.slots) == ("open the window", {"action": "open", "opening": "window"})
    [command] = heard(audio, top=10)
    assert command.alternatives
    texts = [choice.text for choice in (command, *command.alternatives)]
    assert sorted(texts) == sorted(set(texts) & set(COMMANDS))
    assert not any(choice.slots for choice in (command, *command.alternatives))
    assert command.alternatives[0].confidence < command.confidence


def test_a_command_may_begin_with_the_phrase(scene):
    command = "hey computer open the window"
    audio = scene(1, command, 2, "hey computer", 3, command, 2)
    assert summary(heard(audio, [command, "volume up"], "hey computer")) == [Unwoken, Woken, command]


def test_a_phrase_without_words_is_refused():
    with pytest.raises(CarasrError, match=r"wake: .* nothing to pronounce"):
        Recognizer(COMMANDS, wake="...")
