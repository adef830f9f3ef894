"""The built-in grammars."""

import pytest

from carasr.language.examples import example_sentences
from carasr.language.grammar import builtin_vocabulary, parse_grammar
from carasr.language.grammar.edges import FINISH, START
from carasr.language.zh.lexicon import MandarinLexicon

MANDARIN = MandarinLexicon()
LISTS = {"contact": ["Anna"], "destination": ["Grandma"], "song": ["Blue Coast"], "artist": ["Sam Rowe"]}
MANDARIN_LISTS = {"contact": ["王芳"], "destination": ["外婆家"], "song": ["晴天"], "artist": ["林晓雯"]}
LONG = ("",) * 99


@pytest.fixture(scope="module")
def both(english):
    return builtin_vocabulary(english), builtin_vocabulary(MANDARIN)


@pytest.mark.parametrize(
    ("sentences", "intent", "values"),
    [
        ("set the temperature to twenty one degrees / 把 温度 调到 二十一 度", "climate", {"temperature": 21}),
        ("set the temperature to twenty and a half / 温度 调到 二十度半", "climate", {"temperature": 20.5}),
        ("passenger temperature nineteen / 副驾 温度 十九 度", "climate", {"zone": "passenger", "temperature": 19}),
        ("turn on the A/C / 打开 空调", "climate", {"state": "on", "device": "air conditioning"}),
        ("turn up the fan / 把 风扇 开大", "climate", {"fan": "up"}),
        ("turn the heat down / 暖风 关小", "climate", {"adjust": "cooler"}),
        ("turn up my seat heater / 调高 座椅加热", "climate", {"change": "up", "device": "seat heating"}),
        ("dial triple five one two three four / 拨打 五 五 五 幺 二 三 四", "call", {"number": "5551234"}),
        ("dial eight hundred / 拨打 八 零 零", "call", {"number": "800"}),
        ("dial twelve hundred / 拨号 一 二 零 零", "call", {"number": "1200"}),
        ("call one one two / 打电话给 幺 幺 二", "call", {"number": "112"}),
        ("end the call / 结束通话", "call", {"call": "hang up"}),
        ("take me to the airport / 导航到 机场", "navigation", {"destination": "airport"}),
        ("navigate home / 回家", "navigation", {"destination": "home"}),
        ("where is the nearest pharmacy / 附近有没有 药店", "navigation", {"place": "pharmacy"}),
        ("how's the traffic / 前面 堵不堵", "navigation", {"view": "traffic"}),
        ("close all the windows / 关闭 所有车窗", "windows", {"action": "close", "opening": "all windows"}),
        ("roll down the window / 降下 车窗", "windows", {"action": "open", "opening": "window"}),
        ("unlock the car / 解锁 车门", "doors", {"action": "unlock", "door": "all doors"}),
        ("switch the high beams off / 关 远光灯", "lights", {"light": "high beams", "state": "off"}),
        ("volume up / 音量 调大", "media", {"volume": "up"}),
        ("turn up the volume / 大声点儿", "media", {"volume": "up"}),
        ("set the volume to max / 音量 调到 最大", "media", {"level": 100, "unit": "percent"}),
        ("turn off the radio / 把 收音机 关掉", "media", {"playback": "stop", "source": "radio"}),
        ("tune to one oh one point five / 调到 幺 零 幺 点 五", "media", {"frequency": 101.5}),
        ("play some jazz / 来点儿 爵士", "media", {"playback": "play", "genre": "jazz"}),
        ("shuffle my music / 随机播放", "media", {"mode": "shuffle", "state": "on"}),
    ],
)
def test_the_built_in_values(both, sentences, intent, values):
    for grammar, sentence in zip(both, sentences.split(" / "), strict=True):
        found = grammar.interpret(sentence.split())
        assert (found.intent, found.values) == (intent, values)
        assert found.slots.keys() == values.keys()
    assert found.text == sentence.replace(" ", "")


