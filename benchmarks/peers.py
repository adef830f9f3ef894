"""PocketSphinx, Moonshine and Whisper on carasr's own files. Moonshine's threads spin, so speed is measured apart."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib.metadata import version

from benchmarks.harness import Corpus, publish, table
from benchmarks.rivals import Moonshine, PocketSphinx
from benchmarks.tasks import CONTACTS, ORDERS, TEN_COMMANDS, Task, percent_right
from benchmarks.whisper_rival import Whisper
from carasr import Result, load_model
from carasr.formats.audio import Audio

TASKS = (TEN_COMMANDS, CONTACTS, ORDERS, ORDERS.under("talk", -15))
SLOW_PEERS_HEAR_ONE_IN = 4


def whisper_small(corpus: Corpus, task: Task) -> str:
    peer = Whisper(task.settings(corpus).vocabulary(), load_model(), "small")
    return percent_right(replace(task, every=SLOW_PEERS_HEAR_ONE_IN).trials(corpus, {"": peer})[""])


def rows(corpus: Corpus) -> Iterator[list[object]]:
    for task in TASKS:
        peers: dict[str, Callable[[Audio], Result]] = {
            "PocketSphinx": PocketSphinx(corpus.vocabulary(task.vocabulary), load_model()),
            "Moonshine": Moonshine(task.settings(corpus).vocabulary(), load_model()),
            "Whisper": Whisper(task.settings(corpus).vocabulary(), load_model(), "base"),
        }
        yield [task.title, *map(percent_right, task.trials(corpus, peers).values()), whisper_small(corpus, task)]


def main() -> None:
    corpus = Corpus(__doc__)
    publish(
        "peers",
        "Beside the peers",
        "The files and the scoring are those of [carasr's own accuracy](accuracy.md). The peers always answer, as "
        f"`--single` does. PocketSphinx is {version('pocketsphinx')} and Moonshine {version('moonshine-voice')}; their "
        "settings are in `rivals.py`, and Whisper's in `whisper_rival.py`. The free text of all but the first is "
        "moved to the nearest command; a decoder that is confined to the commands would likely do better. Whisper "
        f"small takes seconds for each file, and hears one in {SLOW_PEERS_HEAR_ONE_IN}.",
        table(["% right", "PocketSphinx", "Moonshine tiny", "Whisper base", "Whisper small"], rows(corpus)),
    )


if __name__ == "__main__":
    main()
