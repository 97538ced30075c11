"""Scaled ADMM for the penalised sllMTL model, with 16 pixels across the vector lanes.

Each round is

    zᵏ ← (Gᵏ + 2τβL + 2ρI)⁻¹ (cᵏ + ρ(P − U + Q − V)ᵏ)
    P  ← Z + U with its singular values shrunk,   U ← Z + U − P
    Q  ← Z + V with its row norms shrunk,         V ← Z + V − Q

P and Q are never stored: with A = Z + U before the update, P − U is A − 2U after it.
"""

import numpy as np

from hsiexp.core.threads import thread_map
from hsiexp.numerics.compiled import kernel
from hsiexp.numerics.lanes import LANES, aligned, fma, load, maximum, minimum, round_up, splat, sqrt, store
from hsiexp.solvers._lane_algebra import (
    PANEL,
    apply_shared,
    apply_shared_transposed,
    jacobi_sweep,
    multiply,
    panels,
)

_FRESH_BASIS_EVERY = 64  # rounds; rounding would slowly bend a basis that is only ever rotated


class Admm:
    """The matrices that all pixels share.

    With few atoms, the inverse is stored. With many more atoms than features (`factors` are the atoms of a
    linear kernel), it is D⁻¹ − FFᵀ by Woodbury's identity, where D = 2τβL + 2ρI only needs class means.
    """

    def __init__(
        self,
        grams: np.ndarray,
        factors: list[np.ndarray] | None,
        bounds: np.ndarray,
        smoothness: float,
        rho: float,
    ) -> None:
        sizes = np.diff(bounds)
        labels = np.repeat(np.arange(len(sizes)), sizes)
        class_mean = (labels[:, None] == labels) / sizes[labels]
        spread = 2 * rho + 2 * smoothness * sizes  # D's eigenvalue off each class's mean; on it, 2ρ
        off_mean = np.eye(len(labels)) - class_mean
        self.rho, self.bounds, self.inverse_spread = rho, bounds, (1 / spread).astype(np.float32)
        rank = max(atoms.shape[1] for atoms in factors) if factors else len(labels)
        if factors and 2 * rank < len(labels):
            inverse = off_mean / spread[labels] + class_mean / (2 * rho)
            woodbury = np.zeros((len(factors), len(labels), rank))

            def factorise(view: int) -> None:
                atoms = factors[view]
                weighted = inverse @ atoms
                root = np.linalg.cholesky(np.eye(atoms.shape[1]) + atoms.T @ weighted)
                woodbury[view, :, : atoms.shape[1]] = np.linalg.solve(root, weighted.T).T

            thread_map(factorise, range(len(factors)))
            self.matrices = panels(woodbury)
        else:
            self.matrices = panels(np.linalg.inv(grams + off_mean * spread[labels] + class_mean * 2 * rho))

    def solve(self, products: np.ndarray, nuclear: float, sparse: float, rounds: int) -> np.ndarray:
        """Coefficients, views × atoms × pixels. `nuclear` and `sparse` are the two norms' weights."""
        views, atoms, pixels = products.shape
        group, coefficients = Group(self, nuclear, sparse), np.empty(products.shape, np.float32)
        for start in range(0, pixels, LANES):
            count = min(LANES, pixels - start)
            group.state[0, :views, :atoms, :count] = products[:, :, start : start + count]
            group.run(0, rounds)
            coefficients[:, :, start : start + count] = group.state[1, :views, :atoms, :count]
        return coefficients


class Group:
    """Sixteen pixels on their way through the rounds. `state` holds c, Z, U and V."""

    def __init__(self, admm: Admm, nuclear: float, sparse: float) -> None:
        side, length = round_up(len(admm.matrices), 4), round_up(int(admm.bounds[-1]), PANEL)
        self.state, self.small = aligned(4, side, length, LANES), aligned(4, side, side, LANES)
        self._rows = aligned(3, length, LANES)
        reduced = aligned(admm.matrices.shape[2], LANES)
        self._system = admm.matrices, admm.bounds, admm.inverse_spread, reduced
        self._weights = float(admm.rho), nuclear / admm.rho, sparse / admm.rho

    def run(self, done: int, until: int) -> None:
        _iterate(self._system, self.state, self.small, self._rows, *self._weights, done, until)

    def carried(self, done: int) -> list[np.ndarray]:
        """All that a pixel takes into its next round, as rows of lanes. U, V and the basis begin in the second."""
        parts = (self.state[:2],) if done == 1 else (self.state, self.small[1])
        return [part.reshape(-1, LANES) for part in parts]


