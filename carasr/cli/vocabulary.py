"""carasr check"""

from dataclasses import asdict, dataclass

from carasr.cli import options
from carasr.cli.console import print_json, printable, warn
from carasr.decision.confusions import confusions
from carasr.language.lexicon import Lexicon
from carasr.language.lexicon.file import entry_text
from carasr.language.similarity import prefix_twins, rival_groups, sound_alikes
from carasr.language.word_graph import unmarked
from carasr.model.model import DEFAULT_MODEL, load_model
from carasr.settings import choose_vocabulary

_MOST_WARNINGS = 30


@dataclass(frozen=True)
class _Word:
    word: str
    origin: str
    #: For each way to say it, the phones of each spoken word.
    pronunciations: list[list[list[str]]]

    @classmethod
    def of(cls, word: str, lexicon: Lexicon) -> "_Word":
        ways = [[[lexicon.phones[phone - 1] for phone in spoken] for spoken in way] for way in lexicon.pronounce(word)]
        return cls(unmarked(word), lexicon.origin(word), ways)


def check(
    commands: options.CommandFile = None,
    grammar: options.GrammarFile = None,
    lists: options.ListFiles = None,
    model: options.ModelName = DEFAULT_MODEL,
    lexicon: options.LexiconFile = None,
    as_json: options.AsJson = False,
) -> None:
    """Show how each word is pronounced, as lines for a lexicon file, and warn of commands that are easily confused."""
    loaded = load_model(model).with_lexicon(lexicon)
    vocabulary = choose_vocabulary(commands, grammar, loaded, options.named_lists(lists))
    words = [_Word.of(word, loaded.lexicon) for word in vocabulary.words]
    alike, twins = sound_alikes(vocabulary, loaded.lexicon), prefix_twins(vocabulary, loaded.lexicon)
    confused = confusions(rival_groups(vocabulary), loaded.lexicon, loaded.acoustic)
    if as_json:
        pairs = {
            "sound_alikes": [pair._asdict() for pair in alike],
            "opposites": [{"first": first, "second": second} for first, second in twins],
            "confusions": [pair._asdict() for pair in confused],
        }
        print_json({"words": [asdict(word) for word in words]} | pairs)
        return
    for word in words:
        for way in word.pronunciations:
            print(printable(f"{entry_text(word.word, way):<46}  # {word.origin}"))
    _warn_of(
        [
            *((*pair, "are opposites that differ only in a prefix, which noise can hide") for pair in twins),
            *((first, second, "sound alike" if distance else "sound the same") for first, second, distance in alike),
            *((first, second, "are apt to be confused by this model") for first, second, _ in confused),
        ]
    )


def _warn_of(pairs: list[tuple[str, str, str]]) -> None:
    """Of each pair once, for the first of its reasons."""
    warnings: dict[frozenset[str], str] = {}
    for first, second, reason in pairs:
        warnings.setdefault(frozenset((first, second)), f'"{first}" and "{second}" {reason}')
    for warning in [*warnings.values()][:_MOST_WARNINGS]:
        warn(warning)
    if len(warnings) > _MOST_WARNINGS:
        warn(f"{len(warnings) - _MOST_WARNINGS} more pairs sound alike; --json lists them")
