"""Fitting the references of the front-end steps."""

from collections.abc import Sequence
from dataclasses import replace

from carasr.endpointing.classical import Detector
from carasr.errors import CarasrError
from carasr.features.equalisation import Equaliser
from carasr.features.front_end import FrontEnd
from carasr.formats.audio import Audio
from carasr.model.steps import Steps


def fit_steps(steps: Steps, front_end: FrontEnd, recordings: Sequence[Audio], hmm: Detector) -> Steps:
    """The same steps, with each equaliser fitted on the recordings' features as the earlier stages leave them."""
    steps.check(front_end)
    if not any(isinstance(stage, Equaliser) for stage in steps.stages):
        return steps
    unnormalised = replace(steps, normalisers=())
    utterances = [features for audio in recordings if len(features := unnormalised.features(front_end, audio, hmm))]
    if not utterances:
        raise CarasrError(f"no recording is long enough to fit the steps {steps}")
    for place, stage in enumerate(steps.stages):
        if isinstance(stage, Equaliser):
            steps = replace(steps, references={**steps.references, place: stage.fit(utterances)})
        utterances = [steps.run_stage(place, features) for features in utterances]
    return steps
