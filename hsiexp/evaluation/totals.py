"""`sampling.total`: a trial starts from a pixel of each class, and then asks about further pixels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.spec.sampling import Sampling


@dataclass(frozen=True, eq=False)
class Start:
    """All that a trial's questions may depend on, beside the cube and their answers."""

    first: np.ndarray
    pool: np.ndarray
    """A flat mask of the pixels that may be asked about."""
    seed: int


Choice = Callable[[Start, int], np.ndarray]
"""Gives that many pixels in the order of asking, beginning with the first ones. Fewer if the pool runs out."""


def draw_start(
    classes: list[np.ndarray], allowed: np.ndarray, sampling: Sampling, spare: int, rng: np.random.Generator
) -> Start:
    """`classes` are each class's pixels within `allowed`, of which `spare` stay for the test if they can.

    No random number depends on the labels, so another label elsewhere changes a first pixel only by being one.
    """
    assert sampling.total
    seed, turn = int(rng.integers(2**31)), rng.random(len(allowed))
    counts = [min(sampling.min_per_class, max(len(pixels) - spare, 1)) for pixels in classes]
    first = np.concatenate([p[np.argsort(turn[p])[:n]] for p, n in zip(classes, counts, strict=True)])
    if sampling.total < len(first):
        each = (
            "one pixel" if sampling.min_per_class == 1 else f"min_per_class ({sampling.min_per_class}) pixels"
        )
        raise InputError(
            f"sampling.total: {sampling.total} is too few, as every trial starts with {each} of each class. "
            f"Give at least {len(first)}."
        )
    pool = allowed
    if sampling.pool == "labelled":
        pool = np.zeros_like(allowed)
        pool[np.concatenate(classes)] = True
    if spare and sampling.total >= (size := np.count_nonzero(pool)):
        raise InputError(
            f"sampling.total: {sampling.total:,} leaves no test pixel, as there are only {size:,} "
            f"{'labelled pixels' if sampling.pool == 'labelled' else 'pixels with data'}. Give fewer."
        )
    return Start(first[np.argsort(turn[first])], pool, seed)


def at_random(start: Start, total: int) -> np.ndarray:
    others = np.setdiff1d(np.flatnonzero(start.pool), start.first, assume_unique=True)
    return np.r_[start.first, np.random.default_rng(start.seed).permutation(others)][:total]
