"""EM for a low-rank matrix under zero-mean mixture-of-Gaussians noise, compiled for small matrices.

A matrix is pixels × bands, with the bands padded by zeros to whole vectors. Its factors are the `loadings`
(rank × pixels) and the `basis` (rank × bands). This module imports Numba, so import it late.
"""

from typing import Any, NamedTuple

import numpy as np

from hsiexp.numerics.compiled import fast_kernel
from hsiexp.numerics.lanes import LANES, aligned, fma, load, maximum, minimum, round_up, splat, store

VARIANCE_FLOOR = 1e-10
"""Of the matrix's mean square. Without it, a component could collapse onto exactly fitted values."""
DAMPING = 1e-5
"""Of each normal matrix's diagonal. It keeps a singular least-squares step where it was."""
SPREAD = 10.0
"""The ratio between the starting variances of successive components."""

_f = np.float32


class Workspace(NamedTuple):
    """The large arrays of one fit, reused from patch to patch."""

    matrix: np.ndarray
    posteriors: np.ndarray
    weights: np.ndarray
    is_band: np.ndarray
    row: np.ndarray
    shares: np.ndarray
    variances: np.ndarray


def workspace(pixels: int, bands: int, components: int) -> Workspace:
    width = round_up(bands, LANES)
    is_band = aligned(width)
    is_band[:bands] = 1
    tables = aligned(pixels, width), aligned(pixels, components, width), aligned(pixels, width)
    return Workspace(*tables, is_band, aligned(width), np.empty(components), np.empty(components))


@fast_kernel
def _exp(x: Any) -> Any:
    """exp(x) as exp(x / 64)⁶⁴, with x held to ±40. Where |x| < 20 it is good to 1e-5."""
    t = minimum(maximum(x, -40), 40) * (1 / 64)
    y = fma(fma(fma(fma(fma(fma(t, 1 / 720, 1 / 120), t, 1 / 24), t, 1 / 6), t, 0.5), t, 1), t, 1)
    for _ in range(6):
        y = y * y
    return y


@fast_kernel
def _leading_vector(matrix: np.ndarray) -> np.ndarray:
    """The first left singular vector, by squaring the Gram matrix until it has rank 1."""
    power = matrix @ matrix.T
    for _ in range(14):
        trace = _f(0)
        for i in range(len(power)):
            trace += power[i, i]
        if trace < 1e-20:
            return np.zeros(len(matrix), np.float32)
        flat, purity = power.ravel(), _f(0)
        for i in range(len(flat)):
            flat[i] /= trace
            purity += flat[i] * flat[i]
        if purity > 0.998:
            break
        power = power @ power
    best = 0
    for i in range(len(power)):
        if power[i, i] > power[best, best]:
            best = i
    vector = power @ power[best]
    length = np.sqrt(vector @ vector)
    for i in range(len(vector)):
        vector[i] /= length
    return vector


@fast_kernel
def _truncated_svd(matrix: np.ndarray, rank: int) -> tuple[np.ndarray, np.ndarray, np.float32]:
    """The two factors and the sum of squared residuals. LAPACK would take longer than the whole EM."""
    n_pixels, n_bands = matrix.shape
    loadings, basis = np.empty((rank, n_pixels), np.float32), np.empty((rank, n_bands), np.float32)
    rest, squares = matrix.copy(), _f(0)
    for r in range(rank):
        left = _leading_vector(rest)
        right = left @ rest
        squares = _f(0)
        for p in range(n_pixels):
            loadings[r, p] = left[p]
            for b in range(n_bands):
                rest[p, b] -= left[p] * right[b]
                squares += rest[p, b] * rest[p, b]
        for b in range(n_bands):
            basis[r, b] = right[b]
    return loadings, basis, squares


