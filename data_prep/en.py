"""Builds the `en` model: the first release's network, trained on in simulated cars with the radio on.

Its Gaussians and its tree stay as they are, since users' car files were learned for them.
"""

import hashlib
import subprocess
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from carasr.decision.confidence import ConfidenceModel
from carasr.endpointing.endpointer import EndpointSettings
from carasr.errors import CarasrError
from carasr.features.learned import RATE, LearnedFrontEnd, default_filters
from carasr.formats.atomic import atomic_write
from carasr.formats.corpus import Utterance, read_corpus
from carasr.hmm.graph import BACKGROUND
from carasr.language.grammar import builtin_vocabulary
from carasr.parallel import Workers
from carasr.recognition.model import Model, SearchSettings, load_model
from carasr.training.cabin.simulator import Cabin
from carasr.training.calibration import calibrate
from carasr.training.decision import with_confidence
from carasr.training.front_end.programmes import Programmes
from carasr.training.front_end.scenes import Scenes
from carasr.training.front_end.speech import Recording, SpeechWithWords
from carasr.units import Floats
from data_prep.corpora import Sources, gather, is_held_out, recipe_parser, report
from data_prep.in_scenes import endpointer_on, network_from, read_music, trained, with_gaussians
from data_prep.labelling import labelled
from data_prep.noisy import in_cars
from data_prep.voices import synthesise
from data_prep.wordings import assistant_commands, synthetic_texts

FIRST_RELEASE = "2932cad"
FIRST_ARRAYS = "16f9ffd9d248ca9cb945a6511ac261d82068765f506ed05e6ac32f3d33b6e9f5"
#: The two stages of training, by the seeds of their steps.
FIRST, SECOND = range(3400), range(3400, 7000)
MORE_SENTENCES_FROM = 2250
#: Of the second stage's weights beside the first's, and then of the new upper layers beside the first release's.
SECOND_SHARE, NEW_SHARE = 0.7, 0.55
#: Added to the background's log weight.
BACKGROUND_BIAS = 2.0
ENDPOINTING = EndpointSettings(
    # Under a radio, a background that is learned on the spot would come to fit speech.
    adaptive=False,
    scale=0.5,
    switch_cost=5.0,
    speech_bias=-0.75,
    foreground_bias=0.45,
    lag=0.06,
    median=0.06,
    shortest_pause=0.2,
    shortest_speech=0.16,
    edge_reach=0.08,
    start_margin=-0.02,
    end_margin=-0.008,
)
SEARCH = SearchSettings(
    prior=300.0,
    scale=0.5,
    beam=40.0,
    word_cost=0.0,
    posterior_scale=1.2,
    splitting_cost=10.0,
    filler_cost=5.0,
    conjunction_cost=12.0,
    negation_cost=7.5,
    decoy_cost=5.0,
    loop_weight=0.8,
    margin=0.3,
    noise_memory=0.0,
    talk_bias=2.5,
    spotting_loop_weight=3.2,
    # The first release's, with more weight on a find's length. Weights that are fitted on read sentences do worse.
    spotting_confidence=ConfidenceModel(
        (
            {
                "mean_llr": 0.0571,
                "worst_llr": 0.3447,
                "total_llr": -0.3198,
                "audibility": 0.5375,
                "log_seconds": 3.94,
                "constant": -1.2,
            },
        )
    ),
)


def first_release(folder: Path) -> Model:
    """The `en` that training starts from: in `folder`, to which it is copied from the repository's history."""
    arrays = f"arrays-{FIRST_ARRAYS[:16]}.npz"
    for name in ("model.json", arrays):
        if not (folder / name).exists():
            shown = subprocess.run(["git", "show", f"{FIRST_RELEASE}:models/en/{name}"], capture_output=True)
            if shown.returncode:
                raise CarasrError(f"git does not have commit {FIRST_RELEASE}: copy its models/en here", folder)
            atomic_write(folder / name, shown.stdout)
    if hashlib.sha256((folder / arrays).read_bytes()).hexdigest() != FIRST_ARRAYS:
        raise CarasrError(f"this is not the en of commit {FIRST_RELEASE}", folder)
    return load_model(folder)


