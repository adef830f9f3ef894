"""A model: everything that recognition needs, in one folder."""

import hashlib
import math
from dataclasses import asdict, dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from carasr.arrays import nest, section
from carasr.decision.confidence import ConfidenceModel
from carasr.decision.migration import from_format_2
from carasr.endpointing.endpointer import Endpointer
from carasr.endpointing.stream import find_segments
from carasr.errors import CarasrError
from carasr.features.causal import CausalFrontEnd
from carasr.features.cepstral import CepstralFrontEnd
from carasr.features.front_end import FrontEnd
from carasr.features.learned import LearnedFrontEnd
from carasr.formats.audio import Audio
from carasr.formats.paths import AnyPath
from carasr.formats.store import read_folder, write_folder
from carasr.hmm.acoustic import AcousticModel
from carasr.hmm.bias_table import BiasTable
from carasr.hmm.likelihood import METHODS, Method
from carasr.language.lexicon import Lexicon
from carasr.language.lexicons import load_lexicon
from carasr.model.steps import Steps
from carasr.units import Floats, Seconds, Segment

DEFAULT_MODEL = "en"
SHIPPED = ("en", "zh", "classic", "en-2", "zh-1")
#: Each language's, oldest first. A released model stays, since car files are learned for one model's Gaussians.
_GENERATIONS = (("en", "en-2"), ("zh-1", "zh"))
_PACKAGE = Path(__file__).resolve().parent.parent
_FRONT_ENDS = {"cepstral": CepstralFrontEnd.load, "learned": LearnedFrontEnd.load, "causal": CausalFrontEnd.load}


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
class Model:
    front_end: FrontEnd
    endpointer: Endpointer
    lexicon: Lexicon
    acoustic: AcousticModel
    settings: SearchSettings
    steps: Steps = field(default_factory=lambda: Steps.parse(""))
    table: BiasTable | None = None
    name: str = "model"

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
        return self.steps.features(self.front_end, audio, self.find_speech)

    def save(self, folder: AnyPath) -> None:
        description, arrays = {"search": asdict(self.settings)}, nest("acoustic", self.acoustic.arrays())
        for name in ("front_end", "endpointer", "lexicon", "steps"):
            description[name], own = getattr(self, name).stored()
            arrays |= nest(name, own)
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
    description, arrays = read_folder(folder, "model", {2: from_format_2})
    try:
        table = section(arrays, "table")
        model = Model(
            _FRONT_ENDS[description["front_end"]["kind"]](description["front_end"], section(arrays, "front_end")),
            Endpointer.load(description["endpointer"], section(arrays, "endpointer")),
            load_lexicon(description["lexicon"], section(arrays, "lexicon")),
            AcousticModel.load(section(arrays, "acoustic")),
            SearchSettings.load(description["search"]),
            Steps.load(description["steps"], section(arrays, "steps")),
            BiasTable.load(table) if table else None,
            folder.resolve().name,
        )
        _check(model)
    except (AttributeError, KeyError, IndexError, TypeError, ValueError) as error:
        raise CarasrError(f"the model is damaged ({type(error).__name__}: {error})", folder) from error
    return model


def _check(model: Model) -> None:
    """The arrays are hashed, but the description may have been edited, and kernels do not check their bounds."""
    if not np.isfinite(np.hstack([*vars(model.endpointer.settings).values()]).astype(float)).all():
        raise ValueError("a setting is not valid")
    model.acoustic.check(model.front_end.dimensions, len(model.lexicon.phones))
    if model.table:
        model.table.check(model.front_end.dimensions)
