"""A model: everything that recognition needs, in one folder."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from carasr.arrays import nest, section
from carasr.decision.confidence import ConfidenceModel
from carasr.endpointing.endpointer import Endpointer
from carasr.endpointing.stream import find_segments
from carasr.errors import CarasrError, warn
from carasr.features.causal import CausalFrontEnd
from carasr.features.cepstral import CepstralFrontEnd
from carasr.features.ear import Ear
from carasr.features.ear.hub import EncoderMissingError, load_encoder
from carasr.features.framing import resample
from carasr.features.front_end import FrontEnd
from carasr.formats.audio import Audio
from carasr.formats.paths import AnyPath
from carasr.formats.store import read_folder, write_folder
from carasr.hmm.acoustic import AcousticModel
from carasr.hmm.bias_table import BiasTable
from carasr.hmm.likelihood import METHODS, Method
from carasr.language.lexicon import Lexicon
from carasr.language.lexicons import load_lexicon
from carasr.model.steps import Steps
from carasr.released.confidence import MIGRATIONS
from carasr.released.hindsight import HindsightFrontEnd
from carasr.units import Arrays, Floats, Seconds, Segment

DEFAULT_MODEL = "en"
SHIPPED = ("en", "zh", "en-large", "zh-large", "classic", "en-1", "en-2", "zh-1", "zh-2")
#: Each language's, oldest first. A released model stays, since car files are learned for one model's Gaussians.
_GENERATIONS = (("en-1", "en-2", "en", "en-large"), ("zh-1", "zh-2", "zh", "zh-large"))
_PACKAGE = Path(__file__).resolve().parent.parent
_FRONT_ENDS = {"cepstral": CepstralFrontEnd.load, "learned": HindsightFrontEnd.load, "causal": CausalFrontEnd.load}
#: How each is read. A model leaves out those that it shares with the shipped one that is its first pass.
_PARTS: dict[str, Callable[[dict[str, Any], Arrays], Any]] = {
    "front_end": lambda description, arrays: _FRONT_ENDS[description["kind"]](description, arrays),
    "endpointer": Endpointer.load,
    "lexicon": load_lexicon,
    "steps": Steps.load,
    "ear": Ear.load,
}


@dataclass(frozen=True)
class SearchSettings:
    """Scores are log-likelihoods times `scale`. Costs and beams are in those units."""

    method: Method = "plain"
    #: The precision of the prior that pulls the equalization factor toward 1.
    prior: float = 0.0
    scale: float = 0.1
    beam: float = 25.0
    word_cost: float = 2.0
    #: The weight of the state-to-state probabilities in the phone loop.
    loop_weight: float = 0.5
    #: How much noise on each side of a segment pass 2 hears.
    margin: Seconds = 0.2
    #: How much of the noise before a segment its background is learned from. With 0 the trained background is kept.
    noise_memory: Seconds = 2.0
    #: Added to the background's log-likelihood while other talk goes on, so that less of it is taken for words.
    talk_bias: float = 0.0
    #: Paths overlap in most frames, so their scores overstate how far apart they are.
    posterior_scale: float = 0.8
    #: A command may go on after a pause if that scores within this of its being over.
    going_on_margin: float = 3.0
    #: What it costs to take speech for no command, in all and for each second; and for a command of its own.
    ignoring_cost: float = 4.0
    ignoring_cost_a_second: float = 40.0
    splitting_cost: float = 15.0
    #: What these cost on top of `word_cost`. A decoy is a number that the vocabulary lacks.
    polite_cost: float = 6.0
    filler_cost: float = 3.0
    conjunction_cost: float = 8.0
    negation_cost: float = 5.0
    decoy_cost: float = 2.0
    editing_cost: float = 6.0
    wildcard_cost: float = 14.0
    confidence: ConfidenceModel = field(default_factory=ConfidenceModel)
    #: The same for spotting, where words are quick and blurred, and the loop must be held back more.
    spotting_loop_weight: float = 1.0
    #: How badly a spotted negation may fit, in each frame.
    negation_mismatch: float = 1.0
    spotting_confidence: ConfidenceModel = field(default_factory=ConfidenceModel)

    @property
    def later_negation_cost(self) -> float:
        """After a command, where it also stands for the conjunction."""
        return 2 * self.negation_cost

    @property
    def learns_background(self) -> bool:
        return bool(self.noise_memory)

    @classmethod
    def load(cls, description: dict[str, Any]) -> "SearchSettings":
        """A setting that is not valid is a `ValueError` or a `TypeError`."""
        numbers = dict(description)
        method = numbers.pop("method", cls.method)
        names = ("confidence", "spotting_confidence")
        weights: dict[str, Any] = {name: ConfidenceModel.load(numbers.pop(name)) for name in names}
        if not all(map(math.isfinite, numbers.values())) or method not in METHODS:
            raise ValueError("a setting is not valid")
        return cls(method, **numbers, **weights)


@dataclass(frozen=True, eq=False)
class FirstPass:
    """What searches the small network's own features in a model with an ear. Its tree is the second pass's."""

    acoustic: AcousticModel
    settings: SearchSettings
    #: The shipped model whose network this is. It serves alone where the encoder cannot be had.
    small: str | None = None


@dataclass(frozen=True, eq=False)
class Model:
    """With an `ear`, the front end and the endpointer are the first pass's, and the rest is the second pass's."""

    front_end: FrontEnd
    endpointer: Endpointer
    lexicon: Lexicon
    acoustic: AcousticModel
    settings: SearchSettings
    steps: Steps = field(default_factory=lambda: Steps.parse(""))
    table: BiasTable | None = None
    name: str = "model"
    ear: Ear | None = None
    first_pass: FirstPass | None = None

    @property
    def dimensions(self) -> int:
        """Of the features that its Gaussians see."""
        return (self.ear or self.front_end).dimensions

    @cached_property
    def proposer(self) -> "Model":
        """The first pass as a model with no ear. The same graphs serve both."""
        if not (own := self.first_pass):
            return self
        return Model(self.front_end, self.endpointer, self.lexicon, own.acoustic, own.settings, name=self.name)

    @cached_property
    def fingerprint(self) -> str:
        """Names the Gaussians, which are what a bias table is learned for."""
        return hashlib.sha256(self.acoustic.mixtures.means.astype("<f4").tobytes()).hexdigest()[:16]

    def with_lexicon(self, path: AnyPath | None) -> "Model":
        """With the pronunciations of a user's file, if there is one, in place of its own."""
        return replace(self, lexicon=self.lexicon.with_overrides(path)) if path else self

    def find_speech(self, audio: Audio) -> list[Segment]:
        return find_segments(self.endpointer, self.front_end, [audio.samples], audio.rate)

    def features(self, audio: Audio) -> Floats:
        """One utterance as the Gaussians see it."""
        features = self.steps.features(self.front_end, audio, self.find_speech)
        if not self.ear:
            return features
        return self.ear.features(resample(audio.samples, audio.rate, self.front_end.rate), features)

    def able_to_hear(self) -> "Model":
        """With its encoder loaded; or if that cannot be had, the small shipped model that it stands on."""
        try:
            if self.ear:
                load_encoder(self.ear.encoder)
        except EncoderMissingError as error:
            if not (small := self.first_pass and self.first_pass.small):
                raise
            cause = f"using the less accurate model {small} for {self.name}, since {error.cause}"
            warn(CarasrError(cause, error.source))
            return replace(_shipped(small), lexicon=self.lexicon)
        return self

    def save(self, folder: AnyPath) -> None:
        description: dict[str, Any] = {"search": asdict(self.settings)}
        arrays, parts = nest("acoustic", self.acoustic.arrays()), {name: getattr(self, name) for name in _PARTS}
        if own := self.first_pass:
            description["first_pass"] = {"search": asdict(own.settings), "small": own.small}
            arrays |= nest("first_pass", own.acoustic.arrays())
        for name, part in parts.items():
            if part is not None and not (own and own.small and part is getattr(_shipped(own.small), name)):
                description[name], more = part.stored()
                arrays |= nest(name, more)
        write_folder(folder, "model", description, arrays | (nest("table", self.table.arrays()) if self.table else {}))


