"""The pixel graph's matrix, written out for SciPy."""

import numpy as np
from scipy import sparse

from hsiexp.numerics.pixel_graph import NEIGHBOURS


def graph_matrix(mass, edges):
    """diag(mass) + L."""
    rows, cols = mass.shape
    row, col = np.divmod(np.arange(mass.size), cols)
    adjacency = sparse.csc_array((mass.size, mass.size))
    for weights, (down, across) in zip(edges, NEIGHBOURS, strict=False):
        here = np.flatnonzero((row + down < rows) & (col + across >= 0) & (col + across < cols))
        values = weights.ravel()[here].astype(np.float64)
        adjacency += sparse.coo_array((values, (here, here + down * cols + across)), adjacency.shape)
    adjacency += adjacency.T
    return (sparse.diags_array(mass.ravel() + adjacency.sum(axis=1)) - adjacency).tocsc()
