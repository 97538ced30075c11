"""Simultaneous orthogonal matching pursuit from inner products alone, so that it works with any kernel."""

import numpy as np

from hsiexp.numerics.compiled import fast_kernel


def pursue(
    gram: np.ndarray, products: np.ndarray, sets: np.ndarray, labels: np.ndarray, sparsity: int, ridge: float
) -> np.ndarray:
    """Sets × classes: by how much each class's chosen atoms lower the set's squared residual.

    `products` is pixels × atoms. A row of `sets` lists the pixels that share their atoms, padded with −1.
    Each step takes the atom whose correlations with the residuals have the largest norm, and refits all
    chosen atoms by least squares. `ridge` is relative to the mean of the Gram matrix's diagonal.
    """
    gram, products = np.ascontiguousarray(gram, np.float64), np.ascontiguousarray(products, np.float32)
    explained = np.zeros((len(sets), labels.max() + 1), np.float32)
    _pursue(gram, products, sets, labels, min(sparsity, len(gram)), absolute_ridge(gram, ridge), explained)
    return explained


def absolute_ridge(gram: np.ndarray, ridge: float) -> float:
    return ridge * (float(gram.diagonal().mean()) or 1.0)


@fast_kernel
def _pursue(
    gram: np.ndarray,
    products: np.ndarray,
    sets: np.ndarray,
    labels: np.ndarray,
    sparsity: int,
    ridge: float,
    explained: np.ndarray,
) -> None:
    factor, chosen = np.empty((sparsity, len(gram))), np.empty(sparsity, np.int64)
    for index in range(len(sets)):
        members = sets[index][sets[index] >= 0]
        codes = np.empty((sparsity, len(members)))
        _select(gram, products[members], ridge, chosen, factor, codes)
        for k in range(sparsity - 1, -1, -1):  # back-substitution turns the projections into coefficients
            code = codes[k]
            for later in range(k + 1, sparsity):
                weight, other = factor[k, chosen[later]], codes[later]
                for t in range(len(code)):
                    code[t] -= weight * other[t]
            code /= factor[k, chosen[k]]
        for k, atom in enumerate(chosen):
            gain = 0.0
            for t, member in enumerate(members):
                gain += 2 * codes[k, t] * products[member, atom]
            for j, other_atom in enumerate(chosen):
                if labels[other_atom] == labels[atom]:
                    for t in range(len(members)):
                        gain -= gram[atom, other_atom] * codes[k, t] * codes[j, t]
            explained[index, labels[atom]] += gain


@fast_kernel
def _select(
    gram: np.ndarray,
    correlations: np.ndarray,
    ridge: float,
    chosen: np.ndarray,
    factor: np.ndarray,
    projections: np.ndarray,
) -> None:
    """Choose the atoms, growing a Cholesky factor by one row each. `correlations` is used up."""
    atoms = len(gram)
    strength, direction = np.zeros(atoms, np.float32), np.empty(atoms, np.float32)
    for row in correlations:
        for a in range(atoms):
            strength[a] += row[a] * row[a]
    for k in range(len(chosen)):
        for earlier in chosen[:k]:
            strength[earlier] = -1
        best = chosen[k] = strength.argmax()
        column = factor[k]
        for a in range(atoms):
            column[a] = gram[best, a]
        for i in range(k):
            weight, other = factor[i, best], factor[i]
            for a in range(atoms):
                column[a] -= weight * other[a]
        column[best] = max(column[best], 0) + ridge
        inverse = 1 / np.sqrt(column[best])
        for a in range(atoms):
            column[a] *= inverse
            direction[a] = column[a]
            strength[a] = 0
        for t in range(len(correlations)):
            row = correlations[t]
            projections[k, t] = along = np.float32(row[best] * inverse)
            for a in range(atoms):
                left = row[a] - along * direction[a]
                row[a] = left
                strength[a] += left * left
