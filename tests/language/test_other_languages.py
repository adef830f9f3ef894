import json
import pickle
import re
from decimal import Decimal
from itertools import chain

import pytest
from num2words import CONVERTER_CLASSES

from carasr.errors import CarasrError
from carasr.language.grammar import builtin_vocabulary, parse_grammar
from carasr.language.lexicon.whole_word import WholeWordLexicon
from carasr.language.lexicons import load_lexicon
from carasr.language.locales import language_code, locale_of
from carasr.language.other import espeak
from carasr.language.other.dictionary_file import read_dictionary
from carasr.language.other.lexicon import DictionaryLexicon
from carasr.language.vocabulary import command_list
from carasr.training.lexicon import choose_lexicon

needs_espeak = pytest.mark.skipif(not espeak.is_installed(), reason="needs espeak-ng")

IPA = {"tür": [("t", "yː", "ɐ̯"), ("t", "yː", "ʁ")], "zu": [("t͡s", "uː")]}
GERMAN = """ein aɪ n
eins aɪ n s
und ʊ n t
zwei t͡s v aɪ
zwanzig t͡s v a n t͡s ɪ ç
Komma k ɔ m a
fünf f ʏ n f
minus m iː n ʊ s
Straße ʃ t ʁ aː s ə
"""


@pytest.fixture
def written(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "lexicon.txt").write_bytes(text.encode(encoding))
        return tmp_path / "lexicon.txt"

    return write


@pytest.fixture
def german(english, written):
    """As a model that is opened after the file has gone."""
    file = written(GERMAN)
    description, arrays = choose_lexicon([], "de", file, english).stored()
    file.unlink()
    return pickle.loads(pickle.dumps(load_lexicon(json.loads(json.dumps(description)), arrays)))


@pytest.mark.parametrize(
    "text",
    [
        "!SIL sil\n<unk> spn\nTür t yː ɐ̯\nTür t yː ʁ\nzu t͡s uː\n",
        "<eps> 1.0 sil\nTür 0.4 t yː ʁ\nTür 1 t yː ɐ̯\nzu 1.0 t͡s uː\n",
        "Tür 1 0.2 1.1 0.9 t_B yː_I ɐ̯_E\nTür 0.5 0.2 1 1 t_B yː_I ʁ_E\nzu 1 0.1 1 1 t͡s_B uː_E\n",
        "[laughter]\tspn\ntür\t0.33\t0.1\t1.0\t1.0\tt yː ʁ\ntür\t1\tt yː ɐ̯\nzu\tt͡s uː\nzu Hause\tt͡s uː h aʊ z ə\n",
        ";;; mine\nTÜR  t ˈyː . ɐ̯\nTÜR(2)  t ˈyː ʁ # careful\n\nZU  t͡s uː\n",
        "Tür\t/ˈtyːɐ̯/, /tyːʁ/\nzu\t/t͡suː/\n",
        "Tür\tˈtyːɐ̯\nTür\ttyːʁ\nzu\tt͡suː\n",
    ],
    ids=["kaldi", "lexiconp", "silprob", "mfa", "cmudict", "ipa-dict", "unspaced"],
)
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_a_dictionary_in_any_layout(written, text, encoding, newline):
    assert read_dictionary(written(text.replace("\n", newline), encoding)) == IPA


@pytest.mark.parametrize("separator", [" ", "\t"])
def test_phones_may_be_digits_and_signs_and_differ_in_case(written, separator):
    text = "öffnen 9 f n=\nSchuss S U s".replace(" ", separator)
    assert read_dictionary(written(text)) == {"öffnen": [("9", "f", "n=")], "schuss": [("S", "U", "s")]}


