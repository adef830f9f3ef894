"""A mixture for the noise at hand, by vector quantisation."""

import numpy as np

from carasr.hmm.gaussians import Mixtures
from carasr.kernels import kernel
from carasr.units import Floats, Ints

# Each cell's variance is pulled toward that of all the frames with the weight of this many frames.
_PRIOR_FRAMES = 12.0
_FRAMES_PER_CELL = 20
_ROUNDS = 3
MOST_CELLS = 64


@kernel
def nearest_cells(points: Floats, cells: int, rounds: int) -> Ints:
    """The cell of each point after Lloyd's algorithm, which starts from evenly spaced points."""
    count, width = points.shape
    centres, sizes = np.empty((cells, width), np.float32), np.zeros(cells, np.float32)
    for cell in range(cells):
        for d in range(width):
            centres[cell, d] = points[(2 * cell + 1) * count // (2 * cells), d]
    owners = np.zeros(count, np.int64)
    for remaining in range(rounds - 1, -1, -1):
        # |x - c|^2 / 2, less the |x|^2 / 2 that all cells share. In a kernel, `@` would need SciPy.
        halves = np.zeros(cells, np.float32)
        for cell in range(cells):
            for d in range(width):
                halves[cell] += centres[cell, d] ** 2 / 2
        for n in range(count):
            least = np.float32(np.inf)
            for cell in range(cells):
                distance = halves[cell]
                for d in range(width):
                    distance -= points[n, d] * centres[cell, d]
                if distance < least:
                    owners[n], least = cell, distance
        sizes[:] = 0
        for n in range(count if remaining else 0):
            sizes[owners[n]] += 1
            centre, point, share = centres[owners[n]], points[n], 1 / sizes[owners[n]]
            for d in range(width):
                centre[d] += (point[d] - centre[d]) * share
    return owners


@kernel
def _codebook(frames: Floats, cells: int, floor: Floats) -> tuple[Floats, Floats, Floats]:
    count, width = frames.shape
    centre, spread = np.zeros(width), np.zeros(width)
    for n in range(count):
        for d in range(width):
            centre[d] += frames[n, d]
            spread[d] += np.float64(frames[n, d]) ** 2
    units = np.empty(width, np.float32)
    for d in range(width):
        spread[d] = max(spread[d] / count - (centre[d] / count) ** 2, floor[d])
        units[d] = spread[d] ** -0.5
    points = np.empty((count, width), np.float32)
    for n in range(count):
        for d in range(width):
            points[n, d] = (frames[n, d] - centre[d] / count) * units[d]
    owners = nearest_cells(points, cells, _ROUNDS)

    sizes, means, variances = np.zeros(cells), np.zeros((cells, width)), np.zeros((cells, width))
    for n in range(count):
        sizes[owners[n]] += 1
        sums, squares = means[owners[n]], variances[owners[n]]
        for d in range(width):
            sums[d] += frames[n, d]
            squares[d] += np.float64(frames[n, d]) ** 2
    for cell in range(cells):
        for d in range(width):
            means[cell, d] /= max(sizes[cell], 1.0)
            scatter = variances[cell, d] - sizes[cell] * means[cell, d] ** 2 + _PRIOR_FRAMES * spread[d]
            variances[cell, d] = max(scatter / (sizes[cell] + _PRIOR_FRAMES), floor[d])
    return sizes, means, variances


def quantise(frames: Floats, floor: Floats, *, most: int = MOST_CELLS) -> Mixtures:
    """One state with up to `most` Gaussians, as many as the frames can fill, and no variance under `floor`."""
    cells = min(most, max(1, len(frames) // _FRAMES_PER_CELL))
    sizes, means, variances = _codebook(np.ascontiguousarray(frames, np.float32), cells, floor.astype(np.float64))
    used = sizes > 0
    return Mixtures.one_state(np.log(sizes[used] / len(frames)), means[used], variances[used])
