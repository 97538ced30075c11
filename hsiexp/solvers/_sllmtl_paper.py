"""Algorithm 1 of He et al. 2018 (LADMAP), for the model that demands y = Xz exactly.

Two slips of the paper are mended: equation 12 thresholds by 1/η, and the XᵀM₁/μ term of equations 14 and 15
is added. M₁ only ever appears as XᵀM₁, so inner products are enough.
"""

import numpy as np

from hsiexp.numerics.proximal import shrink_groups, shrink_singular_values


def ladmap(
    grams: np.ndarray,
    products: np.ndarray,
    labels: np.ndarray,
    nuclear: float,
    sparse: float,
    beta: float,
    rounds: int,
) -> np.ndarray:
    same_class = (labels[:, None] == labels).astype(np.float64)
    laplacian = np.diag(same_class.sum(axis=1)) - same_class
    inverse = np.linalg.inv(grams + 2 * np.eye(len(labels)))
    z, p, xt_m1, m2, m3 = np.zeros((5, *products.shape))
    mu = 1e-6
    for _ in range(rounds):
        eta = 1.01 * (2 * beta * np.bincount(labels).max() + mu)  # ‖L‖₂ is the largest class's size
        gradient = 2 * beta * laplacian @ p + mu * (p - z) - m3
        by_pixel = np.moveaxis(p - gradient / eta, 2, 0).copy()
        p = np.moveaxis(shrink_singular_values(by_pixel, nuclear / eta), 0, 2)
        q = shrink_groups(z + m2 / mu, sparse / mu)
        z = inverse @ (products + p + q + (xt_m1 - m2 - m3) / mu)
        xt_m1 += mu * (products - grams @ z)
        m2 += mu * (z - q)
        m3 += mu * (z - p)
        mu = min(1e6, 1.1 * mu)
    return z