@pytest.mark.parametrize(
    ("language", "text", "message"),
    [
        ("de", "zu t͡s uː\nTür\n", "lexicon.txt: line 2: 'Tür' has no phones"),
        ("de", "<unk> spn\n", "lexicon.txt: holds no words"),
        ("de", "".join(f"w{number} p{number}\n" for number in range(300)), "lexicon.txt: .* 300 phones"),
        ("German", GERMAN, "named by its code"),
        ("en", "a EY\nb B IY\nc S II\n", "line 3: 'II' is not one of the model's phones"),
    ],
    ids=["no phones", "no words", "many phones", "no code", "a slip"],
)
def test_a_bad_lexicon_is_refused(english, written, language, text, message):
    with pytest.raises(CarasrError, match=message):
        choose_lexicon([], language, written(text), english)


def test_a_file_mends_english_if_it_is_in_its_phones_and_else_replaces_it(english, written, said):
    mended = choose_lexicon([], "en", written("<unk> SPN\ngo G UW\nup AH P\nno N OW\n"), english)
    assert (said(mended, "go"), mended.phones) == (["G UW"], english.phones)
    replaced = choose_lexicon([], "en", written("go ɡ oʊ\nup ʌ p\none w ʌ n\n"), english)
    assert (said(replaced, "Go"), said(replaced, "1")) == (["ɡ oʊ"], ["w ʌ n"])


@pytest.mark.parametrize(
    ("token", "phones"),
    [
        ("STRASSE,", "ʃ t ʁ aː s ə"),
        ("21", "aɪ n ʊ n t t͡s v a n t͡s ɪ ç"),
        ("-2,5", "m iː n ʊ s t͡s v aɪ k ɔ m a f ʏ n f"),
        ("Zwei-Straße", "t͡s v aɪ ʃ t ʁ aː s ə"),
    ],
)
def test_words_numbers_and_compounds(german, said, token, phones):
    assert said(german, token) == [phones]


def test_ranges_and_values_are_in_the_lexicons_language(german):
    grammar = parse_grammar(
        "public <r> = (20..22) {x} | minus (zwei | fünf) {x} | (1..2) Straße (eins | zwei)+ {x};", german
    )
    sentences = ["einundzwanzig", "minus fünf", "eins Straße zwei eins"]
    assert [grammar.interpret(words.split()).values["x"] for words in sentences] == [21, 5, "21"]
    assert not any(german.locale.phrasebook) and german.locale.numbers.numeral_of("two") is None
    with pytest.raises(CarasrError, match=r"no words for 3 \(drei\)"):
        parse_grammar("public <r> = (1..3);", german)
    with pytest.raises(CarasrError, match=r"line 1: .* lacks 'Haus'"):
        command_list(["ein Haus"], german)
    with pytest.raises(CarasrError, match="give it a list or a grammar"):
        builtin_vocabulary(german)


def test_a_user_adds_words_in_the_models_phones(german, written, said):
    mine = german.with_overrides(written("Wein v ˈaɪ n\nZwo = zwei\n"))
    assert said(mine, "Wein") + said(mine, "zwo") == ["v aɪ n", "t͡s v aɪ"]


def test_a_phone_that_nobody_said_borrows_from_its_plain_kin(german):
    assert german.phones[german.base_phone(german.phones.index("aː") + 1) - 1] == "a"


def test_whole_words_take_the_numbers_of_the_language_that_is_named(english):
    lexicon = load_lexicon(*choose_lexicon(["eins zwei"], "de", None, english, whole_words=True).stored())
    assert parse_grammar("public <r> = (1..2) {x};", lexicon).interpret(["zwei"]).values == {"x": 2}


@pytest.mark.parametrize("code", sorted(CONVERTER_CLASSES))
def test_every_number_has_wordings_of_its_own(code):
    values = [*(Decimal(halves) / 2 for halves in range(-44, 45)), *map(Decimal, ("2.05", "2.04", "2.4", "2.25"))]
    wordings = [locale_of(language_code(code)).numbers.amount(value) for value in values]
    assert all(wordings) and len({*chain(*wordings)}) == sum(map(len, wordings))
    assert not re.search(r"[()\d]", "".join(chain(*wordings)))


