"""What the kernel solvers and projections share: normalising views, and their inner products."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from hsiexp.core.method import Training
from hsiexp.core.threads import thread_map
from hsiexp.core.views import Block, Views

KernelName = Literal["linear", "rbf"]
Normalisation = Literal["none", "unit", "zscore", "zscore_unit"]
"""`unit`: each pixel's vector has length 1. `zscore`: over the scene, then divided by √width."""


def unit_length(rows: np.ndarray) -> np.ndarray:
    lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    return rows / np.where(lengths > 0, lengths, 1)[:, None]


def standardised_rows(rows: np.ndarray) -> np.ndarray:
    """Each row with mean 0 and deviation 1, as float32. A constant row becomes 0."""
    centred = rows - rows.mean(axis=1, keepdims=True, dtype=np.float64)
    return (unit_length(centred) * np.sqrt(rows.shape[1])).astype(np.float32)


def normaliser(views: Views, how: Normalisation) -> Callable[[Block], Block]:
    """A function that normalises each view of a block, with statistics of `views` and no labels."""
    if how == "none":
        return lambda block: block
    if how == "unit":
        return lambda block: [unit_length(rows) for rows in block]
    scalings = [(mean, deviation * np.float32(np.sqrt(len(mean)))) for mean, deviation in views.moments]

    def normalise(block: Block) -> Block:
        scaled = [(rows - mean) / divisor for rows, (mean, divisor) in zip(block, scalings, strict=True)]
        return [unit_length(rows) for rows in scaled] if how == "zscore_unit" else scaled

    return normalise


def squared_distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    distances = a @ b.T
    distances *= -2
    distances += np.einsum("ij,ij->i", a, a)[:, None]
    distances += np.einsum("ij,ij->i", b, b)
    return np.maximum(distances, 0, out=distances)


def kernel_matrix(a: np.ndarray, b: np.ndarray, kernel: KernelName, gamma: float = 1.0) -> np.ndarray:
    """len(a) × len(b) inner products: a·b, or exp(−γ‖a − b‖²)."""
    if kernel == "linear":
        return a @ b.T
    exponent = squared_distances(a, b)
    exponent *= -gamma
    return np.exp(exponent, out=exponent)


class Dictionary:
    """The normalised training pixels of every view, and their inner products with other pixels."""

    def __init__(
        self,
        views: Views,
        training: Training,
        normalise: Normalisation,
        kernel: KernelName,
        gamma: float = 1.0,
    ) -> None:
        self.normalise = normaliser(views, normalise)
        self.atoms = self.normalise(views.take(training.pixels))
        self.kernel: KernelName = kernel
        self.gamma = gamma

    def grams(self) -> np.ndarray:
        """Views × atoms × atoms, in float64."""
        grams = np.empty((len(self.atoms), len(self.atoms[0]), len(self.atoms[0])))

        def fill(view: int) -> None:
            precise = self.atoms[view].astype(np.float64)
            grams[view] = kernel_matrix(precise, precise, self.kernel, self.gamma)

        thread_map(fill, range(len(grams)))
        return grams

    def correlate(self, block: Block) -> tuple[np.ndarray, np.ndarray]:
        """Views × atoms × pixels inner products, and each pixel's squared length summed over the views."""
        block = self.normalise(block)
        products = np.stack(
            [
                kernel_matrix(a, rows, self.kernel, self.gamma)
                for a, rows in zip(self.atoms, block, strict=True)
            ]
        )
        if self.kernel == "rbf":
            return products, np.full(len(block[0]), len(block), np.float32)
        return products, np.sum([np.einsum("ij,ij->i", rows, rows) for rows in block], axis=0)


def stacker(views: Views, how: Normalisation) -> Callable[[Block], np.ndarray]:
    """A function that normalises a block's views and joins them into one, divided by √views."""
    normalise = normaliser(views, how)
    return lambda block: np.hstack(normalise(block)) / np.float32(np.sqrt(len(block)))
