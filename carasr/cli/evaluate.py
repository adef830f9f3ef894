"""carasr evaluate"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from carasr.channels.wiring import Wiring, parse_seats
from carasr.cli import options, systems
from carasr.cli.console import left_out, print_json, print_table, printable, warn, working
from carasr.cli.endpoints import DETECTOR_HELP
from carasr.cli.mix import (
    NOISE_HELP,
    Manifest,
    MoreNoise,
    Pad,
    Radio,
    RadioLevel,
    Seed,
    corpus_files,
    noise_note,
    read_noise,
)
from carasr.cli.outputs import Outputs
from carasr.errors import CarasrError, check_choice
from carasr.evaluation import export, references
from carasr.evaluation.answer_key import AnswerKey, stated_meaning
from carasr.evaluation.bench import Bench
from carasr.evaluation.label_source import LabelSource
from carasr.evaluation.noise import check_snr
from carasr.evaluation.report import check_reporting, report_html
from carasr.evaluation.summary import column_values
from carasr.formats.contacts import split_choice
from carasr.formats.corpus import Corpus, Utterance, read_corpus
from carasr.formats.labels import find_labels
from carasr.hmm.likelihood import METHODS
from carasr.model.model import DEFAULT_MODEL, SHIPPED
from carasr.settings import Settings, named_model

_Detectors = Annotated[list[str] | None, Option("--detector", metavar="NAME", help=f"{DETECTOR_HELP} Repeatable.")]
_Methods = Annotated[list[str] | None, Option("--method", metavar="NAME", help=f"{', '.join(METHODS)}. Repeatable.")]
_Models = Annotated[
    list[str] | None,
    Option("--model", metavar="NAME_OR_FOLDER", help=f"{', '.join(SHIPPED)}, or a folder. Repeatable."),
]
_Cars = Annotated[
    list[str] | None,
    Option("--car", metavar="[SEAT=]FILE", help=f"A car file, or {systems.NO_CAR}, or one for each seat. Repeatable."),
]
_Labels = Annotated[list[Path] | None, Option(metavar="FOLDER", help="Another tool's label files. Repeatable.")]


@options.with_settings(without=("method", "model", "car"))
def evaluate(
    manifest: Manifest,
    more_noise: MoreNoise = None,
    *,
    detectors: _Detectors = None,
    labels: _Labels = None,
    collar: Annotated[float, Option(min=0, metavar="SECONDS", help="Unscored on each side of a manual endpoint.")] = 0,
    tier: options.Tier = None,
    settings: Settings,
    models: _Models = None,
    cars: _Cars = None,
    methods: _Methods = None,
    noise: Annotated[list[Path] | None, Option(metavar="FILE", help=NOISE_HELP)] = None,
    snr: Annotated[list[float] | None, Option(metavar="DB", help="Also score in noise. Repeatable.")] = None,
    radio: Radio = None,
    radio_level: RadioLevel = None,
    pad: Pad = 0,
    seed: Seed = 0,
    by: Annotated[list[str] | None, Option(metavar="COLUMN", help="Split by a manifest column. Repeatable.")] = None,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Write a report with charts and sound.")] = None,
    csv: Annotated[Path | None, Option(metavar="FILE.csv", help="Write every figure.")] = None,
    details: Annotated[Path | None, Option(metavar="FILE.csv", help="Write each recording's answers.")] = None,
    force: options.Force = False,
    channel: options.Channel = None,
    reference_channel: options.ReferenceChannels = None,
    seat: options.Seats = None,
    allow_cut_off: options.AllowCutOff = False,
    rate: options.RawRate = None,
    as_json: options.AsJson = False,
    jobs: options.Jobs = None,
    dask: options.Dask = None,
) -> None:
    """Score endpoints and commands against a corpus's manual endpoints, transcripts, slots, intents and values."""
    snrs, methods, by, labels = list(dict.fromkeys(snr or ())), methods or [], by or [], labels or []
    models = list(dict.fromkeys(models or [DEFAULT_MODEL]))
    _check_choices(methods, snrs, has_noise=bool(noise), needs_noise=bool(pad or seed or more_noise) and not radio)
    if radio and labels:
        raise CarasrError("--labels were made without the radio, so they cannot be scored with --radio")
    seats = parse_seats(seat)
    Wiring(channel, reference_channel, seats)  # a clash would otherwise be reported for each recording
    if seats and (snrs or radio):
        raise CarasrError("--snr and --radio do not go with --seat: make the corpus with carasr mix --microphones")
    if report:
        check_reporting()
    corpus = _with_references(read_corpus(manifest, tier=tier, besides=labels))
    utterances = corpus.utterances
    for column in by:
        column_values(utterances, column)

    # What the options ask for is scored. So is what the corpus has references for, unless they ask only for endpoints.
    asked = bool(methods or cars) or settings != Settings()
    has_endpoints, has_commands = any(u.segments is not None for u in utterances), any(map(_names_command, utterances))
    if not detectors and not labels and (has_endpoints or not (asked or has_commands)):
        detectors = ["hmm"]
    elif (detectors or labels) and not asked:
        has_commands = False
    if (detectors or labels) and not has_endpoints:
        warn(f"{manifest} has no manual endpoints, so the figures only say how much speech was found")
    pairs, loaded, key = systems.pairings(models, cars or ()), [], None
    if asked or has_commands:
        listening = systems.with_vocabulary(replace(settings, model=models[0]), utterances, manifest)
        loaded = [replace(listening, model=pair.model, car=pair.car).loaded() for pair in pairs]
        _note_other_speech(utterances, key := systems.answer_key(loaded[0]))
    recognizers = dict(systems.recognizers_of(loaded, pairs, methods)) if loaded else {}
    if seats:
        wired = {"seats": seats, "reference_channel": reference_channel}
        recognizers = {name: partial(recognize, **wired) for name, recognize in recognizers.items()}
    finders = systems.detectors_of(detectors or (), models)
    sources = {
        f"{folder}/" if str(folder) in finders else str(folder): LabelSource(folder, utterances, tier)
        for folder in labels
    }
    mixer = (
        read_noise(noise, more_noise, radio, radio_level, pad, seed)
        if snrs or radio or radio_level is not None
        else None
    )
    bench = Bench(
        finders,
        recognizers,
        mixer,
        [None, *sorted(snrs, reverse=True)],
        collar,
        channel,
        rate,
        reference_channel,
        allow_cut_off,
        seats,
    )
    inputs = [*_files_of(settings), *corpus_files(manifest), *(mixer.files + mixer.radio if mixer else ())]
    inputs += [file for pair in pairs for file in pair.car_files]
    inputs += [file for source in sources.values() for file in source.files.values()]
    outputs = _checked_outputs([path for path in (report, csv, details) if path], inputs, utterances, force=force)

    with working(jobs, dask) as workers:
        evaluation = bench.run(utterances, key=key, labels=sources, workers=workers)
    evaluation.problems[:0] = corpus.problems
    left_out(evaluation.problems)
    if not evaluation.trials:
        raise CarasrError("none of its recordings could be scored", manifest)
    scores = export.Totals.of(evaluation, by)
    read, doubts = list(references.describe(evaluation, sources)), list(references.doubts(evaluation, sources))
    for line in [*read, *doubts] if as_json else doubts:
        warn(line)
    if as_json:
        print_json(
            {"corpus": str(manifest)}
            | ({"radio_level": mixer.radio_level} if mixer and radio else {})
            | export.as_json(scores)
        )
    else:
        _print_tables(manifest, scores, noise_note(mixer, has_snr=bool(snrs)), read)
    if csv:
        outputs.write(csv, export.scores_csv(scores))
    if details:
        outputs.write(details, export.trials_csv(evaluation))
    if report:
        # A car file may have chosen another generation of its model.
        ran = zip(loaded, pairs, strict=False)
        used = [named_model(one).name if pair.model in SHIPPED else pair.model for one, pair in ran]
        shown = _described(settings, used or (models if "hmm" in (detectors or ()) else ()), pairs)
        threshold = None if settings.single else settings.thresholds.default
        outputs.write(report, report_html(bench, scores, str(manifest), shown, threshold, read, doubts))