def simulated_scenes(
    start: Model,
    sources: Sources,
    accented: Sequence[Utterance],
    music: Sequence[Floats],
    wordings: Sequence[Sequence[str]],
    work: Path,
    workers: Workers,
) -> tuple[Scenes, Scenes]:
    """Scenes to train the network on, and scenes with speakers whom it never hears."""
    vocabulary, rng = builtin_vocabulary(start.lexicon), np.random.default_rng(0)
    commands = [vocabulary.sample(rng) for _ in range(3000)]
    texts = synthetic_texts([sentence.text or "" for sentence in sources.sentences], commands, wordings)
    sentences = labelled(sources.sentences, start, work / "sentences", workers)
    sentences |= labelled(accented, start, work / "accented", workers)
    words = labelled(sources.words, start, work / "words", workers)
    synthetic = labelled(synthesise(texts, work / "voices", workers), start, work / "synthetic", workers)
    said = [word for command in (*commands, *wordings[::4]) for word in command]
    favoured = [phones for word in said for way in start.lexicon.pronounce(word)[:2] for phones in way]
    cabin = Cabin(RATE, recordings=list(sources.noises.values()), stock=500)

    def scenes(*, held_out: bool) -> Scenes:
        def part(recordings: dict[Utterance, Recording]) -> list[Recording]:
            return [recording for utterance, recording in recordings.items() if is_held_out(utterance) == held_out]

        speech = SpeechWithWords(
            start.acoustic.tree.topology,
            sentences=part(sentences),
            words=part(words),
            synthetic=list(synthetic.values()),
            favoured=favoured,
        )
        return Scenes(speech, cabin, start.acoustic.tree, default_filters(), Programmes(speech, music))

    return scenes(held_out=False), scenes(held_out=True)


def train(start: Model, scenes: Scenes, work: Path) -> LearnedFrontEnd:
    assert isinstance(start.front_end, LearnedFrontEnd)
    network = with_gaussians(network_from(start.front_end, scenes, scenes.tree.states), start.acoustic.mixtures)
    network.means.requires_grad_(False)
    # The radio and lone words are learned sooner than running speech in loud noise, so the last steps have more.
    later = replace(scenes, sentences=0.75, radio=0.33)
    first = trained(network, lambda n: scenes if n < MORE_SENTENCES_FROM else later, FIRST, 1.5e-3, work / "network.pt")
    replace(start, front_end=first).save(work / "first-stage")
    # That stage forgets some of what the first release knew about loud noise, so the first release teaches it again.
    taught = replace(scenes, sentences=0.68, radio=0.42, teacher=start.front_end)
    second = trained(network, lambda _: taught, SECOND, 9e-4, work / "taught.pt")
    # The first stage is better on lone words in quiet, and the first release on long commands in loud noise.
    return averaged(averaged(second, first, SECOND_SHARE), start.front_end, NEW_SHARE, ("upper", "acoustic_head"))


def averaged(
    new: LearnedFrontEnd, old: LearnedFrontEnd, share: float, only: tuple[str, ...] = ("",)
) -> LearnedFrontEnd:
    """With weights between the two, in the layers whose names start as one of `only` does."""
    (description, arrays), before = new.stored(), old.stored()[1]
    for name in (name for name in before if name.startswith(only)):
        mean = share * arrays[name].astype(np.float32) + (1 - share) * before[name].astype(np.float32)
        arrays[name] = mean.astype(arrays[name].dtype)
    return LearnedFrontEnd.load(description, arrays)


def main() -> None:
    parser = recipe_parser(__doc__, "en")
    parser.add_argument("--accented", type=Path, nargs="+", required=True, help="Common Voice tables, Kaldi folders")
    parser.add_argument("--music", type=Path, required=True, help="a folder of instrumental music")
    parser.add_argument("--wordings", type=Path, required=True, help="SLURP's lm.txt")
    options, workers = parser.parse_args(), Workers(None, progress=report)
    work, sources = options.work / "en", gather(options, workers)
    start, (training, held_out) = first_release(work / "start"), sources.split()
    accented = [utterance for path in options.accented for utterance in read_corpus(path).utterances]
    music, wordings = read_music(options.music), assistant_commands(options.wordings)
    scenes, strangers = simulated_scenes(start, sources, accented, music, wordings, work, workers)
    front_end = train(start, scenes, work)
    endpointer = endpointer_on(front_end, replace(strangers, radio=0), ENDPOINTING)
    gaussians = start.acoustic.mixtures
    log_weights = gaussians.log_weights + BACKGROUND_BIAS * (gaussians.owners == BACKGROUND)
    acoustic = replace(start.acoustic, mixtures=replace(gaussians, log_weights=log_weights))
    model = Model(front_end, endpointer, start.lexicon, acoustic, SEARCH, name="en")
    car = calibrate(in_cars(training, sources.cars, options.work / "in-cars"), model, driver=False, workers=workers).car
    held_out = replace(held_out, sentences=[*held_out.sentences, *(one for one in accented if is_held_out(one))])
    model = with_confidence(
        replace(model, table=car.table),
        [*held_out.sentences, *held_out.words],
        scenes.cabin,
        lowest_snr=0,
        spotting=False,
    )
    model.save(options.output)


if __name__ == "__main__":
    main()
