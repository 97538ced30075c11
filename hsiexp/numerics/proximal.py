"""Proximal steps of the sparse and low-rank penalties."""

import numpy as np


def soft_threshold(values: np.ndarray, threshold: float | np.ndarray) -> np.ndarray:
    return values - np.clip(values, -threshold, threshold)


def shrink_singular_values(matrices: np.ndarray, threshold: float) -> np.ndarray:
    """Lower each singular value of a matrix, or a stack. The smaller Gram matrix is much cheaper than an SVD."""
    if matrices.shape[-2] > matrices.shape[-1]:
        return shrink_singular_values(matrices.mT, threshold).mT
    precise = matrices.astype(np.float64, copy=False)
    squares, axes = np.linalg.eigh(precise @ precise.mT)
    kept = np.maximum(1 - threshold / np.sqrt(np.maximum(squares, 1e-300)), 0)
    return ((axes * kept[..., None, :]) @ axes.mT @ precise).astype(matrices.dtype, copy=False)


def shrink_groups(coefficients: np.ndarray, threshold: float) -> np.ndarray:
    """Lower the norm of each atom across all views by `threshold`, for views × atoms × pixels."""
    squares = np.einsum("kap,kap->ap", coefficients, coefficients)
    return coefficients * np.maximum(1 - threshold / np.maximum(np.sqrt(squares), 1e-30), 0)
