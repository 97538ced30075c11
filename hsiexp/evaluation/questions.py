"""Which pixels to ask about: uncertain ones that speak for many other uncertain ones.

The default method's kernel is taken as the covariance of a Gaussian process. A question is worth the variance
that its answer would remove, summed over the scene with the classifier's doubt as the weight.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from hsiexp.core import progress
from hsiexp.core.views import Views
from hsiexp.evaluation.training import Trained, train
from hsiexp.numerics.patches import even_sample
from hsiexp.solvers.kernel_blend import PixelKernel, prior_kernel, trained_kernel
from hsiexp.spec.default_method import DEFAULT_METHOD
from hsiexp.spec.parts import build_pipeline
from hsiexp.spec.steps import Pipeline

_CANDIDATES = 600
_MOST_KNOWN = 800
_ROUND = 150
_RIDGE, _NOISE = 0.01, 0.05


@dataclass(frozen=True)
class Answers:
    """Flat pixel indices, each with its class id, or with 0 if it was asked about in vain."""

    pixels: np.ndarray
    ids: np.ndarray

    @property
    def classes(self) -> int:
        return len(np.unique(self.ids[self.ids > 0]))


@cache
def default_pipeline() -> Pipeline:
    return build_pipeline({part: (name, ()) for part, name in DEFAULT_METHOD.items()}, (), {})


def learn(views: Views, answers: Answers, seed: int = 0) -> Trained | None:
    """The default classifier, once there are two classes."""
    if answers.classes < 2:
        return None
    known = answers.ids > 0
    return train(
        views, answers.pixels[known], answers.ids[known], default_pipeline().classifier.method, seed=seed
    )


def choose(
    views: Views, answers: Answers, trained: Trained | None, pool: np.ndarray, count: int, seed: int = 0
) -> np.ndarray:
    """Up to `count` pixels of the flat mask `pool`, the best first. Call it inside `using_threads()`."""
    rng, chosen = np.random.default_rng([seed, len(answers.pixels)]), np.zeros(0, np.intp)
    kernel = trained_kernel(trained.model) if trained else prior_kernel(views)
    free = pool & views.cube.valid.ravel()
    free[answers.pixels] = False
    known = answers.pixels[even_sample(answers.ids, _MOST_KNOWN, seed)]
    count = min(count, int(np.count_nonzero(free)))
    while len(chosen) < count:
        pixels = np.flatnonzero(free)
        pixels = np.sort(rng.choice(pixels, min(_CANDIDATES, len(pixels)), replace=False))
        doubt = np.ones(len(pixels))
        if trained:
            with progress.listening(lambda fraction: None):
                best = np.sort(trained.scores(views, pixels), axis=1)
            doubt = 1.01 - best[:, -1] + best[:, -2]
        covariance = _posterior(kernel, views, pixels, np.r_[known, chosen[-_MOST_KNOWN:]])
        found = pixels[_greedy(covariance, doubt, min(count - len(chosen), _ROUND))]
        free[found], chosen = False, np.r_[chosen, found]
    return chosen


def next_batch(views: Views, answers: Answers, pool: np.ndarray, seed: int) -> np.ndarray:
    """A round of `strategy: active`. Its size ignores the total, so a larger total continues a smaller one."""
    with progress.listening(lambda fraction: None):
        count = max(2, len(answers.pixels) // 8)
        return choose(views, answers, learn(views, answers, seed), pool, count, seed)


def _posterior(kernel: PixelKernel, views: Views, pixels: np.ndarray, known: np.ndarray) -> np.ndarray:
    from scipy.linalg import cholesky, solve_triangular

    covariance = kernel(views, pixels, pixels)
    if len(known):
        factor = cholesky(kernel(views, known, known) + _RIDGE * np.eye(len(known)), lower=True)
        explained = solve_triangular(factor, kernel(views, known, pixels), lower=True)
        covariance -= explained.T @ explained
    return covariance


def _greedy(covariance: np.ndarray, doubt: np.ndarray, count: int) -> list[int]:
    picks: list[int] = []
    for _ in range(count):
        worth = doubt * (doubt @ covariance**2) / (covariance.diagonal() + _NOISE)
        worth[picks] = -1
        picks.append(best := int(worth.argmax()))
        covariance -= np.outer(covariance[best], covariance[best] / (covariance[best, best] + _RIDGE))
    return picks
