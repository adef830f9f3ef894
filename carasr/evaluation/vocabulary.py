"""What to listen for when a corpus comes with no vocabulary."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from carasr.errors import CarasrError
from carasr.evaluation.answer_key import AnswerKey
from carasr.evaluation.boundaries import join_pauses
from carasr.evaluation.text import words
from carasr.formats.corpus import Utterance
from carasr.language.grammar import builtin_vocabulary
from carasr.language.lexicon import Lexicon
from carasr.language.vocabulary import Vocabulary, command_list

_BUILTIN = "the built-in commands"


def likely_vocabulary(utterances: Sequence[Utterance], lexicon: Lexicon, source: Path) -> tuple[Vocabulary, str]:
    """The built-in commands if they cover the transcripts, and else a list of the transcripts; with a description."""
    # The transcript of a whole drive is no command.
    if not any(utterance.text and len(join_pauses(utterance.segments or ())) <= 1 for utterance in utterances):
        return builtin_vocabulary(lexicon), _BUILTIN
    texts = list(dict.fromkeys(utterance.text for utterance in utterances if utterance.text))
    with suppress(CarasrError):
        builtin = builtin_vocabulary(lexicon)
        if all(map(AnswerKey(builtin).covers, map(words, texts))):
            return builtin, _BUILTIN
    usable, faults = [], []
    for text in texts:
        try:
            command_list([text], lexicon)
        except CarasrError as error:
            faults.append(error.cause.removeprefix("line 1: "))
        else:
            usable.append(text)
    if not usable:
        raise CarasrError(f"its transcripts cannot be commands ({faults[0]}); give a vocabulary or a detector", source)
    return command_list(usable, lexicon, str(source)), f"the corpus's own {len(usable)} transcripts"
