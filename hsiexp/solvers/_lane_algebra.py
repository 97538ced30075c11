"""Small matrix algebra on 16 pixels at once. Every array's last axis is the vector lanes.

The products come in two sizes of register tile. Both add their terms in the same order, so they give equal results.
"""

from typing import Any

import numpy as np

from hsiexp.numerics.compiled import kernel
from hsiexp.numerics.lanes import (
    WIDE,
    absolute,
    aligned,
    copysign,
    fma,
    load,
    round_up,
    splat,
    sqrt,
    store,
    where_greater,
)

PANEL = 8


def panels(matrices: np.ndarray) -> np.ndarray:
    """A stack of matrices, padded and laid out in the order in which `apply_shared` reads them."""
    count, rows, cols = matrices.shape
    padded = np.zeros((count, round_up(rows, PANEL), cols), np.float32)
    padded[:, :rows] = matrices
    result = aligned(count, padded.shape[1] // PANEL, cols, PANEL)
    result[:] = padded.reshape(count, -1, PANEL, cols).transpose(0, 1, 3, 2)
    return result


@kernel
def _add_scaled(sums: Any, scale: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    return fma(scale, a, sums[0]), fma(scale, b, sums[1]), fma(scale, c, sums[2]), fma(scale, d, sums[3])


@kernel
def _apply_wide(matrix: np.ndarray, vectors: np.ndarray, out: np.ndarray) -> None:
    zero = splat(0.0)
    for p in range(matrix.shape[0]):
        low = high = (zero, zero, zero, zero)
        for j in range(matrix.shape[1]):
            v = load(vectors, (j,))
            low = _add_scaled(low, v, matrix[p, j, 0], matrix[p, j, 1], matrix[p, j, 2], matrix[p, j, 3])
            high = _add_scaled(high, v, matrix[p, j, 4], matrix[p, j, 5], matrix[p, j, 6], matrix[p, j, 7])
        sums = low + high
        for i in range(PANEL):
            store(out, (p * PANEL + i,), sums[i])


@kernel
def _apply_transposed_wide(matrix: np.ndarray, vectors: np.ndarray, out: np.ndarray) -> None:
    for j in range(matrix.shape[1]):
        store(out, (j,), 0.0)
    for p in range(matrix.shape[0]):
        i = p * PANEL
        a, b, c, d = (
            load(vectors, (i,)),
            load(vectors, (i + 1,)),
            load(vectors, (i + 2,)),
            load(vectors, (i + 3,)),
        )
        e, f, g, h = (
            load(vectors, (i + 4,)),
            load(vectors, (i + 5,)),
            load(vectors, (i + 6,)),
            load(vectors, (i + 7,)),
        )
        for j in range(matrix.shape[1]):
            total = fma(matrix[p, j, 1], b, fma(matrix[p, j, 0], a, load(out, (j,))))
            total = fma(matrix[p, j, 3], d, fma(matrix[p, j, 2], c, total))
            total = fma(matrix[p, j, 5], f, fma(matrix[p, j, 4], e, total))
            store(out, (j,), fma(matrix[p, j, 7], h, fma(matrix[p, j, 6], g, total)))


@kernel
def _apply_narrow(matrix: np.ndarray, vectors: np.ndarray, out: np.ndarray) -> None:
    zero = splat(0.0)
    for p in range(matrix.shape[0]):
        for i in (0, 4):
            sums = (zero, zero, zero, zero)
            for j in range(matrix.shape[1]):
                a, b, c, d = matrix[p, j, i], matrix[p, j, i + 1], matrix[p, j, i + 2], matrix[p, j, i + 3]
                sums = _add_scaled(sums, load(vectors, (j,)), a, b, c, d)
            for n in range(4):
                store(out, (p * PANEL + i + n,), sums[n])


@kernel
def _apply_transposed_narrow(matrix: np.ndarray, vectors: np.ndarray, out: np.ndarray) -> None:
    for j in range(matrix.shape[1]):
        store(out, (j,), 0.0)
    for p in range(matrix.shape[0]):
        for i in (0, 4):
            row = p * PANEL + i
            a, b = load(vectors, (row,)), load(vectors, (row + 1,))
            c, d = load(vectors, (row + 2,)), load(vectors, (row + 3,))
            for j in range(matrix.shape[1]):
                total = fma(matrix[p, j, i + 1], b, fma(matrix[p, j, i], a, load(out, (j,))))
                store(out, (j,), fma(matrix[p, j, i + 3], d, fma(matrix[p, j, i + 2], c, total)))


apply_shared = _apply_wide if WIDE else _apply_narrow
"""out = matrix · vectors, with one matrix (from `panels`) for all lanes."""
apply_shared_transposed = _apply_transposed_wide if WIDE else _apply_transposed_narrow
"""out = matrixᵀ · vectors, from the same panels, so that one copy of a large matrix serves both ways."""


@kernel
def _multiply_narrow(x: np.ndarray, y: np.ndarray, out: np.ndarray, transposed: bool) -> None:
    down, right = (1, y.shape[1]) if transposed else (y.shape[1], 1)
    for j in range(0, out.shape[1], 2):
        for i in range(0, j + 1 if transposed else x.shape[0], 2):
            p = q = r = s = splat(0.0)
            for m in range(x.shape[1]):
                at = m * down + j * right
                a, b = load(y, (0, at)), load(y, (0, at + right))
                upper, lower = load(x, (i, m)), load(x, (i + 1, m))
                p, q, r, s = fma(upper, a, p), fma(upper, b, q), fma(lower, a, r), fma(lower, b, s)
            store(out, (i, j), p)
            store(out, (i, j + 1), q)
            store(out, (i + 1, j), r)
            store(out, (i + 1, j + 1), s)
    for i in range(out.shape[0] if transposed else 0):
        for j in range(i):
            store(out, (i, j), load(out, (j, i)))


@kernel
def _multiply_wide(x: np.ndarray, y: np.ndarray, out: np.ndarray, transposed: bool) -> None:
    down, right = (1, y.shape[1]) if transposed else (y.shape[1], 1)
    zero = splat(0.0)
    for j in range(0, out.shape[1], 4):
        for i in range(0, j + 1 if transposed else x.shape[0], 4):
            r0 = r1 = r2 = r3 = (zero, zero, zero, zero)
            for m in range(x.shape[1]):
                at = m * down + j * right
                a, b = load(y, (0, at)), load(y, (0, at + right))
                c, d = load(y, (0, at + 2 * right)), load(y, (0, at + 3 * right))
                r0 = _add_scaled(r0, load(x, (i, m)), a, b, c, d)
                r1 = _add_scaled(r1, load(x, (i + 1, m)), a, b, c, d)
                r2 = _add_scaled(r2, load(x, (i + 2, m)), a, b, c, d)
                r3 = _add_scaled(r3, load(x, (i + 3, m)), a, b, c, d)
            for n in range(4):
                store(out, (i, j + n), r0[n])
                store(out, (i + 1, j + n), r1[n])
                store(out, (i + 2, j + n), r2[n])
                store(out, (i + 3, j + n), r3[n])
    for i in range(out.shape[0] if transposed else 0):
        for j in range(i):
            store(out, (i, j), load(out, (j, i)))


multiply = _multiply_wide if WIDE else _multiply_narrow
"""out = x · y in each lane, or with `transposed` x · yᵀ, which must be symmetric. Its sides are multiples of 4.

y is read by offsets from its start, because Numba takes seconds to compile a transposed view.
"""


@kernel
def jacobi_sweep(matrix: np.ndarray, basis: np.ndarray, size: int) -> None:
    """Rotate every pair of axes once, towards a diagonal `matrix`. The rows of `basis` turn with it."""
    for gap in range(1, size):  # in this order, successive rotations rarely wait for each other
        for p in range(size - gap):
            q = p + gap
            upper, lower, off = load(matrix, (p, p)), load(matrix, (q, q)), load(matrix, (p, q))
            off = where_greater(absolute(off), 1e-12, off, 0.0)  # keeps clear of slow denormal numbers
            half_gap = 0.5 * (lower - upper)
            tangent = off / (half_gap + copysign(sqrt(half_gap * half_gap + off * off) + 1e-30, half_gap))
            cosine = 1.0 / sqrt(1.0 + tangent * tangent)
            sine = tangent * cosine
            minus_sine = 0.0 - sine
            for k in range(size):
                a, b = load(matrix, (p, k)), load(matrix, (q, k))
                a, b = fma(minus_sine, b, cosine * a), fma(sine, a, cosine * b)
                store(matrix, (p, k), a)
                store(matrix, (q, k), b)
                store(matrix, (k, p), a)
                store(matrix, (k, q), b)
                a, b = load(basis, (p, k)), load(basis, (q, k))
                store(basis, (p, k), fma(minus_sine, b, cosine * a))
                store(basis, (q, k), fma(sine, a, cosine * b))
            store(matrix, (p, p), upper - tangent * off)
            store(matrix, (q, q), lower + tangent * off)
            store(matrix, (p, q), 0.0)
            store(matrix, (q, p), 0.0)
