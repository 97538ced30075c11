"""The mean envelope of a volume by separable filters, at a cost that does not depend on the window.

Every filter runs down the columns of a plane, so that its inner loop is over contiguous values. A plane is
transposed to filter its other axis. Borders reflect, as in SciPy.
"""

import numpy as np

from hsiexp.core.threads import spans, thread_map
from hsiexp.features._extrema import plane_pieces
from hsiexp.numerics.compiled import fast_kernel

_SLAB_WIDTH = 256
"""Columns filtered across the planes at once: whole vectors, and few enough to stay in the cache."""


def subtract_mean_envelope(volume: np.ndarray, window: int, valid: np.ndarray, scratch: np.ndarray) -> float:
    """One sift in place: subtract the box mean of (box maximum + box minimum) / 2.

    Returns the energy of what was subtracted over that of the volume before, both on the valid values.
    `scratch` comes from `envelope_scratch`.
    """
    half, (upper, lower) = window // 2, scratch
    planes = plane_pieces(volume.shape)
    thread_map(lambda piece: _plane_extremes(volume[piece], half, upper[piece], lower[piece]), planes)
    flat = scratch.reshape(2, len(volume), -1)
    thread_map(
        lambda piece: _mean_across_planes(flat[0], flat[1], half, piece.start, piece.stop),
        spans(flat.shape[2], _SLAB_WIDTH * max(1, 1024 // len(volume))),
    )
    energies = thread_map(lambda piece: _subtract(volume[piece], upper[piece], half, valid[piece]), planes)
    change, before = np.sum(energies, axis=0)
    return float(change / before) if before > 0 else 0.0


def envelope_scratch(shape: tuple[int, ...]) -> np.ndarray:
    return np.empty((2, shape[0], shape[2], shape[1]), np.float32)


@fast_kernel
def _running_max(plane: np.ndarray, half: int, out: np.ndarray) -> None:
    """Van Herk's filter: a window is the end of one block of rows and the start of the next."""
    rows, width = plane.shape
    half = min(half, rows - 1)
    window = 2 * half + 1
    running = np.empty(width, np.float32)
    for start in range(0, rows, window):
        # Row `pivot` lies in the window of every output row from `start` to `start + window - 1`.
        pivot = min(start + half, rows - 1)
        source = plane[pivot]
        for z in range(width):
            running[z] = source[z]
        for row in range(pivot + half, start - 1, -1):
            source = plane[max(row - half, 0)]
            for z in range(width):
                running[z] = max(running[z], source[z])
            if row < rows:
                target = out[row]
                for z in range(width):
                    target[z] = running[z]
        source = plane[pivot]
        for z in range(width):
            running[z] = source[z]
        for row in range(start + 1, min(start + window, rows)):
            source, target = plane[min(row + half, rows - 1)], out[row]
            for z in range(width):
                running[z] = max(running[z], source[z])
                target[z] = max(target[z], running[z])


@fast_kernel
def _running_mean(plane: np.ndarray, half: int, out: np.ndarray) -> None:
    rows, width = plane.shape
    share = 1 / (2 * half + 1)
    total = np.zeros(width)
    for row in range(-half - 1, half):
        entering = plane[_reflected(row, rows)]
        for z in range(width):
            total[z] += entering[z]
    for row in range(rows):
        entering, leaving = plane[_reflected(row + half, rows)], plane[_reflected(row - half - 1, rows)]
        target = out[row]
        for z in range(width):
            total[z] += np.float64(entering[z]) - np.float64(leaving[z])
            target[z] = total[z] * share


@fast_kernel
def _reflected(index: int, size: int) -> int:
    if 0 <= index < size:
        return index
    index %= 2 * size
    return min(index, 2 * size - 1 - index)


@fast_kernel
def _transpose(plane: np.ndarray, out: np.ndarray) -> None:
    rows, width = plane.shape
    for start in range(0, rows, 64):  # a strip's cache lines stay in the first-level cache
        strip = plane[start : start + 64]
        for z in range(width):
            target = out[z, start : start + 64]
            for row in range(len(strip)):
                target[row] = strip[row, z]


@fast_kernel
def _plane_extremes(volume: np.ndarray, half: int, upper: np.ndarray, lower: np.ndarray) -> None:
    """The transposed two-dimensional maxima of each plane, and those of its negative."""
    filtered, turned = np.empty(volume.shape[1:], np.float32), np.empty(upper.shape[1:], np.float32)
    for x in range(len(volume)):
        _plane_max(volume[x], half, filtered, turned, upper[x])
        source, target = volume[x].ravel(), lower[x].ravel()
        for i in range(len(source)):
            target[i] = -source[i]
        _plane_max(target.reshape(filtered.shape), half, filtered, turned, lower[x])


@fast_kernel
def _plane_max(
    plane: np.ndarray, half: int, filtered: np.ndarray, turned: np.ndarray, out: np.ndarray
) -> None:
    _running_max(plane, half, filtered)
    _transpose(filtered, turned)
    _running_max(turned, half, out)


@fast_kernel
def _mean_across_planes(upper: np.ndarray, lower: np.ndarray, half: int, first: int, last: int) -> None:
    """Finish both envelopes along the first axis, and leave their mean, smoothed along it, in `upper`."""
    rows = len(upper)
    space = np.empty(3 * rows * _SLAB_WIDTH, np.float32)
    for start in range(first, last, _SLAB_WIDTH):
        width = min(_SLAB_WIDTH, last - start)
        slabs = space[: 3 * rows * width].reshape(3, rows, width)
        slab, high, low = slabs[0], slabs[1], slabs[2]  # unpacking would forget that they are contiguous
        for envelope, out in ((upper, high), (lower, low)):
            for x in range(rows):
                source, target = envelope[x, start : start + width], slab[x]
                for y in range(width):
                    target[y] = source[y]
            _running_max(slab, half, out)
        for x in range(rows):
            for y in range(width):
                slab[x, y] = np.float32(0.5) * (high[x, y] - low[x, y])
        _running_mean(slab, half, high)
        for x in range(rows):
            source, target = high[x], upper[x, start : start + width]
            for y in range(width):
                target[y] = source[y]


@fast_kernel
def _subtract(volume: np.ndarray, mean: np.ndarray, half: int, valid: np.ndarray) -> tuple[float, float]:
    """Finish the smoothing and subtract. Returns the energies of the envelope and of the volume before."""
    smoothed = np.empty(mean.shape[1:], np.float32)
    turned, envelope = np.empty(volume.shape[1:], np.float32), np.empty(volume.shape[1:], np.float32)
    change, before = 0.0, 0.0
    counted = np.empty(volume.shape[2])
    for x in range(len(volume)):
        _running_mean(mean[x], half, smoothed)
        _transpose(smoothed, turned)
        _running_mean(turned, half, envelope)
        for y in range(volume.shape[1]):
            line, drop = volume[x, y], envelope[y]
            if valid.shape[2] == 1:
                counted[:] = valid[x, y, 0]
            else:
                for z in range(len(line)):
                    counted[z] = valid[x, y, z]
            for z in range(len(line)):
                change += counted[z] * drop[z] * drop[z]
                before += counted[z] * line[z] * line[z]
                line[z] -= drop[z]
    return change, before
