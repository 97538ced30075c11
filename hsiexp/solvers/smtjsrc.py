from collections import deque
from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from pydantic import Field

from hsiexp.core.method import Model, Solver, Training
from hsiexp.core.views import Block, Views
from hsiexp.numerics.compiled import fast_kernel
from hsiexp.numerics.kernels import Dictionary, Normalisation
from hsiexp.numerics.superpixels import OnSuperpixels
from hsiexp.solvers._hulls import Hulls, HullScorer
from hsiexp.solvers._representation import class_residuals

_STIFFNESS = 4.0
"""ADMM's ρ/η. It changes how fast the codes converge, not what they converge to."""
_RELAXATION = np.float32(1.8)
_FIRST_STEP_FACTOR = 3
"""The first code step starts from nothing, and gets this many times the rounds of the later ones."""


class Smtjsrc(OnSuperpixels, Solver):
    """Superpixel-level multitask joint sparse representation.

    For each superpixel, with pixels Yᵏ and training pixels Dᵏ in view k, it minimises
    Σₖ (‖Yᵏaᵏ − Dᵏbᵏ‖² + λ‖aᵏ‖²) + η Σⱼ ‖Bⱼ‖ with Σᵢ aᵢᵏ = 1, where Bⱼ holds the codes of class j in all
    views. Starting from equal weights, the codes (equation 15) and the weights (equation 14) take turns.
    The whole superpixel gets the class with the least residual. The penalty on the weights is squared, as in
    equation 11; equation 9 prints it unsquared. The codes are found by ADMM, not by a proximal gradient.
    """

    name = "smtjsrc"
    pixelwise: ClassVar[bool] = False
    reference = "Li, Zhang and Zhang 2015, doi:10.1109/TGRS.2015.2421638"

    lambda_: float = Field(0.01, gt=0, description="Weight of the penalty on the pixel weights")
    eta: float = Field(0.01, ge=1e-6, description="Weight of the class-level sparsity")
    alternations: int = Field(
        8, ge=0, le=10_000, description="Updates of the pixel weights; 0 codes each superpixel's mean"
    )
    rounds: int = Field(5, ge=1, le=100_000, description="ADMM rounds after each update")
    normalise: Normalisation = Field("zscore_unit", description="Normalisation of each view")

    def fit(self, views: Views, training: Training) -> Model:
        dictionary = Dictionary(views, training, self.normalise, "linear")
        grams = dictionary.grams()
        alternation = Alternation(dictionary.atoms, grams, training.bounds, self.eta)

        def score(hulls: list[Hulls]) -> np.ndarray:
            points, codes = deque(alternation.steps(hulls, self.alternations, self.rounds), maxlen=1).pop()
            energy = np.sum([np.einsum("ij,ij->i", rows, rows) for rows in points], axis=0)
            return -class_residuals(grams, alternation.products(points), energy, codes, training)

        return Model(HullScorer(self, views, self.normalise, self.lambda_, score), "residual")

    def memory(self, n_train: int, widths: list[int]) -> int:
        return 16 * n_train * sum(widths) + 28 * n_train**2 * len(widths)


class Alternation:
    """The two half-steps, for a batch of superpixels. Codes are views × atoms × superpixels."""

    def __init__(self, atoms: Block, grams: np.ndarray, bounds: np.ndarray, eta: float) -> None:
        self.atoms, self.bounds, self.eta = atoms, bounds, eta
        self.rho = _STIFFNESS * eta
        stiffened = grams / self.rho + np.eye(grams.shape[1])
        self.resolvent = np.linalg.inv(stiffened).astype(np.float32)

    def products(self, points: Block) -> np.ndarray:
        return np.stack([atoms @ rows.T for atoms, rows in zip(self.atoms, points, strict=True)])

    def steps(self, hulls: list[Hulls], alternations: int, rounds: int) -> Iterator[tuple[Block, np.ndarray]]:
        """Yield the hull points Ya of every view and the codes, after each code step."""
        points = [hull.means for hull in hulls]
        codes = np.zeros((*self.resolvent.shape[:2], len(points[0])), np.float32)
        state, fitted = np.zeros_like(codes), self._fitted(codes)
        for step in range(alternations + 1):
            if step:
                points = [hull.nearest(rows) for hull, rows in zip(hulls, fitted, strict=True)]
            target = self.products(points) / np.float32(self.rho)
            count = rounds if step else _FIRST_STEP_FACTOR * rounds
            proposed = _resume(state, self.resolvent, target, self.bounds, count)
            refitted = self._fitted(proposed)
            # ADMM does not descend at every round, so codes worse than the last ones are passed over.
            worse = self._cost(points, refitted, proposed) > self._cost(points, fitted, codes)
            if step and worse.any():
                proposed[..., worse] = codes[..., worse]
                refitted = self._fitted(proposed)
            codes, fitted = proposed, refitted
            yield points, codes

    def _fitted(self, codes: np.ndarray) -> Block:
        return [own.T @ atoms for own, atoms in zip(codes, self.atoms, strict=True)]

    def _cost(self, points: Block, fitted: Block, codes: np.ndarray) -> np.ndarray:
        gaps = (a - b for a, b in zip(points, fitted, strict=True))
        norms = np.sqrt(np.add.reduceat(np.einsum("kap,kap->ap", codes, codes), self.bounds[:-1]))
        return self.eta * norms.sum(axis=0) + sum(np.einsum("ij,ij->i", gap, gap) for gap in gaps)


@fast_kernel
def _resume(
    state: np.ndarray, resolvent: np.ndarray, target: np.ndarray, bounds: np.ndarray, rounds: int
) -> np.ndarray:
    """The codes after more rounds of relaxed Douglas-Rachford splitting, which update `state`.

    A batch is small, so in NumPy the threads would spend their time waiting for the interpreter.
    """
    codes, reflected, solved = np.empty_like(state), np.empty_like(state[0]), np.empty_like(state[0])
    for _ in range(rounds):
        _shrink(state, bounds, codes)
        for view in range(len(state)):
            own, shrunk, aim = state[view].ravel(), codes[view].ravel(), target[view].ravel()
            given, found = reflected.ravel(), solved.ravel()
            for i in range(len(own)):
                given[i] = aim[i] + shrunk[i] + shrunk[i] - own[i]
            np.dot(resolvent[view], reflected, solved)
            for i in range(len(own)):
                own[i] += _RELAXATION * (found[i] - shrunk[i])
    _shrink(state, bounds, codes)
    return codes


@fast_kernel
def _shrink(state: np.ndarray, bounds: np.ndarray, codes: np.ndarray) -> None:
    """The proximal step of the class norms."""
    views, _, width = state.shape
    share = np.empty(width, np.float32)
    for label in range(len(bounds) - 1):
        share[:] = 0
        for view in range(views):
            for atom in range(bounds[label], bounds[label + 1]):
                for column in range(width):
                    share[column] += state[view, atom, column] ** 2
        for column in range(width):
            share[column] = 1 - 1 / max(2 * _STIFFNESS * np.sqrt(share[column]), 1)
        for view in range(views):
            for atom in range(bounds[label], bounds[label + 1]):
                for column in range(width):
                    codes[view, atom, column] = share[column] * state[view, atom, column]
