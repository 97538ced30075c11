"""Seeded splits into training and test pixels."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError, suggest
from hsiexp.evaluation.blocks import BlockGrid
from hsiexp.evaluation.totals import Choice, at_random, draw_start
from hsiexp.spec.sampling import Sampling


@dataclass(frozen=True)
class Split:
    """Ascending flat pixel indices."""

    train: np.ndarray
    test: np.ndarray
    asked: np.ndarray | None = None
    """With `total`: the pixels in the order of asking, those without a label too."""


@dataclass(frozen=True)
class Splits:
    """One split per trial. `labels` is the scene's ground truth, plus the labels that masks bring."""

    labels: np.ndarray
    trials: list[Split]
    notices: list[str]
    checksums: dict[str, str] = field(default_factory=dict)
    """SHA-256 of each mask file, by its name."""
    is_provisional: bool = False
    """Random pixels stand in for an active choice that is still to be made."""

    @property
    def masks(self) -> tuple[np.ndarray, np.ndarray]:
        """The training pixels and the test pixels, each as trials × rows × cols."""
        train, test = np.zeros((2, len(self.trials), *self.labels.shape), bool)
        for trial, split in enumerate(self.trials):
            train[trial].ravel()[split.train] = test[trial].ravel()[split.test] = True
        return train, test


def draw_splits(
    labels: np.ndarray,
    sampling: Sampling,
    seed: int,
    trials: int,
    sides: tuple[np.ndarray, np.ndarray] | None = None,
    class_name: Callable[[int], str] = "Class {}".format,
    valid: np.ndarray | None = None,
    choice: Choice | None = None,
) -> Splits:
    """A trial's split depends only on the labels, `sampling`, `seed` and the trial's number.

    `sides` are flat masks of where training pixels and test pixels may lie. `valid` marks the pixels with data,
    for `pool: scene`. `choice` asks the questions of `strategy: active`.
    """
    if sampling.strategy == "active" and choice is None:
        raise InputError(
            "sampling: 'strategy: active' needs the cube. Give a scene, and not only its labels."
        )
    flat = labels.ravel()
    labelled = np.flatnonzero(flat)
    ids, sizes = np.unique(flat[labelled], return_counts=True)
    if len(ids) < 2:
        raise InputError("labels: a split needs labelled pixels of at least two classes.")
    classes = np.split(labelled[np.argsort(flat[labelled], kind="stable")], np.cumsum(sizes)[:-1])
    counts = _per_class(sampling.per_class, ids.tolist(), class_name)
    available = [int(sides[0][pixels].sum()) if sides else len(pixels) for pixels in classes]
    wanted = [_wanted(sampling, *pair) for pair in zip(counts, available, strict=True)]
    grid = None
    if sampling.strategy == "blocks":
        least = wanted if sampling.ratio or sampling.per_class else [sampling.min_per_class] * len(ids)
        grid = BlockGrid(labels.shape, classes, least, sampling.block_size, sampling.buffer)

    result = []
    n_train, n_test, n_scored = np.zeros((3, trials, len(ids)), int)
    for trial in range(trials):
        rng = np.random.default_rng([seed, trial])
        areas = grid.draw(sampling.train_blocks, rng) if grid else sides
        pools = [pixels[areas[0][pixels]] for pixels in classes] if areas else classes
        spare = 0 if areas else 1  # where both sides share their pixels, one is kept for the test
        order = None
        if sampling.total:
            allowed = np.ones(len(flat), bool) if valid is None else valid.ravel()
            start = draw_start(pools, allowed & areas[0] if areas else allowed, sampling, spare, rng)
            order = (choice or at_random)(start, sampling.total)
            drawn = [order[flat[order] == k] for k in ids]
        else:
            drawn = [rng.permutation(p)[: min(n, len(p) - spare)] for p, n in zip(pools, wanted, strict=True)]
        train = np.sort(np.concatenate(drawn))
        testable = (flat > 0) & areas[1] if areas else flat > 0
        testable[train] = False
        test = np.flatnonzero(testable)
        n_train[trial] = [len(pixels) for pixels in drawn]
        n_test[trial] = [np.count_nonzero(testable[pixels]) for pixels in classes]
        _refuse_unusable(sampling, n_train[trial], len(test))
        if sampling.max_test:
            test = np.sort(rng.permutation(test)[: sampling.max_test])
        n_scored[trial] = np.bincount(np.searchsorted(ids, flat[test]), minlength=len(ids))
        result.append(Split(train, test, order))

    asked = np.array(wanted if sampling.ratio or sampling.per_class else 0)
    notices = _shortfalls(lambda k: class_name(int(ids[k])), sampling, asked, n_train, n_test, n_scored)
    fewest = min((len(split.asked) for split in result if split.asked is not None), default=0)
    if fewest < (sampling.total or 0):
        notices.append(
            f"Fewer pixels than total: {sampling.total:,}, as a training area holds only {fewest:,}."
        )
    return Splits(labels, result, notices)


