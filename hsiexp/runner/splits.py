"""The splits of a scene, with the mask files that its sampling names."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.evaluation.splits import Split, Splits, draw_splits
from hsiexp.runner.choosing import Chooser
from hsiexp.scenes.checksums import checksums
from hsiexp.scenes.scene import Scene
from hsiexp.spec.sampling import Sampling
from hsiexp.store.cache import FeatureCache

__all__ = ["Split", "Splits", "make_splits", "planned_splits"]


def make_splits(
    scene: Scene, sampling: Sampling, seed: int, trials: int, features: FeatureCache | None = None
) -> Splits:
    """An active choice is made here, with the default method's features from `features`."""
    chooser = Chooser(features or FeatureCache()) if sampling.strategy == "active" else None
    splits = planned_splits(scene, sampling, seed, trials, chooser)
    if not (chooser and splits.is_provisional):
        return splits
    chooser.complete(scene.cube)
    return planned_splits(scene, sampling, seed, trials, chooser)


def planned_splits(
    scene: Scene, sampling: Sampling, seed: int, trials: int, chooser: Chooser | None
) -> Splits:
    """Quick, as a choice that is not stored is only noted in `chooser`, and leaves the splits provisional."""
    labels, sides, notices = (
        _masked_sides(scene, sampling) if sampling.has_masks else (scene.labels, None, [])
    )
    choice = chooser.looking_up(scene.cube, labels) if chooser and sampling.strategy == "active" else None
    before = chooser and chooser.stand_ins
    splits = draw_splits(labels, sampling, seed, trials, sides, scene.class_name, scene.cube.valid, choice)
    if chooser and chooser.stand_ins != before:
        splits = replace(splits, notices=[], is_provisional=True)
    masks = [mask for mask in (sampling.train_mask, sampling.test_mask) if isinstance(mask, Path)]
    return replace(splits, notices=notices + splits.notices, checksums=checksums(masks))


def _masked_sides(
    scene: Scene, sampling: Sampling
) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray], list[str]]:
    """The labels with those that the masks bring, and where training and test pixels may lie."""
    from hsiexp.scenes.masks import read_mask

    labels, areas, notices = scene.labels.copy(), {}, []
    for side in ("train_mask", "test_mask"):
        if path := getattr(sampling, side):
            mask = read_mask(path, getattr(sampling, f"{side}_key"), f"sampling.{side}", scene)
            areas[side] = mask.area.ravel()
            labels = np.where(labels > 0, labels, mask.labels)
            notices += mask.notices
    train = areas["train_mask"] if "train_mask" in areas else ~areas["test_mask"]
    test = areas.get("test_mask", ~train)
    if shared := np.count_nonzero(train & test & (labels.ravel() > 0)):
        raise InputError(
            f"The masks overlap: {shared:,} labelled pixels are in both {sampling.train_mask} and "
            f"{sampling.test_mask}. Remove them from one, or leave out sampling.test_mask to test on every "
            "labelled pixel outside the training mask."
        )
    return labels, (train, test), notices
