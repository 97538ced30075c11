"""Neighbourhood graphs of the training pixels, one per view."""

from typing import Any

import numpy as np
from pydantic import Field

from hsiexp.core.errors import InputError
from hsiexp.core.views import Block
from hsiexp.numerics.kernels import squared_distances
from hsiexp.projections._linear import LinearProjection


class GraphProjection(LinearProjection):
    neighbours: int = Field(5, ge=1, description="k: nearest neighbours of each pixel in each view")
    t: float = Field(1.0, gt=0, description="Width of the edge weights exp(−‖a − b‖²/t)")

    def laplacian(self, table: np.ndarray) -> Any:
        """Sparse D − W. Two pixels are joined when either is among the other's nearest neighbours."""
        from scipy.sparse import csgraph, csr_array

        size, count = len(table), min(self.neighbours, len(table) - 1)
        distances = squared_distances(table, table)
        np.fill_diagonal(distances, np.inf)
        first = np.repeat(np.arange(size), count)
        second = np.argsort(distances, axis=1, kind="stable")[:, :count].ravel()
        weights = np.exp(-distances[first, second] / self.t)
        if not weights.any():
            raise InputError(
                f"{self.name}: every edge weight is 0, as t = {self.t:g} and neighbours have squared "
                f"distances near {np.median(distances[first, second]):.3g}. Raise t, or use normalise: unit."
            )
        directed = csr_array((weights, (first, second)), shape=(size, size))
        return csgraph.laplacian(directed.maximum(directed.T))

    def local_geometry(self, tables: Block) -> np.ndarray:
        """H₁ of Zhang et al. 2018, equation 10."""
        from scipy.linalg import block_diag

        return block_diag(*(table.T @ (self.laplacian(table) @ table) for table in tables))
