"""Signs that the channels are not wired as they were said to be, or are so no longer."""

from collections import deque
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from carasr.units import Bools, Floats, Hertz, Seconds

#: A channel is silent under this power, which is -70 dB of full scale, or so far under the loudest microphone.
SILENT, DEAD = 1e-7, 1e-4
#: Silence is reported after so many seconds, or at the end of a recording that has at least the second.
PATIENCE, SHORTEST = 5, 2
#: The delays of an echo that the canceller follows, with some slack.
EARLIEST: Seconds = -0.002
LATEST: Seconds = 0.33
#: A delay is believed when its correlation is so many times that of the others, in so many seconds of programme.
SIGNIFICANT, LEAST_SECONDS = 12.0, 3
#: With no echo found in so many seconds of programme, the loudspeakers are off. The search begins again.
MOST_SECONDS = 30
#: A reference is lost under this share of the power that it had.
LOST = 1e-3
#: Its loss matters if the microphone had so many times the power of what the canceller left.
ECHOING = 1.5
BAND, RUMBLE = (200, 3500), (10, 80)


class _SecondBySecond:
    """Looks at whole seconds, so that the sizes of the blocks make no difference."""

    def __init__(self, rate: Hertz) -> None:
        self.faults: list[str] = []
        self._rate, self._seconds, self._is_done = rate, 0, False
        self._held: list[Floats] = []
        self._count = 0

    def watch(self, samples: Floats, *, last: bool) -> None:
        if self._is_done:
            return
        self._held.append(samples.copy())
        self._count += len(samples)
        if self._count >= self._rate:
            held = np.concatenate(self._held)
            while len(held) >= self._rate and not self._is_done:
                second, held = held[: self._rate].T.astype(float, order="C"), held[self._rate :]
                self._seconds += 1
                self._hear(second - second.mean(axis=1, keepdims=True))
                if self._seconds == PATIENCE:
                    self._judge()
            self._held, self._count = [held], len(held)
        if last and SHORTEST <= self._seconds < PATIENCE:
            self._judge()

    def _hear(self, second: Floats) -> None:
        """`second` is (channels, samples)."""
        raise NotImplementedError

    def _judge(self) -> None:
        raise NotImplementedError


class SeatCheck(_SecondBySecond):
    """Finds a seat whose microphones are dead, and two seats that have the same signal."""

    def __init__(self, rate: Hertz, seats: Mapping[str, Sequence[int]]) -> None:
        super().__init__(rate)
        self._seats = {name: list(columns) for name, columns in seats.items()}
        self._products: Floats = np.zeros(())

    def _hear(self, second: Floats) -> None:
        slopes = np.diff(second)  # rumble is much the same everywhere in a cabin
        self._products = self._products + slopes @ slopes.T

    def _judge(self) -> None:
        self._is_done, power = True, self._products.diagonal()
        loudest = max(power[columns].max() for columns in self._seats.values())
        alive = {}
        for name, columns in self._seats.items():
            if power[columns].max() < DEAD * loudest:
                self.faults.append(f"the seat {name} cannot be heard: {_named(columns)} silent")
            else:
                alive[name] = columns[power[columns].argmax()]
        for (one, a), (other, b) in combinations(alive.items(), 2):
            if self._products[a, b] ** 2 > 0.9999 * power[a] * power[b] and 0.5 < power[a] / power[b] < 2:
                cause = f"channels {a + 1} and {b + 1} carry the same signal"
                self.faults.append(f"the seats {one} and {other} cannot be told apart: {cause}")


