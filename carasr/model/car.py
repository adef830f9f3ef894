"""What calibration learns about one car, its microphone and its driver."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from carasr.arrays import nest, section
from carasr.errors import CarasrError, warn
from carasr.features.learned import LearnedFrontEnd
from carasr.features.network import Affine, Layer
from carasr.formats.atomic import atomic_write
from carasr.formats.paths import AnyPath
from carasr.formats.store import Stored, file_bytes, read_file
from carasr.hmm.bias_table import BiasTable
from carasr.hmm.gaussians import Mixtures
from carasr.hmm.likelihood import METHODS, Method
from carasr.hmm.state_biases import Residuals
from carasr.model.model import Model, generations
from carasr.units import Floats, Seconds

# Format 1 did not say how much speech it was learned from.
_FORMAT_1_SPEECH: Seconds = 60
Changes = tuple[Affine, ...]
# For each field of a `Tuning`: the stored names of its count, and of its arrays.
_STORED_CHANGES = (("changed_layers", "layer_changes"), ("changed_ear_layers", "ear_changes"))


class Tuning(NamedTuple):
    """What is added to the first matrix of each of the first layers, for a car's noise and its microphone."""

    #: The small network's, from format 3 on; and those of the ear's head, from format 4 on.
    network: Changes = ()
    ear: Changes = ()

    def after(self, earlier: "Tuning") -> "Tuning":
        """Both at once."""
        return Tuning(*(_added(new, old) for new, old in zip(self, earlier, strict=True)))

    def applied_to(self, model: Model) -> Model:
        """Changes that do not fit are a `ValueError`."""
        front_end, ear = model.front_end, model.ear
        if self.network:
            if not isinstance(front_end, LearnedFrontEnd):
                raise ValueError("the model has no network to change")
            model = replace(model, front_end=replace(front_end, lower=_changed(front_end.lower, self.network)))
        if self.ear:
            if not ear:
                raise ValueError("the model has no ear to change")
            model = replace(model, ear=replace(ear, layers=_changed(ear.layers, self.ear)))
        return model


def _added(some: Sequence[Affine], others: Sequence[Affine]) -> Changes:
    pairs = [*zip(some, others, strict=False)]
    if any((one.weights.shape, one.bias.shape) != (other.weights.shape, other.bias.shape) for one, other in pairs):
        raise ValueError("the changes do not fit the network's layers")
    sums = (Affine(one.weights + other.weights, one.bias + other.bias) for one, other in pairs)
    return (*sums, *some[len(pairs) :], *others[len(pairs) :])


def _changed(layers: Sequence[Layer], changes: Changes) -> tuple[Layer, ...]:
    firsts = _added([layer.first for layer in layers[: len(changes)]], changes)
    changed = (replace(layer, first=first) for layer, first in zip(layers[: len(changes)], firsts, strict=True))
    return (*changed, *layers[len(changes) :])


@dataclass(frozen=True, eq=False)
class Car:
    table: BiasTable
    #: Stands in until enough noise has been heard on the spot. None if the model keeps its trained background.
    background: Mixtures | None
    model_name: str
    fingerprint: str
    #: The likelihood that did best. With None the model's own did, and so the model's own table.
    method: Method | None = None
    #: The driver's, for each state. None if they were not learned, or did not help.
    state_biases: Floats | None = None
    #: What a later calibration adds to, and the weight of this one beside it.
    residuals: Residuals | None = None
    speech: Seconds = 0
    tuning: Tuning = Tuning()  # noqa: RUF009
    #: The prior on lambda that the table was learned with, if not the model's. From format 4 on.
    prior: float | None = None

    def to_bytes(self) -> bytes:
        description: dict[str, object] = {
            "model": self.model_name,
            "fingerprint": self.fingerprint,
            "method": self.method,
            "speech": round(self.speech, 2),
            "prior": self.prior,
        }
        arrays = {} if self.state_biases is None else {"state_biases": self.state_biases}
        for name in ("table", "background", "residuals"):
            if part := getattr(self, name):
                arrays |= nest(name, part.arrays())
        for (count, name), changes in zip(_STORED_CHANGES, self.tuning, strict=True):
            description[count] = len(changes)
            for index, change in enumerate(changes):
                arrays |= change.arrays(f"{name}.{index}")
        return file_bytes("car", description, arrays)

    def save(self, path: AnyPath) -> None:
        atomic_write(path, self.to_bytes())


