"""Builds the `classic` model: the papers' system, trained on clean speech, with a table from the training cars."""

from dataclasses import replace
from pathlib import Path

from carasr.endpointing.endpointer import EndpointSettings
from carasr.features.cepstral import CepstralFrontEnd
from carasr.formats.audio import Audio
from carasr.hmm.tying import Topology
from carasr.parallel import Workers
from carasr.recognition.model import Model, SearchSettings
from carasr.training.acoustic import Size
from carasr.training.alignment import align_shard
from carasr.training.cabin.simulator import Cabin
from carasr.training.calibration import calibrate
from carasr.training.endpointer import train_endpointer
from carasr.training.model import fit_acoustic
from carasr.training.prepare import Preparer
from carasr.units import Bools
from data_prep.confidence import logistic_weights, trials
from data_prep.corpora import Sources, gather, recipe_arguments, report
from data_prep.english_lexicon import english_lexicon
from data_prep.noisy import in_cars, labelled_drives, short_sentences

ENDPOINTING = EndpointSettings()
SEARCH = SearchSettings()


def build(sources: Sources, work: Path, workers: Workers) -> Model:
    lexicon, front_end = english_lexicon(work), CepstralFrontEnd.lpc(26)
    training, held_out = sources.split()
    utterances = [*training.sentences, *training.words]
    preparer = Preparer(front_end, lexicon, Topology(len(lexicon.phones), parts=3))
    acoustic, shards, _ = fit_acoustic(utterances, preparer, Size(1000, 4), work / "classic", workers)

    cabin = Cabin(16_000, recordings=sources.cars, stock=100)
    aligned = [found for shard in shards[:6] for found in align_shard(acoustic, shard)]
    speech: list[tuple[Audio, Bools]] = [(utterances[index].read(), contexts > 0) for index, contexts in aligned]
    endpointer = train_endpointer(labelled_drives(speech, front_end, cabin, eventful=0.1), front_end, ENDPOINTING)

    model = Model(front_end, endpointer, lexicon, acoustic, replace(SEARCH, method="plain"), name="classic")
    car = calibrate(in_cars(training, sources.cars, work / "in-cars"), model, workers=workers).car
    model = replace(model, table=car.table, settings=SEARCH)
    outcomes = trials(model, [held_out.words, held_out.words, short_sentences(held_out)], cabin, 1500, lowest_snr=8)
    return replace(model, settings=replace(SEARCH, confidence=logistic_weights(list(outcomes))))


if __name__ == "__main__":
    options, workers = recipe_arguments(__doc__, "classic"), Workers(None, progress=report)
    build(gather(options, workers), options.work, workers).save(options.output)
