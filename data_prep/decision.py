"""Fits a built model's decision, on the speakers who were held out of its training."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import joblib
import numpy as np

from carasr.formats.corpus import Utterance, read_corpus
from carasr.model.model import Model, load_model
from carasr.settings import DEFAULT_THRESHOLD
from carasr.training.cabin.simulator import Cabin
from carasr.training.decision import PHRASES, drawn_trials, fitted_to, lowest_snr_of
from carasr.training.decision.fitting import COMMANDS, PRIORS, fit
from carasr.training.decision.trials import Trial
from data_prep.corpora import is_held_out, read_noises, recipe_parser

#: How much each kind of trial counts, where a language departs from `PRIORS`.
OWN_PRIORS: dict[str | None, dict[str, float]] = {}
_NOISES = 100


def fitted(
    model: Model, strangers: Sequence[Utterance], cabin: Cabin, *, phrases: int = PHRASES, work: Path | None = None
) -> Model:
    """`work` keeps the trials, so that other priors take only seconds.

    The `cabin` must be a plain one: a rough one's lost packets would teach the decision that damage is harmless.
    """
    kept = work and work / f"trials-{model.fingerprint}-{phrases}.joblib"
    if kept and kept.exists():
        commands, keywords = joblib.load(kept)
    else:
        commands, keywords = drawn_trials(model, strangers, cabin, phrases, lowest_snr_of(model), spotting=True)
        if kept:
            kept.parent.mkdir(parents=True, exist_ok=True)
            joblib.dump((commands, keywords), kept)
    priors = PRIORS | OWN_PRIORS.get(model.lexicon.language, {})
    model = fitted_to(model, commands, keywords, partial(fit, start=COMMANDS, priors=priors))
    print(*accepted(model, commands), sep="\n", flush=True)
    return model


def accepted(model: Model, trials: Sequence[Trial]) -> Iterator[str]:
    """For each kind of trial, the share that would run, in each condition."""
    runs: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for trial in trials:
        match = model.settings.confidence.match(trial.evidence)[list(trial.matters)].min(initial=1)
        runs[f"{trial.kind}, {'right' if trial.right else 'wrong'}"][trial.condition].append(
            match * trial.posterior >= DEFAULT_THRESHOLD
        )
    for kind, own in sorted(runs.items()):
        shares = (f"{name} {100 * np.mean(ran):3.0f}% of {len(ran):<4}" for name, ran in sorted(own.items()))
        yield f"{kind:<24}{'  '.join(shares)}"


def held_out(corpora: list[Path], development: Path | None) -> list[Utterance]:
    """The held-out speakers of the corpora, and the development voices' fluent speech."""
    recorded = (one for path in corpora for one in read_corpus(path).utterances if is_held_out(one))
    spoken = read_corpus(development).utterances if development else []
    fluent = (one for one in spoken if one.columns["kind"] not in ("correction", "withdrawal"))
    return [one for one in (*recorded, *fluent) if one.audio.exists()]


def main() -> None:
    parser = recipe_parser(__doc__, "en")
    parser.add_argument("model", help="the one to fit, which is saved to --output")
    parser.add_argument("corpora", type=Path, nargs="+", help="those that it learned from")
    parser.add_argument("--development", type=Path, help="the manifest of data_prep.development.spoken")
    parser.add_argument("--phrases", type=int, default=PHRASES, help="how many to try")
    options = parser.parse_args()
    model, strangers = load_model(options.model), held_out(options.corpora, options.development)
    cabin = Cabin(model.front_end.rate, recordings=[*read_noises(options).values()], stock=_NOISES)
    fitted(model, strangers, cabin, phrases=options.phrases, work=options.work).save(options.output)


if __name__ == "__main__":
    main()
