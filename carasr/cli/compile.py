"""carasr compile

Numba compiles a kernel for the types that it is first called with, so this uses carasr in each way once.
"""

from contextlib import suppress

import numpy as np

from carasr.cli import options
from carasr.errors import CarasrError
from carasr.features.ear.hub import keep_copy
from carasr.formats.audio import Audio, read_span
from carasr.hmm.likelihood import METHODS
from carasr.kernel_cache import unsaved
from carasr.live.warm_up import warm_up_channels, warmed_up
from carasr.model.model import SHIPPED, Model, load_model
from carasr.recognition.recognizer import DETECTOR_NAMES, Recognizer, find_speech
from carasr.settings import Settings
from carasr.training.calibration import calibrate
from carasr.units import Segment
from carasr.web.examples import example_drive


@options.with_settings()
def compile(settings: Settings) -> None:
    """Compile the kernels, and fetch the model's encoder, ahead of time. The options add your own model or car."""
    drive, kept = read_span(example_drive("en"), Segment(0, 8)), None
    if ear := load_model(settings.model).ear:
        kept = keep_copy(ear.encoder)
    Recognizer(settings=warmed_up(settings)).recognize(drive)
    # The other models run the same kernels, and a larger encoder is fetched only for those who ask for it.
    for name in (settings.model, *(name for name in SHIPPED if not load_model(name).ear)):
        _use(load_model(name), drive)
    for detector in DETECTOR_NAMES:
        find_speech(drive, detector=detector)
    find_speech(np.zeros((drive.rate, 2)), sample_rate=drive.rate, reference_channel=2)
    warm_up_channels(2)
    if unsaved:
        raise CarasrError("the kernels could not be saved: set NUMBA_CACHE_DIR to a folder that can be written to")
    print("The kernels are compiled for this processor.")
    if kept:
        print(f"The encoder is kept in {kept}.")


def _use(model: Model, drive: Audio) -> None:
    settings = warmed_up(Settings(model=model, top=3))
    for method in METHODS:
        if method != "mclm" or model.table:
            Recognizer(settings=settings, method=method).recognize(drive)
    Recognizer(settings=settings, spot=True).recognize(drive)
    Recognizer(settings=settings, one_pass=True).recognize(drive)
    Recognizer(settings=settings).stream(drive.rate, partials=True, quick=True).events(drive.samples, last=True)
    with suppress(CarasrError):  # a model of another language may find nothing to learn in this English
        Recognizer(settings=settings, car=calibrate([drive] * 4, model).car).recognize(drive)
