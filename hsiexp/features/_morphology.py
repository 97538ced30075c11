"""Grey erosion and dilation of a cube by a flat element that is symmetric along each axis.

An element is given by one quadrant: `half_widths[dy, dx]` is how far it reaches along the bands at that
offset, or −1 outside it, and must not grow with dy or dx. For such elements, reflecting the borders (as
SciPy does) is the same as ignoring what lies outside, because a mirrored voxel is already covered.
"""

import numpy as np

from hsiexp.core.threads import spans, thread_map
from hsiexp.numerics.compiled import kernel
from hsiexp.numerics.lanes import LANES, aligned, load, minimum, round_up, store

_TILE_COLUMNS = 40  # keeps a tile's unfinished rows in the second-level cache


def box(radius: int) -> np.ndarray:
    return np.full((radius + 1, radius + 1), radius)


def ball(radius: int) -> np.ndarray:
    squares = np.arange(radius + 1) ** 2
    left = radius**2 - squares[:, None] - squares
    return np.where(left < 0, -1, np.sqrt(np.abs(left)).astype(np.int64))


def erode(data: np.ndarray, half_widths: np.ndarray) -> np.ndarray:
    return _extreme(data, half_widths, 1.0)


def dilate(data: np.ndarray, half_widths: np.ndarray) -> np.ndarray:
    return _extreme(data, half_widths, -1.0)


def _extreme(data: np.ndarray, half_widths: np.ndarray, sign: float) -> np.ndarray:
    rows, cols, bands = data.shape
    source = np.ascontiguousarray(data, np.float32).view()
    source.flags.writeable = False  # one compiled signature for every caller
    element = np.minimum(half_widths[:rows, :cols], bands - 1).astype(np.int64)
    reach_y, reach_x, reach_b = element.shape[0] - 1, element.shape[1] - 1, int(element.max())
    padded = round_up(bands, LANES)
    result = np.empty(data.shape, np.float32)

    def work(columns: slice) -> None:
        width = columns.stop - columns.start
        line = aligned(width + 2 * reach_x, round_up(padded + 2 * reach_b, LANES))
        runs = aligned(reach_b + 1, width + 2 * reach_x, LANES)
        window = aligned(2 * reach_y + 1, padded // LANES, width, LANES)
        line[:] = window[:] = np.inf
        scratch = line, runs, aligned(width, LANES), window
        _erode_tile(source, element, np.float32(sign), columns.start, scratch, result)

    tile_count = round_up(-(-cols // _TILE_COLUMNS), 2)
    thread_map(work, spans(cols, -(-cols // tile_count)))
    return result


@kernel
def _erode_tile(
    source: np.ndarray, element: np.ndarray, sign: float, first: int, scratch: tuple, result: np.ndarray
) -> None:
    """sign × the erosion of sign × source, for the columns from `first` on.

    Each source row is eroded by the element's slices dy, from the smallest to the largest so that each
    builds on the one before, and then lowers the output rows y ± dy, which wait in `window`.
    """
    line, runs, sliced, window = scratch
    rows, cols, bands = source.shape
    reach_y, reach_x, reach_b = element.shape[0] - 1, element.shape[1] - 1, runs.shape[0] - 1
    depth, chunks, width, _ = window.shape
    for y in range(rows + reach_y):
        if y < rows:
            for x in range(max(first - reach_x, 0), min(first + width + reach_x, cols)):
                spectrum, padded = source[y, x], line[x - first + reach_x, reach_b:]
                for band in range(bands):
                    padded[band] = sign * spectrum[band]
            for chunk in range(chunks):
                _running_minima(line, chunk * LANES + reach_b, runs)
                sliced[:] = np.inf
                for dy in range(reach_y, -1, -1):
                    for dx in range(reach_x + 1):
                        half = element[dy, dx]
                        if half > (element[dy + 1, dx] if dy < reach_y else -1):
                            for x in range(width):
                                left, right = (
                                    load(runs, (half, x + reach_x - dx)),
                                    load(runs, (half, x + reach_x + dx)),
                                )
                                store(sliced, (x,), minimum(load(sliced, (x,)), minimum(left, right)))
                    for row in (y - dy, y + dy):
                        if 0 <= row < rows:
                            slot = row % depth
                            for x in range(width):
                                store(
                                    window,
                                    (slot, chunk, x),
                                    minimum(load(window, (slot, chunk, x)), load(sliced, (x,))),
                                )
        if y >= reach_y:
            _emit_row(window[(y - reach_y) % depth], sign, result[y - reach_y, first : first + width])


@kernel
def _running_minima(line: np.ndarray, centre: int, runs: np.ndarray) -> None:
    """runs[h, x]: the minima over ± h bands, for the 16 bands from `centre` on."""
    for x in range(line.shape[0]):
        run = load(line, (x, centre))
        for half in range(runs.shape[0]):
            run = minimum(run, minimum(load(line, (x, centre - half)), load(line, (x, centre + half))))
            store(runs, (half, x), run)


@kernel
def _emit_row(finished: np.ndarray, sign: float, row: np.ndarray) -> None:
    width, bands = row.shape
    whole = bands // LANES
    for x in range(width):
        for chunk in range(whole):
            store(row, (x, chunk * LANES), sign * load(finished, (chunk, x)))
        for band in range(whole * LANES, bands):
            row[x, band] = sign * finished[whole, x, band - whole * LANES]
    finished[:] = np.inf
