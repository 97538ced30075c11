from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from hsiexp.core.errors import InputError
from hsiexp.core.method import Model, Solver, Training
from hsiexp.core.threads import spans, thread_map
from hsiexp.core.views import Block, Views
from hsiexp.numerics.patches import even_sample, patches, positions_by_value
from hsiexp.numerics.pixel_graph import LEVELS, Diffused
from hsiexp.solvers._ridge import GaussianKernel, fit_exactly, fit_on_centres, onto_simplex, within_class_axes

_LEAST_WEIGHT = 0.05
_CENTRES_PER_CLASS = 8
_BLOCK = 2048


class KernelRidge(Solver):
    """Kernel ridge regression on one-hot labels, which picks its own level of smoothing.

    The kernel is the mean of one RBF kernel per view; a view is z-scored and divided by √width. Given the
    `diffusion` feature, it fits four levels, each from some of the views, and weighs them by their error on
    left-out training pixels. The best level is reported and passed to the `diffusion` smoothing. Touching
    pixels of one class count as one observation and are left out together, or a polygon would outweigh the
    points and vouch for itself.

    It is exact up to `centres` training pixels. Beyond that, all of them are fitted with the kernels of a
    class-balanced sample, which also picks the level. Scores are projected onto probabilities.
    """

    name = "kernel_ridge"

    level: Literal["auto", "none", "light", "medium", "heavy"] = Field(
        "auto", description="Which of the `diffusion` views to use"
    )
    gamma: float = Field(1.2, gt=0, le=1e6, description="γ of the RBF kernel exp(−γ‖a − b‖²)")
    ridge: float = Field(0.01, ge=1e-6, le=1e6, description="Added to the kernel's diagonal, per patch")
    within_class: float = Field(
        0.5, ge=0, lt=1, description="How far a diffused view is whitened by the spread within classes"
    )
    centres: int = Field(1200, ge=2, description="Most kernel centres; many classes may double it")

    def fit(self, views: Views, training: Training) -> Model:
        levels = self._levels(views.roles)
        sample = even_sample(training.labels, self._centre_count(training.n_classes), training.seed)
        kernels = {
            view: self._view_kernel(views, view, training.pixels[sample], training.labels[sample])
            for view in sorted({view for used in levels.values() for view in used})
        }
        targets = np.eye(training.n_classes)[training.labels[sample]]
        all_groups = _left_out_together(views.cube.shape, training)
        groups = all_groups[sample]
        grams = dict(zip(kernels, thread_map(_ViewKernel.gram, kernels.values()), strict=True))

        def gram(level: str) -> np.ndarray:
            return sum((grams[view] for view in levels[level]), np.zeros(())) / len(levels[level])

        fits = thread_map(lambda level: fit_exactly(gram(level), targets, self.ridge, groups), levels)
        errors = np.array([np.sum((onto_simplex(left_out) - targets) ** 2) for _, left_out in fits])
        weights = _evidence(errors, len(np.unique(groups)))

        is_exact = len(sample) == len(training.pixels)
        by_view: dict[int, np.ndarray] = {}
        for level, weight, (coefficients, _) in zip(levels, weights, fits, strict=True):
            if weight:
                if not is_exact:
                    own = {view: kernels[view] for view in levels[level]}
                    sums = _normal_equations(views, training, all_groups, own)
                    coefficients = fit_on_centres(gram(level), sums, self.ridge)
                for view in levels[level]:
                    by_view[view] = by_view.get(view, 0) + weight / len(levels[level]) * coefficients
        terms = [(kernels[view], coefficients.astype(np.float32)) for view, coefficients in by_view.items()]

        def score(block: Block) -> np.ndarray:
            parts = [kernel(rows) @ alpha for (kernel, alpha), rows in zip(terms, block, strict=True)]
            return onto_simplex(np.sum(parts, axis=0))

        def scores(views: Views, pixels: np.ndarray) -> np.ndarray:
            used = Views(views.cube, [views.sources[view] for view in by_view])
            return np.concatenate(used.map_blocks(score, pixels, 1024, report=True))

        best = list(levels)[int(errors.argmin())]
        if not best:
            return Model(scores, "probability")
        return Model(scores, "probability", {"level": best}, LEVELS[best].strength)

    def memory(self, n_train: int, widths: list[int]) -> int:
        centres = min(n_train, 2 * self.centres)
        return 12 * centres * sum(widths) + 8 * centres * (centres * (len(widths) + 8) + 4 * _BLOCK)

    def _centre_count(self, n_classes: int) -> int:
        return max(self.centres, min(_CENTRES_PER_CLASS * n_classes, 2 * self.centres), n_classes)

    def _levels(self, roles: list[object]) -> dict[str, list[int]]:
        """The views of each level. Those of other features join every level; alone they form the level ''."""
        strengths = {view: role.strength for view, role in enumerate(roles) if isinstance(role, Diffused)}
        others = [view for view in range(len(roles)) if view not in strengths]
        spectra = [view for view, strength in strengths.items() if strength is None]
        lambdas = {view: strength for view, strength in strengths.items() if strength is not None}
        levels = {}
        for name, level in LEVELS.items():
            low, high = level.lambdas or (1, 0)
            diffused = [view for view, value in lambdas.items() if low <= value <= high]
            if diffused if level.lambdas else spectra:
                levels[name] = spectra * level.with_spectrum + diffused + others
        if self.level == "auto":
            return levels or {"": others}
        if self.level not in levels:
            raise InputError(
                f"kernel_ridge: the features hold no view of level '{self.level}'. Use 'features: diffusion' "
                "with its default lambdas and no projection, or remove 'level'."
            )
        return {self.level: levels[self.level]}

    def _view_kernel(self, views: Views, view: int, pixels: np.ndarray, labels: np.ndarray) -> "_ViewKernel":
        mean, deviation = views.moments[view]
        scale = np.float32(np.sqrt(self.gamma / len(mean))) / deviation
        rows, axes = views.sources[view].take(pixels), None
        if isinstance(role := views.roles[view], Diffused) and role.strength is not None:
            axes = within_class_axes((rows - mean) * scale.astype(np.float64), labels, self.within_class)
        return _ViewKernel(rows, mean, scale, axes)


