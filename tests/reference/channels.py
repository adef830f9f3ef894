"""The noise floor, the beamformer and the separator in plain NumPy, a frame at a time."""

import numpy as np

from carasr.channels import noise_floor
from carasr.channels.echo.fourier import TINY


def floors(power):
    noise, lasting, snr = power[0], 0, noise_floor.SNR
    for count, heard in enumerate(power, 1):
        step = 1 / count
        if count > noise_floor.FIRST_FRAMES:
            present = 1 / (1 + (1 + snr) * np.exp(-heard / noise * snr / (1 + snr)))
            lasting = lasting + noise_floor.STUCK_UPDATE * (present - lasting)
            present = np.where(lasting > noise_floor.STUCK, np.minimum(present, noise_floor.STUCK), present)
            step = noise_floor.UPDATE * (1 - present)
        noise = noise + step * (heard - noise)
        yield noise


def outer(x):
    """Of (bins, microphones)."""
    return x[:, :, None] * x[:, None].conj()


def neighbours(values, mode):
    padded = np.pad(values, [(1, 1)] + [(0, 0)] * (values.ndim - 1), mode)
    return padded[:-2] + padded[2:]


def solve(matrices, vectors):
    return np.linalg.solve(matrices, vectors[..., None])[..., 0]


def dot(one, other):
    return (one.conj() * other).sum(axis=-1)


def steer(tuning, verdicts, spectra, snrs):
    bins, microphones = spectra[0].T.shape
    covariances, frames = np.zeros((2, bins, microphones, microphones), complex), np.zeros((2, bins))
    noise, speech = covariances
    for x, snr, u, _, used, is_speech, is_noise in zip(spectra.transpose(0, 2, 1), snrs, *verdicts, strict=True):
        local = (snr.T + neighbours(snr.T, "edge")) / 3
        weights = np.maximum(1 - tuning.above_noise / local[:, used].mean(axis=1), 0) ** 2 if is_speech else 1
        if is_speech or is_noise:
            which, memory = (1, tuning.speech_memory) if is_speech else (0, tuning.noise_memory)
            frames[which] = (1 - 1 / memory) * frames[which] + weights + TINY
            products = outer(x) + tuning.spread * neighbours(outer(x), "edge")
            covariances[which] += (weights / frames[which])[:, None, None] * (products - covariances[which])
        y, k = x[:, u].copy(), speech[:, u, u].real > 1.001 * noise[:, u, u].real
        n, s, identity = noise[k][:, used][..., used], (speech - noise)[k][:, used][..., used], np.eye(used.sum())
        leader = identity[used[:u].sum()]
        level = (n @ leader @ leader).real
        ratio, h = (s @ leader @ leader).real / level, s @ leader / (s @ leader @ leader)[:, None]
        doubt = tuning.least_doubt + tuning.doubt / (frames[1, k] * ratio**2) + (ratio / tuning.ample) ** 2
        gusts = np.maximum(local[k][:, used] - tuning.gust * np.maximum(local[k, u, None], 1), 0)
        harm = tuning.faithful * s + (doubt[:, None] + gusts)[..., None] * n * identity
        free, towards = solve(n + harm, harm @ leader), solve(n + harm, h)
        w = free + towards * ((1 - dot(h, free)) / dot(h, towards))[:, None]
        gain = level / dot(w, (n @ w[..., None])[..., 0]).real
        y[k] = dot(w, x[k][:, used]) * np.sqrt(np.minimum(gain, tuning.most_gain))
        yield y


def unmix(tuning, seat_of, spectra, floors, all_gains, all_leads):
    (bins, microphones), seats = spectra[0].T.shape, all_leads.shape[1]
    is_own, identity = np.arange(seats)[:, None] == seat_of, np.eye(microphones)
    sums, frames, odds = np.zeros((bins, seats, microphones, microphones), complex), np.zeros((bins, seats, 1, 1)), 0
    for x, noise, gains, leads in zip(
        spectra.transpose(0, 2, 1), floors.transpose(0, 2, 1), all_gains, all_leads, strict=True
    ):
        power, unit = abs(x) ** 2, x / np.linalg.norm(x, axis=1, keepdims=True)
        presence = np.maximum(1 - tuning.above_noise / (power / noise).max(axis=1), 0)[:, None]
        guess = (gains * np.where(is_own, 1, tuning.leak))[..., None] * identity / (1 + tuning.leak * (microphones - 1))
        shapes = (sums + tuning.guess_frames * guess) / (frames + tuning.guess_frames)
        distance = dot(unit[:, None], solve(shapes, unit[:, None])).real
        odds = tuning.carry * odds - presence * np.log(np.linalg.det(shapes).real * distance**microphones)
        shares = np.exp(odds + tuning.lead_odds * leads.clip(-tuning.greatest_lead, tuning.greatest_lead))
        shares /= shares.sum(axis=1, keepdims=True)

        voices = (shares * presence * power.sum(axis=1, keepdims=True))[..., None, None] * shapes
        z = solve(voices.sum(axis=1) + noise[..., None] * identity, x)
        kept = x - (np.einsum("ksij,kj->ksi", voices, z) * ~is_own).sum(axis=1)
        yield (kept + 1j * x * np.sqrt(np.maximum(np.minimum(noise, power) - abs(kept) ** 2, 0) / power)).T

        lessons = np.interp(leads, [tuning.poor_lead, tuning.clear_lead], [0, 1]) ** 2 * shares * presence**2
        lessons = np.where(lessons < tuning.least_lesson, 0, lessons)[..., None, None]
        for shift, share in ((1, tuning.spread), (0, 1), (-1, tuning.spread)):
            weights, products = (np.roll(one, shift, axis=0) for one in (share * lessons, outer(unit)[:, None]))
            weights[: max(shift, 0)] = weights[bins + min(shift, 0) :] = 0
            frames = (1 - weights / tuning.memory) * frames + weights
            sums = (1 - weights / tuning.memory) * sums + weights * products