def in_car(model: Model, car: Car | None) -> Model:
    """The model with the car's tuning, and the prior of the car's table."""
    if car and car.method and car.prior is not None:
        model = replace(model, settings=replace(model.settings, prior=car.prior))
    return car.tuning.applied_to(model) if car else model


def untried_method(model: Model, table: BiasTable) -> Method | None:
    """For a table that no held-back speech has vouched for.

    Its means help cepstra, whose models learn their background on the spot. A network has already removed what they
    would correct, and variances from little speech do harm.
    """
    return "mclm" if model.settings.learns_background and table.variance_factors is None else None


def load_car(car: AnyPath | Car, model: Model) -> Car:
    """A car that was calibrated for this model."""
    return _fitting(_read(car, model), model, car)


def car_and_model(car: AnyPath | Car, model: Model) -> tuple[Car, Model]:
    """The car, with this model; or with another generation of it, if the car was calibrated for that."""
    loaded = _read(car, model)
    family = [] if loaded.fingerprint == model.fingerprint else generations(model)
    prints = [one.fingerprint for one in family]
    if loaded.fingerprint not in prints:
        return _fitting(loaded, model, car), model
    own = family[place := prints.index(loaded.fingerprint)]
    loaded = _fitting(loaded, own, car)
    if place < prints.index(model.fingerprint):
        advice = f"to move to {model.name}, calibrate a new car file with that model"
        warn(CarasrError(f"using the model {own.name}, which it was calibrated for: {advice}", _source(car)))
    return loaded, own


def _source(car: AnyPath | Car) -> AnyPath | None:
    return None if isinstance(car, Car) else car


@contextmanager
def _blaming(car: AnyPath | Car) -> Iterator[None]:
    try:
        yield
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise CarasrError(f"the car file is damaged ({type(error).__name__}: {error})", _source(car)) from error


def _read(car: AnyPath | Car, model: Model) -> Car:
    with _blaming(car):
        return car if isinstance(car, Car) else _from_stored(read_file(car, "car"), model)


def _fitting(car: Car, model: Model, given: AnyPath | Car) -> Car:
    if car.fingerprint != model.fingerprint:
        other = f"the model {car.model_name}" if car.model_name != model.name else "another model of that name"
        raise CarasrError(f"it cannot be used with {model.name}: it was calibrated for {other}", _source(given))
    with _blaming(given):
        _check(car, model)
    return car


def _from_stored(stored: Stored, model: Model) -> Car:
    description, arrays = stored
    table = BiasTable.load(section(arrays, "table"))
    noise, residuals = section(arrays, "background"), section(arrays, "residuals")
    # Format 1 has only the table and the background.
    description = {"method": untried_method(model, table), "speech": _FORMAT_1_SPEECH} | description
    changes = (
        (Affine.load(arrays, f"{name}.{index}") for index in range(description.get(count, 0)))
        for count, name in _STORED_CHANGES
    )
    return Car(
        table,
        Mixtures(**noise) if noise else None,
        description["model"],
        description["fingerprint"],
        description["method"],
        arrays.get("state_biases"),
        Residuals(**residuals) if residuals else None,
        float(description["speech"]),
        Tuning(*map(tuple, changes)),
        description.get("prior"),
    )


def _check(car: Car, model: Model) -> None:
    shape = states, dimensions = model.acoustic.mixtures.states, model.dimensions
    car.table.check(dimensions)
    if car.background:
        car.background.check(dimensions)
    if car.method not in (None, *METHODS) or not all(0 <= value < np.inf for value in (car.speech, car.prior or 0)):
        raise ValueError("a setting is not valid")
    if not all(np.isfinite(part).all() for change in chain(*car.tuning) for part in (change.weights, change.bias)):
        raise ValueError("the changes to the network are not valid")
    in_car(model, car)
    by_state = (car.state_biases, car.residuals.sums if car.residuals else None)
    if any(rows is not None and (rows.shape != shape or not np.isfinite(rows).all()) for rows in by_state):
        raise ValueError("the driver's biases do not fit the states")
    if car.residuals and (car.residuals.counts.shape != (states,) or not (car.residuals.counts >= 0).all()):
        raise ValueError("the driver's counts do not fit the states")
