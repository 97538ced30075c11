"""Accuracies in percent, confusion matrices, McNemar's test and confidence intervals."""

import math
from typing import NamedTuple

import numpy as np


class Accuracy(NamedTuple):
    oa: float
    aa: float
    kappa: float
    per_class: np.ndarray
    """NaN for a class without test pixels, which AA leaves out."""


def accuracy(truth: np.ndarray, predicted: np.ndarray, class_ids: np.ndarray) -> Accuracy:
    """`class_ids` is ascending, and holds every id that occurs."""

    def counts(ids: np.ndarray) -> np.ndarray:
        return np.bincount(np.searchsorted(class_ids, ids), minlength=len(class_ids)).astype(np.float64)

    sizes, hits = counts(truth), counts(truth[truth == predicted])
    per_class = 100 * hits / np.where(sizes > 0, sizes, np.nan)
    observed, chance = hits.sum() / len(truth), sizes @ counts(predicted) / len(truth) ** 2
    kappa = (observed - chance) / (1 - chance) if chance < 1 else math.nan
    return Accuracy(100 * observed, float(np.nanmean(per_class)), 100 * kappa, per_class)


def confusion(truth: np.ndarray, predicted: np.ndarray, class_ids: np.ndarray) -> np.ndarray:
    """Counts of pixels, with the true class down and the predicted one across. `class_ids` is as above."""
    count = len(class_ids)
    cells = np.searchsorted(class_ids, truth) * count + np.searchsorted(class_ids, predicted)
    return np.bincount(cells, minlength=count * count).reshape(count, count)


def precision_and_f1(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each class of a confusion matrix: 0 if it is never predicted, and NaN if it has no test pixels."""
    sizes, claimed = counts.sum(axis=1), counts.sum(axis=0)
    hits = np.where(sizes > 0, 100.0 * counts.diagonal(), np.nan)
    return hits / np.maximum(claimed, 1), 2 * hits / np.maximum(sizes + claimed, 1)


def mcnemar(a_right: np.ndarray, b_right: np.ndarray) -> tuple[int, int, float, float]:
    """f12, f21, z and the two-sided p. Methods that never differ get z = 0."""
    f12, f21 = int(np.count_nonzero(a_right > b_right)), int(np.count_nonzero(b_right > a_right))
    z = (f12 - f21) / math.sqrt(f12 + f21) if f12 + f21 else 0.0
    return f12, f21, z, math.erfc(abs(z) / math.sqrt(2))


def mean_and_std(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Along the first axis, leaving NaN out. The deviation uses n − 1, so one trial has none."""
    count = np.sum(~np.isnan(values), axis=0)
    mean = np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)
    return mean, np.sqrt(np.nansum((values - mean) ** 2, axis=0) / np.where(count > 1, count - 1, np.nan))


def interval_95(mean: float, std: float, count: int) -> tuple[float, float]:
    """Student's interval for a mean percentage."""
    from scipy.special import stdtrit

    half = stdtrit(count - 1, 0.975) * std / math.sqrt(count)
    return float(np.maximum(mean - half, 0)), float(np.minimum(mean + half, 100))