def test_both_grammars_have_the_same_intents_slots_and_values(both):
    def tagged(grammar):
        """Each intent's slots, and the words that they may hold, by way of a sentence through each word edge."""
        edges, before, after = grammar.network.edges, {START: ()}, {FINISH: ()}
        links = [
            (node, edge.target, (edge.word,) if edge.word else ()) for node, own in enumerate(edges) for edge in own
        ]
        for _ in range(8):
            for source, target, word in links:
                if source in before:
                    before[target] = min(before.get(target, LONG), before[source] + word, key=len)
            for source, target, word in reversed(links):
                if target in after:
                    after[source] = min(after.get(source, LONG), word + after[target], key=len)
        links = [(a, b, word) for a, b, word in links if word and not grammar.locale.numbers.numeral_of(word[0])]
        sentences = {before[a] + word + after[b] for a, b, word in links if a in before and b in after}
        return {
            (each.intent, slot, value if isinstance(value, str) and slot != "number" else "a number")
            for each in map(grammar.interpret, sentences)
            for slot, value in each.values.items()
        }

    assert tagged(both[0]) == tagged(both[1])


@pytest.mark.parametrize(
    ("sentences", "slots"),
    [
        ("phone Anna / 给 王芳 打个电话", ["contact"]),
        ("directions to Grandma / 去 外婆家 怎么走", ["destination"]),
        ("put on Blue Coast / 来一首 晴天", ["song"]),
        ("play something by Sam Rowe / 我想听 林晓雯 的歌", ["artist"]),
        ("play the song Blue Coast by Sam Rowe / 播放 林晓雯 的 晴天", ["song", "artist"]),
    ],
)
def test_lists_fill_the_built_in_commands(english, sentences, slots):
    for lexicon, lists, sentence in zip((english, MANDARIN), (LISTS, MANDARIN_LISTS), sentences.split(" / ")):  # noqa: B905
        values = builtin_vocabulary(lexicon, lists).interpret(sentence.split()).values
        assert values.items() >= {slot: lists[slot][0] for slot in slots}.items()


@pytest.mark.parametrize("name", ["contact", "song"])
def test_a_long_list_is_compiled_once(english, name):
    arcs = builtin_vocabulary(english, {name: ["Zebra"]}).graph.arcs
    assert [arc.word for arc in arcs].count("Zebra") == 1


@pytest.mark.parametrize("digits", ["oh oh oh", "oh oh oh oh", "ten oh", "oh twenty", "two oh oh oh", "eight oh nine"])
def test_what_sounds_like_a_name_is_dialled_only_when_a_number_is_asked_for(both, digits):
    accepts = both[0].graph.accepts
    assert not accepts(f"call {digits}".split()) and accepts(f"call the number {digits}".split())


@pytest.mark.parametrize("digits", ["triple zero", "zero zero zero", "nine one one", "oh two oh seven nine four six"])
def test_emergency_numbers_and_whole_ones_are_called(both, digits):
    assert both[0].graph.accepts(f"call {digits}".split())


def test_a_mandarin_name_is_shorter_than_any_number_that_may_be_called(both):
    numbers = ("五八六", "五八六七二", "幺零零八六", "五八六七二三四")
    assert [both[1].graph.accepts(["打电话给", *digits]) for digits in numbers] == [False, False, True, True]


def test_the_examples_are_the_written_ones_and_show_every_intent(both):
    for grammar in both:
        examples = example_sentences(grammar, grammar.locale, 100)
        assert [*map(" ".join, examples)] == grammar.locale.examples.read_text(encoding="utf-8").splitlines()
        assert {grammar.interpret(words).intent for words in examples} == {*grammar.intents}


def test_other_examples_read_their_digits_one_by_one(english):
    grammar = parse_grammar("public <r> = yes | code (0..9)+ {code};", english)
    words = {word for sentence in example_sentences(grammar, english.locale, 300) for word in sentence}
    assert words >= {"yes", "code", "seven"} and words.isdisjoint({"double", "triple", "hundred", "thousand"})
