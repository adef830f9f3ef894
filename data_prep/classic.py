"""Builds the `classic` model: the papers' system, trained on clean speech, with a table from the training cars."""

from dataclasses import replace
from pathlib import Path

from carasr.endpointing.endpointer import EndpointSettings
from carasr.features.cepstral import CepstralFrontEnd
from carasr.features.learned import RATE
from carasr.hmm.acoustic import AcousticModel
from carasr.hmm.graph import BACKGROUND
from carasr.hmm.likelihood import make_scorer
from carasr.hmm.tying import Topology
from carasr.language.compile import compile_words
from carasr.language.lexicon import Lexicon
from carasr.language.word_graph import WordGraph
from carasr.model.model import Model, SearchSettings
from carasr.parallel import Workers
from carasr.training.acoustic import AcousticTrainer, Size
from carasr.training.alignment import align
from carasr.training.cabin.simulator import Cabin
from carasr.training.calibration import calibrate
from carasr.training.decision import with_confidence
from carasr.training.endpointer import Labelled, train_endpointer
from carasr.training.prepare import Preparer
from data_prep.corpora import Sources, gather, recipe_parser, report
from data_prep.english_lexicon import english_lexicon
from data_prep.noisy import in_cars, labelled_drives, short_sentences

ENDPOINTING = EndpointSettings(scale=0.3, speech_bias=0.3, shortest_speech=0.12, start_margin=0.0, end_margin=0.02)
SEARCH = SearchSettings(method="mclm", prior=40.0, beam=14.0)


def endpoint_examples(sources: Sources, lexicon: Lexicon, acoustic: AcousticModel) -> list[Labelled]:
    """Speech in simulated cars, which is model-labelled: by the alignment of the clean recordings."""
    front_end, scorer, speech = CepstralFrontEnd.lpc(26), make_scorer(acoustic.mixtures), []
    for utterance in [*sources.words[::20], *short_sentences(sources)[::4]]:
        audio = utterance.read()
        graph = compile_words(WordGraph.chain(lexicon.tokens(utterance.text or "")), lexicon, acoustic.tree).graph
        if (nodes := align(acoustic, scorer, graph, front_end.frames(audio).acoustic)) is not None:
            speech.append((audio, graph.states[nodes] != BACKGROUND))
    return list(labelled_drives(speech, front_end, Cabin(RATE, recordings=sources.cars), eventful=0.1))


def build(sources: Sources, work: Path, workers: Workers) -> Model:
    lexicon, front_end = english_lexicon(work), CepstralFrontEnd.lpc(26)
    training, held_out = sources.split()
    utterances = [*training.sentences, *training.words]
    preparer = Preparer(front_end, lexicon, Topology(len(lexicon.phones), states_per_phone=3))
    shards, _ = preparer.write_shards(utterances, work / "classic", workers)
    acoustic = AcousticTrainer(lexicon, preparer.topology, front_end.frame_rate, workers).train(shards, Size(1000, 4))
    endpointer = train_endpointer(endpoint_examples(training, lexicon, acoustic), front_end, ENDPOINTING)
    model = Model(front_end, endpointer, lexicon, acoustic, replace(SEARCH, method="plain"), name="classic")
    car = calibrate(
        in_cars(training, sources.cars, work / "in-cars"),
        model,
        driver=False,
        estimator="aligned",
        form="full",
        workers=workers,
    ).car
    model = replace(model, table=car.table, settings=SEARCH)
    return with_confidence(
        model, [*held_out.sentences, *held_out.words], Cabin(RATE, recordings=sources.cars), lowest_snr=8
    )


if __name__ == "__main__":
    options, workers = recipe_parser(__doc__, "classic").parse_args(), Workers(None, progress=report)
    build(gather(options, workers), options.work, workers).save(options.output)