class ReferenceCheck(_SecondBySecond):
    """Finds a reference that is silent, or whose echo does not come in the time that the canceller covers."""

    def __init__(self, rate: Hertz, microphones: Sequence[int], references: Sequence[int]) -> None:
        super().__init__(rate)
        self._microphones, self._references = list(microphones), list(references)
        self._has_sounded: Bools = np.zeros(len(references), bool)
        self._has_heard = self._is_found = False
        self._earlier: Floats | None = None
        # Of two seconds at a time, whose bins are half a hertz wide: cross-spectra, and both sides' power.
        self._bins = slice(2 * BAND[0], min(2 * BAND[1], rate))
        self._sums, self._summed = np.zeros((3, len(references), self._bins.stop), complex), 0

    def _hear(self, second: Floats) -> None:
        power = second.var(axis=1)
        microphone = self._microphones[power[self._microphones].argmax()]
        self._has_sounded |= power[self._references] > min(SILENT, DEAD * power[microphone])
        self._has_heard |= power[microphone] > SILENT
        earlier, self._earlier = self._earlier, second
        if earlier is not None and not self._is_found and power[self._references].any():
            both = np.hstack([earlier, second])[[microphone, *self._references]]
            spectra = np.fft.rfft(both * np.hanning(both.shape[1]))[:, : self._bins.stop]
            heard, fed = spectra[:1], spectra[1:]
            self._sums += np.broadcast_arrays(heard * fed.conj(), np.abs(heard) ** 2, np.abs(fed) ** 2)
            self._summed += 1
            if self._summed + 1 >= LEAST_SECONDS:
                self._find_delay(microphone)
            if self._summed >= MOST_SECONDS:
                self._sums[:], self._summed = 0, 0
        self._is_done = self._is_found and self._seconds > PATIENCE

    def _judge(self) -> None:
        silent = [column for column, sounded in zip(self._references, self._has_sounded, strict=True) if not sounded]
        if self._has_heard and silent and not (self._is_found and len(silent) == len(self._references)):
            advice = "if the loudspeakers are playing, their echo is not cancelled"
            self.faults.append(f"the reference {_named(silent)} silent: {advice}")

    def _find_delay(self, microphone: int) -> None:
        cross, heard, fed = self._sums[0], self._sums[1].real + 1e-30, self._sums[2].real + 1e-30
        correlation = self._in_time(cross / np.sqrt(heard * fed))
        one, peak = np.unravel_index(correlation.argmax(), correlation.shape)
        if not correlation[one, peak] > SIGNIFICANT**2 * correlation[one].mean():
            return
        # A programme that repeats itself correlates at other delays too, so a fair echo in its place is enough.
        delays = np.fft.fftfreq(correlation.shape[1], 0.5)
        self._is_found, delay, number = True, delays[peak], self._references[one] + 1
        if correlation[:, (delays >= EARLIEST) & (delays <= LATEST)].max() > 0.25 * correlation[one, peak]:
            return
        if -LATEST < delay < 0 and self._is_swapped(cross[one], heard[one], fed[one]):
            cause = f"seems swapped with the microphone: channel {number} holds an echo of channel {microphone + 1}"
        elif delay < 0:
            cause = f"is late: channel {number} comes {-1000 * delay:.0f} ms after its echo, and must not come after it"
        else:
            cause = f"is early: channel {number} comes {1000 * delay:.0f} ms before its echo, and 250 ms is the most"
        self.faults.append(f"the reference {cause}")

    def _is_swapped(self, cross: np.ndarray, heard: Floats, fed: Floats) -> bool:
        """The true microphone is the one with the reverberation and the rumble. Each cue is a logarithm of a ratio."""
        reverberation = np.log(self._lead_in(cross / fed) / self._lead_in(cross.conj() / heard))
        excess = np.log(fed / heard)
        rumble = np.median(excess[2 * RUMBLE[0] : 2 * RUMBLE[1]]) - np.median(excess[self._bins])
        return bool(reverberation + rumble / 2 > 0)

    def _lead_in(self, response: np.ndarray) -> float:
        """The share of a response that comes before its peak. A cabin's has little there, and its inverse much."""
        power = self._in_time(response)
        around = np.roll(power, len(power) // 20 - power.argmax())[: len(power) // 10] - np.median(power)
        return max(float(around[: len(power) // 20 - len(power) // 1000].sum() / around.sum()), 0.01)

    def _in_time(self, spectra: np.ndarray) -> Floats:
        """The squared envelope, over delays of up to a second either way."""
        band = spectra[..., self._bins]
        return np.abs(np.fft.ifft(band * np.hanning(band.shape[-1]), 16384)) ** 2


class ReferenceLoss(_SecondBySecond):
    """Finds a reference that falls silent while its echo goes on. A radio that is switched off takes its echo along."""

    def __init__(self, rate: Hertz, microphone: int, references: Sequence[int]) -> None:
        super().__init__(rate)
        self._columns, self._waiting = [microphone, *references], np.zeros((0, 1 + len(references)), np.float32)
        #: For the last seconds, the power of what is left of the microphone, of the microphone, and of each reference.
        self._powers: deque[Floats] = deque(maxlen=2 * PATIENCE)

    def compare(self, samples: Floats, cancelled: Floats) -> None:
        """`cancelled` is the canceller's output, which lags a little."""
        raw, self._waiting = np.split(np.vstack([self._waiting, samples[:, self._columns]]), [len(cancelled)])
        self.watch(np.column_stack([cancelled, raw]), last=False)

    def _hear(self, second: Floats) -> None:
        # The geometric mean over twentieths of a second, which a programme fills, and a command does not.
        size = self._rate // 20
        spectra = np.fft.rfft(second[:, : 20 * size].reshape(-1, 20, size) * np.hanning(size))
        powers = (np.abs(spectra[..., BAND[0] // 20 : BAND[1] // 20]) ** 2).sum(axis=2)
        self._powers.append(np.exp(np.log(powers + 1e-30).mean(axis=1)))
        if len(self._powers) <= PATIENCE + LEAST_SECONDS:
            return
        before, since = np.split(np.array(self._powers), [-PATIENCE])
        left, heard = np.exp(np.log(before[:, :2]).mean(axis=0))
        lost = np.array(self._columns[1:])[since[:, 2:].max(axis=0) < LOST * np.median(before[:, 2:], axis=0)].tolist()
        if lost and heard > ECHOING * left and np.median(since[:, 0]) > np.sqrt(heard * left):
            cause = "though the loudspeakers seem to play on: their echo is no longer cancelled"
            self.faults.append(f"the reference {_named(lost)} silent since {self._seconds - PATIENCE} s, {cause}")
            self._is_done = True

    def _judge(self) -> None:
        pass


def _named(columns: Sequence[int]) -> str:
    numbers = " and ".join(str(column + 1) for column in columns)
    return f"channels {numbers} are" if len(columns) > 1 else f"channel {numbers} is"
