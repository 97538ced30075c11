"""How accurate a map is, judged from its own labels: on random folds, and on folds that lie apart."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hsiexp.evaluation.tuning import stratified_folds
from hsiexp.numerics.patches import patches, positions_by_value

_BLOCKS_PER_FOLD = 5
_BUFFER = 5
_Z_95 = 1.96
_FEW_HITS = 3.5
_FEW_GROUPS = 99.5


class Fold(NamedTuple):
    """Masks over the labelled pixels."""

    train: np.ndarray
    test: np.ndarray


@dataclass(frozen=True, eq=False)
class Scheme:
    """Folds, and for each labelled pixel the group whose errors go together."""

    folds: list[Fold]
    groups: np.ndarray


@dataclass(frozen=True, eq=False)
class Validation:
    """One entry for each labelled pixel that was tested."""

    ids: np.ndarray
    right: np.ndarray
    confidence: np.ndarray
    distances: np.ndarray
    """In pixels, to the nearest training pixel of its fold."""
    groups: np.ndarray

    @property
    def interval(self) -> tuple[float, float]:
        return interval(self.right, self.groups)


def interval(right: np.ndarray, groups: np.ndarray) -> tuple[float, float]:
    """A 95% interval for the share of pixels that are right, where a group's pixels may fail together.

    The groups that were seen cannot rule out others that are wrong throughout, however little they differ.
    So each end is a score bound, with the variance that the groups would have if enough wholly wrong (or
    wholly right) ones joined them to move the mean there. For many independent pixels it is Wilson's interval.
    """
    groups = np.unique(groups, return_inverse=True)[1]
    share, weights = float(right.mean()), np.bincount(groups) / len(groups)
    count = float(1 / (weights @ weights))  # Kish's: a large group outweighs many small ones
    excess = np.bincount(groups, right - share) / len(groups)
    variance = count**2 / (count - 1) * float(excess @ excess) if count > 1 + 1e-9 else 1.0
    return _lower_bound(share, variance, count), 1 - _lower_bound(1 - share, variance, count)


def _lower_bound(mean: float, variance: float, count: float) -> float:
    """Groups that score either 0 or `top` have this mean and variance, and their number is binomial."""
    from scipy.special import betaincinv

    if mean <= 0:
        return 0.0
    top = min(mean + variance / mean, 1)
    hits = count * mean / top
    half = _Z_95 * math.sqrt(max(hits * (1 - hits / count), 0) + _Z_95**2 / 4)
    bound = (hits + _Z_95**2 / 2 - half) / (count + _Z_95**2)
    if hits < _FEW_HITS or count < _FEW_GROUPS:  # Wilson's covers too seldom; Clopper and Pearson's is exact
        bound = min(bound, betaincinv(hits, count - hits + 1, 0.025))
    return float(top * max(bound, 0))


def positions(shape: tuple[int, int], pixels: np.ndarray) -> np.ndarray:
    return np.column_stack(np.unravel_index(pixels, shape))


def nearest_distances(shape: tuple[int, int], known: np.ndarray, asked: np.ndarray) -> np.ndarray:
    from scipy.spatial import KDTree

    return KDTree(positions(shape, known)).query(positions(shape, asked))[0]


def random_scheme(
    shape: tuple[int, int], pixels: np.ndarray, ids: np.ndarray, count: int, seed: int
) -> Scheme:
    return Scheme(
        [Fold(~out, out) for out in stratified_folds(ids, count, seed)], patches(shape, pixels, ids)
    )


def spatial_scheme(
    shape: tuple[int, int], pixels: np.ndarray, ids: np.ndarray, count: int, seed: int
) -> Scheme:
    """Whole blocks are held out, a patch goes with the block of its centre, and a buffer is not trained on.

    A pixel whose class is labelled nowhere else is not tested: no method could get it right.
    """
    where, patch = positions(shape, pixels), patches(shape, pixels, ids)
    where = where - where.min(axis=0)
    extent = where.max(axis=0) + 1
    wanted = _BLOCKS_PER_FOLD * count
    side = math.ceil(max(math.sqrt(extent.prod() / wanted), extent.max() / wanted))
    row, col = (np.bincount(patch, axis) // np.bincount(patch) // side for axis in where.T)
    blocks = (row * extent[1] + col).astype(np.int64)[patch]

    def folds() -> Iterator[Fold]:
        fold_of = _deal(blocks, ids, count, seed)
        for number in np.unique(fold_of):
            held_out = fold_of == number
            train = nearest_distances(shape, pixels[held_out], pixels) > min(_BUFFER, side // 4)
            test = held_out & np.isin(ids, ids[train])
            if test.any() and len(np.unique(ids[train])) > 1:
                yield Fold(train, test)

    return Scheme(list(folds()), blocks)


def _deal(blocks: np.ndarray, ids: np.ndarray, count: int, seed: int) -> np.ndarray:
    """Each block, the largest first, goes to the fold that holds the least of its classes so far."""
    _, labels, sizes = np.unique(ids, return_inverse=True, return_counts=True)
    held, fold_of = np.zeros((count, len(sizes))), np.empty(len(ids), np.int64)
    found = positions_by_value(blocks)
    shuffled = [found[k] for k in np.random.default_rng(seed).permutation(len(found))]
    for own in sorted(shuffled, key=len, reverse=True):
        shares = np.bincount(labels[own], minlength=len(sizes)) / sizes
        fold_of[own] = best = np.lexsort((held.sum(axis=1), held @ shares))[0]
        held[best] += shares
    return fold_of


def gather(
    shape: tuple[int, int],
    pixels: np.ndarray,
    ids: np.ndarray,
    scheme: Scheme,
    outcomes: list[tuple[np.ndarray, np.ndarray]],
) -> Validation:
    """`outcomes` holds the class ids and the confidence found for each fold's test pixels."""
    tested = np.concatenate([np.flatnonzero(fold.test) for fold in scheme.folds])
    found, confidence = (np.concatenate(parts) for parts in zip(*outcomes, strict=True))
    distances = [nearest_distances(shape, pixels[fold.train], pixels[fold.test]) for fold in scheme.folds]
    return Validation(
        ids[tested], found == ids[tested], confidence, np.concatenate(distances), scheme.groups[tested]
    )
