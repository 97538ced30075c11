"""The kernels that `kernel_blend` is made of. Each compares pixels in one view."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

_LONGEST = 100
"""A far outlier is drawn in to this length, so that float32 still gives its distances."""


@dataclass(frozen=True, eq=False)
class ViewKernel:
    """1 / (1 + ‖a − b‖²), exp(−‖a − b‖²) or 1 + a·b, of rows that are centred, scaled and turned.

    The first is Cauchy's kernel, a mixture of Gaussian kernels of all widths.
    """

    view: int
    is_linear: bool
    mean: np.ndarray
    scale: np.ndarray
    axes: np.ndarray | None
    centres: np.ndarray
    """Rows of the view, as they are stored."""
    is_gaussian: bool = False

    def __call__(self, rows: np.ndarray, others: np.ndarray | None = None) -> np.ndarray:
        """The kernel between `rows` and `others`, by default the centres, in the precision of `rows`."""
        products = self._extended(rows) @ (self._centre_columns if others is None else self._columns(others))
        return products if self.is_linear else self._falling(products)

    def gram(self) -> np.ndarray:
        precise = self.centres.astype(np.float64)
        return self(precise, precise)

    def folded(self, coefficients: np.ndarray) -> np.ndarray:
        """Coefficients for `scores`. A linear kernel's are summed over the centres once and for all."""
        if self.is_linear:
            coefficients = self._columns(self.centres.astype(np.float64)) @ coefficients
        return np.ascontiguousarray(coefficients, np.float32)

    def scores(self, rows: np.ndarray, folded: np.ndarray) -> np.ndarray:
        if self.is_linear:
            return self._extended(rows) @ folded
        extended, scores = self._extended(rows), np.empty((len(rows), folded.shape[1]), np.float32)
        step = max(32, 131_072 // len(folded))  # so that the products stay in the processor's cache
        for start in range(0, len(rows), step):
            products = extended[start : start + step] @ self._centre_columns
            np.matmul(self._falling(products), folded, out=scores[start : start + step])
        return scores

    def _falling(self, products: np.ndarray) -> np.ndarray:
        if not self.is_gaussian:
            return np.reciprocal(products, out=products)
        # The floor keeps subnormal numbers, which are slow, out of the next product.
        return np.exp(np.clip(products, -50, 0, out=products), out=products)

    def _extended(self, rows: np.ndarray) -> np.ndarray:
        """The embedded rows, 1 and their squared length: a distance is then one matrix product."""
        embedded = (rows - self.mean) * self.scale
        if self.axes is not None:
            embedded = embedded @ self.axes
        squares = np.einsum("ij,ij->i", embedded, embedded)
        if squares.max(initial=0) > _LONGEST**2:
            embedded *= (_LONGEST / np.sqrt(np.maximum(squares, _LONGEST**2)))[:, None]
            squares = np.minimum(squares, _LONGEST**2)
        return np.column_stack([embedded, np.ones_like(squares), squares])

    def _columns(self, rows: np.ndarray) -> np.ndarray:
        extended = self._extended(rows).T
        embedded, ones, squares = extended[:-2], extended[-2], extended[-1]
        if self.is_linear:
            parts = [embedded, ones, 0 * ones]
        elif self.is_gaussian:
            parts = [2 * embedded, -squares, -ones]
        else:
            parts = [-2 * embedded, 1 + squares, ones]
        return np.ascontiguousarray(np.vstack(parts))

    @cached_property
    def _centre_columns(self) -> np.ndarray:
        return self._columns(self.centres)
