"""Fits the confidence of a built model again, on the speakers who were held out of its training."""

from functools import partial
from pathlib import Path

from carasr.formats.corpus import Utterance, read_corpus
from carasr.model.model import load_model
from carasr.training.cabin.simulator import Cabin
from carasr.training.decision import lowest_snr_of, with_confidence
from carasr.training.decision.fitting import COMMANDS, OF_RIVALS, PRIORS, fit
from data_prep.corpora import is_held_out, read_noises, recipe_parser

#: No real Mandarin word that was said alone is among its trials, and such words fit worse than those that are.
OWN_PRIORS = {"zh-1": {"among many": 45.0}}


def strangers(corpora: list[Path], development: Path | None) -> list[Utterance]:
    """The held-out speakers of the corpora, and the development voices' fluent speech."""
    recorded = (one for path in corpora for one in read_corpus(path).utterances if is_held_out(one))
    spoken = read_corpus(development).utterances if development else []
    fluent = (one for one in spoken if one.columns["kind"] not in ("correction", "withdrawal"))
    return [one for one in (*recorded, *fluent) if one.audio.exists()]


def main() -> None:
    parser = recipe_parser(__doc__, "en")
    parser.add_argument("corpora", type=Path, nargs="+", help="those that the model in --output learned from")
    parser.add_argument("--development", type=Path, help="the manifest of data_prep.development.spoken")
    parser.add_argument("--keep", type=int, default=0, help="hold so many of its factors nearly as they are")
    options = parser.parse_args()
    model = load_model(options.output)
    cabin = Cabin(model.front_end.rate, recordings=[*read_noises(options).values()], stock=100)
    utterances, kept = (
        strangers(options.corpora, options.development),
        model.settings.confidence.factors[: options.keep],
    )
    priors = PRIORS | OWN_PRIORS.get(model.name, {})
    fitter = partial(fit, start=[*kept, *OF_RIVALS] if kept else COMMANDS, firm=len(kept), priors=priors)
    fitted = with_confidence(model, utterances, cabin, lowest_snr=lowest_snr_of(model), spotting=False, fitter=fitter)
    fitted.save(options.output)


if __name__ == "__main__":
    main()
