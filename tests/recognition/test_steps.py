import json
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from carasr.errors import CarasrError
from carasr.features.cepstral import ENERGY, STATIC, CepstralFrontEnd
from carasr.features.normalisers import NORMALISERS, arma, standardise
from carasr.formats.audio import Audio
from carasr.model.steps import Steps
from carasr.training.steps import fit_steps
from carasr.units import Segment

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
MFCC = CepstralFrontEnd.mfcc()


def burst(seed):
    """A second of hiss, 20 dB louder from 0.3 to 0.7 s."""
    samples = 0.01 * np.random.default_rng(seed).standard_normal(16_000, np.float32)
    samples[4800:11_200] *= 10
    return Audio(samples, 16_000)


def hmm(audio):
    return [Segment(0.3, 0.7)]


def fitted(chain):
    return fit_steps(Steps.parse(chain), MFCC, [burst(1), burst(2)], hmm)


def features(chain):
    return fitted(chain).features(MFCC, burst(0), hmm)


@pytest.mark.parametrize(
    ("text", "chain"),
    [
        (" ", ""),
        ("nss:lfsm+slen:hmm+cmvn+st-pshe", "nss:lfsm+slen:hmm+cmvn+st-pshe"),
        ("SLEN + nss : EMD-TEO + mva", "nss:emd-teo+slen:hmm+mva"),
    ],
)
def test_parse(text, chain):
    assert str(Steps.parse(text)) == chain
    assert bool(Steps.parse(text)) == bool(chain)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("cmn", "unknown step 'cmn': choose from nss, slen, cms"),
        ("cms+", "unknown step ''"),
        ("nss:vad", "unknown detector 'vad': choose from hmm, energy"),
        ("cms:lfsm", "takes no detector"),
        ("nss+nss:cqs", "given twice"),
        ("cmvn+slen", "slen must come before cmvn"),
    ],
)
def test_a_bad_chain_is_explained(text, cause):
    with pytest.raises(CarasrError, match=cause):
        Steps.parse(text)


def test_only_normalisers_run_on_lpc():
    lpc = CepstralFrontEnd.lpc()
    assert fit_steps(Steps.parse("pheq"), lpc, [burst(1)], hmm).features(lpc, burst(0), hmm).shape == (100, 26)
    for chain in ("nss", "slen"):
        with pytest.raises(CarasrError, match="MFCC only"):
            Steps.parse(chain).check(lpc)


def test_no_steps_are_the_front_end_alone():
    assert_array_equal(features(""), MFCC.finish(MFCC.frames(burst(0)).acoustic))


def test_mva_is_cmvn_and_then_arma():
    assert_allclose(features("mva"), arma(standardise(features(""))), atol=1e-5)


def test_slen_levels_the_detectors_silence_before_the_deltas():
    plain, levelled = features(""), features("slen")
    assert_allclose(levelled[np.r_[:30, 70:100], ENERGY], -np.log(1e5), rtol=1e-6)
    assert_allclose(levelled[30:70, :STATIC], plain[30:70, :STATIC], atol=1e-5)
    assert_array_equal(levelled[:28, STATIC + ENERGY], 0)


def test_subtraction_deepens_the_silence():
    assert features("nss")[:25, ENERGY].mean() < features("")[:25, ENERGY].mean() - 2


def test_each_step_asks_its_own_detector():
    def everything(audio):
        return [Segment(0, 1)]

    def silence(chain):
        return Steps.parse(chain).features(MFCC, burst(0), everything)[:20, ENERGY]

    assert_allclose(silence("nss+slen:energy"), -np.log(1e5), rtol=1e-6)
    assert np.median(silence("nss:energy+slen")) > -9


def test_references_are_fitted_after_the_earlier_stages():
    assert_allclose(features("cmvn+pheq").mean(axis=0), 0, atol=0.02)
    assert_allclose(features("cmvn+pheq").std(axis=0), 1, atol=0.1)
    assert features("pheq")[:, ENERGY].mean() < -2


def test_stored_steps_give_the_same_features():
    steps = fitted("nss:cqs+slen+st-pheq+cmvn+ts-pshe")
    description, arrays = steps.stored()
    loaded = Steps.load(json.loads(json.dumps(description)), arrays)
    assert_array_equal(loaded.features(MFCC, burst(0), hmm), steps.features(MFCC, burst(0), hmm))


def test_equalisers_need_training_data():
    with pytest.raises(CarasrError, match="not been fitted"):
        Steps.parse("pheq").features(MFCC, burst(0), hmm)
    with pytest.raises(CarasrError, match="no recording is long enough"):
        fit_steps(Steps.parse("pheq"), MFCC, [Audio(np.zeros(9, np.float32), 8000)], hmm)


@pytest.mark.parametrize("chain", ["nss", "slen", "nss:mfph+slen:lfsm+st-pheq+st-pshe", *NORMALISERS])
def test_tiny_and_silent_utterances(chain):
    silence = Audio(np.zeros(8000, np.float32), 8000)
    for steps in (fitted(chain), fit_steps(Steps.parse(chain), MFCC, [silence], hmm)):
        for audio in (silence, *(Audio(burst(0).samples[:length], 16_000) for length in (0, 1, 400, 500, 700))):
            result = steps.features(MFCC, audio, hmm)
            assert (result.shape, result.dtype) == (MFCC.frames(audio).acoustic.shape, np.float32)
            assert np.isfinite(result).all()
        one_frame = features("")[:1]
        for place in range(len(steps.stages)):
            one_frame = steps.run_stage(place, one_frame)
        assert np.isfinite(one_frame).all()


@pytest.mark.parametrize("chain", ["cmvn", "mva", "pheq", "pshe", "s-pshe"])
def test_constant_features_stay_constant(chain):
    result = fitted(chain).features(MFCC, Audio(np.zeros(7000, np.float32), 8000), hmm)
    assert np.ptp(result, axis=0).max() < 1e-4


def test_importing_brings_no_more_of_scipy_than_the_kernels_do():
    code = (
        "import sys, carasr.kernels; before = set(sys.modules); import carasr.model.steps;"
        "print([name for name in set(sys.modules) - before if name.startswith('scipy')])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"