class _ViewKernel:
    """One view's kernel between any pixels and the centres."""

    def __init__(
        self, rows: np.ndarray, mean: np.ndarray, scale: np.ndarray, axes: np.ndarray | None
    ) -> None:
        self._mean, self._scale = mean, scale
        self._axes = None if axes is None else axes.astype(np.float32)
        self._centres = self._embed(rows)
        self._kernel = GaussianKernel(self._centres)

    def _embed(self, rows: np.ndarray) -> np.ndarray:
        scaled = (rows - self._mean) * self._scale
        return scaled if self._axes is None else scaled @ self._axes

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        return self._kernel(self._embed(rows))

    def gram(self) -> np.ndarray:
        precise = self._centres.astype(np.float64)
        return GaussianKernel(precise)(precise)


def _left_out_together(shape: tuple[int, int], training: Training) -> np.ndarray:
    """The patches. One that holds most of its class is cut in three, so that some of it stays."""
    groups = 3 * patches(shape, training.pixels, training.labels)
    class_sizes = np.diff(training.bounds)
    for own in positions_by_value(groups):
        if 2 * len(own) > class_sizes[training.labels[own[0]]]:
            along = max(np.unravel_index(training.pixels[own], shape), key=np.ptp)
            groups[own[np.argsort(along, kind="stable")]] += 3 * np.arange(len(own)) // len(own)
    return groups


def _evidence(errors: np.ndarray, n_groups: int) -> np.ndarray:
    """Weights that sum to 1: a tempered likelihood, so with enough labels the best level takes all."""
    weights = ((errors.min() + 1e-9) / (errors + 1e-9)) ** (n_groups / 4)
    weights[weights < _LEAST_WEIGHT] = 0
    return weights / weights.sum()


def _normal_equations(
    views: Views, training: Training, groups: np.ndarray, kernels: dict[int, _ViewKernel]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    root_weights = np.bincount(groups)[groups, None] ** -0.5

    def sums(span: slice) -> tuple[np.ndarray, np.ndarray]:
        parts = (kernel(views.sources[view].take(training.pixels[span])) for view, kernel in kernels.items())
        design = sum(parts, np.zeros((), np.float32)) * (root_weights[span] / len(kernels))
        targets = np.eye(training.n_classes)[training.labels[span]] * root_weights[span]
        return design.T @ design, design.T @ targets

    blocks = spans(len(training.pixels), _BLOCK)
    for batch in spans(len(blocks), 4):  # a few at a time: each result is centres × centres
        yield from thread_map(sums, blocks[batch])
