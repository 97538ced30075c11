"""Copies a cube out of its file piece by piece, so that neither a mapped file nor a buffer is a second copy."""

import math
from itertools import product

import numpy as np

from hsiexp.core.threads import spans, thread_map
from hsiexp.scenes.grid import Window
from hsiexp.scenes.layout import Image

_PIECE_BYTES = 2**25
_SLAB_BYTES = 2**28
_SMALL_VALUES = 2**23


def read_bands(image: Image, window: Window, bands: np.ndarray) -> np.ndarray:
    """A C-ordered copy in native byte order: integers of up to 16 bits as they are, and all else as float32."""
    image = image.held()
    rows, cols = (range(length)[span] for length, span in zip(image.shape, window, strict=False))
    data = None
    for row_span, col_span, band_span in _pieces(image, [rows, cols, range(bands[0], bands[-1] + 1)]):
        first, last = np.searchsorted(bands, [band_span.start, band_span.stop])
        if first == last:
            continue
        piece = image.read((row_span, col_span), band_span)
        if data is None:  # MATLAB may store a narrower type than it declares
            small = piece.dtype.kind in "iu" and piece.dtype.itemsize <= 2
            data = np.empty(
                (len(rows), len(cols), len(bands)), piece.dtype.newbyteorder("=") if small else "f4"
            )
        place = (slice(s.start - r.start, s.stop - r.start) for s, r in ((row_span, rows), (col_span, cols)))
        _copy(piece, bands[first:last] - band_span.start, data[(*place, slice(first, last))])
        del piece
    assert data is not None
    return data


def row_slabs(image: Image, window: Window) -> list[Window]:
    """The window in slabs of whole rows, which follow the file's blocks where memory allows."""
    rows, cols = (range(length)[span] for length, span in zip(image.shape, window, strict=False))
    row_bytes = len(cols) * image.shape[2] * min(image.array.dtype.itemsize, 4)
    chunk = min(image.chunks[0], max(1, _SLAB_BYTES // row_bytes))
    return [
        (span, window[1]) for span in _cuts(rows, chunk, max(1, _PIECE_BYTES // row_bytes // chunk) * chunk)
    ]


def sample_windows(image: Image, window: Window) -> list[Window]:
    """All of a small window; else up to 16 patches, and fewer where each costs a large block of the file."""
    rows, cols = (range(length)[span] for length, span in zip(image.shape, window, strict=False))
    if len(rows) * len(cols) * image.shape[2] <= _SMALL_VALUES:
        return [window]
    block = max(image.chunks[0], 16) * max(image.chunks[1], 16) * image.shape[2] * image.array.dtype.itemsize
    count = next((n for n in (4, 2) if n * n * block <= _SLAB_BYTES // 2), 1)

    def patches(extent: range, side: int = 64 // count) -> list[slice]:
        starts = {max(0, (2 * k + 1) * len(extent) // (2 * count) - side // 2) for k in range(count)}
        return [slice(extent[start], extent[start : start + side].stop) for start in sorted(starts)]

    return list(product(patches(rows), patches(cols)))


def _pieces(image: Image, extents: list[range]) -> list[tuple[slice, ...]]:
    """Whole blocks of the file. They are cut across the rows first, and across the bands only if need be."""
    chunks = image.chunks
    sizes = [math.ceil((len(e) + e.start % c) / c) * c for e, c in zip(extents, chunks, strict=True)]
    for axis, chunk in enumerate(chunks):
        across = math.prod(sizes) // sizes[axis] * image.array.dtype.itemsize
        sizes[axis] = min(sizes[axis], max(1, _PIECE_BYTES // (across * chunk)) * chunk)
    return list(product(*map(_cuts, extents, chunks, sizes)))


def _cuts(extent: range, chunk: int, size: int) -> list[slice]:
    starts = range(extent.start - extent.start % chunk, extent.stop, size)
    return [slice(max(start, extent.start), min(start + size, extent.stop)) for start in starts]


def _copy(piece: np.ndarray, bands: np.ndarray, data: np.ndarray) -> None:
    # Slabs across the file's slower spatial axis stay in the processor's cache while they are transposed.
    axis = int(abs(piece.strides[1]) > abs(piece.strides[0]))
    source, target = np.moveaxis(piece, axis, 0), np.moveaxis(data, axis, 0)
    runs = np.split(np.arange(len(bands)), np.flatnonzero(np.diff(bands) > 1) + 1)

    def copy(slab: slice) -> None:
        with np.errstate(over="ignore", invalid="ignore"):  # a float64 fill value becomes infinite
            for run in runs:
                target[slab, :, run[0] : run[-1] + 1] = source[slab, :, bands[run[0]] : bands[run[-1]] + 1]

    thread_map(copy, spans(len(source), max(1, 2**16 // target[0].size)))
