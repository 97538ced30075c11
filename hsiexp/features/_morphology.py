"""Grey erosion and dilation of a cube by a flat element that is symmetric along each axis.

An element is given by one quadrant: `half_widths[dy, dx]` is how far it reaches along the bands at that
offset, or −1 outside it, and must not grow with dy or dx. For such elements, reflecting the borders (as
SciPy does) is the same as ignoring what lies outside, because a mirrored voxel is already covered.
"""

import numpy as np

from hsiexp.core.threads import spans, thread_map
from hsiexp.numerics.compiled import kernel
from hsiexp.numerics.lanes import LANES, aligned, load, minimum, round_up, splat, store
from hsiexp.numerics.processor import cache_bytes

_ABREAST = 4  # columns whose minima stay in registers together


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
    reach_x, reach_b = element.shape[1] - 1, int(element.max())
    depth, chunks = 2 * len(element) - 1, -(-bands // LANES)
    steps = _steps(element)
    result = np.empty(data.shape, np.float32)

    def work(columns: slice) -> None:
        width = round_up(columns.stop - columns.start, _ABREAST)
        line = aligned(width + 2 * reach_x, round_up(chunks * LANES + 2 * reach_b, LANES))
        runs = aligned(reach_b + 1, width + 2 * reach_x, LANES)
        window = aligned(chunks, width // _ABREAST, depth, _ABREAST, LANES)
        line[:] = window[:] = np.inf
        scratch = line, runs, window
        _erode_tile(source, *steps, np.float32(sign), columns.start, columns.stop, scratch, result)

    # A tile's unfinished rows stay in the cache, unless it would be so narrow that its margins cost more.
    widest = max(cache_bytes() * 2 // 3 // (depth * chunks * LANES * 4), 2 * reach_x, _ABREAST)
    tile_count = round_up(-(-cols // widest), 2)
    thread_map(work, spans(cols, round_up(-(-cols // tile_count), _ABREAST)))
    return result


def _steps(element: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (half width, dx) by which each slice dy outgrows the one before, from the smallest; and their ends."""
    slices = element[::-1]
    grown = slices > np.vstack([np.full_like(slices[0], -1), slices[:-1]])
    return np.column_stack([slices[grown], np.nonzero(grown)[1]]), np.cumsum(grown.sum(axis=1))


@kernel
def _erode_tile(
    source: np.ndarray,
    steps: np.ndarray,
    ends: np.ndarray,
    sign: float,
    first: int,
    last: int,
    scratch: tuple,
    result: np.ndarray,
) -> None:
    """sign × the erosion of sign × source, for the columns `first:last`.

    Each source row is eroded by the element's slices dy, from the smallest to the largest so that each
    builds on the one before, and then lowers the output rows y ± dy, which wait in `window`.
    """
    line, runs, window = scratch
    rows, cols, bands = source.shape
    chunks, groups, depth, _, _ = window.shape
    reach_y, reach_x, reach_b = depth // 2, (len(line) - groups * _ABREAST) // 2, len(runs) - 1
    for y in range(rows + reach_y):
        oldest = y % depth  # the slot of output row y − reach_y
        if y < rows:
            for x in range(max(first - reach_x, 0), min(last + reach_x, cols)):
                spectrum, padded = source[y, x], line[x - first + reach_x, reach_b:]
                for band in range(bands):
                    padded[band] = sign * spectrum[band]
            for chunk in range(chunks):
                _running_minima(line, chunk * LANES + reach_b, runs)
                _lower_rows(runs, steps, ends, reach_x, oldest, window[chunk])
        _emit_row(window, oldest, sign, result[max(y - reach_y, 0), first:last])


@kernel
def _running_minima(line: np.ndarray, centre: int, runs: np.ndarray) -> None:
    """runs[h, x]: the minima over ± h bands, for the 16 bands from `centre` on."""
    for x in range(line.shape[0]):
        run = load(line, (x, centre))
        for half in range(runs.shape[0]):
            run = minimum(run, minimum(load(line, (x, centre - half)), load(line, (x, centre + half))))
            store(runs, (half, x), run)


@kernel
def _lower_rows(
    runs: np.ndarray, steps: np.ndarray, ends: np.ndarray, reach_x: int, oldest: int, window: np.ndarray
) -> None:
    groups, depth, _, _ = window.shape
    for group in range(groups):
        a = b = c = d = splat(np.inf)
        x, start, above, below = group * _ABREAST + reach_x, 0, oldest, (oldest or depth) - 1
        for end in ends:
            for step in range(np.uint64(start), np.uint64(end)):
                half, left, right = steps[step, 0], x - steps[step, 1], x + steps[step, 1]
                a = minimum(a, minimum(load(runs, (half, left)), load(runs, (half, right))))
                b = minimum(b, minimum(load(runs, (half, left + 1)), load(runs, (half, right + 1))))
                c = minimum(c, minimum(load(runs, (half, left + 2)), load(runs, (half, right + 2))))
                d = minimum(d, minimum(load(runs, (half, left + 3)), load(runs, (half, right + 3))))
            for slot in (above, below):
                store(window, (group, slot, 0), minimum(load(window, (group, slot, 0)), a))
                store(window, (group, slot, 1), minimum(load(window, (group, slot, 1)), b))
                store(window, (group, slot, 2), minimum(load(window, (group, slot, 2)), c))
                store(window, (group, slot, 3), minimum(load(window, (group, slot, 3)), d))
            start, above, below = end, above + 1 if above + 1 < depth else 0, (below or depth) - 1


@kernel
def _emit_row(window: np.ndarray, slot: int, sign: float, row: np.ndarray) -> None:
    """Write a finished row and free its slot. Rows above the scene go to row 0, which is written after them."""
    width, bands = row.shape
    whole = bands // LANES
    for x in range(width):
        group, place = x // _ABREAST, x % _ABREAST
        for chunk in range(whole):
            store(row, (x, chunk * LANES), sign * load(window, (chunk, group, slot, place)))
        for band in range(whole * LANES, bands):
            row[x, band] = sign * window[whole, group, slot, place, band - whole * LANES]
        for chunk in range(len(window)):
            store(window, (chunk, group, slot, place), np.inf)