def load_model(model: AnyPath | Model = DEFAULT_MODEL) -> Model:
    """A model that several recognizers can share.

    Args:
        model: The name of a shipped model, or the folder of any.

    Example:
        >>> classic = load_model("classic")
        >>> Recognizer(["call home"], model=classic).recognize("drive.flac")[0].text
        'call home'
    """
    if isinstance(model, Model):
        return model
    if model in SHIPPED:
        return _shipped(str(model))
    if not Path(model).exists():
        raise CarasrError(f"no such model: give a model's folder, or one of {', '.join(SHIPPED)}", model)
    return _read(Path(model))


def generations(model: Model) -> list[Model]:
    """Of a shipped model, oldest first, and with the pronunciations of this one. Empty for any other."""
    names = next((names for names in _GENERATIONS if model.name in names), ())
    if not names or model.fingerprint != _shipped(model.name).fingerprint:
        return []
    return [replace(_shipped(name), lexicon=model.lexicon) for name in names]


@cache
def _shipped(name: str) -> Model:
    # A wheel has the models inside the package, and a checkout has them beside it.
    return _read((_PACKAGE if (_PACKAGE / "models").is_dir() else _PACKAGE.parent) / "models" / name)


def _read(folder: Path) -> Model:
    description, arrays = read_folder(folder, "model", MIGRATIONS)
    try:
        table, first_pass = section(arrays, "table"), None
        parts = {n: load(description[n], section(arrays, n)) for n, load in _PARTS.items() if n in description}
        if own := description.get("first_pass"):
            acoustic = AcousticModel.load(section(arrays, "first_pass"))
            first_pass = FirstPass(acoustic, SearchSettings.load(own["search"]), own["small"])
            if first_pass.small:
                if first_pass.small not in SHIPPED:
                    raise ValueError(f"no shipped model is named {first_pass.small}")
                parts = {name: getattr(_shipped(first_pass.small), name) for name in _PARTS} | parts
        model = Model(
            acoustic=AcousticModel.load(section(arrays, "acoustic")),
            settings=SearchSettings.load(description["search"]),
            table=BiasTable.load(table) if table else None,
            name=folder.resolve().name,
            first_pass=first_pass,
            **parts,
        )
        _check(model)
    except (AttributeError, KeyError, IndexError, TypeError, ValueError) as error:
        raise CarasrError(f"the model is damaged ({type(error).__name__}: {error})", folder) from error
    return model


def _check(model: Model) -> None:
    """The arrays are hashed, but the description may have been edited, and kernels do not check their bounds."""
    if not np.isfinite(np.hstack([*vars(model.endpointer.settings).values()]).astype(float)).all():
        raise ValueError("a setting is not valid")
    model.acoustic.check(model.dimensions, len(model.lexicon.phones))
    if model.table:
        model.table.check(model.dimensions)
    if model.ear:
        model.ear.check(model.front_end.dimensions)
    if model.ear or model.first_pass:
        model.proposer.acoustic.check(model.front_end.dimensions, len(model.lexicon.phones))
        if not (model.ear and model.first_pass) or model.proposer.acoustic.tree.states != model.acoustic.tree.states:
            raise ValueError("the two passes do not fit each other")