@fast_kernel
def _update_mixture(work: Workspace, loadings: np.ndarray, basis: np.ndarray) -> None:
    """Equations 5, 8 and 9. Densities are relative to the last component, the widest, so none overflows."""
    matrix, posteriors, weights, is_band, squares, shares, variances = work
    last, width = len(shares) - 1, len(is_band)
    offsets, slopes = np.empty(last, np.float32), np.empty(last, np.float32)
    for k in range(last):
        offsets[k] = np.log(shares[k] / shares[last] * np.sqrt(variances[last] / variances[k]))
        slopes[k] = 0.5 / variances[last] - 0.5 / variances[k]
    sums = np.zeros((2, last + 1, LANES), np.float32)
    for p in range(loadings.shape[1]):
        for b in range(0, width, LANES):
            residual = load(matrix, (p, b))
            for r in range(len(basis)):
                residual = fma(load(basis, (r, b)), -loadings[r, p], residual)
            store(squares, (b,), residual * residual)
            store(weights, (0, b), 1)  # for now, the sum of the densities
        for k in range(last):
            offset, slope = offsets[k], slopes[k]
            for b in range(0, width, LANES):
                density = _exp(fma(load(squares, (b,)), slope, offset))
                store(posteriors, (p, k, b), density)
                store(weights, (0, b), load(weights, (0, b)) + density)
        for b in range(0, width, LANES):
            store(weights, (0, b), load(is_band, (b,)) / load(weights, (0, b)))
            store(posteriors, (p, last, b), 1)
        for k in range(last + 1):
            count, total = load(sums, (0, k)), load(sums, (1, k))
            for b in range(0, width, LANES):
                posterior = load(posteriors, (p, k, b)) * load(weights, (0, b))
                store(posteriors, (p, k, b), posterior)
                count, total = count + posterior, fma(posterior, load(squares, (b,)), total)
            store(sums, (0, k), count)
            store(sums, (1, k), total)
    size = sums[0].sum()
    for k in range(last + 1):
        shares[k] = max(sums[0, k].sum() / size, 1e-10)
        variances[k] = max(sums[1, k].sum() / max(sums[0, k].sum(), 1e-30), VARIANCE_FLOOR)


