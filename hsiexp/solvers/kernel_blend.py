from collections.abc import Callable
from dataclasses import fields
from typing import Any, Literal

import numpy as np
from pydantic import Field

from hsiexp.core.errors import InputError
from hsiexp.core.method import Model, Solver, Training
from hsiexp.core.threads import spans, thread_map
from hsiexp.core.views import Block, Views
from hsiexp.solvers import _left_out
from hsiexp.solvers._candidates import LEVELS, Part, level_parts, view_kernel
from hsiexp.solvers._ridge import fit_on_centres, onto_simplex
from hsiexp.solvers._view_kernels import ViewKernel

PixelKernel = Callable[[Views, np.ndarray, np.ndarray], np.ndarray]
"""From the views and two arrays of pixels to the float64 matrix of the kernel between them."""

_FIRST_PER_CLASS = 15
_CENTRES_PER_CLASS = 8
_BLOCK = 2048
_STRENGTHS = np.array([0, 0.3, 1, 3, 10, 30, 100, 200])
"""μ is one of a few values, so that trials share their factorised graphs."""


class KernelBlend(Solver):
    """A blend of kernel ridge regressions, from the pixel's own spectrum to the mean of its field.

    Given the `multiscale` feature it fits nine regressions on one-hot labels, each from some of the views.
    It weighs them by their error on squares of ground that are left out in turn, and the same errors turn
    the scores into probabilities. The best level is reported, and the `diffusion` smoothing is told how far
    to average. On other features it blends a linear regression and a nonlinear one.

    It is exact up to `centres` training pixels. Beyond that, a sample gives the kernel centres and the
    weights, and up to `most_pixels` are fitted with those centres.
    """

    name = "kernel_blend"

    level: Literal["auto", "linear", "none", "shape", "fine", "light", "medium", "broad", "heavy"] = Field(
        "auto", description="Use only this level of the `multiscale` views"
    )
    centres: int = Field(800, ge=2, description="Most kernel centres; many classes may triple it")
    most_pixels: int = Field(20_000, ge=2, description="Most training pixels to fit; more are sampled")

    def fit(self, views: Views, training: Training) -> Model:
        levels, order = self._levels(views.roles), _sampling_order(training)
        sample = np.sort(order[: self._centre_count(training.n_classes)])
        fitted = np.sort(order[: max(self.most_pixels, len(sample))])
        pixels, labels = training.pixels[sample], training.labels[sample]
        kernels = {part: view_kernel(views, part, pixels, labels) for part in _distinct(levels)}
        grams = _level_means(levels, kernels, ViewKernel.gram)

        side = int(2 * _left_out.typical_distance(views.cube.shape, training.pixels))
        squares = _left_out.squares(views.cube.shape, pixels, labels, side)
        groups, judged = _left_out.groups_by_size(squares.of_pixel), squares.judged
        targets = np.eye(training.n_classes)[labels]
        candidates = [(level, ridge) for level in levels for ridge in LEVELS[level].ridges]
        fits = thread_map(
            lambda candidate: _left_out.fit_and_leave_out(grams[candidate[0]], targets, candidate[1], groups),
            candidates,
        )
        left_out = np.array([scores[judged] for _, scores in fits])
        errors = np.array([np.sum((onto_simplex(scores) - targets[judged]) ** 2) for scores in left_out])
        weights = _left_out.evidence(errors, squares.effective)
        sharpness = _left_out.sharpness(np.tensordot(weights, left_out, 1), labels[judged], squares.effective)

        kept = {candidates[k]: fits[k][0] for k in np.flatnonzero(weights)}
        if len(fitted) > len(sample):
            sums = _normal_equations(
                views, training, fitted, {name: levels[name] for name, _ in kept}, kernels
            )
            kept = {(name, ridge): fit_on_centres(grams[name], [sums[name]], ridge) for name, ridge in kept}
        shares: dict[Part, float] = {}
        coefficients: dict[Part, np.ndarray] = {}
        for ((level, _), alpha), weight in zip(kept.items(), weights[weights > 0], strict=True):
            for part in levels[level]:
                share = float(weight) / len(levels[level])
                shares[part] = shares.get(part, 0) + share
                coefficients[part] = coefficients.get(part, 0) + sharpness * share * alpha
        terms = [
            {"kernel": _plain(kernels[part]), "share": shares[part], "folded": kernels[part].folded(alpha)}
            for part, alpha in coefficients.items()
        ]
        chosen = {"level": candidates[errors.argmin()][0] if judged.any() else "all"}
        is_spatial = any(LEVELS[level].lambdas for level in levels) or self.level != "auto"
        strength = _strength([level for level, _ in candidates], weights) if is_spatial else None
        return self.restore({"terms": terms, "chosen": chosen, "strength": strength})

    def restore(self, state: dict[str, Any]) -> Model:
        terms = [(ViewKernel(**term["kernel"]), term["folded"]) for term in state["terms"]]
        used = sorted({kernel.view for kernel, _ in terms})

        def score(block: Block) -> np.ndarray:
            rows = dict(zip(used, block, strict=True))
            odds = sum((kernel.scores(rows[kernel.view], folded) for kernel, folded in terms), np.float32(0))
            # The floor keeps subnormal numbers, which are slow, out of the smoothing.
            odds = np.exp(np.maximum(odds - odds.max(axis=1, keepdims=True), -30))
            return odds / odds.sum(axis=1, keepdims=True)

        def scores(views: Views, pixels: np.ndarray) -> np.ndarray:
            own = Views(views.cube, [views.sources[view] for view in used])
            return np.concatenate(own.map_blocks(score, pixels, _BLOCK, report=True))

        return Model(scores, "probability", dict(state["chosen"]), state["strength"], state)

    def memory(self, n_train: int, widths: list[int]) -> int:
        centres = min(n_train, 3 * self.centres)
        return 24 * centres * sum(widths) + 8 * centres * (16 * centres + 8 * _BLOCK) + 32 * n_train

    def _centre_count(self, n_classes: int) -> int:
        return max(self.centres, min(_CENTRES_PER_CLASS * n_classes, 3 * self.centres), n_classes)

    def _levels(self, roles: list[object]) -> dict[str, list[Part]]:
        levels = level_parts(roles)
        if self.level == "auto":
            return levels
        if self.level not in levels:
            raise InputError(
                f"kernel_blend: the features hold no view of level '{self.level}'. Use 'features: multiscale' "
                "with its default lambdas and no projection, or remove 'level'."
            )
        return {self.level: levels[self.level]}