def _per_class(given: Any, ids: list[int], class_name: Callable[[int], str]) -> list[int | None]:
    """A list follows the ascending ids. A mapping has ids or names as keys."""
    listing = ", ".join(map(str, ids))
    if isinstance(given, list) and len(given) != len(ids):
        raise InputError(
            f"sampling.per_class lists {len(given)} numbers, but the labels have {len(ids)} classes ({listing}). "
            f"Give one for each, or name the exceptions: {{{ids[0]}: 15, default: 50}}."
        )
    if not isinstance(given, dict):
        return given if isinstance(given, list) else [given] * len(ids)
    known = {class_name(k).casefold(): k for k in ids} | {str(k): k for k in ids}
    counts: dict[int, int] = {}
    for key in (key for key in given if key != "default"):
        if key.casefold() not in known:
            choices = [*map(str, ids), *map(class_name, ids), "default"]
            raise InputError(f"sampling.per_class: the labels have no class '{key}'. {suggest(key, choices)}")
        if counts.setdefault(known[key.casefold()], given[key]) != given[key]:
            raise InputError(f"sampling.per_class: the class '{key}' is given twice. Remove one.")
    if "default" not in given and (left := [k for k in ids if k not in counts]):
        raise InputError(
            f"sampling.per_class has no number for class {', '.join(map(str, left))}. Add one for each, or "
            "`default: 50`. To leave classes out, use dataset.classes."
        )
    return [counts.get(k, given.get("default")) for k in ids]


def _wanted(sampling: Sampling, per_class: int | None, available: int) -> int:
    if not (sampling.ratio or sampling.per_class):
        return available
    # Rounded first, because 0.07 * 100 is a little above 7 in floating point.
    count = per_class or math.ceil(round((sampling.ratio or 0) * available, 9))
    return min(max(count, sampling.min_per_class), 2**62)


def _refuse_unusable(sampling: Sampling, n_train: np.ndarray, n_test: int) -> None:
    if n_test and np.count_nonzero(n_train) >= 2:
        return
    cause = "training pixels of fewer than two classes" if n_test else "no test pixel"
    remedy = "Label at least two pixels of each class."
    if sampling.has_masks:
        remedy = "Each side of the masks must hold labelled pixels; check them with `hsiexp inspect`."
    elif sampling.total and sampling.strategy != "blocks":
        remedy = f"Lower sampling.total ({sampling.total:,})."
    elif sampling.strategy == "blocks":
        remedy = f"Lower sampling.block_size ({sampling.block_size}) or sampling.buffer ({sampling.buffer})."
    raise InputError(f"sampling: the split leaves {cause}. {remedy}")


def _shortfalls(
    name: Callable[[int], str],
    sampling: Sampling,
    asked: np.ndarray,
    n_train: np.ndarray,
    n_test: np.ndarray,
    n_scored: np.ndarray,
) -> list[str]:
    """A notice for each way in which classes got less than was asked. The counts are trials × classes."""

    def listed(affected: np.ndarray, counts: np.ndarray | None = None) -> str:
        entries = []
        for k in np.flatnonzero(affected.any(axis=0)):
            hit, details = affected[:, k], []
            if counts is not None:
                low, high = counts[hit, k].min(), counts[hit, k].max()
                details.append(f"{low if low == high else f'{low} to {high}'} of {asked[k]}")
            if not hit.all():
                details.append(f"in {hit.sum()} of {len(hit)} trials")
            entries.append(name(int(k)) + (f" ({', '.join(details)})" if details else ""))
        return ", ".join(entries)

    blocks = sampling.strategy == "blocks"
    why = "a class keeps at least one test pixel"
    if blocks or sampling.has_masks:
        why = f"the training {'blocks hold' if blocks else 'area holds'} no more"
    remedy = " A smaller block_size or buffer may put them on both sides." if blocks else ""
    notices = []
    if names := listed((n_train > 0) & (n_train < asked), n_train):
        notices.append(f"Fewer training pixels than asked, as {why}: {names}.")
    if names := listed((n_train == 0) & (n_test > 0)):
        notices.append(f"No training pixel, so all their test pixels count as errors: {names}.{remedy}")
    if names := listed(n_test == 0):
        notices.append(f"No test pixel, so not scored: {names}.{remedy}")
    if names := listed((n_test > 0) & (n_scored == 0)):
        notices.append(
            f"With max_test: {sampling.max_test}, no test pixel is drawn from these classes, so AA leaves them "
            f"out: {names}. Raise sampling.max_test to score them."
        )
    unused = [
        key
        for key in ("block_size", "buffer", "train_blocks")
        if getattr(sampling, key) != Sampling.model_fields[key].default
    ]
    if unused and not blocks:
        notices.append(f"Without 'strategy: blocks' these keys have no effect: {', '.join(unused)}.")
    return notices