@fast_kernel
def _pair_products(factor: np.ndarray) -> np.ndarray:
    """Row a(a + 1)/2 + b is factor[a] · factor[b], for b ≤ a."""
    rank, size = factor.shape
    products = np.empty((rank * (rank + 1) // 2, size), np.float32)
    for a in range(rank):
        for b in range(a + 1):
            row = products[a * (a + 1) // 2 + b]
            for i in range(size):
                row[i] = factor[a, i] * factor[b, i]
    return products


@fast_kernel
def _solve_damped(normal: np.ndarray, right: np.ndarray, factor: np.ndarray) -> None:
    """Solve one packed symmetric system per column, into `factor`, damped towards its present value."""
    rank, size = factor.shape
    for a in range(rank):
        diagonal = normal[a * (a + 3) // 2]
        for i in range(size):
            damping = _f(DAMPING) * diagonal[i] + _f(1e-12)
            diagonal[i] += damping
            right[a, i] += damping * factor[a, i]
    for a in range(rank):
        pivot = normal[a * (a + 3) // 2]
        for b in range(a + 1, rank):
            below = normal[b * (b + 1) // 2 + a]
            for i in range(size):
                right[b, i] -= below[i] / pivot[i] * right[a, i]
            for c in range(a + 1, b + 1):
                target, other = normal[b * (b + 1) // 2 + c], normal[c * (c + 1) // 2 + a]
                for i in range(size):
                    target[i] -= below[i] / pivot[i] * other[i]
    for a in range(rank - 1, -1, -1):
        for b in range(a + 1, rank):
            below = normal[b * (b + 1) // 2 + a]
            for i in range(size):
                right[a, i] -= below[i] * factor[b, i]
        pivot = normal[a * (a + 3) // 2]
        for i in range(size):
            factor[a, i] = right[a, i] / pivot[i]


@fast_kernel
def _update_basis(work: Workspace, loadings: np.ndarray, basis: np.ndarray) -> None:
    """The weights of equation 10, then weighted least squares for each band."""
    matrix, posteriors, weights, is_band, _, _, variances = work
    pairs, width = _pair_products(loadings), len(is_band)
    normal, right = np.zeros((len(pairs), width), np.float32), np.zeros(basis.shape, np.float32)
    precisions = np.empty(len(variances), np.float32)
    for k in range(len(variances)):
        precisions[k] = 1 / variances[k]
    for p in range(loadings.shape[1]):
        for b in range(0, width, LANES):
            weight = splat(0)
            for k in range(len(precisions)):
                weight = fma(load(posteriors, (p, k, b)), precisions[k], weight)
            store(weights, (p, b), weight)
    for b in range(0, width, LANES):
        for j in range(len(pairs)):
            total = splat(0)
            for p in range(loadings.shape[1]):
                total = fma(load(weights, (p, b)), pairs[j, p], total)
            store(normal, (j, b), total)
        for r in range(len(basis)):
            total = splat(0)
            for p in range(loadings.shape[1]):
                total = fma(load(weights, (p, b)) * load(matrix, (p, b)), loadings[r, p], total)
            store(right, (r, b), total)
    _solve_damped(normal, right, basis)


@fast_kernel
def _lane_sums(vectors: np.ndarray) -> np.ndarray:
    sums = np.empty(vectors.shape[:2], np.float32)
    for j in range(vectors.shape[0]):
        for p in range(vectors.shape[1]):
            total = _f(0)
            for lane in range(LANES):
                total += vectors[j, p, lane]
            sums[j, p] = total
    return sums


@fast_kernel
def _update_loadings(work: Workspace, loadings: np.ndarray, basis: np.ndarray) -> None:
    """Weighted least squares for each pixel."""
    matrix, weights = work.matrix, work.weights
    pairs, (rank, count), width = _pair_products(basis), loadings.shape, basis.shape[1]
    sums = np.empty((rank + len(pairs), count, LANES), np.float32)
    for p in range(count):
        for r in range(rank):
            total = splat(0)
            for b in range(0, width, LANES):
                total = fma(load(weights, (p, b)) * load(matrix, (p, b)), load(basis, (r, b)), total)
            store(sums, (r, p), total)
        for j in range(len(pairs)):
            total = splat(0)
            for b in range(0, width, LANES):
                total = fma(load(weights, (p, b)), load(pairs, (j, b)), total)
            store(sums, (rank + j, p), total)
    systems = _lane_sums(sums)
    _solve_damped(systems[rank:], systems[:rank], loadings)


@fast_kernel
def _normalise(values: np.ndarray, size: int) -> np.float32:
    """Divide by the root mean square of `size` values, the rest being padding, and return it."""
    squares = 0.0
    for i in range(len(values)):
        squares += np.float64(values[i]) ** 2
    root = _f(max(np.sqrt(squares / size), 1e-30))
    for i in range(len(values)):
        values[i] /= root
    return root


@fast_kernel
def fit_mixture(work: Workspace, count: int, bands: int, rank: int, rounds: int) -> None:
    """Replace the first `count` rows of `work.matrix` by their low-rank part, and fill in the mixture."""
    matrix, shares, variances = work.matrix[:count], work.shares, work.variances
    unit = _normalise(matrix.ravel(), count * bands)
    loadings, basis, squares = _truncated_svd(matrix, rank)
    for k in range(len(shares)):
        shares[k] = 1 / len(shares)
        variances[k] = max(squares / (count * bands) * SPREAD ** (k - (len(shares) - 1) / 2), VARIANCE_FLOOR)
    for _ in range(rounds):
        _update_mixture(work, loadings, basis)
        _update_basis(work, loadings, basis)
        _update_loadings(work, loadings, basis)
    for p in range(count):
        for b in range(0, matrix.shape[1], LANES):
            fitted = splat(0)
            for r in range(rank):
                fitted = fma(load(basis, (r, b)), loadings[r, p], fitted)
            store(matrix, (p, b), fitted * unit)
    for k in range(len(shares)):
        variances[k] *= np.float64(unit) ** 2


@fast_kernel
def fit_patch_row(
    work: Workspace,
    data: np.ndarray,
    valid: np.ndarray,
    centre: int,
    half: int,
    spread: int,
    rank: int,
    rounds: int,
) -> np.ndarray:
    """Fit the patch around each valid pixel of the row `centre`; `data` holds just the rows they cover.

    Returns the sum of the fitted patches, of which each gives the pixels within `spread` of its centre.
    """
    rows, cols, bands = data.shape
    total, patch = np.zeros(data.shape, np.float32), work.matrix
    places = np.empty((len(patch), 2), np.int64)
    for col in range(cols):
        if not valid[centre, col]:
            continue
        count = 0
        for y in range(rows):
            for x in range(max(col - half, 0), min(col + half + 1, cols)):
                if valid[y, x]:
                    places[count, 0], places[count, 1] = y, x
                    for b in range(bands):
                        patch[count, b] = data[y, x, b]
                    count += 1
        if rank < min(count, bands):
            fit_mixture(work, count, bands, rank, rounds)
        for p in range(count):
            y, x = places[p, 0], places[p, 1]
            if abs(y - centre) <= spread and abs(x - col) <= spread:
                for b in range(bands):
                    total[y, x, b] += patch[p, b]
    return total