def trained_kernel(model: Model) -> PixelKernel:
    """The covariance of the Gaussian process that a `kernel_blend` model stands for: its weighted kernels."""
    assert model.state is not None
    return _weighted([(ViewKernel(**term["kernel"]), term["share"]) for term in model.state["terms"]])


def prior_kernel(views: Views) -> PixelKernel:
    """The same before there is any label: every nonlinear level has the same weight."""
    levels = {name: parts for name, parts in level_parts(views.roles).items() if name != "linear"}
    shares = {part: sum((part in own) / len(own) for own in levels.values()) for part in _distinct(levels)}
    anywhere = views.cube.valid_pixels[:1]
    return _weighted([(view_kernel(views, p, anywhere, None), s / len(levels)) for p, s in shares.items()])


def _weighted(kernels: list[tuple[ViewKernel, float]]) -> PixelKernel:
    def between(views: Views, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        total = np.zeros((len(first), len(second)))
        for kernel, share in kernels:
            rows, others = (views.sources[kernel.view].take(p).astype(np.float64) for p in (first, second))
            values = kernel(rows, others)
            total += np.multiply(values, share, out=values)
        return total

    return between


def _plain(kernel: ViewKernel) -> dict[str, Any]:
    return {field.name: getattr(kernel, field.name) for field in fields(kernel)}


def _distinct(levels: dict[str, list[Part]]) -> list[Part]:
    return list(dict.fromkeys(part for parts in levels.values() for part in parts))


def _level_means(
    levels: dict[str, list[Part]], kernels: dict[Part, ViewKernel], of: Callable[[ViewKernel], np.ndarray]
) -> dict[str, np.ndarray]:
    """Each level's mean of `of(kernel)`. A kernel that several levels share is computed once."""
    sums: dict[str, np.ndarray] = {}
    for part in _distinct(levels):
        values = of(kernels[part])
        for name in (name for name, parts in levels.items() if part in parts):
            sums[name] = np.add(sums[name], values, out=sums[name]) if name in sums else values.copy()
    return {name: np.divide(total, len(levels[name]), out=total) for name, total in sums.items()}


def _sampling_order(training: Training) -> np.ndarray:
    """The training pixels in an order whose every start is a sample: a few of each class, then in proportion."""
    rng, turn = np.random.default_rng(training.seed), np.empty(len(training.pixels))
    for own in training.class_slices:
        rank = rng.permutation(own.stop - own.start)
        turn[own] = np.where(rank < _FIRST_PER_CLASS, rank - _FIRST_PER_CLASS, rank / len(rank))
    return np.argsort(turn, kind="stable")


def _strength(levels: list[str], weights: np.ndarray) -> float:
    """The weighted geometric mean of the levels' 1 + μ, less 1."""
    mean = weights @ np.log1p([LEVELS[level].strength for level in levels])
    return float(_STRENGTHS[np.abs(np.log1p(_STRENGTHS) - mean).argmin()])


def _normal_equations(
    views: Views,
    training: Training,
    fitted: np.ndarray,
    levels: dict[str, list[Part]],
    kernels: dict[Part, ViewKernel],
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each level's ΦᵀΦ and ΦᵀY, where Φ is its kernel between the `fitted` training pixels and the centres."""

    def sums(span: slice) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        pixels, labels = training.pixels[fitted[span]], training.labels[fitted[span]]
        targets = (labels[:, None] == np.arange(training.n_classes)).astype(np.float64)
        designs = _level_means(
            levels, kernels, lambda kernel: kernel(views.sources[kernel.view].take(pixels))
        )
        precise = ((name, design.astype(np.float64)) for name, design in designs.items())
        return {name: (design.T @ design, design.T @ targets) for name, design in precise}

    totals = dict.fromkeys(levels, (np.zeros(()), np.zeros(())))
    blocks = spans(len(fitted), _BLOCK // 2)
    for batch in spans(len(blocks), 4):  # a few at a time: each result is centres × centres
        for found in thread_map(sums, blocks[batch]):
            totals = {name: (a + found[name][0], b + found[name][1]) for name, (a, b) in totals.items()}
    return totals