@pytest.mark.parametrize(
    ("code", "figure", "wording"),
    [
        ("pl", "-5", "minus pięć"),
        ("fr", "-0.5", "moins zéro virgule cinq"),
        ("tr", "21.5", "yirmibir virgül beş"),
        ("vi", "-2.05", "âm hai phẩy không năm"),
    ],
)
def test_signs_and_points(code, figure, wording):
    assert locale_of(code).numbers.amount(Decimal(figure))[0] == wording


def test_spellings_that_only_casefold_would_merge(english, written, said):
    german = choose_lexicon([], "de", written("Maße m aː s ə\nMasse m a s ə\nStraße ʃ t ʁ aː s ə\n"), english)
    assert [said(german, word) for word in ("maße", "MASSE", "MAẞE")] == [["m aː s ə"], ["m a s ə"], ["m aː s ə"]]
    turkish = DictionaryLexicon.of("tr", read_dictionary(written("KIR k ɯ r\nKİR k i r\n"), "tr"))
    assert [*chain(*(said(turkish, word) for word in ("kır", "KIR", "kir", "KİR")))] == 2 * ["k ɯ r"] + 2 * ["k i r"]
    assert load_lexicon(*WholeWordLexicon.of(["KIR kır KİR", "Maße Masse"], "tr").stored()).words == (
        *("kir", "kır", "masse", "maße"),
    )


def test_a_lexicon_of_an_earlier_release_finds_its_casefolded_words(said):
    description, arrays = DictionaryLexicon.of("de", {"strasse": [("s",)]}).stored()
    del description["exact"]
    assert said(load_lexicon(description, arrays), "Straße") == ["s"]


@needs_espeak
@pytest.mark.parametrize(
    ("code", "text", "token", "phones"),
    [
        *(("ru", "иди в дом", word, phones) for word, phones in [("в", "v"), ("к", "k"), ("с", "s")]),
        ("uk", "зима", "з", "z"),
        ("pl", "minus", "-5", "m i n u s pʲ ɛ ɲ tɕ"),
        ("fr", "il y va", "y", "i"),
        ("fr", "il y va", "21", "v ɛ̃ t e œ̃"),
        ("ja", "でんわ", "5", "ɡ o̞"),
    ],
)
def test_espeak_says_a_word_as_in_a_sentence(said, code, text, token, phones):
    assert said(DictionaryLexicon.from_espeak(code, [text]), token)[0] == phones


@needs_espeak
@pytest.mark.parametrize(
    ("code", "token", "message"),
    [
        *((code, token, "cannot read it") for code, token in [("ja", "電話"), ("ja", "見る"), ("de", "Москва")]),
        *(("sw", token, "drops its sign or its point") for token in ("-5", "2,5")),
    ],
)
def test_what_espeak_would_misread_is_refused(code, token, message):
    with pytest.raises(CarasrError, match=message):
        DictionaryLexicon.from_espeak(code, [f"tano mbili {token}"]).pronounce(token)


@needs_espeak
def test_espeak_says_the_words_that_the_transcripts_lack(english, said, monkeypatch):
    lexicon = choose_lexicon(["Das Haus, bitte.", "Die Maus"], "de", None, english)
    stored = lexicon.stored()
    command_list(["Laus", "Mitte"], lexicon)
    assert [said(lexicon, word) for word in ("Haus", "Laus", "Mitte")] == [["h aʊ s"], ["l aʊ s"], ["m ɪ t ə"]]
    assert [lexicon.origin(word) for word in ("Haus", "Laus")] == ["dictionary", "espeak-ng"]
    with pytest.raises(CarasrError, match="cannot read the language 'xx'"):
        choose_lexicon(["a"], "xx", None, english)
    monkeypatch.setenv("PATH", "")
    assert said(load_lexicon(*stored), "haus") == ["h aʊ s"] and said(load_lexicon(*stored), "42")
    with pytest.raises(CarasrError, match="install espeak-ng"):
        load_lexicon(*stored).pronounce("Laus")
    with pytest.raises(CarasrError, match="not installed: give a lexicon of 'de'"):
        choose_lexicon(["a"], "de", None, english)