def _files_of(settings: Settings) -> list[Path]:
    given = [*vars(settings).values()]
    given += [file for files in given if isinstance(files, Mapping) for file in files.values()]
    given += [file for files in given if isinstance(files, tuple) for file in files]
    return [Path(split_choice(value)[0]) for value in given if isinstance(value, Path)]


def _described(settings: Settings, models: Sequence[str], pairs: Sequence[systems.Pairing]) -> dict[str, str]:
    modes = {"single": settings.single, "spot": settings.spot, "one pass": settings.one_pass}
    grammars = settings.grammar if isinstance(settings.grammar, tuple) else [settings.grammar]
    shown = {
        "Model": models,
        "Vocabulary": [settings.commands, *grammars],
        "Car": [pair.car_name for pair in pairs],
        "Mode": [mode for mode, on in modes.items() if on],
        "Wake phrase": settings.wake_phrases,
    }
    joined = {name: ", ".join(dict.fromkeys(map(str, filter(None, parts)))) for name, parts in shown.items()}
    return {name: text for name, text in joined.items() if text}


def _check_choices(methods: Sequence[str], snrs: Sequence[float], *, has_noise: bool, needs_noise: bool) -> None:
    for method in methods:
        check_choice("method", method, METHODS)
    if has_noise and not snrs:
        raise CarasrError("--noise needs --snr")
    if needs_noise and not snrs:
        raise CarasrError("evaluate takes one corpus, and --pad and --seed only with --snr or --radio")
    for snr in snrs:
        check_snr(snr)


