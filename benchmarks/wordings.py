"""How many of SLURP's requests for music, volume and navigation the built-in English grammar has words for."""

import argparse
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.harness import publish, table
from carasr import load_model
from carasr.language.grammar import Grammar, read_grammar
from carasr.language.grammar.lists import Fillings
from carasr.language.lexicon import Lexicon, headword

#: The intent that each kind of request must get, and SLURP's intents of that kind.
KINDS = {
    "music": ("media", "play_music|play_radio|play_podcasts|music_settings"),
    "volume": ("media", r"audio_\w+"),
    "navigation": ("navigation", "transport_traffic|transport_query|recommendation_locations"),
}
#: The list that would hold each of SLURP's kinds of name.
LISTS = {"song_name": "song", "artist_name": "artist", "music_album": "album", "playlist_name": "playlist"}
LISTS |= {"radio_name": "station", "place_name": "destination", "business_name": "destination"}
_WAKE_PHRASE = r"(?:hey |ok |hi )?(?:olly|alexa|siri|google)"


def requests(path: Path, intents: str) -> Iterator[dict[str, Any]]:
    for request in map(json.loads, path.read_text(encoding="utf-8").splitlines()):
        if re.fullmatch(intents, "{scenario}_{action}".format(**request)) and "train" not in request["sentence"]:
            yield request


def grammar_with_names(path: Path, lexicon: Lexicon, asked: list[dict[str, Any]]) -> Grammar:
    lists: dict[str, list[str]] = {}
    for request in asked:
        for kind, name in re.findall(r"\[(\w+) : ([^]]+)]", request["sentence_annotation"]):
            if kind in LISTS:
                lists.setdefault(LISTS[kind], []).append(name)
    return read_grammar(path, lexicon, Fillings({}, lexicon, spare=lists))


def intent_of(sentence: str, grammar: Grammar) -> str | None:
    """As the recogniser does, it takes a wake phrase and polite phrases at either end."""
    aside = "|".join([_WAKE_PHRASE, *sorted(grammar.locale.phrasebook.polite, key=len, reverse=True)])
    for text in (sentence, re.sub(f"^(?:(?:{aside}) )+|(?: (?:{aside}))+$", "", sentence)):
        if words := grammar.graph.sentence_like(text.replace("f. m.", "fm").split(), headword):
            return grammar.interpret(words).intent
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("slurp", type=Path, help="SLURP's devel.jsonl")
    parser.add_argument("earlier", type=Path, help="the car.jsgf of an earlier release")
    options, lexicon = parser.parse_args(), load_model("classic").lexicon
    rows, built_in = [], lexicon.locale.grammar
    assert built_in
    for kind, (intent, intents) in KINDS.items():
        asked = [*requests(options.slurp, intents)]
        grammars = (grammar_with_names(path, lexicon, asked) for path in (options.earlier, built_in))
        covered = (sum(intent_of(one["sentence"], grammar) == intent for one in asked) for grammar in grammars)
        rows.append([kind, len(asked), *(f"{100 * count / len(asked):.0f}" for count in covered)])
    publish(
        "wordings",
        "Wordings",
        "The share of requests that are sentences of the built-in grammar, word for word and with the right intent. "
        "They are from the development set of SLURP (Bastianelli, Vanzo, Swietojanski and Rieser, CC BY 4.0), whose "
        "training texts alone were read to write the grammar. The names that its annotators marked fill the lists, and "
        "requests about trains are left out. People wrote them for a home assistant, so many ask for what no car does.",
        table(["requests", "count", "% covered by the earlier grammar", "% covered"], rows),
    )


if __name__ == "__main__":
    main()
