"""What calibration learns about one car."""

from dataclasses import dataclass

from carasr.arrays import nest, section
from carasr.errors import CarasrError
from carasr.formats.atomic import atomic_write
from carasr.formats.paths import AnyPath
from carasr.formats.store import file_bytes, read_file
from carasr.hmm.bias_table import BiasTable
from carasr.hmm.gaussians import Mixtures
from carasr.recognition.model import Model


@dataclass(frozen=True, eq=False)
class Car:
    table: BiasTable
    #: None if the recordings held no noise without speech.
    background: Mixtures | None
    model_name: str
    fingerprint: str

    def to_bytes(self) -> bytes:
        background = nest("background", self.background.arrays()) if self.background else {}
        description = {"model": self.model_name, "fingerprint": self.fingerprint}
        return file_bytes("car", description, nest("table", self.table.arrays()) | background)

    def save(self, path: AnyPath) -> None:
        atomic_write(path, self.to_bytes())


def load_car(car: AnyPath | Car, model: Model) -> Car:
    """A car that was calibrated for this model."""
    source = None if isinstance(car, Car) else car
    try:
        loaded = car if isinstance(car, Car) else _read(car)
        if loaded.fingerprint != model.fingerprint:
            other = (
                f"the model {loaded.model_name}" if loaded.model_name != model.name else "another model of that name"
            )
            raise CarasrError(f"it cannot be used with {model.name}: it was calibrated for {other}", source)
        loaded.table.check(model.front_end.dimensions)
        if loaded.background:
            loaded.background.check(model.front_end.dimensions)
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise CarasrError(f"the car file is damaged ({type(error).__name__}: {error})", source) from error
    return loaded


def _read(path: AnyPath) -> Car:
    description, arrays = read_file(path, "car")
    table, noise = BiasTable.load(section(arrays, "table")), section(arrays, "background")
    return Car(table, Mixtures(**noise) if noise else None, description["model"], description["fingerprint"])
