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
from hsiexp.numerics.pixel_graph import Diffused
from hsiexp.solvers.kernel_blend import prior_kernel, trained_kernel
from hsiexp.spec.default_method import DEFAULT_METHOD
from hsiexp.spec.parts import build_pipeline
from hsiexp.spec.steps import Pipeline

_CANDIDATES, _MOST_ANSWERS = 600, 400
_ROUND = 150
"""Questions from one sample of candidates."""
_RIDGE, _NOISE, _UNANSWERED_RIDGE, _ANSWER_RIDGE = 0.01, 0.05, 1.0, 0.3
_UNTRAINED_SHARE, _LOCAL_SHARE = 0.3, 0.4
_REACH = 0.1
"""Of the kernel's local share, in sides of the scene."""
_LEAST_DOUBT, _ROUGHEST, _SPACING = 0.1, 10, 0.5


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


def next_batch(views: Views, answers: Answers, pool: np.ndarray, seed: int) -> np.ndarray:
    """A round of `strategy: active`. Its size ignores the total, so a larger total continues a smaller one."""
    with progress.listening(lambda fraction: None):
        count = max(2, len(answers.pixels) // 8)
        return choose(views, answers, learn(views, answers, seed), pool, count, seed)


def choose(
    views: Views, answers: Answers, trained: Trained | None, pool: np.ndarray, count: int, seed: int = 0
) -> np.ndarray:
    """Up to `count` pixels of the flat mask `pool`, the best first. Call it inside `using_threads()`.

    A longer list begins with the shorter one. Only a sample of the pool is weighed, whatever the scene's size.
    """
    rng, chosen = np.random.default_rng([seed, len(answers.pixels)]), np.zeros(0, np.intp)
    free = pool & views.cube.valid.ravel()
    free[answers.pixels] = False
    area = int(np.count_nonzero(free))
    sample = even_sample(answers.ids, _MOST_ANSWERS, seed) if len(answers.ids) else slice(None)
    known, was_answered = answers.pixels[sample], answers.ids[sample] > 0
    while left := min(count, area) - len(chosen):
        pixels = np.flatnonzero(free)
        pixels = np.sort(rng.choice(pixels, min(_CANDIDATES, len(pixels)), replace=False))
        promised = chosen[even_sample(0 * chosen, _MOST_ANSWERS, seed)] if len(chosen) else chosen
        kernel = _kernel(views, trained, np.r_[pixels, known, promised])
        own, asked = np.arange(len(pixels)), len(pixels) + np.arange(len(known))
        # Ground that gave no answer counts a little as seen, or its variance would draw questions for ever.
        ridges = np.r_[np.where(was_answered, _RIDGE, _UNANSWERED_RIDGE), np.full(len(promised), _RIDGE)]

        weights = _doubt(views, trained, pixels) * _chance_of_answer(kernel, own, asked, was_answered)
        # The more questions have gone unanswered, the more it matters to keep off mixed pixels.
        evenness = _evenness(views, pixels)
        weights *= evenness ** (2 * np.mean(~was_answered) if len(known) else 0)
        spacing = _Spacing(
            views.cube.shape, pixels, np.r_[answers.pixels, chosen], area, len(known) + len(chosen)
        )
        found = pixels[_greedy(_posterior(kernel, ridges), weights, evenness, spacing, min(left, _ROUND))]
        free[found], chosen = False, np.r_[chosen, found]
        progress.report(len(chosen) / min(count, area))
    return chosen


def _kernel(views: Views, trained: Trained | None, pixels: np.ndarray) -> np.ndarray:
    """The classifier's own knows only the classes found so far, so a part of it is the kernel without labels.

    Ground that looks alike but lies far off may still be another class, so the kernel also falls with distance.
    """
    kernel = prior_kernel(views)(views, pixels, pixels)
    if trained:
        kernel += (1 - _UNTRAINED_SHARE) * (trained_kernel(trained.model)(views, pixels, pixels) - kernel)
    rows, cols = np.divmod(pixels, views.cube.shape[1]) / (_REACH * np.sqrt(views.cube.valid.size))
    squares = np.subtract.outer(rows, rows) ** 2 + np.subtract.outer(cols, cols) ** 2
    return kernel * (1 - _LOCAL_SHARE + _LOCAL_SHARE / (1 + squares))


def _doubt(views: Views, trained: Trained | None, pixels: np.ndarray) -> np.ndarray:
    """1 less the lead of the likeliest class. It is never 0, as a classifier can be sure and wrong."""
    if trained is None:
        return np.ones(len(pixels))
    with progress.listening(lambda fraction: None):
        ordered = np.sort(trained.scores(views, pixels), axis=1).astype(np.float64)
    return 1 + _LEAST_DOUBT - (ordered[:, -1] - ordered[:, -2])


def _chance_of_answer(
    kernel: np.ndarray, own: np.ndarray, asked: np.ndarray, answered: np.ndarray
) -> np.ndarray:
    """A regression on which earlier questions were answered. What looks like the others is asked about less."""
    if answered.all():
        return np.ones(len(own))
    usual = (answered.sum() + 1) / (len(answered) + 2)
    gram = kernel[np.ix_(asked, asked)] + _ANSWER_RIDGE * np.eye(len(asked))
    chance = usual + kernel[np.ix_(own, asked)] @ np.linalg.solve(gram, answered - usual)
    # The ridge keeps the fit above 0 even where no question was ever answered.
    return np.clip(chance - usual / 8, usual / 50, 1)


def _evenness(views: Views, pixels: np.ndarray) -> np.ndarray:
    """Near 1 within a field and near 0 on its edge, where a pixel is mixed and its label teaches little."""
    cube, smoothed = (
        views.cube,
        [s for s in views.sources if isinstance(s.role, Diffused) and s.role.strength],
    )
    source = min(smoothed, key=lambda source: source.role.strength)
    (rows, cols), values = np.divmod(pixels, cube.shape[1]), source.take(pixels).astype(np.float64)
    steps, counts = np.zeros((2, len(pixels)))
    for down, across in (-1, 0), (1, 0), (0, -1), (0, 1):
        beside = np.ravel_multi_index((rows + down, cols + across), cube.shape, mode="clip")
        is_there = (beside != pixels) & cube.valid.ravel()[beside]
        steps += is_there * np.sum((source.take(beside) - values) ** 2, axis=1)
        counts += is_there
    usual = float(np.median(steps[steps > 0] / counts[steps > 0])) if steps.any() else 1.0
    roughness = np.divide(steps, usual * counts, out=np.ones(len(pixels)), where=counts > 0)
    return 1 / (1 + np.minimum(roughness, _ROUGHEST))


class _Spacing:
    """Discounts a pixel that is much closer to an earlier question than an even spread over `area` would be."""

    def __init__(
        self, shape: tuple[int, int], pixels: np.ndarray, earlier: np.ndarray, area: int, count: int
    ) -> None:
        from scipy.spatial import KDTree

        self._places, self._area, self._count = np.column_stack(np.divmod(pixels, shape[1])), area, count
        tree = KDTree(np.column_stack(np.divmod(earlier, shape[1])), balanced_tree=False, compact_nodes=False)
        self._distances = tree.query(self._places)[0]

    def factors(self) -> np.ndarray:
        return np.minimum(self._distances / (_SPACING * np.sqrt(self._area / (self._count + 1))), 1) ** 2

    def add(self, pick: int) -> None:
        self._distances = np.minimum(self._distances, np.hypot(*(self._places - self._places[pick]).T))
        self._count += 1


def _posterior(kernel: np.ndarray, ridges: np.ndarray) -> np.ndarray:
    """The covariance of the first pixels, given the last ones, which are seen with the noise `ridges`."""
    from scipy.linalg import cholesky, solve_triangular

    if not len(ridges):
        return kernel
    own, seen = slice(-len(ridges)), slice(-len(ridges), None)
    factor = cholesky(kernel[seen, seen] + np.diag(ridges), lower=True)
    explained = solve_triangular(factor, kernel[seen, own], lower=True)
    return kernel[own, own] - explained.T @ explained


def _greedy(
    covariance: np.ndarray, weights: np.ndarray, preference: np.ndarray, spacing: _Spacing, count: int
) -> list[int]:
    """The variance that an answer removes does not depend on the answer, so a pick counts before it is answered."""
    picks: list[int] = []
    for _ in range(count):
        removed = weights @ covariance**2 / (covariance.diagonal() + _NOISE)
        worth = weights * preference * spacing.factors() * removed
        worth[picks] = -1
        picks.append(best := int(worth.argmax()))
        spacing.add(best)
        covariance -= np.outer(covariance[best], covariance[best] / (covariance[best, best] + _RIDGE))
    return picks