@kernel
def _iterate(
    system: tuple,
    state: np.ndarray,
    small: np.ndarray,
    rows: np.ndarray,
    rho: float,
    nuclear: float,
    sparse: float,
    done: int,
    until: int,
) -> None:
    """All the work on one view is done together, while it is in the first-level cache."""
    products, z, u, v = state[0], state[1], state[2], state[3]
    target, squares, removed = rows[0], rows[1], rows[2]
    views, atoms = system[0].shape[0], system[1][-1]
    for i in range(atoms):
        store(squares, (i,), 1e-30)
    for k in range(views if done else 0):
        _add_duals(z[k], u[k], v[k], squares, done == 1)
    for step in range(done, until):
        for i in range(atoms if step else 0):
            store(removed, (i,), minimum(1.0, sparse / sqrt(load(squares, (i,)))))
            store(squares, (i,), 1e-30)
        if step and nuclear > 0:
            _clip_singular_values(z, u, small, views, nuclear, (step - 1) % _FRESH_BASIS_EVERY)
        for k in range(views):
            for i in range(atoms if step else 0):
                b, share = load(v, (k, i)), load(removed, (i,))
                store(v, (k, i), share * b)
                pull = (b - 2.0 * share * b) + fma(-2.0, load(u, (k, i)), load(z, (k, i)))
                store(target, (i,), fma(rho, pull, load(products, (k, i))))
            _solve_view(system, k, target if step else products[k], z[k], rho)
            if step + 1 < until:
                _add_duals(z[k], u[k], v[k], squares, step == 0)


@kernel
def _add_duals(z: np.ndarray, u: np.ndarray, v: np.ndarray, squares: np.ndarray, first: bool) -> None:
    """z ← A and v ← Z + V, whose squares are summed over the views. U and V begin at 0."""
    for i in range(len(z)):
        if first:
            store(u, (i,), 0.0)
            store(v, (i,), 0.0)
        fresh = load(z, (i,))
        b = fresh + load(v, (i,))
        store(squares, (i,), fma(b, b, load(squares, (i,))))
        store(v, (i,), b)
        store(z, (i,), fresh + load(u, (i,)))


@kernel
def _solve_view(system: tuple, view: int, target: np.ndarray, z: np.ndarray, rho: float) -> None:
    matrices, bounds, inverse_spread, reduced = system
    if matrices.shape[2] == bounds[-1]:  # the inverse itself, and not Woodbury's factor
        apply_shared(matrices[view], target, z)
        return
    apply_shared_transposed(matrices[view], target, reduced)
    apply_shared(matrices[view], reduced, z)
    for label in range(len(inverse_spread)):
        total = splat(0.0)
        for i in range(bounds[label], bounds[label + 1]):
            total += load(target, (i,))
        shift = total * ((0.5 / rho - inverse_spread[label]) / (bounds[label + 1] - bounds[label]))
        for i in range(bounds[label], bounds[label + 1]):
            store(z, (i,), fma(inverse_spread[label], load(target, (i,)), shift) - load(z, (i,)))


@kernel
def _clip_singular_values(
    a: np.ndarray, out: np.ndarray, small: np.ndarray, views: int, limit: float, age: int
) -> None:
    """out = a with no singular value above `limit`, through the eigenvectors of the views' Gram matrix.

    They change little between rounds, so one Jacobi sweep from the last round's is enough.
    """
    gram, basis, work, weighted = small[0], small[1], small[2], small[3]
    side = len(basis)
    plain, transposed = side < 0, side > 0  # as constants, each would compile `multiply` anew
    for k in range(side if age == 0 else 0):
        for j in range(side):
            store(basis, (k, j), 1.0 if j == k else 0.0)
    multiply(a, a, gram, transposed)
    multiply(basis, gram, work, plain)
    multiply(work, basis, gram, transposed)
    for _ in range(4 if age == 0 else 2 if age < 3 else 1):
        jacobi_sweep(gram, basis, views)
    for k in range(side):
        kept = sqrt(minimum(1.0, limit / sqrt(maximum(load(gram, (k, k)), 1e-30))))
        for j in range(side):
            store(weighted, (j, k), kept * load(basis, (k, j)))
    multiply(weighted, weighted, work, transposed)
    multiply(work, a, out, plain)