def _checked_outputs(paths: list[Path], files: list[Path], utterances: Sequence[Utterance], *, force: bool) -> Outputs:
    if len({path.resolve() for path in paths}) < len(paths):
        raise CarasrError("--report, --csv and --details each need a file of their own")
    recordings = [utterance.audio for utterance in utterances]
    labels = [utterance.labelling.file for utterance in utterances if utterance.labelling]
    beside = [find_labels(audio) for audio in recordings if any(path.name.startswith(audio.stem) for path in paths)]
    outputs = Outputs("evaluate", [*files, *recordings, *labels, *filter(None, beside)], force=force)
    for path in paths:
        outputs.check(path)
    return outputs


def _names_command(utterance: Utterance) -> bool:
    return utterance.text is not None or utterance.slots is not None or stated_meaning(utterance) != (None, None)


def _with_references(corpus: Corpus) -> Corpus:
    """Without the recordings that have nothing to be scored against, unless none has."""
    readable, problems = [], list(corpus.problems)
    for utterance in corpus.utterances:
        try:
            stated_meaning(utterance)
        except CarasrError as error:
            problems.append(error)
        else:
            readable.append(utterance)
    corpus, referenced = Corpus(readable, problems.copy()), []
    for utterance in readable:
        if _names_command(utterance) or utterance.segments is not None:
            referenced.append(utterance)
        else:
            cause = "has no text, slots or endpoints to be scored against"
            problems.append(CarasrError("is not in the UEM" if utterance.scored == () else cause, utterance.audio))
    return Corpus(referenced, problems) if referenced else corpus


def _note_other_speech(utterances: Sequence[Utterance], key: AnswerKey) -> None:
    """A misspelt transcript would otherwise turn into a false accept unseen."""
    if others := [utterance.text for utterance in utterances if utterance.text and not key.expected(utterance).words]:
        example = others[0][:60]
        warn(f"{len(others)} transcripts, such as {example!r}, are not in the vocabulary and should give no command")


def _print_tables(manifest: Path, scores: export.Totals, note: str, read: Sequence[str]) -> None:
    evaluation = scores.evaluation
    print(printable(f"{manifest}: {evaluation.scored} scored, {len(evaluation.problems)} left out{note}"))
    for line in read:
        print(printable(line))
    for table, names in export.text_tables(scores):
        print()
        print_table(table, names)
