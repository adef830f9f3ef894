"""Home Assistant's English sentence templates as a grammar, checked against hassil."""

import json
import re
import time
from itertools import groupby
from typing import Any

import hassil
import numpy as np
from home_assistant_intents import get_intents

from benchmarks.harness import publish, table
from carasr import Recognizer, load_model
from carasr.language.meaning import Meaning
from carasr.language.templates import Templates

SAMPLES_OF_AN_INTENT = 15
# Values that are numbers, but are said as words of a list.
_LISTED = re.compile(r"^half$|1/2|max|min|est$|light|white")


def english_document() -> dict[str, Any]:
    """With the lists that a home would give: a device of each kind, two rooms and a floor."""
    document = get_intents("en")
    assert document
    blocks = [block for intent in document["intents"].values() for block in intent["data"]]
    domains = sorted({each for block in blocks for each in block.get("requires_context", {}).get("domain", ())})
    names = [{"in": f"big {name.replace('_', ' ')}", "out": name, "context": {"domain": name}} for name in domains]
    lists = {"name": names, "area": ["kitchen", "living room"], "floor": ["upstairs"]}
    document["lists"] |= {name: {"values": values} for name, values in lists.items()}
    return document


def hassil_agrees(meaning: Meaning, intents: hassil.Intents) -> bool:
    """Whether it is one of hassil's readings. That knows one way to say each number, so it is given figures."""
    words = []
    for slots, run in groupby(zip(meaning.word_slots, meaning.words, strict=True), lambda pair: pair[0]):
        said, value = " ".join(word for _, word in run), meaning.values[slots[0]] if slots else None
        words.append(str(abs(value)) if isinstance(value, int | float) and not _LISTED.search(said) else said)
    for result in hassil.recognize_all(" ".join(words).replace("…", "blah"), intents, intent_context={"area": "?"}):
        values = {slot.name: None if slot.is_wildcard else slot.value for slot in result.entities_list}
        if (result.intent.name, {k: v for k, v in values.items() if v != "?"}) == (meaning.intent, meaning.values):
            return True
    return False


def main() -> None:
    document, model = english_document(), load_model()
    Recognizer(["yes"], model=model)
    start = time.process_time()
    templates = Recognizer(grammar=json.dumps(document), model=model).prepared.vocabulary
    seconds, intents, rng = time.process_time() - start, hassil.Intents.from_dict(document), np.random.default_rng(0)
    assert isinstance(templates, Templates)
    parts = [templates.only([intent]) for intent in templates.intents]
    meanings = [templates.interpret(part.sample(rng)) for part in parts for _ in range(SAMPLES_OF_AN_INTENT)]
    disputed = [meaning for meaning in meanings if not hassil_agrees(meaning, intents)]
    rows: list[list[object]] = [
        ["templates", sum(len(block.sentence_texts) for intent in intents.intents.values() for block in intent.data)],
        ["left out", len(templates.left_out)],
        ["seconds to compile them, on one core", f"{seconds:.1f}"],
        ["sampled sentences", len(meanings)],
        ["whose intent and values are one of hassil's readings", len(meanings) - len(disputed)],
    ]
    publish(
        "templates",
        "Sentence templates",
        "All the English of `home-assistant-intents`, with a device of each kind, two rooms and a floor.",
        table(["", ""], rows),
        *(f"- Left out: `{text}` of {intent}, since {why}." for (intent, text), why in templates.left_out.items()),
        *(f"- Disputed: {meaning.text}, as {meaning.intent} with {meaning.values}." for meaning in disputed),
    )


if __name__ == "__main__":
    main()
