"""Lists with values, music libraries, and titles as people say them."""

import json
from enum import Enum

import pytest

from carasr.errors import CarasrError
from carasr.formats.music import Track, parse_library
from carasr.language.grammar import builtin_vocabulary, parse_grammar
from carasr.language.titles import title_forms
from carasr.language.vocabulary import command_list
from carasr.language.zh.lexicon import MandarinLexicon
from tests.language.test_lists import answers

pytestmark = pytest.mark.filterwarnings("error::carasr.errors.CarasrWarning")

MUSIC = """public <play> = play <song> [by <artist>] [from <album>] [and <play>] | shuffle <artist> [song <song>];"""
TABLE = """id,Title,Artist,Album
t1,Hello,Ada Lane,One
t2,Hello - 2011 Remaster,The Lanterns,Two
t3,Golden Hour (feat. Sam Rowe),Ada Lane feat. Sam Rowe,One
t4,Golden Hour (Live),Ada Lane,Three
t5,Stand by Me,The Lanterns,Two
t6,Stand,Me,Four
"""


def meant(grammar, sentence, slot="song"):
    return sorted(meaning.values[slot] for meaning in answers(grammar, sentence))


@pytest.fixture(scope="module")
def music(english, tmp_path_factory):
    (path := tmp_path_factory.mktemp("music") / "library.csv").write_text(TABLE)
    return parse_grammar(MUSIC, english, lists={"song": path})


@pytest.mark.parametrize(
    ("sentence", "ids"),
    [
        ("play Hello", ["t1", "t2"]),
        ("play Hello by Ada Lane", ["t1"]),
        ("play Hello by Lanterns", ["t2"]),
        ("play Hello by Sam Rowe", []),
        ("play Hello from Two", ["t2"]),
        ("play Hello by Ada Lane from Two", []),
        ("play Golden Hour", ["t3"]),
        ("play Golden Hour (Live)", ["t4"]),
        ("play Golden Hour by Sam Rowe", ["t3"]),
        ("shuffle The Lanterns song Hello", ["t2"]),
        ("shuffle The Lanterns song Golden Hour", []),
    ],
)
def test_only_pairs_that_exist_fit(music, sentence, ids):
    assert meant(music, sentence) == ids


def test_a_track_comes_with_its_row_and_a_second_song_starts_afresh(music):
    (hello,) = answers(music, "play Hello by Lanterns")
    assert hello.values == {"song": "t2", "artist": "The Lanterns"}
    assert hello.entries == {
        "song": {"id": "t2", "title": "Hello - 2011 Remaster", "artist": "The Lanterns", "album": "Two"}
    }
    assert answers(music, "play Stand by Me and play Hello by Ada Lane")
    assert not answers(music, "play Stand by Me and play Hello by Me")


def test_the_built_in_grammars_take_a_library(english):
    rows = [{"title": "晴天", "artist": "周明", "id": 7}, {"title": "晴天（现场版）", "artist": "王芳", "id": 8}]
    chinese = builtin_vocabulary(MandarinLexicon(), {"song": rows})
    assert meant(chinese, "播放 王芳 的 晴天") == [8]
    rows = [{"title": "Hello", "artist": "Ada"}, {"title": "Help", "artist": "Ben"}]
    both = builtin_vocabulary(english, {"song": rows, "artist": rows})
    assert meant(both, "play Help by Ben") == ["Help"] and not answers(both, "play Help by Ada")


@pytest.mark.parametrize(
    ("title", "said"),
    [
        ("Blue Coast [Explicit]", "Blue Coast"),
        ("River Song - Radio Edit", "River Song"),
        ("River Song - Remastered 2009", "River Song"),
        ("River Song - Live at the Forum - 2011 Remaster", "River Song"),
        ("River Song ft. Sam Rowe", "River Song"),
        ("03 - The River Song (with Sam Rowe)", "River Song"),
        ("1-07 River Song", "River Song"),
        ("12. River Song", "River Song"),
        ("Lanterns, The", "The Lanterns"),
        ("(I Can't Get No) Satisfaction", "Satisfaction"),
        ("晴天（伴奏）", "晴天"),
    ],
)
def test_a_title_answers_without_its_trimmings(title, said):
    assert said in title_forms(title)


@pytest.mark.parametrize("title", ["99 Problems", "7.5 Miles", "Love - Hate", "The", "Theme", "(Live)"])
def test_a_title_keeps_what_is_its_own(title):
    assert [*title_forms(title)] == [title]


def test_a_whole_title_wins_and_places_stay_apart(english):
    names = ["Help (Live)", "Help", "Rain (Demo)", "Rain - Mono", "Salem (Ohio)", "Salem (Oregon)", "09 Go", "12 Stay"]
    grammar = parse_grammar("public <a> = <song>;", english, lists={"song": names})
    assert [meant(grammar, said) for said in ("Help", "Rain", "Salem", "Stay")] == [
        ["Help"],
        ["Rain (Demo)"],
        ["Salem (Ohio)", "Salem (Oregon)"],
        ["12 Stay"],
    ]


