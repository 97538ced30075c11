"""Strict local extrema of a volume, and how far apart they lie."""

import numpy as np

from hsiexp.core.threads import spans, thread_map
from hsiexp.numerics.compiled import fast_kernel, kernel

_PIECE_VALUES = 250_000


def plane_pieces(shape: tuple[int, ...]) -> list[slice]:
    """Runs of planes, each worth one task and its work space."""
    return spans(shape[0], max(8, _PIECE_VALUES // (shape[1] * shape[2])))


def mark_extrema(volume: np.ndarray, valid: np.ndarray, border: bool) -> np.ndarray:
    """+1 where a value is above all of its (up to 26) neighbours, −1 where it is below them, else 0.

    `valid` broadcasts to the volume. Without `border`, the faces of the volume hold no extremum.
    """
    marks = np.empty(volume.shape, np.int8)

    def mark(piece: slice) -> None:
        _mark(volume, piece.start, piece.stop, marks)
        marks[piece] *= valid[piece]

    thread_map(mark, plane_pieces(volume.shape))
    if not border:
        for axis in np.flatnonzero(np.array(volume.shape) > 1):
            marks.swapaxes(0, axis)[[0, -1]] = 0
    return marks


def nearest_distances(marks: np.ndarray, kind: int) -> np.ndarray:
    """For each point marked `kind`, in C order, the distance to the nearest other. Empty below two points."""
    found = thread_map(
        lambda piece: np.flatnonzero(marks[piece] == kind) + piece.start * marks[0].size,
        plane_pieces(marks.shape),
    )
    lines, depths = np.divmod(np.concatenate(found), marks.shape[2])
    if len(lines) < 2:
        return np.empty(0)
    starts = np.zeros(marks.shape[0] * marks.shape[1] + 1, np.int64)
    np.cumsum(np.bincount(lines, minlength=len(starts) - 1), out=starts[1:])
    squares = thread_map(
        lambda piece: _nearest_squares(lines[piece], depths[piece], starts, depths, *marks.shape[:2]),
        spans(len(lines), 16_384),
    )
    return np.sqrt(np.concatenate(squares))


@fast_kernel
def _mark(volume: np.ndarray, first: int, last: int, marks: np.ndarray) -> None:
    rows, cols, depth = volume.shape
    huge = np.finfo(np.float32).max
    # Extremes of the eight lines around a line, padded so that its ends need no special case.
    high, low = np.empty(depth + 2, np.float32), np.empty(depth + 2, np.float32)
    high_with, low_with = np.full(depth + 2, -huge, np.float32), np.full(depth + 2, huge, np.float32)
    for x in range(first, last):
        for y in range(cols):
            high[:], low[:] = -huge, huge
            for i in range(max(x - 1, 0), min(x + 2, rows)):
                for j in range(max(y - 1, 0), min(y + 2, cols)):
                    if i != x or j != y:
                        other = volume[i, j]
                        for z in range(depth):
                            high[z] = max(high[z], other[z])
                            low[z] = min(low[z], other[z])
            line, out = volume[x, y], marks[x, y]
            for z in range(depth):
                high_with[z + 1] = max(high[z], line[z])
                low_with[z + 1] = min(low[z], line[z])
            for z in range(depth):
                above = line[z] > max(high[z], max(high_with[z], high_with[z + 2]))
                below = line[z] < min(low[z], min(low_with[z], low_with[z + 2]))
                out[z] = np.int8(above) - np.int8(below)


@kernel
def _nearest_squares(
    lines: np.ndarray, own_depths: np.ndarray, starts: np.ndarray, depths: np.ndarray, rows: int, cols: int
) -> np.ndarray:
    """Search square rings of lines around each point, until a ring lies farther than the best so far."""
    squares = np.empty(len(lines), np.int64)
    for point in range(len(lines)):
        x, y = divmod(lines[point], cols)
        best, ring = 1 << 62, 0
        while ring * ring < best and ring < max(rows, cols):
            for i in range(max(x - ring, 0), min(x + ring + 1, rows)):
                for j in range(y - ring, y + ring + 1, 1 if abs(i - x) == ring else 2 * ring):
                    planar = (i - x) ** 2 + (j - y) ** 2
                    if 0 <= j < cols and planar < best:
                        for other in range(starts[i * cols + j], starts[i * cols + j + 1]):
                            square = planar + (depths[other] - own_depths[point]) ** 2
                            best = min(best, square) if square else best
            ring += 1
        squares[point] = best
    return squares
