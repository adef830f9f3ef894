"""The echo canceller in whole-array NumPy, and a cabin to try it in."""

import numpy as np
from scipy import signal

from carasr.channels.echo import canceller, coherence, kalman, suppressor
from carasr.channels.echo.fourier import TINY


def through_loudspeaker(fed, rate, delay, rng):
    """Late by `delay` seconds, with 70 ms of reverberation, at the power that it was fed."""
    time = np.arange(round(0.08 * rate)) / rate
    response = rng.normal(size=len(time)) * 10 ** (-3 * time / 0.07)
    response[0] = 4
    played = signal.fftconvolve(fed, np.pad(response, (round(delay * rate), 0)))[: len(fed)]
    return played * np.std(fed) / np.std(played)


def programme(seconds, rate, rng):
    """Noise with the slope of speech, which swells and fades four times a second."""
    count = round(seconds * rate)
    swell = np.interp(np.arange(count) * 4 / rate, np.arange(4 * seconds + 2), rng.random(int(4 * seconds) + 2) ** 2)
    sound = swell * signal.sosfilt(signal.butter(1, [200, 900], "band", fs=rate, output="sos"), rng.normal(size=count))
    sound = signal.sosfilt(signal.butter(8, min(6000, 0.45 * rate), fs=rate, output="sos"), sound)
    return 0.05 * sound / np.std(sound)


def cancel(microphone, references, rate):
    state = canceller.EchoCanceller(rate, references.shape[1]).state
    size, (channels, partitions, bins) = len(state.full.roots) - 1, state.filter.weights.shape
    watched, emphasis, memory = state.coherence.sums.shape[2], [1, -state.emphasis], coherence.MEMORY
    heard = signal.lfilter(emphasis, 1, microphone)
    fed = np.pad(signal.lfilter(emphasis, 1, references.T), [(0, 0), (size, 0)])

    def bands(values):
        return values[..., :watched].reshape(*values.shape[:-1], coherence.BANDS, -1).mean(axis=-1)

    def phases(values):
        return (values / np.sqrt(abs(values) ** 2 + TINY))[..., :watched]

    x, w = np.zeros((2, channels, partitions, bins), complex)
    variances, active = np.zeros(x.shape), np.zeros(x.shape[:2], bool)
    band_of = np.minimum(np.arange(bins) * coherence.BANDS // watched, coherence.BANDS - 1)
    noise = sums = fed_power = error_power = chance = fit = share = turn = 0
    estimates, expected = [], [0]
    for start in range(0, len(heard) - size + 1, size):
        x = np.concatenate([np.fft.rfft(fed[:, None, start : start + 2 * size])[..., :bins], x[:, :-1]], axis=1)
        spectrum = (w * x).sum(axis=(0, 1))
        echo = np.fft.irfft(spectrum, 2 * size)[size:]
        echo_variance, now = (variances * abs(x) ** 2).sum(axis=(0, 1)), heard[start : start + size]
        error = np.fft.rfft(np.pad(now - echo, (size, 0)))[:bins]

        fit = canceller.FIT_MEMORY * fit + np.array([now @ echo, echo @ echo]) / (now @ now + echo @ echo + TINY)
        earlier, share = share, np.interp(fit[0] / (fit[1] + TINY), [canceller.UNFIT, canceller.FIT], [0, 1])
        estimates.append(echo * np.linspace(earlier, share, size + 1)[1:])
        left = share * (suppressor.UNCERTAIN * echo_variance + suppressor.DISTORTED * abs(spectrum) ** 2)
        expected.append(np.maximum(left, suppressor.RELEASE * expected[-1]))

        sums, chance = memory * sums + phases(x).conj() * phases(error), memory**2 * chance + 1
        fed_power = memory * fed_power + bands(abs(x[:, 0]) ** 2)
        error_power = memory * error_power + bands(abs(error) ** 2)
        explained = (bands(abs(sums) ** 2) - chance) / (chance * (1 + memory) / (1 - memory))
        for c, p in np.argwhere((abs(sums) ** 2).mean(axis=2) > coherence.SIGNIFICANT * chance):
            floor = coherence.EMPTY_BAND * fed_power[c].mean()
            raised = (coherence.BOOST * explained[c, p] * error_power / (fed_power[c] + floor))[band_of]
            for later in range(p, min(p + coherence.TAIL, partitions)):
                variances[c, later] = np.maximum(variances[c, later], raised * coherence.TAIL_DECAY ** (later - p))
                active[c, later] = True

        noise += kalman.NOISE_UPDATE * (abs(error) ** 2 - noise)
        gain = variances / (echo_variance + kalman.NOISE_WEIGHT * noise)
        w += gain * x.conj() * error
        variances *= (1 - kalman.DRIFT) * (1 - kalman.LEARNED * gain * abs(x) ** 2)
        variances += kalman.DRIFT * abs(w) ** 2
        queue = [place for place in (turn + 1 + np.arange(active.size)) % active.size if active.flat[place]]
        for turn in queue[: kalman.CONSTRAINED_EACH_HOP]:
            place = divmod(turn, partitions)
            w[place] = np.fft.rfft(np.fft.irfft(w[place])[: bins - 1], 2 * bins - 2)
    estimate = np.concatenate(estimates)
    removed = estimate[:-size] + leftovers(heard[: len(estimate)] - estimate, expected[1:], size)
    return microphone[: len(removed)] - signal.lfilter([1], emphasis, removed)


def leftovers(error, expected, size):
    window, padded = signal.windows.cosine(2 * size), np.pad(error, (size, 0))
    noise, total = 0, np.zeros(len(padded))
    for hop, left in enumerate(expected):
        place = slice(hop * size, (hop + 2) * size)
        spectrum = np.fft.rfft(window * padded[place])[: len(left)]
        power = abs(spectrum) ** 2 + TINY
        step = np.select([power < noise, left < noise], [suppressor.NOISE_DOWN, suppressor.NOISE_UP], 1)
        noise = np.where(noise < suppressor.RESTART * power, power, step * noise)
        gain = np.sqrt(np.minimum(np.maximum(power - left, suppressor.FLOOR * noise) / power, 1))
        total[place] += window * np.fft.irfft((1 - gain) * spectrum, 2 * size)
    return total[size:-size]
