"""A model: everything that recognition needs, in one folder."""

import hashlib
from dataclasses import asdict, dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from carasr.arrays import nest, section
from carasr.endpointing.endpointer import Endpointer
from carasr.endpointing.stream import find_segments
from carasr.errors import CarasrError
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
from carasr.recognition.confidence import Evidence
from carasr.recognition.steps import Steps
from carasr.units import Floats, Seconds, Segment

DEFAULT_MODEL = "en"
SHIPPED = ("en", "classic")
_PACKAGE = Path(__file__).resolve().parent.parent
_FRONT_ENDS = {"cepstral": CepstralFrontEnd.load, "learned": LearnedFrontEnd.load}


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
    #: The weights of `Evidence`, and then a constant, in the log-odds that a command is right.
    confidence: tuple[float, ...] = ()
    #: The same two for spotting, where words are quick and blurred, and the loop must be held back more.
    spotting_loop_weight: float = 1.0
    spotting_confidence: tuple[float, ...] = ()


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

    def default_method(self, *, in_car: bool) -> Method:
        """Only `mclm` uses a car's bias table."""
        return "mclm" if in_car else self.settings.method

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
    """A shipped model by its name, or any model by its folder."""
    if isinstance(model, Model):
        return model
    if model in SHIPPED:
        return _shipped(str(model))
    if not Path(model).exists():
        raise CarasrError(f"no such model: give a model's folder, or one of {', '.join(SHIPPED)}", model)
    return _read(Path(model))


@cache
def _shipped(name: str) -> Model:
    # A wheel has the models inside the package, and a checkout has them beside it.
    return _read((_PACKAGE if (_PACKAGE / "models").is_dir() else _PACKAGE.parent) / "models" / name)


def _read(folder: Path) -> Model:
    description, arrays = read_folder(folder, "model")
    try:
        search: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value for name, value in description["search"].items()
        }
        table = section(arrays, "table")
        model = Model(
            _FRONT_ENDS[description["front_end"]["kind"]](description["front_end"], section(arrays, "front_end")),
            Endpointer.load(description["endpointer"], section(arrays, "endpointer")),
            load_lexicon(description["lexicon"], section(arrays, "lexicon")),
            AcousticModel.load(section(arrays, "acoustic")),
            SearchSettings(**search),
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
    search, endpointing, acoustic = model.settings, model.endpointer.settings, model.acoustic
    numbers = [value for value in (*vars(search).values(), *vars(endpointing).values()) if value is not search.method]
    if not np.isfinite(np.hstack(numbers).astype(float)).all() or search.method not in METHODS:
        raise ValueError("a setting is not valid")
    if {len(search.confidence), len(search.spotting_confidence)} - {0, len(Evidence._fields) + 1}:
        raise ValueError("the confidence has the wrong number of weights")
    acoustic.check(model.front_end.dimensions, len(model.lexicon.phones))
    if model.table:
        model.table.check(model.front_end.dimensions)
