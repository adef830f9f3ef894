"""Calibration: what recordings from a car teach about its driver, its microphone and its noise."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from typing import Unpack

from carasr.errors import CarasrError
from carasr.formats.audio import Audio, Reading
from carasr.formats.corpus import Utterance
from carasr.language.grammar import builtin_vocabulary
from carasr.language.vocabulary import Vocabulary
from carasr.model.acoustics import Acoustics
from carasr.model.car import Car, untried_method
from carasr.model.model import Model
from carasr.parallel import Workers, in_batches
from carasr.settings import DEFAULT_THRESHOLD
from carasr.training.calibration import fleet
from carasr.training.calibration.judge import Judge
from carasr.training.calibration.learner import DRIVER, NOTHING, Estimator, Learner, Parts, TableForm, TablePlan
from carasr.training.calibration.takes import Screener, Take, align, seconds_of_speech, sorted_out
from carasr.training.calibration.transcripts import checked, settled
from carasr.training.calibration.trial import FEWEST_FOR_ONE_FOLD, FEWEST_TAKES, BeforeAndAfter, surer_table, try_out
from carasr.units import Seconds

#: More add nothing, and their features are held in memory. A larger corpus is thinned evenly.
MOST_RECORDINGS = 1000
_BATCH = 40
_LEAST_SPEECH: Seconds = 1
# What must be there before a part is used on trust, with no trial. For the driver, either will do.
_DRIVER_TAKES = 3
_DRIVER_SPEECH: Seconds = 5
_TABLE_SPEECH: Seconds = 15


@dataclass(frozen=True, eq=False)
class Calibration:
    car: Car
    #: In these recordings, without those of a car that was extended.
    speech: Seconds
    #: None if too few recordings had transcripts.
    trial: BeforeAndAfter | None
    #: How many of a driver's takes had no transcript, and how many of those were recognised with confidence.
    untranscribed: int = 0
    recognised: int = 0
    #: The recordings that were left out.
    problems: Sequence[CarasrError] = ()
    #: Whether there was enough speech and noise to tune the network. None if that was not wanted, or cannot be done.
    could_tune: bool | None = None
    #: The table that the trial chose, if it chose among several.
    plan: TablePlan | None = None
    #: Whether the biases by state are one driver's.
    driver: bool = True

    @property
    def in_use(self) -> list[str]:
        """The parts of the car that change what is heard."""
        parts = {
            "the network's tuning to the car": any(self.car.tuning),
            "the driver's voice" if self.driver else "a bias for each state": self.car.state_biases is not None,
            "the bias table": self.car.method == "mclm",
            "the car's background": self.car.background is not None,
        }
        return [name for name, is_used in parts.items() if is_used]

    def report(self) -> list[str]:
        """In plain words, a line for each finding."""
        lines = []
        if self.untranscribed:
            lines.append(f"without a transcript: {self.untranscribed} utterances, of which {self.recognised} were sure")
        if self.could_tune is False:
            least = f"{fleet.LEAST_SPEECH} s of speech, and {fleet.LEAST_NOISE} s of the car's noise around it"
            lines.append(f"too little to tune the network: that takes {least}")
        if self.trial is None:
            fewest = FEWEST_FOR_ONE_FOLD if self.could_tune else FEWEST_TAKES
            lines.append(f"too little to tell what it gains: that takes {fewest} recordings with transcripts")
        else:
            lines += self.trial.report()
        if not self.in_use:
            return [*lines, "in use: nothing, so the model works as it does without a car file"]
        likelihood = f", with the {self.car.method} likelihood" if self.car.method else ""
        if self.plan and self.car.method == "mclm":
            prior = "" if self.plan.prior is None else f", with a prior of {self.plan.prior:g}"
            lines.append(f"the table: {self.plan.form}, by the estimator {self.plan.estimator}{prior}")
        listed = ", ".join(self.in_use).rpartition(", ")
        return [*lines, f"in use: {' and '.join(filter(None, listed[::2]))}{likelihood}"]


def calibrate(
    recordings: Sequence[Utterance | Audio],
    model: Model,
    *,
    vocabulary: Vocabulary | None = None,
    extend: Car | None = None,
    driver: bool = True,
    network: bool = True,
    estimator: Estimator | None = None,
    form: TableForm | None = None,
    workers: Workers | None = None,
    **reading: Unpack[Reading],
) -> Calibration:
    """Learn a car, try it on held-back recordings, and keep what helps.

    Args:
        recordings: Speech in the car. Those that are silent, clipped or unlike their transcripts are left out.
        model: The model that the car will be used with.
        vocabulary: For the trial, and for speech without a transcript. The built-in one serves that by default.
        extend: A car to add these recordings to.
        driver: Whether to learn the biases by state, or only the car.
        network: Whether, without a driver, to tune the network of a model that allows it. Else the table is tried.
        estimator: The table's pairs: each frame with all Gaussians, or with the one that its transcript aligns it to.
        form: A "full" table corrects the variances too; a "compact" one has the means alone, for lambda in [0, 3).
            Held-back recordings choose whichever of the two is None.
        workers: Who runs the front end.
        reading: How files are read, such as which `channel`.
    """
    lacking = []
    if estimator == "aligned":
        cause = "it has no transcript, which the aligned estimator needs"
        lacking = [CarasrError(cause, getattr(one, "audio", None)) for one in recordings if not _has_text(one)]
        recordings = [*filter(_has_text, recordings)]
    batches = in_batches(recordings[:: math.ceil(len(recordings) / MOST_RECORDINGS) or 1], _BATCH)
    outcomes = (workers or Workers()).map(Screener(model, extend, reading), batches, "calibrating")
    takes, problems = sorted_out(chain(lacking, *outcomes))
    return learn(
        takes, Learner(model, estimator, form, extend), vocabulary, driver=driver, network=network, problems=problems
    )


def _has_text(recording: Utterance | Audio) -> bool:
    return isinstance(recording, Utterance) and bool(recording.text)


def learn(
    takes: Sequence[Take],
    learner: Learner,
    vocabulary: Vocabulary | None,
    *,
    driver: bool = True,
    network: bool = True,
    problems: Sequence[CarasrError] = (),
) -> Calibration:
    """As `calibrate`, from takes that have been screened, and the `problems` of those that failed."""
    takes, misfits = sorted_out(checked(settled(takes, learner, driver=driver), learner, vocabulary))
    speech, problems = seconds_of_speech(takes, learner.model), [*problems, *misfits]
    if speech < _LEAST_SPEECH:
        cause = f"the recordings hold {speech:.1f} s of speech, and calibration needs at least {_LEAST_SPEECH} s"
        raise CarasrError(cause + (f" ({problems[0]})" if problems else ""))
    untranscribed = sum(take.text is None for take in takes) if driver else 0
    if untranscribed:
        takes = _self_labelled(takes, learner, vocabulary)
    recognised = sum(take.text is None and take.states is not None for take in takes)
    would_tune = network and not driver and fleet.can_be_tuned(learner.model)
    tunes, plan = would_tune and fleet.is_enough(takes, learner.model), None
    if tunes:
        car, trial = fleet.tuned_car(takes, learner, vocabulary)
    elif verdict := try_out(takes, learner, vocabulary, driver=driver):
        car, trial = learner.car(takes, verdict.parts) if verdict.parts else None, verdict.trial
        plan = verdict.parts.plan if verdict.parts else None
    else:
        car, trial = _on_trust(takes, learner, vocabulary, driver=driver), None
    # A new car stores its statistics though it uses none: with more recordings they may come to help.
    car = car or learner.earlier or learner.car(takes, NOTHING)
    return Calibration(
        car, speech, trial, untranscribed, recognised, problems, tunes if would_tune else None, plan, driver
    )


def _on_trust(takes: Sequence[Take], learner: Learner, vocabulary: Vocabulary | None, *, driver: bool) -> Car:
    """With no trial: the parts that help nearly every driver who has said this much."""
    if learner.earlier and learner.earlier.state_biases is not None:
        return learner.car(takes, Parts(driver, learner.earlier.method))
    aligned = [take for take in takes if take.states is not None]
    if driver and (len(aligned) >= _DRIVER_TAKES or seconds_of_speech(aligned, learner.model) >= _DRIVER_SPEECH):
        return learner.car(takes, DRIVER)
    if learner.earlier:
        return learner.car(takes, Parts(False, learner.earlier.method))
    car, model = learner.car(takes, NOTHING), learner.model
    if model.settings.method == "mclm":  # In a usual car the model's own table is the better one.
        parts = surer_table(takes, learner, vocabulary) if (vocabulary := _or_builtin(vocabulary, model)) else None
        return learner.car(takes, parts) if parts else car
    return replace(car, method=untried_method(model, car.table)) if car.speech >= _TABLE_SPEECH else car


def _or_builtin(vocabulary: Vocabulary | None, model: Model) -> Vocabulary | None:
    with suppress(CarasrError):
        return vocabulary or builtin_vocabulary(model.lexicon)
    return None


def _self_labelled(takes: Sequence[Take], learner: Learner, vocabulary: Vocabulary | None) -> list[Take]:
    """Those without a transcript get states where they are recognised with confidence. Their text stays unknown.

    There is one round only: in a second, a mistake of the first would confirm itself.
    """
    if not (vocabulary := _or_builtin(vocabulary, learner.model)):
        return list(takes)
    takes, acoustics = list(takes), Acoustics(learner.model, None, learner.earlier)
    waiting = [index for index, take in enumerate(takes) if take.states is None]
    guesses = Judge(learner.model, vocabulary).guesses([takes[index] for index in waiting], learner.earlier)
    for index, guess in zip(waiting, guesses, strict=True):
        if guess and guess.confidence >= DEFAULT_THRESHOLD:
            with suppress(CarasrError):
                takes[index] = replace(align(takes[index], guess.text, acoustics), text=None)
    return takes