def test_spoken_forms_stand_for_a_programs_own_values(english, tmp_path):
    band = Enum("Band", "FM")
    (tmp_path / "a.csv").write_text("Spoken;Value\nthe news | BBC;7\nten;8\n")
    (tmp_path / "a.json").write_text(json.dumps({"the news": 7, "BBC": 7, "ten": 8}))
    for given in ({("the news", "BBC"): 7, "ten": 8}, tmp_path / "a.csv", tmp_path / "a.json"):
        grammar = parse_grammar("public <a> = <station>;", english, lists={"station": given})
        assert [meant(grammar, said, "station") for said in ("the news", "BBC", "ten")] == [[7], [7], [8]]
    grammar = parse_grammar("public <a> = <contact>;", english, lists={"contact": {"Anna Lee": band.FM}})
    assert meant(grammar, "Anna", "contact") == [band.FM]
    for given, cause in (({7: "news"}, "must be strings"), ({"a": {}}, "hashable"), ([{"artist": "A"}], "no title")):
        with pytest.raises(CarasrError, match=cause):
            parse_grammar("public <a> = <station>;", english, lists={"station": given})


def test_a_playlist_names_its_tracks():
    lines = [
        "#EXTM3U",
        '#EXTINF:-1 group="a, b",Ada Lane - Hello - 2011 Remaster',
        "#EXTALB:One",
        "a.mp3",
        "#EXTINF:9,Help - Radio Edit",
    ]
    lines += ["b.mp3", r"C:\Music\03 - Ben - Rain, Again.flac", "file:///m/River%20Song.ogg"]
    assert parse_library("\n".join(lines), "all.txt") == [
        Track("Hello - 2011 Remaster", "Ada Lane", "One", "a.mp3"),
        Track("Help - Radio Edit", id="b.mp3"),
        Track("Rain, Again", "Ben", id=lines[-2]),
        Track("River Song", id=lines[-1]),
    ]


@pytest.mark.parametrize(
    "text", ["Title,First Name,Mobile\nDr,Ann,5550100\n", "Song\nTitle\nHelp\n", "name,id\nRome,3\n"]
)
def test_other_tables_and_lists_are_no_libraries(text):
    assert parse_library(text, "a.csv") is None


@pytest.mark.parametrize(
    ("line", "said", "text"),
    [
        ("turn (on | off) [the] heater", "turn off heater", "turn off the heater"),
        ("open [rear] window", "open window", "open window"),
        ("light[s] on", "light on", "light on"),
        ("door(s) open", "doors open", "doors open"),
        ("set volume to (0..10)", "set volume to 10", "set volume to 10"),
        ("fan -1.0..1.0,0.5", "fan -0.5", "fan -0.5"),
        ("play Golden Hour (feat. Sam Rowe)", "play Golden Hour", "play Golden Hour (feat. Sam Rowe)"),
        ("play The Coast [Bonus Cut]", "play Coast", "play The Coast [Bonus Cut]"),
        ("queue Blue Coast [Explicit]", "queue Blue Coast", "queue Blue Coast [Explicit]"),
    ],
)
def test_a_line_of_a_list_is_expanded(english, line, said, text):
    assert command_list([line], english).interpret(said.split()).text == text


def test_a_command_keeps_brackets_that_may_matter(english):
    assert not command_list(["unlock the doors (rear)"], english).graph.accepts(["unlock", "the", "doors"])


@pytest.mark.parametrize(
    "line",
    ["call {name}", "call <name>", "turn on|off", "turn (on | off", "heat (16-30)", "fan (on/off)", "(0..99999)"],
)
def test_a_line_that_needs_a_grammar_is_refused(english, line):
    with pytest.raises(CarasrError, match="line 2"):
        command_list(["yes", line], english)


def test_a_script_tag_that_assigns_is_a_slot(english):
    text = """public <a> = heat (on {out.state="on";} | off {$.state = 'off'; out.level=0})
    | fan <b> {out.fan=rules.b;};
    <b> = low {out = 1;} | high {out="max";};"""
    grammar = parse_grammar(text, english)
    assert [grammar.interpret(said.split()).values for said in ("heat on", "heat off", "fan low", "fan high")] == [
        {"state": "on"},
        {"state": "off", "level": 0},
        {"fan": 1},
        {"fan": "max"},
    ]
    with pytest.raises(CarasrError, match=r"line 2, column 20: the tag \{out.n=rules.a\+1;\} is a script"):
        parse_grammar("\npublic <a> = louder{out.n=rules.a+1;};", english)
